"""Check a patch's wires and constants, and put its nodes in order."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from phrase._patch.flattening import Flat, Scope, is_wired
from phrase_synth.grid import FRAME_S
from phrase_synth.patching.blueprint import OUT, Wire
from phrase_synth.patching.spectra import EITHER
from phrase_synth.patching.transform import Kind, Number, Port, Values, ports
from phrase_synth.toml_table import Mistake, Table, quoted, suggestion

_MERGED = ("audio", "notes")  # an inlet of these types takes any number of wires
_NEEDED = ("partials", "modes", EITHER)  # an inlet of these types must have a wire
_MOST_WIRES = 10_000


class Wiring:
    def __init__(self, flat: Flat, transforms: Mapping[str, Kind]) -> None:
        self._flat = flat
        self.inlets = {path: ports(transform.inlets) for path, transform in transforms.items()}
        self._outlets = {path: ports(transform.outlets) for path, transform in transforms.items()}
        self.constants: dict[str, Values] = {path: {} for path in transforms}
        self.wires: list[Wire] = []
        for path, node in flat.nodes.items():
            node.table.only(("kind", *transforms[path].settings, *self.inlets[path]))
            for inlet, port in self.inlets[path].items():
                self._read_inlet(path, inlet, port, node.table, node.scope)
        self._connect(OUT, "in", flat.top.table.get("out"), flat.top)
        self.looped = self._looped()
        self.order = self._sorted()
        self._check_types()

    def _read_inlet(self, path: str, inlet: str, port: Port, table: Table, scope: Scope) -> None:
        if inlet not in table:
            if port.type in _NEEDED:
                raise table.mistake(inlet, f'needs a wire of {port.type}, as in "@name"')
        elif is_wired(value := table.get(inlet)):
            self._connect(path, inlet, value, scope)
        elif isinstance(port, Number):
            self.constants[path][inlet] = table.number(inlet, None, port.low, port.high)
        elif port.type == "trigger":
            self.constants[path][inlet] = table.flag(inlet, False)
        else:
            raise table.mistake(inlet, f"takes a wire of {port.type}, not {quoted(value)}")

    def _connect(self, path: str, inlet: str, value: Any, scope: Scope) -> None:
        where, count = _place(path, inlet), 0
        for count, source in enumerate(self._sources(value, scope, where), 1):  # noqa: B007
            self.wires.append(Wire(*source, path, inlet))
            if len(self.wires) > _MOST_WIRES:
                raise Mistake(f"{where}: a patch may have at most {_MOST_WIRES:,} wires")
        if count != 1 and not (count and self.inlets[path][inlet].type in _MERGED):
            raise Mistake(f"{where}: takes one wire, not {count}")

    def _sources(self, value: Any, scope: Scope, where: str) -> Iterator[tuple[str, str]]:
        for wire in value if isinstance(value, list) else [value]:
            if not (isinstance(wire, str) and wire.startswith("@")):
                raise Mistake(f'{where}: {quoted(wire)} is no wire; write one as "@name"')
            name, _, outlet = wire[1:].partition("/")
            path = scope.inlets_path if name == "in" else scope.prefix + name
            if path not in self._flat.nodes:
                names = scope.table.table("nodes").items
                raise Mistake(
                    f"{where}: there is no node {quoted(name)}; {suggestion(name, names)}"
                )
            inner, outlets = self._flat.nodes[path].inner, self._outlets[path]
            if inner and name != "in":
                if outlet not in ("", "out"):
                    raise Mistake(f"{where}: {name} is a patch, and gives only its out")
                yield from self._sources(inner.table.get("out"), inner, f"{inner.table.where}out")
            elif (outlet := outlet or next(iter(outlets), "")) in outlets:
                yield path, outlet
            else:
                hint = suggestion(outlet, outlets)
                raise Mistake(f"{where}: {name} has no outlet {quoted(outlet)}; {hint}")

    def _looped(self) -> set[str]:
        """Return the delays that are in a feedback loop. They must delay by at least a frame."""
        targets: dict[str, set[str]] = {path: set() for path in self.inlets}
        for wire in self.wires:
            targets[wire.source].add(wire.target)
        looped = set()
        for path, node in self._flat.nodes.items():
            if node.kind == "delay" and self.constants[path].get("seconds", FRAME_S) >= FRAME_S:
                reached, edge = set[str](), targets[path]
                while edge:
                    reached |= edge
                    edge = {further for each in edge for further in targets[each]} - reached
                looped |= {path} & reached
        return looped

    def _sorted(self) -> list[str]:
        sorter = TopologicalSorter(dict.fromkeys(self.inlets, ()))
        for wire in self.wires:
            if wire.source not in self.looped:
                sorter.add(wire.target, wire.source)
        try:
            return list(sorter.static_order())
        except CycleError as error:
            cycle = error.args[1]
            raise Mistake(
                f"{cycle[0]}: its wires form a loop, {' > '.join(cycle[:12])}, which needs a"
                " delay of 0.006 s or more"
            ) from error

    def _check_types(self) -> None:
        place, given = {path: n for n, path in enumerate(self.order)}, dict[str, str]()
        for wire in sorted(self.wires, key=lambda wire: place[wire.target]):
            has = self._outlets[wire.source][wire.outlet].type
            has, wanted = (
                given[wire.source] if has == EITHER else has,
                self.inlets[wire.target][wire.inlet].type,
            )
            if wanted == EITHER and has in ("partials", "modes"):
                given[wire.target] = has
            elif has != wanted:
                where = _place(wire.target, wire.inlet)
                raise Mistake(f"{where}: takes {wanted}, and {wire.source} gives {has}")

    def addresses(self) -> dict[str, Port]:
        """Return every number or trigger inlet that has no wire."""
        wired = {wire[2:] for wire in self.wires}
        return {
            f"/{path}/{inlet}": port
            for path, inlets in self.inlets.items()
            for inlet, port in inlets.items()
            if port.type in ("number", "trigger") and (path, inlet) not in wired
        }


def _place(path: str, inlet: str) -> str:
    return "out" if path == OUT else f"{path}.{inlet}"
