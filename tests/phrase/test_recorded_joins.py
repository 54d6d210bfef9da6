"""Corpora made from phrases, whose joins carry a mark that no built join has."""

import numpy as np
import pytest
import soundfile
from hearing import RATE, cents_off, clicks, envelope_db, hertz, level_db, span
from hypothesis import given, settings
from hypothesis import strategies as st
from playing import play
from scipy import signal
from score_files import key, midi

import phrase
from phrase._match import match
from phrase._pipeline import open_library
from phrase_corpus.store.reader import Corpus

TUNE = [60, 62, 64, 65, 67, 65, 64, 64, 62, 60, 67, 60]
NOTE_S, START_S = 0.7, 0.4
SLURRED = (2, 3, 4)  # notes that are reached by a slur
MARK_HZ = (5500, 8000)
BACKENDS = ["sample", "additive"]


def performed(pitches, cents=20):
    """Each join dips, deeply unless slurred, and has a puff of noise in MARK_HZ."""
    time = np.arange(round((2 * START_S + NOTE_S * len(pitches)) * RATE)) / RATE
    onsets = START_S + NOTE_S * np.arange(len(pitches) + 1)
    which = np.clip(np.searchsorted(onsets, time) - 1, 0, len(pitches) - 1)
    phase = 2 * np.pi * np.cumsum(hertz(np.array(pitches)[which] + cents / 100)) / RATE
    tone = sum(np.sin(k * phase + k * which) / k for k in range(1, 7))
    level = np.interp(
        time, [START_S - 0.02, START_S + 0.03, onsets[-1] - 0.04, onsets[-1] + 0.06], [0, 1, 1, 0]
    )
    band = signal.butter(4, MARK_HZ, "band", fs=RATE, output="sos")
    noise, puffs = signal.sosfilt(band, np.random.default_rng(0).standard_normal(len(time))), 0
    for index, onset in enumerate(onsets[1:-1], 1):
        bell = np.exp(-(((time - onset) / 0.03) ** 2))
        level, puffs = level * (1 - (0.35 if index in SLURRED else 0.92) * bell), puffs + bell
    tone = signal.sosfiltfilt(signal.butter(6, 3500, fs=RATE, output="sos"), tone * level)
    return 0.2 * (tone + 0.12 * noise * puffs) + 0.05 * np.sin(2 * np.pi * 17 * time), onsets


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    folder = tmp_path_factory.mktemp("phrases")
    audio, onsets = performed(TUNE)
    soundfile.write(folder / "tune.flac", audio, RATE)
    # The list is in written pitch for an instrument in B flat, and its times are a little off.
    rows = [
        f"{at + 0.02},{at + NOTE_S + 0.02},{p + 2}" for at, p in zip(onsets, TUNE, strict=False)
    ]
    (folder / "tune.csv").write_text("\n".join(["onset_s,offset_s,pitch", *rows]))
    phrase.add_recordings(folder / "own.db", folder, instrument="pipe", jobs=1)
    return folder / "own.db"


def line(pitches, lengths_s, slur_s=0.0):
    onsets = 0.3 + np.cumsum([0, *np.broadcast_to(lengths_s, len(pitches))])
    return [(p, a, b + slur_s) for p, a, b in zip(pitches, onsets, onsets[1:], strict=False)]


def own_joins(plan):
    return plan.recorded_joins() - plan.borrowed_joins()


def planned(db, tmp_path, notes):
    path = tmp_path / "line.mid"
    path.write_bytes(midi([event for p, a, b in notes for event in key(p, 2 * a, 2 * b)]))
    played = phrase.perform(path, corpora=db, instruments="pipe", style="exact")._played
    with open_library(db) as library:
        return match(played, library, seed=0)


def mark_db(audio):
    band = signal.butter(4, MARK_HZ, "band", fs=RATE, output="sos")
    return envelope_db(signal.sosfiltfilt(band, audio[:, 0]))


def test_the_analysis_finds_the_sounding_pitches_the_joins_and_their_kinds(db):
    with Corpus(db) as corpus:
        notes = corpus.notes("pipe")
        audio = corpus.tape(1).read(0, RATE // 4)
    np.testing.assert_allclose(notes["pitch"], np.array(TUNE) + 0.2, atol=0.03)
    np.testing.assert_allclose(
        notes["onset_s"], START_S + NOTE_S * np.arange(len(TUNE)), atol=0.012
    )
    assert notes["join"].tolist() == [0] + [2 if n in SLURRED else 1 for n in range(1, len(TUNE))]
    assert notes["released"].tolist() == [False] * (len(TUNE) - 1) + [True]
    assert level_db(audio[RATE // 8 :]) < -60  # the rumble is gone


def test_a_recorded_run_is_used_without_a_splice(db, tmp_path):
    plan = planned(db, tmp_path, line(TUNE[5:], 0.6))
    assert plan.takes["tail"].tolist() == list(range(5, len(TUNE)))
    assert plan.takes["head"][1:].tolist() == list(range(6, len(TUNE)))
    assert (own_joins(plan), plan.backends) == (1, ("sample",))


def test_a_join_is_built_only_where_none_fits(db, tmp_path):
    plan = planned(db, tmp_path, line([60, 62, 60, 72], 0.6))
    assert own_joins(plan) == pytest.approx(2 / 3)
    # Every recorded step down is tongued, and would break a slur.
    assert own_joins(planned(db, tmp_path, line([65, 64, 62], 0.6, 0.03))) == 0
    assert own_joins(planned(db, tmp_path, line([62, 64, 65], 0.6, 0.03))) == 1


def test_far_from_its_recordings_an_instrument_is_played_from_its_model(db, tmp_path):
    assert planned(db, tmp_path, line([79, 81], 0.6)).backends == ("additive",)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("length_s", [0.2, 0.7, 2.0])
def test_recorded_joins_sound_on_time_and_whole_at_any_tempo(db, backend, length_s):
    notes = line([61, 63, 61, 68, 66], length_s)
    audio = play("pipe", notes, corpora=db, backend=backend)
    marks, level = mark_db(audio), envelope_db(audio)
    assert clicks(audio) == 0
    for pitch, start_s, end_s in notes:
        assert abs(cents_off(span(audio, start_s + 0.05, end_s - 0.05), pitch)[0]) < 6
        held = level[round(1000 * start_s) + 80 : round(1000 * end_s) - 80]
        assert np.ptp(held) < 1.5  # splices neither cancel nor step
    for _, start_s, _ in notes[1:]:
        near = marks[round(1000 * start_s) - 90 : round(1000 * start_s) + 90]
        puff = np.flatnonzero(near > near.max() - 10)
        assert near.max() > marks[round(1000 * (start_s + length_s / 2))] + 20
        assert puff.mean() == pytest.approx(90, abs=12)
        assert 45 < len(puff) < 90


def test_the_sample_back_end_gives_back_an_unchanged_run(db):
    recorded = performed(TUNE)[0]
    notes = [(p, START_S + NOTE_S * n, START_S + NOTE_S * (n + 1)) for n, p in enumerate(TUNE)][5:]
    ours, theirs = envelope_db(play("pipe", notes, corpora=db)), envelope_db(recorded)
    for _, start_s, _ in notes[1:]:
        near = slice(round(1000 * start_s) - 100, round(1000 * start_s) + 100)
        assert np.corrcoef(ours[near], theirs[near])[0, 1] > 0.9


@pytest.mark.parametrize("backend", BACKENDS)
def test_own_recordings_follow_the_dynamic(db, backend):
    soft, loud = (play("pipe", [(64, 0.2, 1.2, v)], corpora=db, backend=backend) for v in (48, 104))
    assert level_db(loud) - level_db(soft) == pytest.approx(13.4, abs=1.5)
    assert (
        level_db(np.diff(loud[:, 0])) - level_db(np.diff(soft[:, 0]))
        > level_db(loud) - level_db(soft) + 0.7
    )


@settings(max_examples=30)
@given(
    st.sampled_from(BACKENDS),
    st.lists(st.tuples(st.integers(56, 71), st.floats(0.02, 1.2)), min_size=1, max_size=8),
    st.sampled_from([0, 0.008, -0.15]),
)
def test_any_line_is_played_at_its_pitches_and_level(db, backend, steps, slur_s):
    pitches, lengths_s = zip(*steps, strict=True)
    notes = [(p, a, max(b, a + 0.02)) for p, a, b in line(pitches, lengths_s, slur_s)]
    audio = play("pipe", notes, corpora=db, backend=backend)
    assert np.abs(audio).max() < 0.4
    for pitch, start_s, end_s in notes:
        if end_s - start_s > 0.25:
            middle = span(audio, start_s + 0.08, end_s - 0.08)
            assert abs(cents_off(middle, pitch)[0]) < 8
            assert level_db(middle) == pytest.approx(-24.5, abs=3.5)
