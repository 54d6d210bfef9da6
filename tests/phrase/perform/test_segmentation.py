import numpy as np
import pytest
from handmade import check_contract, exactly, lengths_s, score_of, tune

from phrase._perform import perform
from phrase._values.performance import Join
from phrase._values.score import Mark
from phrase_corpus.instruments import INSTRUMENTS

A, T, S = Join.ATTACK, Join.ARTICULATED, Join.SLURRED
SLUR, END = Mark.SLURRED, Mark.SLUR_END


def joins(rows, **options):
    performance = exactly(score_of(rows, **options))
    check_contract(performance)
    return performance.notes["join"].tolist()


@pytest.mark.parametrize(
    ("pitches", "marks", "expected"),
    [
        ([60, 62, 64], 0, [A, T, T]),
        ([60, 62, 64, 65], [SLUR, END, SLUR, END], [A, S, T, S]),
        ([60, 60, 62], [SLUR, SLUR, END], [A, T, S]),
        ([60, 72, 85], [SLUR, SLUR, END], [A, S, T]),
        ([60, None, 62], SLUR, [A, A]),
        ([60, 62, 64], [Mark.STACCATO, 0, 0], [A, A, T]),
        ([60, 62, 64], [SLUR, END | Mark.STACCATO, 0], [A, S, A]),
        ([60, 62, 64], [0, Mark.BREATH, 0], [A, T, A]),
    ],
)
def test_joins_follow_the_notation(pitches, marks, expected):
    assert joins(tune(pitches, 1.0, marks)) == expected


@pytest.mark.parametrize("style", ["exact", "default"])
def test_a_slurred_scale_has_one_attack(style):
    score = score_of(tune(range(60, 80), 1.0, [SLUR] * 19 + [END]))
    assert perform(score, INSTRUMENTS, style=style).notes["join"].tolist() == [A] + [S] * 19


def test_tuplets_abut_despite_rounding():
    assert joins(tune(range(60, 81), 1 / 7)) == [A] + [T] * 20


def test_a_piano_strikes_every_note_but_still_has_phrases():
    notes = exactly(score_of(tune([60, 62, None, 64, 65], 1, SLUR), instrument="piano")).notes
    assert notes["join"].tolist() == [A] * 4
    assert notes["phrase"].tolist() == [1, 1, 2, 2]


def test_the_melody_keeps_its_line_through_double_stops():
    rows = tune([72, 76, 74, 72]) + tune([None, 71, 65, None])
    notes = exactly(score_of(rows, instrument="violin")).notes
    assert notes["pitch"][notes["line"] == 0].tolist() == [72, 76, 74, 72]
    assert notes["join"][notes["line"] == 0].tolist() == [A, T, T, T]
    assert notes["join"][notes["line"] == 1].tolist() == [A, T]


def test_a_bass_keeps_its_line_when_a_far_voice_enters_above():
    rows = tune([40, 43, 45]) + tune([None, 76, None])
    notes = exactly(score_of(rows, instrument="strings")).notes
    assert notes["pitch"][notes["line"] == 0].tolist() == [40, 43, 45]


def test_midi_gaps_join_and_overlaps_slur():
    rows = [(0, 0.97, 60, 0), (1, 1.05, 62, 0), (2, 0.8, 64, 0), (3, 1, 65, 0)]
    assert joins(rows, durations_played=True) == [A, T, S, A]
    assert joins(rows[:1] + rows[-1:] + [(1, 2, 62, 0)]) == [A, A, T]


def test_a_fast_midi_staccato_stays_detached():
    assert joins([(i / 10, 0.05, 60 + i, 0) for i in range(3)], durations_played=True) == [A] * 3


def test_a_held_midi_note_is_not_cut_by_a_second_voice():
    score = score_of([(0, 4, 72, 0), *tune([60, 62], start=1)], durations_played=True)
    assert lengths_s(exactly(score)).tolist() == [4, 1, 1]


def test_winds_breathe_between_slurs_and_strings_need_not():
    rows = tune([60, 62, 64, 65] * 12, 1.0, [SLUR, SLUR, SLUR, END] * 12)
    attacks = np.flatnonzero(np.array(joins(rows, instrument="oboe")) == A)
    assert np.diff([*attacks, 48]).max() <= 12
    assert (attacks % 4 == 0).all()
    assert joins(rows, instrument="violin").count(A) == 1
    assert joins(rows, instrument="oboe", performed=True).count(A) == 1


def test_an_endless_slur_is_broken_at_last():
    assert joins(tune([60, 62] * 30, 1.0, SLUR)).count(A) >= 3


def test_pizzicato_changes_the_instrument_of_bowed_parts_only():
    rows = tune([60, 62, 64], 1.0, [0, Mark.PIZZICATO, 0])
    performance = exactly(score_of(rows, rows, instrument=["cello", "flute"]))
    check_contract(performance)
    played = [performance.instruments[i] for i in performance.notes["instrument"]]
    assert played == ["cello", "flute", "pizzicato", "flute", "cello", "flute"]
