import numpy as np
import pytest
from handmade import music_of, score_of, tune

from phrase._values.score import Mark

STEPS = [60, 62, 64, 62, 65, 64]


def starts(rows):
    return music_of(score_of(rows, instrument="violin")).phrases["start_quarter"].tolist()


@pytest.mark.parametrize(
    ("phrase", "lengths", "marks"),
    [
        ([*STEPS, None], [1] * 7, [0] * 7),
        (STEPS, [1, 1, 1, 0.5, 0.5, 3], [0] * 6),
        ([*STEPS, 60], [1] * 7, [0] * 6 + [Mark.FERMATA]),
        ([*STEPS, 60], [1] * 7, [Mark.SLURRED] * 6 + [Mark.SLUR_END]),
    ],
    ids=["rest", "long note", "fermata", "slur"],
)
def test_phrases_end_where_the_melody_says_even_against_the_bars(phrase, lengths, marks):
    assert starts(tune(phrase * 3, lengths * 3, marks * 3)) == [0, 7, 14]


def test_even_notes_fall_into_whole_bars():
    assert starts(tune([60, 62] * 16)) == [0, 8, 16, 24]


def test_the_melody_passes_to_the_voice_that_moves():
    moving = [60, 62, 64, 65, 67, 65, 64, 62]
    upper = tune([pitch + 12 for pitch in moving]) + tune([69, 69], 4, start=8)
    lower = tune([55, 55], 4) + tune(moving, start=8)
    music = music_of(score_of(upper, lower))
    assert np.array_equal(music.melody, music.notes["end_s"] - music.notes["onset_s"] == 1)


def test_only_the_top_of_a_chord_is_melody_and_never_a_drum():
    chords = tune([72, 74, 76]) + tune([67, 71, 72])
    music = music_of(score_of(chords, tune([80, 81, 80]), instrument=["piano", "drums"]))
    assert music.notes["pitch"][music.melody].tolist() == [72, 74, 76]


def test_a_singer_leads_a_piano_from_below():
    sung = tune([60, 62, 64, 65])
    piano = tune([67, 69, 71, 72])
    music = music_of(score_of(sung, piano, instrument=["choir", "piano"]))
    assert music.notes["pitch"][music.melody].tolist() == [60, 62, 64, 65]


def test_a_figure_shared_by_two_hands_is_one_melody():
    right = tune([76, 75, None, None, 76, 75, 76, 71], 0.25)
    left = tune([45, None, 76, 75], 0.25)
    music = music_of(score_of(right, left, instrument="piano"))
    assert music.notes["pitch"][~music.melody].tolist() == [45]
