"""What rules read from the music: each note's neighbours, and the line that all voices follow."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from phrase_rules.envelope import Floats, Steps
from phrase_rules.harmony import chord_at
from phrase_rules.melody import CHORD_SPREAD_S
from phrase_rules.music import SAME_QUARTER, Music

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
_Found = TypeVar("_Found")

#: KTH's melodic charge: a note's tension against the chord, by semitones above the root.
MELODIC_CHARGE = np.array([0, 6.5, 2, 4.5, 4, 2.5, 6, 1, 5.5, 3, 3.5, 5])
LONG_VOICE_NOTES = 100
MEAN_STEP = 0.25  # a long voice's mean is rounded to this many dB or semitones
#: With this share of drum notes, the rules keep the tempo strict.
DRUM_KIT_SHARE = 0.1
SHORTEST_SPAN_S = 1e-3  # keeps ratios finite where a note has no length


def once(find: Callable[[Music], _Found]) -> Callable[[Music], _Found]:
    """Cache a function's result for each Music, until that is garbage-collected."""
    found: WeakKeyDictionary[Music, _Found] = WeakKeyDictionary()

    @wraps(find)
    def remembered(music: Music) -> _Found:
        if music not in found:
            found[music] = find(music)
        return found[music]

    return remembered


@dataclass(frozen=True)
class Neighbours:
    """Columns with one value a note. A rest, or the end of the line, means no neighbour."""

    has_before: Flags
    has_after: Flags
    before: Indices  # the note itself, where there is none
    after: Indices
    span_s: Floats  # to the next onset, or the note's own length before a rest
    interval: Floats  # semitones to the next note, or 0
    arrival: Floats  # semitones from the note before, or 0
    free: Flags  # no mark says how it ends, and the next note follows at once


@once
def neighbours(music: Music) -> Neighbours:
    notes, own = music.notes, np.arange(len(music.notes))
    has_after = (notes["following"] >= 0) & notes["pitched"]
    after = np.where(has_after, notes["following"], own)
    before = own.copy()
    before[after[has_after]] = own[has_after]
    end_s = np.where(has_after, notes["onset_s"][after], notes["end_s"])
    pitch = np.rint(notes["pitch"])
    marked = notes["slurred"] | notes["tenuto"] | notes["fermata"] | notes["ornament"]
    return Neighbours(
        before != own,
        has_after,
        before,
        after,
        np.maximum(end_s - notes["onset_s"], SHORTEST_SPAN_S),
        pitch[after] - pitch,
        pitch - pitch[before],
        has_after & notes["joined"] & ~marked,
    )


@once
def degrees(music: Music) -> Indices:
    """Each note's semitones above the root of the chord at its onset, 0 to 11."""
    root = music.chords["root"][chord_at(music.chords, music.notes["onset_quarter"])]
    return np.asarray((np.rint(music.notes["pitch"]).astype(np.intp) - root) % 12)


@dataclass(frozen=True)
class Composite:
    """The rhythm of all voices together: a "moment" starts at each onset of any voice.

    Rules lengthen and shorten moments, so the voices stay together.
    """

    moment: Indices  # for each note, its moment; the other fields are by moment
    lead: Indices  # the note whose rules decide its length
    edges_quarter: Floats  # one more than the moments
    span_s: Floats
    unbroken: Flags  # something sounds until the next moment
    movable: Flags  # false for ornaments, and for music with a drum kit

    def steps(self, lengthen_s: Floats) -> Steps:
        """Lengthen each moment by so much."""
        return Steps(self.edges_quarter, self.movable * lengthen_s / self.span_s)

    def led_by(self, lengthen_s: Floats, span_s: Floats) -> Steps:
        """Stretch each moment as its lead is stretched, given columns for all notes."""
        return self.steps((lengthen_s / span_s)[self.lead] * self.span_s)


@once
def composite(music: Music) -> Composite:
    """A moment's lead is its shortest note, then the most charged, then the melody's."""
    notes = music.notes
    begins = np.diff(notes["onset_s"], prepend=-np.inf) > CHORD_SPREAD_S
    first, moment = np.flatnonzero(begins), np.cumsum(begins) - 1
    span_s = np.round(neighbours(music).span_s, 6)
    charge = MELODIC_CHARGE[degrees(music)]
    lead = np.lexsort((~music.melody, -charge, span_s, ~notes["pitched"], moment))[first]
    end = max(notes["end_quarter"].max(), notes["onset_quarter"][-1] + SAME_QUARTER)
    edges_s = np.append(notes["onset_s"][first], notes["end_s"].max())
    sounds_to_s = np.maximum.accumulate(np.maximum.reduceat(notes["end_s"], first))
    unbroken = sounds_to_s > edges_s[1:] - CHORD_SPREAD_S
    unbroken |= neighbours(music).has_after[lead]
    unbroken[-1] = False
    return Composite(
        moment,
        lead,
        np.append(notes["onset_quarter"][first], end),
        np.maximum(np.diff(edges_s), SHORTEST_SPAN_S),
        unbroken,
        ~notes["ornament"][lead] & is_tempo_free(music),
    )


def is_tempo_free(music: Music) -> bool:
    return bool(np.mean(~music.notes["pitched"]) < DRUM_KIT_SHARE)


def written_s(music: Music, quarter: Floats) -> Floats:
    """When these places come at the written tempo."""
    places, seconds = _written_times(music)
    return np.asarray(np.interp(quarter, places, seconds))


def quarter_at(music: Music, seconds: Floats) -> Floats:
    places, times = _written_times(music)
    return np.asarray(np.interp(seconds, times, places))


@once
def _written_times(music: Music) -> tuple[Floats, Floats]:
    notes = music.notes
    last = notes[notes["end_quarter"].argmax()]
    places = np.append(notes["onset_quarter"], last["end_quarter"])
    return places, np.append(notes["onset_s"], last["end_s"])


def from_voice_mean(music: Music, values: Floats) -> Floats:
    """Each note's value less the mean of its voice.

    A long voice's mean is rounded, so that changing one note does not change all the others.
    """
    voice = music.notes["voice"]
    counts = np.bincount(voice)
    means = np.bincount(voice, values) / counts
    means = np.where(counts >= LONG_VOICE_NOTES, np.rint(means / MEAN_STEP) * MEAN_STEP, means)
    return np.asarray(values - means[voice])
