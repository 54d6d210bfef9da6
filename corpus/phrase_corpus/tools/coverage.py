"""What a corpus has of an instrument, counted at each pitch, and how far that reaches."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.articulations import ARTICULATIONS, Articulation
from phrase_corpus.joins import JOINS
from phrase_corpus.store.reader import Corpus
from phrase_synth.grid import Floats, Indices

PITCHES = 128
DYNAMICS = ("soft", "medium", "loud")
JOIN_KINDS = JOINS[1:]
WIDEST = 12  # semitones; a wider leap ends a phrase
INTERVALS = np.arange(-WIDEST, WIDEST + 1)
REACH = 3  # semitones; a recording transposed further stops sounding like the instrument
LONG_S = 2.0  # enough sustain to lengthen other notes with

_FAST_S = 0.25
_MEDIUM_DB = 2.0  # re mf; about half way to mp or f
#: How much music needs each size of interval, from the repeated note to the octave.
_USE = np.array([0.8, 1, 1, 0.6, 0.5, 0.5, 0.12, 0.3, 0.12, 0.12, 0.06, 0.03, 0.15])


@dataclass(frozen=True)
class Coverage:
    """Arrays hold counts. Their last axis is the MIDI pitch, in the instrument's own tuning."""

    instrument: str
    struck: bool
    recordings: int
    duration_s: float
    tuning_cents: float  # relative to A = 440 Hz
    dynamics: Indices  # (DYNAMICS, PITCHES) every note
    long_notes: Indices
    short_notes: Indices  # staccato
    fast_notes: Indices  # in a run
    articulations: dict[str, int]
    attacks: Indices  # notes after a rest
    releases: Indices  # notes before one
    joins: Indices  # (JOIN_KINDS, INTERVALS, PITCHES) at the first note's pitch

    @property
    def notes(self) -> Indices:
        return np.asarray(self.dynamics.sum(0))

    @property
    def range(self) -> tuple[int, int]:
        held = np.flatnonzero(self.notes)
        return int(held[0]), int(held[-1])

    def gaps(self) -> list[tuple[int, int]]:
        """Return the runs of pitches, inside the range, that no note reaches."""
        held = np.flatnonzero(self.notes)
        wide = np.flatnonzero(np.diff(held) > 2 * REACH + 1)
        return [(int(held[n]) + 1, int(held[n + 1]) - 1) for n in wide]


def coverage_of(corpus: Corpus, instrument: str) -> Coverage:
    """An instrument that the corpus lacks has counts of zero."""
    entries = [entry for entry in corpus.recordings() if entry.instrument == instrument]
    return count(instrument, corpus.notes(instrument), [entry.duration_s for entry in entries])


def count(instrument: str, notes: NDArray[np.void], durations_s: list[float]) -> Coverage:
    """`notes` are UNIT_NOTE records, and `durations_s` the lengths of their recordings."""
    pitch = named_pitches(notes)
    joined = notes["join"] > 0
    joined[1:] &= np.diff(notes["recording_id"]) == 0
    joined[:1] = False
    second = np.flatnonzero(joined)
    second = second[np.abs(pitch[second] - pitch[second - 1]) <= WIDEST]
    joins = np.zeros((len(JOIN_KINDS), len(INTERVALS), PITCHES), np.int64)
    interval = pitch[second] - pitch[second - 1]
    np.add.at(joins, (notes["join"][second] - 1, interval + WIDEST, pitch[second - 1]), 1)
    dynamic = np.digitize(notes["dynamic_db"], [-_MEDIUM_DB, _MEDIUM_DB])

    def by_pitch(chosen: NDArray[np.bool_]) -> Indices:
        return np.bincount(pitch[chosen], minlength=PITCHES)

    return Coverage(
        instrument,
        struck=bool(notes["struck"].any()),
        recordings=len(durations_s),
        duration_s=sum(durations_s),
        tuning_cents=tuning_cents(notes),
        dynamics=np.array([by_pitch(dynamic == n) for n in range(len(DYNAMICS))]),
        long_notes=by_pitch(notes["offset_s"] - notes["onset_s"] >= LONG_S),
        short_notes=by_pitch(notes["articulation"] == Articulation.STACCATO),
        fast_notes=by_pitch(joined & (notes["offset_s"] - notes["onset_s"] < _FAST_S)),
        articulations={
            word: held
            for word, each in ARTICULATIONS.items()
            if (held := int(np.sum(notes["articulation"] == each)))
        },
        attacks=by_pitch(~joined & ~notes["cut"]),
        releases=by_pitch(~np.roll(joined, -1)),
        joins=joins,
    )


def tuning_cents(notes: NDArray[np.void]) -> float:
    """Return the circular mean, in which 49 cents sharp and 49 flat are neighbours."""
    return float(100 * np.angle(np.exp(2j * np.pi * notes["pitch"]).sum()) / (2 * np.pi))


def named_pitches(notes: NDArray[np.void]) -> Indices:
    """Return the MIDI pitch that the player meant by each of an instrument's notes."""
    pitch = np.rint(notes["pitch"] - tuning_cents(notes) / 100)
    return np.asarray(np.clip(pitch, 0, PITCHES - 1), np.int64)


def within_reach(counts: Indices) -> NDArray[np.bool_]:
    """Return the pitches that something counted can be transposed to."""
    padded = np.pad(counts, [(0, 0)] * (counts.ndim - 1) + [(REACH, REACH)])
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * REACH + 1, axis=-1)
    return np.asarray(windows.any(-1))


def join_use(lowest: int, highest: int) -> Floats:
    """Return how much music in a range needs each join. One that cannot be played has 0."""
    first = np.arange(PITCHES)
    second = first + INTERVALS[:, None]
    inside = (np.minimum(first, second) >= lowest) & (np.maximum(first, second) <= highest)
    use = np.array([inside * _USE[np.abs(INTERVALS), None]] * len(JOIN_KINDS))
    use[JOIN_KINDS.index("slurred"), WIDEST] = 0
    return use


def join_share(joins: Indices, lowest: int, highest: int) -> float:
    """Return the share of a range's joins, weighted by use, that recorded ones can play."""
    use = join_use(lowest, highest)
    return float((use * within_reach(joins)).sum() / use.sum())
