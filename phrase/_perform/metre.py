"""Where notes and times fall among the bars."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._perform.clock import Clock
from phrase._perform.curves import Indices
from phrase._performance import PLAYED_BAR
from phrase._score import Score
from rules.envelope import Floats
from rules.music import SAME_QUARTER

#: A note within this share of a beat is on it, which allows for a played MIDI file.
ON_BEAT = 0.04
MID_BAR_WEIGHT = 0.5
HALF_BEAT_WEIGHT = -0.4
OFF_BEAT_WEIGHT = -0.7


def barlines(score: Score) -> tuple[Floats, Floats]:
    """The quarter of every barline, and of those that close a section."""
    bars = score.bars
    ends = bars["onset_quarter"] + bars["duration_quarter"]
    return np.append(0.0, ends), ends[bars["closes"]]


def metric_places(score: Score) -> tuple[Indices, Floats]:
    """Each note's bar, as an index, and the weight of its place in that bar."""
    bars, onset = score.bars, score.notes["onset_quarter"]
    if not len(bars):
        return np.zeros(len(onset), dtype=np.intp), np.zeros(len(onset))
    index = np.maximum(np.searchsorted(bars["onset_quarter"], onset + SAME_QUARTER) - 1, 0)
    full = _full_quarters(bars)
    missing = np.maximum(full - bars["duration_quarter"], 0)
    is_upbeat = np.append(True, (missing[:-1] > SAME_QUARTER) | bars["closes"][:-1])
    downbeat = bars["onset_quarter"] - missing * is_upbeat
    compound = (bars["beats"] % 3 == 0) & (bars["beats"] > 3)
    beats = np.maximum(np.where(compound, bars["beats"] // 3, bars["beats"]), 1)[index]
    beat = (onset - downbeat[index]) / full[index] * beats

    def on_every(step: Floats | float) -> NDArray[np.bool_]:
        return np.asarray(np.abs(beat - step * np.round(beat / step)) < ON_BEAT)

    return index, np.select(
        [
            on_every(beats),
            on_every(beats / 2) & (beats % 2 == 0) & (beats > 2),
            on_every(1.0),
            on_every(np.where(compound[index], 1 / 3, 1 / 2)),
        ],
        [1.0, MID_BAR_WEIGHT, 0.0, HALF_BEAT_WEIGHT],
        OFF_BEAT_WEIGHT,
    )


def played_bars(score: Score, clock: Clock) -> NDArray[np.void]:
    """The bars in time, as PLAYED_BAR. One that a double bar splits in two counts once."""
    bars = score.bars
    length = bars["duration_quarter"]
    starts = np.ones(len(bars), dtype=bool)
    starts[1:] = (np.diff(bars["number"]) != 0) | (
        length[:-1] + length[1:] > _full_quarters(bars)[1:] + SAME_QUARTER
    )
    played = np.zeros(starts.sum(), dtype=PLAYED_BAR)
    played["number"] = bars["number"][starts]
    played["onset_quarter"] = bars["onset_quarter"][starts]
    played["onset_s"] = clock.left_s(played["onset_quarter"])
    played["offset_s"] = clock.released_s((bars["onset_quarter"] + length)[np.roll(starts, -1)])
    return played


def _full_quarters(bars: NDArray[np.void]) -> Floats:
    return np.asarray(4.0 * np.maximum(bars["beats"], 1) / np.maximum(bars["beat_type"], 1))
