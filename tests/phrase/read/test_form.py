import pytest
from score_files import FINAL, OPEN, close, direction, ending, musicxml, note, rows, words

from phrase._errors import PhraseError

N = note("C4", 4)
SEGNO, CODA = direction("<segno/>"), direction("<coda/>")


def under(numbers, content=N):
    return ending(numbers, "start") + content + ending(numbers, "stop")


FORMS = {
    "plain": ([N, OPEN + N, N + close(), N], "1 2 3 2 3 4"),
    "counted": ([N + close(3), N], "1 1 1 2"),
    "no opening signs": ([N + close(), N, N + close()], "1 1 2 3 2 3"),
    "nested": ([OPEN + N, OPEN + N + close(), N + close()], "1 2 2 3 1 2 2 3"),
    "endings": ([N, under(1) + close(), under(2), N], "1 2 1 3 4"),
    "an ending for two passes": ([N, under("1, 2") + close(), under(3)], "1 2 1 2 1 3"),
    "three endings": ([N, under(1) + close(), under(2) + close(), under(3)], "1 2 1 3 1 4"),
    "unnumbered endings": ([N, under("") + close(), under("")], "1 2 1 3"),
    "a short bracket": ([N, under(1), N + close(), under(2)], "1 2 3 1 4"),
    "a repeat after endings": ([N, under(1) + close(), under(2), N + close()], "1 2 1 3 4 4"),
    "an ending that opens a repeat": (
        [N, under(1) + close(), OPEN + under(2), N + close()],
        "1 2 1 3 4 3 4",
    ),
    "a repeat inside an ending": (
        [N, ending(1, "start") + N, OPEN + N + close(), N + ending(1, "stop") + close(), under(2)],
        "1 2 3 3 4 1 5",
    ),
    "da capo in words": (
        [N + close(), N + words("Fine"), N + words("D.C. al Fine")],
        "1 1 2 3 1 2",
    ),
    "da capo in sounds": ([N + '<sound fine="yes"/>', N + '<sound dacapo="yes"/>'], "1 2 1"),
    "da capo takes the last ending": (
        [N, under(1) + close(), under(2, N + words("Fine")), N + words("Da Capo")],
        "1 2 1 3 4 1 3",
    ),
    "minuet and trio": (
        [N + close(), words("Trio") + N + words("Menuetto D.C.") + close()],
        "1 1 2 2 1",
    ),
    "dal segno al coda": (
        [N, SEGNO + N + words("To Coda"), N + words("D.S. al Coda"), CODA + N],
        "1 2 3 2 4",
    ),
    "two coda signs": ([N + CODA, N + words("D.C. al Coda"), CODA + N], "1 2 1 3"),
    "a repeat stays in its movement": ([N + FINAL, words("Adagio") + N + close()], "1 2 2"),
}


@pytest.mark.parametrize(("bars", "expected"), FORMS.values(), ids=FORMS)
def test_bars_are_played_in_order(solo, bars, expected):
    score = solo(*bars)
    numbers = [int(number) for number in expected.split()]
    assert score.notes["bar"].tolist() == score.bars["number"].tolist() == numbers
    assert score.notes["onset_quarter"].tolist() == [4 * n for n in range(len(numbers))]
    assert score.notices == ()


def test_a_repeat_in_one_part_moves_all(read):
    score = read(musicxml([N + close()], [note("E4", 4)]))
    assert score.notes["pitch"].tolist() == [60, 64, 60, 64]


def test_a_pickup_is_short_and_an_overfull_bar_long(solo):
    score = solo(note("C4"), note("D4", 5), "", N)
    assert score.bars["duration_quarter"].tolist() == [1, 5, 4, 4]


def test_a_tie_leads_into_both_endings(solo):
    score = solo(note("C4~", 4), under(1, note("~C4", 4)) + close(), under(2, note("~C4", 4)))
    assert rows(score) == [(0, 8, 60), (8, 8, 60)]


def test_a_tie_out_of_a_repeat_holds_only_the_last_time(solo):
    assert rows(solo(note("C4~", 4) + close(), note("~C4", 4))) == [(0, 4, 60), (4, 8, 60)]


def test_a_bar_repeat_sign_plays_the_bar_before(solo):
    sign = '<attributes><measure-style><measure-repeat type="start">1</measure-repeat>'
    assert rows(solo(N, sign + "</measure-style></attributes>")) == [(0, 4, 60), (4, 4, 60)]


def test_movements_are_parted_by_silence(solo):
    score = solo(N + FINAL, words("Presto") + N)
    assert score.pauses.tolist() == [(4, 3, True)]
    assert score.bars["closes"].all()


def test_a_jump_with_no_target_is_reported(solo):
    assert solo(N, N + words("D.S.")).notices == ("a dal segno with no segno is not taken (bar 2)",)


def test_an_endless_repeat_is_refused(solo):
    with pytest.raises(PhraseError, match="too large"):
        solo(N + close(10**8))
