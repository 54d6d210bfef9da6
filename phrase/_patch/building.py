"""From a description to a blueprint: flatten, load, wire, and schedule the events."""

from __future__ import annotations

import math
from contextlib import ExitStack
from dataclasses import dataclass

from phrase._checks import LONGEST_S
from phrase._errors import PhraseError
from phrase._patch.description import Description
from phrase._patch.events import Addresses, read_recorded, settings, written_events
from phrase._patch.flattening import Flat, flatten
from phrase._patch.loading import Loader
from phrase._patch.silence import silent_nodes
from phrase._patch.wiring import Wiring
from phrase_synth.grid import FRAME_S
from phrase_synth.patching.blueprint import OUT, Blueprint, Event, NodePlan, Setting
from phrase_synth.patching.effects import Out
from phrase_synth.patching.transform import Kind, Number
from phrase_synth.strategies import STRATEGIES
from phrase_synth.toml_table import Mistake

_TIMED = ("tracks", "audio", "decay", "score")  # sources that come to an end by themselves


@dataclass(frozen=True)
class Built:
    blueprint: Blueprint
    addresses: Addresses
    kinds: dict[str, str]  # each node's kind, by its path
    length_s: float | None
    endless_node: str | None  # the path of a node that may never end, if there is one
    given: list[Event]  # those from the command line, as opposed to the patch's file
    silent: list[str]  # a notice for each node that lacks a wire


class Builder:
    """Builds a patch, and again after each edit. A later blueprint has only the new transforms."""

    def __init__(self, opened: ExitStack, strategy: str | None = None, *, steered: bool = False):
        """`steered` says that OSC or MIDI may set inlets.

        Such a patch plays until it is stopped, unless it has events or a source that ends.
        """
        self.loader, self._strategy, self._steered = Loader(opened), strategy, steered
        self._made: dict[str, tuple[object, Kind]] = {}

    def build(self, description: Description) -> Built:
        try:
            return self._build(description)
        except Mistake as error:
            raise PhraseError(f"{description.name}: {error}") from error

    def _build(self, description: Description) -> Built:
        flat = flatten(description)
        top = flat.top.table
        length_s = top.number("length_s", None, 0.05, LONGEST_S) if "length_s" in top else None
        strategy = top.choice("strategy", "masking", STRATEGIES)
        made = self._transforms(flat)
        transforms = {path: transform for path, (_, transform) in made.items()}
        wiring = Wiring(flat, transforms)
        addresses = wiring.addresses()
        events = [event for scope in flat.scopes for event in written_events(scope, addresses)]
        given: list[Event] = []
        try:
            for pattern, value in description.settings:
                given += settings(0, pattern, value, 0, addresses)
        except Mistake as error:
            raise Mistake(f"--set: {error}") from error
        if description.replay:
            replayed, frames = read_recorded(description.replay, addresses)
            given, length_s = given + replayed, max(frames, 1) * FRAME_S
        waits = not (events or any(node.kind in _TIMED for node in flat.nodes.values()))
        events = sorted(events + given, key=lambda event: event.frame)
        fired = {event.address for event in events if isinstance(event, Setting)}
        silent = silent_nodes(wiring, transforms, addresses if self._steered else fired)
        self.loader.notices += silent
        endless = _endless_node(wiring, transforms, events)
        plans = tuple(
            NodePlan(
                path,
                None if made[path] is self._made.get(path) else transforms[path],
                wiring.constants[path],
                path == OUT or flat.nodes[path].table.flag("reduce", True),
                path in wiring.looped,
            )
            for path in wiring.order
        )
        blueprint = Blueprint(
            plans,
            tuple(wiring.wires),
            tuple(events),
            math.ceil(round(length_s / FRAME_S, 6)) if length_s else None,
            bool(endless) or (self._steered and waits),
            self._strategy or strategy,
        )
        self._made, kinds = made, {path: node.kind for path, node in flat.nodes.items()}
        return Built(blueprint, addresses, kinds, length_s, endless, given, silent)

    def _transforms(self, flat: Flat) -> dict[str, tuple[object, Kind]]:
        scores = [path for path, node in flat.nodes.items() if node.kind == "score"]
        if self._made and scores != ([self.loader.score.path] if self.loader.score else []):
            raise Mistake("a score cannot be added or taken away as the patch plays")
        made = {OUT: self._made.get(OUT) or (None, Out())}
        for path in (*scores, *flat.nodes):  # a room may be chosen to suit the score
            identity, old = self.loader.identity(flat.nodes[path]), self._made.get(path)
            if path not in made:
                same = old and old[0] == identity
                made[path] = old if old and same else (identity, self.loader.make(flat.nodes[path]))
        return made


def _endless_node(wiring: Wiring, transforms: dict[str, Kind], events: list[Event]) -> str | None:
    last = {event.address: event.value for event in events if isinstance(event, Setting)}
    wired = {wire[2:] for wire in wiring.wires}
    for path, transform in transforms.items():
        values = {
            name: None
            if (path, name) in wired
            else last.get(f"/{path}/{name}", wiring.constants[path].get(name, _first(port)))
            for name, port in wiring.inlets[path].items()
        }
        if transform.is_endless(values):
            return path
    return None


def _first(port: object) -> float:
    return port.default if isinstance(port, Number) else 0.0
