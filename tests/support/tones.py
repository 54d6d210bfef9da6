"""Known signals for the analysers to recover."""

import numpy as np
from hearing import RATE, hertz
from scipy import signal


def held(pitch, seconds=1.5, *, levels=(1, 0.5, 0.3, 0.2, 0.1), vibrato=0.0, noise=0.0, seed=0):
    """A tone with a 40 ms attack and release. `vibrato` is in cents, at 5.5 Hz."""
    time = np.arange(round(seconds * RATE)) / RATE
    hz = hertz(pitch + vibrato / 100 * np.sin(2 * np.pi * 5.5 * time))
    phase = 2 * np.pi * np.cumsum(hz) / RATE
    tone = sum(level * np.sin(k * phase + k * k) for k, level in enumerate(levels, 1))
    tone = tone + noise * np.random.default_rng(seed).standard_normal(len(time))
    return (0.2 * tone * signal.windows.tukey(len(time), 0.08 / seconds)).astype(np.float32)


def struck(modes, seconds=2.0):
    """`modes` are (hz, decay a second, amplitude)."""
    time = np.arange(round(seconds * RATE)) / RATE
    ring = sum(a * np.exp(-decay * time) * np.sin(2 * np.pi * hz * time) for hz, decay, a in modes)
    return (0.3 * ring).astype(np.float32)


def bar(pitch):
    hz = hertz(pitch)
    return struck([(hz, 3, 1), (2.76 * hz, 8, 0.4), (5.4 * hz, 15, 0.2)])


def padded(audio, seconds=0.2):
    return np.pad(audio, round(seconds * RATE))
