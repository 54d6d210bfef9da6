"""Kinds of node that change sound."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

from phrase_synth.convolution import QuickReverberator
from phrase_synth.grid import HOP, RATE
from phrase_synth.grid import Audio as Samples
from phrase_synth.patching.signals import QUIET, SILENT_DB, gain_of, ramp, widened
from phrase_synth.patching.transform import Activation, Audio, Kind, Number, Values, on
from phrase_synth.room import room_tone
from phrase_synth.simd import direct, kernel
from phrase_synth.voices import CHANNELS

SHAPES = ("low", "high", "band", "peak")
LONGEST_DELAY_S = 10.0

_MOST_FED_BACK = 4.0  # 12 dB over full scale
_DELAY_SAMPLES = 1 << 19


class Mix(Kind):
    """Sums sounds, and sets their level and place."""

    inlets = {"in": Audio(), "db": Number(0, SILENT_DB, 24), "pan": Number(0, -1, 1)}
    outlets = {"out": Audio()}
    needs = ("in",)
    _last: tuple[float, float] | None = None

    @staticmethod
    def warm_up() -> None:
        _compiled(_amplify)

    @on()
    def run(self, inlets: Values) -> Values | None:
        audio, (gain, pan) = inlets["in"], (now := (gain_of(inlets["db"]), inlets["pan"]))
        (old_gain, old_pan), self._last = self._last or now, now
        if audio is None or not (gain or old_gain):
            return None
        rows = CHANNELS if len(audio) == 1 and (pan or old_pan) else len(audio)
        out = np.empty((rows, audio.shape[1]), np.float32)
        _compiled(_amplify)(
            out, np.ascontiguousarray(audio, np.float32), old_gain, gain, old_pan, pan
        )
        return {"out": out}

    def passes(self, inlets: Values) -> float:
        return gain_of(inlets["db"])


@kernel
def _amplify(out, audio, old_gain, gain, old_pan, pan) -> None:  # type: ignore[no-untyped-def]
    """Pan by a constant-power law, with 1 on each side in the centre. The send is not panned."""
    for row in range(len(out)):
        start, end = old_gain, gain
        if row < 2 and (pan or old_pan):
            start *= math.sqrt(2) * math.sin((1 + (2 * row - 1) * old_pan) * math.pi / 4)
            end *= math.sqrt(2) * math.sin((1 + (2 * row - 1) * pan) * math.pi / 4)
        source, first = audio[min(row, len(audio) - 1)], np.float32(start)
        step = np.float32((end - start) / out.shape[1])
        for n in range(out.shape[1]):
            out[row, n] = source[n] * (first + step * np.float32(n + 1))


class Filter(Kind):
    """A two-pole filter: low, high, band or peak."""

    inlets = {
        "in": Audio(),
        "hz": Number(1000, 20, 20000),
        "q": Number(0.707, 0.1, 100),
        "db": Number(0, -36, 36),
    }
    outlets = {"out": Audio()}
    needs = ("in",)
    settings = ("shape",)

    def __init__(self, shape: str) -> None:
        self._shape, self._state, self._rows = shape, np.zeros((CHANNELS, 2)), 1
        self._setting: tuple[float, ...] = ()
        self._tuning = np.zeros((2, 5))

    @staticmethod
    def warm_up() -> None:
        _compiled(_filter)

    @on("in")
    def run(self, inlets: Values) -> Values | None:
        audio, setting = inlets["in"], (inlets["hz"], inlets["q"], inlets["db"])
        if setting != self._setting:
            self._tuning[int(self.sounding) :], self._setting = self._tuned(*setting), setting
        if audio is None and not self.sounding:
            return None
        if audio is None:
            audio = np.zeros((self._rows, self.clock.samples), np.float32)
        elif len(audio) > self._rows:
            self._state[self._rows :], self._rows = self._state[: self._rows].mean(0), len(audio)
        out = np.array(widened(audio, self._rows), order="C")
        self.sounding = _compiled(_filter)(out, self._state, self._tuning) > QUIET
        return {"out": out}

    def _tuned(self, hz: float, q: float, level_db: float) -> tuple[float, ...]:
        """Return the frequency, the damping, and the shares of the input, the band and the lows."""
        gain = gain_of(level_db)
        damping = 1 / q / (math.sqrt(gain) if self._shape == "peak" else 1)
        shares = {
            "low": (0, 0, gain),
            "high": (gain, -damping * gain, -gain),
            "band": (0, damping * gain, 0),
            "peak": (1, damping * (gain - 1), 0),
        }
        return math.tan(math.pi * hz / RATE), damping, *shares[self._shape]


@kernel
def _filter(audio, states, tuning) -> float:  # type: ignore[no-untyped-def]
    """A state-variable filter by the trapezoidal rule, which stays stable however it is swept.

    It ramps from the first row of `tuning` to the second. Return the size of what is left in it.
    """
    left, samples = 0.0, audio.shape[1]
    for row in range(len(audio)):
        first, second = states[row, 0], states[row, 1]
        for n in range(samples):
            share = (n + 1) / samples
            turn = tuning[0, 0] + share * (tuning[1, 0] - tuning[0, 0])
            damping = tuning[0, 1] + share * (tuning[1, 1] - tuning[0, 1])
            band = (first + turn * (audio[row, n] - second)) * (1 / (1 + turn * (turn + damping)))
            low = second + turn * band
            first, second = 2 * band - first, 2 * low - second
            old = tuning[0, 2] * audio[row, n] + tuning[0, 3] * band + tuning[0, 4] * low
            new = tuning[1, 2] * audio[row, n] + tuning[1, 3] * band + tuning[1, 4] * low
            audio[row, n] = old + share * (new - old)
        size = abs(first) + abs(second)
        states[row, 0], states[row, 1] = (first, second) if size > 1e-20 else (0.0, 0.0)
        left = max(left, size)
    for column in range(tuning.shape[1]):
        tuning[0, column] = tuning[1, column]
    return left


@cache
def _compiled(function: Any) -> Any:
    audio, table = np.zeros((1, 1), np.float32), np.zeros((1, 1))
    if function is _filter:
        return direct(_filter, audio, table, table)
    return direct(_amplify, audio, audio, 0.0, 0.0, 0.0, 0.0)


class Delay(Kind):
    """Sound, later. A wire may lead back through one."""

    inlets = {"in": Audio(), "seconds": Number(0.25, 0, LONGEST_DELAY_S)}
    outlets = {"out": Audio()}
    needs = ("in",)
    looped = False  # if in a feedback loop: the graph then calls `ahead` before other nodes run

    def __init__(self) -> None:
        self._line: Samples | None = None  # made in the audio process, to avoid sending 6 MB
        self._written = self._last_sound = 0
        self._lag, self._rows, self._held = -1, 1, False

    def activations(self) -> list[Activation]:
        return [(frozenset({"in"}), self._write if self.looped else self._pass)]

    def ahead(self, inlets: Values) -> Values:
        return self._read(self._written, max(round(inlets["seconds"] * RATE), HOP))

    def _pass(self, inlets: Values) -> Values:
        start = self._written
        self._write(inlets)
        return self._read(start, round(inlets["seconds"] * RATE))

    def _write(self, inlets: Values) -> None:
        audio, samples = inlets["in"], self.clock.samples
        if audio is None and not self.sounding:
            return
        if self._line is None or not self.sounding:
            self._line, self._lag = np.zeros((CHANNELS, _DELAY_SAMPLES), np.float32), -1
        if audio is None:
            audio = np.zeros((1, samples), np.float32)
        elif (peak := float(np.abs(audio).max())) > QUIET or not self.sounding:
            self._last_sound, self._rows = self._written + samples, max(self._rows, len(audio))
            if self.looped and peak > _MOST_FED_BACK:
                audio = self._restrained(audio, peak)
        audio, at = widened(audio, CHANNELS), self._written % _DELAY_SAMPLES
        fits = min(samples, _DELAY_SAMPLES - at)
        self._line[:, at : at + fits], self._line[:, : samples - fits] = (
            audio[:, :fits],
            audio[:, fits:],
        )
        self._written += samples
        self.sounding = self._written - self._last_sound <= inlets["seconds"] * RATE + 2 * samples

    def _restrained(self, audio: Samples, peak: float) -> Samples:
        if not self._held:
            self.clock.notices.append(f"{self.path}: its feedback grows, and is being held down")
        self._held = True
        return np.nan_to_num(audio * (_MOST_FED_BACK / peak))

    def _read(self, start: int, lag: int) -> Values:
        if not self.sounding:
            return {}
        out = self._slice(start - lag)
        if self._lag not in (-1, lag):
            old = self._slice(start - self._lag)
            out = old + (out - old) * ramp(self.clock.samples)
        self._lag = lag
        return {"out": out}

    def _slice(self, start: int) -> Samples:
        assert self._line is not None
        line, at = self._line[: self._rows], start % _DELAY_SAMPLES
        end = at + self.clock.samples
        if end <= _DELAY_SAMPLES:
            return line[:, at:end].copy()
        return np.concatenate([line[:, at:], line[:, : end - _DELAY_SAMPLES]], axis=1)

    def passes(self, inlets: Values) -> float:
        return 1.0


class Room(Kind):
    """Adds reverberation."""

    inlets = {"in": Audio(), "wet_db": Number(0, SILENT_DB, 24)}
    outlets = {"out": Audio()}
    needs = ("in",)
    settings = ("name",)

    def __init__(self, response: Samples | None) -> None:
        self.reverberator = None if response is None else QuickReverberator(response)
        self._length, self._left, self._gain = 0 if response is None else response.shape[1], 0, -1.0

    @staticmethod
    def warm_up() -> None:
        room_tone(0, 1)
        QuickReverberator.warm_up()

    @on("in")
    def run(self, inlets: Values) -> Values | None:
        audio, samples = inlets["in"], self.clock.samples
        if not self.reverberator or (audio is None and not self.sounding):
            return {"out": audio}
        self._left = self._left - samples if audio is None else self._length
        self.sounding = self._left > 0
        audio = widened(np.zeros((1, samples), np.float32) if audio is None else audio, CHANNELS)
        frames = [self.reverberator(send) for send in audio[2].reshape(-1, HOP)]
        wet = frames[0] if samples == HOP else np.concatenate(frames, axis=1)
        before, self._gain = self._gain, gain_of(inlets["wet_db"])
        if before in (-1, self._gain):
            return {"out": audio[:2] + wet * self._gain}
        return {"out": audio[:2] + wet * (before + (self._gain - before) * ramp(samples))}

    def passes(self, inlets: Values) -> float:
        return 1.0


class Out(Kind):
    """Where the patch's `out` leads."""

    inlets = {"in": Audio()}
    needs = ("in",)

    def passes(self, inlets: Values) -> float:
        return 1.0
