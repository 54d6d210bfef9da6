"""The sample back end: waveforms, read by two heads at any speed, through a treble shelf."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import HOP, RATE, Audio
from phrase_synth.simd import direct, inline_sum, kernel, lean
from phrase_synth.voices import PLACEMENT, in_lane, mix

CONTROL = np.dtype(
    [
        ("position", "f8", 2),  # for each read head, in samples into the waveforms
        ("speed", "f4", 2),  # through the frame that starts here
        ("gain", "f4", 2),
        ("period", "f4", 2),  # in samples; 0 for a sound that has none, and is never sped along
        ("treble", "f4"),  # the gain above the shelf, re that below it
    ]
)

VOICE = np.dtype(
    [
        *PLACEMENT,
        ("first_control", "i8"),  # a voice has one more control than it has frames
        ("shelf_hz", "f4"),
        ("low", "f4"),  # the state of the shelf, and of the heads
        ("position", "f8", 2),
        ("gain", "f4", 2),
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
        _compiled()(out, lane, first_frame, self.voices, self.controls, self.waveforms, _sinc())


def specimen(voices: int, _partials: int, frames: int) -> SampleVoices:
    """Return voices that play a steady tone, for compiling and for timing the machine."""
    controls, records = np.zeros(frames + 1, CONTROL), np.zeros(voices, VOICE)
    controls["position"][:, 0] = HOP * np.arange(1, frames + 2)
    controls["speed"], controls["gain"][:, 0], controls["treble"] = 1, 0.01, 1
    records["end_frame"], records["shelf_hz"], records["left"] = frames, 1000, 1
    return SampleVoices(
        np.sin(np.arange((frames + 3) * HOP, dtype=np.float32) / 9), records, controls
    )


def compile_kernels() -> None:
    _compiled()


@cache
def _compiled() -> Any:
    batch, out = specimen(1, 0, 1), np.zeros((1, 1, 1), np.float32)
    return direct(_render, out, 0, 0, batch.voices, batch.controls, batch.waveforms, _sinc())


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


@lean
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
def _add_frame(mono, waveform, sinc, at, speed, gain, to_gain) -> None:  # type: ignore[no-untyped-def]
    _add_head(mono, waveform, sinc, at, speed, gain, to_gain)


@cache
def _frame_adder() -> Any:
    return direct(_add_frame, _sinc(), _sinc(), _sinc(), 0.0, 0.0, 0.0, 0.0)


def add_frame(
    mono: Audio, waveform: Audio, at: float, speed: float, gain: float, to_gain: float
) -> None:
    """Read one frame of a waveform. Backwards, the caller must keep it from the start."""
    _frame_adder()(mono, waveform, _sinc(), at, speed, gain, to_gain)


@kernel
def _render(out, lane, first_frame, voices, controls, waveforms, sinc) -> None:  # type: ignore[no-untyped-def]
    mono = np.empty(HOP, np.float32)
    for index in in_lane(lane, len(voices)):
        voice = voices[index]
        start = max(voice["first_frame"], first_frame)
        stop = min(voice["end_frame"], first_frame + out.shape[2] // HOP)
        if start >= stop:
            continue
        follow = np.float32(1 - math.exp(-2 * math.pi * voice["shelf_hz"] / RATE))
        # A voice may take over from another in mid-sound, so the shelf first runs up to its start.
        for frame in range(start - 1 + voice["started"], stop):
            early = 1 - voice["started"]
            at = voice["first_control"] + frame - voice["first_frame"]
            control, target = controls[at + early], controls[at + 1]
            for n in range(HOP):
                mono[n] = 0
            for head in range(2):
                speed, due = np.float64(control["speed"][head]), control["position"][head]
                gain, to_gain = voice["gain"][head], target["gain"][head]
                if early:
                    gain, voice["position"][head] = to_gain, due - speed * HOP
                elif not gain:
                    voice["position"][head] = due
                # Under a conductor the head falls behind or ahead, and catches up by whole periods.
                position, period = voice["position"][head], control["period"][head]
                leap = round((due - position) / period) * period if period and not early else 0.0
                if leap and gain:
                    _add_head(mono, waveforms, sinc, position, speed, gain, gain * 0)
                    position, gain = position + leap, np.float32(0)
                if gain or to_gain:
                    _add_head(mono, waveforms, sinc, position, speed, gain, to_gain)
                voice["position"][head], voice["gain"][head] = position + speed * HOP, to_gain
            low, change = voice["low"], (target["treble"] - control["treble"]) / np.float32(HOP)
            for n in range(HOP):
                low += follow * (mono[n] - low)
                mono[n] = low + (mono[n] - low) * (control["treble"] + change * np.float32(n))
            voice["low"], voice["started"] = low if abs(low) > 1e-20 else 0, 1
            if not early:
                mix(out, (frame - first_frame) * HOP, mono, HOP, voice)
