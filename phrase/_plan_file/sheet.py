"""A plan's "sheet": the title, signatures, markers and lyrics that exported files carry."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from phrase._plan_file.document import Item
from phrase._read import limits
from phrase._read.sheets import one_line
from phrase._values.draft import QUARTERS
from phrase._values.sheet import MOST_FIFTHS, Key, Lyric, Marker, Metre, Sheet

_LARGEST_METRE = 2**15 - 1  # as in a score's bars


def sheet_entries(sheet: Sheet) -> dict[str, Any]:
    """Only what the sheet has. Parts count from 1, as everywhere in a plan."""
    lyrics = [
        Lyric(quarter, text, None if part is None else part + 1)
        for quarter, text, part in sheet.lyrics
    ]
    return {
        key: value if isinstance(value, str) else [row._asdict() for row in value]
        for key, value in (vars(sheet) | {"lyrics": lyrics}).items()
        if value
    }


def read_sheet(root: Item, parts: int) -> Sheet:
    if "sheet" not in root:
        return Sheet()
    sheet = root["sheet"].only([field.name for field in fields(Sheet)])

    def rows(key: str, columns: tuple[str, ...]) -> list[tuple[float, Item]]:
        items = sheet[key].items(most=limits.NOTES) if key in sheet else []
        placed = [(item.only(columns)["quarter"].number(QUARTERS), item) for item in items]
        return sorted(placed, key=lambda row: row[0])

    title, composer = (_text(sheet[key]) if key in sheet else "" for key in ("title", "composer"))
    metres = (
        Metre(at, *(row[key].whole(1, _LARGEST_METRE) for key in ("beats", "beat_type")))
        for at, row in rows("metres", Metre._fields)
    )
    keys = (
        Key(at, row["fifths"].whole(-MOST_FIFTHS, MOST_FIFTHS), row["minor"].flag())
        for at, row in rows("keys", Key._fields)
    )
    markers = (Marker(at, _text(row["text"])) for at, row in rows("markers", Marker._fields))
    lyrics = (
        Lyric(at, _text(row["text"]), row["part"].whole(1, parts) - 1 if "part" in row else None)
        for at, row in rows("lyrics", Lyric._fields)
    )
    return Sheet(one_line(title), one_line(composer), (*metres,), (*keys,), (*markers,), (*lyrics,))


def _text(item: Item) -> str:
    """JSON can spell half of a character, which no file can hold."""
    return item.text().encode(errors="replace").decode()
