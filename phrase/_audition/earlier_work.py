"""The first form of kept work, which named parts by number and notes by their quarter."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from phrase._audition.snapshot import Strict
from phrase._edit.following.nodes import differences
from phrase._values.edits import Curve, Edit, NodeEdit, NoteEdit, PartEdit, Units, ticks_of
from phrase._values.performance import PLAYING, PLAYING_RANGES, ROLES
from phrase_rules.envelope import Envelope

_Nodes = list[tuple[float, float]]


class _Note(Strict):
    place: tuple[int, float, float]  # part, quarter and pitch
    instrument: str
    starts: tuple[bool, bool]  # a phrase: as planned, and now
    units: tuple[str, str, str | None] | None
    gesture: str | None = None
    playing: dict[str, float] = Field(default_factory=dict)  # changed columns of PLAYING


class _Strip(Strict):
    level_db: float
    pan: float | None
    dynamics: _Nodes


class EarlierWork(Strict):
    notes: list[_Note] = Field(default_factory=list)  # with any that are in unison with them
    curves: dict[Curve, tuple[_Nodes, _Nodes]] = Field(default_factory=dict)  # planned, and now
    mix: dict[int, _Strip] = Field(default_factory=dict)

    def earlier_edits(self) -> Iterator[Edit]:
        seen = Counter[tuple[int, int, int]]()
        for note in self.notes:
            part, quarter, pitch = note.place
            where = part, int(ticks_of(quarter)), round(pitch)
            place = (*where, seen[where])
            seen[where] += 1
            if note.starts[0] != note.starts[1]:
                yield NoteEdit(*place, "start", float(note.starts[1]))
            for name in note.playing.keys() & set(PLAYING.names or ()):
                value = np.clip(note.playing[name], *PLAYING_RANGES.get(name, (0, len(ROLES) - 1)))
                yield NoteEdit(*place, name, float(value))
            if note.units:
                yield NoteEdit(*place, "units", Units(note.instrument, *note.units, note.gesture))
        for curve, (planned, drawn) in self.curves.items():
            yield from differences(None, curve, _envelope(planned), _envelope(drawn))
        for part, strip in self.mix.items():
            if strip.level_db:
                yield PartEdit(part, "level_db", strip.level_db)
            if strip.pan is not None:
                yield PartEdit(part, "pan", strip.pan)
            for quarter, level_db in strip.dynamics:
                yield NodeEdit(part, int(ticks_of(quarter)), "dynamics", level_db, alone=True)


def _envelope(nodes: _Nodes) -> Envelope:
    quarter, value = np.array(nodes).T
    return Envelope(quarter, value)
