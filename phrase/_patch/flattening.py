"""Unfold a patch, and the patches inside it, into one list of nodes with paths."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from phrase._errors import PhraseError
from phrase._patch.description import FORMAT_VERSION, Description, describe
from phrase_synth.toml_table import Mistake, Table, quoted

MOST_NODES, DEEPEST = 1000, 16
MOST_EVENTS = 1_000_000

_KEYS = ("version", "description", "out", "length_s", "strategy", "inlets", "nodes", "events")


@dataclass(frozen=True)
class Scope:
    """One file's nodes."""

    prefix: str  # of their paths: "" at the top, and else like "left/"
    folder: Path
    table: Table

    @property
    def inlets_path(self) -> str:
        """The path of the node that its wires call @in."""
        return self.prefix[:-1] or "in"


@dataclass(frozen=True)
class Written:
    path: str
    kind: str
    table: Table
    scope: Scope  # the file that it is written in, which its wires and paths are relative to
    inner: Scope | None = None  # the nested file, if this node is a patch


@dataclass
class Flat:
    top: Scope
    nodes: dict[str, Written] = field(default_factory=dict)
    scopes: list[Scope] = field(default_factory=list)


def flatten(description: Description) -> Flat:
    flat = Flat(Scope("", description.folder, Table(description.items)))
    if "inlets" in flat.top.table:
        flat.nodes["in"] = Written("in", "patch", Table({}, "in."), flat.top, flat.top)
    _unfold(flat, flat.top, [description.path.resolve()] if description.path else [])
    return flat


def _unfold(flat: Flat, scope: Scope, within: list[Path]) -> None:
    scope.table.check_version(FORMAT_VERSION)
    scope.table.only(_KEYS).get("nodes")
    flat.scopes.append(scope)
    for name, items in scope.table.table("nodes").items.items():
        path = scope.prefix + name
        if name == "in" or not re.fullmatch(r"[\w-]{1,64}", name):
            raise Mistake(
                f"{quoted(path)}: a node's name is letters, digits, - and _, and not 'in'"
            )
        if len(flat.nodes) == MOST_NODES:
            raise Mistake(f"{path}: a patch may have at most {MOST_NODES:,} nodes")
        table = Table(items, f"{path}.")
        if (kind := table.text("kind")) != "patch":
            flat.nodes[path] = Written(path, kind, table, scope)
            continue
        file = scope.folder / table.text("file")
        try:
            included = describe(file)
        except PhraseError as error:
            raise Mistake(f"{path}: {error}") from error
        if file.resolve() in within:
            raise Mistake(f"{path}: {file.name} includes itself")
        if path.count("/") == DEEPEST:
            raise Mistake(f"{path}: patches may be nested at most {DEEPEST} deep")
        inner = Scope(f"{path}/", file.parent, Table(included.items, f"{path}: {file.name}: "))
        flat.nodes[path] = Written(path, kind, table, scope, inner)
        _unfold(flat, inner, [*within, file.resolve()])


def is_wired(value: Any) -> bool:
    return isinstance(value, str | list)
