"""The time grid that models, control tracks and blocks share."""

from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

RATE = 44100  # samples a second
HOP = 256  # samples a frame: 5.8 ms, short enough for a tongued attack
FRAME_S = HOP / RATE
WIDTH = 32  # samples a vector: four AVX2 registers, enough to hide a multiply-add's latency
HIGHEST_HZ = 19000.0  # no partial sounds above this, which leaves vibrato room under Nyquist

Audio = NDArray[np.float32]
Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


@overload
def hertz(pitch: float) -> float: ...
@overload
def hertz(pitch: NDArray[Any]) -> NDArray[Any]: ...
def hertz(pitch: float | NDArray[Any]) -> float | NDArray[Any]:
    """From MIDI numbers, in equal temperament. An array keeps its precision."""
    hz = 440 * 2 ** ((pitch - 69) / 12)
    return hz if isinstance(hz, np.ndarray) else float(hz)


def midi_pitch(hz: float) -> float:
    return float(69 + 12 * np.log2(hz / 440))
