"""Infer the musical phrases, which scores do not mark, from the melody and the chords."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from phrase_rules.context import Indices
from phrase_rules.envelope import Floats
from phrase_rules.harmony import chord_at
from phrase_rules.music import PHRASE, SAME_QUARTER, TURNAROUND_QUARTER, Music, Quality

# Evidence that a phrase ends with a note, in points.
REST_POINTS = 2.5  # for a rest of FULL_REST_S or more
LONG_NOTE_POINTS = 1.6  # for each doubling of its length over its neighbours'
SLUR_END_POINTS = 0.7
UNDER_SLUR_POINTS = -4.0
BARLINE_POINTS = 0.6
BREATH_MARK_POINTS = 4.0
CLOSE_POINTS = 9.0  # a double bar: enough to outweigh most lengths
FERMATA_POINTS = 20.0  # enough to outweigh nearly any
FULL_CADENCE_POINTS = 1.0  # dominant to tonic
HALF_CADENCE_POINTS = 0.5
RETURN_POINTS = 1.5  # a theme begins again after it
FULL_REST_S = 0.5
NEIGHBOURS = 3  # notes on either side that a long note is compared with

#: A theme is a repeated pattern of this many notes. It marks phrases if this share of its
#: appearances follow a break with at least these points.
THEME_NOTES, THEME_OPENS_SHARE, CLEAR_POINTS = 6, 0.2, 4.0


class Level(NamedTuple):
    usual_s: float
    longest_s: float
    square_bars: tuple[int, int, int]
    cost_points: float  # the cost of a break; one with less evidence is made only to limit length


PHRASES = Level(7.0, 24.0, (2, 4, 8), 2.0)  # a sung phrase lasts about one breath
SECTIONS = Level(20.0, 60.0, (4, 8, 16), 4.0)  # and two to four make a period
ODD_LENGTH_POINTS = 2.0  # times the square of the doublings away from the usual length
SQUARE_POINTS = 1.0  # for lasting just one of the level's `square_bars`
SHORTEST_SUBPHRASE_S = 1.5
OFF_CENTRE_POINTS = 8.0  # cost of a break, for each phrase length from the middle

#: The climax is the highest note, favouring this share of the way through the phrase.
USUAL_CLIMAX = 0.55
CLIMAX_RANGE = (0.25, 0.75)
OFF_CENTRE_SEMITONES = 8.0  # cost of a climax, for each phrase length from USUAL_CLIMAX
LONG_CLIMAX_SEMITONES = 1.5  # for each doubling of a note's length


def find_phrases(
    notes: NDArray[np.void],
    melody: NDArray[np.bool_],
    barlines: Floats,
    closes: Floats,
    chords: NDArray[np.void] | None = None,
) -> NDArray[np.void]:
    """Divide the piece into PHRASEs.

    `barlines` holds the quarter of every barline, first and last too; `closes` holds those
    where a section ends. Without `chords` only the surface counts: no cadence, and no theme.
    """
    tune = _tune(notes, melody)
    closed = _closed(tune, closes)
    evidence = _evidence(tune, closed)
    if chords is not None:
        evidence = evidence + _cadences(tune, chords)
        evidence += _returns(tune, evidence)
    likely = np.flatnonzero((evidence > 0) | (tune["metric_weight"][1:] == 1)) + 1
    return _spans(notes, tune, _best_division(tune, likely, evidence, barlines, PHRASES), closed)


def find_sections(music: Music) -> NDArray[np.void]:
    """Group the phrases into sections, as PHRASEs."""
    tune, closed, first, evidence = _phrased_tune(music)
    first = _best_division(tune, first[1:], evidence, music.barlines, SECTIONS)
    return _spans(music.notes, tune, first, closed)


def find_subphrases(music: Music) -> NDArray[np.void]:
    """Halve each phrase that is long enough at its clearest break, as PHRASEs."""
    tune, closed, first, evidence = _phrased_tune(music)
    phrase = _owners(first, len(tune))
    start_s = tune["onset_s"][first][phrase]
    length_s = np.maximum.reduceat(tune["end_s"], first)[phrase] - start_s
    before_s = tune["onset_s"] - start_s
    off_centre = np.abs(before_s / np.maximum(length_s, 1e-3) - 0.5)
    possible = np.minimum(before_s, length_s - before_s) >= SHORTEST_SUBPHRASE_S
    points = np.append(0, evidence) - OFF_CENTRE_POINTS * off_centre
    halves = _best_of_each(np.where(possible, points, -np.inf), first)
    return _spans(music.notes, tune, np.union1d(first, halves), closed)


def _tune(notes: NDArray[np.void], melody: NDArray[np.bool_]) -> NDArray[np.void]:
    tune = notes[melody] if melody.any() else notes
    return tune[np.diff(tune["onset_quarter"], prepend=-np.inf) > SAME_QUARTER]


def _closed(tune: NDArray[np.void], closes: Floats) -> NDArray[np.bool_]:
    """Which notes are the last of a section."""
    passed = np.searchsorted(closes, tune["onset_quarter"] + SAME_QUARTER)
    return np.append(np.diff(passed) > 0, True)


def _phrased_tune(music: Music) -> tuple[NDArray[np.void], NDArray[np.bool_], Indices, Floats]:
    """The tune, its closing notes, the first note of each phrase, and the evidence for breaks."""
    tune, phrases = _tune(music.notes, music.melody), music.phrases
    closed = _closed(tune, phrases["end_quarter"][phrases["closes"]])
    first = np.searchsorted(tune["onset_quarter"], phrases["start_quarter"] - SAME_QUARTER)
    evidence = _evidence(tune, closed) + _cadences(tune, music.chords)
    return tune, closed, np.union1d(0, first[first < len(tune)]), evidence


def _spans(
    notes: NDArray[np.void], tune: NDArray[np.void], first: Indices, closed: NDArray[np.bool_]
) -> NDArray[np.void]:
    """The PHRASEs that begin on these notes of the tune."""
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
    phrases["climax_quarter"] = _climaxes(tune, length, first, start, phrases["release_quarter"])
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


def _cadences(tune: NDArray[np.void], chords: NDArray[np.void]) -> Floats:
    """Return the points for a cadence ending on each note but the last."""
    degree = (chords["root"] - chords["tonic"]) % 12
    dominant = (degree == 7) & (chords["quality"] == Quality.MAJOR)
    points = np.select(
        [(degree == 0) & np.append(False, dominant[:-1]), dominant],
        [FULL_CADENCE_POINTS, HALF_CADENCE_POINTS],
    )
    chord = chord_at(chords, tune["onset_quarter"])
    above_root = (np.rint(tune["pitch"]) - chords["root"][chord]) % 12
    span_s = np.diff(tune["onset_s"])
    rests = (span_s > 1.01 * np.append(span_s[1:], 0)) & np.isin(above_root[:-1], (0, 3, 4, 7))
    arrives = np.diff(chord, prepend=-1) > 0
    arrives[1:] |= arrives[:-1]  # after an appoggiatura
    return np.asarray((points[chord] * arrives)[:-1] * rests)


def _returns(tune: NDArray[np.void], evidence: Floats) -> Floats:
    """Return the points after each note but the last, for a theme that opens phrases elsewhere."""
    if len(tune) <= THEME_NOTES:
        return np.zeros(len(evidence))
    moves = np.stack([np.diff(tune["pitch"]), np.diff(tune["onset_quarter"])], axis=1)
    windows = sliding_window_view(moves, THEME_NOTES - 1, axis=0)
    themes = np.column_stack(
        [windows.reshape(len(windows), -1), tune["metric_weight"][: len(windows)]]
    )
    seen: dict[bytes, int] = {}
    theme = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in themes.round(3) + 0.0])
    opens = np.append(True, evidence >= CLEAR_POINTS)[: len(theme)]
    # A figure that turns up all over a passage, such as a scale, marks nothing.
    share = np.bincount(theme, opens) / np.bincount(theme)
    returns = (share[theme] >= THEME_OPENS_SHARE) & ~opens
    return np.pad(RETURN_POINTS * returns[1:], (0, THEME_NOTES - 1))


def _best_division(
    tune: NDArray[np.void], likely: Indices, evidence: Floats, barlines: Floats, level: Level
) -> Indices:
    """The first note of each span, among `likely`, weighing the evidence against their lengths."""
    in_bars = np.interp(tune["onset_quarter"], barlines, np.arange(len(barlines)))
    start = np.concatenate([[0], likely])
    seconds = np.append(tune["onset_s"][start], tune["end_s"][-1])
    bars = np.append(in_bars[start], np.ceil(in_bars[-1] + SAME_QUARTER))
    points = np.concatenate([[0], evidence[likely - 1] - level.cost_points, [0]])
    reach = np.searchsorted(seconds, seconds - level.longest_s)
    previous = np.zeros(len(seconds), dtype=np.intp)
    small, medium, large = level.square_bars
    for end in range(1, len(seconds)):
        since = slice(min(reach[end], end - 1), end)
        oddness = np.log2(np.maximum(seconds[end] - seconds[since], 1e-3) / level.usual_s) ** 2
        span = np.round(bars[end] - bars[since], 3)
        square = (span == small) | (span == medium) | (span == large)
        totals = points[since] - ODD_LENGTH_POINTS * oddness + SQUARE_POINTS * square
        choice = totals.argmax()
        previous[end] = since.start + choice
        points[end] += totals[choice]
    chosen = [previous[-1]]
    while chosen[-1]:
        chosen.append(previous[chosen[-1]])
    return np.asarray(start[chosen[::-1]])


def _climaxes(
    tune: NDArray[np.void], length_s: Floats, first: Indices, start: Floats, end: Floats
) -> Floats:
    phrase = _owners(first, len(tune))
    place = (tune["onset_quarter"] - start[phrase]) / np.maximum(end - start, SAME_QUARTER)[phrase]
    height = (
        tune["pitch"]
        + tune["level_db"]
        + LONG_CLIMAX_SEMITONES * np.log2(length_s)
        - OFF_CENTRE_SEMITONES * np.abs(place - USUAL_CLIMAX)
    )
    # The last note is long because the phrase is over, not because it is the goal.
    height[np.roll(first, -1) - 1] = -np.inf
    peak = _best_of_each(height, first)
    return np.asarray(start + (end - start) * np.clip(place[peak], *CLIMAX_RANGE))


def _owners(first: Indices, count: int) -> Indices:
    return np.repeat(np.arange(len(first)), np.diff(first, append=count))


def _best_of_each(points: Floats, first: Indices) -> Indices:
    """The note with most points in each span; the earliest, of equals."""
    return np.lexsort((-points, _owners(first, len(points))))[first]
