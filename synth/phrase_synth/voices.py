"""What the engine asks of a back end, and how a voice reaches the mix."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import Audio
from phrase_synth.simd import WIDTH, lean, load, store

#: Voices are dealt into this many lanes, whatever the number of threads, so that the order of
#: every sum, and with it the audio, is the same on any machine.
LANES = 4

ALL_LANES = -1

CHANNELS = 3  # left, right, and the send to the room

#: The fields that every back end's voice record starts with.
PLACEMENT = [
    ("first_frame", "i8"),
    ("end_frame", "i8"),
    ("bus", "i8"),
    ("left", "f4"),
    ("right", "f4"),
    ("send", "f4"),
    ("noise_frame", "i4"),  # where in the noise loops the voice is
    ("part", "i4"),
    ("limit", "i4"),  # the partials that it may use, from the first in its own order; 0 for all
    ("started", "i4"),
]


class Voices(Protocol):
    """A batch of notes on one back end."""

    @property
    def voices(self) -> NDArray[np.void]:
        """One record a note, starting with PLACEMENT."""

    def render(self, lane: int, first_frame: int, out: Audio) -> None:
        """Add every LANES-th voice, from number `lane`, to `out` (buses, CHANNELS, samples).

        Calls for one lane come in order of time, and may run beside those for other lanes. Under a
        conductor, a call may skip or repeat a frame, and the first may fall in mid-note.
        """


@lean
def in_lane(lane: int, count: int) -> range:
    return range(0, count, 1) if lane == ALL_LANES else range(lane, count, LANES)


@lean
def mix(out: Audio, at: int, mono: Audio, samples: int, voice: np.void) -> None:
    """Add the start of `mono` to the voice's bus, from sample `at`."""
    mix_leaning(out, at, mono, samples, voice, 0.0)


@lean
def mix_leaning(
    out: Audio, at: int, mono: Audio, samples: int, voice: np.void, aside: float
) -> None:
    """`aside` moves the sound from its voice's place: -1 is all to the left, and 1 to the right."""
    length, even = out.shape[2], 1 / math.sqrt(1 + aside * aside)
    to_left, to_right = voice["left"] * (1 - aside) * even, voice["right"] * (1 + aside) * even
    left = voice["bus"] * CHANNELS * length + at
    right, send = left + length, left + 2 * length
    for n in range(0, samples, WIDTH):
        sound = load(mono, n)
        store(out, left + n, load(out, left + n) + sound * to_left)
        store(out, right + n, load(out, right + n) + sound * to_right)
        store(out, send + n, load(out, send + n) + sound * voice["send"])
