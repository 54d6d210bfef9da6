"""Which recorded notes may stand where, once a user has had a hand in it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._match.articulations import wanted_articulations
from phrase._match.cover import finish
from phrase._match.library import Library
from phrase._match.matcher import built_endings, stock_of
from phrase._match.stock import Stock
from phrase._perform.curves import Flags, Indices
from phrase._values.performance import Join, Performance
from phrase._values.plan import BUILT, previous_notes
from phrase_rules.envelope import Floats

#: A unit may lie this many semitones further from its note than the nearest one does.
REACH_SEMITONES = 12.0
_DRUM_REACH_SEMITONES = 0.5  # the next key is another drum
_STRETCHED_SEMITONES = 2  # a recorded join may serve an interval this much wider or narrower


def within_reach(library: Library, instrument: str, units: Indices, pitch: Floats) -> Flags:
    recorded = library.notes(instrument)["pitch"]
    pitch = library.instruments[instrument].model_pitch(pitch)
    rising = np.sort(recorded)
    above = np.searchsorted(rising, pitch).clip(max=len(rising) - 1)
    nearest = np.minimum(np.abs(rising[above] - pitch), np.abs(rising[above - 1] - pitch))
    reach = _DRUM_REACH_SEMITONES if instrument == "drums" else REACH_SEMITONES
    return np.asarray(np.abs(recorded[units] - pitch) <= nearest + reach)


def mended(performance: Performance, takes: NDArray[np.void], library: Library) -> NDArray[np.void]:
    """Replace each tail that cannot be played: by a release before a rest, else by a built end."""
    if np.all(takes["tail"] == BUILT):
        return takes
    notes, takes = performance.notes, takes.copy()
    previous, following = previous_notes(notes), np.full(len(notes), -1)
    following[previous[previous >= 0]] = np.flatnonzero(previous >= 0)
    bent, length_s = built_endings(performance, library), notes["offset_s"] - notes["onset_s"]
    for index, name in enumerate(performance.instruments):
        own = np.flatnonzero((notes["instrument"] == index) & (takes["tail"] != BUILT))
        if not len(own):
            continue
        stock, tail, after = stock_of(library, name), takes["tail"][own], following[own]
        fits, joined = stock.releases(tail, length_s[own]), after >= 0
        # Only a note that is really joined on has a head among this instrument's units.
        first, second = own[joined], after[joined]
        fits[joined] = _joins(
            stock, tail[joined], takes["head"][second], notes[first], notes[second]
        )
        broken = own[~fits | bent[own]]
        takes["tail"][broken] = BUILT
        last = broken[following[broken] < 0]
        if stock.as_recorded and len(last):
            alone, found = notes[last], takes[last]
            alone["join"] = Join.ATTACK
            finish(alone, found, bent[last], wanted_articulations(alone, own=True), stock)
            takes["tail"][last] = found["tail"]
    return takes


def _joins(
    stock: Stock, tail: Indices, head: Indices, first: NDArray[np.void], second: NDArray[np.void]
) -> Flags:
    """Whether the recording goes from each tail to its head as the notes do."""
    step = np.rint(second["pitch"]) - np.rint(first["pitch"])
    recorded_step = stock.key[head] - stock.key[tail]
    return np.asarray(
        stock.as_recorded
        & (head == tail + 1)
        & (stock.join[head] >= second["join"])  # a slur may serve for tonguing, not the reverse
        & (np.abs(recorded_step - step) <= _STRETCHED_SEMITONES)
        & (np.sign(recorded_step) == np.sign(step))
        & (stock.fall_s[tail] <= first["offset_s"] - first["onset_s"])
        & (stock.rise_s[head] <= second["offset_s"] - second["onset_s"])
    )
