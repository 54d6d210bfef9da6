"""Scores beside what pianists did with them: NAME.mxl, and NAME.csv with a row for each note."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phrase._casting import cast
from phrase._perform.curves import Indices
from phrase._read import read_score
from phrase._values.score import Score
from phrase_corpus.instruments import INSTRUMENTS
from phrase_rules.envelope import Floats

#: Works that are kept for evaluation. None of their movements is used in fitting.
SET_ASIDE = ("chopin-etudes-op-10-3", "mozart-piano-sonatas-11")

_TICKS = 48  # to a quarter
_RUN = 24  # notes that are aligned with one shift in time
_DRIFT_TICKS = 4 * _TICKS  # the most that the shift may change from one run to the next
_PAIRED = 0.7  # a piece with fewer of its notes paired is not fitted
_PERIODS = {"bach": "baroque"} | dict.fromkeys(("haydn", "mozart", "beethoven"), "classical")
_WORK = re.compile(r".*-sonatas?-\d+|.*-kreisleriana|.*-paganini-\d+")


@dataclass(frozen=True)
class Piece:
    name: str
    score: Score
    rows: Indices  # of the score's notes that were paired
    played: NDArray[np.void]  # for each of them: onset_s, duration_s and velocity

    @property
    def work(self) -> str:
        """A sonata's movements are one work, and so are a prelude and its fugue."""
        whole = _WORK.match(self.name)
        return whole[0] if whole else re.sub("prelude|fugue", "", self.name)

    @property
    def period(self) -> str:
        return _PERIODS.get(self.name.partition("-")[0], "romantic")

    def onsets_s(self, quarter: Floats) -> Floats:
        """When the pianists passed these places."""
        places, which = np.unique(self.score.notes["onset_quarter"][self.rows], return_inverse=True)
        seconds = np.bincount(which, self.played["onset_s"]) / np.bincount(which)
        return np.asarray(np.interp(quarter, places, np.maximum.accumulate(seconds)))


def read_piece(table: Path) -> Piece | None:
    """Some pianists take no repeats, so the score is read both ways."""
    played = np.genfromtxt(table, delimiter=",", names=True)
    best = None
    for repeats in (True, False):
        score = cast(
            read_score(table.with_suffix(".mxl"), repeats=repeats), INSTRUMENTS, {"": "piano"}
        )
        rows, theirs = _paired(score.notes, played)
        if best is None or len(rows) > len(best.rows):
            best = Piece(table.stem, score, rows, played[theirs])
        if len(rows) > 0.95 * len(played):
            break
    return best if best and len(best.rows) > _PAIRED * len(played) else None


def _paired(notes: NDArray[np.void], played: NDArray[np.void]) -> tuple[Indices, Indices]:
    """Pair by place and pitch. Their places drift where tuplets were rounded, so follow them."""
    by_pitch: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for row, (quarter, pitch) in enumerate(notes[["onset_quarter", "pitch"]].tolist()):
        by_pitch[round(pitch)].setdefault(round(_TICKS * quarter), row)
    ticks = {pitch: np.array(list(own)) for pitch, own in by_pitch.items()}
    theirs = [(round(_TICKS * q), round(p)) for q, p in played[["onset_quarter", "pitch"]].tolist()]
    pairs, shift = {}, 0
    for first in range(0, len(theirs), _RUN):
        run, votes = theirs[first : first + _RUN], Counter({shift: _RUN // 4})
        for tick, pitch in run:
            shifts = ticks.get(pitch, np.zeros(0, int)) - tick
            votes.update(shifts[np.abs(shifts - shift) <= _DRIFT_TICKS].tolist())
        if votes.most_common(1)[0][1] > 0.75 * len(run):
            shift = votes.most_common(1)[0][0]
        for index, (tick, pitch) in enumerate(run, first):
            near = (by_pitch[pitch].get(tick + shift + off) for off in (0, 1, -1))
            if (found := next((row for row in near if row is not None), None)) is not None:
                pairs[found] = index
    rows = np.array(sorted(pairs), np.intp)
    return rows, np.array([pairs[row] for row in rows.tolist()], np.intp)


def folds_of(pieces: list[Piece], count: int) -> list[int]:
    """Deal whole works out in turn."""
    works = sorted({piece.work for piece in pieces})
    return [works.index(piece.work) % count for piece in pieces]
