"""A draft as JSON, with one note, phrase, node or bar on each line."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase._edit.apply import with_breaks, with_units
from phrase._edit.names import UnitNames, recording_of, unit_names
from phrase._errors import PhraseError
from phrase._match.gestures import can_borrow
from phrase._match.library import Library
from phrase._perform.curves import Indices
from phrase._plan_file import schema
from phrase._plan_file.aside import aside_entries
from phrase._plan_file.document import LARGEST_BYTES
from phrase._plan_file.sheet import sheet_entries
from phrase._values.draft import (
    CENTS,
    CURVES,
    DECIBELS,
    INSIDE_S,
    NOTE_NUMBERS,
    QUARTERS,
    Curve,
    Draft,
    NumberKind,
    Strip,
    bar_at,
    pairs_of,
    phrase_numbers,
)
from phrase._values.performance import PLAYING_RANGES, ROLES, Join, NoteCurves, PlayedPart
from phrase._values.plan import BUILT
from phrase_corpus.gestures.book import load_book
from phrase_corpus.joins import JOINS

_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


class _Rows(list[Any]):
    """A list with an item on each line."""


class _Block(dict[str, Any]):
    """An object with a key on each line."""


def plan_bytes(draft: Draft, library: Library, folder: Path) -> bytes:
    """Return the file's content. Corpora are named from `folder`, where it will be kept."""
    draft = with_units(draft, library)
    performance, notes = draft.performance, draft.performance.notes
    names = [unit_names(library, name) for name in performance.instruments]
    along = np.argsort(notes["line"], kind="stable")
    lines = np.split(along, np.flatnonzero(np.diff(notes["line"][along])) + 1)
    rows, phrases = _note_rows(draft, names, library), phrase_numbers(notes, draft.shape.starts)

    def line_block(line: Indices) -> _Block:
        listed = _Rows()
        for note in line.tolist():
            if draft.shape.starts[note]:
                listed.append({"phrase": int(phrases[note])})
            listed.append(rows[note])
        first = notes[line[0]]
        instrument = performance.instruments[first["instrument"]]
        voice = {"voice": int(first["voice"]) + 1} if first["voice"] else {}
        return _Block(part=int(first["part"]) + 1, **voice, instrument=instrument, notes=listed)

    planned = _Block()
    for curve in CURVES:
        planned[curve] = pairs_of(draft.planned.envelope(curve))
    planned["phrases"] = _Rows(
        notes["onset_quarter"][line[draft.planned.starts[line]]].tolist() for line in lines
    )
    planned["playing"] = _Rows(_planned_playing(draft, line) for line in lines)
    document = _Block(
        format=schema.FORMAT,
        version=schema.VERSION,
        score=performance.name,
        seed=draft.seed,
        backend=draft.backend,
        room=draft.room,
        master_db=draft.master_db,
        excerpt=draft.bars,
        corpora=_corpora(draft, library, folder),
        made_with=draft.made_with and draft.made_with._asdict(),
        parts=_Rows(_part(part, draft.strip(at)) for at, part in enumerate(performance.parts)),
        tempo=_nodes(draft, "tempo"),
        dynamics=_nodes(draft, "dynamics"),
        lines=_Rows(map(line_block, lines)),
        instruments=_Rows(_instrument(draft, library, *each) for each in enumerate(names)),
        bars=_Rows(
            dict(zip(("bar", "quarter", "onset_s", "offset_s"), bar, strict=True))
            for bar in performance.bars[["number", "onset_quarter", "onset_s", "offset_s"]].tolist()
        ),
        sheet=_Block(
            (key, _Rows(value) if isinstance(value, list) else value)
            for key, value in sheet_entries(performance.sheet).items()
        ),
        planned=planned,
    )
    if aside := aside_entries(draft.aside):
        document["aside"] = _Block((key, _Rows(rows)) for key, rows in aside.items())
    content = f"{_laid_out(document, '')}\n".encode(errors="backslashreplace")
    if len(content) > LARGEST_BYTES:
        raise PhraseError(f"{performance.name}: its plan would pass {LARGEST_BYTES >> 20} MB")
    return content


def _part(part: PlayedPart, strip: Strip) -> dict[str, Any]:
    pan = part.pan if strip.pan is None else strip.pan
    optional = {"level_db": strip.level_db, "dynamics": pairs_of(strip.dynamics)}
    return {"name": part.name, "pan": pan} | {
        key: value for key, value in optional.items() if value
    }


def _laid_out(value: object, indent: str) -> str:
    inner = f"{indent}  "
    if isinstance(value, _Block):
        items, ends = [f'"{key}": {_laid_out(item, inner)}' for key, item in value.items()], "{}"
    elif isinstance(value, _Rows) and value:
        items, ends = [_laid_out(item, inner) for item in value], "[]"
    else:
        return _encode(value)
    return f"{ends[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{ends[1]}"


def _short(values: list[float]) -> list[float]:
    return [int(value) if value.is_integer() else value for value in values]


def _exact(values: NDArray[np.floating], kind: NumberKind) -> list[float]:
    """As few decimals as will read back as the same numbers."""
    rounded = kind.rounded(values)
    return _short(np.where(rounded.astype(values.dtype) == values, rounded, values).tolist())


def _note_rows(draft: Draft, names: list[UnitNames], library: Library) -> list[dict[str, Any]]:
    performance, notes = draft.performance, draft.performance.notes
    columns = {
        name: _exact((draft.shape.playing if name in PLAYING_RANGES else notes)[name], kind)
        for name, kind in NOTE_NUMBERS.items()
    }
    curves = {
        "swell_db": _curves(performance.swell_db, DECIBELS),
        "bend_cents": _curves(performance.bend_cents, CENTS),
    }
    facts = notes[["instrument", "bar", "join", "marks"]].tolist()
    could_borrow = can_borrow(with_breaks(draft, library), draft.takes, library).tolist()
    rows, gestures = [], load_book().names
    for note, (head, body, tail, gesture) in enumerate(draft.takes.tolist()):
        instrument, bar, join, marks = facts[note]
        units = names[instrument].names
        row = {"bar": bar} | {key: columns[name][note] for key, name in schema.NOTE_KEYS.items()}
        pedalled = columns["damped_s"][note] > columns["offset_s"][note]
        optional = {
            "join": join != Join.ATTACK and JOINS[join],
            "unit": units[head],
            "body": body != head and units[body],
            "tail": tail != BUILT and units[tail],
            "gesture": gestures[gesture]
            if gesture != BUILT
            else could_borrow[note] and schema.NO_GESTURE,
            "damped_s": pedalled and columns["damped_s"][note],
            "role": ROLES[draft.shape.playing["role"][note]],
            **{name: columns[name][note] for name in schema.OPTIONAL_COLUMNS},
            "marks": marks and [name for name, mark in schema.MARKS.items() if marks & mark],
            **{key: each[note] for key, each in curves.items()},
        }
        rows.append(row | {key: value for key, value in optional.items() if value})
    return rows


def _planned_playing(draft: Draft, line: Indices) -> list[tuple[Any, ...]]:
    """For each note of a line: its quarter, its role, and the numbers of PLAYING_RANGES."""
    playing = draft.planned.playing[line]
    quarters = _exact(draft.performance.notes["onset_quarter"][line], QUARTERS)
    numbers = (_exact(playing[name], NOTE_NUMBERS[name]) for name in PLAYING_RANGES)
    return list(zip(quarters, (ROLES[role] for role in playing["role"]), *numbers, strict=True))


def _curves(curves: NoteCurves, kind: NumberKind) -> list[list[tuple[float, float]]]:
    nodes = list(zip(_exact(curves.after_s, INSIDE_S), _exact(curves.value, kind), strict=True))
    first = curves.first.tolist()
    return [nodes[first[note] : first[note + 1]] for note in range(len(first) - 1)]


def _nodes(draft: Draft, curve: Curve) -> _Rows:
    envelope, bars = draft.shape.envelope(curve), draft.performance.bars
    quarters, values = _short(envelope.quarter.tolist()), _short(envelope.value.tolist())
    return _Rows(
        {"bar": bar_at(bars, quarter), "quarter": quarter, schema.NODE_KEYS[curve]: value}
        for quarter, value in zip(quarters, values, strict=True)
    )


def _instrument(draft: Draft, library: Library, index: int, names: UnitNames) -> dict[str, Any]:
    name = draft.performance.instruments[index]
    takes = draft.takes[draft.performance.notes["instrument"] == index]
    units = np.unique([takes[column] for column in schema.UNIT_KEYS.values()])
    used = sorted({recording_of(names.names[unit]) for unit in units[units >= 0]})
    return {
        "name": name,
        "built_in": library.is_built_in(name),
        "recordings": {recording: len(names.recordings[recording]) for recording in used},
    }


def _corpora(draft: Draft, library: Library, folder: Path) -> _Rows:
    """In the library's order, which decides who supplies an instrument that two of them have."""
    paths = dict.fromkeys(
        library.corpus(name).path.resolve()
        for name in library.instruments
        if name in draft.performance.instruments and not library.is_shipped(name)
    )
    return _Rows({"path": _from(folder, path), "absolute": str(path)} for path in paths)


def _from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()
