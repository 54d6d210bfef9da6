"""Sixteen MIDI channels, each with its own instrument, as a synthesiser has them."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from phrase._casting import nearest_of
from phrase._casting.general_midi import PROGRAMS
from phrase._live.keyboard import kinds_of, make_keys
from phrase._live.midi import performing
from phrase._match.library import Library
from phrase_synth.live.gestures import Keys
from phrase_synth.live.orders import Order, order
from phrase_synth.live.stage import Stage

CHANNELS = 16
_DRUM_CHANNEL, _VOLUME, _USUAL_VOLUME = 9, 7, 100


class Channels:
    """`hear` may be called from any thread, but `load` only from the one that owns the library."""

    def __init__(self, instrument: str, library: Library, send: Callable[[Order], None]) -> None:
        self._library, self.send = library, send
        keys, self.performance = make_keys(instrument, library)
        self._made: dict[str, Keys] = {instrument: keys}
        self.kinds = kinds_of(keys)
        self._wanted = [instrument] * CHANNELS
        self._wanted[_DRUM_CHANNEL] = "drums"
        self._playing: dict[int, str] = {}
        self._waiting: dict[int, list[Any]] = {}  # messages, while their instrument loads
        self._gains, self._lock = np.ones(CHANNELS), threading.Lock()
        self._seat(0)

    def hear(self, message: Any) -> None:
        if hasattr(message, "channel"):
            with self._lock:
                self._hear(message)

    def load(self) -> None:
        """Load the instruments that were asked for, and play the messages that waited for them."""
        for channel in list(self._waiting):
            if (name := self._wanted[channel]) not in self._made:
                self._made[name] = make_keys(name, self._library)[0]
            with self._lock:
                self._seat(channel)
                for message in self._waiting.pop(channel):
                    self._hear(message)

    def _hear(self, message: Any) -> None:
        channel = message.channel
        if channel in self._waiting:
            self._waiting[channel].append(message)
            return
        if message.type == "program_change" and channel != _DRUM_CHANNEL:
            self._wanted[channel] = nearest_of(PROGRAMS[message.program], self._library.instruments)
        if self._wanted[channel] not in self._made:
            self._waiting[channel] = [message]
            return
        self._seat(channel)
        if message.is_cc(_VOLUME):
            self._gains[channel] = (message.value / _USUAL_VOLUME) ** 2
            self.send(order(Stage.set_gains, self._gains.copy()))
        performing(lambda gesture: self.send(order(Stage.play, gesture, channel)))(message)

    def _seat(self, channel: int) -> None:
        if self._playing.get(channel) != (name := self._wanted[channel]):
            self._playing[channel] = name
            self.send(order(Stage.add_keys, self._made[name], channel))
