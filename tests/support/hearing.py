"""Measurements of rendered audio, made without the project's own analysers."""

import numpy as np
from scipy import signal

RATE = 44100


def hertz(pitch):
    return 440 * 2 ** ((pitch - 69) / 12)


def span(audio, start_s, end_s):
    mono = audio.mean(1) if audio.ndim == 2 else audio
    return mono[round(start_s * RATE) : round(end_s * RATE)].astype(float)


def level_db(audio):
    return 10 * np.log10(np.mean(np.square(audio, dtype=float)) + 1e-20)


def envelope_db(audio, window_s=0.03):
    """One value a millisecond."""
    window = signal.windows.hann(round(window_s * RATE))
    power = signal.oaconvolve(span(audio, 0, 1e6) ** 2, window / window.sum(), "same")
    at = np.arange(0, len(power) - 1, RATE / 1000).astype(int)
    return 10 * np.log10(np.maximum(power[at], 1e-14))


def spectrum(audio):
    size = 1 << (4 * len(audio)).bit_length()
    window = signal.windows.tukey(len(audio), 0.6)
    return np.fft.rfftfreq(size, 1 / RATE), np.abs(np.fft.rfft(audio * window, size)) ** 2


def cents_off(audio, pitch):
    """Return how far the power near the first harmonics lies from them, and its share of all."""
    hz, power = spectrum(audio)
    number = np.maximum(np.rint(hz / hertz(pitch)), 1)
    cents = 1200 * np.log2(np.maximum(hz, 1) / number / hertz(pitch))
    near = (np.abs(cents) < 70) & (number <= 8)
    share = power[near].sum() / power[hz < 8.5 * hertz(pitch)].sum()
    return np.average(cents[near], weights=(power / number)[near]), share


def partial_db(audio, pitch):
    """The power within a third of a semitone of a pitch."""
    hz, power = spectrum(audio)
    return 10 * np.log10(power[np.abs(hz / hertz(pitch) - 1) < 0.02].sum() + 1e-20)


def centroid_hz(audio):
    hz, power = signal.welch(audio, RATE, nperseg=2048)
    return np.average(hz, weights=np.sqrt(power))


def clicks(audio):
    """Count 2 ms blocks above 9 kHz that stand 15 dB over their surroundings, and are audible."""
    mono = span(audio, 0, 1e6)
    high = signal.sosfilt(signal.butter(6, 9000, "highpass", fs=RATE, output="sos"), mono)
    power = (high[: len(high) // 88 * 88].reshape(-1, 88) ** 2).mean(1) + 1e-6 * mono.var()
    return int(np.sum(power > 30 * signal.medfilt(power, 41)))
