"""Rules that stress what is remarkable in the melody and the harmony."""

from __future__ import annotations

import numpy as np

from phrase_rules.context import (
    MELODIC_CHARGE,
    composite,
    degrees,
    from_voice_mean,
    neighbours,
    once,
    quarter_at,
    written_s,
)
from phrase_rules.envelope import Envelope, Floats
from phrase_rules.harmony import chord_at
from phrase_rules.melody import STEP_SEMITONES
from phrase_rules.music import SAME_QUARTER, Deviation, Music

# KTH's, for each unit of melodic charge.
MELODIC_DB = 0.2
MELODIC_STRETCH = 1 / 150
#: KTH: in an even run by step, a charged note's neighbours take these shares of its level.
SHARE_BEFORE, SHARE_AFTER, LONGEST_SMOOTHED_S = 0.75, 0.55, 0.5

#: KTH's harmonic charge, by Quality and by the root's semitones above the tonic.
HARMONIC_CHARGE = np.array(
    [
        [0, 7, 4, 3.5, 6, 3, 7.5, 1.5, 4, 6, 3.5, 7],
        [0.3, 8, 2.5, 7, 3, 3.5, 7, 2, 6.5, 1.5, 6, 5.5],
        [5] * 12,
    ]
)
# KTH's, for each unit of the square root of harmonic charge.
HARMONIC_DB = 1.5
HARMONIC_NOTE_S = 0.002
HARMONIC_ARRIVAL_S = 0.008
HARMONIC_SLOWING = 0.018  # the square of the time factor grows by this for each dB
LONGEST_RISE_S = 1.9

# A run of semitones against a line of tritones. The formula is ours.
CHROMATIC_DB = 3.0
CHROMATIC_STRETCH = 0.04


def melodic_charge(music: Music, quantity: float) -> Deviation:
    """Stress and lengthen the notes that pull against the chord."""
    notes, around = music.notes, neighbours(music)
    charge = MELODIC_CHARGE[degrees(music)] * notes["pitched"]
    in_run = (
        (around.arrival != 0)
        & (np.abs(around.arrival) <= STEP_SEMITONES)
        & np.isclose(around.span_s, around.span_s[around.before], rtol=0.01)
        & (around.span_s < LONGEST_SMOOTHED_S)
    )
    stands_out = in_run & (charge > 2 * charge[around.before])
    falls_away = stands_out & (charge > 2 * charge[around.after])
    smooth = charge.copy()
    np.maximum.at(smooth, around.before[stands_out], SHARE_BEFORE * charge[stands_out])
    np.maximum.at(smooth, around.after[falls_away], SHARE_AFTER * charge[falls_away])
    lengthen_s = quantity * MELODIC_STRETCH * charge * around.span_s
    return Deviation(
        level_db=quantity * MELODIC_DB * smooth * ~notes["accented"],
        steps=composite(music).led_by(lengthen_s, around.span_s),
    )


def harmonic_charge(music: Music, quantity: float) -> Deviation:
    """Grow and broaden towards chords that are far from the key."""
    line = composite(music)
    quarter, tension = _tension(music)
    level_db = Envelope.through(quarter, quantity * HARMONIC_DB * tension)
    onset = line.edges_quarter[:-1]
    chord = chord_at(music.chords, onset)
    held_s = HARMONIC_NOTE_S + HARMONIC_ARRIVAL_S * (np.diff(chord, prepend=-1) > 0)
    lengthen_s = line.span_s * (np.sqrt(1 + HARMONIC_SLOWING * level_db(onset)) - 1)
    lengthen_s += quantity * held_s * _root_charge(music)[chord]
    return Deviation(dynamics_db=level_db, steps=line.steps(lengthen_s))


def _root_charge(music: Music) -> Floats:
    chords = music.chords
    degree = (chords["root"] - chords["tonic"]) % 12
    return np.asarray(np.sqrt(HARMONIC_CHARGE[chords["quality"], degree]))


@once
def _tension(music: Music) -> tuple[Floats, Floats]:
    """Return (quarters, tension) nodes. A rise takes at most LONGEST_RISE_S, and a fall a chord."""
    start, target = music.chords["start_quarter"], _root_charge(music)
    begins = quarter_at(music, written_s(music, start[1:]) - LONGEST_RISE_S)
    waits = np.flatnonzero((np.diff(target) > 0) & (begins > start[:-1] + SAME_QUARTER))
    begins = np.minimum(begins, start[1:])
    return np.insert(start, waits + 1, begins[waits]), np.insert(target, waits + 1, target[waits])


def chromatic_charge(music: Music, quantity: float) -> Deviation:
    """Stress and broaden passages that creep by semitones; for music without a key."""
    around = neighbours(music)
    folded = np.abs((around.interval + 6) % 12 - 6)
    before, after = around.before, around.after
    window = np.stack([before[before], before, np.arange(len(after)), after])
    moves = (folded > 0)[window].sum(axis=0)
    mean_semitones = np.where(moves > 0, folded[window].sum(axis=0) / np.maximum(moves, 1), 6)
    charge = from_voice_mean(music, (6 / mean_semitones - 1) / 5)
    lengthen_s = quantity * CHROMATIC_STRETCH * charge * around.span_s
    return Deviation(
        level_db=quantity * CHROMATIC_DB * charge,
        steps=composite(music).led_by(lengthen_s, around.span_s),
    )
