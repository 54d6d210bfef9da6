"""Split voices and chords into lines that play one note at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._perform.curves import SAME_S, Flags, Indices
from phrase_rules.envelope import Floats

#: No note is shorter, in seconds: below this there is a click and no pitch.
SHORTEST_S = 0.01
#: In MIDI, a gap of up to this many seconds is tonguing or a change of bow, not a rest,
JOINED_GAP_S = 0.06
#: unless it is over this share of the note before it, as in a fast staccato.
JOINED_GAP_SHARE = 0.5
#: In MIDI, an overlap of up to this many seconds is legato, not a second voice,
LEGATO_OVERLAP_S = 0.25
#: unless it covers over this share of either note.
LEGATO_OVERLAP_SHARE = 0.6
#: In MIDI, notes that start within this many seconds and sound together are a chord.
CHORD_SPREAD_S = 0.03
OCTAVE = 12


@dataclass(frozen=True)
class Lines:
    """Columns with one value a note."""

    line: Indices
    following: Indices  # the next note of the line, or -1
    touches: Flags  # no rest lies between it and that note
    overlaps: Flags  # it was still sounding when that note began


@dataclass(slots=True)
class _Note:
    index: int
    onset_s: float
    end_s: float
    pitch: float
    may_overlap: bool
    line: int = -1

    def makes_way_for(self, note: _Note) -> bool:
        if note.onset_s - self.onset_s < SHORTEST_S - SAME_S:
            return False
        overlap_s = self.end_s - note.onset_s
        if overlap_s <= SAME_S:
            return True
        shorter_s = min(self.end_s - self.onset_s, note.end_s - note.onset_s)
        return self.may_overlap and overlap_s <= min(
            LEGATO_OVERLAP_S, LEGATO_OVERLAP_SHARE * shorter_s
        )

    def reaches(self, note: _Note, played: bool) -> bool:
        slack_s = min(JOINED_GAP_S, JOINED_GAP_SHARE * (self.end_s - self.onset_s)) * played
        return note.onset_s - self.end_s <= slack_s + SAME_S


def split_lines(
    voice: Indices,
    onset_s: Floats,
    end_s: Floats,
    pitch: NDArray[np.float32],
    may_overlap: Flags,
    *,
    played: bool,
) -> Lines:
    """Assign each note to a line of its voice. `played` tolerates MIDI's gaps and spread chords."""
    count = len(voice)
    line, following = np.zeros(count, dtype=np.intp), np.full(count, -1, dtype=np.intp)
    touches, overlaps = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
    columns = (onset_s, np.maximum(end_s, onset_s + SHORTEST_S), pitch, may_overlap)
    order = np.lexsort((onset_s, voice))
    lines_before = 0
    for members in np.split(order, np.flatnonzero(np.diff(voice[order])) + 1):
        notes = list(map(_Note, members.tolist(), *(c[members].tolist() for c in columns)))
        latest: list[_Note] = []
        for chord in _chords(notes, CHORD_SPREAD_S if played else SAME_S):
            for before, note in _continue_lines(latest, chord, played):
                following[before.index] = note.index
                touches[before.index] = before.reaches(note, played)
                overlaps[before.index] = before.end_s > note.onset_s + SAME_S
        line[members] = [lines_before + note.line for note in notes]
        lines_before += len(latest)
    return Lines(line, following, touches, overlaps)


def _chords(notes: list[_Note], spread_s: float) -> Iterator[list[_Note]]:
    """The notes that start together, highest first."""
    first = 0
    while first < len(notes):
        stop = first + 1
        limit_s = min(notes[first].onset_s + spread_s, notes[first].end_s - SAME_S)
        while stop < len(notes) and notes[stop].onset_s <= limit_s:
            stop += 1
        yield sorted(notes[first:stop], key=lambda note: -note.pitch)
        first = stop


def _continue_lines(
    latest: list[_Note], chord: list[_Note], played: bool
) -> Iterator[tuple[_Note, _Note]]:
    """Put a chord on the lines whose last notes are `latest`; yield each new pair of neighbours."""
    earliest = min(chord, key=lambda note: note.onset_s)
    ending = [n for n in latest if n.reaches(earliest, played) and n.makes_way_for(earliest)]
    ending.sort(key=lambda note: -note.pitch)
    for before, note in _lead_voices(ending, chord):
        if before.makes_way_for(note):
            note.line = before.line
            latest[note.line] = note
            yield before, note
    idle = (before for before in latest if before.end_s <= earliest.onset_s + SAME_S)
    for note in chord:
        if note.line >= 0:
            continue
        if resting := next(idle, None):
            note.line = resting.line
            latest[note.line] = note
            yield resting, note
        else:
            note.line = len(latest)
            latest.append(note)


def _lead_voices(old: list[_Note], new: list[_Note]) -> list[tuple[_Note, _Note]]:
    """Pair two chords, highest first: the top note carries the tune, the rest move least."""
    if len(old) == len(new) or not old:
        return list(zip(old, new, strict=False))
    pairs = []
    if abs(old[0].pitch - new[0].pitch) <= OCTAVE:
        pairs.append((old[0], new[0]))
        old, new = old[1:], new[1:]
    fewer, more = (old, list(new)) if len(old) < len(new) else (new, list(old))
    for note in fewer:
        distances = [abs(other.pitch - note.pitch) for other in more]
        nearest = more.pop(distances.index(min(distances)))
        pairs.append((note, nearest) if fewer is old else (nearest, note))
    return pairs
