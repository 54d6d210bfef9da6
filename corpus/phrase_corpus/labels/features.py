"""Reduce a tape to what finding and aligning need: a few hundred bytes a frame."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import soxr
from numpy.typing import NDArray

from phrase_corpus.analysis.frames import decibels, hann
from phrase_corpus.analysis.pitch import LOWEST_PITCH
from phrase_corpus.labels.salience import CANDIDATES, STEPS, salience
from phrase_corpus.long_audio import LongAudio
from phrase_synth.grid import RATE, Audio, Floats

LOW_RATE = RATE // 2  # nothing above 11 kHz tells one note from another
STEP_S = 256 / LOW_RATE  # 11.6 ms a frame
FULL = 255  # the salience of a frame's best candidate

HOP = 256
_STRETCH = 384  # frames analysed at once
_MARGIN = 24  # frames either side of a stretch, for the longest window and the look back
_RUMBLE_HZ = 90  # the spectrum falls by 12 dB an octave below this
_RECENT = (4, 6, 8, 10)  # frames back: past the window's overlap, and within one quick note
_QUIET_DB = 48  # under the loudest moment: no note starts or goes on there
_FADE_DB = 10  # above that, over which a frame comes to count in full
_REST_S = 0.25  # two stretches this long at one level, at either end, give the noise floor
_STEADY_DB = 3.0
_FLOOR_UNDER_DB = 20.0  # the noise floor is at least this far below the loudest moment
_OVER_FLOOR_DB = 3.0  # a frame counts from this far above the floor, and in full from twice it
_PADDING_DB = 90.0  # under the loudest moment: silence that an editor added
_ONE_PITCH = 0.1  # semitones: a tone that varies less is a drone, and no player
_EDGE = 2  # frames, whose windows reach outside the recording
_CLARITY = (0.1, 0.55)  # typical clarities: of noise, and of a note in a live room
_HIGHEST_HZ = 9000  # clear of the resampler's edge

#: Window sizes, each with the pitches at which it fades in and out. Low notes need long windows.
_WINDOWS = ((4096, (-2, -1, 32, 38)), (2048, (32, 38, 48, 54)), (1024, (48, 54, 200, 201)))

_PITCHES = LOWEST_PITCH + np.arange(CANDIDATES) / STEPS


@dataclass(frozen=True)
class Features:
    """One row a frame. Frame `n` is centred on second `n * STEP_S`."""

    salience: NDArray[np.uint8]  # (frames, CANDIDATES)
    pitch: Floats  # of the best candidate
    clarity: Floats  # share of the power in that candidate's harmonics
    level_db: Floats
    partials_db: Floats  # a level in which weak partials count nearly as much as strong ones
    novelty: Floats  # share of the spectrum that was not there just before
    seconds: float

    def voiced(self) -> Floats:
        """Return how surely each frame holds a note, from 0 to 1."""
        loud = (self.level_db - self.level_db.max() + _QUIET_DB) / _FADE_DB
        loud = np.minimum(loud, (self.level_db - self.floor_db()) / _OVER_FLOOR_DB - 1)
        return np.asarray(np.clip(loud, 0, 1) * np.interp(self.clarity, _CLARITY, (0, 1)))

    def floor_db(self) -> float:
        """Return the level of the noise, if the recording starts or ends with nothing else."""
        heard = np.flatnonzero(self.level_db > self.level_db.max() - _PADDING_DB)[_EDGE:-_EDGE]
        span = frames_in(_REST_S)
        if len(heard) < 3 * span:
            return -np.inf
        stretches = heard[: len(heard) // span * span].reshape(-1, span)
        quietest_db = np.median(self.level_db[stretches], 1).min()
        ends = np.array([heard[: 2 * span], heard[-2 * span :]])
        halves_db = np.median(self.level_db[ends].reshape(2, 2, span), 2)
        rests = np.ptp(halves_db, axis=1) < _STEADY_DB / 2
        rests &= halves_db.max(1) < min(
            self.level_db.max() - _FLOOR_UNDER_DB, quietest_db + _STEADY_DB
        )
        # A tone is a soft note, unless the same one drones at both ends.
        pitch = self.pitch[ends]
        drones = rests.all() and np.ptp(np.quantile(pitch, (0.1, 0.9))) < _ONE_PITCH
        rests &= drones | (np.median(self.clarity[ends], 1) < _CLARITY[1])
        return float(halves_db[rests].mean()) if rests.any() else -np.inf

    def measure(self, start: int, stop: int, about: float) -> float:
        """Return the pitch of a note, from those of its frames that agree with `about`."""
        pitch = self.pitch[start:stop]
        near = pitch[np.abs(pitch - about) < 0.8]
        return float(np.mean(np.percentile(near, (25, 50, 75)))) if len(near) else about


def frames_in(seconds: float) -> int:
    return round(seconds / STEP_S)


def read_low(tape: LongAudio, start: int, stop: int) -> Audio:
    """Return these samples, counted at LOW_RATE."""
    return np.asarray(soxr.resample(tape.read(2 * start, 2 * stop), 2, 1), np.float32)


def magnitudes(frames: Audio) -> Audio:
    """Return the spectra of (frames, size) at LOW_RATE, with rumble played down."""
    from scipy import fft

    size = frames.shape[-1]
    hz = np.arange(_HIGHEST_HZ * size // LOW_RATE) * LOW_RATE / size
    gain = (4 / size * hz**2 / (hz**2 + _RUMBLE_HZ**2)).astype(np.float32)
    return np.asarray(np.abs(fft.rfft(frames * hann(size))[..., : len(hz)]) * gain)


def features_of(tape: LongAudio) -> Features:
    frames = tape.samples // (2 * HOP) + 1
    weights, tracks = np.zeros((frames, CANDIDATES), np.uint8), np.zeros((5, frames))
    for start in range(0, frames, _STRETCH):
        stop = min(start + _STRETCH, frames)
        audio = read_low(tape, (start - _MARGIN) * HOP, (stop + _MARGIN) * HOP)
        weights[start:stop], pitch, clarity = _pitches(audio)
        tracks[:, start:stop] = pitch, clarity, *_changes(audio)
    pitch, clarity, level_db, partials_db, novelty = tracks
    return Features(weights, pitch, clarity, level_db, partials_db, novelty, tape.samples / RATE)


def _spectra(audio: Audio, size: int) -> Audio:
    padded = np.pad(audio, size // 2)
    return magnitudes(np.lib.stride_tricks.sliding_window_view(padded, size)[:-1:HOP])


def _shifted(rows: Audio, frames: int) -> Audio:
    """Return the stretch without its margins, `frames` later."""
    return rows[_MARGIN + frames : len(rows) - _MARGIN + frames]


def _pitches(audio: Audio) -> tuple[Audio, Floats, Floats]:
    frames = len(audio) // HOP - 2 * _MARGIN
    votes, explained = np.zeros((2, frames, CANDIDATES), np.float32)
    for size, corners in _WINDOWS:
        spectra, blend = _spectra(audio, size), np.interp(_PITCHES, corners, (0, 1, 1, 0))
        recent = sum((_shifted(spectra, -back) for back in _RECENT), np.float32(0)) / len(_RECENT)
        first, last = np.flatnonzero(blend)[[0, -1]]
        own = salience(_shifted(spectra, 0), np.asarray(recent), LOW_RATE / size, first, last)
        votes += own[0] * blend.astype(np.float32)
        explained += own[1] * blend.astype(np.float32)
    rows, best = np.arange(frames), np.clip(votes.argmax(1), 1, CANDIDATES - 2)
    left, top, right = (votes[rows, best + side] for side in (-1, 0, 1))
    offset = np.clip(0.5 * (left - right) / np.minimum(left - 2 * top + right, -1e-12), -1, 1)
    votes *= FULL / (votes.max(1, keepdims=True) + 1e-12)
    return votes, _PITCHES[best] + offset / STEPS, explained[rows, best]


def _changes(audio: Audio) -> tuple[Floats, Floats, Floats]:
    from scipy import ndimage

    spectra = _spectra(audio, 1024)
    level_db = decibels(np.square(_shifted(spectra, 0)).sum(1))
    # What lies 50 dB under the strongest partial nearby is noise, and counts for nothing.
    noise = ndimage.maximum_filter1d(spectra.max(1), _MARGIN)[:, None] * np.float32(0.003)
    roots = np.sqrt(spectra + noise) - np.sqrt(noise)
    partials_db = 4 * decibels(_shifted(roots, 0).mean(1))
    # A partial that only moves with the vibrato is not new.
    spread = ndimage.maximum_filter1d(roots, 3, axis=1)
    before = np.maximum.reduce([_shifted(spread, -back) for back in (2, 4, 6)])
    after = _shifted(roots, 2)
    novelty = np.square(np.maximum(after - before, 0)).sum(1) / (np.square(after).sum(1) + 1e-20)
    return level_db, partials_db, np.sqrt(novelty, dtype=np.float64)
