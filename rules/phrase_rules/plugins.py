"""Users' own rules: what they see, what they return, and how that becomes a Deviation."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from itertools import islice

import numpy as np

from phrase_rules.context import composite, degrees, once
from phrase_rules.envelope import Floats
from phrase_rules.errors import StyleError
from phrase_rules.music import SAME_QUARTER, Deviation, Music


@dataclass(frozen=True, kw_only=True, slots=True)
class WrittenNote:
    """A note as a rule sees it. Seconds are at the written tempo."""

    pitch: float  # the sounding MIDI number
    onset_s: float
    duration_s: float
    level_db: float  # the written dynamic, relative to mf
    metric_weight: float  # 1 on the downbeat, 0.5 mid-bar, 0 on a beat, negative between
    phrase_position: float  # from 0 at the start of its musical phrase towards 1
    above_root: int  # semitones above the root of its chord, 0 to 11
    melody: bool
    slurred: bool  # to the next note


@dataclass(frozen=True, kw_only=True, slots=True)
class Change:
    """What a rule does to one note at quantity 1."""

    level_db: float = 0.0
    lengthen_s: float = 0.0  # all voices wait
    delay_s: float = 0.0  # moves this onset alone
    gap_s: float = 0.0  # silence taken from its end
    cents: float = 0.0


OwnRule = Callable[[Sequence[WrittenNote]], Iterable[Change]]

#: The most that a change may be, either way. More is a slip, such as milliseconds for seconds.
LARGEST = Change(level_db=60, lengthen_s=5, delay_s=5, gap_s=5, cents=200)
_FIELDS = tuple(field.name for field in fields(Change))


def as_rule(name: str, own: OwnRule) -> Callable[[Music, float], Deviation]:
    """`own` runs once on each voice of a piece; the quantity only scales what it returned."""

    @once
    def changes(music: Music) -> Floats:
        notes, table = _written_notes(music), np.zeros((len(music.notes), len(_FIELDS)))
        for voice in np.unique(music.notes["voice"][music.notes["pitched"]]):
            members = np.flatnonzero((music.notes["voice"] == voice) & music.notes["pitched"])
            table[members] = _run(name, own, [notes[index] for index in members])
        return table

    def rule(music: Music, quantity: float) -> Deviation:
        level_db, lengthen_s, delay_s, gap_s, cents = quantity * changes(music).T
        line = composite(music)
        # The time is added where the note ends. Of notes that end together, the longest wait and
        # the greatest hurry count, so that a chord is not lengthened once for each of its notes.
        end = music.notes["end_quarter"] - SAME_QUARTER
        moment = np.clip(np.searchsorted(line.edges_quarter, end) - 1, 0, len(line.lead) - 1)
        wait_s, hurry_s = np.zeros((2, len(line.lead)))
        np.maximum.at(wait_s, moment, lengthen_s)
        np.minimum.at(hurry_s, moment, lengthen_s)
        return Deviation(
            level_db=level_db,
            steps=replace(line, movable=np.ones_like(line.movable)).steps(wait_s + hurry_s),
            delay_s=delay_s,
            gap_s=gap_s,
            cents=cents,
        )

    rule.__doc__ = own.__doc__
    return rule


def _run(name: str, own: OwnRule, notes: list[WrittenNote]) -> Floats:
    try:
        changes = list(islice(own(tuple(notes)), len(notes) + 1))
        if len(changes) != len(notes) or not all(isinstance(c, Change) for c in changes):
            raise TypeError("it must return one Change for each note")
        table = np.array([[getattr(c, field) for field in _FIELDS] for c in changes], dtype=float)
    except Exception as error:
        raise StyleError(f"the rule {name} failed: {in_one_line(error)}") from error
    for field, column in zip(_FIELDS, table.T, strict=True):
        limit = getattr(LARGEST, field)
        for value in column[~(np.abs(column) <= limit)]:
            raise StyleError(f"the rule {name} set {field} to {value:g}, not {-limit} to {limit}")
    return table


def in_one_line(error: Exception) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())


@once
def _written_notes(music: Music) -> list[WrittenNote]:
    notes, phrases = music.notes, music.phrases
    onset = notes["onset_quarter"]
    phrase = phrases[(np.searchsorted(phrases["start_quarter"], onset + SAME_QUARTER) - 1).clip(0)]
    length = np.maximum(phrase["end_quarter"] - phrase["start_quarter"], SAME_QUARTER)
    columns = {
        **{name: notes[name] for name in ("pitch", "onset_s", "level_db", "metric_weight")},
        "duration_s": notes["end_s"] - notes["onset_s"],
        "phrase_position": np.clip((onset - phrase["start_quarter"]) / length, 0, 1),
        "above_root": degrees(music),
        "melody": music.melody,
        "slurred": notes["slurred"],
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [WrittenNote(**dict(zip(columns, row, strict=True))) for row in rows]
