"""A small convolutional network over a piece's moments, evaluated with NumPy.

The fit runs the same `forward` on PyTorch's tensors, so what is judged is what is shipped.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from phrase_rules.context import Indices
from phrase_rules.envelope import Floats
from phrase_rules.learned.features import Features, Table

WEIGHTS = Path(__file__).with_name("weights.npz")

#: Each layer also sees the moments this far to each side, so the last sees 63.
REACHES = (1, 2, 4, 8, 16, 32)
#: The furthest that it may go: in the logarithm of a moment's length, and in decibels.
MOST_SLOWER, MOST_FASTER, MOST_DYNAMICS_DB, MOST_VOICING_DB = 0.7, 0.3, 6.0, 5.0

_STEP = 1 / 512  # outputs are rounded to this, since sums differ in their last bits


@dataclass(frozen=True)
class Arithmetic:
    """What NumPy and PyTorch spell differently."""

    tanh: Callable[[Any], Any]
    moved: Callable[[Any, int], Any]  # shift rows by a count, filling with zeros
    pooled: Callable[[Any], tuple[Any, Any]]  # the mean and the maximum of each moment's notes
    thinned: Callable[[Any], Any] = lambda rows: rows  # dropout, while fitting


@dataclass(frozen=True)
class Prediction:
    stretch: Any  # for each moment, the logarithm of its factor
    dynamics_db: Any  # likewise
    voicing_db: Any  # for each note; they sum to zero within a moment
    held: Any  # for each note, the share of its length for which the key is down


def forward(
    weights: Mapping[str, Any], notes: Any, moments: Any, moment: Any, ops: Arithmetic
) -> Prediction:
    def layer(name: str, rows: Any) -> Any:
        return rows @ weights[name] + weights[f"{name}_bias"]

    each = layer("note", notes).clip(0)
    mean, most = ops.pooled(each)
    state = layer("moment", moments) + mean @ weights["mean"] + most @ weights["most"]
    for reach in REACHES:
        seen = ops.thinned(state.clip(0))
        mixed = layer(f"now_{reach}", seen)
        mixed = mixed + ops.moved(seen @ weights[f"before_{reach}"], reach)
        mixed = mixed + ops.moved(seen @ weights[f"after_{reach}"], -reach)
        state = state + mixed
    state = ops.thinned(state.clip(0))
    stretch, dynamics = layer("shared", state).T
    own = (layer("own", each) + (state @ weights["context"])[moment]).clip(0)
    voicing, held = layer("single", own).T
    voicing_db = MOST_VOICING_DB * ops.tanh(voicing)
    return Prediction(
        MOST_SLOWER * ops.tanh(stretch.clip(0) / MOST_SLOWER)
        - MOST_FASTER * ops.tanh((-stretch).clip(0) / MOST_FASTER),
        MOST_DYNAMICS_DB * ops.tanh(dynamics),
        voicing_db - ops.pooled(voicing_db[:, None])[0][moment, 0],
        0.7 + 0.6 * ops.tanh(held),
    )


def predict(features: Features, weights: Mapping[str, Table]) -> Prediction:
    moment = features.moment
    found = forward(weights, features.notes, features.moments, moment, _with_numpy(moment))
    return Prediction(*(_rounded(column) for column in vars(found).values()))


@cache
def shipped() -> dict[str, Table]:
    with np.load(WEIGHTS, allow_pickle=False) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}


def _rounded(column: Table) -> Floats:
    return np.asarray(np.rint(column.astype(float) / _STEP) * _STEP)


def _with_numpy(moment: Indices) -> Arithmetic:
    first, count = np.flatnonzero(np.diff(moment, prepend=-1)), np.bincount(moment)

    def moved(rows: Table, by: int) -> Table:
        padded = np.pad(rows, ((abs(by), abs(by)), (0, 0)))
        return padded[abs(by) - by :][: len(rows)]

    def pooled(rows: Table) -> tuple[Table, Table]:
        mean = np.add.reduceat(rows, first) / count[:, None].astype(np.float32)
        return mean.astype(np.float32), np.maximum.reduceat(rows, first)

    return Arithmetic(np.tanh, moved, pooled)
