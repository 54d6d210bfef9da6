"""Edits and their outlines as JSON, for plans and for the audition page's kept work."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from phrase._edit.following.outlining import sorted_notes
from phrase._plan_file.document import Item
from phrase._read import limits
from phrase._values.draft import CURVES, DECIBELS, LEVEL, NOTE_NUMBERS, PAN, NumberKind
from phrase._values.edits import (
    Aside,
    Edit,
    Edits,
    NodeEdit,
    NoteEdit,
    Outline,
    PartEdit,
    Units,
    Whole,
)
from phrase._values.performance import PLAYING_RANGES, ROLES

_PART_NUMBERS = {"level_db": LEVEL, "pan": PAN}
_NOTE_NUMBERS = {
    "start": NumberKind(0, 1, 0),
    "role": NumberKind(0, len(ROLES) - 1, 0),
    **{name: NOTE_NUMBERS[name] for name in PLAYING_RANGES},
}
_CHANGES = {"tempo": NumberKind(0, 1e6, 3), "dynamics": DECIBELS}
_KINDS = ("instrument", "units", *_PART_NUMBERS, *_NOTE_NUMBERS, *CURVES)
_LAST_TICK = 2**40
_STORED = np.dtype("<i8")


def aside_entries(aside: Aside) -> dict[str, Any]:
    entries = {"agreed": edit_entries(aside.agreed), "waiting": batch_entries(aside.waiting)}
    return {key: value for key, value in entries.items() if value}


def read_aside(root: Item) -> Aside:
    if "aside" not in root:
        return Aside()
    aside = root["aside"].only(Aside._fields)
    agreed = read_edits(aside["agreed"]) if "agreed" in aside else ()
    return Aside(
        tuple(edit for edit in agreed if isinstance(edit, NoteEdit)),
        read_batches(aside["waiting"]) if "waiting" in aside else (),
    )


def batch_entries(batches: Iterable[Edits]) -> list[dict[str, Any]]:
    return [{"edits": edit_entries(items), "music": outline_entries(own)} for own, items in batches]


def read_batches(listed: Item) -> tuple[Edits, ...]:
    batches = (item.only(("edits", "music")) for item in listed.items())
    return tuple(Edits(read_outline(item["music"]), read_edits(item["edits"])) for item in batches)


def edit_entries(edits: Iterable[Edit]) -> list[dict[str, Any]]:
    return [
        edit._asdict() | ({"value": edit.value._asdict()} if isinstance(edit.value, Units) else {})
        for edit in edits
    ]


def read_edits(listed: Item) -> tuple[Edit, ...]:
    return tuple(map(_edit, listed.items()))


def _edit(item: Item) -> Edit:
    what, value = item["what"].choice(_KINDS), item["value"]
    for curve in CURVES:
        if what == curve:
            item.only(NodeEdit._fields)
            return NodeEdit(
                item["part"].whole(0) if "part" in item and curve == "dynamics" else None,
                item["tick"].whole(0, _LAST_TICK),
                curve,
                value.number(_CHANGES[curve]) if "value" in item else None,
                item["past_end"].whole(0, _LAST_TICK) if "past_end" in item else None,
                item["alone"].flag(),
            )
    part = item["part"].whole(0)
    if what == "instrument" or what in _PART_NUMBERS:
        item.only(PartEdit._fields)
        chosen = value.text() if what == "instrument" else value.number(_PART_NUMBERS[what])
        return PartEdit(part, what, chosen)
    item.only(NoteEdit._fields)
    place = part, item["tick"].whole(0, _LAST_TICK), item["pitch"].whole(), item["unison"].whole(0)
    if what != "units":
        return NoteEdit(*place, what, value.number(_NOTE_NUMBERS[what]))
    value.only(Units._fields)
    instrument, head, body = (value[key].text() for key in ("instrument", "head", "body"))
    tail, gesture = (value[key].text() if key in value else None for key in ("tail", "gesture"))
    return NoteEdit(*place, what, Units(instrument, head, body, tail, gesture))


@lru_cache(maxsize=16)
def outline_entries(outline: Outline) -> dict[str, Any]:
    return {
        "parts": outline.parts,
        "bars": _packed(np.column_stack([outline.numbers, outline.barlines])),
        "notes": _packed(outline.notes),
    }


def read_outline(item: Item) -> Outline:
    item.only(("parts", "bars", "notes"))
    parts = tuple(
        (name.text(), instrument.text())
        for name, instrument in (part.items(2, 2) for part in item["parts"].items(1, limits.PARTS))
    )
    numbers, barlines = _unpacked(item["bars"], 2, limits.BARS).T
    notes = _unpacked(item["notes"], 3, limits.NOTES)
    in_order = len(barlines) and np.all(np.diff(barlines) >= 0)
    in_parts = np.all((notes[:, 0] >= 0) & (notes[:, 0] < len(parts)))
    if not (in_order and in_parts and len(parts) * len(barlines) <= limits.PART_BARS):
        raise item.mistake("it is damaged")
    return Outline(parts, numbers.copy(), barlines.copy(), sorted_notes(notes))


def _packed(table: Whole) -> str:
    """Each column's steps from row to row, compressed: about a byte for each note."""
    steps = np.diff(table, axis=0, prepend=0).T.astype(_STORED)
    return base64.b64encode(zlib.compress(steps.tobytes())).decode()


def _unpacked(item: Item, columns: int, most_rows: int) -> Whole:
    try:
        reader = zlib.decompressobj()
        most_bytes = (most_rows + 1) * columns * _STORED.itemsize
        content = reader.decompress(base64.b64decode(item.text()), most_bytes)
        steps = np.frombuffer(content, _STORED).reshape(columns, -1)
    except (ValueError, zlib.error) as error:
        raise item.mistake("it is damaged") from error
    if not reader.eof:
        raise item.mistake("it is damaged")
    return np.cumsum(steps.T, axis=0, dtype=np.int64)
