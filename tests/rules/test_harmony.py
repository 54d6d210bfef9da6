from pathlib import Path

import numpy as np
import pytest
from handmade import music_of, score_of, tune

from phrase._casting import cast
from phrase._read import read_score
from phrase_corpus.instruments import INSTRUMENTS
from phrase_rules.music import Quality

MAJOR = [(48, 64, 67), (53, 65, 69), (55, 62, 71), (48, 64, 67)]
MINOR = [(48, 63, 67), (53, 65, 68), (55, 62, 71), (48, 63, 67)]


def chords_of(progression):
    return music_of(score_of(*(tune(voice, 2) for voice in np.transpose(progression)))).chords


@pytest.mark.parametrize("tonic", [0, 3, 6, 11])
@pytest.mark.parametrize("minor", [False, True])
def test_a_cadence_gives_its_key_and_chords(tonic, minor):
    chords = chords_of(np.array(MINOR if minor else MAJOR) + tonic)
    assert ((chords["root"] - tonic) % 12).tolist() == [0, 5, 7, 0]
    assert (chords["quality"] == Quality.MINOR).tolist() == [minor, minor, False, minor]
    assert set(chords[["tonic", "minor_key"]].tolist()) == {(tonic, minor)}


def test_a_modulation_is_followed():
    chords = chords_of(np.concatenate([MAJOR * 3, np.array(MAJOR * 3) + 4]))
    assert chords["tonic"][[0, -1]].tolist() == [0, 4]


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("largo", (1, False)),
        ("ode-to-joy", (2, False)),
        ("nachtmusik", (7, False)),
        ("fuer-elise", (9, True)),
    ],
)
def test_the_examples_begin_in_their_keys(name, key):
    score = cast(
        read_score(Path(__file__).parents[2] / "scores" / f"{name}.musicxml"), INSTRUMENTS, {}
    )
    assert music_of(score).chords[["tonic", "minor_key"]][0].tolist() == key
