import numpy as np
import pytest
import tones
from hypothesis import given, settings
from hypothesis import strategies as st

from phrase_corpus.analysis.lone_note import (
    analyse_struck,
    analyse_sustained,
    rung_out,
    sounds_struck,
)
from phrase_corpus.analysis.pitch import Hint, note_pitch
from phrase_synth.grid import FRAME_S, RATE
from phrase_synth.models import SHAPE_STEP_DB, unpack_noise


def sustain(note):
    return slice(*(round((at - note.start_s) / FRAME_S) for at in (note.sustain_s, note.release_s)))


@settings(max_examples=12)
@given(st.floats(28, 96), st.sampled_from([0, 30]))
def test_pitch_and_harmonic_levels_are_recovered(pitch, vibrato):
    levels = np.array([1, 0.1, 0.6, 0.05, 0.25])
    note = analyse_sustained(tones.padded(tones.held(pitch, levels=levels, vibrato=vibrato)))
    assert note.pitch == pytest.approx(pitch, abs=0.03)
    shape_db = -SHAPE_STEP_DB * note.model.shape[sustain(note), :5].mean(0)
    np.testing.assert_allclose(shape_db, 10 * np.log10(levels**2 / np.sum(levels**2)), atol=0.7)
    assert note.model.cents[sustain(note)].std() == pytest.approx(vibrato / 2**0.5, rel=0.15, abs=1)


def test_marks_level_and_noise_are_recovered():
    note = analyse_sustained(tones.padded(tones.held(72, levels=[1], noise=0.01)))
    assert note.onset_s == pytest.approx(0.217, abs=0.012)
    assert note.offset_s == pytest.approx(1.683, abs=0.012)
    assert note.onset_s < note.sustain_s < 0.4 < 1.4 < note.release_s < note.offset_s
    assert note.level_db == pytest.approx(20 * np.log10(0.2 / 2**0.5), abs=0.3)
    density = np.sqrt(np.mean(unpack_noise(note.model.noise[sustain(note), 10:]) ** 2))
    assert density == pytest.approx(0.01 * 2**0.5, rel=0.2)


@pytest.mark.parametrize(
    "levels", [(0, 1, 0.8, 0.6, 0.5), (0.1, 1, 0.15, 0.4), (1, 0, 0.5, 0, 0.4)]
)
def test_a_weak_fundamental_or_weak_harmonics_do_not_move_the_octave(levels):
    assert note_pitch(tones.held(41, levels=levels)) == pytest.approx(41, abs=0.1)


def test_noise_has_no_pitch():
    assert note_pitch(np.random.default_rng(0).standard_normal(2 * RATE, "f4")) is None


def test_modes_are_recovered_and_a_beating_pair_is_parted():
    modes = [(220.0, 1.0, 1.0), (221.3, 2.5, 0.5), (607.0, 6.0, 0.4), (3111.0, 14.0, 0.2)]
    note = analyse_struck(tones.padded(tones.struck(modes, 4)))
    assert note.start_s == pytest.approx(0.2, abs=0.002)
    for hz, decay, amplitude in modes:
        found = note.model.modes[np.argmin(np.abs(note.model.modes["hz"] - hz))]
        assert found["hz"] == pytest.approx(hz, abs=0.1)
        assert found["decay_per_s"] == pytest.approx(decay, rel=0.1)
        level = found["amplitude"] * 10 ** (note.level_db / 20)
        assert level == pytest.approx(0.3 * amplitude, rel=0.12)


def test_struck_and_sustained_sounds_are_told_apart():
    assert sounds_struck(tones.padded(tones.bar(70)))
    assert not sounds_struck(tones.padded(tones.held(70)))


def test_a_slow_bloom_is_struck_and_a_sagging_note_is_not():
    ring, held = tones.struck([(220, 0.6, 1)], 5), tones.held(60, 3)
    assert sounds_struck(ring * np.interp(np.arange(len(ring)), [0, 0.15 * RATE], [0.55, 1]))
    assert not sounds_struck(held * np.linspace(1, 0.6, len(held)))


@pytest.mark.parametrize("overtones", [[(2.78, 2)], [(2.74, 0.3), (5.3, 3)]])
def test_a_bar_has_the_pitch_of_its_first_mode_though_another_is_louder(overtones):
    modes = [(1046.5 * ratio, 4, 0.3 * size) for ratio, size in [(1, 1), *overtones]]
    assert note_pitch(tones.struck(modes, 1)) == pytest.approx(84, abs=0.1)


@settings(max_examples=20)
@given(st.floats(40, 90), st.sampled_from([-24, -19, -12, -7, -1.45, 1, 5, 7, 24]))
def test_a_wrong_hint_does_not_move_a_clear_pitch(pitch, error):
    hint = Hint(pitch + error, octave_known=True)
    assert note_pitch(tones.held(pitch, 0.6), hint) == pytest.approx(pitch, abs=0.1)


def test_a_hint_chooses_among_an_organ_s_octaves():
    stops = tones.held(48, levels=(0.6, 1, 0, 0.8, 0, 0.3, 0, 0.5))
    for pitch in (48, 60):
        assert note_pitch(stops, Hint(pitch, octave_known=True)) == pytest.approx(pitch, abs=0.1)


@pytest.mark.parametrize(
    ("decay_per_s", "seconds", "end_s", "released"),
    [(6, 2, 1.17, True), (0.8, 10, 8.65, True), (0.8, 2, 2, False)],
)
def test_a_struck_note_is_released_if_it_dies_away_in_its_file(
    decay_per_s, seconds, end_s, released
):
    audio = tones.padded(tones.struck([(330, decay_per_s, 1)], seconds), 0.5)
    note = rung_out(analyse_struck(audio), audio)
    assert note.released == released
    assert note.offset_s == pytest.approx(0.5 + end_s, abs=0.12)
