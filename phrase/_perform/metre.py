"""Where notes and times fall among the bars."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._perform.clock import Clock
from phrase._perform.curves import Indices, ranges
from phrase._values.performance import PLAYED_BAR
from phrase._values.score import Score
from phrase_rules.envelope import Floats
from phrase_rules.music import PULSE, SAME_QUARTER

#: A note within this share of a beat is on it, which allows for a played MIDI file.
ON_BEAT = 0.04
MID_BAR_WEIGHT = 0.5
HALF_BEAT_WEIGHT = -0.4
OFF_BEAT_WEIGHT = -0.7
#: A beat of more seconds than this is felt in parts, and its harmony may change with them.
SLOW_BEAT_S = 0.9
MOST_PULSES_A_BAR = 256  # bounds the work on an unmetered or damaged score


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
    downbeat, beats, compound = _beats(bars)
    beats = beats[index]
    beat = (onset - downbeat[index]) / _full_quarters(bars)[index] * beats

    def on_every(step: Floats | Indices | float) -> NDArray[np.bool_]:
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


def pulses(score: Score, clock: Clock) -> NDArray[np.void]:
    """Every beat as a PULSE, and the parts of slow ones. There is always one."""
    bars = score.bars[score.bars["duration_quarter"] > SAME_QUARTER]
    if not len(bars):
        return np.zeros(1, dtype=PULSE)
    downbeat, beats, compound = _beats(bars)
    start, beat = bars["onset_quarter"], _full_quarters(bars) / beats
    end = start + bars["duration_quarter"]
    beat_s = beat * (clock.running_s(end) - clock.running_s(start)) / (end - start)
    parts = np.where(beat_s > SLOW_BEAT_S, np.where(compound, 3, 2), 1)
    first, stop = (
        np.ceil((edge - downbeat) * parts / beat - ON_BEAT).astype(np.intp) for edge in (start, end)
    )
    bar, count = ranges(first, np.minimum(stop, first + MOST_PULSES_A_BAR))
    found = np.zeros(len(bar), dtype=PULSE)
    found["quarter"] = downbeat[bar] + count * (beat / parts)[bar]
    found["seconds"] = clock.running_s(found["quarter"])
    found["metric_weight"] = np.select(
        [count == 0, count % parts[bar] == 0], [1.0, 0.0], HALF_BEAT_WEIGHT
    )
    found["beat_quarters"], found["compound"] = beat[bar], compound[bar]
    found["fifths"] = bars["fifths"][bar]
    before = np.maximum.accumulate(np.append(-np.inf, found["quarter"]))[:-1]
    return found[found["quarter"] > before + SAME_QUARTER] if len(found) else np.zeros(1, PULSE)


def _beats(bars: NDArray[np.void]) -> tuple[Floats, Indices, NDArray[np.bool_]]:
    """Each bar's downbeat (which an upbeat lacks), its beats, and whether they divide in three."""
    missing = np.maximum(_full_quarters(bars) - bars["duration_quarter"], 0)
    is_upbeat = np.append(True, (missing[:-1] > SAME_QUARTER) | bars["closes"][:-1])
    compound = (bars["beats"] % 3 == 0) & (bars["beats"] > 3)
    beats = np.maximum(np.where(compound, bars["beats"] // 3, bars["beats"]), 1)
    return bars["onset_quarter"] - missing * is_upbeat, beats.astype(np.intp), compound


def played_bars(score: Score, clock: Clock) -> NDArray[np.void]:
    """The bars in time, as PLAYED_BAR. One that a double bar splits in two counts once."""
    bars = score.bars
    length = bars["duration_quarter"]
    starts = whole_bar_starts(bars)
    played = np.zeros(starts.sum(), dtype=PLAYED_BAR)
    played["number"] = bars["number"][starts]
    played["onset_quarter"] = bars["onset_quarter"][starts]
    played["onset_s"] = clock.left_s(played["onset_quarter"])
    played["offset_s"] = clock.released_s((bars["onset_quarter"] + length)[np.roll(starts, -1)])
    return played


def whole_bar_starts(bars: NDArray[np.void]) -> NDArray[np.bool_]:
    """Which of a score's bars are not the second half of one that a double bar splits."""
    length = bars["duration_quarter"]
    starts = np.ones(len(bars), dtype=bool)
    starts[1:] = (np.diff(bars["number"]) != 0) | (
        length[:-1] + length[1:] > _full_quarters(bars)[1:] + SAME_QUARTER
    )
    return starts


def _full_quarters(bars: NDArray[np.void]) -> Floats:
    return np.asarray(4.0 * np.maximum(bars["beats"], 1) / np.maximum(bars["beat_type"], 1))
