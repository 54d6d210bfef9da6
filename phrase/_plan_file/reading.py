"""Read a plan file: first its corpora, and then, with those open, the draft."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phrase._edit.apply import with_breaks, with_units
from phrase._edit.envelopes import node_range
from phrase._edit.units import mended
from phrase._errors import PhraseError
from phrase._match.library import Library
from phrase._perform.curves import take_curves
from phrase._plan_file import schema
from phrase._plan_file.aside import read_aside
from phrase._plan_file.document import Item, load
from phrase._plan_file.reading_notes import read_lines, read_pairs
from phrase._plan_file.reading_units import read_units
from phrase._plan_file.sheet import read_sheet
from phrase._read import limits
from phrase._values.draft import (
    CURVES,
    LEVEL,
    NODE_VALUES,
    PAN,
    QUARTERS,
    SECONDS,
    UNCHOSEN,
    Curve,
    Draft,
    MadeWith,
    NumberKind,
    Shape,
    Strip,
    bar_at,
    note_order,
    phrase_numbers,
    playing_of,
)
from phrase._values.options import BACKENDS
from phrase._values.performance import PLAYED_BAR, Performance, PlayedPart
from phrase._values.plan import BUILT
from phrase_rules.envelope import Envelope
from phrase_rules.style import LARGEST_QUANTITY

_KEYS = (
    *("format", "version", "score", "seed", "backend", "room", "excerpt", "corpora", "parts"),
    "master_db",
    *("tempo", "dynamics", "lines", "instruments", "bars", "planned", "made_with", "sheet"),
    "aside",
)


_QUANTITY = NumberKind(-LARGEST_QUANTITY, LARGEST_QUANTITY, 3)


def load_plan(path: Path) -> Item:
    root = load(path)
    if not isinstance(root.value, dict) or root.value.get("format") != schema.FORMAT:
        raise PhraseError(f'{path}: not a plan: it lacks "format": "{schema.FORMAT}"')
    version = root["version"].whole(1)
    if version > schema.VERSION:
        raise PhraseError(
            f"{path}: plan version {version} is newer than this release reads"
            f" ({schema.VERSION}); upgrade phrase"
        )
    return root.only(_KEYS)


def corpora_of(root: Item, folder: Path, given: Sequence[Path]) -> list[Path]:
    """Those given, and then the plan's own. A lost one is an error unless another is given."""
    paths = list(given)
    for corpus in root["corpora"].items(most=limits.PARTS):
        corpus.only(("path", "absolute"))
        places = [folder / corpus[key].text() for key in ("path", "absolute") if key in corpus]
        if found := next(filter(os.path.isfile, places), None):
            paths.append(found)
        elif not given:
            lost = corpus["path"].text()
            raise corpus.mistake(f"the corpus {lost} is not there; give it with --corpus")
    return paths


def read_draft(root: Item, path: Path, library: Library) -> Draft:
    parts = tuple(map(_part, root["parts"].items(1, limits.PARTS)))
    instruments = _instruments(root["instruments"], library)
    bars, planned = _bars(root["bars"]), root["planned"].only((*CURVES, "phrases", "playing"))
    lines = read_lines(root["lines"], parts, list(instruments), planned)
    takes, notices = read_units(lines, list(instruments.values()), library)

    if root["version"].value < schema.GESTURES_FROM:  # its joins stay as they were planned
        takes["gesture"][(takes["head"] != UNCHOSEN) & (takes["gesture"] == UNCHOSEN)] = BUILT

    order = note_order(lines.notes)
    notes = lines.notes[order]
    notes["phrase"] = phrase_numbers(notes, lines.starts[order])
    performance = Performance(
        name=_printable(root["score"]),
        parts=parts,
        instruments=tuple(instruments),
        notes=notes,
        swell_db=take_curves(lines.swell_db, order),
        bend_cents=take_curves(lines.bend_cents, order),
        bars=bars,
        sheet=read_sheet(root, len(parts)),
    )
    tempo, dynamics = (_planned(planned[curve], curve) for curve in CURVES)
    was = Shape(lines.planned_starts[order], tempo, dynamics, playing_of(notes))
    tempo, dynamics = (_nodes(root[curve], curve, was.envelope(curve), bars) for curve in CURVES)
    now = Shape(lines.starts[order], tempo, dynamics, lines.playing[order])
    if type(root["seed"].value) is not int:
        raise root["seed"].must_be("a whole number")
    draft = Draft(
        performance,
        takes[order],
        planned=was,
        shape=now,
        seed=root["seed"].value,
        backend=root["backend"].choice(BACKENDS),
        room=root["room"].text(),
        master_db=root["master_db"].number(LEVEL) if "master_db" in root else 0.0,
        bars=_excerpt(root, bars),
        mix={at: _strip(part) for at, part in enumerate(root["parts"].items()) if _is_mixed(part)},
        made_with=_made_with(root),
        aside=read_aside(root),
    )
    written, draft = draft.takes["tail"], with_units(draft, library)
    played = mended(with_breaks(draft, library), draft.takes, library)["tail"]
    if len(broken := np.flatnonzero((written >= 0) & (played != written))):
        first = performance.notes[broken[0]]
        more = f" (and {len(broken) - 1} more)" * (len(broken) > 1)
        notices.append(
            f"{parts[first['part']].name}, bar {first['bar']}{more}: the recorded tail does not"
            " lead into what follows, so another ending is made"
        )
    told = tuple(f"{path.name}: {notice}" for notice in notices)
    return replace(draft, performance=replace(performance, notices=told))


def _printable(item: Item) -> str:
    return item.text().encode(errors="replace").decode()


def _part(item: Item) -> PlayedPart:
    item.only(("name", "pan", "level_db", "dynamics"))
    return PlayedPart(_printable(item["name"]), item["pan"].number(PAN) if "pan" in item else None)


def _is_mixed(part: Item) -> bool:
    return any(part.value.get(key) not in (None, 0) for key in ("pan", "level_db", "dynamics"))


def _strip(part: Item) -> Strip:
    return Strip(
        part["level_db"].number(LEVEL) if "level_db" in part else 0.0,
        _part(part).pan,
        _planned(part["dynamics"], "dynamics") if "dynamics" in part else None,
    )


def _made_with(root: Item) -> MadeWith | None:
    if "made_with" not in root:
        return None
    made = root["made_with"].only(MadeWith._fields)
    tempo, tune = (made[key].text() if key in made else None for key in ("tempo", "tune"))
    return MadeWith(
        made["style"].text(),
        {name: own.number(_QUANTITY) for name, own in made["rules"].entries().items()},
        {part: own.text() for part, own in made["instruments"].entries().items()},
        tempo,
        made["repeats"].flag(),
        made["chords"].flag() if "chords" in made else None,
        tune,
    )


def _instruments(listed: Item, library: Library) -> dict[str, Item]:
    instruments = {}
    for item in listed.items(1, limits.PARTS):
        name = item.only(("name", "built_in", "recordings"))["name"]
        if name.text() not in library.instruments:
            raise name.mistake(f"no corpus has a {name.text()}; give one that does with --corpus")
        if name.text() in instruments:
            raise name.mistake("it is listed twice")
        instruments[name.text()] = item
    return instruments


def _bars(listed: Item) -> NDArray[np.void]:
    items = listed.items(1, limits.BARS)
    bars = np.zeros(len(items), PLAYED_BAR)
    quarter = onset_s = 0.0
    for row, item in enumerate(items):
        item.only(("bar", "quarter", "onset_s", "offset_s"))
        quarter = item["quarter"].number(replace(QUARTERS, least=quarter))
        onset_s = item["onset_s"].number(replace(SECONDS, least=onset_s))
        bars["number"][row], bars["onset_quarter"][row] = item["bar"].whole(), quarter
        bars["onset_s"][row] = onset_s
        bars["offset_s"][row] = item["offset_s"].number(replace(SECONDS, least=onset_s))
    return bars


def _planned(listed: Item, curve: Curve) -> Envelope:
    listed.items(1)
    quarter, value = np.array(read_pairs(listed, QUARTERS, NODE_VALUES[curve])).T
    return Envelope.through(quarter, value)


def _nodes(listed: Item, curve: Curve, planned: Envelope, bars: NDArray[np.void]) -> Envelope:
    key, items = schema.NODE_KEYS[curve], listed.items(1, limits.NOTES)
    quarter = np.array([_place(item.only(("bar", "quarter", key)), bars) for item in items])
    value = np.zeros(len(items))
    least, most = node_range(curve, planned, quarter)
    for node, item in enumerate(items):
        item.about = f"bar {bar_at(bars, quarter[node])}"
        value[node] = item[key].number(NumberKind(least[node] - 1e-12, most[node] + 1e-12, 0))
    order = np.argsort(quarter, kind="stable")
    for node in order[1:][np.diff(quarter[order]) <= 1e-9]:
        raise items[node].mistake(f"another node is at quarter {quarter[node]:g}")
    return Envelope(quarter[order], value[order])


def _place(node: Item, bars: NDArray[np.void]) -> float:
    if "quarter" not in node and "bar" in node:
        return float(bars["onset_quarter"][_bar_row(node["bar"], bars)])
    quarter = node["quarter"].number(QUARTERS)
    if "bar" in node and node["bar"].whole() != bar_at(bars, quarter):
        raise node.mistake(
            f"quarter {quarter:g} is in bar {bar_at(bars, quarter)}, not bar {node['bar'].value};"
            " correct one, or give only one"
        )
    return quarter


def _bar_row(number: Item, bars: NDArray[np.void]) -> int:
    rows = np.flatnonzero(bars["number"] == number.whole())
    if not len(rows):
        raise number.mistake(f"there is no bar {number.value}")
    return int(rows[0])


def _excerpt(root: Item, bars: NDArray[np.void]) -> tuple[int, int | None] | None:
    if "excerpt" not in root:
        return None
    first, last = root["excerpt"].items(2, 2)
    for number in [first] if last.value is None else [first, last]:
        _bar_row(number, bars)
    return first.value, last.value
