"""Read the tempo and the dynamics back from a finished performance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phrase._perform.curves import Indices, Samples
from phrase._values.performance import NoteCurves, Performance
from phrase_rules.envelope import Floats

_USUAL_QUARTER_S = 0.5  # where one bar with one onset gives no tempo to measure
_APART_S = 1e-6


@dataclass(frozen=True)
class Pulse:
    """When the players pass each place. Both columns rise, and run to the end of the music."""

    quarter: Floats
    seconds: Floats

    def seconds_at(self, quarter: Floats) -> Floats:
        return np.interp(quarter, self.quarter, self.seconds)

    def quarter_at(self, seconds: Floats) -> Floats:
        return np.interp(seconds, self.seconds, self.quarter)


def pulse_of(performance: Performance) -> Pulse:
    notes, bars = performance.notes, performance.bars
    if len(bars):  # an excerpt's held-over notes do not start where they are written
        notes = notes[notes["onset_quarter"] >= bars["onset_quarter"][0]]
    places = np.append(notes["onset_quarter"], bars["onset_quarter"]).round(5)
    quarter, which = np.unique(places, return_inverse=True)
    seconds = np.bincount(which, np.append(notes["onset_s"], bars["onset_s"])) / np.bincount(which)
    seconds = np.maximum.accumulate(seconds) + _APART_S * np.arange(len(seconds))
    # The last onset is not the end: go on at the pace of the last few.
    recent = max(len(quarter) - 4, 0)
    quarters = quarter[-1] - quarter[recent]
    pace = (seconds[-1] - seconds[recent]) / quarters if quarters else _USUAL_QUARTER_S
    end_s = max(performance.notes["offset_s"].max(), *bars["offset_s"][-1:], seconds[-1] + 0.01)
    end_quarter = quarter[-1] + (end_s - seconds[-1]) / max(pace, 0.01)
    return Pulse(np.append(quarter, end_quarter), np.append(seconds, end_s))


def owners(curves: NoteCurves) -> Indices:
    """The note that each node belongs to."""
    return np.repeat(np.arange(len(curves.first) - 1), np.diff(curves.first))


def read_curves(curves: NoteCurves, at: Samples) -> Floats:
    """The value of each moment's own note's curve."""
    value = np.zeros(len(at.note))
    has = np.diff(curves.first)[at.note] > 0
    if has.any():
        note, after_s = at.note[has], curves.after_s.astype(np.float64)
        first_s, last_s = after_s[curves.first[note]], after_s[curves.first[note + 1] - 1]
        # Laid end to end, all the curves can be read in one interpolation.
        stride_s = after_s.max() + 1
        value[has] = np.interp(
            note * stride_s + np.clip(at.after_s[has], first_s, last_s),
            owners(curves) * stride_s + after_s,
            curves.value,
        )
    return value
