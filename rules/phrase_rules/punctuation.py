"""Find where the melody's small groups end, by the weights of KTH's punctuation rule."""

from __future__ import annotations

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from phrase_rules.context import SHORTEST_SPAN_S, Flags, Indices, degrees, neighbours
from phrase_rules.envelope import Floats
from phrase_rules.harmony import chord_at
from phrase_rules.melody import STEP_SEMITONES
from phrase_rules.music import Music, Quality

# Every number here is KTH's. A weight on a note argues for a comma after it.
BEFORE_REST = 10.0
RESOLUTION = 2.0
APPOGGIATURA = -4.0
LONG_OPENING = 5.0
BEFORE_LONE_SHORT_NOTE = 6.0
SHORT_SHARE = 0.6  # of the mean length: a shorter note ends no group
WEAK_SHARE = 0.5  # of the mean weight: a lighter comma is dropped
#: Appoggiaturas and their resolutions, as semitones above the root.
RISING = ((11, 0), (6, 7), (3, 4), (2, 4), (2, 3))
RISING_IN_MAJOR = ((9, 10),)
FALLING = ((1, 0), (2, 0), (7, 0), (9, 7), (8, 7), (5, 3), (5, 4))

_Value = TypeVar("_Value", bound=np.generic)


def find_punctuation(music: Music) -> Indices:
    """The melody notes after which a group ends."""
    tune = np.flatnonzero(music.melody & ~music.notes["ornament"])
    if len(tune) < 3:
        return tune[:0]
    notes = music.notes[tune]
    rests = ~neighbours(music).has_after[tune]
    length_s = neighbours(music).span_s[tune].round(4)
    leaving = np.diff(notes["pitch"], append=notes["pitch"][-1]) * ~rests
    by_step = (leaving != 0) & (np.abs(leaving) <= STEP_SEMITONES)
    leans = _appoggiaturas(music, tune, leaving)

    weight = np.where(rests, BEFORE_REST, 0) + np.where(_shifted(leans, -1), RESOLUTION, 0)
    weight[by_step & _shifted(by_step, -1)] = 0
    weight += _leap_weights(leaving, length_s)
    long, before_equals, before_short = _rhythm_weights(length_s, rests)
    weight += long
    weight[_shifted(rests, 1) & ~rests] = 0
    weight[length_s < SHORT_SHARE * length_s.mean()] = 0
    weight += np.maximum.reduce([long, before_equals, before_short]) - long
    weight = np.maximum(weight + APPOGGIATURA * leans, 0)

    repeats, following = (leaving == 0) & ~rests, _shifted(weight, 1)
    weight[repeats & (weight <= following) | _shifted(repeats & (weight > following), -1)] = 0
    if not weight.any():
        return tune[:0]
    return np.asarray(tune[(weight >= WEAK_SHARE * weight[weight > 0].mean()) & ~rests])


def _shifted(values: NDArray[_Value], ahead: int) -> NDArray[_Value]:
    """For each note, the value so many notes ahead; zero beyond the ends."""
    margin = abs(ahead)
    return np.pad(values, margin)[margin + ahead :][: len(values)]


def _appoggiaturas(music: Music, tune: Indices, leaving: Floats) -> Flags:
    degree = degrees(music)[tune]
    chord = chord_at(music.chords, music.notes["onset_quarter"][tune])
    move = 12 * degree + _shifted(degree, 1)

    def among(pairs: tuple[tuple[int, int], ...]) -> Flags:
        return np.isin(move, [12 * first + second for first, second in pairs])

    major = music.chords["quality"][chord] == Quality.MAJOR
    rises = (leaving > 0) & (among(RISING) | among(RISING_IN_MAJOR) & major)
    return np.asarray((chord == _shifted(chord, 1)) & (rises | (leaving < 0) & among(FALLING)))


def _leap_weights(leaving: Floats, length_s: Floats) -> Floats:
    """A leap divides groups most clearly where the notes around it move the other way."""
    size = np.abs(leaving)
    before, after = (_shifted(leaving, ahead) * np.sign(leaving) for ahead in (-1, 1))

    def within(interval: Floats, lowest: int, highest: int) -> Flags:
        return np.asarray((interval >= lowest) & (interval <= highest))

    step = STEP_SEMITONES
    base = np.select(
        [
            (before < 0) & (after < 0) & (size > -1.5 * np.minimum(before, after)),
            within(before, -step, -1) & within(after, 1, step),
            (before <= 0) & within(after, -step, 0),
            within(before, -step, 0) & (after <= 0),
            (before < 0) & within(after, 1, step),
            (before > 0) & within(after, -step, 0),
            within(before, 0, step) & (after >= 0) & ((after <= step) | (after < size / 2)),
        ],
        [10, 9, 9, 5, 5, 4, 3],
    )
    around_s = sum(_shifted(length_s, ahead) for ahead in range(-2, 3))
    weight = 1.2 * base * (0.3 + 0.175 * (size - 4)) * (4 - around_s) / 3
    return np.asarray(np.round(weight) * (size > step))


def _rhythm_weights(length_s: Floats, rests: Flags) -> tuple[Floats, Floats, Floats]:
    """For a long note, a note before two equal short ones, and one before a lone short one."""
    earlier, before, after, later = (_shifted(length_s, ahead) for ahead in (-2, -1, 1, 2))
    longest = (length_s >= np.maximum(earlier, before)) & (length_s > np.maximum(after, later))
    share = length_s / (before + length_s + after)
    opens = np.append(True, rests[:-1])
    long = np.where(
        opens,
        LONG_OPENING * (length_s > after),
        longest * 13.65 * (0.78 + 2.647 * (share - 0.5)),
    )
    ratio = length_s / np.maximum(after, SHORTEST_SPAN_S)
    before_equals = 2.25 * np.interp(ratio, (1, 4), (0, 2)) * (after == later)
    lone_short = after < np.minimum(length_s, later)
    return long, before_equals, np.where(lone_short, BEFORE_LONE_SHORT_NOTE, 0)
