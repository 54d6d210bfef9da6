"""Cut a range of bars out of a performance."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from phrase._errors import PhraseError
from phrase._perform.curves import Indices, Samples, take_curves
from phrase._perform.lines import SHORTEST_S
from phrase._values.performance import Join, NoteCurves, Performance
from phrase_rules.envelope import Floats
from phrase_rules.music import SAME_QUARTER

#: A note that hangs over into the excerpt by fewer seconds than this would only be a blip.
SHORTEST_HELD_OVER_S = 0.06


def select_bars(performance: Performance, first: int, last: int | None = None) -> Performance:
    """From the first playing of bar `first` to the end of the next playing of `last`.

    Numbers are as printed, and None is the end. The excerpt starts at second 0.
    """
    return cut_bars(performance, first, last)[0]


def cut_bars(performance: Performance, first: int, last: int | None) -> tuple[Performance, Indices]:
    """`select_bars`, and which of the performance's notes it kept."""
    return cut_rows(performance, *_find_bars(performance, first, last))


def cut_rows(performance: Performance, begin: int, stop: int) -> tuple[Performance, Indices]:
    """`cut_bars`, for bars counted along the performance from 0. `stop` is left out."""
    bars, source = performance.bars[begin:stop].copy(), performance.notes
    first, start_s = bars["number"][0], bars["onset_s"][0]
    quarter = source["onset_quarter"] + SAME_QUARTER
    held_over = source["offset_s"] > start_s + SHORTEST_HELD_OVER_S
    wanted = (quarter >= bars["onset_quarter"][0]) | held_over
    end_s = end_quarter = np.inf
    if stop < len(performance.bars):
        end_s, end_quarter = bars["offset_s"][-1], performance.bars["onset_quarter"][stop]
        wanted &= quarter < end_quarter
    chosen = np.flatnonzero(wanted)
    if not len(chosen):
        span = f"bars {first} to {bars['number'][-1]}" if len(bars) > 1 else f"bar {first}"
        raise PhraseError(f"{performance.name}: there are only rests in {span}")

    notes = source[chosen]
    cut_s = np.maximum(start_s - notes["onset_s"], 0)
    notes["onset_s"] = np.maximum(notes["onset_s"] - start_s, 0)
    ends_s = np.maximum(end_s - start_s, notes["onset_s"] + SHORTEST_S)
    for column in ("offset_s", "damped_s"):
        notes[column] = np.clip(notes[column] - start_s, SHORTEST_S, ends_s)
    _, openings, phrase = np.unique(notes["phrase"], return_index=True, return_inverse=True)
    notes["join"][openings] = Join.ATTACK
    notes["phrase"] = np.argsort(np.argsort(openings))[phrase] + 1
    bars["onset_s"] -= start_s
    bars["offset_s"] -= start_s
    length_s = notes["damped_s"] - notes["onset_s"]
    swell_db, bend_cents = (
        _cut_curves(curves, chosen, cut_s, length_s)
        for curves in (performance.swell_db, performance.bend_cents)
    )
    excerpt = replace(performance, notes=notes, swell_db=swell_db, bend_cents=bend_cents, bars=bars)
    sheet = performance.sheet.between(float(bars["onset_quarter"][0]), end_quarter)
    return replace(excerpt, sheet=sheet), chosen


def _find_bars(performance: Performance, first: int, last: int | None) -> tuple[int, int]:
    numbers: list[int] = performance.bars["number"].tolist()
    for number in (first, last):
        if number is not None and number not in numbers:
            extent = f"bars {min(numbers)} to {max(numbers)}" if numbers else "no bars"
            raise PhraseError(f"{performance.name}: there is no bar {number}; it has {extent}")
    begin = numbers.index(first)
    if last is None:
        return begin, len(numbers)
    if last not in numbers[begin:]:
        raise PhraseError(f"{performance.name}: bar {last} is not played after bar {first}")
    return begin, numbers.index(last, begin) + 1


def _cut_curves(curves: NoteCurves, chosen: Indices, cut_s: Floats, length_s: Floats) -> NoteCurves:
    """The chosen notes' curves, without their first `cut_s` and no longer than the notes."""
    curves = take_curves(curves, chosen)
    note = np.repeat(np.arange(len(chosen)), np.diff(curves.first))
    if not len(note):
        return curves
    old_s = curves.after_s.astype(np.float64)
    moments = Samples.merged([Samples(note, old_s - cut_s[note])], length_s)
    # Laid end to end, all the curves can be read in one interpolation.
    stride_s = old_s.max() + 1
    at_s = np.minimum(
        moments.after_s + cut_s[moments.note], old_s[curves.first[moments.note + 1] - 1]
    )
    value = np.interp(moments.note * stride_s + at_s, note * stride_s + old_s, curves.value)
    return moments.curves(value, len(chosen))
