"""What the keys tell of the playing: its lines, its slurs, and whether a person played it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from phrase._read.midi.channel import Key

#: Keys this close at both ends are one chord. A hand spreads a chord by about 30 ms.
_CHORD_ONSET_QUARTERS = 0.06
_CHORD_OFFSET_QUARTERS = 0.25
#: A legato overlap is short, and less than half of the next note. A longer one is counterpoint.
_LEGATO_QUARTERS = 0.4
_MOST_VOICES = 16  # keeps the search linear in a file of clusters
#: A rest of a quarter weighs as much as this leap, in choosing the line that a note continues.
_SEMITONES_A_QUARTER = 4.0

#: Notation falls on 32nds or their triplets, to within a few ticks of rounding.
_GRIDS_A_QUARTER = (8, 12)
_GRID_TOLERANCE_QUARTERS = 0.006
#: Free timing misses that grid four times in five; written ornaments far less often.
_OFF_GRID_SHARE = 0.5
#: Written dynamics use few velocities, in runs. A player's turn about on every other note.
_PLAYED_VELOCITIES = 12
_VELOCITY_TURN_SHARE = 0.35
#: A tempo that changes on most beats is a player's timing, fitted to a grid.
_RUBATO_CHANGES_A_QUARTER = 0.5
_RUBATO_CHANGES = 16


def find_lines(keys: list[Key]) -> None:
    """Give the keys of one part, in onset order, their voices and slurs."""
    lines: list[list[Key]] = []  # the latest chord of each voice
    for chord in _chords(keys):
        key = chord[0]
        allowed = min(_LEGATO_QUARTERS, (key.offset - key.onset) / 2)
        free = [
            voice
            for voice, line in enumerate(lines)
            if line[0].offset - key.onset <= min(allowed, key.onset - line[0].onset)
        ]
        if not free and len(lines) < _MOST_VOICES:
            voice = len(lines)
            lines.append(chord)
        else:
            voice = min(free or range(len(lines)), key=lambda v: _distance(lines[v][0], key))
            before = lines[voice][0]
            melodic = len(chord) == len(lines[voice]) == 1 and before.pitch != key.pitch
            before.slurred = bool(free) and melodic and before.offset > key.onset and not key.drum
            lines[voice] = chord
        for member in chord:
            member.voice = voice


def _chords(keys: list[Key]) -> Iterator[list[Key]]:
    """Keys that start and end together, each chord from its top note down."""
    start = 0
    while start < len(keys):
        first = keys[start]
        reach = first.onset + min(_CHORD_ONSET_QUARTERS, (first.offset - first.onset) / 4)
        end = start + 1
        while end < len(keys) and keys[end].onset <= reach:
            end += 1
        chords: list[list[Key]] = []
        for key in sorted(keys[start:end], key=lambda key: key.offset):
            spread = min(_CHORD_OFFSET_QUARTERS, (key.offset - key.onset) / 3)
            if chords and key.offset - chords[-1][0].offset <= spread:
                chords[-1].append(key)
            else:
                chords.append([key])
        for chord in chords:
            chord.sort(key=lambda key: -key.pitch)
        yield from sorted(chords, key=lambda chord: -chord[0].pitch)
        start = end


def _distance(before: Key, key: Key) -> float:
    return abs(key.pitch - before.pitch) + _SEMITONES_A_QUARTER * abs(key.onset - before.offset)


def is_performed(notes: NDArray[np.void], tempo_qpm: NDArray[np.void]) -> bool:
    onsets = notes["onset_quarter"]
    # An export may lead in by any silence, so the grid is also tried from the first note.
    if min(_off_grid_share(onsets), _off_grid_share(onsets - onsets[0])) > _OFF_GRID_SHARE:
        return True
    changes = len(tempo_qpm) // 2
    if changes > max(_RUBATO_CHANGES, _RUBATO_CHANGES_A_QUARTER * (onsets[-1] - onsets[0])):
        return True
    levels = notes["level_db"][np.argsort(notes["part"], kind="stable")]
    steps = np.diff(levels)
    turns = np.count_nonzero(steps[1:] * steps[:-1] < 0)
    varied = len(np.unique(levels)) >= _PLAYED_VELOCITIES
    return bool(varied and turns > _VELOCITY_TURN_SHARE * len(levels))


def _off_grid_share(onsets: NDArray[np.float64]) -> float:
    errors = [np.abs(onsets - np.round(onsets * grid) / grid) for grid in _GRIDS_A_QUARTER]
    return float(np.mean(np.min(errors, axis=0) > _GRID_TOLERANCE_QUARTERS))
