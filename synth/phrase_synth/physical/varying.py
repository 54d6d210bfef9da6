"""A model's value: constant, following the time since the note began, or steered by a player."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from phrase_synth.grid import Floats
from phrase_synth.toml_table import Table, number, points

Steering = Mapping[str, float]  # by the value's name

_FASTEST_HZ = 20.0  # faster, it would be heard as a tone, and could pump the lowest notes
_MOST_POINTS = 100


@dataclass(frozen=True)
class Varying:
    name: str
    values: tuple[float, ...]
    times_s: tuple[float, ...] = (0.0,)
    hz: float = 0.0  # of a sine, from the first value to the second and back
    steered: bool = False  # by a player, between the two values; it starts at the first
    controller: int | None = None  # the MIDI controller that steers it

    @property
    def first(self) -> float:
        return self.values[0]

    @property
    def low(self) -> float:
        return min(self.values)

    @property
    def high(self) -> float:
        return max(self.values)

    def at(self, times_s: Floats, steering: Steering) -> Floats:
        if self.steered or self.low == self.high:
            return np.full(len(times_s), steering.get(self.name, self.first))
        if self.hz:
            share = np.sin(np.pi * self.hz * times_s) ** 2
            return np.asarray(self.first + (self.values[1] - self.first) * share)
        return np.asarray(np.interp(times_s, self.times_s, self.values))


def read_varying(value: object, name: str, low: float, high: float) -> Varying:
    """`name` is its key. In an address, the dots become slashes."""
    address = name.replace(".", "/")
    if isinstance(value, list):
        times_s, values = points(value, name, low, high, _MOST_POINTS)
        return Varying(address, values, times_s)
    if not isinstance(value, dict):
        return Varying(address, (number(value, name, low, high),))
    table = Table(value, f"{name}.").only(("from", "to", "seconds", "hz", "cc"))
    ends = table.number("from", None, low, high), table.number("to", None, low, high)
    if len(value) > 3:
        raise table.mistake(list(value)[-1], "give only one of seconds, hz and cc")
    if "seconds" in table:
        return Varying(address, ends, (0.0, table.number("seconds", None, 0.01, 600)))
    if "hz" in table:
        return Varying(address, ends, hz=table.number("hz", None, 0.001, _FASTEST_HZ))
    controller = table.whole("cc", None, 0, 119) if "cc" in table else None
    return Varying(address, ends, steered=True, controller=controller)
