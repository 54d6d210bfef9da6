"""A tune with a home take's faults must give notes that are fit to play at any length."""

import csv
import hashlib

import numpy as np
import pytest
import soundfile
import tones
from hearing import RATE, cents_off, envelope_db, hertz, level_db, span, spectrum
from own_corpus import corpus_of
from playing import play
from scipy import signal

import phrase
from phrase._cli import run
from phrase_corpus.store.reader import Corpus

TUNE = (52, 55, 57, 59, 57, 55, 52, 50)
DAMPED_DB_A_S = 200


def pluck(pitch, seconds, stopped_s=np.inf, seed=0):
    rng, hz = np.random.default_rng([seed, pitch]), hertz(pitch)
    modes = [(k * hz, 1.0 + 0.5 * k, rng.uniform(0.7, 1) / k**1.3) for k in range(1, 16)]
    time = np.arange(round(seconds * RATE)) / RATE
    damper = 10 ** (-DAMPED_DB_A_S * np.maximum(time - stopped_s, 0) / 20)
    return 0.6 * tones.struck(modes, seconds) * damper


def plucked_tune(pitches=TUNE, step_s=0.75, stopped_s=0.55, seed=0):
    take = np.zeros(round((len(pitches) * step_s + 4) * RATE))
    for number, pitch in enumerate(pitches):
        note, at = pluck(pitch, 3, stopped_s, seed + number), round((0.5 + number * step_s) * RATE)
        take[at : at + len(note)] += note
    return take + 1e-4 * np.random.default_rng(seed).standard_normal(len(take))


def knock(faint_pitch=72):
    """A thump on the body, which sets one string ringing faintly."""
    low = signal.butter(4, 130, fs=RATE, output="sos")
    thump = signal.sosfilt(low, np.random.default_rng(1).standard_normal(round(0.6 * RATE)))
    thump *= 0.16 / np.abs(thump).max() * np.exp(-6 * np.arange(len(thump)) / RATE)
    return thump + 0.1 * pluck(faint_pitch, 0.6, 0.4)


def long_notes(db, instrument, pitches, seconds=3):
    notes = [
        (pitch, (seconds + 1) * n, (seconds + 1) * n + seconds) for n, pitch in enumerate(pitches)
    ]
    audio = play(instrument, notes, corpora=db)
    return [span(audio, start_s + 0.1, end_s - 0.1) for _, start_s, end_s in notes]


def rise_db(note):
    levels = envelope_db(note, 0.2)[100:-100]
    return (levels - np.minimum.accumulate(levels)).max()


def share_db(note, low_hz, high_hz=np.inf):
    hz, power = spectrum(note)
    return 10 * np.log10(power[(hz > low_hz) & (hz < high_hz)].sum() / power.sum())


def listed(db, capsys):
    capsys.readouterr()
    run(["corpus", "notes", str(db)])
    return list(csv.DictReader(capsys.readouterr().out.splitlines()))


@pytest.mark.parametrize("instrument", ["guitar", "piano"])
def test_notes_that_were_stopped_ring_on_and_only_decay(tmp_path, instrument):
    db, notes, _ = corpus_of(tmp_path, instrument, {"tune": plucked_tune()})
    assert np.rint(notes["pitch"]).tolist() == list(TUNE)
    for pitch, note in zip((52, 56, 59), long_notes(db, instrument, (52, 56, 59)), strict=True):
        assert rise_db(note) < 3
        # The tune's fundamentals fall by 13 dB a second until they are stopped.
        assert -42 < level_db(span(note, 2, 2.5)) - level_db(span(note, 0, 0.4)) < -8
        assert abs(cents_off(span(note, 1, 2.5), pitch)[0]) < 10


@pytest.mark.parametrize("seed", range(4))
def test_no_tune_gives_a_note_that_comes_back_or_keeps_an_earlier_string(tmp_path, seed):
    rng = np.random.default_rng(seed)
    pitches = 57 + np.cumsum(rng.choice([-4, -3, -2, 2, 3, 5], 6))
    step_s = rng.uniform(0.4, 0.9)
    take = plucked_tune(pitches, step_s, step_s * rng.uniform(0.6, 1.8), seed)
    db, *_ = corpus_of(tmp_path, "guitar", {"tune": take})
    for pitch, note in zip(
        pitches[1:], long_notes(db, "guitar", pitches[1:].tolist()), strict=True
    ):
        assert rise_db(note) < 3
        assert cents_off(span(note, 0.1, 1), pitch)[1] > 0.95


@pytest.fixture(scope="module")
def knocked(tmp_path_factory):
    take = np.concatenate([plucked_tune()[: -2 * RATE], knock(), np.zeros(RATE)])
    # The labels make the knock a note, as the note finder does with some knocks.
    rows = [(0.5 + 0.75 * n, 1.15 + 0.75 * n, p) for n, p in enumerate(TUNE)] + [(8, 8.6, 72)]
    folder = tmp_path_factory.mktemp("knocked")
    (folder / "tune.csv").write_text("".join("{},{},{}\n".format(*row) for row in rows))
    return corpus_of(folder, "guitar", {"tune": take})


def test_a_knock_plays_no_pitch_near_it(knocked):
    for note in long_notes(knocked[0], "guitar", (69, 71, 72, 74), seconds=1):
        assert share_db(note, 0, 300) < -6


def test_a_note_that_is_set_aside_stays_in_the_file_and_is_named(knocked, capsys):
    db, _, done = knocked
    assert [row["played"] for row in listed(db, capsys)] == ["yes"] * len(TUNE) + ["no"]
    assert [notice for notice in done.notices if "knock" in notice and "not played" in notice]
    run(["corpus", "check", str(db)])
    assert "not played" in capsys.readouterr().out


def test_a_corpus_that_was_never_proved_is_protected_and_not_changed(
    knocked, tmp_path, monkeypatch
):
    monkeypatch.setenv("PHRASE_CACHE_DIR", str(tmp_path / "empty"))
    run(["corpus", "compact", str(knocked[0]), "-o", str(compact := tmp_path / "compact.db")])
    for db in (knocked[0], compact):
        before = hashlib.sha256(db.read_bytes()).digest()
        own, near_the_knock = long_notes(db, "guitar", (55, 72))
        assert rise_db(own) < 3
        assert level_db(span(own, 2, 2.5)) > level_db(span(own, 0, 0.4)) - 42
        assert share_db(near_the_knock, 0, 300) < -6
        assert hashlib.sha256(db.read_bytes()).digest() == before


def test_long_notes_from_short_strokes_with_a_dip_do_not_pulse(tmp_path):
    time = np.arange(round(0.55 * RATE)) / RATE
    dip = 10 ** (-7 / 20 * np.exp(-(((time - 0.28) / 0.06) ** 2)))
    strokes = [tones.padded(dip * tones.held(p, 0.55, noise=0.003), 0.1) for p in (55, 57, 59, 60)]
    db, *_ = corpus_of(tmp_path, "clarinet", {"strokes": tones.padded(np.concatenate(strokes))})
    for note in long_notes(db, "clarinet", (55, 59), seconds=4):
        levels = envelope_db(span(note, 0.3, 3.5), 0.04)[50:-50]
        assert np.ptp(np.percentile(signal.detrend(levels), (3, 97))) < 4


def test_hiss_under_a_soft_note_does_not_make_filled_notes_fizz(tmp_path):
    levels = tuple(np.arange(1, 16) ** -1.5)
    notes = [tones.padded(0.5 * tones.held(p, 0.6, levels=levels), 0.07) for p in (52, 54, 57, 59)]
    take = tones.padded(np.concatenate([*notes, 0.04 * notes[0]]), 0.5)
    take = take + 3e-4 * np.random.default_rng(0).standard_normal(len(take))
    db, *_ = corpus_of(tmp_path, "viola", {"take": take})
    (filled,) = long_notes(db, "viola", (74,), seconds=1)
    built_in = span(play("viola", [(74, 0, 1)]), 0.1, 0.9)
    assert share_db(filled, 11000, 16000) < share_db(built_in, 11000, 16000)


def test_a_rooms_tail_is_no_part_of_the_last_note(tmp_path):
    dry = np.concatenate([tones.held(pitch, 0.6) for pitch in (60, 64, 67, 72)])
    time = np.arange(2 * RATE) / RATE
    room = 0.004 * np.random.default_rng(2).standard_normal(len(time)) * 10 ** (-1.5 * time)
    room[0] = 1
    soundfile.write(tmp_path / "take.wav", tones.padded(signal.fftconvolve(dry, room), 0.5), RATE)
    phrase.add_recordings(db := tmp_path / "own.db", tmp_path, instrument="trumpet", jobs=1)
    with Corpus(db) as corpus:
        notes = corpus.notes("trumpet")
    assert np.rint(notes["pitch"]).tolist() == [60, 64, 67, 72]
    assert notes["offset_s"][-1] == pytest.approx(0.5 + 2.4, abs=0.2)
    (note,) = long_notes(db, "trumpet", (72,))
    assert np.ptp(np.percentile(envelope_db(span(note, 0.3, 2.5), 0.1)[60:-60], (3, 97))) < 5


def test_rumble_is_no_note_and_neither_it_nor_a_breath_is_played(tmp_path, capsys):
    rng, pitches = np.random.default_rng(3), (60, 62, 64, 65, 67, 65, 64, 62)
    line = [tones.padded(tones.held(pitch, 0.6), 0.05) for pitch in pitches]
    take = np.concatenate([*line, 0.3 * tones.padded(tones.held(30, 0.25))]).astype(float)
    low = signal.butter(4, 90, fs=RATE, output="sos")
    take += 0.8 * signal.sosfilt(low, rng.standard_normal(len(take)))
    for number in (2, 6):  # both takes of E4
        at = round((0.7 * number + 0.6) * RATE)
        take[at : at + 4000] += 0.02 * np.hanning(4000) * rng.standard_normal(4000)
    rows = [(0.7 * n + 0.05, 0.7 * n + 0.65, p) for n, p in enumerate(pitches)] + [(5.8, 6.05, 30)]
    (tmp_path / "tune.csv").write_text("".join("{},{},{}\n".format(*row) for row in rows))
    db, *_ = corpus_of(tmp_path, "trumpet", {"tune": take})
    assert [row["played"] == "no" for row in listed(db, capsys)] == [False] * 8 + [True]
    audio = play("trumpet", [(62, 0, 3), (64, 4, 4.3)], corpora=db)
    assert share_db(span(audio, 0.2, 2.8), 0, 130) < share_db(take, 0, 130) - 10
    assert share_db(span(audio, 3.8, 4.8), 5000) < share_db(take, 5000) - 10
