"""Find the nodes that are silent because a wire is missing."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from phrase._patch.wiring import Wiring
from phrase_synth.patching.blueprint import OUT
from phrase_synth.patching.controls import Inlets
from phrase_synth.patching.own import Own
from phrase_synth.patching.transform import Kind
from phrase_synth.toml_table import Mistake

_Place = tuple[str, str]  # a node's path, and an inlet or an outlet


def silent_nodes(
    wiring: Wiring, transforms: Mapping[str, Kind], fired: Collection[str]
) -> list[str]:
    """Return a notice for each. `fired` holds the addresses that something will set.

    Raises Mistake if the whole patch must then be silent, however it is steered. A user's own
    kind is never the cause of that, since it may start a sound by itself.
    """
    built_in = {path: kind for path, kind in transforms.items() if not isinstance(kind, Own)}
    causes = _causes(wiring, built_in, wiring.addresses())
    if OUT in causes:
        raise Mistake(causes[OUT])
    causes = _causes(wiring, transforms, fired)
    return [f"{cause}, and is silent without it" for cause in dict.fromkeys(causes.values())]


def _causes(
    wiring: Wiring, transforms: Mapping[str, Kind], fired: Collection[str]
) -> dict[str, str]:
    """For each silent node, the first missing wire on the way to it."""
    sources: dict[_Place, list[_Place]] = {}
    for wire in wiring.wires:
        sources.setdefault((wire.target, wire.inlet), []).append((wire.source, wire.outlet))
    causes: dict[str, str] = {}

    def lack(path: str, inlet: str) -> str | None:
        """Why nothing reaches this inlet, or None if something may."""
        if wired := sources.get((path, inlet)):
            lacks = [silence(*source) for source in wired]
            return lacks[0] if all(lacks) else None
        kind = wiring.inlets[path][inlet].type
        if kind == "trigger":
            given = f"/{path}/{inlet}" in fired or wiring.constants[path].get(inlet)
            return None if given else f"{path}.{inlet}: needs a wire, an event or true"
        if kind in ("audio", "notes"):
            return f'{path}.{inlet}: needs a wire of {kind}, as in "@name"'
        return None

    def silence(path: str, outlet: str) -> str | None:
        # A nested patch passes its inlets through. Those of the top patch are not checked.
        if isinstance(transforms.get(path), Inlets) and path != "in":
            return lack(path, outlet)
        return causes.get(path)

    known = -1
    while known < len(causes):  # a looped delay is ordered after the nodes that it feeds
        known = len(causes)
        for path in wiring.order:
            needs = transforms[path].needs if path in transforms else ()
            lacks = [lack(path, inlet) for inlet in needs]
            if lacks and lacks[0] and all(lacks):
                causes.setdefault(path, lacks[0])
    return causes
