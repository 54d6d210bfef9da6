"""Fit the tempo that pianists choose to the metre, the note values and the harmonic rhythm."""

from __future__ import annotations

import numpy as np

from phrase._learning.pieces import Piece
from phrase._perform.pace import Passage, guessed_passages, passage_of

_RIDGE = 0.3
_UNUSUAL = 0.05  # each trait is floored at this quantile, so that odd pieces get no odd tempo
_AGAINST_A_WORD = (0.25, 0.6)  # limits on the fit's weight beside a tempo word; data are few


def fit_pace(pieces: list[Piece]) -> dict[str, list[float]]:
    found = [(each, piece) for piece in pieces if (each := _main_passage(piece))]
    traits = np.array([passage.traits for passage, _ in found])
    log_qpm = np.array([np.log(_played_qpm(piece, passage)) for passage, piece in found])
    # Pieces with a metronome mark are of other kinds, so they get an intercept of their own.
    causes = np.column_stack([traits, [not len(piece.score.tempo_guess) for _, piece in found]])
    ridge = _RIDGE * np.diag([0, *[1] * traits.shape[1]])
    figures = np.linalg.solve(causes.T @ causes + ridge, causes.T @ log_qpm)[:-1]
    worded = np.array([passage.worded for passage, _ in found])
    guessed = np.log([passage.qpm for passage, _ in found])
    ours, theirs = (traits @ figures - guessed)[worded], (log_qpm - guessed)[worded]
    share = np.clip(ours @ theirs / (ours @ ours + 1e-9), *_AGAINST_A_WORD)
    least = np.quantile(traits, _UNUSUAL, axis=0)
    return {
        "traits": figures.round(3).tolist(),
        "least": least.round(3).tolist(),
        "against_a_word": [round(float(share), 2)],
    }


def _main_passage(piece: Piece) -> Passage | None:
    passages = guessed_passages(piece.score)
    longest = max(passages, key=lambda passage: passage.bars.sum(), default=None)
    return longest or passage_of(piece.score, np.ones(len(piece.score.bars), bool))


def _played_qpm(piece: Piece, passage: Passage) -> float:
    bars = piece.score.bars[passage.bars]
    lasts_s = piece.onsets_s(bars["onset_quarter"] + bars["duration_quarter"])
    lasts_s -= piece.onsets_s(bars["onset_quarter"])
    return float(60 * bars["duration_quarter"].sum() / lasts_s.sum())
