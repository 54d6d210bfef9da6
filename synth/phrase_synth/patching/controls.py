"""Kinds of node that give times, numbers and notes."""

from __future__ import annotations

import math

import numpy as np

from phrase_synth.live.keyboard import velocity_db
from phrase_synth.patching.signals import SILENT_DB
from phrase_synth.patching.transform import Kind, Moment, Number, Port, Time, Values, on

LONGEST_S = 36000.0


class TimeMachine(Kind):
    """Time that runs at any rate, stands still, jumps or loops."""

    inlets = {
        "time": Time(),
        "rate": Number(1, -16, 16),
        "jump_s": Number(0, -LONGEST_S, LONGEST_S),
        "restart": "trigger",
        "loop_s": Number(0, 0, LONGEST_S),
    }
    outlets = {"time": Time()}

    def __init__(self) -> None:
        self._now_s, self._input_s, self._moved = 0.0, None, True

    @on("jump_s")
    def jump(self, inlets: Values) -> None:
        self._now_s, self._moved = inlets["jump_s"], True

    @on("time", "jump_s", "restart")
    def run(self, inlets: Values) -> Values | None:
        time, rate = inlets["time"], inlets["rate"]
        if inlets["restart"]:
            self.jump(inlets)
        leap_s = rate * (time.start_s - (self._input_s or 0.0))
        start_s, step_s = self._now_s + leap_s, rate * (time.end_s - time.start_s)
        if inlets["loop_s"]:
            start_s %= inlets["loop_s"]
        was_moving, self._moved = self._moved or bool(leap_s), bool(step_s)
        self._now_s, self._input_s = start_s + step_s, time.end_s
        return {"time": Moment(start_s, self._now_s, self.clock)} if step_s or was_moving else None

    def is_endless(self, inlets: Values) -> bool:
        return not inlets["rate"] or inlets["loop_s"] != 0 or inlets["jump_s"] is None


class Envelope(Kind):
    """A number that runs straight from point to point."""

    inlets = {"time": Time()}
    outlets = {"out": Number()}
    settings = ("points",)

    def __init__(self, times_s: tuple[float, ...], values: tuple[float, ...]) -> None:
        self._points, self._value = (np.array(times_s), np.array(values)), math.nan

    @on("time")
    def run(self, inlets: Values) -> Values | None:
        was, self._value = self._value, float(np.interp(inlets["time"].end_s, *self._points))
        return None if self._value == was else {"out": self._value}


class Lfo(Kind):
    """A number that swings between two others."""

    inlets = {"time": Time(), "hz": Number(1, 0, 50), "from": Number(0), "to": Number(1)}
    outlets = {"out": Number()}

    def __init__(self) -> None:
        self._turns = self._time_s = 0.0

    @on("time", "from", "to")
    def run(self, inlets: Values) -> Values:
        self._turns = (self._turns + inlets["hz"] * (inlets["time"].end_s - self._time_s)) % 1
        self._time_s, share = inlets["time"].end_s, math.sin(math.pi * self._turns) ** 2
        return {"out": inlets["from"] + share * (inlets["to"] - inlets["from"])}


class Scale(Kind):
    """A number from 0 to 1, mapped onto another range."""

    inlets = {"in": Number(0, 0, 1), "from": Number(0), "to": Number(1)}
    outlets = {"out": Number()}

    @on()
    def run(self, inlets: Values) -> Values:
        return {"out": inlets["from"] + inlets["in"] * (inlets["to"] - inlets["from"])}


class Midi(Kind):
    """The notes and controllers of the MIDI port."""

    outlets = {"notes": "notes"} | {f"cc/{number}": Number() for number in range(120)}
    settings = ("channel",)

    def __init__(self, channel: int) -> None:
        """0 is every channel."""
        self._channel = channel
        self._heard: Values = {}

    def hear(self, status: int, number: int, value: int) -> None:
        if self._channel not in (0, status % 16 + 1):
            return
        if status >> 4 == 0xB:
            self._heard[f"cc/{number}"] = value / 127
        else:
            note = (number, value * (status >> 4 == 0x9))
            self._heard["notes"] = (*self._heard.get("notes", ()), note)
        self.sounding = True

    @on()
    def run(self, _inlets: Values) -> Values:
        heard, self._heard, self.sounding = self._heard, {}, False
        return heard


class LastNote(Kind):
    """The newest key that is down: its interval from a root, its level, and its start."""

    inlets = {"notes": "notes", "root": Number(60, 0, 127)}
    outlets = {"semitones": Number(), "db": Number(), "on": "trigger"}
    needs = ("notes",)

    def __init__(self) -> None:
        self._down: dict[int, int] = {}

    @on()
    def run(self, inlets: Values) -> Values:
        for key, velocity in inlets["notes"]:
            self._down.pop(key, None)
            if velocity:
                self._down[key] = velocity
        pressed = any(velocity for _, velocity in inlets["notes"])
        if not self._down:
            return {"db": SILENT_DB}
        key, velocity = next(reversed(self._down.items()))
        return {"semitones": key - inlets["root"], "db": velocity_db(velocity), "on": pressed}


class Inlets(Kind):
    """Another patch, whose nodes read what it is given as @in/NAME."""

    settings = ("file",)

    def __init__(self, declared: dict[str, Port]) -> None:
        self.inlets = self.outlets = declared
        self._given: Values = {}

    @on()
    def run(self, inlets: Values) -> Values:
        lasting = ("number", "time", "modes", "partials")
        changed = {
            name: value
            for name, value in inlets.items()
            if value is not self._given.get(name) or self.inlets[name].type not in lasting  # type: ignore[union-attr]
        }
        self._given = dict(inlets)
        return changed

    def passes(self, inlets: Values) -> float:
        return 1.0
