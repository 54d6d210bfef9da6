"""Keep synthesis within its share of the time, by shedding the least audible partials.

Once an epoch (five frames), the cost of the sounding and coming voices is predicted from timings
made on this machine. The time really taken corrects the prediction as the machine's speed changes.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, cast

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import FRAME_S, Floats
from phrase_synth.live.clock import work_s
from phrase_synth.live.costs import Demand, cost_of
from phrase_synth.quality import Wishes
from phrase_synth.reduction import EPOCH_FRAMES, Reducible, Survey
from phrase_synth.voices import Voices

_AIM = 0.8  # of the budget; the rest absorbs what the model misses
_AT_EASE = 0.6  # of the aim: below this, with nothing shed, the partials are not surveyed
_HURRIED = 0.6  # of the aim, while the device is running low
_LOOK_AHEAD_EPOCHS = 4
#: Share of a prediction's error that is corrected: if too high, and if too low.
_LEARNING = (0.05, 0.4)
_TIER_BELOW = 0.5  # a note that would keep under this share of its harmonics moves to wavetables
_TIER_LEAST = 8  # harmonics; a note limited to fewer stays additive, since a wavetable cannot shed
_COSTLY_DECISION = 0.1  # of an epoch's budget: a decision that takes longer is used for two epochs


@dataclass
class Batch:
    voices: Voices
    demand: Demand
    cheap: Voices | None = None  # the same notes, on a back end that costs less and sheds nothing

    def __post_init__(self) -> None:
        self.end_frame = int(self.voices.voices["end_frame"].max())
        self.reducible = isinstance(self.voices, Reducible)
        self.cheapened = 0
        self.starts: list[int] = sorted(self.voices.voices["first_frame"].tolist())
        if self.cheap:
            self.cheap.voices["end_frame"] = 0


class Patched(Protocol):
    """What a patch adds to the cost of its voices, and does to their sound."""

    fixed_s: float  # measured seconds a frame, in nodes that cannot shed

    def routes(self) -> tuple[Floats, NDArray[np.bool_]]:
        """Return each part's gain to the output, and whether it is heard only through effects."""


class Scheduler:
    timed = True

    def __init__(self, parts: int, budget: float, *, reduce: bool):
        self.preferences = np.ones(parts)
        self.kept = 1.0  # the share of partials that are kept in this epoch
        self.pairs_frames = False  # whether to sound two frames a call, to save overhead
        self.tally = np.zeros((2, parts))  # partials that would sound, and those shed, in all
        self.budget_s, self.reduces = budget * FRAME_S, reduce
        self._survey, self._chooses = Survey(), False
        # Real time over predicted time; caches are colder in play.
        self._slowness, self._foreseen_s = 2.0, 0.0
        self.standing = False  # whether the last decision holds for the next epoch too

    def wish(self, wishes: Wishes) -> None:
        self.preferences, self._survey = wishes.weights, Survey(wishes.strategy, wishes.options)
        self._chooses, self.standing = bool(wishes.options), False
        self.tally = np.pad(self.tally, ((0, 0), (0, len(wishes.weights) - self.tally.shape[1])))

    @property
    def pressed(self) -> bool:
        return self._survey.pressed

    def plan(
        self,
        batches: Sequence[tuple[Batch, int]],
        taken_s: float,
        *,
        hurried: bool,
        patch: Patched | None = None,
    ) -> None:
        """Set the voices' limits for the next epoch. `taken_s` is the last epoch's time a frame."""
        if self._foreseen_s:
            error = min(taken_s / self._foreseen_s, 2 * self._slowness) - self._slowness
            self._slowness += _LEARNING[bool(error > 0)] * error
        if self.standing:
            self.standing = False
            self.tally += self._survey.tally
            return
        aim_s = _AIM * self.budget_s * (_HURRIED if hurried else 1)
        aim_s = (aim_s - (patch.fixed_s if patch else 0)) / self._slowness
        fixed_s = most_s = 0.0
        for batch, frame in batches:
            cost, epoch = cost_of(type(batch.voices)), batch.demand.epoch(frame)
            ahead = slice(max(epoch, 0), max(epoch + _LOOK_AHEAD_EPOCHS, 0))
            voices_s = cost.voice_s * max(batch.demand.voices[ahead], default=0)
            voices_s += cost.partial_s * max(batch.demand.partials[ahead], default=0)
            fixed_s += cost.call_s + voices_s * (not batch.reducible)
            most_s += cost.call_s + voices_s
        if self.reduces and (most_s > _AT_EASE * aim_s or self.kept < 1 or self._chooses):
            self._foreseen_s = self._shed(batches, aim_s, fixed_s, patch)
            return
        self._foreseen_s = 0.0
        for batch, frame in batches:
            if 0 <= (epoch := batch.demand.epoch(frame)) < len(batch.demand.voices):
                self.tally[0, : batch.demand.by_part.shape[1]] += batch.demand.by_part[epoch]

    def _shed(
        self,
        batches: Sequence[tuple[Batch, int]],
        aim_s: float,
        fixed_s: float,
        patch: Patched | None,
    ) -> float:
        start_s = work_s()
        reducible = [(batch, frame) for batch, frame in batches if batch.reducible]
        costs = [cost_of(type(batch.voices)) for batch, _ in reducible]
        self._survey.take(
            [
                (cast(Reducible, batch.voices), frame, cost.partial_s, cost.voice_s)
                for (batch, frame), cost in zip(reducible, costs, strict=True)
            ]
        )
        if patch:
            self._survey.weigh(*patch.routes())
        for batch, frame in reducible:
            if batch.cheap and batch.cheapened:
                sounding = int(np.count_nonzero(batch.cheap.voices["end_frame"] > frame))
                fixed_s += sounding * cost_of(type(batch.cheap)).voice_s
        spent_s = self._survey.reduce(aim_s - fixed_s, self.preferences)
        self.tally += self._survey.tally
        complete, lost = self._survey.tally.sum(1).tolist()
        self.kept = 1 - lost / max(complete, 1)
        if self.kept < 1:
            self.standing = work_s() - start_s > _COSTLY_DECISION * EPOCH_FRAMES * self.budget_s
            for batch, frame in reducible:
                if batch.cheap and not (self._survey.pressed or self._chooses):
                    self._cheapen(batch, batch.cheap, frame, (1 + self.standing) * EPOCH_FRAMES)
        self.pairs_frames = self.standing
        return fixed_s + spent_s

    @staticmethod
    def _cheapen(batch: Batch, cheap: Voices, frame: int, frames: int) -> None:
        """Move notes that start within `frames`, and would lose most harmonics, to wavetables."""
        if bisect_left(batch.starts, frame) == bisect_left(batch.starts, frame + frames):
            return
        voices, cost = batch.voices.voices, cost_of(type(batch.voices))
        even = (cost_of(type(cheap)).voice_s - cost.voice_s) / max(cost.partial_s, 1e-12)
        if not (moves := voices["limit"] >= max(even, _TIER_LEAST)).any():
            return
        moves &= voices["limit"] < _TIER_BELOW * voices["harmonics"]
        moves &= (voices["started"] == 0) & (voices["first_frame"] < frame + frames)
        moves &= voices["end_frame"] > 0
        cheap.voices["end_frame"][moves] = voices["end_frame"][moves]
        voices["end_frame"][moves] = 0
        batch.cheapened += int(moves.sum())


class Rationer(Scheduler):
    """A scheduler for rendering to a file. It ignores time, and may cap the number of partials."""

    timed = False

    def __init__(self, parts: int, partials: int | None) -> None:
        super().__init__(parts, 1.0, reduce=False)
        self._partials = partials

    def plan(
        self,
        batches: Sequence[tuple[Batch, int]],
        taken_s: float,
        *,
        hurried: bool,
        patch: Patched | None = None,
    ) -> None:
        if self._partials:
            self._survey.take(
                [(cast(Reducible, b.voices), frame, 1, 0) for b, frame in batches if b.reducible]
            )
            if patch:
                self._survey.weigh(*patch.routes())
            self._survey.reduce(float(self._partials), self.preferences)
