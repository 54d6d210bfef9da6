"""What a model file describes, checked. docs/physical-models.md gives the keys.

The defaults for strings and membranes are Pluta's. Those for the hammer and the bow are ours.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from phrase_synth.physical.varying import Varying, read_varying
from phrase_synth.toml_table import Mistake, Table, choice, number

FORMAT_VERSION = 1
NAMED = Path(__file__).with_name("instruments")

EDGES = ("fixed", "ring", "twisted", "one-way", "one-way-twisted", "corner")
MOST_CELLS = 2_000_000
MOST_SOLVED_CELLS = 100_000  # where the pitch has no formula, and an eigensolver must find it
LONGEST_S = 12.0  # of a note that is simulated ahead

_MOST_CELL_SECONDS = 4e6  # for one note: about two minutes of computing
_PLACES = (0.01, 0.99)  # nothing moves at a fixed edge
_DECAYS_S = (0.02, 120.0)
_COMMON = (
    "version",
    "description",
    "model",
    "semitones",
    "decay_s",
    "damper_s",
    "excite",
    "listen",
)
_EXCITATION_KEYS = {
    "pluck": ("width",),
    "strike": ("width",),
    "hammer": ("width", "mass", "stiffness", "exponent", "speed"),
    "bow": ("pressure", "sharpness", "speed"),
}


@dataclass(frozen=True)
class Hammer:
    mass: float  # relative to the string's
    stiffness: float  # in 1/s
    exponent: float
    speed: float  # at mf


@dataclass(frozen=True)
class Bow:
    pressure: Varying
    sharpness: float  # of the friction's peak
    speed: float


@dataclass(frozen=True)
class Excitation:
    kind: str
    at: tuple[float, ...]  # for each axis, from 0 to 1
    width: float | None  # None plucks a string into a triangle
    hammer: Hammer | None = None
    bow: Bow | None = None


@dataclass(frozen=True)
class Ear:
    """The listening point, which moves along a Lissajous curve. Tuples have one value an axis."""

    at: tuple[Varying, ...]
    size: tuple[float, ...]
    hz: tuple[float, ...]
    phase: tuple[float, ...]  # in turns


@dataclass(frozen=True, kw_only=True)
class Design:
    description: str
    semitones: Varying
    decays_s: tuple[Varying, ...]  # to fall 60 dB
    damper_s: float | None
    excite: Excitation
    listen: Ear

    @cached_property
    def values(self) -> tuple[Varying, ...]:
        """All that could vary."""
        bow = (self.excite.bow.pressure,) if self.excite.bow else ()
        return (self.semitones, *self.decays_s, *self.listen.at, *bow, *self._own_values())

    def _own_values(self) -> tuple[Varying, ...]:
        raise NotImplementedError

    @cached_property
    def constant(self) -> bool:
        return all(value.low == value.high for value in self.values) and not any(self.listen.size)

    @property
    def steered(self) -> list[Varying]:
        return [value for value in self.values if value.steered]

    @property
    def pitches(self) -> range:
        return range(33, 97) if self.excite.bow else range(21, 109)


@dataclass(frozen=True, kw_only=True)
class StringDesign(Design):
    inharmonicity: Varying
    decays_hz: tuple[float, float]  # where decays_s hold

    def _own_values(self) -> tuple[Varying, ...]:
        return (self.inharmonicity,)


@dataclass(frozen=True, kw_only=True)
class MembraneDesign(Design):
    sides: tuple[Varying, ...]
    edges: tuple[str, ...]
    ball: bool  # only the inscribed ellipsoid moves
    cells: int

    def _own_values(self) -> tuple[Varying, ...]:
        return self.sides


def read_design(items: dict[str, Any]) -> Design:
    table = Table(items)
    table.check_version(FORMAT_VERSION)
    string = table.choice("model", None, ("string", "membrane")) == "string"
    return _string(table) if string else _membrane(table)


def _common(table: Table) -> dict[str, Any]:
    return {
        "description": table.text("description", ""),
        "semitones": read_varying(table.get("semitones", 0), "semitones", -24, 24),
        "damper_s": table.number("damper_s", None, 0.01, 30) if "damper_s" in table else None,
    }


def _string(table: Table) -> StringDesign:
    table.only((*_COMMON, "inharmonicity"))
    kind = table.table("excite").choice("kind", "pluck", _EXCITATION_KEYS)
    bowed, at = kind == "bow", 0.12 if kind in ("hammer", "bow") else 0.1
    width = {"strike": 0.05, "hammer": 0.1}.get(kind)
    decays = table.get("decay_s", [[200, 2], [4000, 0.3]] if bowed else [[100, 10], [1000, 8]])
    decays_s: tuple[Varying, ...]
    if isinstance(decays, list):
        pairs = table.listed("decay_s", decays, 2, 2)
        if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
            raise table.mistake("decay_s", "must be one time, or [[hz, seconds], [hz, seconds]]")
        low_hz = number(pairs[0][0], "decay_s.1", 10, 10000)
        decays_hz = low_hz, number(pairs[1][0], "decay_s.2", 1.1 * low_hz, 20000)
        decays_s = tuple(
            read_varying(pair[1], f"decay_s.{n}", *_DECAYS_S) for n, pair in enumerate(pairs, 1)
        )
    else:
        decays_hz, decays_s = (100.0, 1000.0), (read_varying(decays, "decay_s", *_DECAYS_S),)
    stiffness = table.get("inharmonicity", 0.00001 if bowed else 0.001)
    return StringDesign(
        **_common(table),
        decays_s=decays_s,
        decays_hz=decays_hz,
        inharmonicity=read_varying(stiffness, "inharmonicity", 0, 2),
        excite=_excitation(table.table("excite"), kind, 1, at, width),
        listen=_ear(table.table("listen"), 1, 0.3),
    )


def _membrane(table: Table) -> MembraneDesign:
    table.only((*_COMMON, "sides", "edges", "mask", "cells"))
    sides = tuple(
        read_varying(side, f"sides.{n}", 0.05, 20)
        for n, side in enumerate(table.listed("sides", [1, 1], 2, 6), 1)
    )
    axes = len(sides)
    edges = tuple(choice(e, key, EDGES) for key, e in _each_axis(table, "edges", "fixed", axes))
    ball = table.choice("mask", "none", ("none", "ball")) == "ball"
    _check_edges(edges, sides, ball)
    solved = ball or "corner" in edges
    cells = table.whole("cells", 8000, 3**axes, MOST_SOLVED_CELLS if solved else MOST_CELLS)
    decay_s = read_varying(table.get("decay_s", 2), "decay_s", *_DECAYS_S)
    if cells * min(decay_s.high, LONGEST_S) > _MOST_CELL_SECONDS:
        cause = f"times decay_s must be at most {_MOST_CELL_SECONDS:,.0f}, or a note takes too long"
        raise table.mistake("cells", cause)
    kind = table.table("excite").choice("kind", "strike", ("strike", "pluck"))
    struck_at, heard_at = (0.36, 0.42) if ball else (0.21, 0.3)  # Pluta's would lie outside a ball
    return MembraneDesign(
        **_common(table),
        decays_s=(decay_s,),
        sides=sides,
        edges=edges,
        ball=ball,
        cells=cells,
        excite=_excitation(table.table("excite"), kind, axes, struck_at, 0.15),
        listen=_ear(table.table("listen"), axes, heard_at),
    )


def _check_edges(edges: tuple[str, ...], sides: tuple[Varying, ...], ball: bool) -> None:
    square = len({value for side in sides for value in side.values}) == 1
    if "corner" in edges and not (edges == ("corner", "corner") and square):
        raise Mistake('edges: "corner" must be both edges of a square, as with sides = [1, 1]')
    for axis, edge in enumerate(edges):
        # A mask or a twist would make a one-way loop unstable.
        if edge.startswith("one-way") and ball:
            raise Mistake("edges: a one-way edge cannot go with a mask")
        if edge.startswith("one-way") and edges[axis - 1].endswith("twisted"):
            raise Mistake("edges: a twist mirrors the next axis, which cannot be one-way")


def _excitation(table: Table, kind: str, axes: int, at: float, width: float | None) -> Excitation:
    table.only(("kind", "at", *_EXCITATION_KEYS[kind]))
    hammer = bow = None
    if kind == "hammer":
        hammer = Hammer(
            table.number("mass", 0.1, 0.001, 100),
            table.number("stiffness", 2500, 200, 100_000),
            table.number("exponent", 2.5, 1, 4),
            table.number("speed", 1.5, 0.01, 500),
        )
    if kind == "bow":
        bow = Bow(
            read_varying(table.get("pressure", 1), "excite.pressure", 0.05, 20),
            table.number("sharpness", 100, 1, 10_000),
            table.number("speed", 0.2, 0.01, 2),
        )
    places = tuple(number(x, key, *_PLACES) for key, x in _each_axis(table, "at", at, axes))
    width = table.number("width", width, 0.001, 1) if width or "width" in table else None
    return Excitation(kind, places, width, hammer, bow)


def _ear(table: Table, axes: int, at: float) -> Ear:
    table.only(("at", "size", "hz", "turns", "phase"))

    def numbers(key: str, default: object, low: float, high: float) -> tuple[float, ...]:
        return tuple(number(x, k, low, high) for k, x in _each_axis(table, key, default, axes))

    hz = table.number("hz", 0.5, 0, 100)
    return Ear(
        tuple(read_varying(x, key, *_PLACES) for key, x in _each_axis(table, "at", at, axes)),
        numbers("size", 0, 0, 0.5),
        tuple(hz * turns for turns in numbers("turns", list(range(1, axes + 1)), 0, 50)),
        numbers("phase", 0, -1, 1),
    )


def _each_axis(table: Table, key: str, default: object, axes: int) -> list[tuple[str, Any]]:
    """Return a (key, value) for each axis. A single value, or list of points, applies to all."""
    value = table.get(key, default)
    if not isinstance(value, list) or (value and all(_is_point(item) for item in value)):
        return [(table.where + key, value)] * axes
    listed = table.listed(key, value, axes, axes)
    return [(f"{table.where}{key}.{n}", item) for n, item in enumerate(listed, 1)]


def _is_point(item: object) -> bool:
    return isinstance(item, list) and not any(isinstance(part, list) for part in item)
