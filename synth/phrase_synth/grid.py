"""The time grid that models, control tracks and blocks share."""

import numpy as np
from numpy.typing import NDArray

RATE = 44100  # samples a second
HOP = 256  # samples a frame: 5.8 ms, short enough for a tongued attack
FRAME_S = HOP / RATE
HIGHEST_HZ = 19000.0  # no partial sounds above this, which leaves vibrato room under Nyquist

Audio = NDArray[np.float32]
Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


def hertz(pitch: float) -> float:
    return float(440 * 2 ** ((pitch - 69) / 12))


def midi_pitch(hz: float) -> float:
    return float(69 + 12 * np.log2(hz / 440))
