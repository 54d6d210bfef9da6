"""Fit the network's weights."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
import torch

from phrase._learning.examples import Example
from phrase._learning.likeness import Excerpt, tensor
from phrase_rules.learned.features import Table
from phrase_rules.learned.network import REACHES, Arithmetic, Prediction, forward
from phrase_rules.learned.rules import narrowed_db

# These settings were chosen on two of the five folds.
STEPS = 3400
_WIDTH, _NOTE_WIDTH = 48, 32
_MOMENTS = 800  # in an excerpt
_RATE, _DECAY, _DROPOUT, _AVERAGING = 2e-3, 1.0, 0.1, 0.998
_SPREAD = 0.72  # the freedom aimed at, as a share of the pianists', who are partly unpredictable
_DB_A_VELOCITY = 0.3  # General MIDI's curve, around the pianists' mean
_LEAST_KEPT = 0.55  # of a written change of dynamic
#: Weights in the loss, where each of the four correlations has 1.
_NOTE_TIMING, _SIZE, _WRITTEN_DYNAMICS, _HELD, _STEADY = 0.6, 0.05, 8.0, 3.0, 1.0


def fit_network(examples: list[Example], *, steps: int = STEPS, seed: int = 0) -> dict[str, Table]:
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    chance, weights = np.random.default_rng(seed), _first_weights(examples[0])
    averaged = {name: each.detach().clone() for name, each in weights.items()}
    optimiser = torch.optim.AdamW(weights.values(), _RATE, weight_decay=_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _RATE, steps, pct_start=0.1)
    # Long pieces are drawn more often. One that is present twice is drawn less often each time.
    copies = Counter(example.score.title or example.piece.name for example in examples)
    shares = np.array(
        [
            len(e.quarter) ** 0.5 / min(copies[e.score.title or e.piece.name], 2) ** 0.5
            for e in examples
        ]
    )
    for index in chance.choice(len(examples), steps, p=shares / shares.sum()):
        count = len(examples[index].quarter)
        # Starts are drawn from beyond both ends, so that the ends are seen as often as the rest.
        drawn = chance.integers(-_MOMENTS // 3, max(count - _MOMENTS // 2, 1))
        first = int(np.clip(drawn, 0, max(count - _MOMENTS, 0)))
        excerpt = Excerpt(examples[index], first, min(first + _MOMENTS, count))
        optimiser.zero_grad()
        _loss(excerpt, _predicted(weights, excerpt)).backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), 1.0)
        optimiser.step()
        schedule.step()
        for name, each in weights.items():
            averaged[name].lerp_(each.detach(), 1 - _AVERAGING)
    return {name: each.numpy() for name, each in averaged.items()}


def _first_weights(example: Example) -> dict[str, Any]:
    shapes = {
        "note": (example.features.notes.shape[1], _NOTE_WIDTH),
        "moment": (example.features.moments.shape[1], _WIDTH),
        "shared": (_WIDTH, 2),
        "own": (_NOTE_WIDTH, _NOTE_WIDTH),
        "single": (_NOTE_WIDTH, 2),
    } | {f"now_{reach}": (_WIDTH, _WIDTH) for reach in REACHES}
    weights = {f"{name}_bias": torch.zeros(columns) for name, (_, columns) in shapes.items()}
    shapes |= {"mean": (_NOTE_WIDTH, _WIDTH), "most": (_NOTE_WIDTH, _WIDTH)}
    shapes |= {"context": (_WIDTH, _NOTE_WIDTH)}
    shapes |= {f"{s}_{reach}": (_WIDTH, _WIDTH) for reach in REACHES for s in ("before", "after")}
    for name, shape in shapes.items():
        size = 0.05 if shape[1] == 2 else 0.3 if shape == (_WIDTH, _WIDTH) else 0.7
        weights[name] = torch.randn(shape) * size / shape[0] ** 0.5
    return {name: each.requires_grad_() for name, each in weights.items()}


def _predicted(weights: dict[str, Any], excerpt: Excerpt) -> Prediction:
    features, moment = excerpt.example.features, excerpt.moment
    sizes = torch.bincount(moment)[:, None]

    def moved(rows: Any, by: int) -> Any:
        return torch.nn.functional.pad(rows, (0, 0, by, -by))

    def pooled(rows: Any) -> tuple[Any, Any]:
        empty, where = torch.zeros(len(sizes), rows.shape[1]), moment[:, None].expand_as(rows)
        most = empty.scatter_reduce(0, where, rows, "amax", include_self=False)
        return empty.index_add(0, moment, rows) / sizes, most

    def thinned(rows: Any) -> Any:
        return rows * (torch.rand(rows.shape[1]) > _DROPOUT) / (1 - _DROPOUT)

    notes, moments = (
        tensor(features.notes[excerpt.notes]),
        tensor(features.moments[excerpt.moments]),
    )
    return forward(weights, notes, moments, moment, Arithmetic(torch.tanh, moved, pooled, thinned))


def _loss(excerpt: Excerpt, found: Prediction) -> Any:
    narrowing_db = tensor(narrowed_db(excerpt.example.written_db)[excerpt.notes])
    dynamics_db = found.dynamics_db[excerpt.moment] + narrowing_db
    spans_s = excerpt.spans_s * found.stretch[:-1].exp()
    level_db = excerpt.levels_db(dynamics_db, found.voicing_db)
    likeness = excerpt.likeness(spans_s, level_db)
    loss = (likeness.pop("spread").log() - np.log(_SPREAD)) ** 2 * _SIZE - sum(likeness.values())

    # Correlations ignore single notes, size and the mean, so the loss has terms for those.
    missed = (excerpt.their_spans_s.clip(0.01) / spans_s.clip(0.01)).log()
    missed = missed - missed.median().detach()
    loss += _NOTE_TIMING * (missed.square() / 0.15**2 + 1).sqrt().mean()
    missed_db = (_DB_A_VELOCITY * excerpt.of_notes("velocity") - level_db)[excerpt.paired]
    loss += _SIZE * missed_db.std() / 3
    loss += _STEADY * (found.stretch.mean() ** 2 + (dynamics_db.mean() / 20) ** 2)

    written_db = excerpt.of_notes("written_db")
    written_db = written_db - written_db.mean()
    kept = 1 + written_db @ dynamics_db / (written_db.square().sum() + len(written_db))
    loss += _WRITTEN_DYNAMICS * (_LEAST_KEPT - kept).clip(0) ** 2
    held = excerpt.of_notes("held")
    telling = held.isfinite()
    return loss + _HELD * (found.held[telling] - held[telling]).square().sum() / (
        telling.sum() + 50
    )
