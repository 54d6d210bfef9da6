"""What a player does at a keyboard or a wind controller."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from phrase_synth.grid import Audio
from phrase_synth.voices import Voices


class Keys(Protocol):
    """Voices that a player starts and stops."""

    dropped: int  # notes that were cut off for want of a voice

    def seat(self, part: int, /, bus: int) -> None: ...

    def sounding(self) -> tuple[Voices, int] | None:
        """The voices and their frame, ready to be surveyed; None if all are silent."""

    def silence(self) -> None: ...

    def press(self, key: int, velocity: int, /) -> None: ...
    def lift(self, key: int, /) -> None: ...
    def breathe(self, value: int, /) -> None: ...
    def bend(self, cents: float, /) -> None: ...
    def pedal(self, down: bool, /) -> None: ...
    def turn(self, controller: int, value: int, /) -> None: ...
    def render(self, lane: int, first_frame: int, out: Audio, /) -> None: ...


@dataclass(frozen=True)
class Press:
    key: int
    velocity: int

    def play(self, keys: Keys) -> None:
        keys.press(self.key, self.velocity)


@dataclass(frozen=True)
class Lift:
    key: int

    def play(self, keys: Keys) -> None:
        keys.lift(self.key)


@dataclass(frozen=True)
class Breathe:
    value: int  # as a MIDI controller's, from 0 to 127

    def play(self, keys: Keys) -> None:
        keys.breathe(self.value)


@dataclass(frozen=True)
class Bend:
    cents: float

    def play(self, keys: Keys) -> None:
        keys.bend(self.cents)


@dataclass(frozen=True)
class Pedal:
    down: bool

    def play(self, keys: Keys) -> None:
        keys.pedal(self.down)


@dataclass(frozen=True)
class Turn:
    controller: int
    value: int

    def play(self, keys: Keys) -> None:
        keys.turn(self.controller, self.value)


Gesture = Press | Lift | Breathe | Bend | Pedal | Turn
