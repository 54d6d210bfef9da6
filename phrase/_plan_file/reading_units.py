"""Find a plan file's units in the corpora as they are today.

The file lists the recordings that it was written with. So a unit that has gone from the corpus,
which is chosen anew, can be told from one that is misspelt, which is a mistake.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._edit.names import UnitNames, recording_of, unit_names
from phrase._edit.units import within_reach
from phrase._match.library import Library
from phrase._plan_file import schema
from phrase._plan_file.document import Item, hint, shown
from phrase._plan_file.reading_notes import Lines
from phrase._values.draft import UNCHOSEN, unchosen
from phrase._values.plan import BUILT
from phrase_corpus.gestures.book import load_book
from phrase_corpus.pitch_names import pitch_name


def read_units(
    lines: Lines, instruments: list[Item], library: Library
) -> tuple[NDArray[np.void], list[str]]:
    """Return a TAKE for each note, and notices."""
    takes, notices = unchosen(len(lines.notes)), []
    for index, instrument in enumerate(instruments):
        name = instrument["name"].text()
        names, own = unit_names(library, name), np.flatnonzero(lines.notes["instrument"] == index)
        rows = {unit: row for row, unit in enumerate(names.names)}
        gone, lost = _gone(instrument, names, library), 0
        for note in own.tolist():
            item = lines.items[note]
            given = {key: item[key] for key in schema.UNIT_KEYS if key in item}
            if any(recording_of(unit.text()) in gone for unit in given.values()):
                lost += 1
                continue
            for unit in given.values():
                if unit.value not in rows:
                    raise unit.mistake(_not_found(unit.value, name, names))
            found = {key: rows[unit.value] for key, unit in given.items()}
            if "unit" in found:
                head = found["unit"]
                takes[note] = (head, found.get("body", head), found.get("tail", BUILT), UNCHOSEN)
        _check_pitches(lines, own[takes["head"][own] != UNCHOSEN], takes, library, name)
        if lost:
            notices.append(
                f"the {name}'s recordings have changed, so {lost} of its {len(own)} notes"
                " take new units"
            )
    takes["gesture"], unknown = _gestures(lines.items)
    if unknown:
        more = f" (and {len(unknown) - 1} more)" * (len(unknown) > 1)
        first = f"{unknown[0].about}{more}: there is no gesture {shown(unknown[0].value)}"
        notices.append(f"{first}, so another is chosen")
    return takes, notices


def _gestures(notes: list[Item]) -> tuple[list[int], list[Item]]:
    """Return each note's, and those not found. One may have left the book in a later release."""
    rows = {name: row for row, name in enumerate(load_book().names)} | {schema.NO_GESTURE: BUILT}
    given = {at: note["gesture"] for at, note in enumerate(notes) if "gesture" in note}
    found = [
        rows.get(given[at].text(), UNCHOSEN) if at in given else UNCHOSEN
        for at in range(len(notes))
    ]
    return found, [item for item in given.values() if item.value not in rows]


def _gone(instrument: Item, names: UnitNames, library: Library) -> set[str]:
    """Recordings that were removed or labelled anew, or all if another corpus has taken over."""
    replaced = instrument["built_in"].flag() != library.is_built_in(instrument["name"].text())
    return {
        recording
        for recording, notes in instrument["recordings"].entries().items()
        if notes.whole(1) != len(names.recordings.get(recording, ())) or replaced
    }


def _not_found(unit: str, instrument: str, names: UnitNames) -> str:
    recording = recording_of(unit)
    if unit in names.recordings:
        return f"add the note's number, as in {shown(f'{unit}:1')}"
    if recording in names.recordings:
        return f"{shown(recording)} has notes 1 to {len(names.recordings[recording])}"
    recording = recording or unit
    return (
        f"the {instrument} has no recording {shown(recording)}; {hint(recording, names.recordings)}"
    )


def _check_pitches(
    lines: Lines, rows: NDArray[np.intp], takes: NDArray[np.void], library: Library, name: str
) -> None:
    for key, column in schema.UNIT_KEYS.items():
        own = rows[takes[column][rows] != BUILT]
        for note in own[
            ~within_reach(library, name, takes[column][own], lines.notes["pitch"][own])
        ]:
            recorded = library.notes(name)["pitch"][takes[column][note]]
            raise lines.items[note][key].mistake(
                f"its pitch, {pitch_name(round(recorded))}, is too far from the note's"
                f" {pitch_name(round(float(lines.notes['pitch'][note])))};"
                ' choose a nearer one, or remove "unit" to have one chosen'
            )
