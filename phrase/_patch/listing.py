"""What `phrase patch` prints."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path

from phrase._errors import plain_errors
from phrase._notices import tell
from phrase._output.blocks import explaining_waits
from phrase._patch.building import Builder
from phrase._patch.description import describe
from phrase._patch.kinds import kind_named, kind_names
from phrase_synth.patching.transform import LARGEST_NUMBER, Number, Port, ports

_MOST_OUTLETS = 3


def address_lines(path: Path) -> tuple[list[str], bool]:
    """Check a patch. Return its addresses, and whether all its nodes can be heard."""
    with plain_errors(), explaining_waits(), ExitStack() as opened:
        builder = Builder(opened)
        built = builder.build(describe(path))
    tell(builder.loader.notices)
    width = max(map(len, built.addresses), default=0)
    lines = [f"{name:{width}}  {_described(port)}" for name, port in built.addresses.items()]
    return lines, not built.silent


def kind_lines() -> Iterator[str]:
    for name in kind_names():
        kind = kind_named(name)
        assert kind
        yield f"{name}: {(kind.__doc__ or '').strip().partition(chr(10))[0]}"
        if settings := getattr(kind, "settings", ()):
            yield f"    settings: {', '.join(settings)}"
        if kind.inlets:
            yield f"    inlets: {_listed(ports(kind.inlets))}"
        if outlets := list(ports(kind.outlets).items()):
            more = " and so on" * (len(outlets) > _MOST_OUTLETS)
            yield f"    gives: {_listed(dict(outlets[:_MOST_OUTLETS]))}{more}"


def _listed(named: Mapping[str, Port]) -> str:
    return ", ".join(f"{name} ({_described(port)})" for name, port in named.items())


def _described(port: Port) -> str:
    ranged = isinstance(port, Number) and port.low > -LARGEST_NUMBER
    return (
        f"number from {port.low:g} to {port.high:g}"
        if isinstance(port, Number) and ranged
        else port.type
    )
