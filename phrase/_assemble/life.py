"""What keeps a held note alive beyond its recording: drift, and vibrato where it has none."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray

from phrase._chance import Dice
from synth.grid import FRAME_S, Audio, Indices

_DRIFT_FRAMES = 1 << 14
_DRIFT_CORNER_HZ = 1.1  # breath and bow wander mostly below this, and 6 dB an octave less above
_VIBRATO_GROWS_S = 0.3
_VIBRATO_STARTS = 0.5  # of its full depth
_DB_A_CENT = 0.07  # made vibrato moves the level too, as harmonics cross resonances
_IN_TUNE_S = 0.15  # a shorter note has less than a cycle of vibrato, which would mistune it
_BLOOM_S = 0.45


def enliven(
    cues: NDArray[np.void],
    voicing: NDArray[np.void],
    missing_vibrato_cents: NDArray[np.floating],
    bowed_anew: NDArray[np.bool_],
    owner: Indices,
    since_s: Audio,
    wandered: Audio,
) -> tuple[Audio, Audio, Audio]:
    """Return cents, level in dB, and the part of that level which also changes the colour."""

    def each(values: NDArray[np.floating]) -> Audio:
        return values.astype(np.float32)[owner]

    def drift() -> Audio:
        return _drift()[(dice.below(_DRIFT_FRAMES)[owner] + frame) & (_DRIFT_FRAMES - 1)]

    dice = Dice(cues["key"], purpose=4)
    frame = (since_s * np.float32(1 / FRAME_S) + 1000).astype(np.int64)
    length_s = cues["offset_s"] - cues["onset_s"]
    unrest = dice.factor(0.3)
    depth = unrest * dice.factor(0.25) * np.clip(length_s / _IN_TUNE_S - 0.5, 0.3, 1)
    depth *= 10 ** (np.clip(cues["level_db"], -15, 10) / 100)
    grown = np.clip(since_s * np.float32(1 / _VIBRATO_GROWS_S), 0, 1)
    sway = drift()
    vibrato = each(depth) * (_VIBRATO_STARTS + (1 - _VIBRATO_STARTS) * grown) * (1 + 0.15 * sway)
    turns = each(voicing["vibrato_hz"] * dice.factor(0.06)) * since_s + each(dice.uniform())
    made = np.sin(np.float32(2 * np.pi) * (turns + 0.05 * sway))
    made *= each(np.sqrt(2) * missing_vibrato_cents)

    cents = vibrato * (wandered[0] + made)
    cents += each(voicing["drift_cents"] * unrest * dice.factor(0.2)) * drift()
    effort_db = each(voicing["drift_db"] * unrest * dice.factor(0.3)) * drift()
    effort_db += np.float32(_DB_A_CENT) * vibrato * made
    bloom_db = voicing["bloom_db"] * bowed_anew * dice.factor(0.4)
    bloom_db *= np.clip(length_s / _BLOOM_S - 0.3, 0, 1)
    bloomed = np.clip(since_s / each(np.minimum(length_s, 2 * _BLOOM_S)), 0, 1)
    effort_db += each(bloom_db) * (0.3 - (1 - bloomed) ** 2)
    return cents, effort_db + wandered[1] * np.minimum(vibrato, 1.3), effort_db


@cache
def _drift() -> Audio:
    """Return a long loop of slow noise with unit deviation, one value a frame."""
    hz = np.fft.rfftfreq(_DRIFT_FRAMES, FRAME_S)
    size = hz / np.hypot(hz, 0.5) / np.hypot(hz, _DRIFT_CORNER_HZ) / (1 + (hz / 14) ** 2)
    loop = np.fft.irfft(size * np.exp(2j * np.pi * np.random.default_rng(3).random(len(hz))))
    return np.asarray(loop / loop.std(), np.float32)
