"""Kinds of node that turn partials, modes, notes and recordings into sound."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from phrase_synth.backends.sample import add_frame
from phrase_synth.grid import HOP, RATE
from phrase_synth.grid import Audio as Samples
from phrase_synth.live.costs import Demand, demand_now
from phrase_synth.live.gestures import Keys
from phrase_synth.live.scheduler import Batch
from phrase_synth.patching.oscillator_bank import OscillatorBank
from phrase_synth.patching.signals import QUIET, SILENT_DB, as_mono, gain_of
from phrase_synth.patching.spectra import is_heading_into
from phrase_synth.patching.transform import Audio, Kind, Number, Time, Values, on
from phrase_synth.physical.keys import SimulatedKeys
from phrase_synth.quality import ALL
from phrase_synth.sdif.resonators import SteeredResonators
from phrase_synth.voices import ALL_LANES, CHANNELS, Voices

PREFER = Number(1, 0, 100)

_SPEEDS = (0.01, 16.0)  # slower, a recording is only a rumble
_PAD = int(_SPEEDS[1] + 1) * HOP
_LEAP_SAMPLES = 0.5


class Synthesiser(Kind):
    """A node whose partials the scheduler may shed. It counts there as a part."""

    outlets = {"out": Audio()}
    settings: tuple[str, ...] = ("reduce",)
    part = -1

    def seat(self, part: int) -> None:
        raise NotImplementedError

    def batch(self) -> tuple[Batch, int] | None:
        """Return what sounds now, and its frame."""
        raise NotImplementedError


class _OneVoice(Synthesiser):
    def __init__(self, voice: Voices) -> None:
        self._voice = voice

    def seat(self, part: int) -> None:
        self.part = self._voice.voices["part"] = part
        self._batch = Batch(self._voice, Demand(0, [1.0], [0.0], np.zeros((1, part + 1))))

    def _batch_of(self, partials: int) -> tuple[Batch, int] | None:
        demand = self._batch.demand
        demand.partials[0] = demand.by_part[0, self.part] = partials
        return (self._batch, 0) if self.sounding else None


class Oscillators(_OneVoice):
    """Sounds partials."""

    inlets = {"in": "partials", "prefer": PREFER}

    def __init__(self) -> None:
        self._bank, self._told = OscillatorBank(), ALL
        #: A source that feeds only this node and can make fewer partials, and a function to limit
        #: it.
        self.source: tuple[Any, Callable[[int], None]] | None = None
        super().__init__(self._bank)

    def batch(self) -> tuple[Batch, int] | None:
        self._bank.enough = getattr(self.source and self.source[0], "enough", ALL)
        return self._batch_of(self._bank.whole)

    def pass_on_limit(self) -> None:
        limit = self._bank.voices["limit"].item() or ALL
        if self.source and limit != self._told:
            self.source[1](limit)
            self._told = limit

    @on("in")
    def run(self, inlets: Values) -> Values | None:
        bank = self._bank
        bank.partials, count = inlets["in"], len(inlets["in"])
        bank.whole = count if count < self._told else max(count, bank.whole)
        if not (count or bank.running):
            self.sounding = False
            return None
        self.sounding = True
        return {"out": bank.sound(self.clock.samples)[None]}


class Resonators(_OneVoice):
    """Modes that ring when they are struck, or driven by other sound."""

    inlets = {
        "modes": "modes",
        "drive": Audio(),
        "strike": "trigger",
        "db": Number(0, SILENT_DB, 24),
        "jitter": Number(0, 0, 1),
        "prefer": PREFER,
    }
    needs = ("strike", "drive")
    settings = ("reduce", "seed")

    def __init__(self, seed: Sequence[int]) -> None:
        self._bank, self._chance, self._modes = (
            SteeredResonators(),
            np.random.default_rng(seed),
            None,
        )
        super().__init__(self._bank)

    def batch(self) -> tuple[Batch, int] | None:
        return self._batch_of(self._bank.count)

    @on("modes", "drive", "strike")
    def run(self, inlets: Values) -> Values | None:
        bank, drive, gain = self._bank, inlets["drive"], gain_of(inlets["db"])
        if inlets["modes"] is not self._modes:
            self._modes = inlets["modes"]
            bank.retune(inlets["modes"], ringing=self.sounding)
        if inlets["strike"]:
            bank.strike(gain * (1 + inlets["jitter"] * self._chance.uniform(-1, 1, bank.count)))
        elif drive is None and not self.sounding:
            return None
        sound = bank.sound(self.clock.samples, None if drive is None else as_mono(drive) * gain)
        self.sounding = drive is not None or float(np.abs(sound).max()) > QUIET
        return {"out": sound[None]}


class Instrument(Synthesiser):
    """Plays notes on an instrument, or on a physical model whose values can be steered."""

    inlets = {"notes": "notes", "prefer": PREFER}
    needs = ("notes",)
    settings = ("name", "file", "corpora", "reduce")

    def __init__(self, keys: Keys) -> None:
        self._keys, self._idle_frames = keys, 0
        steered = keys.design.steered if isinstance(keys, SimulatedKeys) else []
        self._steered = [value.name for value in steered]
        self.inlets = Instrument.inlets | {v.name: Number(v.first, v.low, v.high) for v in steered}

    def seat(self, part: int) -> None:
        self.part = part
        self._keys.seat(part, bus=0)

    def batch(self) -> tuple[Batch, int] | None:
        if not (self.sounding and (sounding := self._keys.sounding())):
            return None
        voices, frame = sounding
        return Batch(voices, demand_now(voices, frame, self.part + 1)), frame

    @on("notes")
    def run(self, inlets: Values) -> Values | None:
        keys = self._keys
        if isinstance(keys, SimulatedKeys):
            keys.steering = {name: inlets[name] for name in self._steered}
        for key, velocity in inlets["notes"]:
            if velocity:
                keys.press(key, velocity)
            else:
                keys.lift(key)
        frames = np.zeros((self.clock.samples // HOP, 1, CHANNELS, HOP), np.float32)
        for frame in frames:
            keys.render(ALL_LANES, 0, frame)
        self.sounding = bool(frames.any()) or keys.sounding() is not None
        return {"out": np.concatenate(frames[:, 0], axis=1)} if self.sounding else None


class Recording(Kind):
    """Plays an audio file, whose pitch follows the rate of its time."""

    inlets = {"time": Time()}
    outlets = {"out": Audio()}
    settings = ("file",)

    def __init__(self, channels: Samples) -> None:
        self._samples, self._padded = channels.shape[1], np.pad(channels, ((0, 0), (_PAD, _PAD)))
        self._at, self._speed, self._gain = 0.0, 0.0, 1.0

    @staticmethod
    def warm_up() -> None:
        add_frame(np.zeros(HOP, np.float32), np.zeros(HOP, np.float32), 0.0, 0.0, 0.0, 0.0)

    @on("time")
    def run(self, inlets: Values) -> Values | None:
        time, samples = inlets["time"], self.clock.samples
        self.due = is_heading_into(time, 0, self._samples / RATE)
        at, speed = time.start_s * RATE, (time.end_s - time.start_s) * RATE / samples
        gain = float(_SPEEDS[0] <= abs(speed) <= _SPEEDS[1] + 1e-6)
        out, heard = np.zeros((len(self._padded), samples), np.float32), False
        if abs(at - self._at) > _LEAP_SAMPLES or not gain:  # the old place fades out
            heard = self._add(out, 0, self._at, self._speed, self._gain, 0.0)
            self._gain = 0.0
        for first in range(0, samples, HOP):
            heard |= self._add(out, first, at + first * speed, speed, self._gain, gain)
            self._gain = gain
        self._at, self._speed = at + samples * speed, speed
        return {"out": out} if heard else None

    def _add(
        self, out: Samples, first: int, at: float, speed: float, old: float, new: float
    ) -> bool:
        end = at + speed * HOP
        if not ((old or new) and speed and max(at, end) > 0 and min(at, end) < self._samples):
            return False
        for row, waveform in zip(out, self._padded, strict=True):
            add_frame(row[first : first + HOP], waveform, at + _PAD, speed, old, new)
        return True
