"""What each note does in the music: melody, bass, inner voice, accompanying figure or tutti."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_rules.context import Flags, Indices, composite, neighbours, once
from phrase_rules.envelope import Floats
from phrase_rules.music import Music, Role

#: A voice has a role for a whole bar if over this share of its notes there have it.
MOSTLY = 0.6
#: Above this MIDI number the lowest note is an inner voice, and carries no harmony.
HIGHEST_BASS = 64
#: A tutti has at least this many parts, this share of all that are sounding, and is this loud.
TUTTI_PARTS, TUTTI_SHARE, TUTTI_DB = 3, 0.65, 4.0
#: An accompanying figure moves in notes of under this many seconds.
LONGEST_FIGURE_S = 0.55
STEP_SEMITONES = 2
SAME_S = 0.03  # notes that end this close together end as one


@once
def roles(music: Music) -> NDArray[np.uint8]:
    """Each note's Role. A drum has none."""
    notes = music.notes
    choices = {
        Role.NONE: ~notes["pitched"],
        Role.TUTTI: _in_tutti(music),
        Role.MELODY: has_tune(music),
        Role.BASS: has_bass(music),
        Role.FIGURE: _in_figure(music),
    }
    return np.select(list(choices.values()), list(choices), Role.INNER).astype(np.uint8)


@once
def has_tune(music: Music) -> Flags:
    """The melody, and other parts that double it in unison or at the octave."""
    notes, tune = music.notes, np.flatnonzero(music.melody)
    if not len(tune):
        return music.melody
    moment = composite(music).moment
    lead = tune[np.minimum(np.searchsorted(moment[tune], moment), len(tune) - 1)]
    doubles = (moment[lead] == moment) & (np.rint(notes["pitch"] - notes["pitch"][lead]) % 12 == 0)
    doubles &= (notes["part"] != notes["part"][lead]) & notes["pitched"]
    # A held note or a plain repetition of one pitch meets the tune only by chance.
    moves = _share_in_bar(music, neighbours(music).interval != 0) > 0
    return np.asarray(music.melody | doubles & moves & (_share_in_bar(music, doubles) > MOSTLY))


@once
def has_bass(music: Music) -> Flags:
    """The lowest sounding line, and its doublings at the octave."""
    notes, moment = music.notes, composite(music).moment
    above = np.rint(notes["pitch"] - _lowest_sounding(music)[moment])
    low = notes["pitched"] & (notes["pitch"] <= HIGHEST_BASS)
    lowest, doubles = low & (above == 0), low & (above == 12)
    along = _share_in_bar(music, lowest | doubles) > MOSTLY
    return np.asarray(lowest & notes["keyboard"] | along & (lowest | doubles))


def _lowest_sounding(music: Music) -> Floats:
    """For each moment, counting the notes that are held from before."""
    pitched = music.notes["pitched"]
    lowest = np.full(len(composite(music).lead), np.inf)
    for notes, moments in _sounding(music):
        own = pitched[notes]
        np.minimum.at(lowest, moments[own], music.notes["pitch"][notes[own]])
    return lowest


@once
def _sounding(music: Music) -> list[tuple[Indices, Indices]]:
    """Pairs of notes and the moments at which they sound: their own, the next, and so on."""
    notes, line = music.notes, composite(music)
    at_s = notes["onset_s"][line.lead]
    count = np.searchsorted(at_s, notes["end_s"] - SAME_S) - line.moment
    held, pairs = np.arange(len(notes)), []
    for later in range(32):  # a note held over more moments is a pedal point, and is ignored
        pairs.append((held, line.moment[held] + later))
        if not len(held := held[count[held] > later + 1]):
            break
    return pairs


def _in_tutti(music: Music) -> Flags:
    notes, line = music.notes, composite(music)
    parts = notes["part"].max() + 1

    def count_parts(pairs: list[tuple[Indices, Indices]]) -> Indices:
        own, moments = np.concatenate(pairs, axis=1)
        codes = (moments * parts + notes["part"][own])[~notes["ornament"][own]]  # not a drum roll
        return np.bincount(np.unique(codes) // parts, minlength=len(line.lead))

    starting, sounding = count_parts(_sounding(music)[:1]), count_parts(_sounding(music))
    together = (starting >= TUTTI_PARTS) & (starting >= TUTTI_SHARE * sounding)
    # Judged over the whole bar, so that a running tune that sometimes meets the chords is no tutti.
    _, bar = np.unique(notes["bar_index"][line.lead], return_inverse=True)
    counts = starting > 0
    together = np.bincount(bar, together) > MOSTLY * np.bincount(bar, counts)
    return np.asarray(together[bar][line.moment] & (notes["level_db"] >= TUTTI_DB))


def _in_figure(music: Music) -> Flags:
    notes, around = music.notes, neighbours(music)
    stepwise = around.has_after & (around.interval != 0)
    stepwise &= np.abs(around.interval) <= STEP_SEMITONES
    # Alternating between two notes is a figure, although it moves by step.
    stepwise &= around.interval != -around.arrival
    quick = around.span_s < LONGEST_FIGURE_S
    return np.asarray(
        quick & ~notes["ornament"] & (_share_in_bar(music, quick & ~stepwise) > MOSTLY)
    )


@once
def _voice_bars(music: Music) -> Indices:
    notes = music.notes
    codes = notes["voice"].astype(np.int64) * (notes["bar_index"].max() + 1) + notes["bar_index"]
    return np.unique(codes, return_inverse=True)[1]


def _share_in_bar(music: Music, flags: Flags) -> Floats:
    """For each note, the share of its voice's notes in its bar that are flagged."""
    group = _voice_bars(music)
    return np.asarray((np.bincount(group, flags) / np.bincount(group))[group])
