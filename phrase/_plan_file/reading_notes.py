"""Read and check a plan file's lines of notes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase._edit.apply import LONGEST_BRIDGED_S
from phrase._perform.curves import Flags
from phrase._plan_file import schema
from phrase._plan_file.document import Item
from phrase._read import limits
from phrase._values.draft import (
    CENTS,
    DECIBELS,
    INSIDE_S,
    NOTE_NUMBERS,
    QUARTERS,
    SECONDS,
    NumberKind,
    playing_of,
)
from phrase._values.performance import (
    PLAYED_NOTE,
    PLAYING_RANGES,
    ROLES,
    Join,
    NoteCurves,
    PlayedPart,
)
from phrase_corpus.joins import JOINS

_SHORTEST_S = 0.005  # under any note that phrase plans
_KEYS = (
    "bar",
    *schema.NOTE_KEYS,
    "join",
    *schema.UNIT_KEYS,
    *("gesture", "damped_s", "role"),
    *schema.OPTIONAL_COLUMNS,
    *("marks", "swell_db", "bend_cents"),
)

Pairs = list[tuple[float, float]]


@dataclass(frozen=True)
class Lines:
    """One entry for each note, in the order of the file."""

    items: list[Item]
    notes: NDArray[np.void]  # PLAYED_NOTE, played as planned
    playing: NDArray[np.void]  # PLAYING, as it is now
    starts: Flags
    planned_starts: Flags
    swell_db: NoteCurves
    bend_cents: NoteCurves


def read_lines(
    listed: Item, parts: Sequence[PlayedPart], instruments: list[str], planned: Item
) -> Lines:
    items: list[Item] = []
    rows: list[dict[str, Any]] = []
    planned_quarters = [
        {item.number(QUARTERS) for item in line.items()} for line in planned["phrases"].items()
    ]
    planned_playing = planned["playing"].items() if "playing" in planned else []
    lines = 0
    for index, line in enumerate(listed.items(1, limits.NOTES)):
        part = line.only(("part", "voice", "instrument", "notes"))["part"].whole(1, len(parts)) - 1
        voice = line["voice"].whole(1, 2**15) - 1 if "voice" in line else 0
        line.about = parts[part].name
        instrument = instruments.index(line["instrument"].choice(instruments))
        were_starts = planned_quarters[index] if index < len(planned_quarters) else set()
        were = _planned_playing(planned_playing[index]) if index < len(planned_playing) else {}
        before, starts = None, True
        for item in line["notes"].items():
            if "phrase" in item:
                item.only(("phrase",))
                starts = True
                continue
            row = _note(item) | {"part": part, "instrument": instrument, "line": lines}
            row["voice"] = voice
            row["starts"] = starts or ("join" in item and row["join"] == Join.ATTACK)
            row["planned_start"] = before is None or row["onset_quarter"] in were_starts
            if left := were.get(row["onset_quarter"]):
                row["planned"] = left.pop(0)
            if before:
                _check_order(item, before, row)
            items.append(item)
            rows.append(row)
            before, starts = row, False
        lines += before is not None
        if len(rows) > limits.NOTES:
            raise listed.mistake(f"too large: more than {limits.NOTES:,} notes")
    if not rows:
        raise listed.mistake("there are no notes")
    notes = np.zeros(len(rows), PLAYED_NOTE)
    for name in PLAYED_NOTE.names or ():
        notes[name] = [row.get(name, 0) for row in rows]
    playing = playing_of(notes)
    known = [at for at, row in enumerate(rows) if "planned" in row]
    for column, name in enumerate(("role", *PLAYING_RANGES)):
        notes[name][known] = [rows[at]["planned"][column] for at in known]
    return Lines(
        items,
        notes,
        playing,
        np.array([row["starts"] for row in rows]),
        np.array([row["planned_start"] for row in rows]),
        _curves([row["swell_db"] for row in rows]),
        _curves([row["bend_cents"] for row in rows]),
    )


def _planned_playing(line: Item) -> dict[float, list[tuple[float, ...]]]:
    """By quarter, the role and numbers of each note that starts there."""
    found: dict[float, list[tuple[float, ...]]] = {}
    for note in line.items(most=limits.NOTES):
        quarter, role, *numbers = note.items(2 + len(PLAYING_RANGES), 2 + len(PLAYING_RANGES))
        kinds = (NOTE_NUMBERS[name] for name in PLAYING_RANGES)
        playing = (_role(role), *map(Item.number, numbers, kinds))
        found.setdefault(quarter.number(QUARTERS), []).append(playing)
    return found


def _role(item: Item) -> int:
    return ROLES.index(item.choice(ROLES[1:])) if item.text() else 0


def read_pairs(listed: Item, place: NumberKind, value: NumberKind) -> Pairs:
    pairs: Pairs = []
    for item in listed.items(most=limits.NOTES):
        first, second = item.items(2, 2)
        pairs.append((first.number(place), second.number(value)))
        if len(pairs) > 1 and pairs[-1][0] <= pairs[-2][0]:
            raise first.must_be(f"later than {pairs[-2][0]:g}")
    return pairs


def _note(item: Item) -> dict[str, Any]:
    row: dict[str, Any] = {"bar": item["bar"].whole()}
    item.about = f"{item.about}, bar {row['bar']}"
    item.only(_KEYS)
    for key, name in schema.NOTE_KEYS.items():
        row[name] = item[key].number(NOTE_NUMBERS[name])
    for name in schema.OPTIONAL_COLUMNS:
        if name in item:
            row[name] = item[name].number(NOTE_NUMBERS[name])
    if row["offset_s"] - row["onset_s"] < _SHORTEST_S:
        raise item["offset_s"].must_be(f"{_SHORTEST_S} s or more after onset_s")
    damped_s = item["damped_s"].number(SECONDS) if "damped_s" in item else 0
    row["damped_s"] = max(damped_s, row["offset_s"])
    row["join"] = JOINS.index(item["join"].choice(JOINS)) if "join" in item else Join.ATTACK
    row["role"] = _role(item["role"]) if "role" in item else 0
    marks = item["marks"].items() if "marks" in item else []
    row["marks"] = sum({schema.MARKS[mark.choice(schema.MARKS)] for mark in marks})
    for key, kind in (("swell_db", DECIBELS), ("bend_cents", CENTS)):
        row[key] = read_pairs(item[key], INSIDE_S, kind) if key in item else []
    return row


def _check_order(item: Item, before: dict[str, Any], row: dict[str, Any]) -> None:
    if row["onset_s"] - before["onset_s"] < _SHORTEST_S:
        raise item["onset_s"].must_be(f"later than the note before it, at {before['onset_s']} s")
    rest_s = row["onset_s"] - before["offset_s"]
    if not row["starts"] and rest_s > LONGEST_BRIDGED_S:
        raise item.mistake(
            f'a phrase cannot go on over a rest of {rest_s:.1f} s; put {{"phrase": 0}} before it'
        )


def _curves(by_note: list[Pairs]) -> NoteCurves:
    nodes = np.array([pair for pairs in by_note for pair in pairs], np.float32).reshape(-1, 2)
    first = np.cumsum([0, *map(len, by_note)], dtype=np.int64)
    return NoteCurves(first, nodes[:, 0].copy(), nodes[:, 1].copy())
