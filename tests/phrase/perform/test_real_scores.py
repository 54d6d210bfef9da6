from pathlib import Path

import numpy as np
import pytest
from handmade import check_contract, exactly, music_of

from phrase._casting import cast
from phrase._perform import perform
from phrase._read import read_score
from phrase_corpus.instruments import INSTRUMENTS

SCORES = Path(__file__).parents[3] / "scores"
#: Each example's instruments, and the pitch classes of its last chord.
EXAMPLES = {
    "largo": ({"english-horn"}, {1}),
    "ode-to-joy": ({"flute", "oboe", "clarinet", "horn", "bassoon"}, {2, 6, 9}),
    "nachtmusik": ({"violin", "viola", "cello"}, {7, 11}),
    "fuer-elise": ({"piano"}, {9}),
}


def load(path):
    return cast(read_score(path), INSTRUMENTS, {})


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_plays_in_range_and_ends_on_its_tonic(name):
    instruments, last_chord = EXAMPLES[name]
    performance = perform(load(SCORES / f"{name}.musicxml"), INSTRUMENTS)
    check_contract(performance)
    notes = performance.notes
    assert all("it is played as" in notice for notice in performance.notices)
    assert set(performance.instruments) == instruments
    for index, instrument in enumerate(performance.instruments):
        pitch = notes["pitch"][notes["instrument"] == index]
        assert INSTRUMENTS[instrument].lowest <= pitch.min()
        assert pitch.max() <= INSTRUMENTS[instrument].highest
    end_s = notes["offset_s"].max()
    assert 30 < end_s < 75
    assert set((notes["pitch"][notes["offset_s"] > end_s - 0.1] % 12).tolist()) == last_chord
    assert np.ptp(notes["level_db"]) > 9


def test_the_wind_arrangement_is_consonant_in_its_long_chords():
    notes = music_of(load(SCORES / "ode-to-joy.musicxml")).notes
    long = notes[notes["end_quarter"] - notes["onset_quarter"] >= 2]
    for quarter in np.unique(long["onset_quarter"]):
        pitch = long["pitch"][(long["onset_quarter"] <= quarter) & (long["end_quarter"] > quarter)]
        assert not (np.subtract.outer(pitch, pitch) % 12 == 1).any()


def test_the_largo_falls_into_two_bar_phrases():
    phrases = music_of(load(SCORES / "largo.musicxml")).phrases
    assert phrases["start_quarter"].tolist() == list(range(0, 56, 8))


def test_songs_are_shaped_but_keep_their_length(data):
    for path in sorted((data / "scores" / "songs").glob("*.mxl"))[:6]:
        score = load(path)
        played = perform(score, INSTRUMENTS, quantities={"pace": 0})
        check_contract(played)
        # Fermatas, double bars and the ending take time that is not given back: up to 7.9% here.
        assert 1 < played.notes["onset_s"][-1] / exactly(score).notes["onset_s"][-1] < 1.08
