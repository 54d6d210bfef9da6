"""The order in which bars are played: repeats, endings, da capo, dal segno and coda."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from phrase._read import limits
from phrase._read.notation.bars import Bar
from phrase._read.notation.written import SAME_QUARTERS, Sign
from phrase._read.problems import Notices

#: A first ending's bracket is often drawn over its first bar only. Its repeat sign is sought
#: this far ahead.
_LONGEST_ENDING_BARS = 16


@dataclass(eq=False)
class _Endings:
    """A run of numbered endings, which share one opening repeat sign."""

    passes: int = 0
    last_pass: int = 0  # the highest number written
    start: int | None = None


@dataclass(frozen=True)
class _Jump:
    target: int
    leave_after: int | None  # the bar at which the second time through stops
    resume: int  # the coda, or the bar after the jump


def playing_order(bars: list[Bar], notices: Notices) -> list[int]:
    """Indices into `bars`."""
    edges = [0, *(index for index, bar in enumerate(bars) if bar.opens_movement), len(bars)]
    order: list[int] = []
    for first, end in pairwise(edges):
        for index in _movement_order(bars[first:end], notices):
            order.append(first + index)
            limits.check(len(order), limits.BARS, "bars with the repeats played")
    return order


def _movement_order(bars: list[Bar], notices: Notices) -> Iterator[int]:
    _extend_endings(bars)
    endings = _ending_runs(bars)
    starts = _repeat_starts(bars, endings)
    jumps = _jumps(bars, notices)
    returns: Counter[int | _Endings] = Counter()
    unplayed = set(range(len(bars)))
    jump: _Jump | None = None  # while going through again, which is done without repeats
    jumped_from = index = steps = 0
    while index < len(bars):
        steps += 1
        limits.check(steps, 2 * limits.BARS, "bars with the repeats played")
        bar, run = bars[index], endings.get(index)
        following = index + 1
        if run is None or (run.last_pass if jump else returns[run] + 1) in bar.endings:
            yield index
            unplayed.discard(index)
            if jump and index == jump.leave_after:
                index, jump = jump.resume, None
                continue
            repeat = run or index
            if bar.plays and not jump:
                if returns[repeat] + 1 < (run.passes if run else bar.plays):
                    returns[repeat] += 1
                    index = starts[index]
                    continue
                if not run:
                    returns[repeat] = 0  # an outer repeat may come back here
            if index in jumps and not jump:
                jump, jumped_from = jumps.pop(index), index
                index = jump.target
                continue
        if run and endings.get(following) is not run:
            returns[run] = 0
        if jump and index == jumped_from:
            jump = None
        index = following
    for index in sorted(unplayed):
        notices.add("bars that no repeat or jump reaches are not played", bar=bars[index].number)


def _extend_endings(bars: list[Bar]) -> None:
    for index, (bar, following) in enumerate(pairwise(bars)):
        if bar.endings and not bar.plays and not following.endings:
            ahead = bars[index + 1 : index + _LONGEST_ENDING_BARS]
            gap = next((n for n, b in enumerate(ahead) if b.endings or b.opens_repeat), 0)
            if gap and ahead[gap - 1].plays and min(ahead[gap].endings or {0}) > min(bar.endings):
                for between in ahead[:gap]:
                    between.endings = bar.endings


def _ending_runs(bars: list[Bar]) -> dict[int, _Endings]:
    runs: dict[int, _Endings] = {}
    for index, bar in enumerate(bars):
        if not bar.endings:
            continue
        run = runs.get(index - 1)
        if run is None or (1 in bar.endings and 1 not in bars[index - 1].endings):
            run = _Endings()
        runs[index] = run
        run.last_pass = max(run.last_pass, *bar.endings)
        if bar.plays:
            run.passes = max(run.passes, max(bar.endings) + 1)
    for index, run in list(runs.items()):
        if not run.passes:  # brackets without a repeat sign
            del runs[index]
        elif bars[index].plays and runs.get(index + 1) is not run:
            run.last_pass = run.passes  # the last ending has no bracket
    return runs


def _repeat_starts(bars: list[Bar], endings: dict[int, _Endings]) -> dict[int, int]:
    """Where each closing repeat sign goes back to. Without an opening sign, after the last one."""
    starts: dict[int, int] = {}
    opened: list[int] = []
    section = 0
    for index, bar in enumerate(bars):
        run = endings.get(index)
        if bar.opens_repeat:
            opened.append(index)
        elif Sign.TRIO in bar.signs:
            section = index
        if bar.plays:
            if run is not None and run.start is not None:
                starts[index] = run.start
            else:
                starts[index] = opened.pop() if opened else section
            if run is not None:
                run.start = starts[index]
        if bar.plays or (run is not None and run.start is not None):
            section = index + 1
    return starts


def _jumps(bars: list[Bar], notices: Notices) -> dict[int, _Jump]:
    jumps: dict[int, _Jump] = {}
    segno = fine = to_coda = trio = None
    codas = [index for index, bar in enumerate(bars) if Sign.CODA in bar.signs]
    coda_taken = -1
    for index, bar in enumerate(bars):
        signs = bar.signs
        if Sign.SEGNO in signs and Sign.DAL_SEGNO not in signs:
            segno = index + (signs[Sign.SEGNO] > bar.length - SAME_QUARTERS)
        if Sign.FINE in signs:
            fine = index
        if Sign.TRIO in signs and index:
            trio = index - 1
        if Sign.TO_CODA in signs:
            to_coda = index
        elif Sign.CODA in signs and to_coda is None and index != coda_taken:
            to_coda = index - (signs[Sign.CODA] < SAME_QUARTERS)
        if Sign.DAL_SEGNO in signs and segno is None:
            notices.add("a dal segno with no segno is not taken", bar=bar.number)
        elif Sign.DAL_SEGNO in signs or Sign.DA_CAPO in signs:
            target = segno if Sign.DAL_SEGNO in signs and segno else 0
            coda = next((at for at in codas if at > index), index + 1)
            if to_coda is not None and to_coda >= target and coda < len(bars):
                jumps[index] = _Jump(target, to_coda, coda)
                coda_taken = coda
            else:
                jumps[index] = _Jump(target, trio if fine is None else fine, index + 1)
            to_coda = None
    return jumps
