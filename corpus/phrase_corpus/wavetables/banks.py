"""Choose the spectra that many notes will share as tables."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from phrase_corpus.wavetables.breakpoints import Sketch
from phrase_corpus.wavetables.matching import Matching
from phrase_synth.grid import Floats, Indices

_ROUNDS = 12  # of k-means: tables are members, not means, so the last small moves change nothing
_TRIAL = (1, 1, 1)  # search levels for a quick trial of a bank: three tables, one at a time
_BADLY_FITTED = 0.75  # the quantile of a note's errors above which a new table is sought
_EXACT = 1e-4  # of a note's power: an error that needs no mending
_FEWEST_WINS = 2  # breakpoints that must use a table for it to stay


def build_bank(sketches: Sequence[Sketch], *, clusters: int, additions: int) -> Floats:
    """Return (tables, harmonics) spectra of unit power, each one some note's breakpoint.

    One comes from each cluster. Then tables are added for the notes that fit worst, and those
    that are hardly used are dropped.
    """
    emphasis = np.exp(np.mean([np.log(sketch.emphasis) for sketch in sketches], 0))
    spectra = _unit(np.concatenate([sketch.spectra for sketch in sketches]))
    powers = np.concatenate([s.importance * np.square(s.spectra).sum(1) for s in sketches]) + 1e-30
    bank = spectra[_cluster(_unit(spectra * emphasis), powers, clusters)]

    misfits = [_misfit(bank, sketch) for sketch in sketches]
    for _ in range(additions):
        worst = int(np.argmax([errors.sum() for errors in misfits]))
        sketch, errors = sketches[worst], misfits[worst]
        if errors.sum() < _EXACT:
            break
        bad = errors >= np.quantile(errors, _BADLY_FITTED)
        central = _central(_unit(sketch.spectra[bad] * sketch.emphasis), errors[bad] + 1e-30)
        bank = np.vstack([bank, _unit(sketch.spectra[bad])[central]])
        misfits[worst] = _misfit(bank, sketch)

    winners = np.concatenate([Matching.of(bank, sketch).search(_TRIAL)[0] for sketch in sketches])
    wins = (winners[:, None] >> np.arange(len(bank)) & 1).sum(0)
    return np.asarray(bank[wins >= min(_FEWEST_WINS, wins.max())])


def _misfit(bank: Floats, sketch: Sketch) -> Floats:
    """Return each breakpoint's squared error, as a share of the note's power."""
    matching = Matching.of(bank, sketch)
    return np.asarray(matching.search(_TRIAL)[1] / (matching.powers.sum() + 1e-30))


def _cluster(points: Floats, weights: Floats, clusters: int) -> Indices:
    """Return the most central member of each cluster, by weighted k-means on unit vectors."""
    chance, seeds = np.random.default_rng(0), [_central(points, weights)]
    distances = np.full(len(points), np.inf)
    while len(seeds) < clusters:
        distances = np.minimum(distances, np.square(points - points[seeds[-1]]).sum(1))
        odds = distances * weights
        if odds.sum() <= 0:
            break
        seeds.append(int(chance.choice(len(points), p=odds / odds.sum())))
    centres = points[seeds]
    for _ in range(_ROUNDS):
        nearest = np.argmax(points @ centres.T, 1)
        belongs = nearest == np.unique(nearest)[:, None]
        centres = _unit((belongs * weights) @ points)
    return np.asarray(np.argmax(np.where(belongs, centres @ points.T, -1), 1))


def _central(points: Floats, weights: Floats) -> int:
    return int(np.argmax(points @ (weights @ points)))


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-150))
