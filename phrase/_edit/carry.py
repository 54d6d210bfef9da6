"""Take a user's edits off one draft, and put them on another.

The other may be a new interpretation of the score, or of a later version of it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from phrase._edit.apply import with_breaks, with_units
from phrase._edit.edits import joinable
from phrase._edit.following.alignment import followed
from phrase._edit.following.nodes import node_edits, with_nodes
from phrase._edit.following.outlining import outline_of
from phrase._edit.names import unit_names
from phrase._edit.units import within_reach
from phrase._match.gestures import can_borrow
from phrase._match.library import Library
from phrase._values.draft import UNCHOSEN, Draft, unchosen
from phrase._values.edits import (
    Aside,
    Edit,
    Edits,
    NodeEdit,
    NoteEdit,
    Outline,
    PartEdit,
    Units,
    ticks_of,
)
from phrase._values.performance import PLAYING
from phrase._values.plan import BUILT
from phrase_corpus.gestures.book import load_book

_Place = tuple[int, int, int, int]  # part, tick, pitch and unison, as a NoteEdit begins


def carry_over(edited: Draft, fresh: Draft, library: Library) -> Draft:
    """Give `fresh` all that was changed in a plan. What finds no place waits in its `aside`."""
    edits = edits_of(only_chosen(edited, library), outline_of(edited.performance), library)
    placed = followed(edits, outline_of(fresh.performance))
    return with_units(with_edits(fresh, placed, library), library)


def only_chosen(draft: Draft, library: Library) -> Draft:
    """Forget the units that matching would have picked."""
    blank, own = unchosen(len(draft.takes)), with_units(draft, library).takes
    # A gesture was not refused where no join is left for it, nor by a plan that knew of none.
    refusable = can_borrow(with_breaks(draft, library), own, library) & np.any(own["gesture"] >= 0)
    # A text editor changes breaks after the units were matched, and the page does so before.
    reshaped = np.any(draft.shape.starts != draft.planned.starts)
    reshaped |= np.any(draft.shape.playing != draft.planned.playing)
    takes = own.copy()
    for shape in (draft.planned, draft.shape)[: 1 + int(reshaped)]:
        matched = with_units(replace(draft, shape=shape, takes=blank), library).takes
        takes["gesture"] = np.where(refusable, takes["gesture"], matched["gesture"])
        takes = np.where((takes != matched) & (takes["head"] != UNCHOSEN), takes, blank)
    return replace(draft, takes=takes)


def edits_of(draft: Draft, outline: Outline, library: Library) -> tuple[Edits, ...]:
    """The edits of a draft whose only units are chosen ones, and then those that are waiting."""
    shown = list(_note_edits(draft, library))
    decided = {edit[:-1] for edit in shown}
    items: list[Edit] = [*shown, *(edit for edit in draft.aside.agreed if edit[:-1] not in decided)]
    for part, strip in draft.mix.items():
        items += [PartEdit(part, "level_db", strip.level_db)] if strip.level_db else []
        items += [] if strip.pan is None else [PartEdit(part, "pan", strip.pan)]
    return Edits(outline, (*items, *node_edits(draft))), *draft.aside.waiting


def with_edits(fresh: Draft, edits: Sequence[Edits], library: Library) -> Draft:
    """`edits` have been `followed` to the draft's score. Of two for one thing, the first counts."""
    (outline, items), *waiting = edits
    draft, agreed, unfit = _with_note_edits(
        fresh, [edit for edit in items if isinstance(edit, NoteEdit)], library
    )
    draft, nodes = with_nodes(draft, [edit for edit in items if isinstance(edit, NodeEdit)])
    left, mix, done = [*unfit, *nodes], dict(draft.mix), set()
    for edit in items:
        if not isinstance(edit, PartEdit):
            continue
        part, what, value = edit
        # An instrument is chosen before there is a draft, so one that is still here has to wait.
        if isinstance(value, str) or (part, what) in done or part >= len(outline.parts):
            left.append(edit)
            continue
        done.add((part, what))
        strip = mix.get(part, draft.strip(part))
        mix[part] = replace(strip, pan=value) if what == "pan" else replace(strip, level_db=value)
    waiting = [Edits(outline, tuple(left)), *waiting] if left else waiting
    return replace(draft, mix=mix, aside=Aside(tuple(agreed), tuple(waiting)))


def _places(draft: Draft) -> list[_Place]:
    notes, seen, places = draft.performance.notes, Counter[tuple[int, int, int]](), []
    columns = notes["part"], ticks_of(notes["onset_quarter"]), np.rint(notes["pitch"]).astype(int)
    for part, tick, pitch in np.column_stack(columns).tolist():
        places.append((part, tick, pitch, seen[part, tick, pitch]))
        seen[part, tick, pitch] += 1
    return places


def _note_edits(draft: Draft, library: Library) -> Iterator[NoteEdit]:
    was, now, performance = draft.planned, draft.shape, draft.performance
    chosen = draft.takes["head"] != UNCHOSEN
    rows = np.flatnonzero(chosen | (now.starts != was.starts) | (now.playing != was.playing))
    places = _places(draft) if len(rows) else []
    names_of = cache(lambda instrument: unit_names(library, instrument).names)
    for row in rows.tolist():
        if now.starts[row] != was.starts[row]:
            yield NoteEdit(*places[row], "start", float(now.starts[row]))
        for name in PLAYING.names or ():
            if now.playing[name][row] != was.playing[name][row]:
                yield NoteEdit(*places[row], name, float(now.playing[name][row]))
        if chosen[row]:
            instrument = performance.instruments[performance.notes["instrument"][row]]
            names, (head, body, tail, lent) = names_of(instrument), draft.takes[row].item()
            gesture = load_book().names[lent] if lent >= 0 else "" if lent == BUILT else None
            ending = None if tail == BUILT else names[tail]
            units = Units(instrument, names[head], names[body], ending, gesture)
            yield NoteEdit(*places[row], "units", units)


def _with_note_edits(
    fresh: Draft, edits: Sequence[NoteEdit], library: Library
) -> tuple[Draft, list[NoteEdit], list[Edit]]:
    """Also returns the edits that change nothing, and those that cannot be made."""
    if not edits:
        return fresh, [], []
    rows = {place: row for row, place in enumerate(_places(fresh))}
    starts, playing, takes = (
        fresh.shape.starts.copy(),
        fresh.shape.playing.copy(),
        fresh.takes.copy(),
    )
    can_merge, finder = joinable(fresh), _TakeFinder(fresh, library)
    agreed, unfit, done = [], list[Edit](), set()
    for edit in dict.fromkeys(edits):
        row, what, value = rows.get(edit[:4]), edit.what, edit.value
        if row is None or (row, what) in done:
            unfit.append(edit)
            continue
        if isinstance(value, Units):
            if (take := finder.take(row, value)) is None:
                unfit.append(edit)
                continue
            takes[row] = take
        elif what == "start" and not (value or can_merge[row]):
            unfit.append(edit)
            continue
        else:
            column = starts if what == "start" else playing[what]
            planned, column[row] = column[row], value
            agreed += [edit] if column[row] == planned else []
        done.add((row, what))
    shape = replace(fresh.shape, starts=starts, playing=playing)
    return replace(fresh, shape=shape, takes=takes), agreed, unfit


class _TakeFinder:
    def __init__(self, draft: Draft, library: Library) -> None:
        self._performance, self._library = draft.performance, library
        self._units: dict[str, dict[str | None, int]] = {}
        self._gestures: dict[str | None, int] = {"": BUILT}
        self._gestures.update((name, row) for row, name in enumerate(load_book().names))

    def take(self, row: int, units: Units) -> tuple[int, ...] | None:
        """The TAKE for a note, if its instrument has these units and they reach its pitch."""
        note, name = self._performance.notes[row], units.instrument
        if self._performance.instruments[note["instrument"]] != name:
            return None
        if name not in self._units:
            self._units[name] = {None: BUILT}
            names = unit_names(self._library, name).names
            self._units[name].update((unit, at) for at, unit in enumerate(names))
        known, wanted = self._units[name], (units.head, units.body, units.tail)
        if not all(unit in known for unit in wanted):
            return None
        found = np.array([known[unit] for unit in wanted])
        if not within_reach(self._library, name, found[found != BUILT], note["pitch"]).all():
            return None
        return *found.tolist(), self._gestures.get(units.gesture, UNCHOSEN)
