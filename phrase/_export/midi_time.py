"""A MIDI tempo map that keeps both the performance's seconds and the score's bars."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._perform.measures import pulse_of
from phrase._values.performance import Performance
from phrase_rules.envelope import Floats

TICKS_A_QUARTER = 1920
_QUARTER_US = (50_000, 2**24 - 1)  # the slowest is the format's limit
_LONGEST_BAR_TICKS = 255 * TICKS_A_QUARTER


@dataclass(frozen=True)
class Bar:
    tick: int
    seconds: float
    quarter_us: int
    metre: tuple[int, int] | None  # None keeps the one before


@dataclass(frozen=True)
class TempoMap:
    bars: list[Bar]
    _ticks: Floats
    _seconds: Floats

    def ticks(self, seconds: Floats) -> NDArray[np.int64]:
        beyond_s = np.maximum(seconds - self._seconds[-1], 0)
        beyond = beyond_s * 1e6 * TICKS_A_QUARTER / self.bars[-1].quarter_us
        ticks = np.interp(seconds, self._seconds, self._ticks) + beyond
        return np.asarray(np.rint(ticks), np.int64)


def tempo_map(performance: Performance) -> TempoMap:
    """One tempo a bar. Timing inside the bar is in the notes' ticks."""
    played, pulse = performance.bars, pulse_of(performance)
    quarters = np.diff(played["onset_quarter"], append=pulse.quarter[-1])
    ends_s = np.append(played["onset_s"][1:], pulse.seconds[-1])
    bars: list[Bar] = []
    tick, seconds = 0, 0.0
    for index, (length, end_s) in enumerate(zip(quarters.tolist(), ends_s.tolist(), strict=True)):
        ticks = min(max(round(length * TICKS_A_QUARTER), 1), _LONGEST_BAR_TICKS)
        quarter_us = round((end_s - seconds) * 1e6 * TICKS_A_QUARTER / ticks)
        quarter_us = min(max(quarter_us, _QUARTER_US[0]), _QUARTER_US[1])
        last = index == len(quarters) - 1  # whose length is only an estimate
        bars.append(Bar(tick, seconds, quarter_us, None if last else _metre(ticks)))
        tick, seconds = tick + ticks, seconds + ticks * quarter_us / 1e6 / TICKS_A_QUARTER
    return TempoMap(
        bars, np.array([bar.tick for bar in bars], float), np.array([bar.seconds for bar in bars])
    )


def _metre(ticks: int) -> tuple[int, int] | None:
    for beat_type in (4, 8, 16, 32, 64):
        beats, rest = divmod(ticks, 4 * TICKS_A_QUARTER // beat_type)
        if not rest and beats < 256:
            return beats, beat_type
    return None
