"""Designs of physical models, and measurements of their decaying partials."""

import numpy as np
from scipy import signal

from phrase_synth.physical.design import read_design

RATE = 44100


def string(**keys):
    return read_design({"version": 1, "model": "string"} | keys)


def membrane(**keys):
    return read_design({"version": 1, "model": "membrane"} | keys)


def partial(audio, near_hz, window_s=0.2):
    """Return the frequency of the partial near `near_hz`, and its seconds to fall 60 dB."""
    window = signal.windows.blackmanharris(round(window_s * RATE))
    shifted = audio * np.exp(-2j * np.pi * near_hz * np.arange(len(audio)) / RATE)
    track = signal.oaconvolve(shifted, window, "valid")[::100]
    times_s = np.arange(len(track)) * 100 / RATE
    turning = np.polyfit(times_s, np.unwrap(np.angle(track)), 1)[0] / (2 * np.pi)
    return near_hz + turning, -60 / np.polyfit(times_s, 20 * np.log10(np.abs(track)), 1)[0]


def cents(hz, other_hz):
    return 1200 * np.log2(hz / other_hz)


def ringing(modes, samples):
    poles = (2j * np.pi * modes["hz"].astype(float) - modes["decay_per_s"]) / RATE
    sizes = modes["amplitude"] * np.exp(2j * np.pi * modes["turns"].astype(float))
    return (np.exp(np.outer(samples, poles)) @ sizes).real
