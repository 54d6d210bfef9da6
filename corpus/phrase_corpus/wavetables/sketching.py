"""From a note's analysed harmonics to what a bank is built from and a stream is fitted to."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.wavetables.breakpoints import Sketch, choose_breakpoints
from phrase_synth.grid import Audio, Floats
from phrase_synth.models import SHAPE_STEP_DB

_FEWEST_POINTS = 12
_ROWS_A_POINT = (20, 5)  # most and fewest rows a breakpoint: 116 ms, and 29 ms for vibrato
_MOST_POINTS = 400  # a search's time grows with their square
_TOLERANCE = 0.04  # merging stops at this mean relative error, about what a fit then adds

_EMPHASIS = 0.6  # 0 would fit only the strong harmonics, and 1 the faintest just as closely
_FAINTEST = 10 ** (-60 / 20)  # no harmonic is emphasised more than one this far below the note
_QUIETEST_DB = -40.0


def loudness_of(level_db: NDArray[np.floating]) -> Floats:
    """Return how much each row matters, from its level relative to the note's."""
    return np.asarray(10 ** (np.clip(level_db.astype(float), _QUIETEST_DB, 0) / 40))


def sketch_of(shape: NDArray[np.uint8], gain_db: Audio, loudness: Floats, harmonics: int) -> Sketch:
    """Spectra have unit power, since the control track holds the level."""
    spectra, held = np.zeros((len(shape), harmonics)), min(harmonics, shape.shape[1])
    amplitudes = 10 ** (-SHAPE_STEP_DB / 20 * np.arange(256))
    spectra[:, :held] = amplitudes[shape[:, :held]] * 10 ** (gain_db[:held] / 20)
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True)
    typical = np.average(spectra, 0, loudness**2)
    emphasis = (typical + _FAINTEST) ** -_EMPHASIS
    emphasis /= np.linalg.norm(typical * emphasis)
    fewest, most = (np.clip(len(shape) // n, _FEWEST_POINTS, _MOST_POINTS) for n in _ROWS_A_POINT)
    rows = choose_breakpoints(
        spectra * emphasis, loudness, fewest=fewest, most=most, tolerance=_TOLERANCE
    )
    return Sketch(rows, spectra[rows], np.gradient(rows) * loudness[rows] ** 2, emphasis)
