"""The edits that the page can ask for."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np

from phrase._audition.snapshot import Place, Snapshot, Strict
from phrase._edit import edits
from phrase._values.draft import Curve, Draft


class Break(Strict):
    kind: Literal["split", "merge"]
    place: Place

    def apply(self, snapshot: Snapshot) -> Draft:
        edit = edits.split_phrase if self.kind == "split" else edits.merge_phrase
        return edit(snapshot.draft, snapshot.row_at(self.place))


class Take(Strict):
    kind: Literal["take"]
    place: Place
    unit: int

    def apply(self, snapshot: Snapshot) -> Draft:
        row, before = snapshot.row_at(self.place), snapshot.matched
        takes = edits.choose_take(before, snapshot.library, row, self.unit).takes
        chosen = (takes != before.takes) | (np.arange(len(takes)) == row)
        return replace(snapshot.draft, takes=np.where(chosen, takes, snapshot.draft.takes))


class Node(Strict):
    """Without `node` it adds one, and without `value` it removes one."""

    kind: Literal["node"]
    curve: Curve
    node: int | None = None
    quarter: float = 0
    value: float | None = None

    def apply(self, snapshot: Snapshot) -> Draft:
        if self.value is None:
            return edits.remove_node(
                snapshot.draft, self.curve, -1 if self.node is None else self.node
            )
        if self.node is None:
            return edits.add_node(snapshot.draft, self.curve, self.quarter, self.value)
        return edits.move_node(snapshot.draft, self.curve, self.node, self.quarter, self.value)
