"""Choose a study's notes, one figure at a time, by what the corpus would gain most from."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from phrase_corpus.tools.coverage import (
    INTERVALS,
    JOIN_KINDS,
    PITCHES,
    REACH,
    WIDEST,
    Coverage,
    join_use,
    within_reach,
)
from phrase_synth.grid import Floats, Indices

BEATS_A_BAR = 4
DYNAMIC_NAMES = ("p", "mf", "f")  # for coverage's DYNAMICS

_TEMPO = 90  # a quarter lasts 0.67 s, in the middle of the lengths that splice best
_STRUCK_TEMPO = 72  # a note rings for 2.5 s
_RUN = (1,) * 9 + (2,)  # beats; with a rest, three bars in one breath
_RUN_TO_LONG_NOTE = (1,) * 6 + (5,)
_STRIKE = (3,)
_FAST_RUN = (0.25,) * 8 + (1,)  # six notes a second, in one bar
_SHORT_NOTES = (0.5,) * 4 + (1,)  # with dots
_QUICK_SHARE = 0.16  # of a study's bars, while the corpus lacks them
_ENOUGH = 0.85  # share of the range within reach of such notes, after which they are not asked for
_SCALE = (0, 2, 4, 5, 7, 9, 11, 12)
_TURN = (0, 1, 2, 3, 4, 3, 2, 1, 0)  # degrees of that scale
#: Whether each beat of a bar is slurred from the beat before. A figure keeps to one pattern.
_SLURRINGS = ((0, 0, 0, 0), (0, 1, 1, 1), (0, 1, 0, 1), (0, 1, 0, 0), (0, 1, 1, 0))

_LEAP = 5  # semitones; after this much a tune turns back or moves by step
_WIDE_LEAP = 8  # two of these running are hard to play in tune
_WIDEST_FIGURE = 16  # semitones, so that one clef serves
_TRIES = 24  # figures improvised for each one kept
_WHIM = 0.25  # the spread of the logarithm of a choice's worth, which makes the tries differ

#: The share of a need that is left after a take at its pitch, and after one REACH away.
_LEFT_HERE, _LEFT_AT_REACH = 0.05, 0.25
_NEAR_INTERVAL = 0.12  # of a take, for a join one semitone wider or narrower
_EDGE_WORTH = 0.5  # of an attack or a release, relative to a common join
_LONG_WORTH = 4.0  # every held note in a score depends on one
_LONG_LACKING = 0.5  # the need above which a figure ends on a long note
_DYNAMIC_WORTH = np.array([1.0, 4.0, 1.0])  # most music lies near mf, so it comes first

_DISTANCE = np.abs(np.arange(PITCHES) - np.arange(PITCHES)[:, None])
_NEAR = (_DISTANCE <= REACH).astype(float)
#: (recorded pitch, needed pitch): the logarithm of what one take leaves of a need.
_RELIEF = _NEAR * np.log(np.interp(_DISTANCE, [0, REACH], [_LEFT_HERE, _LEFT_AT_REACH]))
_MOST_TAKES = 3  # counted at one pitch, so that needs stay comparable in a large corpus


@dataclass(frozen=True)
class Figure:
    """Notes played in one breath. A rest of one beat follows, and ends a bar."""

    pitches: tuple[int, ...]  # sounding
    beats: tuple[float, ...]
    slurred: tuple[bool, ...]  # from the note before
    dynamic: int  # an index into DYNAMIC_NAMES
    staccato: bool = False

    def joins(self) -> list[tuple[int, int, int]]:
        """Return indices into Coverage.joins."""
        if self.staccato:
            return []
        return [
            (_kind(slurred), second - first + WIDEST, first)
            for (first, second), slurred in zip(
                pairwise(self.pitches), self.slurred[1:], strict=True
            )
        ]


@dataclass(frozen=True)
class Study:
    figures: tuple[Figure, ...]
    tempo: int  # quarters a minute
    struck: bool

    @property
    def duration_s(self) -> float:
        return sum(sum(figure.beats) + 1 for figure in self.figures) * 60 / self.tempo


def compose(coverage: Coverage, lowest: int, highest: int, minutes: float, struck: bool) -> Study:
    """The same coverage always gives the same study."""
    needs = _Needs(coverage, lowest, highest)
    tempo, beats = (_STRUCK_TEMPO, _STRIKE) if struck else (_TEMPO, _RUN)
    count = max(round(minutes * tempo / (sum(beats) + 1)), 1)
    if struck:
        strikes = [needs.take_strike() for _ in range(count)]
        strikes.sort(key=lambda figure: (figure.dynamic != 1, figure.dynamic, figure.pitches))
        return Study(tuple(strikes), tempo, struck)
    chance = np.random.default_rng(zlib.crc32(coverage.joins.astype("<i8").tobytes()))
    bars = round(sum(beats) + 1) // BEATS_A_BAR
    quick = _quick_figures(coverage, lowest, highest, round(_QUICK_SHARE * count) * bars)
    figures = [needs.take_figure(chance) for _ in range(count - len(quick) // bars)]
    # Rising through the range warms the player up, and spares changes of clef.
    figures.sort(key=lambda figure: float(np.mean(figure.pitches)))
    return Study((*figures, *quick), tempo, struck)


def _quick_figures(coverage: Coverage, lowest: int, highest: int, bars: int) -> list[Figure]:
    """Return a bar each of short notes and of fast runs, spread over the range."""
    kinds = [
        staccato
        for staccato, counts in ((True, coverage.short_notes), (False, coverage.fast_notes))
        if within_reach(counts)[lowest : highest + 1].mean() < _ENOUGH
    ]
    span, figures = _SCALE[max(_TURN)], []
    if not kinds or highest - lowest < span:
        return []
    for staccato, places in zip(kinds, np.array_split(np.arange(bars), len(kinds)), strict=True):
        keys = np.rint(np.linspace(lowest, highest - span, len(places))).astype(int).tolist()
        beats = _SHORT_NOTES if staccato else _FAST_RUN
        for number, key in enumerate(keys):
            pitches = tuple(key + _SCALE[degree] for degree in _TURN[: len(beats)])
            slurred = not staccato and number % 2 == 0
            slurs = (False, *[slurred] * (len(beats) - 1))
            figures.append(Figure(pitches, beats, slurs, DYNAMIC_NAMES.index("mf"), staccato))
    return figures


def _kind(slurred: bool) -> int:
    return JOIN_KINDS.index("slurred" if slurred else "articulated")


def _left(counts: Indices | Floats) -> Floats:
    return np.asarray(np.exp(np.minimum(counts, _MOST_TAKES) @ _RELIEF))


class _Needs:
    """How much each thing is still lacking at each pitch. Taking a figure lowers them."""

    def __init__(self, coverage: Coverage, lowest: int, highest: int) -> None:
        self.lowest, self.highest = lowest, highest
        self.inside = (np.arange(PITCHES) >= lowest) & (np.arange(PITCHES) <= highest)
        self.use = join_use(lowest, highest)
        takes = coverage.joins.astype(float)
        # A repeated note stands in for no other interval.
        moving = np.minimum(takes, 1) * (INTERVALS != 0)[:, None]
        takes[:, 1:] += _NEAR_INTERVAL * moving[:, :-1] * (INTERVALS[1:] != 0)[:, None]
        takes[:, :-1] += _NEAR_INTERVAL * moving[:, 1:] * (INTERVALS[:-1] != 0)[:, None]
        self.joins = self.use * _left(takes)
        self.dynamics = self.inside * _left(coverage.dynamics) * _DYNAMIC_WORTH[:, None]
        self.long_notes = self.inside * _left(coverage.long_notes)
        self.attacks = self.inside * _left(coverage.attacks) * _EDGE_WORTH
        self.releases = self.inside * _left(coverage.releases) * _EDGE_WORTH

    def take_strike(self) -> Figure:
        worth = self.inside * (self.dynamics @ -_RELIEF)
        dynamic, pitch = np.unravel_index(np.argmax(worth), worth.shape)
        self.dynamics[dynamic] *= np.exp(_RELIEF[pitch])
        return Figure((int(pitch),), _STRIKE, (False,), int(dynamic))

    def take_figure(self, chance: np.random.Generator) -> Figure:
        long = self.long_notes.max() > _LONG_LACKING
        beats = _RUN_TO_LONG_NOTE if long else _RUN
        ending = self.inside * ((self.releases + long * _LONG_WORTH * self.long_notes) @ _NEAR)
        tries = []
        for attempt in range(_TRIES):
            pattern = _SLURRINGS[attempt % len(_SLURRINGS)]
            slurred = tuple(bool(pattern[beat % BEATS_A_BAR]) for beat in range(len(beats)))
            tries.append((*self._improvise(ending, slurred, chance), slurred))
        _, pitches, self.joins, slurred = max(tries, key=lambda tried: tried[0])

        dynamic = int(np.argmax(self.dynamics[:, list(pitches)].sum(1)))
        self.dynamics[dynamic] *= np.exp(_RELIEF[list(pitches)].mean(0))
        self.attacks *= np.exp(_RELIEF[pitches[0]])
        self.releases *= np.exp(_RELIEF[pitches[-1]])
        self.long_notes *= np.exp(long * _RELIEF[pitches[-1]])
        return Figure(pitches, beats, slurred, dynamic)

    def _improvise(
        self, ending: Floats, slurred: tuple[bool, ...], chance: np.random.Generator
    ) -> tuple[float, tuple[int, ...], Floats]:
        """Work back from the last note. Return the worth, the pitches and the joins left."""
        joins = self.joins.copy()
        lacking = ending + self.inside * (joins.sum((0, 1)) @ _NEAR) / len(INTERVALS)
        pitches = [int(chance.choice(PITCHES, p=lacking / lacking.sum()))]
        total, following = float(ending[pitches[0]]), 0
        for note in range(len(slurred) - 1, 0, -1):
            kind, first = _kind(slurred[note]), np.clip(pitches[0] - INTERVALS, 0, PITCHES - 1)
            worth = (joins[kind] * _NEAR[first]).sum(1)
            if note == 1:
                worth += _NEAR[first] @ self.attacks
            possible = self.use[kind, INTERVALS + WIDEST, first] > 0
            possible &= first + INTERVALS == pitches[0]
            graceful = possible & _graceful(pitches, following)
            appeal = np.log(worth + 1e-300) + _WHIM * chance.standard_normal(len(worth))
            allowed = graceful if graceful.any() else possible
            choice = int(np.argmax(np.where(allowed, appeal, -np.inf)))
            total += worth[choice]
            joins[kind, choice] *= np.exp(_RELIEF[first[choice]])
            following = int(INTERVALS[choice])
            pitches.insert(0, int(first[choice]))
        return total, tuple(pitches), joins


def _graceful(pitches: list[int], following: int) -> np.typing.NDArray[np.bool_]:
    """Return the intervals that may lead into `pitches`, which begin by moving `following`."""
    first, size = pitches[0] - INTERVALS, np.abs(INTERVALS)
    span = np.maximum(first, max(pitches)) - np.minimum(first, min(pitches))
    runs_on = (size >= _LEAP) & (INTERVALS * following > 0) & (abs(following) > 2)
    zigzags = (size >= _WIDE_LEAP) & (abs(following) >= _WIDE_LEAP)
    return np.asarray((span <= _WIDEST_FIGURE) & ~runs_on & ~zigzags)
