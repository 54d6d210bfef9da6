"""Rules that choose how a bow or a breath starts, shapes and leaves each note.

The numbers are ours: teachers' advice, sized beside recordings of ensembles playing the same bars.
"""

from __future__ import annotations

import numpy as np

from phrase_rules.context import Flags, neighbours, once
from phrase_rules.music import Deviation, Music, Role, Word
from phrase_rules.reading import (
    by_period,
    by_role,
    force,
    liveliness,
    lyricism,
    played_by_breath_or_bow,
    stops,
    under,
)
from phrase_rules.roles import roles

#: The share of an unmarked quick note that a bow leaves silent.
LIFTS = {Role.MELODY: 0.2, Role.BASS: 0.35, Role.INNER: 0.25, Role.FIGURE: 0.4, Role.TUTTI: 0.4}
REPEATED_LIFT = 0.5  # at least, before the same pitch, or the two would be heard as one
PERIOD_LIFT = (1.2, 1.0, 0.9, 0.75)
#: Note lengths, and the share of its lift that each gets. The quickest notes stay on the string.
LIFTED_S, LIFTED_SHARES = (0.075, 0.125, 0.35, 0.8, 1.5), (0.0, 1.0, 1.0, 0.35, 0.0)
#: A melody's notes get no lift up to the first length, and all of it from the second.
RUNNING_S = (0.17, 0.26)
TONGUED_SHARE = 0.6  # a wind player's lift between different pitches, relative to a bow's
BEFORE_REST_SHARE = 0.3  # of the lift is kept before a rest, where the note has room to ring
SECTION_SHARE = 0.6  # of the lift is kept in a section, whose bows do not all stop at once

LIVELY_BITE, FORCEFUL_BITE, TUTTI_BITE = 0.15, 0.35, 0.3
ACCENT_BITE = 0.6
DOTTED_BITES = (0.1, 0.65)  # at least, in calm and in lively music
#: A hard, short stroke needs this much more level to seem as loud as a long one. The boost is full
#: at the first note length, and absent at the second.
SHORT_STROKE_DB, SHORT_STROKE_S = 2.5, (0.15, 0.4)
LYRICAL_BITE, SLURRED_BITE = -0.7, -0.5

#: Note lengths, and the share of its taper that a separate stroke of each gets.
TAPERED_S, TAPERED_SHARES = (0.1, 0.3, 1.2, 3.0), (0.4, 1.0, 1.0, 0.6)
STROKE_TAPER_DB = (6.0, 5.0, 4.0, 3.5)  # by period
LAST_TAPER_DB = 4.0  # more, before a rest

#: A bow sounds two strings at a time. The lower notes of a larger chord last this many seconds.
BROKEN_CHORD_S = 0.14
CHORD_BITE, CHORD_TAPER_DB = 0.6, 4.0
SHARED_BOW_DB = -2.0  # for each doubling of the strings that it sounds


@once
def is_separate(music: Music) -> Flags:
    """Which notes have a bow or a tongue stroke to themselves, and no mark to hold them."""
    notes = music.notes
    bound = notes["slurred"] | is_slurred_into(music) | notes["tenuto"] | notes["ornament"]
    return np.asarray((notes["bowed"] | notes["blown"]) & ~bound & ~notes["fermata"])


@once
def is_slurred_into(music: Music) -> Flags:
    around = neighbours(music)
    return np.asarray(around.has_before & music.notes["slurred"][around.before])


def detach(music: Music, quantity: float) -> Deviation:
    """Lift the bow, or tongue, between unmarked quick notes; most in an accompaniment."""
    notes, around = music.notes, neighbours(music)
    repeated = around.has_after & (around.interval == 0)
    spoken = 1 - lyricism(music)
    lift = by_role(music, LIFTS) * spoken * np.where(notes["blown"], TONGUED_SHARE, 1)
    lift *= np.where(roles(music) == Role.MELODY, np.interp(around.span_s, RUNNING_S, (0, 1)), 1)
    lift = np.maximum(lift, REPEATED_LIFT * repeated * np.maximum(spoken, force(music)))
    lift *= np.where(notes["section"] & ~repeated, SECTION_SHARE, 1)
    lift *= np.where(around.has_after, 1, BEFORE_REST_SHARE)
    lift *= by_period(music, PERIOD_LIFT) * np.interp(around.span_s, LIFTED_S, LIFTED_SHARES)
    # A recorded phrase brings its own joins, and a MIDI file its own lengths.
    free = is_separate(music) & ~notes["detached"] & ~notes["phrased"] & ~under(music, Word.LEGATO)
    return Deviation(lift=quantity * lift * free * (not music.lengths_played))


def bite(music: Music, quantity: float) -> Deviation:
    """Start loud and lively notes crisply, and those of a singing line gently."""
    notes, singing = music.notes, lyricism(music)
    crisp = LIVELY_BITE * liveliness(music) + FORCEFUL_BITE * force(music)
    hardness = crisp * (1 - singing) + LYRICAL_BITE * singing
    hardness += by_role(music, {Role.TUTTI: TUTTI_BITE})
    hardness = np.where(is_slurred_into(music), SLURRED_BITE, hardness)
    portato = notes["slurred"] | is_slurred_into(music) | notes["tenuto"]
    dotted = notes["detached"] & ~portato
    least = np.interp(liveliness(music), (0, 1), DOTTED_BITES)
    hardness = np.where(dotted & ~notes["sung"], np.maximum(hardness, least), hardness)
    accented = np.maximum(hardness, 0) + ACCENT_BITE * (1 + force(music)) / 2
    hardness = np.where(notes["accented"], accented, hardness)
    hardness *= quantity * played_by_breath_or_bow(music)
    short = np.interp(neighbours(music).span_s, SHORT_STROKE_S, (1, 0))
    short = np.where(dotted, ~notes["section"], short) * ~notes["accented"]
    return Deviation(bite=hardness, level_db=SHORT_STROKE_DB * short * np.clip(hardness, 0, 1))


def taper(music: Music, quantity: float) -> Deviation:
    """Let each separate stroke die away, and round off the note before a rest."""
    around = neighbours(music)
    fall_db = by_period(music, STROKE_TAPER_DB) * (1 - lyricism(music)) * is_separate(music)
    fall_db += LAST_TAPER_DB * ~around.has_after * (1 - force(music) / 2)
    fall_db *= np.interp(around.span_s, TAPERED_S, TAPERED_SHARES)
    return Deviation(taper_db=quantity * fall_db * is_left_to_shape(music))


def is_left_to_shape(music: Music) -> Flags:
    """Held notes that neither a hairpin nor a player's recorded phrase shapes."""
    notes = music.notes
    return np.asarray(played_by_breath_or_bow(music) & ~notes["in_hairpin"] & ~notes["phrased"])


def string_chords(music: Music, quantity: float) -> Deviation:
    """Share one bow among a string player's double stops, and break larger chords."""
    notes = music.notes
    size, from_top = stops(music)
    bowed = notes["bowed"] & ~notes["ornament"]
    broken = bowed & (size > 2) & ~notes["section"]
    length_s = np.maximum(notes["end_s"] - notes["onset_s"], BROKEN_CHORD_S)
    left = broken & (from_top >= 2) & ~notes["detached"] & (not music.lengths_played)
    return Deviation(
        level_db=quantity * SHARED_BOW_DB * np.log2(size) * bowed,
        lift=min(quantity, 1) * (1 - BROKEN_CHORD_S / length_s) * left,
        bite=quantity * CHORD_BITE * broken,
        taper_db=quantity * CHORD_TAPER_DB * broken,
    )
