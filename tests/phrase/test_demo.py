"""`phrase corpus demo`, judged by what it plays and says."""

import re
import shlex
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
import tones
from hearing import RATE, cents_off, hertz, level_db, span
from matplotlib.image import imread

import phrase
from phrase._cli import run
from phrase._cli.terminal import command_line
from phrase._demo import picture, subject
from phrase._demo.advice import advice
from phrase._demo.demonstration import Source, demonstration_of
from phrase._demo.music import compose
from phrase._match.library import Library
from phrase_corpus.instruments import INSTRUMENTS
from phrase_corpus.store.reader import UNIT_NOTE

PIPE = "Ann's $pipe$"


def plucked(pitch, seconds):
    modes = [(k * hertz(pitch), 1 + k / 2, 1 / k) for k in range(1, 6)]
    return tones.padded(tones.struck(modes, seconds))


@pytest.fixture(scope="module")
def _original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("takes")
    short = [tones.padded(tones.held(pitch, 0.8)) for pitch in (62, 64, 66, 67, 69, 71)]
    for instrument, name, audio, kind in (
        ("flute", "study1", np.concatenate(short), "sustained"),
        (PIPE, "one", tones.padded(tones.held(70)), "sustained"),
        ("guitar", "stopped", plucked(52, 0.6), "struck"),
        ("drums", "kick", tones.padded(tones.struck([(60, 12, 1)], 0.5)), "struck"),
        ("voice", "bass", tones.padded(tones.held(45)), "sustained"),
    ):
        soundfile.write(take := folder / f"{name}.wav", audio, RATE)
        phrase.add_recordings(folder / "all.db", take, instrument=instrument, kind=kind, jobs=1)
    return folder / "all.db"


@pytest.fixture
def db(_original, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copy(_original, "my all.db"))


def demo(capsys, db, instrument):
    assert run(["corpus", "demo", str(db), "--instrument", instrument, "-o", "demo.wav"]) == 0
    return capsys.readouterr().out, soundfile.read("demo.wav")[0]


def shown(db, instrument):
    with Library([db]) as library:
        demonstration = demonstration_of(library, instrument)
        return demonstration, advice(demonstration.subject, library)


def add(db, instrument, audio):
    soundfile.write("more.wav", audio, RATE)
    phrase.add_recordings(db, "more.wav", instrument=instrument, jobs=1)


@pytest.mark.parametrize("instrument", ["flute", PIPE, "guitar", "drums"])
def test_it_is_short_and_each_passage_sounds_when_it_is_said_to(db, capsys, instrument):
    said, audio = demo(capsys, db, instrument)
    assert 20 <= len(audio) / RATE <= 30 and 0.3 < np.abs(audio).max() < 0.9
    starts = [int(second) for second in re.findall(r"^0:(\d\d) ", said, re.MULTILINE)]
    assert len(starts) >= 4 and starts == sorted(set(starts))
    assert all(level_db(span(audio, start, start + 2)) > -50 for start in starts)
    assert ("the built-in" in said) == (instrument != PIPE)
    assert 1 <= len(re.findall(r"^  \d\. ", said, re.MULTILINE)) <= 5


def test_the_notes_that_are_shown_are_heard_and_soft_is_softer(db, capsys):
    audio, (demonstration, _) = demo(capsys, db, "flute")[1], shown(db, "flute")
    notes = demonstration.notes
    long = notes[notes["offset_s"] - notes["onset_s"] > 1]
    assert set(long["source"]) == set(Source)
    for onset_s, offset_s, pitch, _ in long.tolist():
        assert abs(cents_off(span(audio, onset_s + 0.5, offset_s - 0.1), pitch)[0]) < 25
    soft_s = demonstration.sections[2].start_s
    soft, loud = (level_db(span(audio, at, at + 1.8)) for at in (soft_s, soft_s + 2.4))
    assert loud > soft + 8
    again_s = demonstration.sections[-1].start_s
    assert abs(level_db(span(audio, 0, 6)) - level_db(span(audio, again_s, again_s + 6))) < 1


def test_what_is_filled_in_is_told_and_drawn_until_it_is_recorded(db, capsys):
    def orange_pixels():
        return np.sum(np.abs(imread("demo.png")[..., :3] - (0.91, 0.525, 0.165)).max(2) < 0.02)

    said = demo(capsys, db, "flute")[0]
    assert re.search(r"slow phrase.* all your own", said)
    assert re.search(r"Low to high.* filled in .*too far from your notes", said)
    assert "1. Higher notes, from C5 to A6" in said and orange_pixels() > 500
    add(db, "flute", np.concatenate([tones.padded(tones.held(pitch)) for pitch in (78, 84, 90)]))
    said = demo(capsys, db, "flute")[0]
    assert "filled in" not in said and "Higher" not in said and not orange_pixels()


def test_advice_that_is_followed_is_not_given_again(db):
    assert "three seconds, held steady, on D4, G4 and C5" in "".join(shown(db, "flute")[1])
    add(db, "flute", np.concatenate([tones.padded(tones.held(p, 3)) for p in (62, 67, 72)]))
    assert "three seconds" not in "".join(shown(db, "flute")[1])
    assert "on E3. Let each note ring" in "".join(shown(db, "guitar")[1])
    add(db, "guitar", plucked(52, 3))
    assert "ring" not in "".join(shown(db, "guitar")[1])


def test_advice_suits_the_instrument(db):
    assert not re.search("slur|tongue|held", "".join(shown(db, "guitar")[1]), re.IGNORECASE)
    assert "tongued" not in "".join(shown(db, PIPE)[1])
    assert shown(db, "voice")[0].subject.highest <= 64  # a bass is not asked for a soprano's notes
    drums, wishes = shown(db, "drums")
    assert set(drums.notes["pitch"]) == {36} and "snare" in wishes[0] and "kick" not in wishes[0]


def test_an_instrument_with_no_playable_note_is_asked_for_its_whole_range(db, monkeypatch):
    monkeypatch.setattr(subject, "playable_notes", lambda library, name: library.notes(name)[:0])
    assert shown(db, "flute")[1][0].startswith("Notes from C4 to A6")
    assert all(shown(db, name)[1] for name in (PIPE, "guitar", "drums"))


@pytest.mark.parametrize("relative", ["flute", "guitar", "piano"])
def test_the_music_stays_in_range_wherever_the_recorded_note_lies(relative):
    for lowest, highest in ((12, 24), (40, 76), (21, 108), (108, 120)):
        for pitch in range(lowest, highest + 1):
            notes = np.zeros(1, UNIT_NOTE)
            notes["pitch"] = pitch
            played = subject.Subject("mine", INSTRUMENTS[relative], notes, lowest, highest)
            for one in (played, replace(played, notes=notes[:0])):
                pitches = [each.pitch for passage in compose(one) for each in passage.strokes]
                assert lowest <= min(pitches) <= lowest + 4
                assert highest - 4 <= max(pitches) <= highest


@pytest.mark.skipif(sys.platform == "win32", reason="shlex reads as a POSIX shell does")
def test_each_command_that_is_printed_runs_as_printed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    soundfile.write("study1.wav", tones.padded(tones.held(70)), RATE)
    assert run(["corpus", "add", "./-a b.db", "study1.wav", "--instrument", PIPE, "--jobs=1"]) == 0
    assert run(shlex.split(capsys.readouterr().err.splitlines()[-1])[1:]) == 0
    assert run(shlex.split(capsys.readouterr().out.splitlines()[-1])[1:]) == 0
    made = {path.name for path in tmp_path.iterdir()} - {"-a b.db", "study1.wav"}
    assert made == {"-a b-demo.wav", "-a b-demo.png", "study2.musicxml"}


def test_windows_gets_double_quotes(monkeypatch):
    words = (r"C:\my\a.db", "R&B sax", "Ann's")
    with monkeypatch.context() as patched:
        patched.setattr(sys, "platform", "win32")
        assert command_line(*words) == r'''phrase C:\my\a.db "R&B sax" "Ann's"'''


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-o a.wav", "drums, flute, guitar, voice; choose one with --instrument"),
        ("-o a.wav --instrument oboe", "no instrument is named 'oboe'"),
        ("-o a.png --instrument flute", "must end in one of .wav"),
        ("-o lost/a.wav --instrument flute", "there is no folder"),
        ("-o taken.wav --instrument flute", "taken.png: cannot be written"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(db, capsys, arguments, cause):
    Path("taken.png").mkdir()
    assert run(["corpus", "demo", str(db), *arguments.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert {path.name for path in Path().iterdir()} == {db.name, "taken.png"}


def test_the_audio_is_not_written_without_its_picture(db, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(picture, "draw", full_disk)
    assert run(["corpus", "demo", str(db), "--instrument", "drums", "-o", "a.wav"]) == 1
    assert list(Path().iterdir()) == [db]
