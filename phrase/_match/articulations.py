"""Which articulation a note asks for, and what it costs to play it from another."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._values.performance import Join, NoteCurves
from phrase._values.score import Mark
from phrase_corpus.articulations import Articulation as Art
from phrase_synth.grid import Floats, Indices

SHARP = Mark.ACCENT | Mark.MARCATO | Mark.SFORZANDO | Mark.FORTEPIANO

#: The longest note that counts as a short stroke: without a staccato dot, and with one.
_SHORT_S, _DOTTED_S = 0.22, 0.4
_DOTTED = Mark.STACCATO | Mark.STACCATISSIMO
_HAIRPIN_DB = 6.0  # a note that grows or falls by more than this is a swell or a fade
_ANOTHER_SOUND = 30.0  # the cost of using a wholly different technique, in semitones


def is_detached(notes: NDArray[np.void]) -> NDArray[np.bool_]:
    dotted = notes["marks"] & _DOTTED != 0
    return np.asarray(notes["offset_s"] - notes["onset_s"] < np.where(dotted, _DOTTED_S, _SHORT_S))


def wanted_articulations(
    notes: NDArray[np.void], growth_db: Floats | float = 0.0, *, own: bool
) -> Indices:
    """Return the articulation that each note asks for.

    `notes` are in order along their lines. The built-in corpus has only three articulations; a
    user's `own` may have any.
    """
    marks, join = notes["marks"], notes["join"]
    short = is_detached(notes) & (join != Join.SLURRED) & (np.roll(join, -1) != Join.SLURRED)
    if not own:
        return np.select(
            [short, marks & Mark.TREMOLO != 0], [Art.STACCATO, Art.TREMOLO], Art.SUSTAINED
        )
    # A quick tongued run is played from recorded joins, and a written-out tremolo is such a run.
    short &= (marks & _DOTTED != 0) | ((join == Join.ATTACK) & (np.roll(join, -1) == Join.ATTACK))
    ornament = marks & Mark.ORNAMENT != 0
    choices = {
        Art.PIZZICATO: marks & Mark.PIZZICATO != 0,
        Art.TREMOLO: (marks & Mark.TREMOLO != 0) & ~ornament,
        Art.MUTED: marks & Mark.MUTED != 0,
        Art.STACCATO: short,
        Art.TRILL: ornament,
        Art.ACCENTED: marks & SHARP != 0,
        Art.SWELLING: np.greater(growth_db, _HAIRPIN_DB),
        Art.FADING: np.less(growth_db, -_HAIRPIN_DB),
    }
    return np.select(list(choices.values()), list(choices), Art.SUSTAINED)


def growth_db(swell_db: NoteCurves) -> Floats:
    """Return how much louder each note ends than it starts."""
    values, first = np.append(swell_db.value, 0), swell_db.first
    return np.asarray((values[first[1:] - 1] - values[first[:-1]]) * (np.diff(first) > 0), float)


def _costs() -> Floats:
    """Return costs by [wanted, recorded] articulation.

    Swells and accents are cheap to interchange, since the level can be redrawn. Techniques are not.
    """
    costs = np.full((len(Art), len(Art)), _ANOTHER_SOUND)
    shapes = [Art.SUSTAINED, Art.ACCENTED, Art.SWELLING, Art.FADING]
    costs[np.ix_([*shapes, Art.TRILL], shapes)] = 0, 1.5, 2.5, 3.0
    costs[[Art.ACCENTED, Art.SWELLING, Art.FADING], Art.SUSTAINED] = 1.5
    costs[np.ix_([Art.STACCATO, Art.TREMOLO, Art.MUTED, Art.PIZZICATO], shapes)] = 8, 8, 11, 9
    costs[Art.PIZZICATO, Art.STACCATO] = 5.0
    np.fill_diagonal(costs, 0)
    return costs


OWN_COSTS = _costs()
BUILT_IN_COSTS = _ANOTHER_SOUND * (1 - np.eye(len(Art)))
