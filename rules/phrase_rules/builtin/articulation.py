"""Rules that separate notes, or connect them."""

from __future__ import annotations

import numpy as np

from phrase_rules.builtin.rhythm import LEAP_SEMITONES, contrast
from phrase_rules.context import Flags, neighbours
from phrase_rules.envelope import Floats
from phrase_rules.music import Deviation, Music

# Every number here is KTH's unless it says otherwise.
REPETITION_GAP_S = 0.035
ARTICULATION_SHARE = 0.25
SHORTEST_ARTICULATED_S = 0.1
LARGEST_GAP_SHARE = 0.75  # ours: of the note, so that some of it is always heard
CONTRAST_GAP_S = -0.0045  # for each unit of `contrast`
LEAP_GAP_S = 0.008  # for each semitone
WIDEST_LEAP_SEMITONES = 9
STACCATO_GAP_SHARE = 0.665
STACCATO_GROWTH = 0.0325  # of that, for each unit of quantity over 1
SHORTEST_STACCATO_S = 0.05  # ours: a note needs this long to speak
SLUR_END_GAP_S = 0.06
SLUR_END_DB = -2.0  # ours: the sigh of a slur that ends on a weaker beat


def articulation(music: Music, quantity: float) -> Deviation:
    """Detach the notes that have no mark; a negative quantity plays them legato."""
    around = neighbours(music)
    chosen = around.free & (around.span_s > SHORTEST_ARTICULATED_S)
    if quantity < 0:
        chosen &= ~music.notes["slur_end"] & ~music.notes["accented"][around.after]
    share = min(quantity * ARTICULATION_SHARE, LARGEST_GAP_SHARE)
    return Deviation(gap_s=share * around.span_s * chosen)


def repetition(music: Music, quantity: float) -> Deviation:
    """Leave a small gap before a repeated note."""
    repeats = _left_to_rules(music) & (neighbours(music).interval == 0)
    return _gaps(music, quantity * REPETITION_GAP_S * repeats)


def contrast_articulation(music: Music, quantity: float) -> Deviation:
    """Detach short notes, and leave long ones whole."""
    around = neighbours(music)
    chosen = _left_to_rules(music) & (around.interval != 0)
    return _gaps(music, quantity * CONTRAST_GAP_S * contrast(around.span_s) * chosen)


def leap_articulation(music: Music, quantity: float) -> Deviation:
    """Leave a gap before a leap, longer for a wider one."""
    around = neighbours(music)
    size, spare_s = np.abs(around.interval), around.span_s - SHORTEST_ARTICULATED_S
    chosen = _left_to_rules(music) & (size >= LEAP_SEMITONES) & (spare_s > 0)
    gap_s = LEAP_GAP_S * np.minimum(size, WIDEST_LEAP_SEMITONES) * (0.3 + 0.5 * spare_s)
    return _gaps(music, quantity * gap_s * chosen)


def slur_end(music: Music, quantity: float) -> Deviation:
    """Lift the last note of a slur, and lighten it if it falls on a weaker beat."""
    notes, around = music.notes, neighbours(music)
    ends = notes["slur_end"] & ~notes["slurred"]
    weaker = notes["metric_weight"] < notes["metric_weight"][around.before]
    return Deviation(
        gap_s=_gaps(music, quantity * SLUR_END_GAP_S * (ends & around.free)).gap_s,
        level_db=quantity * SLUR_END_DB * (ends & weaker & ~notes["accented"]),
    )


def legato(music: Music, quantity: float) -> Deviation:
    """Overlap the slurred notes of a struck or plucked instrument, as fingers do."""
    notes, around = music.notes, neighbours(music)
    amount, span_ms = abs(quantity), 1000 * around.span_s
    if amount <= 1:
        # Bresin's formula overlaps even at 0, so it is scaled from its value at 1.
        percent = amount * (17.1683 - 0.0109 * span_ms)
    else:
        percent = 16.063 + 1.105 * amount - (0.011 - 0.00005 * amount) * span_ms
    chosen = notes["slurred"] & notes["joined"] & ~notes["sustains"] & (around.interval != 0)
    overlap_s = around.span_s * np.maximum(percent, 0) / 100 * chosen
    return Deviation(gap_s=-np.sign(quantity) * overlap_s)


def staccato(music: Music, quantity: float) -> Deviation:
    """Make dotted notes crisper; a negative quantity lengthens them."""
    notes = music.notes
    length_s, sounding = notes["end_s"] - notes["onset_s"], notes["staccato_share"]
    more = min(quantity, 1) * (STACCATO_GAP_SHARE - (1 - sounding))
    more += max(quantity - 1, 0) * STACCATO_GAP_SHARE * STACCATO_GROWTH
    spare_s = np.maximum(sounding * length_s - SHORTEST_STACCATO_S, 0)
    return Deviation(
        gap_s=np.clip(more * length_s, (sounding - 1) * length_s, spare_s) * (sounding > 0)
    )


def _left_to_rules(music: Music) -> Flags:
    """Which notes the rules may detach. Those from a recorded phrase keep its joins."""
    return np.asarray(neighbours(music).free & ~music.notes["phrased"])


def _gaps(music: Music, gap_s: Floats) -> Deviation:
    return Deviation(gap_s=np.minimum(gap_s, LARGEST_GAP_SHARE * neighbours(music).span_s))
