"""Rules that weigh single notes, and shape long ones."""

from __future__ import annotations

import numpy as np

from phrase_rules.context import composite, from_voice_mean, neighbours
from phrase_rules.envelope import Envelope, Floats
from phrase_rules.music import Deviation, Music, Period
from phrase_rules.reading import played_by_breath_or_bow

DOWNBEAT_DB = 1.2  # felt more than heard
#: Winds and strings get this share of accents and random level, which would break up their lines.
SUSTAINED_SHARE = 0.5

MELODY_DB = 1.5
ACCOMPANIMENT_DB = -1.5
#: Pianists put the tune a full dynamic step above the rest, having no colour to set it apart.
STRUCK_ACCOMPANIMENT_DB = -3.5

HIGH_DB_A_SEMITONE = 0.25  # KTH
#: High-loud goes no further than this from a voice's mean: 1.5 octaves are a dynamic step.
FURTHEST_SEMITONES = 18.0
SOLO_DB_A_SEMITONE = 0.17  # added for an unaccompanied line

#: Composers thicken the chords where they want sound: this many dB for twice as many notes.
FULL_DB = 3.0
#: In doublings of the usual chord size; the floor keeps a lone voice audible.
FULL_RANGE = (-0.5, 1.5)

# Listeners hear an accent where a contour turns, most at its top, and after a leap.
PEAK_DB = 1.0
TROUGH_DB = 0.3
LEAP_DB_A_SEMITONE = 0.1  # upwards, beyond a whole tone and up to an octave

SWELL_DB = 2.5  # plainly alive, yet well under a dynamic step
TAPER_DB = 4.0  # a long note before a silence is rounded off, not cut
SWELL_RANGE_S = (0.6, 2.5)  # the swell is absent at the first note length, and full at the second

LOUDNESS_DB = 4.5  # one dynamic step
PIANO_DB = -2 * LOUDNESS_DB  # p, relative to mf


def touch_share(music: Music) -> Floats:
    return np.where(music.notes["sustains"], SUSTAINED_SHARE, 1.0)


def metric_accent(music: Music, quantity: float) -> Deviation:
    """Lean on the strong beats, and lighten the notes between beats."""
    notes = music.notes
    share = touch_share(music) * ~notes["accented"]
    weight = notes["metric_weight"] - notes["metric_weight"].mean()
    return Deviation(level_db=quantity * DOWNBEAT_DB * share * weight)


def melody_accent(music: Music, quantity: float) -> Deviation:
    """Lean on the melody's turning points, and on the top of a leap."""
    around = neighbours(music)
    accent_db = (
        PEAK_DB * ((around.arrival > 0) & (around.interval < 0))
        + TROUGH_DB * ((around.arrival < 0) & (around.interval > 0))
        + LEAP_DB_A_SEMITONE * (np.clip(around.arrival, 2, 12) - 2)
    )
    share = touch_share(music) * (
        music.melody & ~music.notes["accented"] & ~music.notes["ornament"]
    )
    return Deviation(level_db=quantity * share * accent_db)


def melody_emphasis(music: Music, quantity: float) -> Deviation:
    """Bring the melody out from its accompaniment."""
    notes = music.notes
    if np.array_equal(music.melody, notes["pitched"]):
        return Deviation()
    accompaniment_db = np.where(notes["sustains"], ACCOMPANIMENT_DB, STRUCK_ACCOMPANIMENT_DB)
    level_db = np.where(music.melody, MELODY_DB, accompaniment_db * notes["pitched"])
    return Deviation(level_db=quantity * level_db)


def high_loud(music: Music, quantity: float) -> Deviation:
    """Play louder as a voice climbs, and softer as it falls."""
    share = touch_share(music) if music.players > 1 else 1
    return Deviation(level_db=quantity * HIGH_DB_A_SEMITONE * _heights(music) * share)


def solo_contour(music: Music, quantity: float) -> Deviation:
    """Let an unaccompanied wind, string or voice follow its rise and fall further still."""
    alone = played_by_breath_or_bow(music) & (music.players == 1)
    return Deviation(level_db=quantity * SOLO_DB_A_SEMITONE * _heights(music) * alone)


def _heights(music: Music) -> Floats:
    height = from_voice_mean(music, music.notes["pitch"]) * music.notes["pitched"]
    return np.asarray(np.clip(height, -FURTHEST_SEMITONES, FURTHEST_SEMITONES))


def full_loud(music: Music, quantity: float) -> Deviation:
    """Play louder in bars where more notes are struck together."""
    line, notes = composite(music), music.notes
    size = np.bincount(line.moment, notes["pitched"] & ~notes["ornament"])
    _, bar = np.unique(notes["bar_index"][line.lead], return_inverse=True)
    count = np.bincount(bar)
    doublings = np.log2(np.maximum(np.bincount(bar, size) / count, 1))
    fullness = np.clip(doublings - np.median(doublings), *FULL_RANGE)
    middle = np.bincount(bar, line.edges_quarter[:-1]) / count
    return Deviation(dynamics_db=Envelope.through(middle, quantity * FULL_DB * fullness))


def long_note_swell(music: Music, quantity: float) -> Deviation:
    """Let a long note bloom and fall, unless the score shapes it."""
    notes = music.notes
    length_s = (notes["end_s"] - notes["onset_s"]) * np.where(notes["fermata"], 2, 1)
    unshaped = notes["sustains"] & ~notes["in_hairpin"] & ~notes["accented"] & ~notes["phrased"]
    depth = quantity * unshaped * np.interp(length_s, SWELL_RANGE_S, (0, 1))
    last = ~notes["joined"] | notes["fermata"] | music.breathes_after
    return Deviation(
        bloom_db=SWELL_DB * depth * np.where(last, 0.5, 1), taper_db=TAPER_DB * depth * last
    )


def opening_forte(music: Music, quantity: float) -> Deviation:
    """Start early music forte where its first dynamic is a piano: the forte went without saying."""
    notes = music.notes
    marked = np.flatnonzero(notes["level_db"] != 0)
    if music.period > Period.CLASSICAL or music.lengths_played or not len(marked):
        return Deviation()
    first = notes[marked[0]]
    implied = (first["level_db"] <= PIANO_DB) & ~first["keyboard"]
    unmarked = implied & (notes["onset_quarter"] < first["onset_quarter"])
    return Deviation(level_db=np.where(unmarked, quantity * LOUDNESS_DB, 0.0))


def loudness(music: Music, quantity: float) -> Deviation:
    """Play the whole piece louder, or softer if negative."""
    return Deviation(shift_db=quantity * LOUDNESS_DB)
