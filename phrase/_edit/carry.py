"""Carry a user's edits over to a new interpretation of the same score."""

from __future__ import annotations

from collections import defaultdict, deque
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phrase._edit.apply import with_breaks, with_units
from phrase._edit.edits import joinable
from phrase._edit.envelopes import node_range, same
from phrase._match.gestures import can_borrow
from phrase._match.library import Library
from phrase._perform.curves import Indices
from phrase._values.draft import CURVES, UNCHOSEN, Curve, Draft, unchosen
from phrase._values.performance import PLAYING
from phrase_rules.envelope import Envelope


def carry_over(edited: Draft, fresh: Draft, library: Library) -> tuple[Draft, int]:
    """Give `fresh` the breaks, strokes, units and nodes that were changed in `edited`.

    Also returns how many notes' edits found no place in it.
    """
    draft, lost = carry_choices(only_chosen(edited, library), fresh)
    return with_units(draft, library), lost


def only_chosen(draft: Draft, library: Library) -> Draft:
    """Forget the units that matching would have picked."""
    blank, own = unchosen(len(draft.takes)), with_units(draft, library).takes
    matched = with_units(replace(draft, shape=draft.planned, takes=blank), library).takes
    # A gesture was not refused where no join is left for it, nor by a plan that knew of none.
    refusable = can_borrow(with_breaks(draft, library), own, library) & np.any(own["gesture"] >= 0)
    own = own.copy()
    own["gesture"] = np.where(refusable, own["gesture"], matched["gesture"])
    return replace(draft, takes=np.where(own != matched, own, blank))


def carry_choices(edited: Draft, fresh: Draft) -> tuple[Draft, int]:
    """`carry_over` without any matching, for a draft whose only units are chosen ones."""
    rows = _same_notes(edited, fresh)
    moved = edited.shape.starts != edited.planned.starts
    placed = moved & (rows >= 0) & (edited.shape.starts | joinable(fresh)[rows])
    starts = fresh.shape.starts.copy()
    starts[rows[placed]] = edited.shape.starts[placed]
    playing, restyled = fresh.shape.playing.copy(), edited.shape.playing != edited.planned.playing
    for name in PLAYING.names or ():
        changed = (edited.shape.playing[name] != edited.planned.playing[name]) & (rows >= 0)
        playing[name][rows[changed]] = edited.shape.playing[name][changed]
    shape = replace(fresh.shape, starts=starts, playing=playing)
    for curve in CURVES:
        shape = shape.with_envelope(curve, _carried(curve, edited, fresh))

    chosen = edited.takes["head"] != UNCHOSEN
    kept = chosen & (rows >= 0) & (_instruments(edited) == _instruments(fresh)[rows])
    takes = fresh.takes.copy()
    takes[rows[kept]] = edited.takes[kept]
    lost = np.count_nonzero(moved & ~placed | chosen & ~kept | restyled & (rows < 0))
    mix = {part: own for part, own in edited.mix.items() if part < len(fresh.performance.parts)}
    return replace(fresh, shape=shape, takes=takes, mix=mix), int(lost)


def _carried(curve: Curve, edited: Draft, fresh: Draft) -> Envelope:
    """The user's nodes, each as far from the new plan as it was from the old."""
    was, nodes, now = (
        shape.envelope(curve) for shape in (edited.planned, edited.shape, fresh.planned)
    )
    if same(was, nodes):
        return fresh.shape.envelope(curve)
    # Bars that the score has gained keep their own nodes.
    added = now.quarter > max(was.quarter[-1], nodes.quarter[-1]) + 1
    quarter = nodes.quarter
    if curve == "tempo":
        value = now(quarter) * (nodes.value / was(quarter))
    else:
        value = now(quarter) + (nodes.value - was(quarter))
    value = np.clip(value.round(3), *node_range(curve, now, quarter))
    return Envelope(np.append(quarter, now.quarter[added]), np.append(value, now.value[added]))


def _same_notes(edited: Draft, fresh: Draft) -> Indices:
    """For each note of `edited`, its row in `fresh`, or -1."""
    columns = ["part", "onset_quarter", "pitch"]
    free: defaultdict[tuple[float, ...], deque[int]] = defaultdict(deque)
    for row, (part, quarter, pitch) in enumerate(fresh.performance.notes[columns].tolist()):
        free[part, quarter, round(pitch)].append(row)
    found = (
        free[part, quarter, round(pitch)]
        for part, quarter, pitch in edited.performance.notes[columns].tolist()
    )
    return np.array([rows.popleft() if rows else -1 for rows in found], np.intp)


def _instruments(draft: Draft) -> NDArray[np.str_]:
    return np.take(draft.performance.instruments, draft.performance.notes["instrument"])
