"""Choose between the oscillator bank and the inverse FFT."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

import numpy as np

from phrase_synth.grid import FRAME_S, HOP
from phrase_synth.sdif.model import dense
from phrase_synth.sdif.oscillators import OscillatorVoices
from phrase_synth.sdif.segments import Segments, TrackVoices, lay_out
from phrase_synth.sdif.spectral import SpectralVoices, error_db
from phrase_synth.voices import ALL_LANES, CHANNELS

_ALLOWED_ERROR_DB = -63.0  # 60 dB is promised, and the error is only estimated
#: Far apart, so that noise in the timing seldom changes the answer.
_TRIAL_PARTIALS = (32, 256, 2048)
_TRIAL_FRAMES, _TRIAL_ROUNDS = 64, 5


def choose(segments: Segments, crossover: Callable[[], float]) -> type[TrackVoices]:
    """Return the faster of the methods that are accurate for these tracks.

    `crossover` gives what `measure_crossover` found, and is called only if that matters.
    """
    partials = segments.mean_partials()
    possible = partials >= _TRIAL_PARTIALS[0] and error_db(segments) < _ALLOWED_ERROR_DB
    return SpectralVoices if possible and partials >= crossover() else OscillatorVoices


def measure_crossover() -> float:
    """Return the number of partials from which the inverse FFT is faster on this machine."""
    for partials in _TRIAL_PARTIALS:
        hz, level = np.geomspace(50, 15000, partials), np.full(partials, 1e-3)
        times_s = np.arange(0, _TRIAL_FRAMES * FRAME_S, 0.01)
        segments = lay_out(dense(times_s, hz, level, np.zeros(partials)))
        if _seconds(SpectralVoices(segments)) < _seconds(OscillatorVoices(segments)):
            return partials
    return math.inf


def _seconds(batch: TrackVoices) -> float:
    out, least = np.zeros((1, CHANNELS, _TRIAL_FRAMES * HOP), np.float32), math.inf
    for _ in range(_TRIAL_ROUNDS):
        start = time.perf_counter()  # some systems count CPU time in steps longer than a trial
        batch.render(ALL_LANES, 0, out)
        least = min(least, time.perf_counter() - start)
    return least
