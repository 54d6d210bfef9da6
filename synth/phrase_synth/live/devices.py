"""Where a stage's frames go: a sound device, or a null one that only keeps time."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Generator
from typing import Any, Protocol

import numpy as np

from phrase_synth.grid import FRAME_S, HOP, RATE, Audio

NULL = "null"

_PERIOD_MS, _PERIODS = 5, 2
#: Requests closer than the first are one; those before the second only fill buffers.
_IN_A_ROW_S, _FILLING_S = 0.001, 0.1
_SPARE_FRAMES = 3  # beyond a driver's period
_SINKS = ("Discard all samples", "NULL Playback Device", "Dummy Output")


class DeviceError(Exception):
    """The message is one line, for the user."""


class Device(Protocol):
    latency_s: float

    def keep_more(self, extra_s: float) -> None:
        """Queue this much more sound ahead from now on."""

    def wait(self) -> float:
        """Sleep until there is room for a frame. Return the seconds of sound still queued."""

    def write(self, frame: Audio) -> int:
        """Queue (2, HOP). Return how many frames of silence were played because it was late."""

    def close(self) -> None:
        """Play what is left, and stop."""


class NullDevice:
    """Takes a frame every FRAME_S by the clock, as a real device does."""

    def __init__(self, latency_s: float) -> None:
        self.latency_s = latency_s
        self.due_s = 0.0  # when the next frame is to be heard, by time.perf_counter

    def keep_more(self, extra_s: float) -> None:
        self.latency_s += extra_s

    def wait(self) -> float:
        self.due_s = self.due_s or time.perf_counter() + self.latency_s
        time.sleep(max(self.due_s - self.latency_s - time.perf_counter(), 0))
        return self.due_s - time.perf_counter()

    def write(self, frame: Audio) -> int:
        missed = max(int(np.ceil((time.perf_counter() - self.due_s) / FRAME_S)), 0)
        self.due_s += (1 + missed) * FRAME_S
        return missed

    def close(self) -> None:
        time.sleep(max(self.due_s - time.perf_counter(), 0))


class SoundDevice:
    def __init__(self, name: str | None, latency_s: float, backends: list[Any] | None = None):
        import miniaudio

        held_s = _PERIOD_MS * _PERIODS / 1000
        self._room_for = max(int((latency_s - held_s) * RATE), HOP)
        self.latency_s = held_s + self._room_for / RATE
        self._queue: deque[bytes] = deque()
        self._written = self._played = self._starved = 0  # samples; each is set by one thread only
        self._told = self._largest_gulp = 0
        self._taken, self._stream = threading.Event(), self._feed()
        next(self._stream)
        try:
            self._device = miniaudio.PlaybackDevice(
                miniaudio.SampleFormat.FLOAT32,
                sample_rate=RATE,
                buffersize_msec=_PERIOD_MS,
                callback_periods=_PERIODS,
                device_id=None if backends else _find(name),
                backends=backends,
                app_name="phrase",
            )
        except miniaudio.MiniaudioError as error:
            raise DeviceError(f"the sound device cannot be opened ({error.args[0]})") from error

    def keep_more(self, extra_s: float) -> None:
        self._room_for += round(extra_s * RATE)
        self.latency_s += extra_s

    def shortfall_s(self) -> float:
        """How much more must be queued to cover the most that the driver takes at once."""
        return max(self._largest_gulp + _SPARE_FRAMES * HOP - self._room_for, 0) / RATE

    def wait(self) -> float:
        while self._written - self._played >= self._room_for:
            if not self._device.running:
                self._device.start(self._stream)
            if not self._taken.wait(2):
                raise DeviceError("the sound device has stopped; was it unplugged?")
            self._taken.clear()
        return (self._written - self._played) / RATE + _PERIOD_MS / 1000

    def write(self, frame: Audio) -> int:
        self._queue.append(np.ascontiguousarray(frame.T, np.float32).tobytes())
        self._written += HOP
        missed, self._told = -(-(self._starved - self._told) // HOP), self._starved
        return missed

    def close(self) -> None:
        time.sleep(self.latency_s)
        self._device.close()

    def _feed(self) -> Generator[bytes, int, None]:
        data = rest = b""
        gulp, asked_s, begun_s = 0, 0.0, 0.0
        while True:
            size = 8 * (yield data)
            # A driver with a long period asks for several of ours in a row.
            now_s = time.perf_counter()
            gulp = size // 8 + gulp * (now_s - asked_s < _IN_A_ROW_S)
            asked_s, begun_s = now_s, begun_s or now_s
            if now_s > begun_s + _FILLING_S or size // 8 == gulp:
                self._largest_gulp = max(self._largest_gulp, gulp)
            while len(rest) < size and self._queue:
                rest += self._queue.popleft()
            data, rest = rest[:size].ljust(size, b"\0"), rest[size:]
            got = min(size // 8, self._written - self._played)
            self._played, self._starved = self._played + got, self._starved + size // 8 - got
            self._taken.set()


def open_device(name: str | None, latency_s: float) -> Device:
    return NullDevice(latency_s) if name == NULL else SoundDevice(name, latency_s)


def _find(name: str | None) -> Any:
    """Return the identifier of the device whose name holds `name`; None is the system's choice."""
    import miniaudio

    listing = miniaudio.Devices()
    listing._get_info = lambda *_: {}  # it would open each output, and fail on an unplugged one
    devices = [d for d in listing.get_playbacks() if not d["name"].startswith(_SINKS)]
    if not devices:
        raise DeviceError(
            "there is no sound device; use `phrase render` to write a file,"
            " or `phrase audition` to listen in a browser"
        )
    if name is None:
        return None
    for device in devices:
        if name.casefold() in device["name"].casefold():
            return device["id"]
    raise DeviceError(
        f"no sound device '{name}'; there are {'; '.join(d['name'] for d in devices)}"
    )
