"""What is played from a corpus of mixed strokes, of faulty notes, or of very few."""

from pathlib import Path

import numpy as np
import pytest
import score_files
import score_files as sf
import soundfile
import tones
from hearing import (
    RATE,
    centroid_hz,
    cents_off,
    clicks,
    envelope_db,
    hertz,
    level_db,
    span,
    spectrum,
)
from own_corpus import corpus_of
from playing import play, render
from scipy import signal

import phrase
from phrase._assemble.cues import curve_at
from phrase._pipeline import make_performance, open_piece
from phrase._values.options import ScoreOptions

LARGO = Path(__file__).parents[2] / "scores" / "largo.musicxml"
E4 = "<pitch><step>E</step><octave>4</octave></pitch><duration>4</duration><type>whole</type>"
TECHNIQUES = f"""<score-partwise><part-list><score-part id="a"/></part-list><part id="a">
<measure number="1"><attributes><divisions>1</divisions></attributes><sound tempo="120"/>
<note>{E4}<notations><ornaments><tremolo type="single">3</tremolo></ornaments></notations></note>
</measure><measure number="2"><note><rest/><duration>4</duration></note></measure>
<measure number="3">{score_files.words("pizz.")}
<note>{E4}</note></measure></part></score-partwise>"""
DULL, BRIGHT = (1, 0.2, 0.05, 0.01), tuple(1 / np.sqrt(np.arange(1, 25)))


def stroke(pitch, levels=DULL):
    tone = tones.held(pitch, 0.45, levels=levels)
    return (
        0.4 * tone * 10 ** np.interp(np.arange(len(tone)) / RATE, (0.1, 0.2, 0.45), (0, -1, -1.4))
    )


def long(pitch, levels=DULL, **options):
    return tones.padded(0.4 * tones.held(pitch, levels=levels, **options))


def brightness(audio, start_s, end_s):
    return centroid_hz(span(audio, start_s, end_s))


@pytest.mark.parametrize("backend", ["auto", "additive"])
@pytest.mark.parametrize("others", ["none", "far", "fading"])
def test_held_notes_hold_whatever_strokes_the_corpus_has(tmp_path, others, backend):
    sounds = {"strokes": tones.padded(np.concatenate([stroke(p) for p in range(60, 72)]))}
    if others == "far":
        sounds["long"] = long(62)
    if others == "fading":
        sounds["long"] = long(65, seconds=1) * np.geomspace(1, 0.03, len(long(65, seconds=1)))
    db = corpus_of(tmp_path, "cello", sounds)[0]
    options = {"corpora": db, "instruments": "cello", "style": "exact", "bars": (1, 4)}
    level = envelope_db(phrase.render(LARGO, room="none", backend=backend, **options).audio(), 0.1)
    with open_piece(LARGO, ScoreOptions(**options)) as piece:
        played = make_performance(piece.draft, piece.library)
    held = np.flatnonzero(played.notes["offset_s"] - played.notes["onset_s"] > 0.7)
    assert len(held) > 5
    for index in held[:, None]:
        note = played.notes[index[0]]
        ms = np.arange(round(1000 * note["onset_s"]) + 100, round(1000 * note["offset_s"]) - 150)
        inside = level[ms] - curve_at(played.swell_db, index, 0 * ms, ms / 1000 - note["onset_s"])
        assert np.max(np.maximum.accumulate(inside) - inside) < 6


def test_each_mark_is_played_from_its_own_recording(tmp_path):
    sounds = {
        "E4": long(64),
        "E4 muted": long(64, BRIGHT),
        "stroke": tones.padded(stroke(64, BRIGHT)),
    }
    db = corpus_of(tmp_path, "viola", sounds)[0]
    tune = 'X:1\nL:1/4\nQ:120\nK:C\nE2 z2|.E z z2|"^con sord."E2 z2|]\n'
    audio = render(tune, corpora=db, instruments="viola")
    plain, short, muted = (brightness(audio, at + 0.02, at + 0.12) for at in (0.3, 2, 4.3))
    assert short > 2 * plain and muted > 2 * plain


def test_a_recorded_pizzicato_and_tremolo_are_used(tmp_path):
    shaken = long(64, BRIGHT) * (1.2 + np.sin(np.arange(len(long(64))) * 2 * np.pi * 13 / RATE)) / 3
    plucked = tones.padded(tones.struck([(k * hertz(64), 6, 0.5 / k) for k in range(1, 9)], 1))
    db = corpus_of(tmp_path, "viola", {"E4": long(64), "E4 trem": shaken, "E4 pizz": plucked})[0]
    (tmp_path / "t.xml").write_text(TECHNIQUES)
    options = {"corpora": db, "instruments": "viola", "style": "exact"}
    assert [n.instrument for n in phrase.perform(tmp_path / "t.xml", **options).notes()] == [
        "viola"
    ] * 2
    audio = phrase.render(tmp_path / "t.xml", room="none", **options).audio()
    assert np.ptp(envelope_db(audio)[1500:1700]) > 8
    assert level_db(span(audio, 4, 4.1)) - level_db(span(audio, 4.3, 4.4)) == pytest.approx(
        15.6, abs=3
    )


def test_a_suspect_note_gives_way_to_a_sound_one(tmp_path):
    sounds = {str(n): long(n) for n in (58, 61, 67, 70)} | {"64": long(64.45, BRIGHT)}
    db, notes, _ = corpus_of(tmp_path, "oboe", sounds)
    (tmp_path / "e.mid").write_bytes(score_files.midi(score_files.key(64, 0, 2)))
    phrase.plan(tmp_path / "e.mid", tmp_path / "e.json", corpora=db, instruments="oboe")
    text = (tmp_path / "e.json").read_text()
    assert len(notes) == 5 and '"64:1"' not in text and ('"61:1"' in text or '"67:1"' in text)


@pytest.fixture(scope="module")
def few(tmp_path_factory):
    def build(levels):
        sounds = {str(pitch): long(pitch, levels) for pitch in (48, 50, 52)}
        return corpus_of(tmp_path_factory.mktemp("few"), "cello", sounds)[0]

    return build(DULL), build(BRIGHT)


def test_a_missing_register_is_filled_in_in_the_users_colour(few):
    dull, bright, built_in = (play("cello", [(64, 0, 1)], corpora=db) for db in (*few, ()))
    assert (
        brightness(dull, 0.2, 0.8) < brightness(built_in, 0.2, 0.8) < brightness(bright, 0.2, 0.8)
    )
    assert abs(cents_off(span(dull, 0.2, 0.8), 64)[0]) < 12
    assert level_db(span(dull, 0.2, 0.8)) == pytest.approx(
        level_db(span(built_in, 0.2, 0.8)), abs=2
    )


@pytest.mark.parametrize("backend", ["auto", "additive", "wavetable"])
def test_a_line_passes_between_own_and_filled_notes_and_says_so(few, tmp_path, backend):
    (tmp_path / "t.abc").write_text("X:1\nL:1/4\nQ:100\nK:C\n(D,DE,E)|]\n")
    options = {"corpora": few[0], "instruments": "cello", "room": "none", "style": "exact"}
    made = phrase.render(tmp_path / "t.abc", backend=backend, **options)
    assert made.own_notes == 0.5 and "your recordings play 2 of its 4 notes" in made.notices[0]
    assert np.ptp(envelope_db(made.audio())[200:2200]) < 16 and not clicks(made.audio())
    for place, pitch in enumerate((50, 62, 52, 64)):
        assert (
            abs(cents_off(span(made.audio(), 0.6 * place + 0.2, 0.6 * place + 0.5), pitch)[0]) < 15
        )


def test_a_few_struck_notes_are_filled_in_too(tmp_path):
    string = tones.struck([(k * hertz(72), 2 + k, 0.5 / k**2) for k in range(1, 6)])
    db = corpus_of(tmp_path, "piano", {"C5": tones.padded(string)})[0]
    own, built_in = (play("piano", [(36, 0, 1)], corpora=each) for each in (db, ()))
    assert abs(cents_off(span(own, 0.1, 0.9), 36)[0]) < 15
    # Five partials moved down three octaves would end at 330 Hz.
    assert 400 < brightness(own, 0.05, 0.5) != pytest.approx(brightness(built_in, 0.05, 0.5), 0.02)


def test_a_part_from_a_few_muffled_notes_borrows_its_joins_and_keeps_one_colour(tmp_path):
    muffling = signal.butter(12, 5000, fs=RATE, output="sos")
    for pitch in (67, 70):
        take = signal.sosfilt(muffling, tones.padded(tones.held(pitch, 1.5, noise=0.002)))
        soundfile.write(tmp_path / f"{pitch}.wav", take, RATE, "FLOAT")
    phrase.add_recordings(db := tmp_path / "own.db", tmp_path, instrument="flute", jobs=1)
    pitches = [67, 69, 71, 74, 79, 81, 83, 79, 72, 69]
    events = [e for at, pitch in enumerate(pitches) for e in sf.key(pitch, at, at + 1)]
    (path := tmp_path / "line.mid").write_bytes(sf.midi(events))
    made = phrase.render(path, corpora=db, instruments="flute", style="exact", room="none")
    assert 0.4 < made.own_notes < 0.8
    assert made.recorded_joins == made.borrowed_joins == 1
    for at in range(len(pitches)):
        hz, power = spectrum(span(made.audio(), at / 2, at / 2 + 0.5))
        assert 10 * np.log10(power[hz > 9000].sum() / power.sum()) < -58
