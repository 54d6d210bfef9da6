"""A curve of tempo or dynamics as its differences from the plan, node by node, and back again."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from phrase._edit.envelopes import node_range, same
from phrase._values.draft import CURVES, QUARTERS, Draft
from phrase._values.edits import TICKS, Curve, NodeEdit, ticks_of
from phrase_rules.envelope import Envelope

#: A curve that keeps under this share of the planned nodes was drawn in place of them. New bars
#: then bring no nodes of their own into it.
_DRAWN_ANEW = 0.5
_DECIMALS = 3


def node_edits(draft: Draft) -> Iterator[NodeEdit]:
    for curve in CURVES:
        yield from differences(
            None, curve, draft.planned.envelope(curve), draft.shape.envelope(curve)
        )
    for part, strip in draft.mix.items():
        if strip.dynamics:
            yield from differences(
                part, "dynamics", _planned(draft, part, "dynamics"), strip.dynamics
            )


def differences(
    part: int | None, curve: Curve, planned: Envelope, drawn: Envelope
) -> Iterator[NodeEdit]:
    if same(planned, drawn):
        return
    were, are = ticks_of(planned.quarter), ticks_of(drawn.quarter)
    under = planned(drawn.quarter)
    change = drawn.value / under if curve == "tempo" else drawn.value - under
    alone, end = bool(np.isin(were, are).mean() < _DRAWN_ANEW), int(were[-1])
    touched = alone | ~np.isin(are, were) | ~np.isclose(drawn.value, under, rtol=0)
    nodes: list[tuple[int, float | None]]
    nodes = list(zip(are[touched].tolist(), change[touched].tolist(), strict=True))
    nodes += [] if alone else [(tick, None) for tick in np.setdiff1d(were, are).tolist()]
    for tick, value in nodes:
        yield NodeEdit(part, tick, curve, value, tick - end if tick >= end else None, alone)


def with_nodes(fresh: Draft, edits: Sequence[NodeEdit]) -> tuple[Draft, list[NodeEdit]]:
    """Put each node as far from the plan as it was. Also returns the edits that cannot be made."""
    curves: dict[tuple[int | None, Curve], list[NodeEdit]] = {}
    for edit in dict.fromkeys(edits):
        curves.setdefault((edit.part, edit.what), []).append(edit)
    draft, left = fresh, []
    for (part, curve), own in curves.items():
        drawn, unfit = _drawn(curve, _planned(fresh, part, curve), own)
        if not len(drawn.quarter) or (part or 0) >= len(fresh.performance.parts):
            left += own
            continue
        left += unfit
        if part is None:
            draft = replace(draft, shape=draft.shape.with_envelope(curve, drawn))
        else:
            draft = replace(
                draft, mix={**draft.mix, part: replace(draft.strip(part), dynamics=drawn)}
            )
    return draft, left


def _planned(draft: Draft, part: int | None, curve: Curve) -> Envelope:
    """A part's own dynamics begin as nothing added, at each of the shared nodes."""
    shared = draft.planned.envelope(curve)
    return shared if part is None else Envelope(shared.quarter, np.zeros(len(shared.quarter)))


def _drawn(
    curve: Curve, planned: Envelope, edits: Sequence[NodeEdit]
) -> tuple[Envelope, list[NodeEdit]]:
    ticks = ticks_of(planned.quarter).tolist()
    quarters = dict(zip(ticks, planned.quarter.tolist(), strict=True))
    changes: dict[int, float | None] = {}
    unfit = []
    for edit in edits:
        tick = edit.tick if edit.past_end is None else ticks[-1] + edit.past_end
        if tick in changes:
            unfit.append(edit)
        changes.setdefault(tick, edit.value)
    if not any(edit.alone for edit in edits):
        changes = dict.fromkeys(ticks, 1.0 if curve == "tempo" else 0.0) | changes
    nodes = [(tick, change) for tick, change in sorted(changes.items()) if change is not None]
    quarter = np.array([quarters.get(t, round(t / TICKS, QUARTERS.decimals)) for t, _ in nodes])
    change = np.array([change for _, change in nodes])
    value = planned(quarter) * change if curve == "tempo" else planned(quarter) + change
    value = np.clip(value.round(_DECIMALS), *node_range(curve, planned, quarter))
    return Envelope(quarter, value), unfit
