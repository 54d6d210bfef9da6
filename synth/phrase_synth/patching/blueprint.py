"""A patch that has been checked, loaded and put in order. All of it can be pickled."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from phrase_synth.patching.transform import Kind, Values

OUT = ""  # the path of the node that the patch's `out` leads to


class Wire(NamedTuple):
    source: str
    outlet: str
    target: str
    inlet: str


class Setting(NamedTuple):
    frame: int
    address: str
    value: float
    over_s: float = 0.0


class MidiMessage(NamedTuple):
    frame: int
    data: tuple[int, int, int]


Event = Setting | MidiMessage


@dataclass(frozen=True)
class NodePlan:
    path: str
    transform: Kind | None  # None where a running node of this path is to be kept
    constants: Values
    reduce: bool = True
    looped: bool = False  # true for a delay in a feedback loop


@dataclass(frozen=True)
class Blueprint:
    nodes: tuple[NodePlan, ...]  # each after those that feed it
    wires: tuple[Wire, ...]
    events: tuple[Event, ...]  # by frame
    frames: int | None  # its length, if it has been given one
    endless: bool
    strategy: str
