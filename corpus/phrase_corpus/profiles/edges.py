"""Fit the distributions of joins, attacks, releases and short strokes."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import special, stats

from phrase_corpus.analysis.frames import decibels, smooth
from phrase_corpus.profiles.measures import Measured
from phrase_corpus.profiles.profile import (
    CENTS,
    CURVES,
    EDGE_FRAMES,
    HEAD,
    LEVEL,
    ROUGH,
    SCORES,
    SCRAPE,
    SILENT_DB,
    TAIL,
    TILT,
    Edges,
    circumstances,
)
from phrase_synth.grid import FRAME_S, Floats

FEWEST = 14  # examples; an instrument with fewer borrows

_MOST_COMPONENTS = 40
_EXAMPLES_A_COMPONENT = 5  # so that no example can be got back from the fit
_SHORTEST_S = 0.11
_OWN_SHARE = 0.6  # of a note; the rest belongs to its other edge
_WIDEST_SEMITONES = 13
_EARLY_FRAMES = 70  # an edge of a lone note is measured against the level this near it
_SLURS_AMONG_TONGUED = 0.12  # this many slurs count for each tongued join, as players add some
_DYING_DB_A_FRAME = 1.0  # past the end of what was analysed
_CUT_FRAMES, _CUT_DB = 5, -18.0  # no instrument falls this fast
_SHRINKING = 8.0  # ridge regression: it shrinks the effects of circumstances towards zero
_VIBRATO_CENTS = 5.0  # RMS
_CALM_FRAMES = (-22, -8)
_GENTLE = slice(*np.searchsorted(EDGE_FRAMES, [-16, -2]))
_OUTSIDE = EDGE_FRAMES > 0


@dataclass(frozen=True)
class Example:
    curves: Floats  # (HEAD and TAIL, CURVES, EDGE_FRAMES)
    depth: float
    step: float
    length_s: float
    pitch: float
    dynamic_db: float
    slurred: bool = False


def joins(notes: list[Measured]) -> list[Example]:
    found = []
    for old, new in pairwise(notes):
        step, length_s = new.note.pitch - old.note.pitch, min(old.length_s, new.length_s)
        if joined(old, new) and length_s > _SHORTEST_S and abs(step) < _WIDEST_SEMITONES:
            found.append(join_of(old, new))
    return found


def join_of(old: Measured, new: Measured) -> Example:
    curves, slurred = np.array([_side(new, HEAD), _side(old, TAIL)]), new.note.join == "slurred"
    step, length_s = new.note.pitch - old.note.pitch, min(old.length_s, new.length_s)
    return Example(curves, new.note.dip_db, step, length_s, new.note.pitch, 0, slurred)


def joined(old: Measured, new: Measured) -> bool:
    follows = old.recording == new.recording and abs(new.note.onset_s - old.note.offset_s) < 0.03
    return follows and new.note.join != "attack" and not new.folder.live_room


def attacks(notes: list[Measured]) -> list[Example]:
    return _played_first([n for n in notes if n.note.join == "attack"], HEAD)


def releases(notes: list[Measured]) -> list[Example]:
    ended = [note for note in notes if note.note.released]
    return _played_first([note for note in ended if not _cut_off(note)], TAIL)


def _cut_off(note: Measured) -> bool:
    """Whether the note was ended by the end of its file."""
    after = note.curves[LEVEL, note.marks[3] :]
    return len(after) <= _CUT_FRAMES or bool(after[_CUT_FRAMES] < after[0] + _CUT_DB)


def strokes(notes: list[Measured]) -> list[Example]:
    found = []
    for note in notes:
        if note.folder.kind == "short":
            curves = np.array([_side(note, HEAD), _side(note, TAIL)])
            curves[:, [LEVEL, SCRAPE]] -= decibels(
                smooth(10 ** (note.curves[LEVEL] / 10), 15)
            ).max()
            found.append(_example(note, curves, HEAD))
    return found


def _played_first(notes: list[Measured], side: int) -> list[Example]:
    """Prefer notes from pieces, since a library's notes start and end more carefully."""
    notes = [n for n in notes if n.length_s > 2 * _SHORTEST_S and not n.folder.live_room]
    played = [note for note in notes if note.folder.kind == "phrase"]
    if len(played) < 1.5 * FEWEST:
        played += [note for note in notes if note.folder.kind == "long"]
    found = []
    for note in played:
        curves = np.zeros((2, CURVES, len(EDGE_FRAMES)))
        curves[side] = _side(note, side)
        if note.folder.kind == "long":
            inside = note.curves[:, note.marks[0] : note.marks[3] + 1]
            near = inside[:, :_EARLY_FRAMES] if side == HEAD else inside[:, -_EARLY_FRAMES:]
            curves[side, [LEVEL, SCRAPE]] -= np.quantile(near[LEVEL], 0.7)
            curves[side, [CENTS, TILT]] -= np.median(near[[CENTS, TILT]], 1)[:, None]
        found.append(_example(note, curves, side))
    return found


def _example(note: Measured, curves: Floats, side: int) -> Example:
    depth = -float(curves[side, LEVEL, _GENTLE].mean())
    return Example(curves, depth, 0, note.length_s, note.note.pitch, note.dynamic_db)


def _side(note: Measured, side: int) -> Floats:
    onset, _, _, offset = note.marks
    frames = np.maximum(EDGE_FRAMES, -_OWN_SHARE * note.length_s / FRAME_S)
    at = onset - frames if side == HEAD else offset + frames
    held = np.arange(note.curves.shape[1])
    # Far knots are far apart, and each stands for the frames around it.
    near, far = (
        np.array([np.interp(at, held, curve) for curve in curves])
        for curves in (note.curves, smooth(note.curves.T, 7).T)
    )
    curves = np.where(np.abs(EDGE_FRAMES) > 7, far, near)
    if note.note.vibrato_cents > _VIBRATO_CENTS:  # away from the edge, remove the vibrato
        inside = held[onset : offset + 1]
        calm = smooth(note.curves[CENTS, np.clip(inside, note.marks[1], note.marks[2])], 61)
        share = np.interp(EDGE_FRAMES, _CALM_FRAMES, (1, 0))
        curves[CENTS] += share * (np.interp(at, inside, calm) - curves[CENTS])
    beyond = np.maximum(np.maximum(-at, at - held[-1]), 0)
    curves[[LEVEL, SCRAPE]] -= _DYING_DB_A_FRAME * beyond
    # Outside the note it only dies away: what seems to swell or brighten is its neighbour or hiss.
    edge = np.flatnonzero(_OUTSIDE)[0] - 1
    curves[LEVEL, edge + 2 :] = np.minimum.accumulate(curves[LEVEL, edge + 2 :])
    curves[TILT, _OUTSIDE] = np.minimum(curves[TILT, _OUTSIDE], min(curves[TILT, edge], 0))
    curves[ROUGH] = np.minimum(curves[ROUGH], -4)
    curves[[LEVEL, SCRAPE]] = np.maximum(curves[[LEVEL, SCRAPE]], SILENT_DB)
    return np.asarray(curves)


def fit_edges(examples: list[Example]) -> Edges:
    curves = np.array([example.curves.ravel() for example in examples])
    depth, *columns, slurred = np.array(
        [(e.depth, e.step, e.length_s, e.pitch, e.dynamic_db, e.slurred) for e in examples]
    ).T
    found = circumstances(*columns)
    least, most = np.quantile(found, [0.03, 0.97], axis=0)
    found = np.clip(found, least, most)
    mean = found.mean(0)
    scores, depth_score = _scores(curves), _scores(depth)
    causes = np.column_stack([depth_score, found - mean])
    effects = _regress(causes, scores)
    left = scores - causes @ effects
    _, sizes, directions = np.linalg.svd(left, full_matrices=False)
    count = min(len(examples) // _EXAMPLES_A_COMPONENT, _MOST_COMPONENTS)
    components = sizes[:count, None] * directions[:count] / np.sqrt(len(examples))
    # Scale up the kept components, by at most a half, to restore the dropped ones' variance.
    components *= np.minimum(left.std(0) / (np.linalg.norm(components, axis=0) + 1e-9), 1.5)

    # The extremes are left out, since each is one example's own.
    shares = np.clip(special.ndtr(SCORES), 2.5 / len(examples), 1 - 2.5 / len(examples))
    tongued = np.sort(depth[slurred == 0])
    slurs = np.sort(depth[slurred == 1])[::-1][: int(_SLURS_AMONG_TONGUED * len(tongued))]
    return Edges(
        np.quantile(curves, shares, axis=0),
        effects,
        components,
        np.quantile(depth, shares),
        _regress(found - mean, depth_score),
        np.array([least, mean, most]),
        np.quantile(np.append(tongued, slurs), shares),
    )


def unexplained_scores(examples: list[Example]) -> Floats:
    """Return each example's residuals after depth and circumstances, as standard scores."""
    depth, *columns = np.array(
        [(e.depth, e.step, e.length_s, e.pitch, e.dynamic_db) for e in examples]
    ).T
    found, scores = circumstances(*columns), _scores(np.array([e.curves.ravel() for e in examples]))
    causes = np.column_stack([_scores(depth), found, [e.slurred for e in examples]])
    causes -= causes.mean(0)
    left = scores - causes @ _regress(causes, scores)
    return np.asarray((left - left.mean(0)) / (left.std(0) + 1e-6))


def _scores(values: Floats) -> Floats:
    return np.asarray(special.ndtri((stats.rankdata(values, axis=0) - 0.5) / len(values)))


def _regress(causes: Floats, results: Floats) -> Floats:
    gram = causes.T @ causes + _SHRINKING * np.eye(causes.shape[1])
    return np.asarray(np.linalg.solve(gram, causes.T @ results))
