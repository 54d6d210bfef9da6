"""An instrument's recorded notes, and what each costs to use. Costs are in semitones, roughly."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phrase._match.articulations import BUILT_IN_COSTS, OWN_COSTS
from phrase._values.performance import Join
from phrase_corpus.articulations import Articulation
from phrase_synth.grid import Audio, Floats, Indices

Flags = NDArray[np.bool_]

A_DECIBEL = 0.22  # cost of each dB between the played dynamic and the recorded one
SPLICE = 2.0
NEVER = 1e3
PLENTY = 1000  # with this many notes near a pitch, further ones are not looked at

_A_DECIBEL_OF_COLOUR = 0.16
_A_CENT_OF_VIBRATO = 0.15
_KNOCK_DB = 11.0  # a click that stands out more than this is heard
_A_DECIBEL_OF_KNOCK = 1.0
_SUSPECTED = 60.0  # cost of a suspect note: above any good one in reach, even when a join halves it
_SET_ASIDE = 300.0  # cost of a rejected note: above any transposition within an instrument's range
#: The most that is kept of a player's overall and per-key mistuning.
_TUNING_CENTS, _KEY_CENTS = 5.0, 4.0
_OTHER_VIBRATO, _ASKED = 5.0, 0.5
_LONGEST_EDGE_S = 0.3  # a slower attack is a swell, and a slower release a fade
#: A sustain can be stretched to this many times its length, or without limit if it lasts this long.
_TIMES_ITS_SUSTAIN, _ENDLESS_S = 6.7, 0.3
#: Of a played note's length: the most for a recorded attack; a release has the rest.
_EDGE_SHARE = 0.55


def holds_for_s(notes: NDArray[np.void], longest_s: Floats) -> Floats:
    """Return how long a note can be made from each one's sustain, by jumping about in it."""
    sustain_s = notes["release_s"] - notes["sustain_s"]
    return np.minimum(
        np.where(sustain_s < _ENDLESS_S, sustain_s * _TIMES_ITS_SUSTAIN, np.inf), longest_s
    )


class Candidates:
    """The recorded notes of one instrument. Methods take arrays of their indices, and broadcast."""

    def __init__(
        self,
        notes: NDArray[np.void],
        suspected: Flags,
        longest_s: Floats,
        *,
        own: bool,
        as_recorded: bool,
        drums: bool,
    ) -> None:
        """`own` says that the notes are a user's.

        Without `as_recorded`, attacks, joins and releases are built, and never taken from the
        recordings. `longest_s` is how long each note may be played for, and 0 if it is set aside.
        """
        self.as_recorded, self._drums = as_recorded, drums
        self.own, self._costs = own, OWN_COSTS if own else BUILT_IN_COSTS
        self.articulation: Indices = notes["articulation"].astype(np.int64)
        self._cut, self._vibrato = notes["cut"].copy(), notes["vibrato"].copy()
        self.pitch: Floats = notes["pitch"].copy()
        self.dynamic_db: Floats = notes["dynamic_db"].copy()
        self.length_s: Floats = np.maximum(notes["offset_s"] - notes["onset_s"], 0.01)
        self.sustain_s: Floats = np.maximum(notes["release_s"] - notes["sustain_s"], 0.01)
        self.rise_s: Floats = notes["sustain_s"] - notes["onset_s"]
        self.fall_s: Floats = notes["offset_s"] - notes["release_s"]
        follows = np.append(False, np.diff(notes["recording_id"]) == 0)
        self.join: Indices = np.where(follows, notes["join"], Join.ATTACK).astype(np.int64)
        self.released: Flags = notes["released"].copy()
        self.dip_db: Floats = notes["dip_db"].copy()
        self.knock_cost: Floats = _A_DECIBEL_OF_KNOCK * np.clip(notes["knock_db"] - _KNOCK_DB, 0, 7)
        # A trill that is one note in the corpus holds two pitches, so it can play neither.
        whole_trill = (self.articulation == Articulation.TRILL) & (self.join == Join.ATTACK)
        self.suspect_cost: Floats = _SUSPECTED * (
            suspected | whole_trill & ~np.roll(self.join > 0, -1)
        )
        self.suspect_cost += _SET_ASIDE * (longest_s == 0)
        self._longest_s, self._holds_for_s = longest_s, holds_for_s(notes, longest_s)
        #: If every note is set aside, all are used anyway.
        self.playable: Indices = np.flatnonzero((longest_s > 0) | ~longest_s.any())
        self._vibrato_cents = notes["vibrato_cents"].copy()
        self._colour: Audio = np.maximum(notes["colour_db"], -50).astype(np.float32)

    @cached_property
    def key(self) -> Indices:
        """Each note's MIDI key, allowing for the overall tuning of the recordings."""
        tuning = np.angle(np.exp(2j * np.pi * self.pitch).sum()) / (2 * np.pi)
        return np.asarray(np.rint(self.pitch - tuning), np.int64)

    def habit_cents(self, pitch: Floats) -> Floats:
        """Return the player's habitual mistuning at these pitches, limited to a few cents."""
        off_cents, keys = 100 * (self.pitch - self.key), self.key.clip(0, 127)
        tuning = np.median(off_cents)
        habits = np.bincount(keys, off_cents - tuning, 128) / (np.bincount(keys, minlength=128) + 2)
        habit = habits[np.rint(pitch).astype(int).clip(0, 127)]
        kept = _KEY_CENTS * np.tanh(habit / _KEY_CENTS)
        return np.asarray(kept + np.clip(tuning, -_TUNING_CENTS, _TUNING_CENTS))

    def pitch_cost(self, unit: Indices, pitch: Floats) -> Floats:
        semitones = np.abs(pitch - self.pitch[unit])
        return np.asarray(semitones * (100 if self._drums else 1.1 + 0.06 * semitones))

    def fit_cost(self, unit: Indices, length_s: Floats, level_db: Floats) -> Floats:
        cost = A_DECIBEL * np.abs(level_db - self.dynamic_db[unit]) + self.suspect_cost[unit]
        if self.as_recorded:
            cost = cost + self.knock_cost[unit] + self.too_long_cost(unit, length_s)
            stretch = np.log(np.minimum(length_s, 2) / np.minimum(self.length_s[unit], 2))
            cost += np.where(stretch > 0, 1.0, -0.5) * stretch
        return np.asarray(cost)

    def too_long_cost(self, unit: Indices, length_s: Floats | float) -> Floats:
        return np.asarray(_SUSPECTED * (length_s > self._longest_s[unit]))

    def short_sustain_cost(self, unit: Indices, length_s: Floats | float) -> Floats:
        return np.asarray(_SUSPECTED * (length_s > self._holds_for_s[unit]))

    def style_cost(self, unit: Indices, articulation: Indices, vibrato: Floats) -> Floats:
        """Return the cost of a wrong articulation or vibrato.

        `vibrato` is -1 where the performance asks for none, and positive where it asks for more.
        """
        cost = self._costs[articulation, self.articulation[unit]]
        if self.as_recorded:
            unlike = np.where(self._vibrato[unit], vibrato < -_ASKED, vibrato > _ASKED)
            cost = cost + _OTHER_VIBRATO * unlike
        return np.asarray(cost)

    def attacks(self, unit: Indices, length_s: Floats) -> Flags:
        """Whether a note of this length can start with the recorded attack, whole."""
        fits = self.rise_s[unit] <= np.minimum(_LONGEST_EDGE_S, _EDGE_SHARE * length_s)
        return np.asarray(
            self.as_recorded & (self.join[unit] == Join.ATTACK) & fits & ~self._cut[unit]
        )

    def releases(self, unit: Indices, length_s: Floats) -> Flags:
        fits = self.fall_s[unit] <= np.minimum(_LONGEST_EDGE_S, (1 - _EDGE_SHARE) * length_s)
        return np.asarray(self.as_recorded & self.released[unit] & fits)

    def splice_cost(self, first: Indices, second: Indices) -> Floats:
        """Return how audible a splice would be, for every pair of units in each row.

        `first` is (n, a) and `second` is (n, b). The result is (n, a, b).
        """
        one, other = self._colour[first], self._colour[second]
        squares = np.square(one).sum(2)[:, :, None] + np.square(other).sum(2)[:, None]
        gap_db = np.sqrt(np.maximum(squares - 2 * one @ other.swapaxes(1, 2), 0) / one.shape[2])
        cents = np.abs(
            self._vibrato_cents[first][:, :, None] - self._vibrato_cents[second][:, None]
        )
        return np.asarray(_A_DECIBEL_OF_COLOUR * gap_db + _A_CENT_OF_VIBRATO * cents)


def shortlists(
    wanted: NDArray[np.number], count: int, costs: Callable[[Floats], tuple[Indices, Floats]]
) -> Indices:
    """Return the `count` cheapest units for each row of `wanted`.

    `costs` returns some units and their costs, and is called once for each distinct row. A list
    that is too short is padded with its last unit.
    """
    distinct, which = np.unique(wanted.astype(float), axis=0, return_inverse=True)
    lists = np.zeros((len(distinct), count), np.int64)
    for row, best in zip(distinct, lists, strict=True):
        units, cost = costs(row)
        if len(units) > count:
            kept = np.argpartition(cost, count)[:count]
            units, cost = units[kept], cost[kept]
        if len(units):
            best[:] = units[np.lexsort((units, cost))][np.minimum(np.arange(count), len(units) - 1)]
    return lists[which.ravel()]


def nearest_pitches(candidates: Candidates, among: Indices, pitch: float, spread: float) -> Indices:
    """Return the units of `among` nearest to `pitch`.

    They may lie `spread` semitones further off than the nearest unit that is not suspect.
    """
    distance = np.abs(candidates.pitch[among] - pitch)
    sure = candidates.suspect_cost[among] == 0
    reach = distance[sure | ~sure.any()].min(initial=np.inf) + spread
    if len(among) > PLENTY:
        reach = min(reach, np.partition(distance, PLENTY)[PLENTY])
    return np.asarray(among[distance <= reach])
