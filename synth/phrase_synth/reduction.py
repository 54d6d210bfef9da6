"""Decide which partials to keep when there is no time for them all.

Each voice lists its partials, most important first, and is told how many it may keep. The back end
chooses that order, and how to apply the limit. All lists are ranked together, so a voice that the
others mask loses partials first, and every voice keeps at least two.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import Floats
from phrase_synth.quality import Chooser, Options
from phrase_synth.simd import direct, inline, kernel, lean
from phrase_synth.strategies import STRATEGIES

EPOCH_FRAMES = 5  # 29 ms between live decisions: about what the ear resolves
TAIL_FRAMES = 4

# What the "sum" strategy keeps.
SINUSOID_SHARE = 0.75  # of a frame's summed amplitudes (Chaudhary 2001)
MODE_SHARE = 0.9  # of the summed areas under the modes' envelopes

ENTRY = np.dtype(
    [
        *(
            (name, "i8")
            for name in ("index", "part", "first", "count", "limit", "sounding", "unlisted")
        ),
        ("gain", "f4"),
        ("share", "f4"),  # for the "sum" strategy
        ("presence", "f4"),  # the share of the coming epoch that it is charged for
        ("cost", "f4"),  # of one partial
        ("voice_cost", "f4"),  # of the voice itself, however many partials it keeps
        ("kept", "i8"),  # of the sounding partials
        ("apart", "i8"),  # 1 if it is heard only through an effect, so masking does not apply
    ]
)
_MOST_VOICES, _MOST_PARTIALS = 1 << 12, 1 << 18
_AMPLITUDE, _WEIGHT, _BAND, _WORTH = range(4)

_LEAST = 2  # partials that every voice keeps
LOOK_AHEAD_FRAMES = 10  # past the coming epoch
_FORESEEN = 0.5  # the share of its cost that is charged ahead for a voice that starts soon
_HYSTERESIS = 1.6  # 2 dB in favour of a partial that is sounding
_REGROWTH = 1.25  # the most that a voice's limit grows in one epoch, as a factor
_MASKING = 0.8  # exponent on the masking power; at 1 a faint, lone partial would rank as a loud one
_THRESHOLD = 1e-9  # the threshold of hearing, as a power
_STEPS = 1024  # partials are ranked into this many steps of worth, 0.75 dB apart

_BARK_EDGES_HZ = (
    *(0, 100, 200, 300, 400, 510, 630, 770, 920, 1080, 1270, 1480, 1720, 2000, 2320, 2700, 3150),
    *(3700, 4400, 5300, 6400, 7700, 9500, 12000, 15500, 22050),
)
_BANDS = 2 * (len(_BARK_EDGES_HZ) - 1) + 1  # half a Bark each
_HZ_A_CELL = 16
_BAND_OF = 2 * np.interp(np.arange(0, 22050, _HZ_A_CELL), _BARK_EDGES_HZ, np.arange(26))
_UPWARD, _DOWNWARD = 10 ** (-15 / 20), 10 ** (-27 / 20)  # masking falls 15 and 27 dB a Bark


@runtime_checkable
class Reducible(Protocol):
    """Voices that honour the `limit` in their records."""

    @property
    def voices(self) -> NDArray[np.void]: ...

    def survey(self, survey: Survey, frame: int) -> None:
        """List each voice: by `Survey.add`, or in a kernel by `enter` and `list_partial`."""


class Survey:
    """The partials that would sound in the coming epoch."""

    def __init__(
        self,
        strategy: str = "masking",
        options: Mapping[int, Options] | None = None,
        epoch_frames: int = EPOCH_FRAMES,
    ) -> None:
        """If quality `options` are given, they set the limits whenever some choice of them fits."""
        self._strategy = STRATEGIES.index(strategy)
        self._chooser = Chooser(options) if options else None
        self._entries = np.zeros(_MOST_VOICES, ENTRY)
        self.epoch_frames = epoch_frames
        # The counts of entries and of partials, whether `pressed`, and the frames in an epoch.
        self._counts = np.array([0, 0, 0, epoch_frames], np.int64)
        partials = np.zeros((4, _MOST_PARTIALS), np.float32)
        self.arrays = (self._entries, partials, self._counts, _BAND_OF.astype(np.float32))
        self.tally = np.zeros((2, 0))  # by part: the partials that would sound, and those shed
        self._costs = partials[_WORTH, -2:]  # of the batch that is being listed
        self._limits, self._indices = self._entries["limit"], self._entries["index"]
        self._owners: list[tuple[Reducible, int, int]] = []

    @property
    def entries(self) -> NDArray[np.void]:
        return self._entries[: self._counts[0]]

    @property
    def pressed(self) -> bool:
        return bool(self._counts[2])

    def take(self, batches: Sequence[tuple[Reducible, int, float, float]]) -> None:
        """Survey batches, each with its frame, and the costs of a partial and of a voice."""
        self._counts[:2], self._owners = 0, []
        for batch, frame, cost, voice_cost in batches:
            self._costs[0], self._costs[1] = voice_cost, cost
            first = int(self._counts[0])
            batch.survey(self, frame)
            if (end := int(self._counts[0])) > first:
                self._owners.append((batch, first, end))

    def add(
        self,
        voices: NDArray[np.void],
        index: int,
        frame: int,
        hz: Floats,
        amplitude: Floats,
        unlisted: int = 0,
    ) -> None:
        listed = hz.astype(float), amplitude.astype(float)
        _adder(voices.dtype)(self.arrays, voices, index, frame, *listed, unlisted)

    def weigh(self, gains: Floats, apart: NDArray[np.bool_]) -> None:
        """Say, for each part, how loudly it is heard, and whether it is altered on the way."""
        entries = self.entries
        entries["gain"] *= gains[entries["part"]]
        entries["apart"] = apart[entries["part"]]

    def reduce(self, budget: float, preferences: Floats) -> float:
        """Limit the voices to partials that cost `budget` in all, if they can be. Return the cost.

        `preferences` weighs each part's amplitudes.
        """
        self.tally = np.zeros((2, len(preferences)))
        spent = None
        if self._chooser:
            self._counts[2] = 0
            spent = self._chooser.choose(self.entries, budget, preferences, self.tally)
        if spent is None:
            spent = _compiled()(self.arrays, budget, preferences, self._strategy, self.tally)
        limits, indices = self._limits, self._indices
        for batch, first, end in self._owners:
            batch.voices["limit"][indices[first:end]] = limits[first:end]
        return float(spent)


@cache
def _compiled() -> Any:
    return direct(_reduce, Survey().arrays, 0.0, np.zeros(1), 0, np.zeros((2, 1)))


@cache
def _adder(voice: np.dtype[np.void]) -> Any:
    return direct(_add, Survey().arrays, np.zeros(1, voice), 0, 0, np.zeros(1), np.zeros(1), 0)


@lean
def enter(survey: Any, index: int, voice: Any, frame: int, count: int, share: float) -> bool:
    """Open a voice's list, if it sounds now or soon. Then `list_partial` `count` times."""
    entries, partials, counts, _ = survey
    ahead, epoch = voice["first_frame"] - frame, epoch_of(survey)
    if voice["end_frame"] <= frame or ahead >= epoch + LOOK_AHEAD_FRAMES:
        return False
    if counts[0] == _MOST_VOICES or counts[1] + count > _MOST_PARTIALS - 2:
        voice["limit"] = _LEAST
        return False
    entry = entries[counts[0]]
    counts[0] += 1
    entry["index"], entry["part"], entry["first"] = index, voice["part"], counts[1]
    entry["count"], entry["limit"], entry["share"] = count, voice["limit"] * voice["started"], share
    entry["unlisted"], entry["cost"], entry["voice_cost"] = (
        0,
        partials[_WORTH, -1],
        partials[_WORTH, -2],
    )
    entry["sounding"] = entry["apart"] = 0
    entry["gain"] = math.sqrt((voice["left"] ** 2 + voice["right"] ** 2) / 2)
    frames = min(voice["end_frame"] - frame, epoch) - max(ahead, 0)
    entry["presence"] = max(frames, _FORESEEN * EPOCH_FRAMES * (ahead > 0)) / epoch
    return True


@lean
def list_partial(survey: Any, hz: float, amplitude: float, weight: float) -> None:
    """`amplitude` is RMS, before the voice's gain. One of 0 is silent, and costs nothing."""
    entries, partials, counts, band_of = survey
    entries[counts[0] - 1]["sounding"] += amplitude > 0
    partials[_AMPLITUDE, counts[1]], partials[_WEIGHT, counts[1]] = amplitude, weight
    partials[_BAND, counts[1]] = band_of[min(int(hz) // _HZ_A_CELL, len(band_of) - 1)]
    counts[1] += 1


@lean
def within_reach(voice: Any, count: int) -> int:
    """Return how many of a voice's partials could be kept this epoch, and so are worth listing."""
    reduced = voice["started"] and voice["limit"]
    return min(int(voice["limit"] * _REGROWTH) + 2, count) if reduced else count


def reach_of(limit: int, count: int) -> int:
    """The same as `within_reach`, outside a kernel."""
    return min(int(limit * _REGROWTH) + 2, count) if limit else count


@lean
def epoch_of(survey: Any) -> int:
    return survey[2][3]  # type: ignore[no-any-return]


@lean
def dispensable(survey: Any, voice: Any) -> bool:
    """Whether a voice that is only dying away should end within TAIL_FRAMES.

    It should if it is down to its fewest partials, since only ending it saves more. Any such voice
    should if the last budget could not cover even the fewest for every voice.
    """
    return voice["started"] and (0 < voice["limit"] <= _LEAST or survey[2][2] > 0)  # type: ignore[no-any-return]


@lean
def pass_over(survey: Any, count: int) -> None:
    """Count the current voice's partials that are not listed, as they could not be kept anyway."""
    survey[0][survey[2][0] - 1]["unlisted"] = count


@kernel
def _add(survey, voices, index, frame, hz, amplitude, unlisted) -> None:  # type: ignore[no-untyped-def]
    if enter(survey, index, voices[index], frame, len(hz), SINUSOID_SHARE):
        for k in range(len(hz)):
            list_partial(survey, hz[k], amplitude[k], amplitude[k])
        pass_over(survey, unlisted)


@inline
def _unmasked(entries: Any, partials: Any, masking: bool) -> Floats:
    """Return, for each band, what a partial's power there is multiplied by."""
    mask = np.zeros(_BANDS)
    if not masking:
        return mask + 1
    for entry in entries:
        for at in range(entry["first"], entry["first"] + entry["count"] * (1 - entry["apart"])):
            mask[int(partials[_BAND, at])] += (entry["gain"] * partials[_AMPLITUDE, at]) ** 2
    for band in range(1, _BANDS):
        mask[band] = max(mask[band], mask[band - 1] * _UPWARD)
    for band in range(_BANDS - 2, -1, -1):
        mask[band] = max(mask[band], mask[band + 1] * _DOWNWARD)
    for band in range(_BANDS):
        mask[band] = (mask[band] + _THRESHOLD) ** -_MASKING
    return mask


@inline
def _enough(entry: np.void, partials: Any) -> int:
    """Return how many partials hold the voice's share of its summed weights."""
    weights = partials[_WEIGHT, entry["first"] : entry["first"] + entry["count"]]
    left = entry["share"] * weights.sum()
    for k in range(len(weights)):
        left -= weights[k]
        if left <= 0:
            return k + 1
    return len(weights)


@kernel
def _reduce(survey, budget, preferences, strategy, tally) -> float:  # type: ignore[no-untyped-def]
    entries, partials = survey[0][: survey[2][0]], survey[1]
    amplitudes, worths = partials[_AMPLITUDE], partials[_WORTH]
    steps = worths.view(np.int32)  # a float's leading bits are its logarithm
    unmasked, costs = _unmasked(entries, partials, strategy == 0), np.zeros(_STEPS)
    for entry in entries:
        first, count = entry["first"], entry["count"]
        scale = (entry["gain"] * preferences[entry["part"]]) ** 2
        enough = _enough(entry, partials) if strategy == 2 else count
        alone = 0.0
        if entry["apart"] and strategy == 0:
            for k in range(count):
                alone += (entry["gain"] * amplitudes[first + k]) ** 2
            alone = (alone + _THRESHOLD) ** -_MASKING
        # Partials are kept in order, so each gains worth from better ones later in the list.
        behind = 0.0
        for k in range(count - 1, -1, -1):
            if amplitudes[first + k] > 0:
                heard = alone if alone else unmasked[int(partials[_BAND, first + k])]
                worth = scale * amplitudes[first + k] ** 2 * heard
                behind = max(worth, 0.2 * worth + 0.8 * behind)
            worths[first + k] = behind * (_HYSTERESIS if k < (entry["limit"] or count) else 1)
        costs[_STEPS - 1] += entry["voice_cost"] * entry["presence"]
        step, entry["sounding"] = _STEPS - 1, 0
        for k in range(count):
            if entry["sounding"] >= _LEAST:
                step = min(step, max(steps[first + k] >> 21, 1) if k < enough else 0)
            steps[first + k] = step
            if amplitudes[first + k] > 0:
                entry["sounding"] += 1
                costs[step] += entry["cost"] * entry["presence"]

    lowest, spent = _STEPS - 1, costs[_STEPS - 1]
    survey[2][2] = spent > budget
    while lowest > 0 and spent + costs[lowest - 1] <= budget:
        lowest -= 1
        spent += costs[lowest]
    spare, spent = budget - spent, 0.0
    for entry in entries:
        first, cost, k, entry["kept"] = entry["first"], entry["cost"] * entry["presence"], 0, 0
        most = int(entry["limit"] * _REGROWTH) + 2 if entry["limit"] else entry["count"]
        while k < min(entry["count"], most):
            if amplitudes[first + k] > 0:
                if steps[first + k] < lowest:
                    if steps[first + k] < lowest - 1 or spare < cost:
                        break
                    spare -= cost
                entry["kept"] += 1
            k += 1
        entry["limit"] = 0 if k == entry["count"] and not entry["unlisted"] else k
        entry["sounding"] += entry["unlisted"]
        tally[0, entry["part"]] += entry["sounding"]
        tally[1, entry["part"]] += entry["sounding"] - entry["kept"]
        spent += cost * entry["kept"] + entry["voice_cost"] * entry["presence"]
    return float(spent)
