from pathlib import Path

import numpy as np
import pytest

from phrase._output.stretch import Copied, Sounded
from phrase._pipeline import make_performance, open_piece
from phrase._values.options import ScoreOptions

SCORES = sorted((Path(__file__).parents[2] / "scores").glob("*.musicxml"))


@pytest.mark.parametrize("score", SCORES, ids=lambda score: score.stem)
def test_with_no_edit_and_no_lift_the_edit_stage_changes_no_note(score):
    unlifted = ScoreOptions(rules={"detach": 0, "string-chords": 0, "expression": 0})
    with open_piece(score, unlifted) as piece:
        played = make_performance(piece.draft, piece.library)
    assert np.array_equal(played.notes, piece.draft.performance.notes)


def test_a_copied_stretch_holds_what_was_sounded():
    sounded = Sounded(np.random.default_rng(0).uniform(-0.4, 0.4, (2, 2, 99)).astype(np.float32))
    copied = Copied(bytes(sounded.pcm), sounded.peak, sounded.samples)
    np.testing.assert_allclose(copied.buses[0], sounded.buses.sum(0), atol=2**-23)
