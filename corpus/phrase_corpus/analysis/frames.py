"""Tracks with one value a frame, and what the analysers do to them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_synth.bands import band_weights
from phrase_synth.grid import HOP, Audio, Floats


def frame_count(audio: Audio) -> int:
    return len(audio) // HOP + 1


def windows(audio: Audio, size: int, hop: int = HOP) -> Audio:
    """Return (frames, size), centred on every `hop`-th sample. A view of one padded copy."""
    padded = np.pad(audio, (size // 2, size - size // 2))
    return np.lib.stride_tricks.sliding_window_view(padded, size)[::hop]


def hann(size: int) -> Audio:
    return (np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2).astype(np.float32)


def smooth(track: NDArray[np.floating], frames: int) -> Floats:
    """Average along the first axis under a Hann window, holding the ends."""
    from scipy import ndimage

    weights = hann(frames | 1).astype(np.float64)
    values = np.asarray(track, np.float64)
    return np.asarray(ndimage.convolve1d(values, weights / weights.sum(), axis=0, mode="nearest"))


def decibels(power: NDArray[np.floating]) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(power, 1e-20), dtype=np.float64))


def level_db(audio: Audio, frames: int = 5) -> Floats:
    return decibels(smooth(np.square(windows(audio, HOP)).mean(1), frames))


def power_spectra(audio: Audio, size: int, hop: int = HOP) -> Audio:
    """Return (frames, bins), scaled so that white noise of unit variance is 1."""
    from scipy import fft

    window = hann(size)
    spectra = fft.rfft(windows(audio, size, hop) * window)
    return np.asarray((spectra.real**2 + spectra.imag**2) / np.sum(window**2), np.float32)


def band_power(spectra: Audio) -> Floats:
    """Return (frames, BANDS): the mean of `power_spectra` in each noise band."""
    weights = band_weights(2 * (spectra.shape[1] - 1))
    return np.asarray(spectra @ (weights / np.maximum(weights.sum(1, keepdims=True), 1e-9)).T)
