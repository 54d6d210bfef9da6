"""The sample back end: waveforms, read by two heads at any speed, through a treble shelf."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from synth.grid import HOP, RATE, Audio
from synth.simd import inline, inline_sum, kernel
from synth.voices import LANES, PLACEMENT, mix

CONTROL = np.dtype(
    [
        ("position", "f8", 2),  # for each read head, in samples into the waveforms
        ("speed", "f4", 2),  # through the frame that starts here
        ("gain", "f4", 2),
        ("treble", "f4"),  # the gain above the shelf, re that below it
    ]
)

VOICE = np.dtype(
    [
        *PLACEMENT,
        ("first_control", "i8"),  # a voice has one more control than it has frames
        ("shelf_hz", "f4"),
        ("low", "f4"),  # the shelf's state
    ]
)

_TAPS = 16
_PHASES = 1024  # between two samples; the timing error stays 60 dB down at 15 kHz


@dataclass(frozen=True)
class SampleVoices:
    waveforms: Audio  # end to end
    voices: NDArray[np.void]  # VOICE
    controls: NDArray[np.void]  # CONTROL

    def render(self, lane: int, first_frame: int, out: Audio) -> None:
        work = np.empty(HOP, np.float32)
        _render(out, lane, first_frame, self.voices, self.controls, self.waveforms, _sinc(), work)


@cache
def _sinc() -> Audio:
    """Return a Kaiser-windowed sinc, _TAPS values for each phase."""
    x = np.arange(_TAPS) - (_TAPS // 2 - 1) - np.arange(_PHASES)[:, None] / _PHASES
    taps = np.sinc(x) * np.i0(6.5 * np.sqrt(1 - (2 * x / _TAPS) ** 2))
    return np.asarray(taps / taps.sum(1, keepdims=True), np.float32).ravel()


@inline_sum
def _between(waveforms: Audio, sinc: Audio, first: np.uint64, phase: np.uint64) -> np.float32:
    total = np.float32(0)
    for tap in range(_TAPS):
        total += waveforms[first + np.uint64(tap)] * sinc[phase + np.uint64(tap)]
    return total


@inline
def _add_head(
    mono: Audio, waveforms: Audio, sinc: Audio, at: float, speed: float, gain: float, to_gain: float
) -> None:
    if at < _TAPS or at + speed * HOP + _TAPS >= len(waveforms):
        return
    for n in range(HOP):
        fine = int((at + speed * n) * _PHASES + 0.5)
        first, phase = np.uint64(fine // _PHASES - (_TAPS // 2 - 1)), fine % _PHASES * _TAPS
        value = _between(waveforms, sinc, first, np.uint64(phase))
        mono[n] += value * (gain + (to_gain - gain) * np.float32(n / HOP))


@kernel
def _render(  # type: ignore[no-untyped-def]
    out, lane, first_frame, voices, controls, waveforms, sinc, mono
) -> None:
    end_frame = first_frame + out.shape[2] // HOP
    for index in range(lane, len(voices), LANES):
        voice = voices[index]
        if voice["first_frame"] >= end_frame:
            continue
        follow = np.float32(1 - math.exp(-2 * math.pi * voice["shelf_hz"] / RATE))
        # A voice may take over from another in mid-sound, so the shelf first runs up to its start.
        start = voice["first_frame"] - 1 if voice["first_frame"] >= first_frame else first_frame
        for frame in range(start, min(voice["end_frame"], end_frame)):
            early = frame < voice["first_frame"]
            at = voice["first_control"] + frame - voice["first_frame"]
            control, target = controls[at + early], controls[at + 1]
            for n in range(HOP):
                mono[n] = 0
            for head in range(2):
                gain, to_gain = control["gain"][head], target["gain"][head]
                if gain or to_gain:
                    speed = np.float64(control["speed"][head])
                    position = control["position"][head] - early * speed * HOP
                    _add_head(mono, waveforms, sinc, position, speed, gain, to_gain)
            low, change = voice["low"], (target["treble"] - control["treble"]) / np.float32(HOP)
            for n in range(HOP):
                low += follow * (mono[n] - low)
                mono[n] = low + (mono[n] - low) * (control["treble"] + change * np.float32(n))
            voice["low"] = low if abs(low) > 1e-20 else 0
            if not early:
                mix(out, (frame - first_frame) * HOP, mono, HOP, voice)
