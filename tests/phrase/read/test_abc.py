from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from score_files import marked, rows

from phrase._errors import PhraseError
from phrase._values.score import Mark

HEAD = "X:1\nM:2/4\nL:1/4\nK:C\n"


@pytest.mark.parametrize(
    ("music", "pitches"),
    [
        ("^F F | F G | A B |]", [66, 66, 65, 67, 69, 71]),
        ("|: C D |1 E2 :|2 F2 |]", [60, 62, 64, 60, 62, 65]),
        ("[K:EM] F G | [K:Bb mix] A B | [K:D =c] c f", [66, 67, 68, 70, 72, 78]),
        ("|: C D :|", [60, 62, 60, 62]),
        ('"^Am" [CE] D | E2 | F2 |]', [60, 64, 62, 64, 65]),
        ("C D | E2 |\nK:G\nF2 | G2 |]", [60, 62, 64, 66, 67]),
        ("C D | E2 | [K:G] F2 | G2 |]", [60, 62, 64, 66, 67]),
        ("C D | {A}G2 | E2 |]", [60, 62, 69, 67, 64]),
    ],
)
def test_pitches(read, music, pitches):
    assert read(HEAD + music).notes["pitch"].tolist() == pitches


def test_only_the_first_tune_is_played_and_that_is_said(read):
    score = read(f"{HEAD}C D|\n\n{HEAD}E F|\n")
    assert rows(score) == [(0, 1, 60), (1, 1, 62)]
    assert score.notices == ("only the first of the file's 2 tunes is played; --tune chooses",)


def test_an_unplayed_sign_is_reported_and_keeps_its_note(read):
    score = read(HEAD + "!slide!C D | E2 | F2 |]")
    assert score.notes["pitch"].tolist() == [60, 62, 64, 65]
    assert score.notices == ("the sign !slide! is not played (Piano, bar 1)",)


def test_an_absurd_length_is_refused(read):
    with pytest.raises(PhraseError, match="hours"):
        read(HEAD + "C99999999 | D | E |")


DUET = """X:1
M:2/4
L:1/8
Q:1/2=40
V:1 name="Flute"
V:2 name="Cello"
K:Ddor
[V:1] !p!(A>B) (3.cde | ^f4- | f2 x2 |]
[V:2] Z | [D,A,]4- | [D,A,]2 HG,2 |]
"""


def test_voices_rhythms_ties_and_signs(read):
    score = read(DUET)
    assert score.instruments == ("flute", "cello")
    assert rows(score) == [
        (0, 0.75, 69), (0.75, 0.25, 71), (1, 0.333, 72), (1.333, 0.333, 74), (1.667, 0.333, 76),
        (2, 3, 78), (2, 3, 50), (2, 3, 57), (5, 1, 55),
    ]  # fmt: skip
    assert marked(score, Mark.SLURRED)[:2] == [True, False] and marked(score, Mark.STACCATO)[2]
    assert (score.tempo_qpm["value"][0], score.parts[0].dynamics_db["value"][0]) == (80, -9)
    assert score.pauses["quarter"].tolist() == [6]


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.integers(0, 999), st.sampled_from(DUET + "0{&<")), max_size=5))
def test_mistyped_letters_give_a_score_or_an_error(read, changes):
    text = list(DUET)
    for place, letter in changes:
        text[place % len(text)] = letter
    with suppress(PhraseError):
        assert read("".join(text)).notes["duration_quarter"].min() > 0
