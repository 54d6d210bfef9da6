import pytest
from handmade import check_contract, curve_at, exactly, lengths_s, score_of, tune
from pytest import approx

from phrase._errors import PhraseError
from phrase._perform import perform, select_bars
from phrase._values.score import Mark
from phrase_corpus.instruments import INSTRUMENTS


def test_an_excerpt_starts_at_zero_with_an_attack_and_all_its_notes():
    score = score_of(tune(range(60, 76), 1.0, Mark.SLURRED), instrument="violin")
    for seed in range(5):
        excerpt = select_bars(perform(score, INSTRUMENTS, seed=seed), 2, 3)
        check_contract(excerpt)
        assert excerpt.notes["pitch"].tolist() == list(range(64, 72))
        assert excerpt.notes["onset_s"][0] < 0.02


def test_a_held_note_is_cut_at_both_ends_and_keeps_its_place_in_a_hairpin():
    excerpt = select_bars(exactly(score_of(tune([60], 12.0), dynamics=[(0, 0), (12, 12)])), 2, 2)
    assert lengths_s(excerpt).tolist() == [4]
    level_db = excerpt.notes["level_db"][0] + curve_at(excerpt.swell_db, 0, [0, 4])
    assert level_db == approx([4, 8], abs=1e-3)


@pytest.mark.parametrize(
    ("first", "last", "pitches"),
    [(1, 2, [60, 61]), (2, 2, [61]), (2, 3, [61, 62, 63, 64]), (3, None, [64])],
)
def test_a_range_runs_from_the_first_playing_through_repeats(first, last, pitches):
    score = score_of(tune(range(60, 65), 4.0))
    score.bars["number"] = score.notes["bar"] = [1, 2, 1, 2, 3]
    assert select_bars(exactly(score), first, last).notes["pitch"].tolist() == pitches


def test_a_bar_split_by_a_double_bar_is_one_bar():
    score = score_of(tune([60, 62, 64], [3, 1, 8]))
    score.bars[:] = [(1, 0, 3, 4, 4, 0, True), (1, 3, 1, 4, 4, 0, False), (2, 4, 8, 4, 2, 0, True)]
    assert select_bars(exactly(score), 1, 1).notes["pitch"].tolist() == [60, 62]


@pytest.mark.parametrize(
    ("first", "last", "message"),
    [
        (0, 1, "no bar 0; it has bars 1 to 3"),
        (1, 9, "no bar 9"),
        (3, 1, "bar 1 is not played after bar 3"),
        (2, 2, "only rests in bar 2"),
    ],
)
def test_an_impossible_range_is_refused(first, last, message):
    with pytest.raises(PhraseError, match=f"handmade: .*{message}"):
        select_bars(exactly(score_of(tune([60, None, 62], 4.0))), first, last)
