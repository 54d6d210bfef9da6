"""A MIDI tempo map that keeps both the performance's seconds and the score's bars."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._perform.measures import Pulse, pulse_of
from phrase._values.performance import Performance
from phrase_rules.envelope import Floats
from phrase_rules.music import SAME_QUARTER

TICKS_A_QUARTER = 1920
_QUARTER_US = (50_000, 2**24 - 1)  # the slowest is the format's limit
_MOST_BEATS = 255
_LONGEST_BAR_TICKS = _MOST_BEATS * TICKS_A_QUARTER
_BEAT_TYPES = (1, 2, 4, 8, 16, 32, 64, 128)  # the format has only powers of two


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
    _quarters: Floats
    _pulse: Pulse

    def ticks(self, seconds: Floats) -> NDArray[np.int64]:
        beyond_s = np.maximum(seconds - self._seconds[-1], 0)
        beyond = beyond_s * 1e6 * TICKS_A_QUARTER / self.bars[-1].quarter_us
        ticks = np.interp(seconds, self._seconds, self._ticks) + beyond
        return np.asarray(np.rint(ticks), np.int64)

    def places(self, quarters: list[float]) -> list[int]:
        """The tick of each place in the score: its barline's, or when the players pass it."""
        at = np.array(quarters, float)
        bar = np.maximum(np.searchsorted(self._quarters, at + SAME_QUARTER) - 1, 0)
        passed = np.maximum(self.ticks(self._pulse.seconds_at(at)), self._ticks[bar])
        ticks = np.where(at - self._quarters[bar] < SAME_QUARTER, self._ticks[bar], passed)
        return [int(tick) for tick in ticks]


def tempo_map(performance: Performance) -> TempoMap:
    """One tempo a bar. Timing inside the bar is in the notes' ticks."""
    played, pulse = performance.bars, pulse_of(performance)
    quarters = np.diff(played["onset_quarter"], append=pulse.quarter[-1])
    ends_s = np.append(played["onset_s"][1:], pulse.seconds[-1])
    metres = performance.sheet.metres
    changes = [metre.quarter - SAME_QUARTER for metre in metres]
    bars: list[Bar] = []
    tick, seconds = 0, 0.0
    for index, (length, end_s) in enumerate(zip(quarters.tolist(), ends_s.tolist(), strict=True)):
        ticks = min(max(round(length * TICKS_A_QUARTER), 1), _LONGEST_BAR_TICKS)
        quarter_us = round((end_s - seconds) * 1e6 * TICKS_A_QUARTER / ticks)
        quarter_us = min(max(quarter_us, _QUARTER_US[0]), _QUARTER_US[1])
        passed = bisect_right(changes, played["onset_quarter"][index])
        written = metres[passed - 1][1:] if passed else None
        if index < len(quarters) - 1:
            metre = _metre(ticks, written)
        else:  # the last bar's length is only an estimate
            metre = written and _metre(4 * TICKS_A_QUARTER * written[0] // written[1], written)
        bars.append(Bar(tick, seconds, quarter_us, metre))
        tick, seconds = tick + ticks, seconds + ticks * quarter_us / 1e6 / TICKS_A_QUARTER
    barline_ticks, barline_s = np.array([(bar.tick, bar.seconds) for bar in bars]).T
    return TempoMap(bars, barline_ticks, barline_s, played["onset_quarter"], pulse)


def _metre(ticks: int, written: tuple[int, int] | None) -> tuple[int, int] | None:
    """A bar's length, in the written beats or in shorter ones. An upbeat in 6/8 may be 2/8."""
    longest = written[1] if written and written[1] in _BEAT_TYPES else 4
    for beat_type in _BEAT_TYPES[_BEAT_TYPES.index(longest) :]:
        beats, rest = divmod(ticks, 4 * TICKS_A_QUARTER // beat_type)
        if not rest and 0 < beats <= _MOST_BEATS:
            return beats, beat_type
    return None
