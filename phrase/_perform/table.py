"""A performance as CSV."""

from __future__ import annotations

import csv
from typing import TextIO

from phrase._values.performance import PLAYING_RANGES, ROLES, Performance
from phrase_corpus.joins import JOINS

#: Users' scripts read these: append, never rename or reorder.
COLUMNS = (
    "part",
    "instrument",
    "bar",
    "onset_quarter",
    "onset_s",
    "offset_s",
    "pitch",
    "level_db",
    "phrase",
    "line",
    "join",
    "damped_s",
    "volume_db",
    "role",
    *PLAYING_RANGES,
)
_DECIMALS = {
    "onset_quarter": 6,
    "onset_s": 6,
    "offset_s": 6,
    "damped_s": 6,
    "pitch": 3,
    "level_db": 2,
    "volume_db": 2,
    **dict.fromkeys(PLAYING_RANGES, 2),
}


def write_csv(performance: Performance, stream: TextIO) -> None:
    """Write a header and one row for each note, in time order."""
    names = {
        "part": [_as_text(part.name) for part in performance.parts],
        "instrument": [_as_text(name) for name in performance.instruments],
        "join": list(JOINS),
        "role": list(ROLES),
    }
    columns = []
    for column in COLUMNS:
        values = performance.notes[column].tolist()
        if column in names:
            values = [names[column][value] for value in values]
        elif column in _DECIMALS:
            values = [f"{value:z.{_DECIMALS[column]}f}".rstrip("0").rstrip(".") for value in values]
        columns.append(values)
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(COLUMNS)
    writer.writerows(zip(*columns, strict=True))


def _as_text(name: str) -> str:
    """On one line, with an apostrophe where a spreadsheet would see a formula."""
    name = " ".join(name.split())
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
