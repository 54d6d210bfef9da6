"""Estimate how long voices take to sound on this machine."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module

import numpy as np

from phrase_synth.grid import HOP, Floats, Indices
from phrase_synth.reduction import EPOCH_FRAMES
from phrase_synth.voices import ALL_LANES, CHANNELS, Voices

_VOICES, _PARTIALS, _FRAMES = 24, 64, 16


@dataclass(frozen=True)
class Cost:
    """Seconds of processor time a frame: for each call, each voice and each partial."""

    call_s: float
    voice_s: float
    partial_s: float


@cache
def cost_of(kind: type) -> Cost:
    """Time the `timing_batch` of a back end's module. This also compiles its kernel."""
    timing_batch = import_module(kind.__module__).timing_batch
    call_s, few_s = _time(timing_batch, 0, 1), _time(timing_batch, _VOICES, 1)
    partial_s = max(_time(timing_batch, _VOICES, 1 + _PARTIALS) - few_s, 0) / (_VOICES * _PARTIALS)
    return Cost(call_s, max((few_s - call_s) / _VOICES - partial_s, 0), partial_s)


def _time(timing_batch: Callable[[int, int, int], Voices], voices: int, partials: int) -> float:
    batch, out = timing_batch(voices, partials, _FRAMES), np.zeros((1, CHANNELS, HOP), np.float32)
    times = []
    for frame in range(_FRAMES):
        start = time.perf_counter()
        batch.render(ALL_LANES, frame, out)
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def partial_counts(batch: Voices) -> Indices:
    """Return the most partials that each voice can have; 0 for a back end without any."""
    names = batch.voices.dtype.names or ()
    if "end_mode" in names:
        return np.asarray(batch.voices["end_mode"] - batch.voices["first_mode"])
    return np.asarray(
        batch.voices["harmonics"] if "harmonics" in names else batch.voices["bus"] * 0
    )


@dataclass(frozen=True)
class Demand:
    """The voices and partials that a batch would sound in each epoch, if none were shed."""

    first_frame: int
    voices: list[float]
    partials: list[float]
    by_part: Floats  # (epochs, parts) of partials

    def epoch(self, frame: int) -> int:
        return (frame - self.first_frame) // EPOCH_FRAMES


def demand_now(batch: Voices, frame: int, parts: int) -> Demand:
    """Return the demand of this epoch alone, for keyboard voices, whose ends are unknown."""
    alive = batch.voices["end_frame"] > frame
    partials = np.bincount(batch.voices["part"][alive], partial_counts(batch)[alive], parts)
    return Demand(
        frame, [float(alive.sum())], [float(partials.sum())], partials[None].astype(float)
    )


def demand_of(batch: Voices, parts: int) -> Demand:
    voices, first_frame = batch.voices, int(batch.voices["first_frame"].min())
    first = (voices["first_frame"] - first_frame) // EPOCH_FRAMES
    end = (voices["end_frame"] - first_frame - 1) // EPOCH_FRAMES + 1
    changes = np.zeros((2, end.max() + 1, parts))
    for table, size in zip(changes, (np.ones_like(first), partial_counts(batch)), strict=True):
        np.add.at(table, (first, voices["part"]), size)
        np.subtract.at(table, (end, voices["part"]), size)
    sounding, partials = np.cumsum(changes, axis=1)[:, :-1]
    return Demand(first_frame, sounding.sum(1).tolist(), partials.sum(1).tolist(), partials)
