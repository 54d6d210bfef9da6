"""What a node of a patch is written with: its ports, its activations, and the values on wires."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from phrase_synth.grid import HOP, Floats

_Method = TypeVar("_Method", bound=Callable[..., Any])
Values = dict[str, Any]
Activation = tuple[frozenset[str], Callable[[Values], Values | None]]

TYPES = ("number", "trigger", "time", "notes", "modes", "partials", "audio")

#: One frame's partials, by rising id. `turns` is the phase at which a new id starts.
PARTIAL = np.dtype([("id", "i8"), ("hz", "f4"), ("amplitude", "f4"), ("turns", "f4")])

LARGEST_NUMBER = 1e6


@dataclass(frozen=True)
class Port:
    type: str


@dataclass(frozen=True)
class Audio(Port):
    """A port for sound: an array of (channels, samples), with one channel or two.

    Example: `inlets = {"in": phrase.Audio()}`
    """

    type: str = field(default="audio", init=False)


@dataclass(frozen=True)
class Time(Port):
    """A port for time, which is the patch's clock unless it is wired.

    Its value has `start_s` and `end_s`, and `samples`, the time in seconds at each sample.

    Example: `inlets = {"time": phrase.Time()}`
    """

    type: str = field(default="time", init=False)


@dataclass(frozen=True)
class Number(Port):
    """A port for a number, which starts at `default` and is held between `low` and `high`.

    Example: `inlets = {"hz": phrase.Number(5, 0, 50)}`
    """

    type: str = field(default="number", init=False)
    default: float = 0.0
    low: float = -LARGEST_NUMBER
    high: float = LARGEST_NUMBER


class Transform:
    """The base of a kind of node. Give it `inlets`, `outlets`, and methods marked with `on`.

    A port is `Audio()`, `Time()`, `Number(...)`, or one of the words "trigger", "notes", "modes"
    and "partials". Set `sounding` to have every activation run in every frame, as an echo's must.

    Example:
        class Louder(phrase.Transform):
            inlets = {"in": phrase.Audio(), "gain": phrase.Number(2, 0, 10)}
            outlets = {"out": phrase.Audio()}

            @phrase.on("in")
            def sound(self, inlets):
                return {"out": inlets["in"] * inlets["gain"]}
    """

    inlets: Mapping[str, Port | str] = {}
    outlets: Mapping[str, Port | str] = {}
    sounding = False


def on(*inlets: str) -> Callable[[_Method], _Method]:
    """Mark a method of a `Transform` to run when an inlet has changed.

    The method is given the inlets' values by name. It returns those of the outlets that it sets,
    or None. Several such methods run in the order in which they are written.

    Args:
        inlets: The names of the inlets to watch. With none, it watches them all.

    Example:
        @phrase.on("in")
        def invert(self, inlets):
            return {"out": -inlets["in"]}
    """

    def mark(method: _Method) -> _Method:
        vars(method)["_activated_by"] = inlets
        return method

    return mark


def activations_of(transform: Transform) -> list[Activation]:
    members = {n: m for kind in reversed(type(transform).__mro__) for n, m in vars(kind).items()}
    return [
        (frozenset(member._activated_by or transform.inlets), getattr(transform, name))
        for name, member in members.items()
        if hasattr(member, "_activated_by")
    ]


def ports(declared: Mapping[str, Port | str]) -> dict[str, Port]:
    return {
        name: port if isinstance(port, Port) else Number() if port == "number" else Port(port)
        for name, port in declared.items()
    }


class Clock:
    """What all the nodes of a running patch share."""

    def __init__(self) -> None:
        self.frame = 0
        self.samples = HOP  # in this run of the graph; more under heavy load
        self.notices: list[str] = []
        self.failures: list[str] = []


@dataclass(slots=True)
class Moment:
    """The value of a time: what passes in one run of the graph."""

    start_s: float
    end_s: float
    _clock: Clock

    @property
    def samples(self) -> Floats:
        count = self._clock.samples
        return self.start_s + np.arange(count) * ((self.end_s - self.start_s) / count)


class Kind(Transform):
    """A built-in transform. Silent audio reaches it as None, and it must not modify its inputs."""

    settings: tuple[str, ...] = ()  # the keys of its table that are not inlets
    needs: tuple[str, ...] = ()  # it gives nothing unless something reaches one of these inlets
    due = False  # whether it has sound still to come, and so keeps the patch from ending
    path: str
    clock: Clock

    def activations(self) -> list[Activation]:
        return activations_of(self)

    def passes(self, inlets: Values) -> float | None:
        """Return the gain with which it passes audio unchanged, or None if it alters the sound."""
        return None

    def is_endless(self, inlets: Values) -> bool:
        """Whether it may never end, given its inlets' final values. A wired inlet's is None."""
        return False
