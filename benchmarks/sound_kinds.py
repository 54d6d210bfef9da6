"""Measure one note's level, envelope and spectrum, and say what kind of sound it is."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

RATE = 44100

_STEP_S = 0.01
_LOUDNESS_S = 0.2  # about the time over which the ear sums a sound
_ENVELOPE_S = 0.1
_FLOOR_DB = -40.0  # re the note; envelopes and spectra are not compared below it
_THIRDS_HZ = 1000 * 2 ** (np.arange(-13.5, 12.5) / 3)  # the edges of third octaves, 44 Hz to 14 kHz

#: A note is held if its last third has fallen less than the first from its loudest third, and
#: decays if it has fallen more than the second. Between them it may be either.
HELD_DB, DECAYING_DB = 5.0, 12.0
#: It is pitched if more than the second share of its power lies in narrow peaks, and noise if less
#: than the first does.
NOISE_SHARE, PITCHED_SHARE = 0.25, 0.6
_PEAK_DB = 12.0  # over the median of its surroundings, which noise seldom passes
_SURROUNDINGS_HZ = 170.0
_SPECTRUM_S = 0.37


@dataclass(frozen=True)
class Heard:
    level_db: float  # of its loudest stretch
    envelope_db: np.ndarray  # re that level
    spectrum_db: np.ndarray  # third octaves, re their sum
    fall_db: float
    peak_share: float


def hear(stereo, held_s):
    """`stereo` starts with the note, whose key is down for `held_s`."""
    power = np.square(stereo, dtype=float).mean(1)
    step = round(_STEP_S * RATE)
    power = power[: len(power) // step * step].reshape(-1, step).mean(1)
    level_db = _db(_smoothed(power, _LOUDNESS_S).max())
    thirds = [third.mean() for third in np.array_split(power[: round(held_s / _STEP_S)], 3)]
    hz, density = signal.periodogram(stereo, RATE, ("tukey", 0.001), axis=0)
    bands = np.histogram(hz, _THIRDS_HZ, weights=density.sum(1))[0]
    return Heard(
        level_db,
        np.maximum(_db(_smoothed(power, _ENVELOPE_S)) - level_db, _FLOOR_DB),
        np.maximum(_db(bands / (bands.sum() + 1e-30)), _FLOOR_DB),
        min(_db(max(thirds)) - _db(thirds[-1]), -_FLOOR_DB),
        _peak_share(stereo, int(np.argmax(_smoothed(power, _SPECTRUM_S))) * step),
    )


def apart_db(one, other):
    """Return the mean difference of two curves, wherever either is above the floor."""
    heard = np.maximum(one, other) > _FLOOR_DB
    return float(np.abs(one - other)[heard].mean()) if heard.any() else 0.0


def _peak_share(stereo, middle):
    size = round(_SPECTRUM_S * RATE)
    start = max(min(middle - size // 2, len(stereo) - size), 0)
    # The window is open at its start, so that a blow is not lost.
    window = np.minimum(np.arange(size) / 64, 1) * np.cos(np.linspace(0, np.pi / 2, size)) ** 2
    piece = stereo[start : start + size] * window[:, None]
    power = np.square(np.abs(np.fft.rfft(piece, axis=0))).sum(1)
    around = ndimage.median_filter(power, round(_SURROUNDINGS_HZ * _SPECTRUM_S))
    return float(power[power > around * 10 ** (_PEAK_DB / 10)].sum() / (power.sum() + 1e-30))


def _smoothed(power, window_s):
    return ndimage.uniform_filter1d(power, round(window_s / _STEP_S), mode="constant")


def _db(power):
    return 10 * np.log10(np.maximum(power, 1e-14))
