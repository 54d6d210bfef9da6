"""Change a model's pitch, length, colour and harmonicity."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import Floats, Indices
from phrase_synth.sdif.model import Model, Resonances, Tracks, phased

#: What each change may be given, and its unit.
RANGES = {
    "transpose": (-96, 96, " semitones"),
    "stretch": (0.01, 100, ""),
    "brightness": (-24, 24, " dB an octave"),
    "inharmonicity": (-600, 600, " cents an octave"),
}

_STRONG = 0.1  # of the strongest partial's amplitude; what is weaker and lower is rumble
_STEADYING_FRAMES = 9  # a median over these ignores a partial that is strong only for a moment


def transpose(model: Model, semitones: float) -> Model:
    partials = _partials(model)[0]
    partials["hz"] *= 2 ** (semitones / 12)
    return _retuned(model, partials)


def stretch(model: Model, factor: float) -> Model:
    """Make it `factor` times as long, at the same pitch."""
    if isinstance(model, Tracks):
        return phased(replace(model, times_s=model.times_s * factor))
    modes = model.modes.copy()
    modes["decay_per_s"] /= factor
    return replace(model, modes=modes, time_s=model.time_s * factor)


def brighten(model: Model, db_an_octave: float) -> Model:
    """Tilt the spectrum, and keep the power of each frame or strike."""
    partials, frame = _partials(model)
    plain = partials["amplitude"].astype(float)
    octaves = np.log2(np.clip(partials["hz"], 20, 20000, dtype=float) / 1000)
    tilted = plain * 10 ** (db_an_octave * octaves / 20)
    before, after = (np.bincount(frame, amplitude**2)[frame] for amplitude in (plain, tilted))
    partials["amplitude"] = tilted * np.sqrt(before / (after + 1e-300))
    return _with_partials(model, partials)


def widen_octaves(model: Model, cents: float) -> Model:
    """Make each octave above the fundamental `cents` wider, as a stiff string's are."""
    partials, frame = _partials(model)
    ratio = partials["hz"] / fundamentals(model)[frame]
    partials["hz"] = partials["hz"] * ratio ** (cents / 1200)
    return _retuned(model, partials)


def fundamentals(model: Model) -> Floats:
    """Return the frequency of the lowest strong partial: in each frame, or the one of a strike."""
    if isinstance(model, Resonances):
        amplitude = model.modes["amplitude"]
        strong = amplitude >= _STRONG * amplitude.max()
        return np.array([model.modes["hz"].min(where=strong, initial=np.inf)], float)
    (partials, frame), frames = _partials(model), len(model.times_s)
    strongest, lowest = np.zeros(frames), np.full(frames, np.inf)
    np.maximum.at(strongest, frame, partials["amplitude"])
    strong = partials["amplitude"] >= _STRONG * strongest[frame]
    np.minimum.at(lowest, frame[strong], partials["hz"][strong])
    heard = np.flatnonzero(np.isfinite(lowest))
    padded = np.pad(lowest[heard], _STEADYING_FRAMES // 2, "edge")
    steady = np.median(np.lib.stride_tricks.sliding_window_view(padded, _STEADYING_FRAMES), axis=1)
    return np.asarray(np.interp(np.arange(frames), heard, steady))


def _partials(model: Model) -> tuple[NDArray[np.void], Indices]:
    """Return a copy of the records that have `hz` and `amplitude`, and the frame of each."""
    if isinstance(model, Tracks):
        return model.points.copy(), model.points["frame"]
    return model.modes.copy(), np.zeros(len(model.modes), np.int64)


def _with_partials(model: Model, partials: NDArray[np.void]) -> Model:
    if isinstance(model, Resonances):
        return Resonances(partials, model.time_s, model.stream)
    return replace(model, points=partials)


def _retuned(model: Model, partials: NDArray[np.void]) -> Model:
    changed = _with_partials(model, partials)
    return phased(changed) if isinstance(changed, Tracks) else changed
