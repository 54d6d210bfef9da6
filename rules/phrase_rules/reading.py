"""The character of the music around each note, mostly from 0 to 1: lively, forceful, lyrical."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from phrase_rules.context import Flags, Indices, composite, once
from phrase_rules.envelope import Floats
from phrase_rules.music import Music, Role, Word
from phrase_rules.roles import roles

#: Onsets a second, over all parts, at which liveliness is 0 and 1.
CALM_AND_LIVELY = (2.2, 3.8)
LIVELY_REACH_S = 2.0  # to each side
#: The written levels, mp and ff, at which force is 0 and 1.
GENTLE_AND_FORCEFUL_DB = (-4.5, 9.0)
#: The shares of a line's notes under slurs at which lyricism is 0 and 1.
SPOKEN_AND_SUNG = (0.2, 0.7)
SLUR_REACH_NOTES = 6  # to each side
BRISK_FREEDOM = 0.2  # of a phrase's rubato is kept by an ensemble in brisk music
#: The shares of parts starting each note together at which `chordal` is 0 and 1, and the fewest
#: parts.
APART_AND_TOGETHER, FEWEST_IN_CHORDS = (0.6, 0.85), 3


def by_period(music: Music, values: Sequence[float]) -> float:
    """Choose among values for baroque, classical, unknown and romantic music."""
    return values[music.period]


def by_role(music: Music, values: dict[Role, float]) -> Floats:
    """Each note's value. A role that is not listed has 0."""
    return np.array([values.get(role, 0.0) for role in Role])[roles(music)]


def under(music: Music, words: Word) -> Flags:
    """Which notes stand under any of these words."""
    return np.asarray(music.notes["words"] & int(words) != 0)


@once
def played_by_breath_or_bow(music: Music) -> Flags:
    notes = music.notes
    return np.asarray(notes["bowed"] | notes["blown"] | notes["sung"])


@once
def liveliness(music: Music) -> Floats:
    """How quickly the music moves around each note. Ornaments do not count."""
    notes, line = music.notes, composite(music)
    plain = np.bincount(line.moment, ~notes["ornament"]) > 0
    at_s = notes["onset_s"][line.lead][plain]
    if not len(at_s):
        return np.zeros(len(notes))
    # The usual time between onsets, in which a rest or a held chord counts for no more than a note.
    spans = np.log2(np.clip(np.diff(at_s, append=notes["end_s"].max()), 0.1, 0.8))
    # Integers, so that an edit changes no distant sum.
    sums = np.append(0, np.cumsum(np.rint(1024 * spans)))
    first, stop = np.searchsorted(at_s, [at_s - LIVELY_REACH_S, at_s + LIVELY_REACH_S])
    rate = 2 ** -((sums[stop] - sums[first]) / (stop - first) / 1024)
    return np.asarray(np.interp(np.interp(notes["onset_s"], at_s, rate), CALM_AND_LIVELY, (0, 1)))


@once
def force(music: Music) -> Floats:
    return np.asarray(np.interp(music.notes["level_db"], GENTLE_AND_FORCEFUL_DB, (0, 1)))


@once
def lyricism(music: Music) -> Floats:
    """How far each note belongs to a singing line: a calm one, or one that is mostly slurred."""
    notes = music.notes
    along = np.argsort(notes["voice"], kind="stable")
    voice, place = notes["voice"][along], np.arange(len(along))
    first = np.maximum(place - SLUR_REACH_NOTES, np.searchsorted(voice, voice))
    stop = np.minimum(place + SLUR_REACH_NOTES + 1, np.searchsorted(voice, voice, "right"))
    sums = np.append(0, np.cumsum((notes["slurred"] | notes["slur_end"])[along]))
    slurred = np.empty(len(along))
    slurred[along] = (sums[stop] - sums[first]) / (stop - first)
    singing = np.maximum(np.interp(slurred, SPOKEN_AND_SUNG, (0, 1)), 1 - liveliness(music))
    hammered = np.where(roles(music) == Role.TUTTI, 0.85, 0.5)  # the share of lyricism lost at ff
    told = under(music, Word.CANTABILE | Word.DOLCE | Word.ESPRESSIVO | Word.LEGATO)
    return np.where(told | notes["sung"], 1, singing * (1 - force(music) ** 2 * hammered))


@once
def stops(music: Music) -> tuple[Floats, Floats]:
    """For each note: the size of its part's chord, and how many of the chord's notes are higher."""
    notes = music.notes
    order = np.lexsort((-notes["pitch"], notes["part"], notes["onset_quarter"]))
    begins = np.diff(notes["onset_quarter"][order], prepend=-1) != 0
    begins |= np.diff(notes["part"][order], prepend=-1) != 0
    chord = np.cumsum(begins) - 1
    size, from_top = np.empty((2, len(notes)))
    size[order] = np.bincount(chord)[chord]
    from_top[order] = np.arange(len(notes)) - np.flatnonzero(begins)[chord]
    return size, from_top


@once
def chordal(music: Music) -> Floats:
    """How far the parts move together in each note's bar and those beside it, as in a hymn."""
    notes, line = music.notes, composite(music)
    if music.players < FEWEST_IN_CHORDS:
        return np.zeros(len(notes))
    _, bar = np.unique(notes["bar_index"], return_inverse=True)
    parts = notes["part"].max() + 1

    def count_parts(group: Indices) -> Indices:
        return np.bincount(np.unique(group * parts + notes["part"]) // parts)

    playing, of_moment = count_parts(bar), bar[line.lead]
    starting, possible = (
        np.convolve(np.bincount(of_moment, each, len(playing)), np.ones(3))[1:-1]
        for each in (count_parts(line.moment), playing[of_moment])
    )
    together = np.interp(starting / np.maximum(possible, 1), APART_AND_TOGETHER, (0, 1))
    return np.asarray((together * (playing >= FEWEST_IN_CHORDS))[bar])


def pulse_freedom(music: Music, quarter: Floats) -> Floats:
    """The share of a phrase's give and take that is played at these places.

    A soloist has all of it. An ensemble keeps its pulse through brisk music.
    """
    notes = music.notes
    if music.players < FEWEST_IN_CHORDS:
        return np.ones(np.shape(quarter))
    before = np.maximum(np.searchsorted(notes["onset_quarter"], quarter) - 1, 0)
    return np.interp(liveliness(music)[before], (0, 1), (1, BRISK_FREEDOM))
