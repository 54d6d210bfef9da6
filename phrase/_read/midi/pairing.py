"""Which release belongs to which strike of one key, in a file that may lack or misplace some.

Strikes and releases are paired in order, and as many as can be. That settles a sound file. Where
there is a choice, the pairing whose lengths are most like the channel's other notes is taken.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

#: A length is usual within this factor of the channel's shortest and longest few.
_USUAL_FACTOR, _FEW_PERCENT = 2.0, 5
_LEAST_LONG_QUARTERS = 2.0  # no shorter note is taken to hang
_DEEPEST = 16  # notes of one pitch that may sound at once; it keeps the search linear

# What a pairing costs, where a strike or a release that is left alone costs 1. Three hanging
# notes outweigh one of each. The small costs only break ties, each before the next.
# An overlap costs up to twice as much, by the share of its note that it covers.
_HANGS = 0.7
_TOO_SHORT, _OVERLAPS, _REVERSED = 1e-4, 1e-6, 1e-8


class Event(NamedTuple):
    quarter: float
    strike: bool
    number: int  # in the caller's list of strikes or of releases


@dataclass(frozen=True)
class Usual:
    """The lengths of a channel's notes, in quarters."""

    shortest: float
    longest: float

    @classmethod
    def of(cls, lengths: Sequence[float]) -> Usual:
        """From those that are beyond doubt. Without any, no length is odd."""
        if not lengths:
            return cls(0.0, np.inf)
        short, long = np.percentile(lengths, (_FEW_PERCENT, 100 - _FEW_PERCENT)).tolist()
        return cls(short / _USUAL_FACTOR, max(long * _USUAL_FACTOR, _LEAST_LONG_QUARTERS))

    def __contains__(self, length: float) -> bool:
        return self.shortest <= length <= self.longest


def runs(events: list[Event]) -> Iterator[list[Event]]:
    """Split one key's events wherever it is surely up."""
    start = down = 0
    for at, event in enumerate(events):
        # Unless it ends a plain note, a release may belong to a later strike on the same tick.
        later = at and event.quarter > events[at - 1].quarter
        if not down and (later or (at == start + 2 and is_plain(events[start:at]))):
            yield events[start:at]
            start = at
        down = max(down + (1 if event.strike else -1), 0)
    yield events[start:]


def is_plain(run: list[Event]) -> bool:
    """Whether it is one strike and then one release."""
    return len(run) == 2 and run[0].strike and not run[1].strike


class _Path(NamedTuple):
    """The best pairing so far: what it saves, its last pair, and the pairing before that."""

    saving: float
    strike: int
    release: int
    before: _Path | None


def pair(run: list[Event], usual: Usual, last_quarter: float) -> Iterator[tuple[int, int, bool]]:
    """Yield the number of a strike, that of its release, and whether the release came first.

    `last_quarter` is where the track's notes end, and where editors add the releases it lacks.
    """
    strikes, releases = ([at for at, e in enumerate(run) if e.strike == s] for s in (True, False))
    ends = [run[at].quarter for at in releases]
    best = [_Path(0.0, -1, -1, None)]  # by how many of the releases it may use
    for number, strike in enumerate(strikes):
        onset = run[strike].quarter
        again = run[strikes[number + 1]].quarter if number + 1 < len(strikes) else np.inf
        first = bisect_left(ends, onset)
        stop = min(first + _DEEPEST, len(ends))
        best += best[-1:] * (stop + 1 - len(best))
        for at, before in enumerate(best[first:stop], first):
            end, saving = ends[at], 2.0
            too_long = end - onset > usual.longest
            if end >= last_quarter:
                # Such a release is free to leave, and is left if an earlier one fits better.
                added = too_long and any(other - onset in usual for other in ends[first:at])
                saving = -1.0 if added else 1.0
            if releases[at] < strike:
                saving -= _REVERSED
            elif end - onset < usual.shortest:
                saving -= _TOO_SHORT
            if onset < again < end:
                hangs = too_long and end - again in usual
                saving -= _HANGS if hangs else _OVERLAPS * (2 - (again - onset) / (end - onset))
            path = _Path(before.saving + saving, strike, releases[at], before)
            best[at + 1] = max(best[at], best[at + 1], path, key=lambda each: each.saving)
    path = best[-1]
    while path.before is not None:
        yield run[path.strike].number, run[path.release].number, path.release < path.strike
        path = path.before
