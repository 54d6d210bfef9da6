"""Rules for the pitch of instruments whose players set it."""

from __future__ import annotations

import numpy as np

from phrase_rules.context import degrees, neighbours
from phrase_rules.envelope import Floats
from phrase_rules.music import SETTLE_AFTER_S, Deviation, Music

# Every number here is KTH's unless it says otherwise. Tables go by semitones above the root.
MIDDLE_C = 60
SHARP_CENTS_A_SEMITONE = 1 / 3
MELODIC_CENTS = np.array([0.0, -7, 3, -4, 4, 2, 10, 1, -6, 4, -4, 9])
LEADING_UP_CENTS = np.array([0.0, 7, 3, 4, 4, 2, 10, 1, 6, 4, -4, 9])
HARMONIC_CENTS = np.array([0.0, 5, 4, 16, -14, -2, -10, 2, 14, -16, 18, -12])
SHORTEST_SETTLING_S = 0.4
SETTLE_CENTS_A_SECOND = 4.7


def high_sharp(music: Music, quantity: float) -> Deviation:
    """Stretch the octaves: high notes sharp, and low notes flat."""
    cents = SHARP_CENTS_A_SEMITONE * (music.notes["pitch"] - MIDDLE_C)
    return Deviation(cents=quantity * cents * music.notes["tunable"])


def melodic_intonation(music: Music, quantity: float) -> Deviation:
    """Narrow the semitones, as a soloist does: leading notes high, minor thirds low."""
    return Deviation(cents=quantity * _melodic_cents(music) * music.notes["tunable"])


def harmonic_intonation(music: Music, quantity: float) -> Deviation:
    """Tune each note to its chord's root, so that chords do not beat."""
    return Deviation(cents=quantity * HARMONIC_CENTS[degrees(music)] * music.notes["tunable"])


def mixed_intonation(music: Music, quantity: float) -> Deviation:
    """Start each note as a soloist would, and let a long one settle into its chord."""
    notes, melodic = music.notes, _melodic_cents(music)
    length_s = notes["end_s"] - notes["onset_s"]
    reach = SETTLE_CENTS_A_SECOND * (length_s - SETTLE_AFTER_S) * (length_s > SHORTEST_SETTLING_S)
    settle = np.clip(HARMONIC_CENTS[degrees(music)] - melodic, -reach, reach)
    amount = quantity * notes["tunable"]
    return Deviation(cents=amount * melodic, settle_cents=amount * settle)


def _melodic_cents(music: Music) -> Floats:
    around, degree = neighbours(music), degrees(music)
    leads_up = (around.interval == 1) & (around.arrival != 1)
    return np.where(leads_up, LEADING_UP_CENTS[degree], MELODIC_CENTS[degree])
