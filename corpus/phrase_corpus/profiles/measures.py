"""What the fits need to know of one analysed note."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.analysis.frames import decibels, smooth
from phrase_corpus.profiles.profile import (
    CENTS,
    CURVES,
    LEVEL,
    NOISE_FOLLOWS,
    ROUGH,
    SCRAPE,
    TILT,
    brightness,
)
from phrase_corpus.profiles.sources import Folder
from phrase_corpus.recording import Note
from phrase_synth.bands import BAND_SHARES
from phrase_synth.grid import FRAME_S, Floats, hertz
from phrase_synth.models import SHAPE_STEP_DB, HarmonicModel, unpack_noise

_AROUND_FRAMES = 5  # on each side of an onset, whose noise gives the colour of a scrape
_NOISIEST_DB = -11.0
_FAINTEST_DB = -62.0
_ROUGH_HARMONICS = 40
_TREMBLING_PASSED = 0.45  # the share of the back end's trembling that this measure detects
_STANDS_OUT = 2.0  # noise counts as an edge's own above this many times the sustain's


@dataclass(frozen=True, eq=False)
class Measured:
    folder: Folder
    recording: str
    note: Note
    dynamic_db: float
    marks: tuple[int, int, int, int]  # the frames of the onset, sustain, release and offset
    curves: Floats  # (CURVES, frames), relative to the sustain
    harmonics_db: Floats
    noise_db: Floats
    scrape: Floats  # power in each band around the onset
    sway: Floats  # for each harmonic
    shimmer_db: Floats
    rough_db: float

    @property
    def length_s(self) -> float:
        return self.note.offset_s - self.note.onset_s

    @property
    def clear(self) -> bool:
        """False for a consonant, a squeak or a slip of the note finder."""
        noise = 10 ** (self.noise_db / 10) @ BAND_SHARES + 10 ** (self.rough_db / 10)
        return self.folder.kind != "phrase" or bool(noise < 10 ** (_NOISIEST_DB / 10))

    @property
    def sustain(self) -> slice:
        return slice(self.marks[1], self.marks[2])

    @property
    def hz(self) -> Floats:
        return hertz(self.note.pitch) * np.arange(1.0, len(self.harmonics_db) + 1)


def measure(folder: Folder, recording: str, note: Note, dynamic_db: float) -> Measured:
    model = note.model
    assert isinstance(model, HarmonicModel)
    times_s = np.array([note.onset_s, note.sustain_s, note.release_s, note.offset_s])
    frames = np.rint((times_s - note.start_s) / FRAME_S).astype(int).clip(0, len(model.cents) - 1)
    onset, first, last, offset = frames.tolist()
    first = min(first, len(model.cents) - 3)
    sustain = slice(first, max(last, first + 3))

    level_db = model.level_db.astype(float)
    shape_db = -SHAPE_STEP_DB * model.shape.astype(np.float64)
    power = 10 ** ((shape_db[sustain] + level_db[sustain, None]) / 10)
    harmonics_db = decibels(power.mean(0) / power.mean(0).sum())
    hz = hertz(note.pitch) * np.arange(1.0, len(harmonics_db) + 1)
    noise = np.square(unpack_noise(model.noise), dtype=float)
    steady_noise = np.median(noise[sustain], 0) / power.sum(1).mean()
    rough = _roughness(shape_db, model.phase)
    steady_rough = float(np.median(rough[sustain]))

    reference_db = np.median(level_db[sustain])
    curves = np.zeros((CURVES, len(level_db)))
    curves[LEVEL] = level_db - reference_db
    curves[CENTS] = model.cents - np.median(model.cents[sustain])
    moved_db = shape_db - shape_db[sustain].mean(0)
    curves[TILT] = smooth(brightness(moved_db, harmonics_db, hz), 3)
    followed = (steady_noise @ BAND_SHARES) * 10 ** (NOISE_FOLLOWS * curves[LEVEL] / 10)
    excess = noise @ BAND_SHARES / 10 ** (reference_db / 10) - _STANDS_OUT * followed
    curves[SCRAPE] = np.maximum(decibels(excess), _FAINTEST_DB)
    curves[ROUGH] = np.maximum(decibels(rough - _STANDS_OUT * steady_rough), _FAINTEST_DB)

    cents = curves[CENTS, sustain] - smooth(curves[CENTS, sustain], 61)
    wavering_db = moved_db[sustain] - smooth(moved_db[sustain], 61)
    sway = cents @ wavering_db / (cents @ cents + 1e-9)
    return Measured(
        folder,
        recording,
        note,
        dynamic_db,
        (onset, sustain.start, sustain.stop, offset),
        curves,
        harmonics_db,
        decibels(steady_noise),
        noise[max(onset - _AROUND_FRAMES, 0) : onset + _AROUND_FRAMES].mean(0),
        sway,
        np.std(wavering_db - np.outer(cents, sway), 0),
        float(decibels(np.array(steady_rough))),
    )


def _roughness(shape_db: Floats, phase: NDArray[np.uint8]) -> Floats:
    """Return the share of each frame's power that trembles faster than about 20 Hz."""
    angle, amplitude = (
        2 * np.pi / 256 * phase[:, :_ROUGH_HARMONICS],
        10 ** (shape_db[:, :_ROUGH_HARMONICS] / 20),
    )
    parts = (amplitude * np.cos(angle), amplitude * np.sin(angle))
    trembling = sum(np.square(part - smooth(part, 9)).sum(1) for part in parts)
    return np.asarray(trembling / _TREMBLING_PASSED)


def shares(notes: list[Measured]) -> Floats:
    """Weights that keep a player with hundreds of notes from drowning one with ten."""
    players = [(note.folder.player, note.folder.kind) for note in notes]
    _, which, counts = np.unique(players, axis=0, return_inverse=True, return_counts=True)
    weights = 1 / np.maximum(counts[which.ravel()], 12.0)
    return np.asarray(weights / weights.mean())


def quantiles(values: Floats, weights: Floats, at: Floats) -> Floats:
    order = np.argsort(values, kind="stable")
    below = np.cumsum(weights[order]) - weights[order] / 2
    return np.interp(at, below / weights.sum(), values[order])


def median(values: Floats, weights: Floats) -> float:
    return float(quantiles(values, weights, np.array([0.5]))[0])
