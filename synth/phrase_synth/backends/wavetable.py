"""The wavetable back end: a few weighted tables that share one phase, and noise bands.

A voice follows the same control track as an additive one, and its read heads pick weights from
streams. Since the tables share a phase they are summed first, once a frame, and only the sum is
looked up. So a voice costs the same however many harmonics it has.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase_synth.backends import additive
from phrase_synth.backends.additive import NOISE_BRIGHTENS, tilt_octaves
from phrase_synth.bands import BANDS, CENTRES_HZ
from phrase_synth.grid import HOP, RATE, Audio, Floats
from phrase_synth.noise import add_noise, noise_loops
from phrase_synth.simd import (
    WIDTH,
    clip,
    direct,
    fold_phase,
    from_decibels,
    inline,
    kernel,
    lanes,
    load,
    look_up,
    spread,
    store,
    total,
)
from phrase_synth.voices import PLACEMENT, in_lane, mix

#: One analysed note at one transposition.
SOURCE = np.dtype(
    [
        ("first_point", "i8"),  # into Tables.rows, tables and weights
        ("points", "i8"),  # at least 2
        ("first_row", "i8"),  # into Tables.noise
        ("noise_gain", "f4", BANDS),
    ]
)

CONTROL = np.dtype(
    [
        *additive.CONTROL.descr,
        ("bank", "i4", 2),  # into Tables.waves: the bank at a duller and at a brighter tilt
        ("brighter", "f4"),  # the second one's share
    ]
)

VOICE = np.dtype(
    [
        *PLACEMENT,
        ("first_control", "i8"),  # a voice has one more control than it has frames
        ("size", "i8"),  # of its tables, from `table_size`
        ("knee_hz", "f4"),
        ("hz", "f4"),  # nominal
        ("turns", "f8"),
        ("side", "i4"),  # which of its two summed tables is the newer
        ("gain", "f4"),  # on that one
    ]
)

_SIZES = (64, 128, 256, 512, 1024)  # samples in half a period
_IMAGES = 10 ** (-66 / 10)  # the most aliasing from linear lookup, as a share of a table's power
_FAINTEST = 1e-3  # a floor on a sum's power, so that one emptied by the band limit is not amplified
_TURN = 1 << 32
_NOISE, _NOISE_OCTAVES, _SUMS = 0, WIDTH, 2 * WIDTH  # where a voice's state keeps them


@dataclass(frozen=True)
class Tables:
    """The banks and streams that some voice reads."""

    sources: NDArray[np.void]  # SOURCE
    rows: NDArray[np.int32]  # (points,) each stream's breakpoints, end to end
    tables: NDArray[np.uint8]  # (points, oscillators) what each plays until the next point
    weights: Audio  # (points, oscillators) that give unit power before any tilt
    waves: Audio  # banks from `draw_waves`, flat, end to end
    noise: Audio  # (rows, BANDS)


class WavetableVoices:
    def __init__(self, tables: Tables, voices: NDArray[np.void], controls: NDArray[np.void]):
        self.tables, self.voices, self.controls = tables, voices, controls
        room = int(voices["size"].max(initial=0)) + WIDTH  # a sum ends with a zero
        state = np.zeros((len(voices), _SUMS + 2 * room), np.float32)
        octaves = tilt_octaves(CENTRES_HZ, voices["hz"][:, None], voices["knee_hz"][:, None])
        state[:, _NOISE_OCTAVES : _NOISE_OCTAVES + BANDS] = octaves
        streams = (tables.sources, tables.rows, tables.tables, tables.weights)
        self._arrays = (voices, controls, streams, tables.waves, tables.noise, state)

    def render(self, lane: int, first_frame: int, out: Audio) -> None:
        _compiled()(out, lane, first_frame, *self._arrays, noise_loops())


def table_size(spectra: Floats) -> int:
    """Return the fewest samples in which a bank of (tables, harmonics) can be looked up cleanly."""
    number, power = np.arange(1, spectra.shape[1] + 1), np.square(spectra).mean(0)
    for size in _SIZES:
        if size > len(number):
            images = (number / (2 * size - number)) ** 4 + (number / (2 * size + number)) ** 4
            if power @ images <= _IMAGES * power.sum():
                return size
    return _SIZES[-1]


def draw_waves(spectra: Floats, size: int) -> Audio:
    """Return the first half of each spectrum's period, whose mean square is the spectrum's power.

    Every harmonic is a sine, so the second half mirrors the first, and no crossfade cancels one.
    Their signs follow the Rudin-Shapiro sequence, which keeps the wave from being one sharp pulse.
    """
    number = np.arange(1, spectra.shape[1] + 1)
    signs = np.array([(-1) ** (k & k >> 1).bit_count() for k in range(len(number))])
    droop = np.sinc(number / (2 * size)) ** 2  # of linear lookup
    bins = np.pad(spectra * signs / droop, ((0, 0), (1, 0))) * (-1j * size * math.sqrt(2))
    return np.ascontiguousarray(np.fft.irfft(bins, 2 * size)[:, :size], np.float32)


def timing_batch(voices: int, oscillators: int, frames: int) -> WavetableVoices:
    """Return steady, noisy sawtooth voices, for compiling and for timing the machine."""
    size, source = 256, np.zeros(1, SOURCE)
    source["points"], source["noise_gain"] = 2, 1
    tables = Tables(
        source,
        np.arange(2, dtype=np.int32),
        np.tile(np.arange(oscillators, dtype=np.uint8), (2, 1)),
        np.full((2, oscillators), 1 / oscillators, np.float32),
        draw_waves(np.tile(0.8 / np.arange(1, 33), (oscillators, 1)), size).ravel(),
        np.full((1, BANDS), 0.01, np.float32),
    )
    controls, records = np.zeros(frames + 1, CONTROL), np.zeros(voices, VOICE)
    controls["hz"] = records["hz"] = records["knee_hz"] = 100
    controls["amplitude"] = controls["noise"] = 0.01
    records["end_frame"], records["size"] = frames, size
    records["left"] = records["right"] = 1
    records["noise_frame"] = 7 * np.arange(voices)
    return WavetableVoices(tables, records, controls)


@cache
def _compiled() -> Any:
    arrays = timing_batch(1, 1, 1)._arrays
    return direct(_render, np.zeros((1, 1, 1), np.float32), 0, 0, *arrays, noise_loops())


@inline
def _list_tables(starts, shares, size, control, streams) -> int:  # type: ignore[no-untyped-def]
    """List where each table that sounds at `control` starts in its bank, and its weight."""
    sources, rows, tables, weights = streams
    count = 0
    for head in range(2):
        share = control["blend"] if head else np.float32(1) - control["blend"]
        if share == 0:
            continue
        source, row = sources[control["source"][head]], control["row"][head]
        point, span = source["first_point"], source["points"] - 1
        while span > 1:
            point += span // 2 * (rows[point + span // 2] <= row)
            span -= span // 2
        along = np.float32(row - rows[point]) / np.float32(rows[point + 1] - rows[point])
        for lane in range(tables.shape[1]):
            weight = weights[point, lane] * (1 - along) + weights[point + 1, lane] * along
            starts[count], shares[count] = tables[point, lane] * size, weight * share
            count += weight != 0
    return count


@inline
def _sum_tables(state, at, size, control, waves, starts, shares, count) -> float:  # type: ignore[no-untyped-def]
    """Write the weighted sum at `state[at]`, and return its power."""
    dull, bright, power = control["bank"][0], control["bank"][1], spread(0.0)
    share = control["brighter"]
    for n in range(0, size, WIDTH):
        duller = brighter = spread(0.0)
        for step in range(count):
            table = np.uint64(step)
            duller = duller + load(waves, dull + starts[table] + n) * shares[table]
            brighter = brighter + load(waves, bright + starts[table] + n) * shares[table]
        wave = duller + (brighter - duller) * share
        store(state, at + n, wave)
        power = power + wave * wave
    return max(total(power) / size, _FAINTEST)  # type: ignore[no-any-return,unused-ignore]


@inline
def _read_noise(state, control, sources, noise, gain) -> None:  # type: ignore[no-untyped-def]
    if gain == 0:
        store(state, _NOISE, spread(0.0))
        return
    tilt_db = load(state, _NOISE_OCTAVES) * control["tilt_db"]
    one, other = sources[control["source"][0]], sources[control["source"][1]]
    row, other_row = one["first_row"] + control["row"][0], other["first_row"] + control["row"][1]
    for band in range(BANDS):
        first = one["noise_gain"][band] * noise[np.uint64(row), band]
        second = other["noise_gain"][band] * noise[np.uint64(other_row), band]
        state[_NOISE + band] = first + (second - first) * control["blend"]
    tilt = from_decibels(clip(tilt_db, -180.0, tilt_db * NOISE_BRIGHTENS))
    store(state, _NOISE, load(state, _NOISE) * tilt * gain)


@inline
def _find_places(places, work, size, turns, hz, next_hz) -> float:  # type: ignore[no-untyped-def]
    """Set each sample's place in the table, its fraction and its sign. Return the next phase."""
    start, bend = int(turns * _TURN), round((next_hz - hz) * (0.5 * _TURN / (RATE * HOP)))
    speed = round((hz + next_hz) * (0.5 * _TURN / RATE)) - HOP * bend
    shift = 32 - math.frexp(float(size))[1]
    for n in range(0, HOP, WIDTH):
        phase = start + n * (speed + n * bend)
        fraction, sign = fold_phase(places, n, phase, speed + 2 * n * bend, bend, shift)
        store(work, n, fraction)
        store(work, HOP + n, sign)
    return float((start + HOP * (speed + HOP * bend)) % _TURN / _TURN)


@inline
def _play(mono, places, work, state, old, old_gain, new, new_gain) -> None:  # type: ignore[no-untyped-def]
    """Write one frame that fades from the sum at `state[old]` to that at `state[new]`."""
    for n in range(0, HOP, WIDTH):
        here, there = look_up(state, old, places, n)
        store(mono, n, (here + (there - here) * load(work, n)) * old_gain)
    for n in range(0, HOP, WIDTH):
        here, there = look_up(state, new, places, n)
        change = (here + (there - here) * load(work, n)) * new_gain - load(mono, n)
        ramp = (lanes() + n) * (1 / HOP)
        store(mono, n, (load(mono, n) + change * ramp) * load(work, HOP + n))


@kernel
def _render(  # type: ignore[no-untyped-def]
    out, lane, first_frame, voices, controls, streams, waves, noise, states, loops
) -> None:
    mono, work = np.empty(HOP, np.float32), np.empty(2 * HOP, np.float32)
    places, old_noise = np.empty(HOP, np.int32), np.empty(WIDTH, np.float32)
    most = 2 * streams[2].shape[1]
    starts, shares = np.empty(most, np.int32), np.empty(most, np.float32)
    room = (states.shape[1] - _SUMS) // 2
    for index in in_lane(lane, len(voices)):
        voice = voices[index]
        start = max(voice["first_frame"], first_frame)
        stop = min(voice["end_frame"], first_frame + out.shape[2] // HOP)
        if start >= stop:
            continue
        state, size = states[index], voice["size"]
        # The step before a voice's first frame only reads its starting wave.
        for frame in range(start - 1 + voice["started"], stop):
            at = voice["first_control"] + frame - voice["first_frame"]
            target, old_gain = controls[at + 1], voice["gain"]
            old, new = _SUMS + voice["side"] * room, _SUMS + (1 - voice["side"]) * room
            count = _list_tables(starts, shares, size, target, streams)
            rms = math.sqrt(_sum_tables(state, new, size, target, waves, starts, shares, count))
            voice["side"], voice["gain"] = 1 - voice["side"], target["amplitude"] / rms
            store(old_noise, 0, load(state, _NOISE))
            _read_noise(state, target, streams[0], noise, target["noise"] / rms)
            if not voice["started"]:
                voice["started"] = 1
                continue

            hz, next_hz = np.float64(controls[at]["hz"]), np.float64(target["hz"])
            voice["turns"] = _find_places(places, work, size, voice["turns"], hz, next_hz)
            _play(mono, places, work, state, old, old_gain, new, voice["gain"])
            if total(load(old_noise, 0) + load(state, _NOISE)) > 0:
                add_noise(mono, 0, loops, voice["noise_frame"], old_noise, state)
            voice["noise_frame"] += 1
            mix(out, (frame - first_frame) * HOP, mono, HOP, voice)
