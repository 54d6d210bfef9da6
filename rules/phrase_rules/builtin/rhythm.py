"""Rules that lengthen and shorten single notes, on the timeline that all voices share."""

from __future__ import annotations

import numpy as np

from phrase_rules.context import Flags, composite, neighbours, once, written_s
from phrase_rules.envelope import Floats, Steps
from phrase_rules.music import SAME_QUARTER, Deviation, Music, falls_on

# Every number here is KTH's unless it says otherwise.
CONTRAST_NOTE_S, CONTRAST = (0.03, 0.2, 0.4, 0.6), (0.0, -11.0, -7.0, 0.0)
CONTRAST_S, CONTRAST_DB = 0.0015, 0.075  # for each unit of CONTRAST

DOUBLE_SHARE, TRIPLE_SHARE = 0.12, 0.3  # of the short note, taken from the long one
LONGEST_EVENED_S = 1.0
RATIO_TOLERANCE = 0.03  # ours: allows for a tempo that moves
CARED_FOR_S, CARE_S = 0.1, 0.01

UPHILL_S = 0.002
LEAP_SEMITONES = 3
LEAP_S, FALLING_LEAP_S = 0.0042, 0.0024  # times the square root of the semitones

INEGALES_SHARE = 0.22  # of half a beat
SHORTEST_INEGALE_S = 0.05
SWING_RATIO = (4.1019, -0.01)  # at 0 beats a minute, and its change with each
#: Likewise: at 0, and the change.
SOLOIST_LAG_S, BASS_LAG_S = (0.1251, -0.0004101), (0.023279, -0.0000536)
SLOWEST_SWING_BPM = 100.0  # ours: the formulas are for faster tempi, and limp if followed down
BASS_BELOW = 55.0  # ours: the mean MIDI pitch of a voice that plays the bass
LARGEST_SWING_SHARE = 0.8  # ours: of half a beat, so that the off-beat note can still speak
OFFBEAT_DB = 3.0


def contrast(span_s: Floats) -> Floats:
    """KTH's measure of how short a note is: -11 at 0.2 s, and 0 from 0.6 s."""
    return np.asarray(np.interp(span_s, CONTRAST_NOTE_S, CONTRAST))


def duration_contrast(music: Music, quantity: float) -> Deviation:
    """Make short notes shorter and softer; a negative quantity evens the rhythm out."""
    line = composite(music)
    short = _short_of_pair(music, 2)
    paired = short | np.roll(short, -1)
    exempt = paired[line.moment] | music.notes["accented"]
    return Deviation(
        steps=line.steps(quantity * CONTRAST_S * contrast(line.span_s) * ~paired),
        level_db=quantity * CONTRAST_DB * contrast(neighbours(music).span_s) * ~exempt,
    )


def double_duration(music: Music, quantity: float) -> Deviation:
    """Soften a rhythm of two to one, giving the short note a little of the long one's time."""
    given_s = DOUBLE_SHARE * composite(music).span_s * _short_of_pair(music, 2)
    return _take_from_previous(music, quantity * given_s)


def triple_duration(music: Music, quantity: float) -> Deviation:
    """Soften a dotted rhythm; a negative quantity sharpens it."""
    given_s = TRIPLE_SHARE * composite(music).span_s * _short_of_pair(music, 3)
    return _take_from_previous(music, quantity * given_s)


def short_note_care(music: Music, quantity: float) -> Deviation:
    """Give a very short note between two longer ones time to speak."""
    cared_for = _between_longer(music) & (composite(music).span_s < CARED_FOR_S)
    return _take_from_previous(music, np.where(cared_for, quantity * CARE_S, 0))


def _between_longer(music: Music) -> Flags:
    line = composite(music)
    shorter_s = np.minimum(np.roll(line.span_s, 1), np.roll(line.span_s, -1))
    whole = line.unbroken & line.movable
    return np.asarray(whole & np.roll(whole, 1) & (line.span_s * (1 + RATIO_TOLERANCE) < shorter_s))


def _short_of_pair(music: Music, ratio: int) -> Flags:
    span_s = composite(music).span_s
    in_ratio = np.abs(np.roll(span_s, 1) / (ratio * span_s) - 1) < RATIO_TOLERANCE
    return np.asarray(_between_longer(music) & in_ratio & (span_s < LONGEST_EVENED_S))


def _take_from_previous(music: Music, given_s: Floats) -> Deviation:
    return Deviation(steps=composite(music).steps(given_s - np.roll(given_s, -1)))


def faster_uphill(music: Music, quantity: float) -> Deviation:
    """Hurry a little up a rising run."""
    around = neighbours(music)
    rises = around.interval > 0
    in_run = rises & ((around.arrival > 0) | rises[around.after])
    lengthen_s = np.where(in_run, -quantity * UPHILL_S, 0)
    return Deviation(steps=composite(music).led_by(lengthen_s, around.span_s))


def leap_duration(music: Music, quantity: float) -> Deviation:
    """Spring into an upward leap and dwell on its top; linger before a fall."""
    around = neighbours(music)
    interval, after = around.interval, around.after
    leaps = np.abs(interval) >= LEAP_SEMITONES
    turns = leaps & leaps[after] & (interval * interval[after] < 0)
    onset = music.notes["onset_quarter"]
    stops = falls_on(onset, np.append(music.phrases["start_quarter"], onset[-1]))
    size = quantity * np.sqrt(np.abs(interval)) * (leaps & ~(turns & turns[after]) & ~stops[after])
    leaving_s = np.where(interval > 0, -LEAP_S, FALLING_LEAP_S) * size
    landing_s = LEAP_S * np.sign(around.arrival) * size[around.before]
    return Deviation(steps=composite(music).led_by(leaving_s + landing_s, around.span_s))


def inegales(music: Music, quantity: float) -> Deviation:
    """Play pairs of half-beat notes long-short, as in French baroque music."""
    edges, half_s = _paired_beats(music)
    share = quantity * INEGALES_SHARE * np.ones(len(half_s))
    return _delay_offbeats(edges, share * (half_s * (1 - np.abs(share)) > SHORTEST_INEGALE_S))


def swing(music: Music, quantity: float) -> Deviation:
    """Delay the off-beats, as in jazz: much at a slow tempo, and little at a fast one."""
    edges, half_s = _paired_beats(music)
    ratio = np.maximum(_at_tempo(SWING_RATIO, 2 * half_s), 1)
    return _delay_offbeats(edges, quantity * (ratio - 1) / (ratio + 1))


def ensemble_swing(music: Music, quantity: float) -> Deviation:
    """Lay the melody back on the beat, and the bass slightly; off-beats stay together."""
    notes, beats = music.notes, music.pulses[music.pulses["metric_weight"] >= 0]
    if not len(beats) or music.melody.all():
        return Deviation()
    onset = notes["onset_quarter"]
    pace = np.gradient(beats["seconds"], beats["quarter"]) if len(beats) > 1 else np.ones(1)
    beat_s = np.interp(onset, beats["quarter"], pace * beats["beat_quarters"])
    voice = notes["voice"]
    is_bass = (np.bincount(voice, notes["pitch"]) / np.bincount(voice))[voice] < BASS_BELOW
    lag_s = np.select(
        [music.melody, is_bass & notes["pitched"]],
        [_at_tempo(SOLOIST_LAG_S, beat_s), _at_tempo(BASS_LAG_S, beat_s)],
    )
    return Deviation(delay_s=quantity * np.maximum(lag_s, 0) * falls_on(onset, beats["quarter"]))


def offbeat_accent(music: Music, quantity: float) -> Deviation:
    """Lean on the notes half way through a beat, as in jazz."""
    offbeat = falls_on(music.notes["onset_quarter"], _paired_beats(music)[0][:, 1])
    return Deviation(level_db=quantity * OFFBEAT_DB * (offbeat & ~music.notes["accented"]))


def _at_tempo(line: tuple[float, float], beat_s: Floats) -> Floats:
    bpm = np.maximum(60 / np.maximum(beat_s, SAME_QUARTER), SLOWEST_SWING_BPM)
    return np.asarray(line[0] + line[1] * bpm)


@once
def _paired_beats(music: Music) -> tuple[Floats, Floats]:
    """The start, middle and end of each beat that moves in halves, and the seconds of a half.

    Beats with sixteenths or triplets are left out, and so are those that the score swings itself.
    """
    pulses = music.pulses
    beats = pulses[(pulses["metric_weight"] >= 0) & ~pulses["compound"]]
    edges = beats["quarter"][:, None] + np.outer(beats["beat_quarters"], (0, 0.5, 1))
    whole = edges[:, 2] <= np.append(edges[1:, 0], np.inf) + SAME_QUARTER
    onsets = np.unique(np.round(music.notes["onset_quarter"][~music.notes["ornament"]], 7))
    inside = np.searchsorted(onsets, edges[:, 2] - SAME_QUARTER)
    inside -= np.searchsorted(onsets, edges[:, 0] + SAME_QUARTER)
    first_s, second_s = np.diff(written_s(music, edges)).T
    even = np.abs(first_s - second_s) < INEGALES_SHARE * (first_s + second_s) / 2
    paired = whole & even & (inside == 1) & falls_on(edges[:, 1], onsets)
    return edges[paired], first_s[paired]


def _delay_offbeats(edges: Floats, share: Floats) -> Deviation:
    if not len(edges):
        return Deviation()
    share = np.clip(share, -LARGEST_SWING_SHARE, LARGEST_SWING_SHARE)
    stretch = np.outer(share, (1, -1, 0)).ravel()[:-1]
    return Deviation(steps=Steps(np.maximum.accumulate(edges.ravel()), stretch))
