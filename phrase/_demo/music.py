"""The demonstration's passages, in a key and register that suit what was recorded."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from phrase._demo.kit import KIT
from phrase._demo.subject import Subject
from phrase._values.score import BAR, DYNAMIC_DB, NODE, NOTE, PAUSE, SPAN, Mark, Part, Score
from phrase_corpus.pitch_names import pitch_name
from phrase_corpus.tools.coverage import named_pitches

_TEMPO_QPM = 100.0  # a sixteenth lasts 0.15 s, and five beats are the 3 s of a long note
_BAR_QUARTERS = 4
_BREATH_QUARTERS = 1  # the least rest after a passage
_STRUM_QUARTERS = 0.04  # 24 ms from string to string
_TUNE_STEPS = (0, 2, 4, 5, 7, 9)  # semitones over the keynote: all that the tunes use
_KEY_SHIFTS = (0, -1, 1, -2, 2, -3, 3)  # semitones from the middle; the first of equals is taken
_LOWEST_CHORD = 43  # G2; close chords are muddy below it
_SWEEP_NOTES, _SWEEP_QUARTERS = 9, 4  # at most so many, rising for so long: eighths at the quickest
_PLAIN = Mark(0)


class Stroke(NamedTuple):
    """A written note."""

    quarter: float  # since the start of its passage
    quarters: float
    pitch: int
    marks: Mark = _PLAIN
    dynamic: str = "mf"


class Passage(NamedTuple):
    title: str
    strokes: list[Stroke]


def compose(subject: Subject) -> list[Passage]:
    """The first passage is the one to compare with the built-in instrument."""
    if subject.is_kit:
        return _for_drums(subject.pitches or [drum.keys[0] for drum in KIT])
    pitches = named_pitches(subject.notes).tolist()
    lowest, highest = min([subject.lowest, *pitches]), max([subject.highest, *pitches])
    key = _keynote(pitches, lowest, highest)
    if not subject.struck:
        return [*_for_held(key), _sweep(key, lowest, highest, Mark.SLURRED)]
    return [*_for_struck(key, highest, subject), _sweep(key, lowest, highest, _PLAIN)]


def _keynote(pitches: list[int], lowest: int, highest: int) -> int:
    """Put the tunes in the middle of the recorded `pitches`, and on as many of them as can be."""
    centred = round(float(np.median(pitches or [lowest, highest]))) - _TUNE_STEPS[-1] // 2
    keys = np.clip(centred + np.array(_KEY_SHIFTS), lowest, highest - _TUNE_STEPS[-1])
    return int(max(keys, key=lambda key: np.isin(key + np.array(_TUNE_STEPS), pitches).sum()))


def _line(
    key: int,
    steps: Sequence[int],
    lengths: Sequence[float],
    marks: Mark = _PLAIN,
    *,
    start: float = 0,
    dynamic: str = "mf",
) -> list[Stroke]:
    """Notes in a row. `steps` are semitones over `key`, and `lengths` quarters."""
    strokes = []
    for step, length in zip(steps, lengths, strict=True):
        strokes.append(Stroke(start, length, key + step, marks, dynamic))
        start += length
    if marks == Mark.SLURRED:
        strokes[-1] = strokes[-1]._replace(marks=Mark.SLUR_END)
    return strokes


def _for_held(key: int) -> list[Passage]:
    slow = _line(key, (0, 7, 9, 5, 4), (2, 1.5, 0.5, 1, 5), Mark.SLURRED)
    quick = _line(key, (0, 2, 4, 5, 7, 4, 9, 7), [0.25] * 8, Mark.SLURRED)
    quick += _line(key, (5, 9, 4, 7, 2, 7), [0.5] * 6, Mark.STACCATO, start=2)
    quick += _line(key, (0,), (1,), start=5)
    call = ((2, 7, 4), (0.5, 0.5, 2))
    echo = _line(key, *call, dynamic="p") + _line(key, *call, start=4, dynamic="f")
    return [
        Passage("A slow phrase with long notes", slow),
        Passage("A quick one, slurred and then detached", quick),
        Passage("Softly, then loudly", echo),
    ]


def _for_struck(key: int, highest: int, subject: Subject) -> list[Passage]:
    slow = _line(key, (0, 7, 9, 4), (1.5, 0.5, 1, 4))
    quick = _line(key, (0, 2, 4, 5, 7, 4, 9, 7, 5, 9, 4, 2, 0), [0.25] * 8 + [0.5] * 4 + [1])
    call = ((2, 7, 4), (0.5, 0.5, 1.5))
    echo = _line(key, *call, dynamic="p") + _line(key, *call, start=3, dynamic="f")
    root = key + 12 if key < _LOWEST_CHORD and key + 12 + _TUNE_STEPS[-1] <= highest else key
    spread = _STRUM_QUARTERS if subject.relative.family == "plucked" else 0
    chords = [
        Stroke(start + string * spread, length - string * spread, root + step)
        for start, length, steps in ((0, 1, (0, 5, 9)), (1, 1, (2, 5, 7)), (2, 4, (0, 4, 7)))
        for string, step in enumerate(steps)
    ]
    return [
        Passage("A slow phrase, left to ring", slow),
        Passage("A quick one", quick),
        Passage("Softly, then loudly", echo),
        Passage("Chords", chords),
    ]


def _sweep(key: int, lowest: int, highest: int, marks: Mark) -> Passage:
    """The key's own chord, from the bottom of the range to the top."""
    chord = [pitch for pitch in range(lowest, highest + 1) if (pitch - key) % 12 in (0, 4, 7)]
    places = np.linspace(0, len(chord) - 1, min(len(chord), _SWEEP_NOTES))
    pitches = [chord[round(place)] for place in places]
    title = f"Low to high, {pitch_name(pitches[0])} to {pitch_name(pitches[-1])}"
    rising = len(pitches) - 1
    return Passage(title, _line(0, pitches, [_SWEEP_QUARTERS / rising] * rising + [2], marks))


def _for_drums(keys: list[int]) -> list[Passage]:
    """Only the drums that were recorded are played, since no other is filled in."""
    kick, snare, hat = (
        next((key for key in drum.keys if key in keys), stand_in)
        for drum, stand_in in zip(KIT[:3], cycle(keys), strict=False)
    )
    beats = {hat: [n / 2 for n in range(16)], snare: [1, 3, 5, 7, 7.75], kick: [0, 2.5, 4, 5.5, 6]}
    beat = [Stroke(at, 0.25, key) for key, places in beats.items() for at in places]
    dynamics = ("pp", "p", "mp", "mf", "f", "ff")
    swell = [Stroke(n / 4, 0.25, snare, dynamic=dynamics[n // 4]) for n in range(24)]
    usual = [key for drum in KIT for key in drum.keys if key in keys]
    each = list(dict.fromkeys([*usual, *keys]))[:_SWEEP_NOTES]
    each *= _SWEEP_NOTES // len(each)
    return [
        Passage("A beat", beat),
        Passage("Quick strokes, from soft to loud", swell),
        Passage("Single strokes, left to ring", _line(0, each, [1] * len(each))),
    ]


def score_of(passages: Sequence[Passage], instrument: str) -> tuple[Score, list[float]]:
    """Return the passages one after another, and the quarter at which each starts."""
    strokes: list[Stroke] = []
    bars: list[tuple[int, float, float, int, int, int, bool]] = []
    starts, end = [], 0
    for passage in passages:
        start = end
        starts.append(float(start))
        strokes += [each._replace(quarter=start + each.quarter) for each in passage.strokes]
        end = int(np.ceil(max(each.quarter + each.quarters for each in strokes))) + _BREATH_QUARTERS
        for first in range(start, end, _BAR_QUARTERS):
            beats = min(_BAR_QUARTERS, end - first)
            bars.append((len(bars) + 1, first, beats, beats, 4, 0, False))
    strokes.sort(key=lambda each: (each.quarter, each.pitch))
    notes = np.zeros(len(strokes), NOTE)
    notes["onset_quarter"], notes["duration_quarter"], notes["pitch"], notes["marks"], dynamics = (
        zip(*strokes, strict=True)
    )
    notes["level_db"] = [DYNAMIC_DB[dynamic] for dynamic in dynamics]
    notes["bar"] = np.searchsorted([bar[1] for bar in bars], notes["onset_quarter"], "right")
    flat = np.zeros(0, NODE)
    score = Score(
        name="the demonstration",
        parts=(Part(instrument, flat, flat, flat, np.zeros(0, SPAN), pan=0),),
        instruments=(instrument,),
        notes=notes,
        bars=np.array(bars, BAR),
        tempo_qpm=np.array([(0, _TEMPO_QPM)], NODE),
        pauses=np.zeros(0, PAUSE),
    )
    return score, starts
