"""Run a patch's nodes in order. One runs only if an inlet has changed, or it is still sounding."""

from __future__ import annotations

from collections import deque
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from phrase_synth.grid import FRAME_S, HOP, Audio
from phrase_synth.models import MODE
from phrase_synth.patching.blueprint import OUT, Blueprint, Event, NodePlan, Setting, Wire
from phrase_synth.patching.controls import Midi
from phrase_synth.patching.effects import Delay
from phrase_synth.patching.signals import added, ramp
from phrase_synth.patching.spectra import EITHER, NO_PARTIALS
from phrase_synth.patching.synthesisers import Oscillators
from phrase_synth.patching.transform import Clock, Kind, Moment, Number, Values, ports

#: Values of these types last for one run of the graph, and are then reset to these.
_IDLE: Values = {"audio": None, "trigger": False, "notes": ()}
_AT_FIRST: Values = {"modes": np.zeros(0, MODE), "partials": NO_PARTIALS, EITHER: NO_PARTIALS}


class Node:
    def __init__(self, plan: NodePlan, clock: Clock) -> None:
        assert plan.transform
        self.transform: Kind = plan.transform
        self.transform.path, self.transform.clock = plan.path, clock
        self.ports, self.plan = ports(self.transform.inlets), plan
        first = _IDLE | _AT_FIRST | {"time": Moment(0.0, 0.0, clock)}
        self.usual: Values = {
            name: float(port.default) if isinstance(port, Number) else first[port.type]
            for name, port in self.ports.items()
        }
        numbers = {name: port for name, port in self.ports.items() if isinstance(port, Number)}
        self._limits = {name: (float(port.low), float(port.high)) for name, port in numbers.items()}
        self.values, self.changed = self.usual | plan.constants, set(self.ports)
        self.passing = {n: _IDLE[p.type] for n, p in self.ports.items() if p.type in _IDLE}
        self.given: Values = {}  # what its outlets last gave
        self.links: dict[str, list[tuple[Node, str, str, Wire]]] = {}
        self.clocked: list[str] = []
        self.activations = self.transform.activations()
        self.spent_s = 0.0

    def set(self, inlet: str, value: Any) -> None:
        if limits := self._limits.get(inlet):
            value = limits[0] if value < limits[0] else limits[1] if value > limits[1] else value
        self.values[inlet] = value
        self.changed.add(inlet)


class Graph:
    def __init__(self, blueprint: Blueprint) -> None:
        self.clock, self.nodes = Clock(), dict[str, Node]()
        self._ramps: dict[str, tuple[Setting, float]] = {}
        self._fades: dict[Wire, bool] = {}  # whether each is rising
        self._coming: Blueprint | None = None
        self._wired: set[tuple[str, str]] = set()
        self._adopt(blueprint)

    @property
    def pending(self) -> bool:
        return bool(self._events or self._ramps or self._coming)

    def replace(self, blueprint: Blueprint) -> None:
        """Old wires fade out through the next run, and new ones in through the one after."""
        if self._coming:
            self._adopt(self._coming)
        self._coming, kept = blueprint, _kept_wires(blueprint)
        self._fades = {wire: False for wire in self.blueprint.wires if wire not in kept}

    def _adopt(self, blueprint: Blueprint) -> None:
        old, self.blueprint, self.nodes = self.nodes, blueprint, {}
        wired = {(wire.target, wire.inlet) for wire in blueprint.wires}
        for plan in blueprint.nodes:
            node = self.nodes[plan.path] = (
                Node(plan, self.clock) if plan.transform else old[plan.path]
            )
            before, now = node.usual | node.plan.constants, node.usual | plan.constants
            for name in node.ports:  # a value set by OSC or MIDI survives, unless it was edited
                freed = (plan.path, name) in self._wired and not plan.transform
                edited = name in node.plan.constants | plan.constants and before[name] != now[name]
                if (plan.path, name) not in wired and (freed or edited):
                    node.set(name, now[name])
            node.plan, node.links = plan, {}
            free = {n: p for n, p in node.ports.items() if (plan.path, n) not in wired}
            node.clocked = [name for name, port in free.items() if port.type == "time"]
            if isinstance(node.transform, Delay):
                node.transform.looped = plan.looped
                node.activations = node.transform.activations()
        for wire in blueprint.wires:
            source, target = self.nodes[wire.source], self.nodes[wire.target]
            link = (target, wire.inlet, target.ports[wire.inlet].type, wire)
            source.links.setdefault(wire.outlet, []).append(link)
            given = source.given.get(wire.outlet)
            if (
                link[2] not in _IDLE
                and given is not None
                and given is not target.values[wire.inlet]
            ):
                target.set(wire.inlet, given)
        self._wired, self._order = wired, list(self.nodes.values())
        self._loops = [node for node in self._order if node.plan.looped]
        self._addresses = {
            f"/{path}/{name}": (node, name)
            for path, node in self.nodes.items()
            for name in node.ports
            if (path, name) not in wired
        }
        self._events = deque(e for e in blueprint.events if e.frame >= self.clock.frame)
        for node in self._order:
            if isinstance(node.transform, Oscillators):
                maker = self._limitable_source(node)
                node.transform.source = (maker.transform, partial(_limit, maker)) if maker else None

    def _limitable_source(self, node: Node) -> Node | None:
        """Find the source of a node's partials, if it can make fewer and feeds no other node."""
        path = node.plan.path
        while wire := next((w for w in self.blueprint.wires if w[2:] == (path, "in")), None):
            source, path = self.nodes[wire.source], wire.source
            if len(source.links[wire.outlet]) > 1:
                return None
            if hasattr(source.transform, "limit"):
                return source
            if "in" not in source.ports or source.ports["in"].type not in (EITHER, "partials"):
                return None
        return None

    def apply(self, event: Event) -> None:
        if not isinstance(event, Setting):
            for node in self._order:
                if isinstance(node.transform, Midi):
                    node.transform.hear(*event.data)
        elif found := self._addresses.get(event.address):  # an edit may have taken it away
            node, inlet = found
            self._ramps.pop(event.address, None)
            if node.ports[inlet].type == "trigger":
                node.set(inlet, bool(event.value) or node.values[inlet])
            elif event.over_s:
                self._ramps[event.address] = event, node.values[inlet]
            else:
                node.set(inlet, event.value)

    def apply_due(self, frames: int) -> None:
        """Carry out the events and ramps of the coming run."""
        end = self.clock.frame + frames
        while self._events and self._events[0].frame < end:
            self.apply(self._events.popleft())
        for address, (event, start) in list(self._ramps.items()) if self._ramps else ():
            share = min((end - event.frame) * FRAME_S / event.over_s, 1)
            if found := self._addresses.get(address):
                found[0].set(found[1], start + share * (event.value - start))
            if share == 1:
                del self._ramps[address]

    def run(self, frames: int) -> Audio | None:
        """Return what reaches `out` in the next frames."""
        clock = self.clock
        clock.samples = frames * HOP
        now = Moment(clock.frame * FRAME_S, (clock.frame + frames) * FRAME_S, clock)
        for node in self._loops:
            self._send(node, getattr(node.transform, "ahead")(node.values))  # noqa: B009
        out, before = self.nodes[OUT], perf_counter()
        for node in self._order:
            changed, values = node.changed, node.values
            for name in node.clocked:
                values[name] = now
                changed.add(name)
            if (sounding := node.transform.sounding) or changed:
                for names, method in node.activations:
                    if (sounding or not changed.isdisjoint(names)) and (given := method(values)):
                        self._send(node, given)
                if node.passing and node is not out:
                    values.update(node.passing)
                changed.clear()
                after = perf_counter()
                node.spent_s, before = node.spent_s + after - before, after
        audio: Audio | None = out.values["in"]
        out.values["in"], clock.frame = None, clock.frame + frames
        if self._fades or self._coming:
            self._end_fades()
        return audio

    def _end_fades(self) -> None:
        coming, self._coming, self._fades = self._coming, None, {}
        if coming:
            kept = _kept_wires(coming) & set(self.blueprint.wires)
            self._fades = {wire: True for wire in coming.wires if wire not in kept}
            self._adopt(coming)

    def _send(self, node: Node, given: Values) -> None:
        for outlet, value in given.items():
            if value is None:
                continue
            node.given[outlet] = value
            for target, inlet, kind, wire in node.links.get(outlet, ()):
                if kind == "audio":
                    held, audio = target.values[inlet], value
                    if self._fades and wire in self._fades:
                        rising = ramp(self.clock.samples)
                        audio = value * (rising if self._fades[wire] else 1 - rising)
                    target.values[inlet] = audio if held is None else added(held, audio)
                    target.changed.add(inlet)
                elif kind == "notes":
                    if value:
                        target.set(inlet, target.values[inlet] + value)
                elif kind != "trigger" or value:
                    target.set(inlet, value)

    def routes(self) -> dict[tuple[str, str], tuple[float, bool]]:
        """Return each wired outlet's gain to `out`, and whether it is altered on the way."""
        routes: dict[tuple[str, str], tuple[float, bool]] = {}
        for node in reversed(self._order):
            for outlet, links in node.links.items():
                gain, altered = 0.0, False
                for target, inlet, kind, _ in links:
                    passes = target.transform.passes(target.values) if kind == "audio" else 0.0
                    onward = inlet if inlet in target.transform.outlets else "out"
                    ahead = (0.0, False) if target.plan.path != OUT else (1.0, False)
                    ahead = routes.get((target.plan.path, onward), ahead)
                    gain += (passes or 0.0) * ahead[0]
                    altered |= passes is None or target.plan.looped or (bool(passes) and ahead[1])
                routes[node.plan.path, outlet] = gain, altered
        return routes


def _kept_wires(blueprint: Blueprint) -> set[Wire]:
    kept = {plan.path for plan in blueprint.nodes if not plan.transform}
    return {wire for wire in blueprint.wires if {wire.source, wire.target} <= kept}


def _limit(source: Node, count: int) -> None:
    getattr(source.transform, "limit")(count)  # noqa: B009
    source.changed.update(name for name, port in source.ports.items() if port.type != "trigger")
