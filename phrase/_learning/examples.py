"""A piece as the fit sees it: what the other rules play, and what the pianists played."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from phrase._learning.pieces import Piece
from phrase._perform import marks
from phrase._perform.analysis import Analysis, analyse_score
from phrase._perform.clock import make_clock
from phrase._perform.curves import Flags
from phrase._perform.pace import paced
from phrase._perform.shaping import FREE_DB
from phrase._values.score import Score
from phrase_corpus.instruments import INSTRUMENTS
from phrase_rules.context import composite, neighbours
from phrase_rules.envelope import Floats
from phrase_rules.interpret import interpret
from phrase_rules.learned.features import Features, features_of
from phrase_rules.learned.rules import LONGEST_DETACHED_S
from phrase_rules.registry import LEARNED
from phrase_rules.style import load_style

CHANCE = ("noise", "tempo-drift")


@dataclass(frozen=True)
class Example:
    """Times have a value at the start of each moment. The rest have one for each note."""

    piece: Piece
    score: Score  # at its chosen pace
    analysis: Analysis
    features: Features
    quarter: Floats
    ours_s: Floats
    theirs_s: Floats
    paired: Flags
    written_db: Floats  # the dynamic
    accent_db: Floats
    rules_db: Floats
    free_db: Floats  # as phrase._perform.shaping has it
    velocity: Floats
    held: Floats  # the share of its length for which the key was down; NaN where that says nothing


def example_of(piece: Piece, pace: Mapping[str, list[float]]) -> Example:
    score = paced(piece.score, 1.0, pace)
    analysis = analyse_score(score, INSTRUMENTS, seed=0, as_played=False)
    music, notes = analysis.music, analysis.music.notes
    quantities = load_style("default").quantities
    others = interpret(music, {n: k for n, k in quantities.items() if n not in (*LEARNED, *CHANCE)})
    quarter, onset = composite(music).edges_quarter[:-1], notes["onset_quarter"]
    paired, velocity, held = np.zeros(len(notes), bool), np.zeros(len(notes)), np.zeros(len(notes))
    paired[piece.rows], velocity[piece.rows] = True, piece.played["velocity"]
    held[piece.rows] = piece.played["duration_s"]
    held /= np.maximum(piece.onsets_s(notes["end_quarter"]) - piece.onsets_s(onset), 0.02)
    telling = paired & neighbours(music).free & (neighbours(music).span_s < LONGEST_DETACHED_S)
    return Example(
        piece,
        score,
        analysis,
        features_of(music),
        quarter,
        make_clock(score, others).left_s(quarter),
        piece.onsets_s(quarter),
        paired,
        notes["level_db"],
        marks.accents(score.notes, notes["level_db"])[0],
        others.dynamics_db(onset) + others.total("level_db"),
        np.maximum(others.largest_db(onset), FREE_DB),
        velocity,
        np.where(telling, held.clip(0.1, 1.3), np.nan),
    )
