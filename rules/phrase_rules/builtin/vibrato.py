"""Rules for the vibrato of instruments whose players set it."""

from __future__ import annotations

import numpy as np

from phrase_rules.context import MELODIC_CHARGE, Flags, degrees
from phrase_rules.music import Deviation, Music, Role
from phrase_rules.reading import by_period, by_role, chordal, stops

VIBRATO_SHARE = 0.5  # so that -2 is none

# KTH's numbers.
USUAL_VIBRATO_CENTS = 20.0  # a cent is added for each unit of melodic charge over the usual
USUAL_CHARGE = 3.25
#: Notes shorter than the second get no vibrato in KTH's rule. Ours fades out towards the first.
VIBRATO_FROM_S = (0.25, 0.35)

# Depths relative to the instrument's usual, which is about 20 cents on a violin. A quartet's leader
# uses 30 to 35 cents in a romantic melody, and a soloist in Bach half of that.
ROLE_DEPTHS = {Role.MELODY: 1.25, Role.BASS: 0.9, Role.INNER: 0.95, Role.FIGURE: 0.7}
ROLE_DEPTHS |= {Role.TUTTI: 1.1}
CHORDAL_DEPTH = 0.7  # at most, where a few players tune their chords together
DOUBLE_STOP_DEPTH = 0.6  # two fingers swing less freely than one, and one string is often open
PERIOD_DEPTHS = (0.8, 1.05, 1.0, 1.18)
#: Longer notes get more vibrato: two note lengths, and the depth at each.
HELD_S, HELD_DEPTHS = (0.6, 1.5), (1.0, 1.12)
#: Winds and singers vary theirs less than strings: the depth is raised to this power.
BREATH_POWER = 0.6


def _is_free(music: Music) -> Flags:
    """Which notes the rules may give vibrato. Those from a recorded phrase keep their own."""
    return np.asarray(music.notes["tunable"] & ~music.notes["phrased"])


def vibrato(music: Music, quantity: float) -> Deviation:
    """Deepen all vibrato, or thin it if negative."""
    return Deviation(vibrato=np.where(_is_free(music), quantity * VIBRATO_SHARE, 0.0))


def expressive_vibrato(music: Music, quantity: float) -> Deviation:
    """Save vibrato for longer notes, and deepen it on those that pull against the chord."""
    notes = music.notes
    depth = 1 + (MELODIC_CHARGE[degrees(music)] - USUAL_CHARGE) / USUAL_VIBRATO_CENTS
    depth *= np.interp(notes["end_s"] - notes["onset_s"], VIBRATO_FROM_S, (0, 1))
    return Deviation(vibrato=quantity * (depth - 1) * _is_free(music))


def singing_vibrato(music: Music, quantity: float) -> Deviation:
    """Give most vibrato to a melody's long notes; much in romantic music, and little in baroque."""
    notes = music.notes
    depth = by_role(music, ROLE_DEPTHS)
    alone = ~notes["section"] | notes["sung"]
    depth += (np.minimum(depth, CHORDAL_DEPTH) - depth) * chordal(music) * alone
    depth *= np.where(notes["bowed"] & alone & (stops(music)[0] > 1), DOUBLE_STOP_DEPTH, 1)
    depth *= by_period(music, PERIOD_DEPTHS)
    depth *= np.interp(notes["end_s"] - notes["onset_s"], HELD_S, HELD_DEPTHS)
    depth **= np.where(notes["bowed"], 1, BREATH_POWER)
    return Deviation(vibrato=quantity * (depth - 1) * _is_free(music))
