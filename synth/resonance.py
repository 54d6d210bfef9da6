"""The resonance back end: decaying modes and the noise of the strike.

A struck mode is a closed form in time, so a voice keeps no state. Each stretch of up to 93 ms is
seeded from that form in float64, which keeps low, long modes in tune in float32.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from synth.bands import BANDS
from synth.grid import FRAME_S, HOP, RATE, Audio
from synth.noise import add_noise, noise_loops
from synth.simd import WIDTH, cos_sin, inline, kernel, lanes, load, store
from synth.voices import LANES, PLACEMENT, mix

VOICE = np.dtype(
    [
        *PLACEMENT,
        ("strike_s", "f8"),
        ("damp_frame", "i8"),
        ("first_mode", "i8"),
        ("end_mode", "i8"),
        ("first_row", "i8"),  # into the noise rows
        ("rows", "i8"),
        ("noise_damper_per_s", "f4"),
        ("rise_s", "f4"),  # the modes fade in over this time
        ("floor", "f4"),  # a mode is dropped below this amplitude, long before it turns denormal
        ("noise_gain", "f4", BANDS),
    ]
)

SOUNDING_MODE = np.dtype(
    [
        ("hz", "f4"),
        ("decay_per_s", "f4"),
        ("damper_per_s", "f4"),  # added to the decay from the voice's damp_frame
        ("log_amplitude", "f4"),
        ("turns", "f4"),
    ]
)

_STRETCH_FRAMES = 16  # 16 kB, so the sum stays in the first-level cache
_NOISE_RISE_S = 0.0003
_FADE_SAMPLES = 4 * HOP  # at a voice's end, in case it is cut while still sounding


@dataclass(frozen=True)
class ResonanceVoices:
    voices: NDArray[np.void]  # VOICE
    modes: NDArray[np.void]  # SOUNDING_MODE
    noise: Audio  # (rows, BANDS)

    def render(self, lane: int, first_frame: int, out: Audio) -> None:
        work = (np.empty(_STRETCH_FRAMES * HOP, np.float32), np.empty((2, BANDS), np.float32))
        _render(out, lane, first_frame, self.voices, self.modes, self.noise, work, noise_loops())


@inline
def _add_mode(
    mono: Audio, samples: int, amplitude: float, turns: float, speed: float, decay: float
) -> None:
    """Add a decaying cosine by a two-pole recurrence that steps a whole vector at a time."""
    x = lanes() * -decay
    envelope = ((((x * (1 / 24) + 1 / 6) * x + 0.5) * x + 1.0) * x + 1.0) * amplitude
    cosine, sine = cos_sin(lanes() * speed + (turns - math.floor(turns)))
    radius, angle = math.exp(-decay * WIDTH), 2 * math.pi * speed * WIDTH
    real, imaginary = radius * math.cos(angle), radius * math.sin(angle)
    first, second = envelope * cosine, envelope * (cosine * real - sine * imaginary)
    feed, loss = 2 * real, radius * radius
    for n in range(0, samples, 2 * WIDTH):
        store(mono, n, load(mono, n) + first)
        store(mono, n + WIDTH, load(mono, n + WIDTH) + second)
        first = second * feed - first * loss
        second = first * feed - second * loss


@inline
def _read_noise(bands: Audio, voice: np.void, noise: Audio, frame: int) -> None:
    position = max(frame - voice["strike_s"] / FRAME_S, 0.0)
    row = min(int(position), voice["rows"] - 1)
    after = min(row + 1, voice["rows"] - 1)
    damped_s = max(frame - voice["damp_frame"], 0) * FRAME_S
    gain = math.exp(-voice["noise_damper_per_s"] * damped_s) if row < after else 0.0
    for band in range(BANDS):
        old, new = noise[voice["first_row"] + row, band], noise[voice["first_row"] + after, band]
        bands[band] = gain * voice["noise_gain"][band] * (old + (position - row) * (new - old))


@inline
def _fade_in(mono: Audio, samples: int, since_s: float, rise_s: float) -> None:
    for n in range(min(samples, int((rise_s - since_s) * RATE) + 1)):
        x = max(since_s + n / RATE, 0.0) / rise_s
        mono[n] *= x * x * (3 - 2 * x)


@inline
def _fade_out(mono: Audio, samples: int, samples_left: int) -> None:
    for n in range(max(samples_left - _FADE_SAMPLES, 0), samples):
        mono[n] *= (samples_left - n) / _FADE_SAMPLES


@kernel
def _render(  # type: ignore[no-untyped-def]
    out, lane, first_frame, voices, modes, noise, work, loops
) -> None:
    mono, bands = work
    before, after = bands[0], bands[1]
    for index in range(lane, len(voices), LANES):
        voice = voices[index]
        frame = max(voice["first_frame"], first_frame)
        end_frame = min(voice["end_frame"], first_frame + out.shape[2] // HOP)
        log_floor = math.log(voice["floor"])
        while frame < end_frame:
            damped = frame >= voice["damp_frame"]
            stop = min(end_frame, (frame // _STRETCH_FRAMES + 1) * _STRETCH_FRAMES)
            stop = stop if damped else min(stop, voice["damp_frame"])
            samples = (stop - frame) * HOP
            since_s = frame * FRAME_S - voice["strike_s"]
            damped_s = max(frame - voice["damp_frame"], 0) * FRAME_S
            for n in range(samples):
                mono[n] = 0

            for number in range(voice["first_mode"], voice["end_mode"]):
                mode = modes[number]
                lost = mode["decay_per_s"] * since_s + mode["damper_per_s"] * damped_s
                headroom = mode["log_amplitude"] - lost - log_floor
                if headroom <= 0:
                    continue
                decay = (mode["decay_per_s"] + damped * mode["damper_per_s"] + 1e-9) / RATE
                _add_mode(
                    mono,
                    min(samples, int(min(headroom / (decay * HOP), 1e6) + 1) * HOP),
                    math.exp(mode["log_amplitude"] - lost),
                    mode["turns"] + mode["hz"] * since_s,
                    mode["hz"] / RATE,
                    decay,
                )
            _fade_in(mono, samples, since_s, voice["rise_s"])

            for step in range(frame, min(stop, voice["first_frame"] + voice["rows"])):
                _read_noise(before, voice, noise, step)
                _read_noise(after, voice, noise, step + 1)
                at = (step - frame) * HOP
                add_noise(mono, at, loops, step + voice["noise_frame"], before, after)
            _fade_in(mono, samples, since_s, _NOISE_RISE_S)
            _fade_out(mono, samples, (voice["end_frame"] - frame) * HOP)
            mix(out, (frame - first_frame) * HOP, mono, samples, voice)
            frame = stop
