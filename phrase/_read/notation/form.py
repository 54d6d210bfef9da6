"""The order in which bars are played: repeats, endings, da capo, dal segno and coda."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from phrase._read import limits
from phrase._read.notation.bars import Bar
from phrase._read.notation.written import SAME_QUARTERS, Sign, WrittenScore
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
    after_jump: bool = False


@dataclass(frozen=True)
class _Jump:
    target: int
    leave_after: int | None  # the bar at which the second time through stops
    resume: int  # the coda, or the bar after the jump
    with_repeats: bool


@dataclass
class _Counted:
    """Endings numbered on across a jump, as "1, 3", then "2" with a D.S., then "4"."""

    first: int
    exits: list[int]  # the passes that lead onwards
    last: int
    now: int = 0

    def arrive(self, *, repeats: bool) -> None:
        onwards = next((each for each in self.exits if each > self.now), self.last)
        self.now = min(self.now + 1, self.last) if repeats else onwards


def playing_order(bars: list[Bar], score: WrittenScore, *, repeats: bool) -> list[int]:
    """Indices into `bars`. Without `repeats`, jumps are still taken: they decide how it ends."""
    spelled = bool(score.order) and score.order_repeats
    spans = _sections(bars, score.order, score.notices) if repeats or not spelled else []
    as_written = spelled and bool(spans)
    edges = [0, *(index for index, bar in enumerate(bars) if bar.opens_movement), len(bars)]
    order: list[int] = []
    for first, end in spans or pairwise(edges):
        own = _movement_order(bars[first:end], score.notices, repeats=repeats)
        for index in range(end - first) if as_written else own:
            order.append(first + index)
            limits.check(len(order), limits.BARS, "bars with the repeats played")
    return order


def _sections(bars: list[Bar], names: list[str], notices: Notices) -> list[tuple[int, int]]:
    starts = [index for index, bar in enumerate(bars) if bar.section]
    spans = {bars[first].section: (first, end) for first, end in pairwise([*starts, len(bars)])}
    if names and starts and starts[0] and names[0] not in spans:
        spans[names[0]], starts = (0, starts[0]), [0]  # the first label is often left out
    if missing := [name for name in names if name not in spans]:
        notices.add("the order of sections is not followed, since one is missing", missing[0][:20])
        return []
    return [(0, starts[0]), *(spans[name] for name in names)] if names else []


def _movement_order(bars: list[Bar], notices: Notices, *, repeats: bool) -> Iterator[int]:
    _extend_endings(bars)
    closed, endings = _repeats(bars)
    jumps = _jumps(bars, notices)
    counted = _counted_endings(bars, jumps)
    returns: Counter[_Repeat] = Counter()
    unplayed = set(range(len(bars)))
    jump: _Jump | None = None  # while going through again
    jumped_from = -1

    def taken(repeat: _Repeat) -> bool:
        return repeats and (jump is None or jump.with_repeats or repeat.after_jump)

    def goes_back(repeat: _Repeat) -> bool:
        return taken(repeat) and returns[repeat] + 1 < repeat.passes

    index = steps = 0
    while index < len(bars):
        steps += 1
        limits.check(steps, 2 * limits.BARS, "bars with the repeats played")
        owner, count, repeat = endings.get(index), counted.get(index), closed.get(index)
        if count and index == count.first:
            count.arrive(repeats=repeats)
        turn = (returns[owner] + 1 if taken(owner) else owner.last_pass) if owner else None
        turn = count.now if count else turn
        if turn is None or turn in bars[index].endings:
            yield index
            unplayed.discard(index)
            if jump and index == jump.leave_after:
                around = (r for at, r in closed.items() if r.start <= index <= at)
                if bars[index].endings or not any(map(goes_back, around)):
                    index, jump = jump.resume, None
                    continue
            if repeat and (count.now < count.last if count else goes_back(repeat)):
                returns[repeat] += 1
                index = repeat.start
                continue
            if repeat and repeat is not owner:
                returns[repeat] = 0  # an outer repeat may come back here
            if not jump and index in jumps:
                jump, jumped_from = jumps.pop(index), index
                index = jump.target
                returns.clear()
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


def _counted_endings(bars: list[Bar], jumps: dict[int, _Jump]) -> dict[int, _Counted]:
    runs: list[list[int]] = []
    for index, bar in enumerate(bars if jumps else ()):
        before = bars[index - 1].endings if index else frozenset()
        if bar.endings and (not before or 1 in bar.endings - before):
            runs.append([])
        if bar.endings:
            runs[-1].append(index)
    counted: dict[int, _Counted] = {}
    for run in runs:
        numbers = {number for at in run for number in bars[at].endings}
        exits = sorted(numbers - {n for at in run if bars[at].plays for n in bars[at].endings})
        returned = any(jump.target <= run[0] <= at for at, jump in jumps.items())
        if returned and exits and exits[0] < max(numbers):
            counted |= dict.fromkeys(run, _Counted(run[0], exits, max(numbers)))
    return counted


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
            if max(bar.endings) < shared.passes - 1 == bar.plays > 2:  # "1, 3" then "2"
                shared.passes = bar.plays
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
    for index, repeat in closed.items():
        repeat.after_jump |= Sign.AFTER_JUMP in bars[index].signs
    return closed, endings


def _jumps(bars: list[Bar], notices: Notices) -> dict[int, _Jump]:
    jumps: dict[int, _Jump] = {}
    segno = fine = to_coda = trio = None
    segnos: dict[float | None, int] = {}  # by name
    codas = [index for index, bar in enumerate(bars) if Sign.CODA in bar.signs]
    coda_taken, coda_name = -1, None
    for index, bar in enumerate(bars):
        signs = bar.signs
        if Sign.SEGNO in signs and Sign.DAL_SEGNO not in signs:
            segno = index + (signs[Sign.SEGNO] > bar.length - SAME_QUARTERS)
            segnos[bar.values.get(Sign.SEGNO)] = segno
        if Sign.FINE in signs:
            fine = index
        if Sign.TRIO in signs and index:
            trio = index - 1
        if Sign.TO_CODA in signs:
            to_coda, coda_name = index, bar.values.get(Sign.TO_CODA)
        elif Sign.CODA in signs and to_coda is None and index != coda_taken:
            to_coda = index - (signs[Sign.CODA] < SAME_QUARTERS)
        if Sign.DAL_SEGNO in signs and segno is None:
            notices.add("a dal segno with no segno is not taken", bar=bar.number)
        elif Sign.DAL_SEGNO in signs or Sign.DA_CAPO in signs:
            named = segnos.get(bar.values.get(Sign.DAL_SEGNO, 0), segno)
            target, again = (
                named if Sign.DAL_SEGNO in signs and named else 0,
                Sign.WITH_REPEATS in signs,
            )
            ahead = [at for at in codas if at > index]
            meant = [at for at in ahead if bars[at].values.get(Sign.CODA, 0) == coda_name]
            coda = [*meant, *ahead, index + 1][0]
            if to_coda is not None and to_coda >= target and coda < len(bars):
                jumps[index] = _Jump(target, to_coda, coda, again)
                coda_taken = coda
            else:
                jumps[index] = _Jump(target, trio if fine is None else fine, index + 1, again)
            to_coda = None
    return jumps
