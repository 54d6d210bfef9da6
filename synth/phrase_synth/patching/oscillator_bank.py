"""Oscillators for partials that arrive a frame at a time. Each id keeps a continuous phase."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import HIGHEST_HZ, HOP, RATE, Audio
from phrase_synth.patching.transform import PARTIAL
from phrase_synth.quality import ALL
from phrase_synth.reduction import Survey, reach_of
from phrase_synth.sdif.oscillators import add_oscillator
from phrase_synth.sdif.segments import INCUMBENT
from phrase_synth.simd import direct, kernel, lean
from phrase_synth.voices import PLACEMENT

_RUNNING = np.dtype([("id", "i8"), ("speed", "f8"), ("turns", "f8"), ("amplitude", "f8")])
_SPARE = 0.03  # the weight of partials beyond the number that their source calls `enough`
_BISECTIONS = 12  # of 120 dB
_FAINTEST = 1e-8


class OscillatorBank:
    """One voice. When reduced, it keeps the partials that are loudest now."""

    def __init__(self) -> None:
        self.voices = np.zeros(1, PLACEMENT)
        self.voices["end_frame"], self.voices["left"], self.voices["right"] = ALL, 1, 1
        self.voices["started"], self._limit = 1, self.voices["limit"]
        self.partials = np.zeros(0, PARTIAL)
        self.whole = 0  # how many there would be, if a source had not been told to make fewer
        self.enough = ALL
        self.running = 0
        self._old, self._new = np.zeros((2, 0), _RUNNING)

    def sound(self, samples: int) -> Audio:
        """Ramp from the last partials to the present ones."""
        if len(self.partials) > len(self._new):
            self._new = np.zeros(2 * len(self.partials), _RUNNING)
        mono, limit = np.zeros(samples, np.float32), self._limit.item() or ALL
        self.running = _compiled()(mono, self.partials, limit, self._old, self.running, self._new)
        self._old, self._new = self._new, self._old
        return mono

    def render(self, _lane: int, _first_frame: int, out: Audio) -> None:
        out[0, 0] += self.sound(HOP)

    def survey(self, survey: Survey, frame: int) -> None:
        amplitudes, reach = self.partials["amplitude"], reach_of(self._limit.item(), self.whole)
        order = np.argsort(-amplitudes)[:reach]
        if not len(order):
            return
        if len(order) < reach:  # the weakest stands in for those that the source has not made
            order = np.append(order, np.full(reach - len(order), order[-1]))
        listed = amplitudes[order] * math.sqrt(0.5)
        listed[self.enough :] *= _SPARE
        survey.add(self.voices, 0, frame, self.partials["hz"][order], listed, self.whole - reach)


def timing_batch(voices: int, partials: int, _frames: int) -> OscillatorBank:
    """Return one bank with all those partials, for compiling and for timing the machine."""
    bank = OscillatorBank()
    bank.partials, bank.whole = np.zeros(voices * partials, PARTIAL), voices * partials
    bank.partials["id"], bank.partials["amplitude"] = np.arange(bank.whole), 1e-3
    bank.partials["hz"] = 100 + np.arange(bank.whole)
    return bank


@lean
def _threshold(scores: Audio, limit: int) -> tuple[float, float, int]:
    """Bracket the `limit`-th highest score.

    Return the two bounds, and how many of the scores between them may be kept.
    """
    low, high, above = 0.0, 0.0, 0
    for score in scores:
        high = max(high, score)
    low = 1e-6 * high
    for _ in range(_BISECTIONS):
        middle, count = math.sqrt(low * high), 0
        for k in range(len(scores)):
            count += scores[k] > middle
        low, high, above = (middle, high, above) if count > limit else (low, middle, count)
    return low, high, limit - above


@kernel
def _sound(mono, partials, limit, old, running, new) -> int:  # type: ignore[no-untyped-def]
    samples, was, count = len(mono), 0, 0
    scores, before = np.zeros(len(partials), np.float32), np.full(len(partials), -1)
    for k in range(len(partials)):
        partial = partials[k]
        while was < running and old[was]["id"] < partial["id"]:
            was += 1
        if was < running and old[was]["id"] == partial["id"]:
            before[k] = was
        if 0 < partial["hz"] <= HIGHEST_HZ and partial["amplitude"] > _FAINTEST:
            scores[k] = partial["amplitude"] * (INCUMBENT if before[k] >= 0 else 1)
    low, high, spare = _threshold(scores, limit) if limit < len(partials) else (0.0, 0.0, 0)
    for k in range(len(partials)):
        if scores[k] <= low or (scores[k] <= high and spare <= 0):
            continue
        spare -= scores[k] <= high
        partial, now = partials[k], new[count]
        now["id"], now["amplitude"] = partial["id"], partial["amplitude"]
        now["speed"] = speed = partial["hz"] / RATE
        turns, amplitude = partial["turns"] - speed * samples, 0.0
        if before[k] >= 0:
            last = old[before[k]]
            turns, speed, amplitude = last["turns"], last["speed"], last["amplitude"]
            last["amplitude"] = 0
        bend, slope = (
            0.5 * (now["speed"] - speed) / samples,
            (now["amplitude"] - amplitude) / samples,
        )
        turns -= np.floor(turns)
        add_oscillator(mono, samples, turns, speed, bend, amplitude, slope)
        now["turns"], count = turns + (speed + bend * samples) * samples, count + 1
    for k in range(running):  # fade out the partials that have ended or been shed
        last = old[k]
        if last["amplitude"] > 0:
            turns, amplitude = last["turns"] - np.floor(last["turns"]), last["amplitude"]
            add_oscillator(
                mono, samples, turns, last["speed"], 0.0, amplitude, -amplitude / samples
            )
    return count


@cache
def _compiled() -> Any:
    running: NDArray[np.void] = np.zeros(0, _RUNNING)
    return direct(_sound, np.zeros(0, np.float32), np.zeros(0, PARTIAL), 0, running, 0, running)
