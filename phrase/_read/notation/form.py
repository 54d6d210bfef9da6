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
class _Repeat:
    """A repeated passage. One with endings has a closing sign in each but the last."""

    start: int
    passes: int
    last_pass: int = 0  # whose ending is taken after a da capo


@dataclass(frozen=True)
class _Jump:
    target: int
    leave_after: int | None  # the bar at which the second time through stops
    resume: int  # the coda, or the bar after the jump


def playing_order(bars: list[Bar], notices: Notices, *, repeats: bool) -> list[int]:
    """Indices into `bars`. Without `repeats`, jumps are still taken: they decide how it ends."""
    edges = [0, *(index for index, bar in enumerate(bars) if bar.opens_movement), len(bars)]
    order: list[int] = []
    for first, end in pairwise(edges):
        for index in _movement_order(bars[first:end], notices, repeats=repeats):
            order.append(first + index)
            limits.check(len(order), limits.BARS, "bars with the repeats played")
    return order


def _movement_order(bars: list[Bar], notices: Notices, *, repeats: bool) -> Iterator[int]:
    _extend_endings(bars)
    closed, endings = _repeats(bars)
    jumps = _jumps(bars, notices)
    returns: Counter[_Repeat] = Counter()
    unplayed = set(range(len(bars)))
    jump: _Jump | None = None  # while going through again, which is done without repeats
    jumped_from = -1
    index = steps = 0
    while index < len(bars):
        steps += 1
        limits.check(steps, 2 * limits.BARS, "bars with the repeats played")
        owner = endings.get(index)
        once = jump is not None or not repeats
        if not owner or (owner.last_pass if once else returns[owner] + 1) in bars[index].endings:
            yield index
            unplayed.discard(index)
            if jump and index == jump.leave_after:
                index, jump = jump.resume, None
                continue
            if not once and (repeat := closed.get(index)):
                if returns[repeat] + 1 < repeat.passes:
                    returns[repeat] += 1
                    index = repeat.start
                    continue
                if repeat is not owner:
                    returns[repeat] = 0  # an outer repeat may come back here
            if not jump and index in jumps:
                jump, jumped_from = jumps.pop(index), index
                index = jump.target
                continue
        elif not repeats:
            unplayed.discard(index)
        if owner and endings.get(index + 1) is not owner:
            returns[owner] = 0
        if index == jumped_from:
            jump = None
        index += 1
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


def _repeats(bars: list[Bar]) -> tuple[dict[int, _Repeat], dict[int, _Repeat]]:
    """The repeat that each closing sign closes, and the one that each bar of an ending serves.

    A repeat with no opening sign starts after the one before. The ending that leads onwards is
    reached by passing over the others, so its bars count as ordinary ones.
    """
    closed: dict[int, _Repeat] = {}
    endings: dict[int, _Repeat] = {}
    opened: list[int] = []
    section = 0
    first_bracketed = 0  # where the present run of endings began
    shared: _Repeat | None = None  # the repeat that they serve
    for index, bar in enumerate(bars):
        before = bars[index - 1].endings if index else frozenset()
        if not (bar.endings and before) or (1 in bar.endings and 1 not in before):
            first_bracketed, shared = index, None
        if bar.opens_repeat:
            opened.append(index)
        elif Sign.TRIO in bar.signs:
            section = index
        inner = bool(opened) and opened[-1] >= first_bracketed
        if bar.plays and (inner or not bar.endings):
            closed[index] = _Repeat(opened.pop() if opened else section, bar.plays)
            if not bar.endings:
                section = index + 1
        elif bar.plays:
            shared = shared or _Repeat(opened.pop() if opened else section, 0)
            shared.passes = max(shared.passes, max(bar.endings) + 1)
            shared.last_pass = shared.passes
            closed[index] = shared
            at = index
            while at >= first_bracketed and at not in endings:
                endings[at] = shared
                at -= 1
        elif shared and bar.endings != before and max(bar.endings) < shared.passes - 1:
            shared.last_pass = shared.passes - 1  # such as "1, 4" then "2" then "3"
        if shared:
            section = index + 1
    return closed, endings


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
