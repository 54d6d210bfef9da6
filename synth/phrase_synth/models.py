"""The analysed forms of one recorded note. Levels are relative to the note's own level."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import Audio

#: A harmonic's level is a byte, in steps below its frame's total. Rounding stays 39 dB down.
SHAPE_STEP_DB = 0.3125

#: A noise band's level is a byte too: NOISE_TOP_DB at 255, silent at 0.
NOISE_STEP_DB = 0.5
NOISE_TOP_DB = 20.0

MODE = np.dtype(
    [
        ("hz", "<f4"),
        ("decay_per_s", "<f4"),  # the amplitude falls as exp(-decay_per_s * t)
        ("amplitude", "<f4"),
        ("turns", "<f4"),  # the cosine's phase at the strike
    ]
)


@dataclass(frozen=True)
class HarmonicModel:
    """A sustained note, frame by frame. Frame 0 is centred on the first analysed sample."""

    cents: Audio  # (frames,) the pitch, relative to the note's own
    level_db: Audio  # (frames,) of all harmonics together
    shape: NDArray[np.uint8]  # (frames, harmonics) steps of SHAPE_STEP_DB below level_db
    phase: NDArray[np.uint8]  # (frames, harmonics) 256ths of a turn ahead of the exact harmonic
    noise: NDArray[np.uint8]  # (frames, bands)


@dataclass(frozen=True)
class ModalModel:
    """A struck or plucked note, from the instant of the strike."""

    modes: NDArray[np.void]  # MODE
    rise_s: float  # the modes fade in over this time, as the body takes up the blow
    noise: NDArray[np.uint8]  # (frames, bands)


def pack_noise(amplitude: NDArray[np.floating]) -> NDArray[np.uint8]:
    level_db = 20 * np.log10(np.maximum(amplitude, 1e-12))
    steps = np.rint(255 + (level_db - NOISE_TOP_DB) / NOISE_STEP_DB)
    return np.asarray(np.clip(steps, 0, 255), np.uint8)


def unpack_noise(steps: NDArray[np.uint8]) -> Audio:
    amplitude = 10 ** ((NOISE_TOP_DB + (np.arange(256) - 255) * NOISE_STEP_DB) / 20)
    amplitude[0] = 0
    return amplitude.astype(np.float32)[steps]
