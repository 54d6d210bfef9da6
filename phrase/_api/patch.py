"""`phrase.Patch`, and what a transform of your own is written with."""

from __future__ import annotations

import os
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from phrase._errors import PhraseError
from phrase._files import check_suffix, whole_file
from phrase._patch.description import FORMAT_VERSION, Description, as_toml, describe
from phrase._values.options import AnyPath
from phrase_synth.patching.transform import Audio, Number, Time, Transform, on

__all__ = ["Audio", "Number", "Patch", "Time", "Transform", "on", "register_transform"]


class Patch:
    """A graph of nodes, which `render` checks and plays in place of a score.

    Args:
        file: A patch to go on from. Files are then found from its folder.
        length_s: Its length, which a render needs if it may never end.

    Example:
        patch = phrase.Patch(length_s=2)
        saw = patch.add("saw", "saw", hz=110)
        patch.add("sound", "oscillators", saw)
        patch.set("/saw/hz", 220, at_s=0.5, over_s=1)
        phrase.render(patch, "glide.wav")
    """

    def __init__(self, file: AnyPath | None = None, *, length_s: float | None = None) -> None:
        empty = Description({"version": FORMAT_VERSION, "nodes": {}})
        self._description = empty if file is None else describe(Path(file))
        self._items = self._description.items
        self._out_chosen = "out" in self._items
        if length_s is not None:
            self._items["length_s"] = _plain(length_s)

    @property
    def out(self) -> str | list[str] | None:
        """The wire or wires that are heard. Until it is set, it is the newest node's."""
        out: str | list[str] | None = self._items.get("out")
        return out

    @out.setter
    def out(self, wires: str | list[str]) -> None:
        self._items["out"], self._out_chosen = _plain(wires), True

    def add(self, name: str, kind: str, source: Any = None, /, **inlets: Any) -> str:
        """Add a node, and return its wire, "@name". Add "/outlet" to that for another outlet.

        Args:
            name: Its name in addresses.
            kind: One that `phrase patch` lists.
            source: A wire, or a list of them, for the inlet `in`.
            inlets: Its other inlets and settings, as in a file. Write `from_` for `from`.
        """
        nodes = self._items.setdefault("nodes", {})
        if name in nodes:
            raise PhraseError(f"{self._description.name}: {name}: there is such a node already")
        given = {"in": source} | {key.removesuffix("_"): value for key, value in inlets.items()}
        nodes[str(name)] = {"kind": kind} | {
            k: _plain(v) for k, v in given.items() if v is not None
        }
        if not self._out_chosen:
            self._items["out"] = f"@{name}"
        return f"@{name}"

    def set(self, address: str, value: float = 1, *, at_s: float = 0, over_s: float = 0) -> None:
        """Set an inlet, or fire a trigger, at a time.

        Args:
            address: As in "/saw/hz". `*` stands for any part of one name.
            value: The inlet's new value.
            at_s: When, by the patch's clock.
            over_s: The length of a ramp from the old value.
        """
        event = {"at_s": at_s, "set": address, "value": value, "over_s": over_s}
        self._items.setdefault("events", []).append(_plain(event))

    def save(self, output: AnyPath) -> None:
        """Write the patch as a file, which finds the same models and scores from its own folder.

        Args:
            output: A .toml file.
        """
        check_suffix(path := Path(output), [".toml"])
        with whole_file(path) as draft:
            draft.write_text(as_toml(self._description, path.parent), "utf-8")


def register_transform(name: str, transform: type[Transform]) -> None:
    """Add a kind of node of your own, which patches can then name.

    Args:
        name: Lower-case words joined by hyphens.
        transform: A subclass of `Transform`, which is made with no arguments.

    Example:
        class Half(phrase.Transform):
            inlets = {"hz": phrase.Number(440)}
            outlets = {"out": phrase.Number()}

            @phrase.on("hz")
            def halve(self, inlets):
                return {"out": inlets["hz"] / 2}

        phrase.register_transform("half", Half)
    """
    from phrase._patch.kinds import register

    register(name, transform)


def _plain(value: Any) -> Any:
    """Return it as TOML would."""
    if isinstance(value, str | bool):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "__iter__"):
        return [_plain(item) for item in value]
    raise PhraseError(f"a patch holds names and numbers, not {type(value).__name__}")
