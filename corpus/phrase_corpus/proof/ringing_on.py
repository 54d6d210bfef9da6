"""Extend a struck note's decay beyond the time for which it was recorded ringing freely.

Modes fitted to a short stretch may stop, hold or swell after it. So each partial gets a pair of
modes that only decay: at first as it was heard to, and then like the nearest built-in note (its
"kin"). The fitted modes keep the attack, and fade into these.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.analysis.partials import KNOCK_S, UNDER_THE_NOTE, Partials
from phrase_synth.grid import FRAME_S, Floats, hertz
from phrase_synth.models import MODE, NOISE_STEP_DB, ModalModel

MOST_RISE_DB = 2.0  # of a mended note; a listener begins to hear a swell at about 3

_NEPER_DB = 20 / np.log(10)
_LONGEST_HEARD_S, _CARRIED_S = 4.0, 5.0
_STEP_S, _POINTS = 0.01, 12  # the decay is fitted at so many times while heard, and as many after
_FAINTEST_DB = -66.0  # relative to the note; fainter partials are not extended
_MOST_PARTIALS = 72
_FOLLOWED_DB = 45.0  # a partial's fall is fitted over this range
_FADE_NEPERS = 4.0  # by which the fitted modes are faded when the free ring ends
_QUICKER_FADES = (1, 2.5, 6, 15, 40)  # tried in turn, until the note no longer swells
_KIN_OCTAVES = 0.4  # over which the built-in partials' decays are pooled
#: Added to the note's fall and its kin's before they are compared, so a small fall counts little.
_DOUBT_DB = 4.0
_PACE_LIMITS = (0.5, 10.0)  # the note's rate of decay, relative to its kin's
_STEEPEST_DB_A_SECOND = 150.0
_NOISE_FADE_FRAMES = 24
#: The decays to choose from: the slow mode's rate, how much quicker the other is, and its size.
_DECAYS = np.array(
    [
        (slow, slow * 2 + quicker, size)
        for slow in np.geomspace(0.25, 30, 26)
        for quicker, size in [(0, 0), *product((1.0, 3.0, 9.0), (0.7, 2.0, 5.0, 12.0))]
    ]
)


def ringing_on(
    model: ModalModel,
    pitch: float,
    free_s: float,
    kin: tuple[ModalModel, float],
    *,
    harmonic: bool,
) -> ModalModel:
    """`kin` is the nearest built-in note and its pitch. A `harmonic` note loses stray partials."""
    free_s = float(np.clip(free_s, 2 * KNOCK_S, _LONGEST_HEARD_S))
    partials, heard_s = Partials.of(model.modes, pitch), np.arange(KNOCK_S, free_s, _STEP_S)
    tracks = partials.tracks(heard_s)
    power = np.abs(tracks) ** 2 + 1e-20
    late = power[:, len(heard_s) // 2 :].mean(1)
    own = partials.hz > UNDER_THE_NOTE * hertz(pitch)
    if harmonic:
        own &= partials.numbers(power.mean(1), pitch) > 0
    carried = np.flatnonzero(own & (late > 10 ** (_FAINTEST_DB / 10)))
    carried = carried[np.argsort(-late[carried])[:_MOST_PARTIALS]]
    if not len(carried):
        return model

    hz, turns = _tuning(tracks[carried], partials.hz[carried], heard_s)
    times_s, level_db = _carried_levels(power[carried], hz / hertz(pitch), heard_s, kin)
    tail = _decaying_modes(level_db, times_s, hz, turns)
    fitted = model.modes.copy()
    # Another string's ring, or rumble, may last no longer than a knock does.
    fitted["decay_per_s"] += ~own[partials.owner] / KNOCK_S
    for quicker in _QUICKER_FADES:
        modes = _faded_into(fitted, tail, quicker * _FADE_NEPERS / free_s)
        if Partials.of(modes, pitch).rise_db() < MOST_RISE_DB:
            break
    return replace(model, modes=modes, noise=_noise_until(model.noise, free_s))


def _tuning(tracks: NDArray[np.complex128], hz: Floats, times_s: Floats) -> tuple[Floats, Floats]:
    """Return each partial's mean frequency, and the phase that keeps a new mode in step with it."""
    off_hz = np.angle((tracks[:, 1:] * tracks[:, :-1].conj()).sum(1)) / (2 * np.pi * _STEP_S)
    steady = tracks * np.exp(-2j * np.pi * np.outer(off_hz, times_s))
    early = np.exp(-_FADE_NEPERS * times_s / times_s[-1])
    return hz + off_hz, np.angle(steady @ early) / (2 * np.pi)


def _carried_levels(
    power: Floats, ratio: Floats, heard_s: Floats, kin: tuple[ModalModel, float]
) -> tuple[Floats, Floats]:
    """Return times, and each partial's level at them: as heard, and then as its kin goes on."""
    spans = np.array_split(np.arange(len(heard_s)), min(_POINTS, len(heard_s)))
    times_s = np.array([heard_s[span].mean() for span in spans])
    own_db = 10 * np.log10(np.transpose([power[:, span].mean(1) for span in spans]))
    later_s = heard_s[-1] + np.geomspace(0.1, _CARRIED_S, _POINTS)
    kin_db = _kin_levels(kin, ratio, np.append(times_s, later_s))

    def fall_db(level_db: Floats) -> Floats:
        slope = np.polyfit(times_s, level_db[:, : len(times_s)].T, 1)[0]
        return np.asarray(np.maximum(-slope * np.ptp(times_s), 0))

    pace = np.log((fall_db(own_db) + _DOUBT_DB) / (fall_db(kin_db) + _DOUBT_DB))
    near = _nearness(ratio, ratio) * np.sqrt(power.mean(1))
    pace = np.clip(np.exp((pace + near @ pace / near.sum(1)) / 2), *_PACE_LIMITS)
    shape_db = pace[:, None] * kin_db
    last = slice(len(times_s) // 2, len(times_s))
    offset_db = (own_db[:, last] - shape_db[:, last]).mean(1, keepdims=True)
    later_db = shape_db[:, len(times_s) :] + offset_db
    return np.append(times_s, later_s), np.hstack([own_db, later_db])


def _kin_levels(kin: tuple[ModalModel, float], ratio: Floats, times_s: Floats) -> Floats:
    partials = Partials.of(kin[0].modes, kin[1])
    kin_ratio = partials.hz / hertz(kin[1])
    near = _nearness(ratio, kin_ratio) * (kin_ratio > UNDER_THE_NOTE)
    level_db = 10 * np.log10(near @ partials.power(times_s) + 1e-30)
    level_db = np.maximum.accumulate(level_db[:, ::-1], 1)[:, ::-1]
    return np.asarray(np.maximum(level_db - level_db[:, :1], -_STEEPEST_DB_A_SECOND * times_s))


def _nearness(ratio: Floats, others: Floats) -> Floats:
    near = np.exp(-((np.log2(ratio[:, None] / others) / _KIN_OCTAVES) ** 2) / 2) + 1e-12
    return np.asarray(near / near.max(1, keepdims=True))


def _decaying_modes(
    level_db: Floats, times_s: Floats, hz: Floats, turns: Floats
) -> NDArray[np.void]:
    """Fit each row with a slow and a quick mode. They are in phase, so their sum only falls."""
    slow, quick, size = _DECAYS.T[:, :, None]
    curves_db = _NEPER_DB * (np.log1p(size * np.exp((slow - quick) * times_s)) - slow * times_s)
    weights = (level_db > level_db.max(1, keepdims=True) - _FOLLOWED_DB).astype(float)
    weights /= weights.sum(1, keepdims=True)
    gain_db = (weights * level_db).sum(1, keepdims=True) - weights @ curves_db.T
    errors = weights @ curves_db.T**2 - 2 * (weights * level_db) @ curves_db.T - gain_db**2
    best = errors.argmin(1)
    amplitude = 10 ** (gain_db[np.arange(len(best)), best] / 20)
    modes = np.zeros((2, len(hz)), MODE)
    modes["hz"], modes["turns"], modes["decay_per_s"] = hz, turns, _DECAYS[best, :2].T
    modes["amplitude"] = amplitude, amplitude * _DECAYS[best, 2]
    return modes[modes["amplitude"] > 0]


def _faded_into(
    fitted: NDArray[np.void], tail: NDArray[np.void], fade_per_s: float
) -> NDArray[np.void]:
    """Return tail + (fitted - tail) * exp(-fade_per_s * t), which is again a sum of modes."""
    opposite = tail.copy()
    opposite["turns"] += 0.5
    fading = np.concatenate([fitted, opposite])
    fading["decay_per_s"] += fade_per_s
    return np.concatenate([fading, tail])


def _noise_until(noise: NDArray[np.uint8], free_s: float) -> NDArray[np.uint8]:
    """What follows the free ring is the damper's noise, or the error of the fit."""
    noise = noise[: max(round(free_s / FRAME_S), 2)]
    left = np.arange(len(noise), 0, -1) / min(_NOISE_FADE_FRAMES, len(noise))
    faded = np.rint(20 * np.log10(np.minimum(left, 1)) / NOISE_STEP_DB)
    return np.asarray(np.maximum(noise + faded[:, None], 0), np.uint8)
