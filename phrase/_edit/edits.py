"""Small edits. Each returns a new draft, and names a note or a node by its row in the draft."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from phrase._edit.apply import LONGEST_BRIDGED_S, with_breaks, with_units
from phrase._edit.envelopes import node_range
from phrase._edit.units import mended, within_reach
from phrase._errors import PhraseError
from phrase._match.gestures import can_borrow, other_gestures, with_gestures
from phrase._match.library import Library
from phrase._match.matcher import candidates_of
from phrase._perform.curves import Flags
from phrase._values.draft import NOTE_NUMBERS, QUARTERS, Curve, Draft, bar_at, line_neighbours
from phrase._values.plan import BUILT
from phrase_corpus.gestures.book import load_book
from phrase_rules.envelope import Envelope
from phrase_rules.music import SAME_QUARTER


def split_phrase(draft: Draft, note: int) -> Draft:
    """Start a phrase at this note."""
    return _with_start(draft, _checked(draft, note), True)


def merge_phrase(draft: Draft, note: int) -> Draft:
    """Join this note to the one before it."""
    if not joinable(draft)[_checked(draft, note)]:
        raise _mistake(draft, note, f"no note of its line ends within {LONGEST_BRIDGED_S:g} s")
    return _with_start(draft, note, False)


def joinable(draft: Draft) -> Flags:
    """Which notes follow another closely enough to share its phrase."""
    notes = draft.performance.notes
    before = line_neighbours(notes)[0]
    rest_s = notes["onset_s"] - notes["offset_s"][before]
    return np.asarray((before >= 0) & (rest_s <= LONGEST_BRIDGED_S))


def change_playing(draft: Draft, note: int, others: Flags, name: str, value: float) -> Draft:
    """Set one column of a note's PLAYING. `others` take the same role, or move by as much."""
    playing = draft.shape.playing.copy()
    column = playing[name]
    if name == "role":
        column[others] = value
    else:
        moved = column[others] + (value - column[_checked(draft, note)])
        column[others] = NOTE_NUMBERS[name].rounded(moved)
    return replace(draft, shape=replace(draft.shape, playing=playing))


def play_as_planned(draft: Draft, notes: Flags) -> Draft:
    playing = np.where(notes, draft.planned.playing, draft.shape.playing)
    return replace(draft, shape=replace(draft.shape, playing=playing))


def alternatives(draft: Draft, library: Library, note: int, count: int = 8) -> list[int]:
    """The units that could play a note, best first, as rows of `library.notes`."""
    played = draft.performance.notes[_checked(draft, note)]
    name = draft.performance.instruments[played["instrument"]]
    candidates = candidates_of(library, name)
    units = np.arange(len(candidates.pitch))
    units = units[within_reach(library, name, units, played["pitch"])]
    cost = candidates.pitch_cost(units, played["pitch"])
    cost += candidates.fit_cost(units, played["offset_s"] - played["onset_s"], played["level_db"])
    return [int(unit) for unit in units[np.argsort(cost, kind="stable")[:count]]]


def choose_take(draft: Draft, library: Library, note: int, unit: int) -> Draft:
    """Play a note from another unit, with its recorded joins where they fit."""
    notes = draft.performance.notes
    name = draft.performance.instruments[notes["instrument"][_checked(draft, note)]]
    recorded = library.notes(name)["pitch"]
    if not 0 <= unit < len(recorded):
        raise _mistake(draft, note, f"the {name} has no unit {unit}")
    if not within_reach(library, name, np.array(unit), notes["pitch"][note]):
        raise _mistake(draft, note, "that unit is too far from the note's pitch")
    performance = with_breaks(draft, library)
    takes, touched = with_units(draft, library).takes.copy(), [note]
    takes[note] = (unit, unit, unit, takes["gesture"][note])
    before = line_neighbours(notes)[0][note]
    if performance.notes["join"][note]:
        fits = unit and within_reach(library, name, np.array(unit - 1), notes["pitch"][before])
        takes["tail"][before] = unit - 1 if fits else BUILT
        touched.append(before)
    takes[touched] = mended(performance, takes, library)[touched]
    return replace(draft, takes=takes)


def gesture_choices(draft: Draft, library: Library, note: int, count: int = 8) -> list[int]:
    """The gestures that could play the join into a note, best first. `draft` has its units."""
    performance = with_breaks(draft, library)
    if not can_borrow(performance, draft.takes, library)[_checked(draft, note)]:
        return []
    return other_gestures(performance, library, note, count)


def choose_gesture(draft: Draft, library: Library, note: int, gesture: int) -> Draft:
    takes = with_units(draft, library).takes.copy()
    takes["gesture"][_checked(draft, note)] = gesture
    known = BUILT <= gesture < len(load_book().gestures)
    if (
        not known
        or with_gestures(with_breaks(draft, library), takes, library, draft.seed)["gesture"][note]
        != gesture
    ):
        raise _mistake(draft, note, "that gesture cannot play the join into this note")
    return replace(draft, takes=takes)


def add_node(draft: Draft, curve: Curve, quarter: float, value: float) -> Draft:
    """A node that is already at that place is replaced."""
    where = f"{draft.performance.name}: {curve}"
    if not QUARTERS.least <= quarter <= QUARTERS.most:
        raise PhraseError(f"{where}: quarter {quarter:g} is not in the piece")
    (least,), (most,) = node_range(curve, draft.planned.envelope(curve), np.array([quarter]))
    if not least <= value <= most:
        raise PhraseError(
            f"{where}, bar {bar_at(draft.performance.bars, quarter)}:"
            f" the node must be from {least:.4g} to {most:.4g}, not {value:g}"
        )
    old = draft.shape.envelope(curve)
    kept = np.abs(old.quarter - quarter) > SAME_QUARTER
    at = np.searchsorted(old.quarter[kept], quarter)
    new = Envelope(np.insert(old.quarter[kept], at, quarter), np.insert(old.value[kept], at, value))
    return replace(draft, shape=draft.shape.with_envelope(curve, new))


def move_node(draft: Draft, curve: Curve, node: int, quarter: float, value: float) -> Draft:
    return add_node(_without_node(draft, curve, node), curve, quarter, value)


def remove_node(draft: Draft, curve: Curve, node: int) -> Draft:
    draft = _without_node(draft, curve, node)
    if not len(draft.shape.envelope(curve).quarter):
        raise PhraseError(f"{draft.performance.name}: {curve}: the last node cannot be removed")
    return draft


def _without_node(draft: Draft, curve: Curve, node: int) -> Draft:
    old = draft.shape.envelope(curve)
    if not 0 <= node < len(old.quarter):
        raise PhraseError(f"{draft.performance.name}: {curve}: there is no node {node}")
    new = Envelope(np.delete(old.quarter, node), np.delete(old.value, node))
    return replace(draft, shape=draft.shape.with_envelope(curve, new))


def _with_start(draft: Draft, note: int, starts_here: bool) -> Draft:
    starts = draft.shape.starts.copy()
    starts[note] = starts_here
    return replace(draft, shape=replace(draft.shape, starts=starts))


def _checked(draft: Draft, note: int) -> int:
    if not 0 <= note < len(draft.takes):
        raise PhraseError(f"{draft.performance.name}: there is no note {note}")
    return note


def _mistake(draft: Draft, note: int, cause: str) -> PhraseError:
    performance, played = draft.performance, draft.performance.notes[note]
    part = performance.parts[played["part"]].name
    return PhraseError(f"{performance.name}: {part}, bar {played['bar']}: {cause}")
