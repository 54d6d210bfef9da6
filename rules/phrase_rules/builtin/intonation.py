"""Rules for the pitch and vibrato of instruments whose players set them."""

from __future__ import annotations

import numpy as np

from phrase_rules.context import MELODIC_CHARGE, degrees, neighbours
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

VIBRATO_SHARE = 0.5  # ours: so that -2 is none
USUAL_VIBRATO_CENTS = 20.0  # a cent is added for each unit of melodic charge over the usual
USUAL_CHARGE = 3.25
#: Notes shorter than the second get no vibrato in KTH's rule. Ours fades out towards the first.
VIBRATO_FROM_S = (0.25, 0.35)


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


def vibrato(music: Music, quantity: float) -> Deviation:
    """Deepen all vibrato, or thin it if negative."""
    notes = music.notes
    return Deviation(vibrato=quantity * VIBRATO_SHARE * (notes["tunable"] & ~notes["phrased"]))


def expressive_vibrato(music: Music, quantity: float) -> Deviation:
    """Save vibrato for longer notes, and deepen it on those that pull against the chord."""
    notes = music.notes
    depth = 1 + (MELODIC_CHARGE[degrees(music)] - USUAL_CHARGE) / USUAL_VIBRATO_CENTS
    depth *= np.interp(notes["end_s"] - notes["onset_s"], VIBRATO_FROM_S, (0, 1))
    return Deviation(vibrato=quantity * (depth - 1) * (notes["tunable"] & ~notes["phrased"]))
