"""Rules that add small random errors of timing and level, which the seed fixes."""

from __future__ import annotations

import numpy as np

from phrase_rules.builtin.touch import touch_share
from phrase_rules.context import composite, neighbours
from phrase_rules.envelope import Floats
from phrase_rules.music import Deviation, Music

MOTOR_NOISE_S = 0.0068  # standard deviation; KTH
LEVEL_NOISE_DB = 1.0  # standard deviation; KTH
#: A note misses by at most this share of the time to its neighbours, so fast runs stay even.
LARGEST_MISS_SHARE = 0.15
PINK_GAIN = 3.05  # of KTH's 1/f filter
#: KTH's timekeeper noise grows with the square of a note's length; ours stops at this many seconds.
LONGEST_TIMED_S = 1.3


def noise(music: Music, quantity: float) -> Deviation:
    """Miss each onset and level slightly, as hands do."""
    notes, around = music.notes, neighbours(music)
    random = np.random.default_rng(music.seed % 2**64)
    _, chord = np.unique(notes["onset_quarter"] + 1j * notes["voice"], return_inverse=True)
    limit_s = LARGEST_MISS_SHARE * np.minimum(around.span_s, around.span_s[around.before])
    delay_s = quantity * MOTOR_NOISE_S * _bell(random, len(notes))[chord]
    share = touch_share(music) * ~notes["phrased"]
    return Deviation(
        delay_s=np.clip(delay_s, -limit_s, limit_s),
        level_db=quantity * LEVEL_NOISE_DB * share * _bell(random, len(notes)),
    )


def tempo_drift(music: Music, quantity: float) -> Deviation:
    """Let the tempo of the whole ensemble wander, as an inner clock does."""
    line = composite(music)
    if len(line.lead) < 2:
        return Deviation()
    random = np.random.default_rng([music.seed % 2**64, 1])
    spectrum = np.fft.rfft(random.uniform(-1, 1, len(line.lead)))
    spectrum[0] = 0
    pink = np.fft.irfft(spectrum / np.sqrt(np.arange(len(spectrum)).clip(1)), len(line.lead))
    span_ms = 1000 * np.minimum(line.span_s, LONGEST_TIMED_S)
    width_ms = 4 * (6.7398 + 0.032 * span_ms)  # KTH, as is the next line
    spread_ms = 0.1 * (0.57 + 0.00143 * span_ms) * PINK_GAIN * width_ms / np.sqrt(12)
    return Deviation(steps=line.steps(quantity * spread_ms / 1000 * pink / pink.std()))


def _bell(random: np.random.Generator, count: int) -> Floats:
    """Nearly Gaussian with deviation 1, but never beyond 3."""
    return np.asarray(random.uniform(-1, 1, (count, 3)).sum(axis=1))
