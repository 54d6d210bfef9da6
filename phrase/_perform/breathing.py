"""Where a wind player or singer must breathe, when the score leaves no rest."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._perform.curves import Flags, Indices
from phrase_rules.envelope import Floats
from phrase_rules.music import falls_on

#: Seconds of playing that one breath covers with ease.
BREATH_S = 12.0
#: A player goes on for this many seconds rather than break a slur.
LONGEST_BREATH_S = 24.0
#: Nobody breathes this few seconds after a breath or before a rest.
SHORTEST_BREATH_S = 2.0

# Points for a place to breathe. One point is worth a doubling of the note before it.
PHRASE_END_POINTS = 4.0
BARLINE_POINTS = 0.7
LATE_POINTS_PER_S = 0.1  # later places score more, so that fewer breaths are taken


def plan_breaths(
    notes: NDArray[np.void], line: Indices, breathes: Flags, phrase_ends: Floats
) -> Flags:
    """Mark the WRITTEN_NOTEs after which a player takes a breath that is not written."""
    after = np.zeros(len(notes), dtype=bool)
    order = np.flatnonzero(breathes)
    order = order[np.argsort(line[order], kind="stable")]
    ordered = notes[order]
    ends_phrase = falls_on(ordered["end_quarter"], phrase_ends)
    points = (
        np.log2(np.maximum(ordered["end_s"] - ordered["onset_s"], 1e-3))
        + PHRASE_END_POINTS * (ends_phrase | ordered["fermata"])
        + BARLINE_POINTS * np.roll(ordered["metric_weight"] == 1, -1)
        + LATE_POINTS_PER_S * ordered["end_s"]
    )
    first = 0
    for stop in (np.flatnonzero(~ordered["joined"]) + 1).tolist():
        if ordered["end_s"][stop - 1] - ordered["onset_s"][first] > BREATH_S:
            run = slice(first, stop)
            after[order[run][_breaths(ordered[run], points[run])]] = True
        first = stop
    return after


def _breaths(run: NDArray[np.void], points: Floats) -> list[int]:
    """The notes to breathe after, in a run without rests."""
    onset_s, end_s, free = run["onset_s"], run["end_s"].copy(), ~run["slurred"]
    last = int(np.searchsorted(end_s, end_s[-1] - SHORTEST_BREATH_S, side="right"))
    breaths: list[int] = []
    first = 0
    while (left_s := end_s[-1] - onset_s[first]) > BREATH_S:
        limits_s = onset_s[first] + np.array([SHORTEST_BREATH_S, BREATH_S, LONGEST_BREATH_S])
        soon, easy, hard = np.minimum(np.searchsorted(end_s, limits_s, side="right"), last)
        if free[soon:easy].any():
            best = soon + np.where(free[soon:easy], points[soon:easy], -np.inf).argmax()
        elif free[easy:hard].any():
            best = easy + free[easy:hard].argmax()
        elif left_s > LONGEST_BREATH_S and soon < last:
            best = soon + points[soon : max(easy, soon + 1)].argmax()
        else:
            break
        breaths.append(int(best))
        first = breaths[-1] + 1
    return breaths
