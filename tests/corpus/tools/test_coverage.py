import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phrase_corpus.store.reader import UNIT_NOTE, Corpus
from phrase_corpus.tools.coverage import JOIN_KINDS, WIDEST, count, coverage_of, join_share
from phrase_corpus.tools.summary import summary


def test_coverage_counts_what_was_played(db):
    with Corpus(db) as corpus:
        coverage = coverage_of(corpus, "pipe")
    assert (coverage.recordings, coverage.range, coverage.gaps()) == (3, (60, 79), [(68, 76)])
    assert coverage.tuning_cents == pytest.approx(20, abs=2)
    joins = np.argwhere(coverage.joins[JOIN_KINDS.index("articulated")])
    played = {(pitch, interval - WIDEST) for interval, pitch in joins}
    assert played == {(60, 2), (62, 0), (62, 5), (64, 1), (79, -2)}
    assert list(np.flatnonzero(coverage.attacks)) == [60, 64, 79]
    assert list(np.flatnonzero(coverage.releases)) == [65, 67, 77]
    assert "  medium       #+#+##+#+++...+++#+#" in summary(coverage)


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(55, 67), st.integers(0, 2), st.floats(-0.1, 0.1)), min_size=2),
    st.floats(-0.5, 0.5),
)
def test_any_tuning_keeps_the_intervals_and_more_notes_never_cover_less(played, tuning):
    notes = np.zeros(len(played), UNIT_NOTE)
    pitch, notes["join"], error = np.array(played).T
    notes["pitch"] = pitch
    exact = count("pipe", notes, [])
    notes["pitch"] += error + tuning
    tuned = count("pipe", notes, [])
    assert (tuned.joins.sum(2) == exact.joins.sum(2)).all()
    assert tuned.attacks.sum() == tuned.releases.sum() == len(notes) - tuned.joins.sum()
    notes["pitch"] = pitch
    fewer = count("pipe", notes[:-1], [])
    assert 0 <= join_share(fewer.joins, 55, 67) <= join_share(exact.joins, 55, 67) <= 1
    assert max(map(len, summary(tuned)[7:])) <= 80
