"""Sound resonances: struck, by their closed form, or as two-pole filters on any excitation.

The filters run in float64. In float32, rounding a 30 Hz mode's coefficient would put it several
cents out of tune.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase_synth.backends import resonance
from phrase_synth.bands import BANDS
from phrase_synth.grid import FRAME_S, HIGHEST_HZ, HOP, RATE, Audio, Floats
from phrase_synth.models import MODE
from phrase_synth.reduction import MODE_SHARE, Survey, enter, list_partial
from phrase_synth.sdif.model import Resonances
from phrase_synth.simd import direct, inline, inline_sum, kernel
from phrase_synth.voices import ALL_LANES, CHANNELS, PLACEMENT, in_lane, mix

VOICE = np.dtype(
    [
        *PLACEMENT,
        ("first_sample", "i8"),  # of the excitation
        ("next_frame", "i8"),
        ("kept", "i8"),  # filters now running
    ]
)

#: Faster decays are over within a few samples, and would turn denormal inside one frame.
_DECAY_LIMITS_PER_S = (1e-6, 8000.0)
_RISE_S = 0.0002  # takes the edge off modes that do not start at a zero crossing
_FLOOR = 1e-5  # relative to the strongest mode
_TAIL_FRAMES = 5  # for the fade at the end
_TILE = 480  # filters run together: their six rows fill most of the first-level cache
_FEED, _LOSS, _NOW, _BEFORE, _LAST, _SECOND_LAST = range(0, 6 * _TILE, _TILE)
_STILL = 1e-20  # a filter or an output below this is set to zero, long before it turns denormal
_DRIVEN = 0.25  # the gain for white noise: less than 1, since a tone may sit right on a mode
_LOWEST_HZ, _NEVER, _NO_DRIVE = 1.0, 1 << 40, np.zeros(0, np.float32)
_HEARD_PER_S = 8.0  # as for struck modes: the ear sums a sound over an eighth of a second


def struck(model: Resonances) -> resonance.ResonanceVoices:
    modes = _playable(model)
    sounding = np.zeros(len(modes), resonance.SOUNDING_MODE)
    for name in ("hz", "decay_per_s", "turns"):
        sounding[name] = modes[name]
    # The kernel is made for amplitudes near 1, so the model's scale goes into the voice's gains.
    scale = float(model.modes["amplitude"].max()) + 1e-30
    sounding["log_amplitude"] = np.log(modes["amplitude"] / scale + 1e-30)
    voice = np.zeros(1, resonance.VOICE)
    voice["strike_s"], voice["first_frame"] = model.time_s, model.time_s // FRAME_S
    voice["end_frame"] = voice["damp_frame"] = model.end_s // FRAME_S + _TAIL_FRAMES
    voice["end_mode"], voice["rise_s"], voice["floor"] = len(modes), _RISE_S, _FLOOR
    voice["left"] = voice["right"] = scale
    return resonance.ResonanceVoices(voice, sounding, np.zeros((1, BANDS), np.float32))


class ExcitedVoices:
    """One model as one voice. An excitation of a single 1 sounds the model as if struck."""

    def __init__(self, model: Resonances, excitation: Audio) -> None:
        self._modes, self._excitation = _playable(model), np.ascontiguousarray(excitation)
        self._tiles = _filters(self._modes)
        self.voices = voice = np.zeros(1, VOICE)
        voice["first_sample"] = round(model.time_s * RATE)
        voice["first_frame"] = voice["next_frame"] = voice["first_sample"] // HOP
        voice["end_frame"] = (model.end_s * RATE + len(excitation)) // HOP + _TAIL_FRAMES
        voice["left"] = voice["right"] = 1

    def render(self, lane: int, first_frame: int, out: Audio) -> None:
        count = len(self._modes)
        _render(out, lane, first_frame, self.voices, self._tiles, count, self._excitation)

    def survey(self, survey: Survey, frame: int) -> None:
        _survey(survey.arrays, frame, self.voices, self._modes, len(self._excitation))


class SteeredResonators:
    """Filters that are struck, driven and retuned while they ring, a few frames at a time."""

    def __init__(self) -> None:
        self.voices, self._modes = np.zeros(1, VOICE), np.zeros(0, MODE)
        self.voices["end_frame"], self.voices["left"], self.voices["right"] = _NEVER, 1, 1
        self._order, self._tiles, self.count = np.zeros(0, np.int64), _filters(self._modes), 0
        self._fading: tuple[Floats, int] | None = None  # the last tuning, and its filters
        self._drive_gain = 0.0

    def retune(self, modes: NDArray[np.void], *, ringing: bool) -> None:
        """While they are `ringing`, each place in `modes` keeps its filter's level and phase."""
        if not ringing or len(modes) != self.count:
            self._order = np.argsort(-resonance.weights_of(modes), kind="stable")
        modes, old, before = modes[self._order], self._tiles, self._modes
        heard = (modes["hz"] >= _LOWEST_HZ) & (modes["hz"] <= HIGHEST_HZ)
        modes["amplitude"] = np.where(heard, np.nan_to_num(modes["amplitude"]), 0)
        modes["hz"][~heard] = HIGHEST_HZ
        modes["decay_per_s"] = modes["decay_per_s"].clip(*_DECAY_LIMITS_PER_S)
        self._tiles, self._modes, self.count = _filters(modes), modes, len(modes)
        self._fading = (old, len(before)) if ringing and len(before) else None
        if ringing and len(before) == self.count:
            swings = self._row(old, _LAST) - _poles(before).conj() * self._row(old, _SECOND_LAST)
            poles = _poles(modes)
            self._add_to(_SECOND_LAST, second_last := swings.imag / poles.imag)
            self._add_to(_LAST, swings.real + poles.real * second_last)
        power = np.sum(modes["amplitude"] ** 2 / np.maximum(modes["decay_per_s"], 0.1), dtype=float)
        self._drive_gain = _DRIVEN / math.sqrt(power * RATE / 4 + 1e-30)

    def strike(self, sizes: Floats) -> None:
        self._add_to(_LAST, sizes[: self.voices["limit"].item() or None])

    def sound(self, samples: int, drive: Audio | None) -> Audio:
        excitation = _NO_DRIVE if drive is None else drive * np.float32(self._drive_gain)
        fading, self._fading = self._fading, None
        old = (
            None
            if fading is None
            else self._sound(self.voices.copy(), *fading, excitation, samples)
        )
        new = self._sound(self.voices, self._tiles, self.count, excitation, samples)
        return new if old is None else old + (new - old) * np.linspace(0, 1, samples, dtype="f4")

    def render(self, _lane: int, _first_frame: int, out: Audio) -> None:
        out[0, 0] += self.sound(HOP, None)

    def survey(self, survey: Survey, frame: int) -> None:
        _compiled(_survey)(survey.arrays, frame, self.voices, self._modes, _NEVER)

    @staticmethod
    def _sound(voices: Any, tiles: Floats, count: int, excitation: Audio, samples: int) -> Audio:
        out, voice = np.zeros((1, CHANNELS, samples), np.float32), voices[0]
        voice["next_frame"], voice["kept"] = 0, min(voice["kept"], count)
        _compiled(_render)(out, ALL_LANES, 0, voices, tiles, count, excitation)
        return np.asarray(out[0, 0])

    def _row(self, tiles: Floats, row: int) -> Floats:
        return tiles[:, row : row + _TILE].ravel()[: self.count]

    def _add_to(self, row: int, values: Floats) -> None:
        for first, tile in zip(range(0, len(values), _TILE), self._tiles, strict=False):
            some = values[first : first + _TILE]
            tile[row : row + len(some)] += some


def timing_batch(voices: int, modes: int, _frames: int) -> SteeredResonators:
    """Return one bank with all those modes, for compiling and for timing the machine."""
    bank, sounding = SteeredResonators(), np.ones(voices * modes, MODE)
    sounding["hz"] = np.geomspace(100, 9000, len(sounding))
    bank.retune(sounding, ringing=False)
    bank.strike(np.ones(len(sounding)))
    return bank


@cache
def _compiled(function: Any) -> Any:
    voices, modes = np.zeros(1, VOICE), np.zeros(1, MODE)
    if function is _survey:
        return direct(_survey, Survey().arrays, 0, voices, modes, 0)
    out = np.zeros((1, 1, 1), np.float32)
    return direct(_render, out, 0, 0, voices, _filters(modes), 0, _NO_DRIVE)


def _poles(modes: NDArray[np.void]) -> NDArray[np.complex128]:
    per_s = 2j * np.pi * modes["hz"].astype(float) - modes["decay_per_s"]
    return np.asarray(np.exp(per_s / RATE))


def _playable(model: Resonances) -> NDArray[np.void]:
    modes = resonance.by_weight(model.modes[model.modes["hz"] <= HIGHEST_HZ])
    modes["decay_per_s"] = modes["decay_per_s"].clip(*_DECAY_LIMITS_PER_S)
    return modes


def _filters(modes: NDArray[np.void]) -> Floats:
    """Return (tiles, 6 * _TILE): the poles, a zero that sets the phase, and room for the state."""
    radius = np.exp(modes["decay_per_s"].astype(float) / -RATE)
    angle, phase = (2 * np.pi * modes[name].astype(float) for name in ("hz", "turns"))
    angle /= RATE
    rows = np.zeros((6, -(-len(modes) // _TILE) * _TILE))
    rows[:4, : len(modes)] = (
        2 * radius * np.cos(angle),
        -(radius**2),
        modes["amplitude"] * np.cos(phase),
        modes["amplitude"] * -radius * np.cos(phase - angle),
    )
    tiles = rows.reshape(6, rows.shape[1] // _TILE, _TILE).transpose(1, 0, 2)
    return np.ascontiguousarray(tiles).reshape(len(tiles), 6 * _TILE)


@inline
def _at(row: int, k: int) -> np.uint64:
    """An unsigned index spares numba's test for a negative one, which stops vectorising."""
    return np.uint64(row + k)


@inline
def _step(drive: float, feed: float, last: float, loss: float, second_last: float) -> float:
    return (drive + loss * second_last) + feed * last


@inline_sum
def _four_samples(tile: Floats, first: int, end: int, drive: Floats, sums: Floats, n: int) -> None:
    """Several samples a pass keep each filter in registers; the loop over modes vectorises."""
    x0, x1, x2, x3 = drive[n], drive[n + 1], drive[n + 2], drive[n + 3]
    s0 = s1 = s2 = s3 = 0.0
    for k in range(max(first, 0), min(end, _TILE)):
        feed, loss, last = tile[_at(_FEED, k)], tile[_at(_LOSS, k)], tile[_at(_LAST, k)]
        y0 = _step(x0, feed, last, loss, tile[_at(_SECOND_LAST, k)])
        y1 = _step(x1, feed, y0, loss, last)
        y2 = _step(x2, feed, y1, loss, y0)
        y3 = _step(x3, feed, y2, loss, y1)
        now, before = tile[_at(_NOW, k)], tile[_at(_BEFORE, k)]
        s0 = s0 + now * y0 + before * last
        s1 = s1 + now * y1 + before * y0
        s2 = s2 + now * y2 + before * y1
        s3 = s3 + now * y3 + before * y2
        tile[_at(_LAST, k)], tile[_at(_SECOND_LAST, k)] = y3, y2
    sums[n] += s0
    sums[n + 1] += s1
    sums[n + 2] += s2
    sums[n + 3] += s3


@inline
def _run(tiles: Floats, first: int, end: int, drive: Floats, sums: Floats, stopping: bool) -> None:
    """Add a frame of the filters from `first` to `end`."""
    for index in range(first // _TILE, (end + _TILE - 1) // _TILE if first < end else 0):
        tile, low, high = tiles[index], first - index * _TILE, end - index * _TILE
        for n in range(0, HOP, 4):
            _four_samples(tile, low, high, drive, sums, n)
        for k in range(max(low, 0), min(high, _TILE)):
            if stopping or abs(tile[_LAST + k]) + abs(tile[_SECOND_LAST + k]) < _STILL:
                tile[_LAST + k] = tile[_SECOND_LAST + k] = 0


@kernel
def _render(  # type: ignore[no-untyped-def]
    out, lane, first_frame, voices, tiles, count, excitation
) -> None:
    drive, sums, mono = np.empty(HOP), np.empty(HOP), np.empty(HOP, np.float32)
    for index in in_lane(lane, len(voices)):
        voice = voices[index]
        goal = min(voice["limit"], count) if voice["limit"] else count
        end_frame = min(voice["end_frame"], first_frame + out.shape[2] // HOP)
        for frame in range(max(voice["first_frame"], first_frame), end_frame):
            at = voice["next_frame"] * HOP - voice["first_sample"]
            for n in range(HOP):
                drive[n], sums[n] = excitation[at + n] if 0 <= at + n < len(excitation) else 0, 0
            # A filter that is shed fades over a frame. One that is regained starts from rest.
            for shed in (True, False):
                _run(tiles, goal if shed else 0, voice["kept"] if shed else goal, drive, sums, shed)
                for n in range(HOP if shed else 0):
                    sums[n] *= 1 - n / HOP
            left = (voice["end_frame"] - frame) * HOP
            for n in range(HOP):
                fade = min((left - n) / ((_TAIL_FRAMES - 1) * HOP), 1.0)
                mono[n] = sums[n] * fade if abs(sums[n]) > _STILL else 0
            mix(out, (frame - first_frame) * HOP, mono, HOP, voice)
            voice["next_frame"], voice["kept"], voice["started"] = voice["next_frame"] + 1, goal, 1


@kernel
def _survey(survey, frame, voices, modes, samples) -> None:  # type: ignore[no-untyped-def]
    """List the modes. While driven, all count as just struck, since shed ones have no level."""
    voice = voices[0]
    if enter(survey, 0, voice, frame, len(modes), MODE_SHARE):
        free_s = max(voice["next_frame"] * HOP - voice["first_sample"] - samples, 0) / RATE
        for mode in modes:
            size = max(mode["amplitude"] * math.exp(-mode["decay_per_s"] * free_s), 1e-12)
            heard = _HEARD_PER_S / (_HEARD_PER_S + mode["decay_per_s"])
            list_partial(survey, mode["hz"], 0.7 * size * heard, size / mode["decay_per_s"])
