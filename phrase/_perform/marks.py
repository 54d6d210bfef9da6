"""What articulation marks, accents and the pedal do, in every style."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._perform.clock import Clock
from phrase._perform.curves import SAME_S, Flags
from phrase._values.score import DYNAMIC_DB, Mark, Score
from phrase_rules.envelope import Floats
from phrase_rules.music import SAME_QUARTER

# The share of its written length that a detached note sounds for.
STACCATO_SHARE = 0.5
STACCATISSIMO_SHARE = 0.3
PORTATO_SHARE = 0.75  # a dot under a slur or with a tenuto line
#: Detaching stops at this many seconds, which a note needs to speak.
SHORTEST_DETACHED_S = 0.05
BREATH_MARK_S = 0.2  # an unhurried breath, taken from the note before it
BREATH_MARK_SHARE = 0.35  # of that note, at most

#: If the score pedals over this share of a part's notes, the rules add no pedal to that part.
#: Otherwise they add none within this many bars of a written pedal.
PEDALLED_SHARE, WRITTEN_PEDAL_BARS = 0.4, 1.0

#: How far above the dynamic a note starts, in dB, and the seconds that it takes to fall back.
#: A dynamic step is 4.5 dB. Where a note has several marks, the last here counts.
ACCENTS = {
    Mark.ACCENT: (4.0, 0.3),
    Mark.MARCATO: (6.0, 0.3),
    Mark.SFORZANDO: (8.0, 0.4),
    Mark.FORTEPIANO: (4.5, 0.2),  # or more, to reach f
}
ANY_ACCENT = Mark(sum(ACCENTS))
#: Accents shrink towards the loudest dynamic, but never below this many dB.
LEAST_ACCENT_DB = 2.0
#: The share of an accent's time at full strength, so that it outlasts the attack.
ACCENT_HOLD_SHARE = 0.3


def marked(notes: NDArray[np.void], mark: Mark) -> Flags:
    """Which notes carry any of these marks."""
    return np.asarray(notes["marks"] & np.int64(mark) != 0)


def sounding_share(score: Score) -> Floats:
    """How much of its written length each note sounds for."""
    notes = score.notes
    if score.durations_played:
        return np.ones(len(notes))
    dotted = marked(notes, Mark.STACCATO)
    return np.select(
        [
            marked(notes, Mark.FERMATA),
            marked(notes, Mark.STACCATISSIMO),
            dotted & marked(notes, Mark.SLURRED | Mark.TENUTO),
            dotted,
        ],
        [1.0, STACCATISSIMO_SHARE, PORTATO_SHARE, STACCATO_SHARE],
        1.0,
    )


def written_offsets_s(score: Score, clock: Clock) -> Floats:
    """When each note stops, given its dots and breath marks."""
    notes = score.notes
    end = notes["onset_quarter"] + notes["duration_quarter"]
    onset_s, offset_s = clock.left_s(notes["onset_quarter"]), clock.released_s(end)
    if score.durations_played:
        return offset_s
    breathes = marked(notes, Mark.BREATH) & (clock.silence_s(end) == 0)
    offset_s -= breathes * np.minimum(BREATH_MARK_S, BREATH_MARK_SHARE * (offset_s - onset_s))
    share, full_s = sounding_share(score), clock.reached_s(end) - onset_s
    short_s = np.maximum(share * full_s, np.minimum(SHORTEST_DETACHED_S, PORTATO_SHARE * full_s))
    return np.where(share < 1, np.minimum(onset_s + short_s, offset_s), offset_s)


def accents(notes: NDArray[np.void], level_db: Floats) -> tuple[Floats, Floats]:
    """Each note's accent in dB over `level_db`, and the seconds until it has fallen back."""
    accent_db, fall_s = np.zeros(len(notes)), np.zeros(len(notes))
    for mark, (decibels, seconds) in ACCENTS.items():
        chosen = marked(notes, mark)
        accent_db[chosen], fall_s[chosen] = decibels, seconds
    forte = marked(notes, Mark.FORTEPIANO)
    accent_db[forte] = np.maximum(accent_db, DYNAMIC_DB["f"] - level_db)[forte]
    headroom_db = np.maximum(DYNAMIC_DB["ffff"] - level_db, LEAST_ACCENT_DB)
    return np.minimum(accent_db, headroom_db), fall_s


def left_to_pedal(score: Score) -> Flags:
    """Which notes the rules may pedal: those where the score says nothing, and none in MIDI."""
    free = np.full(len(score.notes), not score.durations_played)
    bar = float(np.median(score.bars["duration_quarter"])) if len(score.bars) else 4.0
    for index, part in enumerate(score.parts):
        own = score.notes["part"] == index
        onset = score.notes["onset_quarter"][own]
        thorough = own.any() and _within(onset, part.pedal, 0).mean() > PEDALLED_SHARE
        written = _within(onset, part.pedal, WRITTEN_PEDAL_BARS * bar) | thorough
        free[own] &= ~written & ~_within(onset, part.dry, 0)
    return free


def _within(quarter: Floats, spans: NDArray[np.void], margin: float) -> Flags:
    at = quarter + SAME_QUARTER
    begun = np.searchsorted(np.sort(spans["start_quarter"]) - margin, at)
    return np.asarray(begun > np.searchsorted(np.sort(spans["end_quarter"]) + margin, at))


def pedal_releases_s(
    score: Score, clock: Clock, offset_s: Floats, free: Flags, chosen: Floats
) -> Floats:
    """When the pedal lets go of each note; 0 where it is up as the key rises.

    Notes that are `free` follow the rules' `chosen` spans, and the others their part's.
    """
    release_s = np.zeros(len(offset_s))
    pedals = [(free, chosen)] + [
        ((score.notes["part"] == index) & ~free, np.array(part.pedal.tolist()))
        for index, part in enumerate(score.parts)
    ]
    for own, spans in pedals:
        if len(spans):
            down, up = spans[np.argsort(spans[:, 0], kind="stable")].T
            up_s = np.maximum.accumulate(np.append(0.0, clock.released_s(up)))
            # A pedal that goes down just as a note ends is a change of pedal, and misses it.
            release_s[own] = up_s[np.searchsorted(clock.left_s(down), offset_s[own] - SAME_S)]
    return np.where(release_s > offset_s + SAME_S, release_s, 0.0)
