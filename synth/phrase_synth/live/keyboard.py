"""Which keys and pedal are down: the bookkeeping that every playable instrument shares."""

from __future__ import annotations

import numpy as np


def velocity_db(velocity: float) -> float:
    """Return the level of a MIDI velocity, relative to mf."""
    return float(40 * np.log10(max(velocity, 0.5) / 80))


class Keyboard:
    """A base for `Keys`. It ignores the controllers, so an instrument overrides those it has."""

    def __init__(self) -> None:
        self.dropped = 0
        self._down: dict[int, float] = {}  # each key's level in dB, with the latest key last
        self._pedal = False

    def press(self, key: int, velocity: int) -> None:
        self._down.pop(key, None)
        self._down[key] = velocity_db(velocity)

    def lift(self, key: int) -> None:
        self._down.pop(key, None)
        self._damp_released()

    def pedal(self, down: bool) -> None:
        self._pedal = down
        self._damp_released()

    def silence(self) -> None:
        self._down.clear()
        self.pedal(False)

    def breathe(self, value: int) -> None:
        """Follow a breath controller, from 0 to 127."""

    def bend(self, cents: float) -> None:
        """Follow the pitch wheel."""

    def turn(self, controller: int, value: int) -> None:
        """Follow any other MIDI controller."""

    def _rings(self, key: int) -> bool:
        return self._pedal or key in self._down

    def _damp_released(self) -> None:
        """Stop the notes that are no longer held. Called when a key or the pedal has moved."""
