"""The resonance back end: decaying modes and the noise of the strike.

A struck mode is a closed form in time, so a voice keeps no waveform state. Each stretch of up to
93 ms is seeded from that form in float64, which keeps low, long modes in tune in float32.

A bent voice reads its phases from a clock of its own, which leads the true one by a time that is
given for each frame. While its pitch moves, its stretches are one frame long.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase_synth.bands import BANDS
from phrase_synth.grid import FRAME_S, HOP, RATE, Audio, Floats
from phrase_synth.noise import add_coarse_noise, add_noise, noise_loops
from phrase_synth.reduction import (
    MODE_SHARE,
    TAIL_FRAMES,
    Survey,
    dispensable,
    enter,
    list_partial,
    pass_over,
    within_reach,
)
from phrase_synth.simd import (
    WIDTH,
    cos_sin,
    direct,
    from_decibels,
    kernel,
    lanes,
    lean,
    load,
    store,
)
from phrase_synth.voices import PLACEMENT, in_lane, mix_leaning

VOICE = np.dtype(
    [
        *PLACEMENT,
        ("strike_s", "f8"),
        ("damp_frame", "i8"),
        ("first_mode", "i8"),
        ("end_mode", "i8"),
        ("first_row", "i8"),  # into the noise rows
        ("rows", "i8"),
        ("first_lead", "i8"),  # into the leads, which start at first_frame
        ("leads", "i8"),  # none if it is not bent; else two or more, and the last speed is kept
        ("noise_damper_per_s", "f4"),
        ("rise_s", "f4"),  # the modes fade in over this time
        ("noise_rise_s", "f4"),
        ("spread", "f4"),  # how far the modes of each side are moved to it, from 0 to 1
        ("floor", "f4"),  # a mode is dropped below this amplitude, long before it turns denormal
        ("noise_gain", "f4", BANDS),
        ("kept", "i8"),  # modes now sounding
        ("next_frame", "i8"),
    ]
)

SOUNDING_MODE = np.dtype(
    [
        ("hz", "f4"),
        ("decay_per_s", "f4"),
        ("damper_per_s", "f4"),  # added to the decay from the voice's damp_frame
        ("log_amplitude", "f4"),
        ("turns", "f4"),
        ("side", "i4"),  # 0 the middle, 1 the left, 2 the right; heeded where the voice has spread
    ]
)

_STRETCH_FRAMES = 16  # 16 kB, so the sum stays in the first-level cache
_HEARD_PER_S = 8.0  # the ear sums a sound over about an eighth of a second
_DYING_NEPERS = 2.0  # 17 dB: a voice whose chief modes have fallen this far is dying away
_NOISE_NEEDS = 12  # modes: a voice that is limited to fewer keeps only the knock of its noise
_KNOCK_FRAMES = 16
_NOISE_FLOOR = 4.0  # re a mode's; a band holds a small share of its density's power
_SAMPLED = 8
_NOISE_RISE_S = 0.0003
_FADE_SAMPLES = 4 * HOP  # at a voice's end, in case it is cut while still sounding
_NEPER_DB = 20 / math.log(10)
_STEEP = 0.2 / WIDTH  # nepers a sample; below it, a cubic follows the decay across a vector
_SAME_SPEED = 1e-8  # speeds that differ by rounding alone
_FOLDS_HZ = 0.49 * RATE  # a mode that is bent above this would come back as an alias
_GROUP = 4 * WIDTH  # modes that are seeded together

# Where each row of a group starts. The first four are gathered in float64.
_SPEED, _DECAY, _TURNS, _LEVEL = range(0, 4 * _GROUP, _GROUP)
_AMPLITUDE, _FRAMES, _REAL, _IMAGINARY, _LOSS = range(4 * _GROUP, 9 * _GROUP, _GROUP)


class ResonanceVoices:
    def __init__(
        self,
        voices: NDArray[np.void],
        modes: NDArray[np.void],
        noise: Audio,
        lead_s: Floats | None = None,
    ) -> None:
        """`modes` are SOUNDING_MODE, in `by_weight`'s order. `noise` is (rows, BANDS)."""
        self.voices, self.modes, self.noise = voices, modes, noise
        self.lead_s = np.zeros(0) if lead_s is None else lead_s

    def render(self, lane: int, first_frame: int, out: Audio) -> None:
        arrays = (self.voices, self.modes, self.noise, self.lead_s, noise_loops())
        _compiled(_render)(out, lane, first_frame, *arrays)

    def survey(self, survey: Survey, frame: int) -> None:
        _compiled(_survey)(survey.arrays, frame, self.voices, self.modes)


def by_weight(modes: NDArray[np.void]) -> NDArray[np.void]:
    """Put MODE records in the order in which to keep them."""
    return modes[np.argsort(-weights_of(modes), kind="stable")]


def weights_of(modes: NDArray[np.void]) -> Audio:
    """Return how well each is heard: the area under its envelope.

    The treble counts for more than its area, since little masks it and it carries the attack.
    """
    area = modes["amplitude"] / (modes["decay_per_s"] + _HEARD_PER_S)
    return np.asarray(area * np.sqrt(1 + modes["hz"] / 500))


def specimen(voices: int, modes: int, frames: int) -> ResonanceVoices:
    """Return long-ringing voices, for compiling and for timing the machine."""
    sounding, records = np.zeros(modes, SOUNDING_MODE), np.zeros(voices, VOICE)
    sounding["hz"], sounding["decay_per_s"] = np.geomspace(100, 9000, modes), 0.1
    sounding["log_amplitude"] = -5 - np.log1p(np.arange(modes)) / 2
    records["end_frame"] = records["damp_frame"] = records["rows"] = frames
    records["end_mode"], records["rise_s"], records["floor"] = modes, 0.001, 1e-6
    records["left"] = records["right"] = 1
    return ResonanceVoices(records, sounding, np.zeros((frames, BANDS), np.float32))


def compile_kernels() -> None:
    _compiled(_render)


@cache
def _compiled(function: Any) -> Any:
    batch = specimen(1, 1, 1)
    if function is _survey:
        return direct(_survey, Survey().arrays, 0, batch.voices, batch.modes)
    out = np.zeros((1, 1, 1), np.float32)
    arrays = (batch.voices, batch.modes, batch.noise, batch.lead_s, noise_loops())
    return direct(_render, out, 0, 0, *arrays)


@lean
def _step_of(turns: float, decay: float) -> tuple[float, float, float]:
    """Return the real part, imaginary part and squared radius of a pole, to about 1e-9.

    The recurrence needs all of float32's precision. These are series, because a loop that calls
    exp, sin or cos does not vectorise, and they would cost more than a short block's samples.
    """
    x = (turns - np.rint(turns)) * (math.pi / 2)
    y = x * x
    sine = (y * (-1 / 39916800) + 1 / 362880) * y - 1 / 5040
    sine = x * (((sine * y + 1 / 120) * y - 1 / 6) * y + 1)
    cosine = (y * (-1 / 3628800) + 1 / 40320) * y - 1 / 720
    cosine = ((cosine * y + 1 / 24) * y - 0.5) * y + 1
    x = min(decay, 16.0) * (-1 / 16)
    radius = ((((x * (1 / 120) + 1 / 24) * x + 1 / 6) * x + 0.5) * x + 1) * x + 1
    cosine, sine = 1 - 2 * sine * sine, 2 * sine * cosine
    radius = ((radius**2) ** 2) ** 2
    radius *= radius
    return radius * (1 - 2 * sine * sine), radius * 2 * sine * cosine, radius * radius


@lean
def _seed(wide: Floats, seeds: Audio, count: int, log_floor: float) -> None:
    """Work out, for a group of modes at once, how each starts and steps."""
    for k in range(min(count, _GROUP)):
        speed, decay, turns = wide[_SPEED + k], wide[_DECAY + k], wide[_TURNS + k]
        seeds[_SPEED + k], seeds[_DECAY + k] = speed, decay
        seeds[_TURNS + k], seeds[_LEVEL + k] = turns - np.floor(turns), wide[_LEVEL + k] * _NEPER_DB
        seeds[_FRAMES + k] = min((wide[_LEVEL + k] - log_floor) / (decay * HOP), 1e6)
        real, imaginary, loss = _step_of(speed * WIDTH, decay * WIDTH)
        seeds[_REAL + k], seeds[_IMAGINARY + k], seeds[_LOSS + k] = real, imaginary, loss
    for k in range(0, count, WIDTH):
        store(seeds, _AMPLITUDE + k, from_decibels(load(seeds, _LEVEL + k)))


@lean
def _add_mode(mono: Audio, samples: int, seeds: Audio, k: int) -> None:
    """Add a decaying cosine by a two-pole recurrence that steps a whole vector at a time."""
    x = lanes() * -seeds[_DECAY + k]
    if seeds[_DECAY + k] < _STEEP:
        envelope = (((x * (1 / 6) + 0.5) * x + 1.0) * x + 1.0) * seeds[_AMPLITUDE + k]
    else:
        envelope = from_decibels(x * _NEPER_DB + seeds[_LEVEL + k])
    cosine, sine = cos_sin(lanes() * seeds[_SPEED + k] + seeds[_TURNS + k])
    real, imaginary, loss = seeds[_REAL + k], seeds[_IMAGINARY + k], seeds[_LOSS + k]
    first, second = envelope * cosine, envelope * (cosine * real - sine * imaginary)
    feed = real + real
    for n in range(0, min(samples, (int(seeds[_FRAMES + k]) + 1) * HOP), 2 * WIDTH):
        store(mono, n, load(mono, n) + first)
        store(mono, n + WIDTH, load(mono, n + WIDTH) + second)
        first = second * feed - first * loss
        second = first * feed - second * loss


@lean
def _read_noise(bands: Audio, voice: np.void, noise: Audio, frame: int) -> float:
    """Fill `bands`, and return the greatest."""
    position = max(frame - voice["strike_s"] / FRAME_S, 0.0)
    row = min(int(position), voice["rows"] - 1)
    after = min(row + 1, voice["rows"] - 1)
    damped_s = max(frame - voice["damp_frame"], 0) * FRAME_S
    gain = math.exp(-voice["noise_damper_per_s"] * damped_s) if row < after else 0.0
    greatest = 0.0
    for band in range(BANDS):
        old, new = noise[voice["first_row"] + row, band], noise[voice["first_row"] + after, band]
        bands[band] = gain * voice["noise_gain"][band] * (old + (position - row) * (new - old))
        greatest = max(greatest, bands[band])
    return greatest


@lean
def _fade_in(mono: Audio, samples: int, since_s: float, rise_s: float) -> None:
    for n in range(min(samples, int((rise_s - since_s) * RATE) + 1)):
        x = max(since_s + n / RATE, 0.0) / rise_s
        mono[n] *= x * x * (3 - 2 * x)


@lean
def _fade_out(mono: Audio, samples: int, samples_left: int) -> None:
    for n in range(max(samples_left - _FADE_SAMPLES, 0), samples):
        mono[n] *= (samples_left - n) / _FADE_SAMPLES


@lean
def _fallen(voice: np.void, mode: np.void, frame: int) -> float:
    """Return how far a mode has decayed by the start of a frame, in nepers."""
    damped_s = max(frame - voice["damp_frame"], 0) * FRAME_S
    since_s = frame * FRAME_S - voice["strike_s"]
    return mode["decay_per_s"] * since_s + mode["damper_per_s"] * damped_s  # type: ignore[no-any-return]


@lean
def _bend(voice: np.void, lead_s: Floats, frame: int, stop: int) -> tuple[float, float, int]:
    """Return a voice's lead and speed at a frame, and the frame up to which that speed holds."""
    if not voice["leads"]:
        return 0.0, 1.0, stop
    row = voice["first_lead"] + frame - voice["first_frame"]
    last = voice["first_lead"] + voice["leads"] - 2
    at = min(row, last)
    gained_s = lead_s[at + 1] - lead_s[at]
    for later in range(row + 1, min(row + stop - frame, last + 1)):
        if abs(lead_s[later + 1] - lead_s[later] - gained_s) > _SAME_SPEED * FRAME_S:
            stop = frame + later - row
            break
    return lead_s[at] + (row - at) * gained_s, 1 + gained_s / FRAME_S, stop


@lean
def _add_modes(  # type: ignore[no-untyped-def]
    mono, samples, voice, modes, side, first, end, frame, lead, speed, wide, seeds
) -> None:
    since_s, log_floor = frame * FRAME_S - voice["strike_s"], math.log(voice["floor"])
    damped, end = frame >= voice["damp_frame"], voice["first_mode"] + end
    for start in range(voice["first_mode"] + first, end, _GROUP):
        count = 0
        for number in range(start, min(start + _GROUP, end)):
            mode = modes[number]
            if voice["spread"] and mode["side"] != side:
                continue
            level = mode["log_amplitude"] - _fallen(voice, mode, frame)
            if level > log_floor and (speed <= 1 or mode["hz"] * speed < _FOLDS_HZ):
                decay_per_s = mode["decay_per_s"] + damped * mode["damper_per_s"] + 1e-9
                wide[_SPEED + count] = mode["hz"] * (speed / RATE)
                wide[_DECAY + count], wide[_LEVEL + count] = decay_per_s * (1 / RATE), level
                wide[_TURNS + count] = mode["turns"] + mode["hz"] * (since_s + lead)
                count += 1
        _seed(wide, seeds, count, log_floor)
        for k in range(count):
            _add_mode(mono, samples, seeds, k)


@lean
def _add_strike_noise(  # type: ignore[no-untyped-def]
    mono, voice, noise, loops, frame, stop, bands, coarse
) -> None:
    before, after, merged = bands[0], bands[1], bands[2:]
    for step in range(frame, stop):
        if step == frame:
            _read_noise(after, voice, noise, step)
        for band in range(BANDS):
            before[band] = after[band]
        greatest = _read_noise(after, voice, noise, step + 1)
        if greatest > _NOISE_FLOOR * voice["floor"] or step < voice["first_frame"] + 2:
            at, read = (step - frame) * HOP, step + voice["noise_frame"]
            if coarse:
                add_coarse_noise(mono, at, loops, read, before, after, merged)
            else:
                add_noise(mono, at, loops, read, before, after)


@lean
def _keep_ringing(voice: np.void, frame: int) -> None:
    """A conductor moves the score's time, but a sounding note keeps to the clock on the wall."""
    slip = frame - voice["next_frame"]
    if voice["started"] and slip:
        voice["strike_s"] += slip * FRAME_S
        voice["first_frame"] += slip
        voice["noise_frame"] -= slip
        if voice["damp_frame"] < voice["next_frame"]:
            voice["damp_frame"] += slip
            voice["end_frame"] += slip


@kernel
def _render(out, lane, first_frame, voices, modes, noise, lead_s, loops) -> None:  # type: ignore[no-untyped-def]
    mono = np.empty(_STRETCH_FRAMES * HOP, np.float32)
    bands = np.empty((4, BANDS), np.float32)
    wide, seeds = np.empty(4 * _GROUP), np.empty(9 * _GROUP, np.float32)
    for index in in_lane(lane, len(voices)):
        voice = voices[index]
        if voice["next_frame"] < voice["end_frame"]:
            _keep_ringing(voice, first_frame)
        frame = max(voice["first_frame"], first_frame)
        end_frame = min(voice["end_frame"], first_frame + out.shape[2] // HOP)
        count = voice["end_mode"] - voice["first_mode"]
        goal = min(voice["limit"], count) if voice["limit"] else count
        while frame < end_frame:
            stop = min(end_frame, (frame // _STRETCH_FRAMES + 1) * _STRETCH_FRAMES)
            stop = stop if frame >= voice["damp_frame"] else min(stop, voice["damp_frame"])
            lead, speed, stop = _bend(voice, lead_s, frame, stop)
            samples, since_s = (stop - frame) * HOP, frame * FRAME_S - voice["strike_s"]
            was = voice["kept"] if voice["started"] else goal
            for side in range(3 if voice["spread"] else 1):
                for n in range(samples):
                    mono[n] = 0
                for changing in (True, False):
                    first, end = (
                        (min(was, goal), max(was, goal)) if changing else (0, min(was, goal))
                    )
                    _add_modes(
                        mono,
                        samples,
                        voice,
                        modes,
                        side,
                        first,
                        end,
                        frame,
                        lead,
                        speed,
                        wide,
                        seeds,
                    )
                    # Modes that are shed or regained fade over the stretch.
                    for n in range(samples if changing and was != goal else 0):
                        mono[n] *= n / samples if goal > was else 1 - n / samples
                _fade_in(mono, samples, since_s, voice["rise_s"])
                if side == 0:
                    rows = _KNOCK_FRAMES if goal < min(_NOISE_NEEDS, count) else voice["rows"]
                    last = min(stop, voice["first_frame"] + min(rows, voice["rows"]))
                    _add_strike_noise(mono, voice, noise, loops, frame, last, bands, goal < count)
                _fade_in(mono, samples, since_s, max(voice["noise_rise_s"], _NOISE_RISE_S))
                _fade_out(mono, samples, (voice["end_frame"] - frame) * HOP)
                aside = voice["spread"] * (0.0, -1.0, 1.0)[side]
                mix_leaning(out, (frame - first_frame) * HOP, mono, samples, voice, aside)
            frame, voice["next_frame"], voice["kept"], voice["started"] = stop, stop, goal, 1


@kernel
def _survey(survey, frame, voices, modes) -> None:  # type: ignore[no-untyped-def]
    for index in range(len(voices)):
        voice = voices[index]
        first, count = voice["first_mode"], voice["end_mode"] - voice["first_mode"]
        if dispensable(survey, voice) and count and frame < voice["end_frame"]:
            slowest = _fallen(voice, modes[first], frame)
            for number in range(first + 1, first + min(count, _NOISE_NEEDS)):
                slowest = min(slowest, _fallen(voice, modes[number], frame))
            if slowest > _DYING_NEPERS:
                voice["end_frame"] = min(voice["end_frame"], frame + TAIL_FRAMES)
        listed = within_reach(voice, count)
        if not enter(survey, index, voice, frame, listed, MODE_SHARE):
            continue
        log_floor, at = math.log(voice["floor"]), max(frame, voice["first_frame"] + 1)
        for number in range(first, first + listed):
            mode = modes[number]
            level = mode["log_amplitude"] - _fallen(voice, mode, at)
            size = math.exp(np.float32(level)) if level > log_floor else 0.0
            # A brief mode is hardly heard, and hardly masks.
            heard = _HEARD_PER_S / (_HEARD_PER_S + mode["decay_per_s"])
            list_partial(survey, mode["hz"], 0.7 * size * heard, size / mode["decay_per_s"])
        unlisted = 0  # only the report needs their number, so a sample of them will do
        for number in range(first + listed, first + count, _SAMPLED):
            unlisted += (
                modes[number]["log_amplitude"] - _fallen(voice, modes[number], at) > log_floor
            )
        pass_over(survey, min(unlisted * _SAMPLED, count - listed))
