"""The instrument that is demonstrated: what was recorded of it, and what its player can reach."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phrase._casting import instrument_named
from phrase._etude.parts import part_for
from phrase._match.library import Library, RecordedNotes
from phrase_corpus.instruments import Instrument
from phrase_corpus.tools.coverage import named_pitches

_NARROWEST_SEMITONES = 12  # the demonstration's tunes span up to an octave
#: One name serves for all their sizes, so the recordings must tell where the range lies.
_OF_MANY_SIZES = ("voice", "saxophone")
_LOWEST, _HIGHEST = 12, 120  # MIDI numbers; the limits of a study's --range


@dataclass(frozen=True)
class Subject:
    name: str
    relative: Instrument  # the built-in one whose ways it borrows
    notes: RecordedNotes  # may be none
    lowest: int  # the range that its player can be asked for, in sounding MIDI numbers
    highest: int

    @property
    def struck(self) -> bool:
        return not self.relative.sustains

    @property
    def is_known(self) -> bool:
        """Whether its relative is the very same kind of instrument, and not only the nearest."""
        return self.relative.name in (self.name, instrument_named(self.name))

    @property
    def is_kit(self) -> bool:
        return self.relative.name == "drums"

    @property
    def pitches(self) -> list[int]:
        """Those that were recorded, rising. For drums they are General MIDI keys."""
        return sorted(set(named_pitches(self.notes).tolist()))


def playable_notes(library: Library, name: str) -> RecordedNotes:
    """Return the notes that count as recorded, each no longer than it may be played."""
    notes, longest_s = library.notes(name).copy(), library.verdicts(name).longest_s
    notes["offset_s"] = np.minimum(notes["offset_s"], notes["onset_s"] + longest_s)
    return notes[library.trusted(name)]


def subject_of(library: Library, name: str) -> Subject:
    notes = playable_notes(library, name)
    return Subject(name, library.relative(name), notes, *_range(library, name, notes))


def _range(library: Library, name: str, notes: RecordedNotes) -> tuple[int, int]:
    holding, part = library.holdings[name], part_for(name)
    pitches = named_pitches(notes).tolist() or [holding.lowest, holding.highest]
    lowest, highest = min(pitches), max(pitches)
    if part is None:
        spare = max(_NARROWEST_SEMITONES - (highest - lowest) + 1, 0) // 2
        lowest = int(np.clip(lowest - spare, _LOWEST, _HIGHEST - _NARROWEST_SEMITONES))
        return lowest, int(np.clip(highest + spare, lowest + _NARROWEST_SEMITONES, _HIGHEST))
    shift = min(lowest - part.lowest, 0) + max(highest - part.highest, 0)
    shift *= library.relative(name).name in _OF_MANY_SIZES
    return part.lowest + shift, part.highest + shift
