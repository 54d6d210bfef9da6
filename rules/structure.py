"""Infer the musical phrases, which scores do not mark, from the melody."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rules.envelope import Floats
from rules.music import PHRASE, SAME_QUARTER, TURNAROUND_QUARTER

# Evidence that a phrase ends with a note, in points.
REST_POINTS = 2.5  # for a rest of FULL_REST_S or more
LONG_NOTE_POINTS = 1.6  # for each doubling of its length over its neighbours'
SLUR_END_POINTS = 0.7
UNDER_SLUR_POINTS = -4.0
BARLINE_POINTS = 0.6
BREATH_MARK_POINTS = 4.0
CLOSE_POINTS = 9.0  # a double bar: enough to outweigh most lengths
FERMATA_POINTS = 20.0  # enough to outweigh nearly any
BOUNDARY_COST_POINTS = 2.0  # weaker evidence than this ends a phrase only to keep it short
FULL_REST_S = 0.5
NEIGHBOURS = 3  # notes on either side that a long note is compared with

#: A sung phrase lasts about one breath.
USUAL_PHRASE_S = 7.0
LONGEST_PHRASE_S = 24.0
ODD_LENGTH_POINTS = 2.0  # times the square of the doublings away from USUAL_PHRASE_S
SQUARE_POINTS = 1.0  # for lasting just two, four or eight bars

#: The climax is the highest note, favouring this share of the way through the phrase.
USUAL_CLIMAX = 0.55
CLIMAX_RANGE = (0.25, 0.75)
OFF_CENTRE_SEMITONES = 8.0  # what a whole phrase's distance from USUAL_CLIMAX would cost
LONG_CLIMAX_SEMITONES = 1.5  # for each doubling of a note's length


def find_phrases(
    notes: NDArray[np.void], melody: NDArray[np.bool_], barlines: Floats, closes: Floats
) -> NDArray[np.void]:
    """Divide the piece into PHRASEs.

    `barlines` holds the quarter of every barline, first and last too; `closes` holds those
    where a section ends.
    """
    tune = notes[melody] if melody.any() else notes
    tune = tune[np.diff(tune["onset_quarter"], prepend=-np.inf) > SAME_QUARTER]
    closed = np.diff(np.searchsorted(closes, tune["onset_quarter"] + SAME_QUARTER)) > 0
    closed = np.append(closed, True)
    in_bars = np.interp(tune["onset_quarter"], barlines, np.arange(len(barlines)))
    first = _best_division(tune, _evidence(tune, closed), in_bars)
    after = np.append(first[1:], len(tune))

    phrases = np.zeros(len(first), dtype=PHRASE)
    phrases["start_quarter"] = tune["onset_quarter"][first]
    phrases["start_quarter"][0] = notes["onset_quarter"][0]
    phrases["end_quarter"] = np.append(phrases["start_quarter"][1:], notes["end_quarter"].max())
    start, end = phrases["start_quarter"], phrases["end_quarter"]
    release = np.minimum(tune["end_quarter"][after - 1], end - TURNAROUND_QUARTER)
    phrases["release_quarter"] = np.maximum(release, (start + end) / 2)
    phrases["closes"] = closed[after - 1]
    length = np.maximum(tune["end_s"] - tune["onset_s"], 1e-3)
    under_hairpins = np.add.reduceat(length * tune["in_hairpin"], first)
    phrases["hairpins"] = under_hairpins / np.add.reduceat(length, first)
    phrases["climax_quarter"] = [
        _climax(tune[a:b], length[a:b], phrase["start_quarter"], phrase["release_quarter"])
        for a, b, phrase in zip(first, after, phrases, strict=True)
    ]
    return phrases


def _evidence(tune: NDArray[np.void], closed: NDArray[np.bool_]) -> Floats:
    """How strongly a phrase ends after each note but the last."""
    note, following = tune[:-1], tune[1:]
    if not len(note):
        return np.empty(0)
    doublings = np.log2(np.maximum(np.diff(tune["onset_s"]), 1e-3))
    window = np.full(2 * NEIGHBOURS + 1, 1 / (2 * NEIGHBOURS + 1))
    usual = np.convolve(np.pad(doublings, NEIGHBOURS, mode="edge"), window, mode="valid")
    return np.asarray(
        REST_POINTS * np.clip((following["onset_s"] - note["end_s"]) / FULL_REST_S, 0, 1)
        + LONG_NOTE_POINTS * np.clip(doublings - usual, -1, 2.5)
        + SLUR_END_POINTS * note["slur_end"]
        + UNDER_SLUR_POINTS * (note["slurred"] | note["ornament"])
        + BARLINE_POINTS * (following["metric_weight"] == 1)
        + BREATH_MARK_POINTS * note["breath_mark"]
        + CLOSE_POINTS * closed[:-1]
        + FERMATA_POINTS * (note["fermata"] & ~note["ornament"])
    )


def _best_division(tune: NDArray[np.void], evidence: Floats, in_bars: Floats) -> NDArray[np.intp]:
    """The first note of each phrase, weighing the evidence against the phrases' lengths."""
    likely = np.flatnonzero((evidence > 0) | (tune["metric_weight"][1:] == 1))
    start = np.concatenate([[0], likely + 1])
    seconds = np.append(tune["onset_s"][start], tune["end_s"][-1])
    bars = np.append(in_bars[start], np.ceil(in_bars[-1] + SAME_QUARTER))
    points = np.concatenate([[0], evidence[likely] - BOUNDARY_COST_POINTS, [0]])
    reach = np.searchsorted(seconds, seconds - LONGEST_PHRASE_S)
    previous = np.zeros(len(seconds), dtype=np.intp)
    for end in range(1, len(seconds)):
        since = slice(min(reach[end], end - 1), end)
        oddness = np.log2(np.maximum(seconds[end] - seconds[since], 1e-3) / USUAL_PHRASE_S) ** 2
        span = np.round(bars[end] - bars[since], 3)
        square = (span == 2) | (span == 4) | (span == 8)
        totals = points[since] - ODD_LENGTH_POINTS * oddness + SQUARE_POINTS * square
        choice = totals.argmax()
        previous[end] = since.start + choice
        points[end] += totals[choice]
    chosen = [previous[-1]]
    while chosen[-1]:
        chosen.append(previous[chosen[-1]])
    return np.asarray(start[chosen[::-1]])


def _climax(tune: NDArray[np.void], length_s: Floats, start: float, end: float) -> float:
    place = (tune["onset_quarter"] - start) / max(end - start, SAME_QUARTER)
    height = (
        tune["pitch"]
        + tune["level_db"]
        + LONG_CLIMAX_SEMITONES * np.log2(length_s)
        - OFF_CENTRE_SEMITONES * np.abs(place - USUAL_CLIMAX)
    )
    # The last note is long because the phrase is over, not because it is the goal.
    peak = height[:-1].argmax() if len(tune) > 1 else 0
    return float(start + (end - start) * np.clip(place[peak], *CLIMAX_RANGE))
