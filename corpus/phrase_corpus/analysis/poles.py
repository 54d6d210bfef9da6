"""Fit a few decaying exponentials to one narrow band, followed through time.

ESPRIT finds the poles, closely enough to part the beating strings of a piano. Least squares then
polishes them, which keeps a long note in phase. Poles are per frame.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.analysis.frames import smooth
from phrase_synth.grid import FRAME_S, Floats, Indices

Complexes = NDArray[np.complex128]

_MOST_POLES = 7
_LAGS = 64
_SLOWEST_PER_S = 0.18  # 38 s to fall 60 dB; anything slower is hum, or a loop
_LEAST_SHARE = 0.004  # of a band's weighted energy: a pole that explains less is dropped
_DEAD = -100.0  # nepers
_RIDGE = 2e-4  # large weights count as error, or close poles would grow huge and cancel


def fit_band(track: Complexes, negligible: float) -> tuple[Complexes, Complexes]:
    """Return poles and their weights. `negligible` is a share of the band's energy."""
    poles = _esprit(track, negligible)
    if not len(poles):
        return poles, poles
    # Plain least squares would fit only the loud start. This weighting halves the fall in dB.
    power = smooth(np.abs(track) ** 2, max(len(track) // 6, 3))
    emphasis = (power / power.max() + 1e-5) ** -0.25
    fit = _Fit(track * emphasis, emphasis)
    poles = fit.polish(poles)
    kept = fit.prune(poles, max(_LEAST_SHARE, min(negligible, 0.3)))
    if not len(kept):
        return kept, kept
    poles = fit.polish(kept) if len(kept) < len(poles) else kept
    return poles, fit.project(poles)[1]


def powers(poles: Complexes, count: int) -> Complexes:
    """Return (poles, count) of exp(pole * n). Running products cost a tenth as much as exp."""
    steps = np.empty((len(poles), count), complex)
    steps[:, :1], steps[:, 1:] = 1, np.exp(poles)[:, None]
    # A pole that has died away stops here, short of the denormal numbers, which are slow.
    for row in (poles.real * (count - 2) < _DEAD).nonzero()[0]:
        steps[row, int(_DEAD / poles[row].real) + 1] = 0
    return np.multiply.accumulate(steps, axis=1, out=steps)


def _esprit(track: Complexes, negligible: float) -> Complexes:
    from scipy.linalg import lapack

    lags = min(len(track) // 2, _LAGS)
    # Every eigenvalue is needed but few eigenvectors, so the steps of eigh are taken one by one.
    reflectors, diagonal, beside, scales, _ = lapack.zhetrd(_covariance(track, lags), lower=1)
    values = lapack.dsterf(diagonal, beside)[0]
    threshold = max(6 * values[lags // 2], values.sum() * max(0.1 * negligible, 3e-5))
    order = min(int(np.sum(values > threshold)), _MOST_POLES, lags // 2)
    if order == 0:
        return np.zeros(0, complex)
    one_block, its_end = np.ones(lags, np.int32), np.full(lags, lags, np.int32)
    basis = lapack.dstein(diagonal, beside, values[-order:], one_block, its_end)[0].astype(complex)
    basis[1:] = lapack.zunmqr("L", "N", reflectors[1:, :-1], scales, basis[1:], lags)[0]
    step = np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0]
    return _bounded(np.log(np.linalg.eigvals(step) + 1e-12))


def _covariance(track: Complexes, lags: int) -> Complexes:
    """Return the lower triangle of the sum of outer products of every run of `lags` frames.

    Each step down a diagonal gains one product and loses another.
    """
    runs = len(track) - lags + 1
    lag, step = _triangle(lags)
    terms = np.zeros((lags, lags), complex)
    terms[:, 0] = np.correlate(track, track[:runs])
    on, at = lag[step > 0], step[step > 0] - 1
    mirror = track.conj()
    terms[on, at + 1] = track[runs + at + on] * mirror[runs + at] - track[at + on] * mirror[at]
    matrix = np.zeros((lags, lags), complex)
    matrix[lag + step, step] = np.cumsum(terms, axis=1)[lag, step]
    return matrix


@cache
def _triangle(size: int) -> tuple[Indices, Indices]:
    """Return each entry's diagonal, and its place along it."""
    rows, columns = np.tril_indices(size)
    return rows - columns, columns


def _bounded(poles: Complexes) -> Complexes:
    poles.real = np.minimum(np.maximum(poles.real, -3), -_SLOWEST_PER_S * FRAME_S)
    return poles


class _Fit:
    def __init__(self, target: Complexes, emphasis: Floats) -> None:
        from scipy.linalg import blas, lapack

        # On matrices this small, NumPy's checks take longer than the arithmetic.
        self._product, self._solve = blas.zgemm, lapack.zgesv
        self.target = target
        self.emphasis = emphasis.astype(complex)
        self.frames = np.arange(len(target), dtype=complex)
        self.energy = float(np.vdot(target, target).real)

    def project(self, poles: Complexes) -> tuple[Complexes, Complexes, float]:
        """Return the poles' tracks, their best weights, and the error."""
        shapes = powers(poles, len(self.target))
        shapes *= self.emphasis
        along = (shapes @ self.target.conj()).conj()
        weights = self._solve(self._gram(shapes, _RIDGE), along)[2]
        return shapes, weights, self.energy - float(np.vdot(along, weights).real)

    def polish(self, poles: Complexes) -> Complexes:
        """Take Levenberg-Marquardt steps until they gain little."""
        shapes, weights, error = self.project(poles)
        caution, gram = 1e-3, None
        for _ in range(10):
            if gram is None:
                slopes = np.concatenate([shapes * self.frames * weights[:, None], shapes])
                gram = self._gram(slopes, 0)
                along = (slopes @ (self.target - weights @ shapes).conj()).conj()
            step = self._solve(gram + np.diag(caution * gram.diagonal() + 1e-30), along)[2]
            moved = _bounded(poles + step[: len(poles)])
            trial = self.project(moved)
            if trial[2] >= error:
                caution *= 20
                continue
            settled = trial[2] > 0.97 * error
            poles, (shapes, weights, error), caution, gram = moved, trial, caution / 4, None
            if settled:
                break
        return poles

    def prune(self, poles: Complexes, least_share: float) -> Complexes:
        """Drop, one at a time, the poles whose work the others can do."""
        shapes = powers(poles, len(self.target)) * self.emphasis
        gram, along = self._gram(shapes, _RIDGE), shapes.conj() @ self.target
        kept = np.arange(len(poles))
        while len(kept):
            inverse = np.linalg.inv(gram[kept[:, None], kept])
            loss = np.abs(inverse @ along[kept]) ** 2 / inverse.diagonal().real
            if loss.min() > least_share * self.energy:
                break
            kept = kept[np.arange(len(kept)) != np.argmin(loss)]
        return poles[kept]

    def _gram(self, shapes: Complexes, ridge: float) -> Complexes:
        gram: Complexes = self._product(1, shapes.T, shapes.T, trans_a=2)
        gram.flat[:: len(gram) + 1] *= 1 + ridge
        return gram
