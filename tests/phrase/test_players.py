"""Built-in soloists vary as their profiles' players do."""

import numpy as np
import pytest
from hearing import RATE, envelope_db, hertz, level_db, span
from playing import play
from scipy import signal

from phrase_corpus.instruments import INSTRUMENTS


def centroid_octaves(audio):
    hz, power = signal.welch(audio, RATE, nperseg=4096)
    return np.log2(np.average(hz, weights=np.sqrt(power) * (power > 1e-5 * power.max())))


@pytest.mark.parametrize(
    ("name", "octaves"),
    {
        "trombone": 2.0,
        "horn": 1.3,
        "saxophone": 1.3,
        "clarinet": 1.0,
        "flute": 0.8,
        "cello": 0.6,
    }.items(),
)
def test_colour_rises_from_p_to_ff_as_orchestral_players_do(name, octaves):
    pitches = np.linspace(INSTRUMENTS[name].lowest + 5, INSTRUMENTS[name].highest - 9, 6).astype(
        int
    )

    def centroid(velocity):
        audio = play(name, [(p, n, n + 0.8, velocity) for n, p in enumerate(pitches.tolist())])
        return np.mean([centroid_octaves(span(audio, n + 0.15, n + 0.7)) for n in range(6)])

    assert centroid(127) - centroid(48) == pytest.approx(octaves, rel=0.25)


@pytest.mark.parametrize("name", ["violin", "clarinet", "bassoon"])
def test_no_two_joins_are_alike(name):
    low = INSTRUMENTS[name].lowest + 14
    level = envelope_db(play(name, [(low + 2 * (n % 2), n / 2, n / 2 + 0.5) for n in range(41)]))
    joins = np.array([level[at - 150 : at + 150] for at in range(500, 20001, 500)])
    dips_db = joins[:, [0, -1]].mean(1) - joins.min(1)
    assert 9 < np.median(dips_db) < 22
    assert np.ptp(np.quantile(dips_db, [0.1, 0.9])) > 8
    assert joins.argmin(1).std() > 5


def swells_db(pitch):
    """How each of a violin's harmonics rises and falls at the rate of vibrato."""
    audio = span(play("violin", [(pitch, 0, 6)]), 1, 5)
    turning = np.exp(-2j * np.pi * hertz(pitch) * np.arange(len(audio)) / RATE)
    narrow = signal.butter(4, 90, fs=RATE, output="sos")
    vibrato = signal.butter(2, [4, 8], "band", fs=441, output="sos")
    harmonics = [signal.sosfiltfilt(narrow, audio * turning**k)[::100] for k in range(2, 10)]
    return signal.sosfiltfilt(vibrato, 20 * np.log10(np.abs(harmonics)))


def test_vibrato_moves_each_harmonic_of_a_violin_its_own_way():
    notes = [swells_db(pitch) for pitch in (62, 64, 69, 71, 74)]
    assert all(np.median(note.std(1)) > 0.5 for note in notes)
    # A tremolo of the whole note would give 1.
    assert np.mean([np.corrcoef(note).min() for note in notes]) < -0.2


@pytest.mark.parametrize("name", ["cello", "trumpet", "flute"])
def test_a_short_stroke_is_not_a_long_note_cut_off(name):
    pitch = INSTRUMENTS[name].lowest + 14

    def fall_db(length_s):
        audio = play(name, [(pitch, n + 0.2, n + 0.2 + length_s) for n in range(30)])
        early, late = (
            [level_db(span(audio, n + at, n + at + 0.03)) for n in range(30)] for at in (0.25, 0.36)
        )
        return np.median(np.subtract(early, late))

    assert fall_db(0.2) > fall_db(0.7) + 2
