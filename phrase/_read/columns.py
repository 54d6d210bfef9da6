"""Building the arrays of a `Score`, for every reader."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from phrase._read import limits
from phrase._read.problems import Unreadable
from phrase._values.score import NODE, NOTE

NoteRow = tuple[int, int, int, int, float, float, float, float, int]  # as NOTE

DEFAULT_QPM = 120.0  # MIDI's default, and that of notation programs
MF_VELOCITY = 80
_USUAL_VOLUME = 100  # General MIDI's, after a reset
SILENT_DB = -90.0


class Curve:
    """A piecewise linear curve, drawn from left to right."""

    def __init__(self, value: float) -> None:
        self._quarters = [0.0]
        self._values = [value]

    @property
    def last(self) -> float:
        return self._values[-1]

    def step(self, quarter: float, value: float) -> None:
        if value == self.last:
            return
        quarter = max(quarter, self._quarters[-1])
        if quarter == 0 or self._quarters[-2:] == [quarter, quarter]:
            self._values[-1] = value
        else:
            self.ramp(quarter, quarter, value)

    def ramp(self, start: float, end: float, value: float) -> None:
        if start > self._quarters[-1]:
            self._quarters.append(start)
            self._values.append(self.last)
        self._quarters.append(max(end, self._quarters[-1]))
        self._values.append(value)

    def at(self, quarter: float) -> float:
        """The value at `quarter`, after any step there."""
        after = bisect_right(self._quarters, max(quarter, 0.0))
        if after == len(self._quarters):
            return self.last
        start, end = self._quarters[after - 1 : after + 1]
        first, second = self._values[after - 1 : after + 1]
        return first + (second - first) * (quarter - start) / (end - start)

    def nodes(self) -> NDArray[np.void]:
        """NODE rows; none if the curve is zero throughout."""
        rows = list(zip(self._quarters, self._values, strict=True)) if any(self._values) else []
        return np.array(rows, NODE)


def midi_db(value: float, reference: float = MF_VELOCITY) -> float:
    """General MIDI's curve for velocity, volume and expression."""
    return max(40 * math.log10(value / reference), SILENT_DB) if value > 0 else SILENT_DB


def volume_db(value: float) -> float:
    return midi_db(value, _USUAL_VOLUME)


def note_columns(rows: list[NoteRow]) -> NDArray[np.void]:
    if not rows:
        raise Unreadable("the score has no notes")
    limits.check(len(rows), limits.NOTES, "notes")
    notes = np.array(rows, NOTE)
    return notes[np.lexsort([notes[key] for key in ("pitch", "voice", "part", "onset_quarter")])]


def part_names(names: Sequence[str], instruments: Sequence[str]) -> list[str]:
    """A different one-line name for each part. A nameless part is called after its instrument."""
    tidy = [
        " ".join("".join(c if c.isprintable() else " " for c in name).split())
        or instrument.replace("-", " ").capitalize()
        for name, instrument in zip(names, instruments, strict=True)
    ]
    counts = Counter(tidy)
    taken = set(tidy)
    for index, name in enumerate(tidy):
        if counts[name] > 1:
            number = next(n for n in range(1, 2 * len(tidy) + 1) if f"{name} {n}" not in taken)
            tidy[index] = f"{name} {number}"
            taken.add(tidy[index])
    return tidy
