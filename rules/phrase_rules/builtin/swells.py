"""Rules that make a held line rise and fall, inside its notes and across its slurs.

The numbers are ours: teachers' advice, sized beside recordings of ensembles playing the same bars.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_rules.builtin.strokes import is_left_to_shape, is_slurred_into
from phrase_rules.context import Indices, neighbours, once
from phrase_rules.envelope import Floats
from phrase_rules.music import Deviation, Music, Role
from phrase_rules.reading import by_period, by_role, lyricism, played_by_breath_or_bow
from phrase_rules.roles import has_tune

#: How much of a melody's shaping each role takes.
SHAPING = {Role.MELODY: 1.0, Role.BASS: 0.6, Role.INNER: 0.6, Role.FIGURE: 0.4, Role.TUTTI: 0.5}

#: A note's swell is absent at the first length and full at the second. Its dB are by period.
BLOOMS_S, BLOOM_DB = (0.25, 1.2), (5.0, 3.5, 3.5, 4.0)

#: A slur's level at these shares of its length, in dB: it leans early, and lets go at its end.
SLUR_PLACES, SLUR_DB = (0.0, 0.35, 0.7, 1.0), (-0.5, 2.0, 0.0, -5.5)
#: Slur lengths, and the share of that shape for each. A very long slur is only a phrase mark.
SLUR_S, SLUR_SHARES = (0.15, 0.8, 4.0, 10.0), (0.4, 1.0, 1.0, 0.4)
FOLLOWING = 0.6  # of the melody's shaping, that its accompanists add to their own
MELODY_RESTS_S = (0.6, 1.5)  # they stop following between these lengths of a rest in the melody

HAIRPIN_DEEPENING = 1.0  # of a hairpin's distance from the level around it


def hairpins(music: Music, quantity: float) -> Deviation:
    """Make the most of a written swell: start it softly, and let its top stand out."""
    free = played_by_breath_or_bow(music) & (not music.lengths_played)
    return Deviation(hairpins=np.where(free, quantity * HAIRPIN_DEEPENING, 0.0))


def note_swell(music: Music, quantity: float) -> Deviation:
    """Swell into each separate note of a singing line, and ease out of it."""
    notes = music.notes
    alone = ~notes["slurred"] & ~is_slurred_into(music) & ~notes["accented"] & ~notes["detached"]
    bloom_db = np.interp(neighbours(music).span_s, BLOOMS_S, (0, by_period(music, BLOOM_DB)))
    bloom_db *= quantity * by_role(music, SHAPING) * lyricism(music)
    bloom_db *= alone * is_left_to_shape(music)
    return Deviation(level_db=-bloom_db / 2, bloom_db=bloom_db)


def slur_swell(music: Music, quantity: float) -> Deviation:
    """Shape each slur as one breath: lean into it, and let its end go."""
    notes, own = music.notes, np.arange(len(music.notes))
    depth = quantity * by_role(music, SHAPING)[_slurs(music)[0]]
    return _through([depth * _slur_db(music, own, at_s) for at_s in _places_s(notes)])


def follow_melody(music: Music, quantity: float) -> Deviation:
    """Let those who accompany rise and fall with the melody's slurs, and not fill its breaths."""
    notes, tune = music.notes, np.flatnonzero(music.melody)
    if music.players < 2 or not len(tune):
        return Deviation()
    depth = quantity * FOLLOWING * is_left_to_shape(music) * ~has_tune(music)

    def level_db(at_s: Floats) -> Floats:
        lead = tune[np.maximum(np.searchsorted(notes["onset_s"][tune], at_s) - 1, 0)]
        resting_s = np.maximum(at_s - notes["end_s"][lead], notes["onset_s"][lead] - at_s)
        heeded = np.interp(resting_s, MELODY_RESTS_S, (1, 0))
        return np.asarray(depth * heeded * _slur_db(music, lead, at_s))

    return _through([level_db(at_s) for at_s in _places_s(notes)])


def _places_s(notes: NDArray[np.void]) -> Floats:
    """Return three rows of times: just inside each note's start, its middle, and its end."""
    return np.linspace(notes["onset_s"] + 1e-4, notes["end_s"] - 1e-4, 3)


def _through(levels_db: list[Floats]) -> Deviation:
    onset_db, middle_db, end_db = levels_db
    bloom_db = np.maximum(middle_db - (onset_db + end_db) / 2, 0)
    return Deviation(level_db=onset_db, bloom_db=bloom_db, taper_db=onset_db - end_db)


def _slur_db(music: Music, rows: Indices, at_s: Floats) -> Floats:
    """The shape of these notes' slurs, at these times."""
    notes, (first, last) = music.notes, (each[rows] for each in _slurs(music))
    start_s = notes["onset_s"][first]
    length_s = np.maximum(notes["end_s"][last] - start_s, 1e-3)
    depth = np.interp(length_s, SLUR_S, SLUR_SHARES) * (first != last)
    depth *= is_left_to_shape(music)[rows] & ~notes["ornament"][first]
    return np.asarray(depth * np.interp((at_s - start_s) / length_s, SLUR_PLACES, SLUR_DB))


@once
def _slurs(music: Music) -> tuple[Indices, Indices]:
    """The first and the last note of each note's slur; itself, where it has none."""
    around, own = neighbours(music), np.arange(len(music.notes))
    ends = []
    for step in (
        np.where(is_slurred_into(music), around.before, own),
        np.where(music.notes["slurred"], around.after, own),
    ):
        while not np.array_equal(further := step[step], step):
            step = further
        ends.append(step)
    return ends[0], ends[1]
