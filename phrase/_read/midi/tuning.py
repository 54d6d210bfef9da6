"""Tuning by system exclusive message. It applies to the keys that are pressed afterwards."""

from __future__ import annotations

_CENTRE = 64
_MASTER_CENTRE = 1024  # of Roland's and Yamaha's master tuning, in tenths of a cent
_CHANNELS = 16
#: Roland numbers its parts from channel 10.
ROLAND_CHANNELS = (9, *range(9), *range(10, 16))
_ROLAND_SCALE, _YAMAHA_SCALE = 0x40, 0x41  # the address of C


class Tuning:
    def __init__(self) -> None:
        self._fine = self._coarse = 0.0  # semitones
        self._scales = [[0.0] * 12 for _ in range(_CHANNELS)]
        self._shifts = [0] * _CHANNELS
        self._keys: dict[int, float] = {}

    def pitch(self, channel: int, key: int) -> float:
        tuned = self._keys.get(key, key) + self._scales[channel][key % 12] + self._shifts[channel]
        return min(max(tuned + self._fine + self._coarse, 0.0), 127.0)

    def receive(self, data: tuple[int, ...]) -> bool:
        """Follow a message, and say whether it was one that is known."""
        match data:
            case (0x7F, _, 0x04, 0x03, low, high):
                self._fine = _semitones(high, low)
            case (0x41, _, 0x42, 0x12, 0x40, 0, 0, _, a, b, c, *_) | (
                0x43,
                _,
                0x4C,
                0,
                0,
                0,
                _,
                a,
                b,
                c,
                *_,
            ):
                self._fine = ((a << 8 | b << 4 | c) - _MASTER_CENTRE) / 1000
            case (0x41, _, 0x42, 0x12, 0x40, block, 0x16, shift, *_) if block >> 4 == 1:
                self._shifts[ROLAND_CHANNELS[block & 15]] = shift - _CENTRE
            case (0x43, _, 0x4C, 0x08, part, 0x08, shift, *_) if part < _CHANNELS:
                self._shifts[part] = shift - _CENTRE
            case (
                (0x7F, _, 0x04, 0x04, _, high)
                | (0x41, _, 0x42, 0x12, 0x40, 0x00, 0x05, high, *_)
                | (0x43, _, 0x4C, 0x00, 0x00, 0x06, high, *_)
            ):
                self._coarse = high - _CENTRE
            case (0x7E | 0x7F, _, 0x08, 0x08, top, middle, bottom, *steps) if len(steps) == 12:
                self._retune(top << 14 | middle << 7 | bottom, _from_cents(steps))
            case (0x7E | 0x7F, _, 0x08, 0x09, top, middle, bottom, *steps) if len(steps) == 24:
                scale = list(map(_semitones, steps[::2], steps[1::2]))
                self._retune(top << 14 | middle << 7 | bottom, scale)
            case (0x7F, _, 0x08, 0x02, _, _, *keys) | (0x7E | 0x7F, _, 0x08, 0x07, _, _, _, *keys):
                for key, *tuned in zip(*(keys[at::4] for at in range(4)), strict=False):
                    if tuned != [0x7F] * 3:  # "no change"
                        self._keys[key] = tuned[0] + (tuned[1] + tuned[2] / 128) / 128
            case (0x41, _, 0x42, 0x12, 0x40, block, at, *steps, _) if block >> 4 == 1:
                self._retune(
                    1 << ROLAND_CHANNELS[block & 15], _from_cents(steps), at - _ROLAND_SCALE
                )
            case (0x43, _, 0x4C, 0x08, part, at, *steps):
                self._retune(1 << part, _from_cents(steps), at - _YAMAHA_SCALE)
            case _:
                return False
        return True

    def _retune(self, channels: int, steps: list[float], first: int = 0) -> None:
        for channel, scale in enumerate(self._scales):
            for step, semitones in enumerate(steps, first):
                if channels >> channel & 1 and 0 <= step < 12:
                    scale[step] = semitones


def _semitones(high: int, low: int) -> float:
    return (high + low / 128 - _CENTRE) / _CENTRE


def _from_cents(steps: list[int]) -> list[float]:
    return [(step - _CENTRE) / 100 for step in steps]
