"""The recordings of a user's instrument: list them, hear one, delete one."""

from __future__ import annotations

from typing import Any

import numpy as np

from phrase._audition.clips import Clip
from phrase._audition.uploads import growing_corpus
from phrase._audition.workspace import Workspace
from phrase._errors import PhraseError
from phrase._match.library import Library
from phrase_corpus.store.reader import Entry
from phrase_corpus.tools.coverage import named_pitches
from phrase_corpus.tools.removing import remove_entries
from phrase_corpus.tools.units import blocks
from phrase_synth.grid import RATE

_LONGEST_HEARD_S = 180  # a whole study; the page holds all of it in memory
_LEAD_IN_S = 0.3  # heard before the first note


def takes_view(workspace: Workspace, instrument: str) -> dict[str, Any]:
    """The newest take comes first. An instrument that the user did not record has none."""
    library = workspace.library
    notes = library.notes(instrument)
    pitches, takes = named_pitches(notes), []
    for entry in reversed(_entries(library, instrument)):
        own = pitches[notes["recording_id"] == entry.id].tolist()
        takes.append(
            {
                "id": entry.id,
                "name": entry.name,
                "duration_s": entry.duration_s,
                "has_audio": bool(entry.has_audio),
                "notes": len(own),
                "range": [min(own), max(own)] if own else None,
            }
        )
    return {"takes": takes, "can_delete": _can_change(workspace, instrument)}


def take_clip(library: Library, instrument: str, take: int, name: str) -> Clip:
    """The recording from just before its first note."""
    entry, notes = _entry(library, instrument, take, name), library.notes(instrument)
    if not entry.has_audio:
        raise PhraseError(f"The corpus holds no audio of '{name}', only its analysis.")
    onsets_s = notes["onset_s"][notes["recording_id"] == take].tolist()
    start = max(round((min(onsets_s, default=0) - _LEAD_IN_S) * RATE), 0)
    tape = library.corpus(instrument).tape(take)
    stop = min(tape.samples, start + _LONGEST_HEARD_S * RATE)
    mono = np.concatenate(list(blocks(tape, start, stop)))
    return Clip(0, len(mono) / RATE, iter([np.stack([mono, mono])]))


def delete_take(workspace: Workspace, instrument: str, take: int, name: str) -> None:
    entry = _entry(workspace.library, instrument, take, name)
    path = workspace.library.corpus(instrument).path
    if not _can_change(workspace, instrument):
        raise PhraseError(f"{path.name} was not named with --corpus, so it cannot be changed here.")
    with workspace.shrinking(path):
        remove_entries(path, [entry])


def _can_change(workspace: Workspace, instrument: str) -> bool:
    """A dropped corpus is only a copy, so a take deleted from it would stay in the user's file."""
    own = [path.resolve() for path in (*workspace.given, growing_corpus(workspace))]
    return workspace.library.corpus(instrument).path.resolve() in own


def _entries(library: Library, instrument: str) -> list[Entry]:
    if instrument not in library.instruments or not library.is_users_recording(instrument):
        return []
    return [e for e in library.corpus(instrument).recordings() if e.instrument == instrument]


def _entry(library: Library, instrument: str, take: int, name: str) -> Entry:
    """The name must match too, since a deleted take's id may be given to the next one."""
    for entry in _entries(library, instrument):
        if (entry.id, entry.name) == (take, name):
            return entry
    raise PhraseError(f"The {instrument} has no take '{name}'; it may have been deleted already.")
