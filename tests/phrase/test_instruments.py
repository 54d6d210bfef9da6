"""Every instrument of the main corpus, measured in its rendered audio.

test_general_midi.py has those of the General MIDI corpus.
"""

import numpy as np
import pytest
from hearing import centroid_hz, cents_off, clicks, envelope_db, level_db, span, spectrum
from playing import play
from scipy import signal

from phrase_corpus.instruments import FITTED, INSTRUMENTS

PITCHED = [name for name in FITTED if name != "drums"]
HELD = [name for name in PITCHED if INSTRUMENTS[name].sustains]
SOLO = [
    name
    for name in HELD
    if not INSTRUMENTS[name].section and INSTRUMENTS[name].family not in ("organ", "electronic")
]


def middle(name):
    return (INSTRUMENTS[name].lowest + INSTRUMENTS[name].highest) // 2


def separate_notes(name, pitches, velocity):
    step_s = 1.4 if INSTRUMENTS[name].sustains else 4
    starts = 0.2 + step_s * np.arange(len(pitches))
    notes = [(pitch, at, at + 0.9, velocity) for pitch, at in zip(pitches, starts, strict=True)]
    audio = play(name, notes)
    return [span(audio, at + 0.03, at + 0.8) for at in starts]


@pytest.mark.parametrize("name", PITCHED)
def test_in_tune_over_the_whole_range(name):
    pitches = range(INSTRUMENTS[name].lowest, INSTRUMENTS[name].highest + 1)
    notes = separate_notes(name, pitches, 80)
    cents, share = np.transpose([cents_off(*each) for each in zip(notes, pitches, strict=True)])
    # As a choir's singers beat, now the sharp ones are louder, and now the flat ones.
    assert np.abs(cents).max() < (15 if name == "choir" else 10)
    assert np.median(np.abs(cents)) < 5
    assert share.min() > 0.3


@pytest.mark.parametrize("name", PITCHED)
def test_forte_is_louder_and_brighter_than_piano(name):
    pitches = np.linspace(INSTRUMENTS[name].lowest, INSTRUMENTS[name].highest, 5).astype(int)
    soft, loud = (separate_notes(name, pitches.tolist(), velocity) for velocity in (48, 104))
    for piano, forte in zip(soft, loud, strict=True):
        assert level_db(forte) > level_db(piano) + 6
        assert centroid_hz(forte) > centroid_hz(piano)


@pytest.mark.parametrize("name", SOLO)
def test_a_slurred_scale_has_one_attack_and_a_tongued_one_dips(name):
    def dips(overlap_s):
        steps = enumerate([0, 2, 4, 5, 7, 9, 11, 12])
        notes = [(middle(name) - 5 + p, 0.3 + 0.4 * n, 0.7 + 0.4 * n + overlap_s) for n, p in steps]
        audio = play(name, notes)
        assert clicks(audio) == 0
        level = envelope_db(audio)
        joins = range(700, 3500, 400)
        return [
            np.median(level[at - 250 : at + 250]) - level[at - 40 : at + 40].min() for at in joins
        ]

    slurred, tongued = dips(0.03), dips(0)
    assert max(slurred) < 14
    assert np.median(tongued) > np.median(slurred) + 3


@pytest.mark.parametrize("name", PITCHED)
def test_a_note_is_heard_on_its_beat(name):
    def onset_ms(seed):
        level = envelope_db(play(name, [(middle(name), 0.5, 1.5)], seed=seed), 0.02)
        return np.argmax(level > level[:700].max() - 10)

    takes = 5 if INSTRUMENTS[name].section else 1  # whose players scatter by chance
    assert np.mean([onset_ms(seed) for seed in range(takes)]) == pytest.approx(500, abs=16)


@pytest.mark.parametrize("name", ["flute", "oboe", "clarinet", "trumpet", "violin", "cello"])
def test_a_run_of_40_ms_notes_keeps_its_pitches_and_its_level(name):
    pitches = [INSTRUMENTS[name].highest - 24 + step for step in [0, 4, 7, 11, 7, 4] * 4]
    audio = play(name, [(p, 0.2 + 0.04 * n, 0.245 + 0.04 * n) for n, p in enumerate(pitches)])
    for n, pitch in enumerate(pitches):
        cents, share = cents_off(span(audio, 0.205 + 0.04 * n, 0.235 + 0.04 * n), pitch)
        assert abs(cents) < 25
        assert share > 0.5
    held = play(name, [(pitch, n, n + 1) for n, pitch in enumerate(pitches[:4])])
    assert level_db(span(audio, 0.2, 1.15)) == pytest.approx(level_db(span(held, 0, 4)), abs=4)


@pytest.mark.parametrize("name", ["oboe", "violin", "clarinet", "strings"])
def test_a_30_s_note_lives_and_has_no_loop(name):
    audio = play(name, [(middle(name), 0, 30)])
    assert clicks(audio) == 0
    seconds = [span(audio, at, at + 1) for at in range(1, 29)]
    assert 0.3 < np.ptp([level_db(second) for second in seconds]) < 8
    assert max(abs(cents_off(second, middle(name))[0]) for second in seconds) < 10
    level = envelope_db(audio)[1000:29000:5]
    wavering = level - signal.savgol_filter(level, 101, 1)
    likeness = signal.correlate(wavering, wavering)[len(wavering) - 1 :]
    assert likeness[200:2000].max() < 0.5 * likeness[0]


def test_a_long_note_keeps_the_rate_of_its_vibrato():
    audio = span(play("violin", [(76, 0, 20)]), 1, 19)
    band = signal.sosfiltfilt(signal.butter(4, [560, 760], "band", fs=44100, output="sos"), audio)
    hz, power = spectrum(signal.detrend(np.diff(np.unwrap(np.angle(signal.hilbert(band))))))
    assert 5 < hz[(hz > 2) & (hz < 12)][power[(hz > 2) & (hz < 12)].argmax()] < 7


def test_a_transposed_clarinet_keeps_its_weak_second_harmonic():
    for pitch, note in enumerate(separate_notes("clarinet", range(50, 60), 80), 50):
        hz, power = spectrum(note)
        number = np.rint(hz / (440 * 2 ** ((pitch - 69) / 12)))
        assert power[number == 2].sum() < 0.2 * power[number == 3].sum()


@pytest.mark.parametrize("name", ["trumpet", "violin", "piano", "timpani"])
def test_no_two_notes_are_alike(name):
    audio = play(name, [(middle(name), 0.5, 1.0), (middle(name), 5.5, 6.0)])
    first, second = span(audio, 0.4, 1.0), span(audio, 5.4, 6.0)
    assert level_db(first) == pytest.approx(level_db(second), abs=3)
    assert level_db(first - second) > level_db(first) - 25


def test_the_kit_has_a_low_drum_and_a_high_cymbal_that_the_foot_stops():
    kick, hat = (play("drums", [(key, 0.1, 0.2)]) for key in (36, 46))
    assert 10 * centroid_hz(span(kick, 0.12, 0.3)) < 3 * centroid_hz(span(hat, 0.12, 0.3))
    choked = play("drums", [(46, 0.1, 0.2), (44, 0.3, 0.4), (36, 3, 3.1)])
    assert level_db(span(choked, 0.9, 1.1)) < level_db(span(hat, 0.9, 1.1)) - 15
