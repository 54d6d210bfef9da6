"""What a rule is given, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rules.envelope import Envelope, Floats

#: Two places in a score closer than this many quarters are one: tuplets do not sum exactly.
SAME_QUARTER = 1e-6

#: A phrase lets go at least this many quarters before the next, so that curves can turn there.
TURNAROUND_QUARTER = 0.1

#: A note as written. Seconds are at the written tempo, without pauses.
WRITTEN_NOTE = np.dtype(
    [
        ("voice", "i4"),  # numbered across all parts; a chord's notes share one
        ("onset_quarter", "f8"),
        ("end_quarter", "f8"),
        ("onset_s", "f8"),
        ("end_s", "f8"),
        ("pitch", "f8"),
        ("level_db", "f8"),  # the written dynamic, re mf
        ("bar_index", "i4"),  # counted along the unfolded score
        ("metric_weight", "f8"),  # 1 on the downbeat, 0.5 mid-bar, 0 on a beat, negative between
        ("pitched", "?"),
        ("sustains", "?"),  # its player can swell it
        ("slurred", "?"),  # to the next note
        ("slur_end", "?"),
        ("joined", "?"),  # the next note of its line follows without a break
        ("fermata", "?"),
        ("breath_mark", "?"),
        ("ornament", "?"),
        ("accented", "?"),  # an accent, marcato, sforzando or fortepiano is written on it
        ("in_hairpin", "?"),  # the written dynamic moves during it
    ]
)

#: A musical phrase of the whole ensemble. Phrases abut: each owns the rest that follows it.
PHRASE = np.dtype(
    [
        ("start_quarter", "f8"),
        ("climax_quarter", "f8"),
        ("release_quarter", "f8"),  # where its melody stops
        ("end_quarter", "f8"),
        ("closes", "?"),  # a section ends with it
        ("hairpins", "f8"),  # the share of its melody that lies under written hairpins
    ]
)


@dataclass(frozen=True)
class Music:
    """The notes, and what a musician would see in them."""

    notes: NDArray[np.void]  # WRITTEN_NOTE, by onset; never empty
    melody: NDArray[np.bool_]  # for each note
    breathes_after: NDArray[np.bool_]  # for each note: its player is out of air
    phrases: NDArray[np.void]  # PHRASE
    seed: int = 0


@dataclass(frozen=True)
class Deviation:
    """What one rule changes. A column has one value a note; 0.0 stands for all zeros."""

    stretch: Envelope = field(default_factory=Envelope)  # all voices; 0.1 is 10% longer
    dynamics_db: Envelope = field(default_factory=Envelope)  # all voices
    level_db: Floats | float = 0.0
    delay_s: Floats | float = 0.0  # moves the onset alone, and does not accumulate
    gap_s: Floats | float = 0.0  # silence taken from the note's end
    swell_db: Floats | float = 0.0  # the rise from the note's onset to its fullest
    taper_db: Floats | float = 0.0  # how far below its onset the note ends


def falls_on(quarter: Floats, places: Floats) -> NDArray[np.bool_]:
    """Which of `quarter` are among `places`, which are in order."""
    up_to = np.searchsorted(places, quarter + SAME_QUARTER)
    return np.asarray(up_to > np.searchsorted(places, quarter - SAME_QUARTER))
