"""The edits that the page can ask for."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from phrase._audition.snapshot import Place, Snapshot, Strict
from phrase._edit import edits
from phrase._edit.mixing import with_strip
from phrase._errors import PhraseError
from phrase._values.draft import LEVEL, NOTE_NUMBERS, PAN, Curve, Draft
from phrase._values.performance import PLAYING_RANGES, ROLES
from phrase_rules.envelope import Envelope


class Break(Strict):
    kind: Literal["split", "merge"]
    place: Place

    def apply(self, snapshot: Snapshot) -> Draft:
        edit = edits.split_phrase if self.kind == "split" else edits.merge_phrase
        return edit(snapshot.draft, snapshot.row_at(self.place))


class Take(Strict):
    kind: Literal["take"]
    place: Place
    unit: int

    def apply(self, snapshot: Snapshot) -> Draft:
        row, before = snapshot.row_at(self.place), snapshot.matched
        takes = edits.choose_take(before, snapshot.library, row, self.unit).takes
        chosen = (takes != before.takes) | (np.arange(len(takes)) == row)
        return replace(snapshot.draft, takes=np.where(chosen, takes, snapshot.draft.takes))


class Gesture(Strict):
    kind: Literal["gesture"]
    place: Place
    gesture: int

    def apply(self, snapshot: Snapshot) -> Draft:
        row, takes = snapshot.row_at(self.place), snapshot.draft.takes.copy()
        takes[row] = edits.choose_gesture(
            snapshot.matched, snapshot.library, row, self.gesture
        ).takes[row]
        return replace(snapshot.draft, takes=takes)


class Playing(Strict):
    """Without `what`, the notes go back to how they were planned."""

    kind: Literal["playing"]
    place: Place
    whole_phrase: bool = False
    what: Literal["role", "lift", "bite", "bloom_db", "taper_db", "vibrato"] | None = None
    value: float | str = 0

    def apply(self, snapshot: Snapshot) -> Draft:
        draft, row = snapshot.draft, snapshot.row_at(self.place)
        notes = np.arange(len(draft.takes)) == row
        notes = snapshot.phrase_at(self.place) if self.whole_phrase else notes
        if self.what is None:
            return edits.play_as_planned(draft, notes)
        return edits.change_playing(draft, row, notes, self.what, self._number(self.what))

    def _number(self, what: str) -> float:
        if what == "role":
            if self.value not in ROLES:
                raise PhraseError(f"A role is one of {', '.join(ROLES[1:])}.")
            return ROLES.index(self.value)
        return _in_range(what, self.value)


class Manner(Strict):
    """Plays a note, or every note of its phrase, with the same figures."""

    kind: Literal["manner"]
    place: Place
    whole_phrase: bool = False
    values: dict[Literal["lift", "bite", "bloom_db", "taper_db", "vibrato"], float]

    def apply(self, snapshot: Snapshot) -> Draft:
        draft, playing = snapshot.draft, snapshot.draft.shape.playing.copy()
        notes = snapshot.phrase_at(self.place) if self.whole_phrase else snapshot.row_at(self.place)
        for what, value in self.values.items():
            playing[what][notes] = NOTE_NUMBERS[what].rounded(np.array(_in_range(what, value)))
        return replace(draft, shape=replace(draft.shape, playing=playing))


def _in_range(what: str, value: float | str) -> float:
    least, most = PLAYING_RANGES[what]
    if isinstance(value, str) or not least <= value <= most:
        raise PhraseError(f"{what} must be a number from {least:g} to {most:g}.")
    return value


class Node(Strict):
    """Without `node` it adds one, and without `value` it removes one."""

    kind: Literal["node"]
    curve: Curve
    node: int | None = None
    quarter: float = 0
    value: float | None = None
    part: int | None = None  # whose own dynamics are meant

    def apply(self, snapshot: Snapshot) -> Draft:
        draft = snapshot.draft
        if self.part is None or self.curve == "tempo":
            return self._moved(draft)
        shown = draft.shape.with_envelope("dynamics", dynamics_of(draft, self.part))
        drawn = self._moved(replace(draft, shape=shown)).shape.dynamics
        own = Envelope(drawn.quarter, (drawn.value - draft.shape.dynamics(drawn.quarter)).round(3))
        return with_strip(draft, self.part, replace(draft.strip(self.part), dynamics=own))

    def _moved(self, draft: Draft) -> Draft:
        if self.value is None:
            return edits.remove_node(draft, self.curve, -1 if self.node is None else self.node)
        if self.node is None:
            return edits.add_node(draft, self.curve, self.quarter, self.value)
        return edits.move_node(draft, self.curve, self.node, self.quarter, self.value)


class Mix(Strict):
    kind: Literal["mix"]
    part: int
    level_db: float = Field(ge=LEVEL.least, le=LEVEL.most)
    pan: float | None = Field(ge=PAN.least, le=PAN.most)

    def apply(self, snapshot: Snapshot) -> Draft:
        strip = replace(snapshot.draft.strip(self.part), level_db=self.level_db, pan=self.pan)
        return with_strip(snapshot.draft, self.part, strip)


class Levels(Strict):
    """Moves parts together, until their middle level is `level_db` or one reaches its limit."""

    kind: Literal["levels"]
    parts: list[int] = Field(min_length=1)
    level_db: float

    def apply(self, snapshot: Snapshot) -> Draft:
        draft = snapshot.draft
        strips = {part: draft.strip(part) for part in self.parts}
        levels = sorted(strip.level_db for strip in strips.values())
        by_db = self.level_db - levels[len(levels) // 2]
        by_db = min(max(by_db, LEVEL.least - levels[0]), LEVEL.most - levels[-1])
        for part, strip in strips.items():
            level_db = round(strip.level_db + by_db, 2)
            draft = with_strip(draft, part, replace(strip, level_db=level_db))
        return draft


def dynamics_of(draft: Draft, part: int) -> Envelope:
    """A part's dynamics as they are drawn: the shared ones, with its own added."""
    shared, own = draft.shape.dynamics, draft.strip(part).dynamics
    return Envelope(own.quarter, shared(own.quarter) + own.value) if own else shared
