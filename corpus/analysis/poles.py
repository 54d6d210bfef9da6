"""Fit a few decaying exponentials to one narrow band, followed through time.

ESPRIT finds the poles, closely enough to part the beating strings of a piano. Least squares then
polishes them, which keeps a long note in phase. Poles are per frame.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from corpus.analysis.frames import smooth
from synth.grid import FRAME_S, Floats

Complexes = NDArray[np.complex128]

_MOST_POLES = 7
_LAGS = 64
_SLOWEST_PER_S = 0.18  # 38 s to fall 60 dB; anything slower is hum, or a loop
_LEAST_SHARE = 0.004  # of a band's weighted energy: a pole that explains less is dropped
_RIDGE = 2e-4  # large weights count as error, or close poles would grow huge and cancel


def fit_band(track: Complexes, negligible: float) -> tuple[Complexes, Complexes]:
    """Return poles and their weights. `negligible` is a share of the band's energy."""
    poles = _esprit(track, negligible)
    if not len(poles):
        return poles, poles
    # Plain least squares would hear only the loud start. This halves the fall in decibels.
    power = smooth(np.abs(track) ** 2, max(len(track) // 6, 3))
    emphasis = (power / power.max() + 1e-5) ** -0.25
    fit = _Fit(track * emphasis, emphasis)
    poles = fit.polish(poles)
    kept = fit.prune(poles, max(_LEAST_SHARE, min(negligible, 0.3)))
    poles = fit.polish(kept) if 0 < len(kept) < len(poles) else kept
    return poles, fit.project(poles)[1]


def _esprit(track: Complexes, negligible: float) -> Complexes:
    lags = min(len(track) // 2, _LAGS)
    hankel = np.lib.stride_tricks.sliding_window_view(track, lags)
    values, vectors = np.linalg.eigh(hankel.T @ hankel.conj())
    threshold = max(6 * np.median(values), values.sum() * max(0.1 * negligible, 3e-5))
    order = min(int(np.sum(values > threshold)), _MOST_POLES, lags // 2)
    if order == 0:
        return np.zeros(0, complex)
    basis = vectors[:, -order:]
    step = np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0]
    return _bounded(np.log(np.linalg.eigvals(step) + 1e-12))


def _bounded(poles: Complexes) -> Complexes:
    return np.asarray(np.clip(poles.real, -3, -_SLOWEST_PER_S * FRAME_S) + 1j * poles.imag)


class _Fit:
    def __init__(self, target: Complexes, emphasis: Floats) -> None:
        self.target = target
        self.emphasis = emphasis[:, None]
        self.frames = np.arange(len(target))[:, None]
        self.energy = float(np.vdot(target, target).real)

    def project(self, poles: Complexes) -> tuple[Complexes, Complexes, float]:
        """Return the poles' tracks, their best weights, and the error."""
        shapes: Complexes = np.asarray(np.exp(self.frames * poles) * self.emphasis)
        along = shapes.conj().T @ self.target
        weights: Complexes = np.asarray(np.linalg.solve(self._gram(shapes), along), complex)
        return shapes, weights, self.energy - float(np.vdot(along, weights).real)

    def polish(self, poles: Complexes) -> Complexes:
        """Take Levenberg-Marquardt steps until they gain little."""
        shapes, weights, error = self.project(poles)
        caution = 1e-3
        for _ in range(10):
            slopes = np.hstack([shapes * weights * self.frames, shapes])
            gram = slopes.conj().T @ slopes
            gram += np.diag(caution * gram.diagonal() + 1e-30)
            step = np.linalg.solve(gram, slopes.conj().T @ (self.target - shapes @ weights))
            moved = _bounded(poles + step[: len(poles)])
            trial = self.project(moved)
            if trial[2] >= error:
                caution *= 20
                continue
            settled = trial[2] > 0.97 * error
            poles, (shapes, weights, error), caution = moved, trial, caution / 4
            if settled:
                break
        return poles

    def prune(self, poles: Complexes, least_share: float) -> Complexes:
        """Drop, one at a time, the poles whose work the others can do."""
        shapes = self.project(poles)[0]
        gram, along = self._gram(shapes), shapes.conj().T @ self.target
        kept = np.arange(len(poles))
        while len(kept):
            inverse = np.linalg.inv(gram[np.ix_(kept, kept)])
            loss = np.abs(inverse @ along[kept]) ** 2 / inverse.diagonal().real
            if loss.min() > least_share * self.energy:
                break
            kept = np.delete(kept, np.argmin(loss))
        return poles[kept]

    @staticmethod
    def _gram(shapes: Complexes) -> Complexes:
        gram = shapes.conj().T @ shapes
        return np.asarray(gram + np.diag(_RIDGE * gram.diagonal()))
