"""What to record next, in a musician's words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phrase._demo.kit import KIT
from phrase._demo.subject import Subject
from phrase._match.library import Library
from phrase_corpus.joins import Join
from phrase_corpus.pitch_names import pitch_name
from phrase_corpus.tools import coverage
from phrase_corpus.tools.coverage import INTERVALS, JOIN_KINDS, LONG_S, PITCHES, within_reach
from phrase_synth.grid import Indices

_MOST_WISHES = 5  # about what one sitting can record
_MOST_NAMED = 6  # pitches or stretches in one sentence
_LEAST_SHARE = 0.25  # a gap in less than this share of the recorded range is not mentioned
_STEP_SEMITONES = 2  # a wider interval is a leap
_SPACING_SEMITONES = 2 * coverage.REACH + 1  # notes so far apart leave none out of reach
_RING_SHARE = 0.5  # of the built-in note's length; some bars and high strings die before LONG_S

# The weight of each kind of gap. The order is a judgement: a missing register or length changes
# whose sound is heard, while the rest only change how it moves.
# changes whose sound is heard, while the rest only change how it moves.
_REGISTER, _LENGTH, _STEPS, _DYNAMICS, _LEAPS, _QUICK = 8.0, 4.0, 2.0, 1.5, 1.2, 1.0

_BEGUN_ANEW = {"bowed": "a bow to each note", "woodwind": "tongued", "brass": "tongued"}


class _Wish(NamedTuple):
    worth: float
    words: str


def advice(subject: Subject, library: Library) -> list[str]:
    """Return a few sentences, the most useful first. There are none if nothing much is lacking."""
    notes = subject.notes.copy()
    notes["join"][1:][np.diff(notes["id"]) != 1] = Join.ATTACK  # the note before was left out
    counted = coverage.count(subject.name, notes, [])
    if subject.is_kit:
        wishes = [*_for_drums(counted)]
    else:
        asked = np.isin(np.arange(PITCHES), range(subject.lowest, subject.highest + 1))
        # A way of playing is judged where there are notes, so that no gap is counted twice.
        known = asked & within_reach(counted.notes)
        gaps = _registers(subject, asked & ~known)
        known = known if known.any() else asked
        ways = (
            _ringing(subject, library, known) if subject.struck else _held(subject, counted, known)
        )
        wishes = [*gaps, *ways, *_dynamics(counted, known)]
    wishes.sort(key=lambda wish: -wish.worth)
    return [wish.words for wish in wishes[:_MOST_WISHES]]


def _registers(subject: Subject, missing: NDArray[np.bool_]) -> Iterator[_Wish]:
    if not missing.any():
        return
    recorded = subject.pitches
    how = "one at a time, going up in thirds" if subject.struck else "as a slow scale"
    # Name each gap right up to the recorded notes, which is how a player thinks of it.
    unplayed = np.isin(np.arange(PITCHES), range(subject.lowest, subject.highest + 1))
    unplayed[recorded] = False
    for run in _runs(unplayed):
        unplayed[run] = missing[run].any()
    places = _stretches(unplayed)
    if not recorded:
        words = f"Notes {places}, {how}. None of yours can be played yet."
    elif not missing[recorded[0] :].any():
        words = f"Lower notes, {places}, {how}. Your lowest is {pitch_name(recorded[0])}."
    elif not missing[: recorded[-1]].any():
        words = f"Higher notes, {places}, {how}. Your highest is {pitch_name(recorded[-1])}."
    else:
        words = f"Notes {places}, {how}."
    yield _Wish(_REGISTER * missing.sum() / (subject.highest - subject.lowest + 1), words)


def _held(
    subject: Subject, counted: coverage.Coverage, known: NDArray[np.bool_]
) -> Iterator[_Wish]:
    if share := _lacking(counted.long_notes, known):
        on = _spaced(known & ~within_reach(counted.long_notes))
        words = f"Long notes of three seconds, held steady, on {on}."
        yield _Wish(_LENGTH * share, words + _longest(subject))
    slurred, fresh = (counted.joins[JOIN_KINDS.index(kind)] for kind in ("slurred", "articulated"))
    leap = np.abs(INTERVALS) > _STEP_SEMITONES
    anew = (subject.is_known and _BEGUN_ANEW.get(subject.relative.family)) or "but not slurred"
    for worth, counts, words in (
        (_STEPS, slurred[~leap].sum(0), "A slurred scale, up and down"),
        (_STEPS, fresh.sum(0), f"A scale without gaps, {anew}"),
        (_LEAPS, slurred[leap].sum(0), "Slurred leaps of thirds, fourths and fifths"),
        (_QUICK, counted.fast_notes, "Quick runs of about six notes a second"),
        (_QUICK, counted.short_notes, "Short, detached notes"),
    ):
        if share := _lacking(counts, known):
            yield _Wish(worth * share, f"{words}{_where(counts, known)}.")


def _ringing(subject: Subject, library: Library, known: NDArray[np.bool_]) -> Iterator[_Wish]:
    notes, usual = subject.notes, library.notes(library.lender(subject.name))
    nearest = usual[np.abs(usual["pitch"] - notes["pitch"][:, None]).argmin(1)]
    enough_s = np.minimum(_RING_SHARE * (nearest["offset_s"] - nearest["onset_s"]), LONG_S)
    rang = notes["offset_s"] - notes["onset_s"] >= enough_s
    counts = np.bincount(coverage.named_pitches(notes)[rang], minlength=PITCHES)
    if share := _lacking(counts, known):
        on = _spaced(known & ~within_reach(counts))
        words = f"Single notes on {on}. Let each note ring for three seconds, or until it dies."
        yield _Wish(_LENGTH * share, words + _longest(subject))


def _dynamics(counted: coverage.Coverage, known: NDArray[np.bool_]) -> Iterator[_Wish]:
    soft, _, loud = counted.dynamics
    shares = {"softly": _lacking(soft, known), "loudly": _lacking(loud, known)}
    if ways := [way for way, share in shares.items() if share]:
        lacking = np.any([~within_reach(c) for c in (soft, loud) if _lacking(c, known)], axis=0)
        words = f"A few notes played {' and then '.join(ways)}, such as {_spaced(known & lacking)}."
        yield _Wish(_DYNAMICS * max(shares.values()), f"{words} Keep the microphone as it was.")


def _for_drums(counted: coverage.Coverage) -> Iterator[_Wish]:
    takes = {drum.name: int(counted.notes[list(drum.keys)].sum()) for drum in KIT}
    if missing := [name for name, count in takes.items() if not count]:
        words = f"A stroke on the {_listed(missing)}. Let each ring, in a file named for its drum."
        yield _Wish(_REGISTER, words)
    if lone := [name for name, count in takes.items() if count == 1]:
        words = f"More strokes on the {_listed(lone)}, softly and loudly. You have one of each."
        yield _Wish(_DYNAMICS, words)


def _lacking(counts: Indices, known: NDArray[np.bool_]) -> float:
    """Return the share of `known` pitches that nothing counted reaches, or 0 if that is small."""
    share = float(np.mean(~within_reach(counts)[known]))
    return share if share >= _LEAST_SHARE else 0


def _longest(subject: Subject) -> str:
    lengths_s = subject.notes["offset_s"] - subject.notes["onset_s"]
    all_short = len(lengths_s) and lengths_s.max() < LONG_S
    return f" Your longest lasts {lengths_s.max():.1f} seconds." if all_short else ""


def _where(counts: Indices, known: NDArray[np.bool_]) -> str:
    """Name the pitches only if the player already has some elsewhere."""
    return f", {_stretches(known & ~within_reach(counts))}" if counts.any() else ""


def _runs(chosen: NDArray[np.bool_]) -> list[Indices]:
    pitches = np.flatnonzero(chosen)
    return np.split(pitches, np.flatnonzero(np.diff(pitches) > 1) + 1)


def _stretches(chosen: NDArray[np.bool_]) -> str:
    widest = sorted(_runs(chosen), key=len, reverse=True)[: _MOST_NAMED // 2]
    return _listed(
        [
            f"from {pitch_name(low)} to {pitch_name(high)}"
            if high > low
            else f"around {pitch_name(low)}"
            for low, high in sorted((run[0], run[-1]) for run in widest)
        ]
    )


def _spaced(chosen: NDArray[np.bool_]) -> str:
    """Name a few pitches from which the chosen ones can be reached."""
    pitches = [
        part[len(part) // 2]
        for run in _runs(chosen)
        for part in np.array_split(run, -(-len(run) // _SPACING_SEMITONES))
    ]
    places = np.linspace(0, len(pitches) - 1, min(len(pitches), _MOST_NAMED))
    return _listed([pitch_name(pitches[round(place)]) for place in places])


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
