"""What keeps a held note alive beyond its recording: drift, and vibrato where it has none."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray

from phrase._chance import Dice
from phrase._values.performance import Join
from phrase._values.score import Mark
from phrase_synth.grid import FRAME_S, Audio, Indices

_DRIFT_FRAMES = 1 << 13
_DRIFT_HZ = 0.4  # breath, lip and bow wander about this slowly
_JITTER_HZ = 2.0  # and shake a little from here up, 6 dB an octave less
_PACES = np.array([0.55, 0.8, 1.2, 1.8])  # some notes waver faster than others
_VIBRATO_GROWS_S = 0.3
_VIBRATO_STARTS = 0.5  # of its full depth
_DB_A_CENT = 0.07  # made vibrato moves the level too, as harmonics cross resonances
_IN_TUNE_S = 0.15  # a shorter note has less than a cycle of vibrato, which would mistune it
_BLOOM_S = 0.45
_UNDER_A_SLUR = 0.5  # one breath or bow is steadier than a new one
_UNREST = 0.45  # the spread, from note to note, of the logarithm of all wavering
_DEEPEST = 1.8  # vibrato, re the usual
_FURTHEST_CENTS = 10.0  # that a note drifts
_FURTHEST_DB = 3.5
_ADDED_TO_OWN = 0.5  # of all this, to a user's single notes
_PUNCHED = Mark.ACCENT | Mark.MARCATO | Mark.SFORZANDO | Mark.FORTEPIANO


def enliven(
    cues: NDArray[np.void],
    voicing: NDArray[np.void],
    missing_vibrato_cents: NDArray[np.floating],
    owner: Indices,
    since_s: Audio,
    readings: NDArray[np.void],
) -> tuple[Audio, Audio, Audio]:
    """Return cents, the recording's wavering in dB, and changes of effort in dB."""

    def each(values: NDArray[np.floating]) -> Audio:
        return values.astype(np.float32)[owner]

    def wander(loop: Audio, size: NDArray[np.floating]) -> Audio:
        pace = dice.below(len(_PACES))
        start = pace * 2 * _DRIFT_FRAMES + dice.below(_DRIFT_FRAMES)
        return each(size) * loop[start[owner] + frame]

    def centred(path: Audio) -> Audio:
        """A player hears a note stray and mends it, so as a whole it is in tune and in balance."""
        return path - each(np.bincount(owner, path * middle) / np.bincount(owner, middle))

    def spread() -> NDArray[np.floating]:
        return added * unrest * dice.factor(0.42)

    drift, jitter = _loops()
    dice = Dice(cues["key"], purpose=4)
    frame = (since_s * np.float32(1 / FRAME_S) + 1000).astype(np.int64) & (_DRIFT_FRAMES - 1)
    length_s = cues["offset_s"] - cues["onset_s"]
    along = since_s / each(length_s)
    middle = np.maximum(along * (1 - along), 1e-6)
    added = np.select([cues["from_phrase"], cues["as_played"]], [0, _ADDED_TO_OWN], 1)
    bowed_anew = (cues["join"] != Join.SLURRED) & (cues["marks"] & _PUNCHED == 0)
    unrest = dice.factor(_UNREST)
    depth = np.clip(np.sqrt(unrest) + 0.45 * dice.normal(), 0.1, _DEEPEST) * np.clip(
        length_s / _IN_TUNE_S - 0.5, 0.3, 1
    )
    depth *= 10 ** (np.clip(cues["level_db"], -15, 10) / 100) * (1 + cues["vibrato"])
    grown = np.clip(since_s * np.float32(1 / _VIBRATO_GROWS_S), 0, 1)
    sway = wander(drift, np.ones(len(cues)))
    vibrato = each(depth) * (_VIBRATO_STARTS + (1 - _VIBRATO_STARTS) * grown) * (1 + 0.15 * sway)
    vibrato[cues["as_played"][owner]] = 1
    turns = each(voicing["vibrato_hz"] * dice.factor(0.06)) * since_s + each(dice.uniform())
    made = np.sin(np.float32(2 * np.pi) * (turns + 0.12 * sway))
    made *= each(np.sqrt(2) * missing_vibrato_cents)

    astray = wander(drift, voicing["drift_cents"] * spread() / np.maximum(length_s, 1) ** 0.35)
    astray = centred(astray + wander(jitter, voicing["jitter_cents"] * spread()))
    cents = vibrato * (readings["cents"] + made) + _FURTHEST_CENTS * np.tanh(
        astray / _FURTHEST_CENTS
    )
    cents = centred(cents)
    effort_db = wander(
        drift, voicing["drift_db"] * np.where(bowed_anew, 1, _UNDER_A_SLUR) * spread()
    )
    effort_db = _FURTHEST_DB * np.tanh(centred(effort_db) / _FURTHEST_DB)
    effort_db += wander(jitter, voicing["jitter_db"] * spread())
    effort_db += np.float32(_DB_A_CENT) * vibrato * made
    bloom_db = voicing["bloom_db"] * added * (bowed_anew & ~cues["whole_head"]) * dice.factor(0.4)
    bloom_db *= np.clip(length_s / _BLOOM_S - 0.3, 0, 1)
    bloomed = np.clip(since_s / each(np.minimum(length_s, 2 * _BLOOM_S)), 0, 1)
    effort_db += each(bloom_db) * (0.3 - (1 - bloomed) ** 2)
    return cents, readings["level_db"] * np.minimum(vibrato, 1.3), effort_db


@cache
def _loops() -> tuple[Audio, Audio]:
    """Return loops of drift and of jitter, with unit deviation and one value a frame.

    Each holds every pace in turn, twice over.
    """
    hz = np.fft.rfftfreq(_DRIFT_FRAMES, FRAME_S) / _PACES[:, None]
    drift = hz / (1 + (hz / _DRIFT_HZ) ** 2) ** 1.75
    jitter = hz / (hz**2 + _JITTER_HZ**2) / (1 + (hz / 13) ** 3)
    turns = np.random.default_rng(3).random((2, *hz.shape))
    loops = np.fft.irfft([drift, jitter] * np.exp(2j * np.pi * turns))
    loops = np.tile(loops / loops.std(2, keepdims=True), 2).astype(np.float32)
    return loops[0].ravel(), loops[1].ravel()
