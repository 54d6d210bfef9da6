"""Fit how held notes live: vibrato, wavering, and the differences from one note to the next."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy import signal, special

from phrase_corpus.analysis.frames import smooth
from phrase_corpus.profiles.edges import joined
from phrase_corpus.profiles.measures import Measured, quantiles, shares
from phrase_corpus.profiles.profile import CENTS, LEVEL, SCORES, Life, brightness
from phrase_corpus.profiles.wavering import LOOP_FRAMES, band_loops, restlessness
from phrase_synth.grid import FRAME_S, Floats

FEWEST = 8

_WINDOW = 64  # frames from the middle of a note: 0.37 s
_SHORTEST_S = 0.55
_VIBRATO_HZ = (4.0, 10.0)
_VIBRATO_CENTS = 4.0  # RMS; a shallower one does not show its rate
_LONE_WEIGHT = 0.03
_GROWTH_FRAMES, _LEAST_GROWTH_FRAMES, _GROWN = 100, 17, 0.92
_ROUNDS, _STEP = 10, 0.7
#: Corrections for each band of cents and of dB. The analyser smooths the quick bands, so they are
#: raised. A note's edges supply some of the slowest band, and a vibrato some of the quickest.
_BEFORE_TRACKING = np.array([[1, 1.1, 1.15, 1.35, 1], [0.85, 1.05, 1.1, 1.1, 1.1]])
_BESIDE_VIBRATO = np.array([0.9, 1, 1, 0.85, 0.4])
_MOST_VARIANCE = 2.0
#: Defaults for how notes differ, as measured in the Bach10 chorales: dB, dB an octave, cents.
_USUAL_DIFFERENCES = (1.8, 0.9, 7.0)


def long_notes(notes: list[Measured]) -> list[Measured]:
    held = (n for n in notes if n.folder.kind != "short" and not n.folder.live_room)
    return [note for note in held if note.length_s > _SHORTEST_S and not note.folder.still]


def fit_life(notes: list[Measured], *, vibrates: bool) -> Life:
    long = long_notes(notes)
    # A note recorded for a library is held far more steadily than one in a piece.
    weights = shares(long) ** 0.3 * [1 if n.folder.kind == "phrase" else _LONE_WEIGHT for n in long]
    tracks = [note.curves[[CENTS, LEVEL], note.marks[0] : note.marks[3]] for note in long]
    vibratos = [_vibrato(track) for track in tracks]
    depth = np.array([_middle(vibrato[0]).std() for vibrato in vibratos])
    clear = np.flatnonzero(depth >= max(np.median(depth), _VIBRATO_CENTS))
    if vibrates:
        tracks = [track - vibrato for track, vibrato in zip(tracks, vibratos, strict=True)]
        rate = np.log([_rate(vibratos[index][0]) for index in clear])
        swelling = np.array([_swelling(*vibratos[index]) for index in clear])
        swelling = np.clip(swelling, *np.quantile(swelling, [0.1, 0.9]))
        vibrato_cents = quantiles(depth, weights, special.ndtr(SCORES).clip(0.06, 0.94))
        growth = [_growth([vibratos[index][0][::way] for index in clear]) for way in (1, -1)]
    else:
        rate, swelling, vibrato_cents = np.log([5.5]), np.zeros(1), np.zeros(len(SCORES))
        growth = [(1.0, 1.0)] * 2
    waver, spread = _wavering(np.array([[_middle(row) for row in t] for t in tracks]), weights)
    return Life(
        vibrato_cents,
        float(np.exp(np.median(rate))),
        float(np.clip(_deviation(rate), 0.04, 0.1)),
        np.array([share for share, _ in growth]),
        np.array([seconds for _, seconds in growth]),
        np.array([swelling.mean(), swelling.std()]),
        waver * (_BESIDE_VIBRATO if vibrates else _BEFORE_TRACKING),
        spread,
        *_differences(notes),
    )


def _middle(track: Floats) -> Floats:
    return track[(len(track) - _WINDOW) // 2 :][:_WINDOW]


def _vibrato(tracks: Floats) -> Floats:
    """The part of each track that moves at the rate of a vibrato, with the edges levelled."""
    tracks = tracks - smooth(tracks.T, 61).T
    limit = 2.5 * np.array([[_middle(track).std()] for track in tracks])
    band = signal.butter(2, _VIBRATO_HZ, "bandpass", fs=1 / FRAME_S, output="sos")
    return np.asarray(signal.sosfiltfilt(band, np.clip(tracks, -limit, limit), padtype="constant"))


def _rate(vibrato: Floats) -> float:
    spectrum = np.abs(np.fft.rfft(vibrato * np.hanning(len(vibrato)), 4096))
    return float(np.fft.rfftfreq(4096, FRAME_S)[spectrum.argmax()])


def _swelling(cents: Floats, level_db: Floats) -> float:
    """Level may lag pitch, so this is the ratio of their depths, signed as they relate."""
    cents, level_db = _middle(cents), _middle(level_db)
    return float(np.copysign(level_db.std() / cents.std(), cents @ level_db))


def _growth(vibratos: list[Floats]) -> tuple[float, float]:
    depths = (np.abs(signal.hilbert(vibrato)) for vibrato in vibratos)
    mean = np.mean([np.resize(d / np.median(d), _GROWTH_FRAMES) for d in depths], 0)
    grown = mean / mean.max()
    return float(grown[:10].mean()), float(
        max(int(np.argmax(grown > _GROWN)), _LEAST_GROWTH_FRAMES) * FRAME_S
    )


def _wavering(windows: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the sizes of the bands whose loops waver as the windows do, and how they vary.

    `windows` is (notes, 2, frames), of cents and dB.
    """
    real = np.hstack([_band_logs(windows[:, row]) for row in (0, 1)])
    wanted = np.average(real, 0, weights)
    starts = np.arange(0, LOOP_FRAMES - _WINDOW, _WINDOW // 2)
    loops = band_loops()[:, starts[:, None] + np.arange(_WINDOW)]
    loops = np.array([loops, loops[:, ::-1]])
    chance = np.random.default_rng(0).standard_normal((len(starts), len(wanted)))
    logs, covariance = np.zeros(len(wanted)), np.zeros((len(wanted), len(wanted)))
    for _ in range(_ROUNDS):
        variances, axes = np.linalg.eigh(covariance)
        spread = (axes * np.sqrt(np.clip(variances, 0, _MOST_VARIANCE))).T
        sizes = (np.exp(logs) * restlessness(chance @ spread)).reshape(len(starts), 2, -1)
        made = np.hstack([_band_logs(each) for each in np.einsum("nrb,rbnf->rnf", sizes, loops)])
        logs += _STEP * (wanted - made.mean(0))
        lacking = np.cov(real.T, aweights=weights) - np.cov(made.T)
        covariance = spread.T @ spread + _STEP * lacking
    return np.exp(logs).reshape(2, -1), spread


def _band_logs(windows: Floats) -> Floats:
    """The logarithm of each window's size in the bands of WAVER_HZ. The first is its slope."""
    level = signal.detrend(windows)
    power = np.abs(np.fft.rfft(level * np.hanning(_WINDOW))) ** 2
    slope = np.square(np.ptp(windows - level, axis=1))
    bands = np.column_stack([slope, np.add.reduceat(power[:, :16], [1, 2, 4, 8], axis=1)])
    return np.asarray(np.log(bands + 1e-9) / 2)


def _differences(notes: list[Measured]) -> tuple[float, float, float]:
    steps = []
    for old, new in pairwise(notes):
        if joined(old, new):
            before_db = np.interp(new.hz, old.hz, old.harmonics_db)
            tilt_db = brightness(new.harmonics_db - before_db, new.harmonics_db, new.hz)
            cents = (100 * (new.note.pitch - old.note.pitch) + 50) % 100 - 50
            steps.append((new.note.level_db - old.note.level_db, float(tilt_db), cents))
    if len(steps) < 3 * FEWEST:
        return _USUAL_DIFFERENCES
    level, tilt, pitch = (_deviation(column) / np.sqrt(2) for column in np.transpose(steps))
    return level, tilt, pitch


def _deviation(values: Floats) -> float:
    return float(1.48 * np.median(np.abs(values - np.median(values))))
