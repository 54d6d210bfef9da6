"""The modulation wheel, as a vibrato on top of the pitch wheel."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._read import limits
from phrase._values.score import NODE

_FULL_CENTS = 50.0  # General MIDI 2's depth for the wheel at its top
_VIBRATO_HZ = 5.6
_NODES_A_CYCLE = 8


def with_vibrato(
    bend_cents: NDArray[np.void], wheel: NDArray[np.void], tempo_qpm: NDArray[np.void], end: float
) -> NDArray[np.void]:
    """All are NODE curves that move by steps, and `wheel` is from 0 to 1."""
    if not len(wheel):
        return bend_cents
    quarters = np.append(tempo_qpm["quarter"], max(end, tempo_qpm["quarter"][-1]))
    seconds = np.append(0, np.cumsum(np.diff(quarters) * 60 / tempo_qpm["value"]))
    step = np.arange(min(seconds[-1] * _VIBRATO_HZ * _NODES_A_CYCLE, limits.NOTES))
    places = np.interp(step / (_VIBRATO_HZ * _NODES_A_CYCLE), seconds, quarters)
    depth = _FULL_CENTS * np.interp(places, wheel["quarter"], wheel["value"])
    moving = np.convolve(depth, np.ones(3))[1:-1] > 0
    bend = bend_cents if len(bend_cents) else np.zeros(1, NODE)
    nodes = np.zeros(int(moving.sum()), NODE)
    nodes["quarter"] = places[moving]
    nodes["value"] = np.interp(places[moving], bend["quarter"], bend["value"])
    nodes = np.concatenate([bend, nodes])
    nodes = nodes[np.argsort(nodes["quarter"], kind="stable")]
    vibrato = depth * np.sin(2 * np.pi * step / _NODES_A_CYCLE)
    nodes["value"] += np.interp(nodes["quarter"], places, vibrato)
    return nodes
