"""One state of the work: its settings, its edits, and what they play."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from phrase._assemble import Assembly
from phrase._edit.apply import with_breaks, with_envelopes, with_units
from phrase._edit.carry import edits_of
from phrase._errors import PhraseError
from phrase._match import Plan
from phrase._match.library import Library
from phrase._match.matcher import match_tones
from phrase._perform.curves import Flags, Indices, take_curves
from phrase._pipeline import make_plan
from phrase._values.draft import LEVEL, UNCHOSEN, Draft, line_neighbours
from phrase._values.edits import Edits, Outline
from phrase._values.performance import Join, Performance
from phrase._values.plan import BUILT, TAKE
from phrase._values.score import Score

_SAME_QUARTER = 1e-3  # the page rounds its quarters


class Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Settings(Strict):
    style: str = "default"
    rules: dict[str, float] = {}  # those that differ from the style's
    instruments: dict[str, str] = {}  # by part number, from 1
    backend: str = "auto"
    room: str = "auto"
    master_db: float = Field(default=0, ge=LEVEL.least, le=LEVEL.most)
    seed: int = 0
    tempo: str | None = None
    repeats: bool = True
    chords: bool | None = None
    tune: str | None = None
    corpora: tuple[int, ...] = ()  # which of the workspace's are in use

    @property
    def sounding(self) -> dict[str, Any]:
        """Those that a draft holds too. They change the sound, and need no new performance."""
        return {"room": self.room, "backend": self.backend, "master_db": self.master_db}

    @property
    def reading(self) -> tuple[bool, bool | None, str | None]:
        """Those that decide which notes are read from the file."""
        return self.repeats, self.chords, self.tune


class Wishes(NamedTuple):
    """All that the user has chosen. The settings number the parts as the first outline does."""

    settings: Settings
    edits: tuple[Edits, ...] = ()


class Place(Strict):
    """Names a note in a way that outlasts a new interpretation, as its row does not."""

    part: int
    quarter: float
    pitch: float
    line: int = 0


class Passage(Strict):
    """The notes of some parts that start from one quarter, and before another."""

    start: float
    end: float
    parts: list[int]


@dataclass(frozen=True, eq=False)
class Snapshot:
    settings: Settings
    library: Library
    draft: Draft  # holds only the units that the user chose
    source: Path
    score: Score
    phrase_ends: list[float]  # the quarters at which musical phrases end
    outline: Outline

    @cached_property
    def wishes(self) -> Wishes:
        return Wishes(self.settings, edits_of(self.draft, self.outline, self.library))

    @cached_property
    def played(self) -> Performance:
        """With the edits applied, and row for row with the draft."""
        performance = self._edited[0]
        return replace(performance, notes=performance.notes[self.plan_rows])

    @cached_property
    def plan_rows(self) -> Indices:
        """Where each of the draft's notes is in a plan."""
        return np.argsort(self._edited[1])

    @cached_property
    def matched(self) -> Draft:
        return with_units(self.draft, self.library)

    @property
    def is_matched(self) -> bool:
        return "matched" in vars(self)

    @cached_property
    def plan(self) -> Plan:
        return make_plan(self.matched, self.library)

    @cached_property
    def assembly(self) -> Assembly:
        return Assembly(self.plan, self.library, stems=True)

    @cached_property
    def _edited(self) -> tuple[Performance, Indices]:
        return with_envelopes(with_breaks(self.draft, self.library), self.draft, self.library)

    def row_at(self, place: Place) -> int:
        notes = self.played.notes
        distance = 1e9 * (notes["part"] != place.part) + 0.1 * (notes["line"] != place.line)
        distance += 1e4 * np.abs(notes["onset_quarter"] - place.quarter)
        return int(np.argmin(distance + np.abs(notes["pitch"] - place.pitch)))

    def phrase_at(self, place: Place) -> Flags:
        phrase = self.played.notes["phrase"]
        return np.asarray(phrase == phrase[self.row_at(place)])

    def notes_in(self, passage: Passage) -> Flags:
        notes = self.played.notes
        quarter = notes["onset_quarter"] + _SAME_QUARTER
        own = (
            np.isin(notes["part"], passage.parts)
            & (quarter >= passage.start)
            & (quarter < passage.end)
        )
        if not own.any():
            raise PhraseError("Those parts only rest in those bars.")
        return np.asarray(own)

    def assembly_for(self, wanted: Flags) -> Assembly:
        """An assembly in which at least the wanted notes sound as they do in the whole plan.

        Straight after a change, matching the rest can wait. With a user's recordings it cannot,
        because their units bear on the choice of back end and on the level of everything.
        """
        built_in = all(map(self.library.is_built_in, self.played.instruments))
        if self.is_matched or not built_in:
            return self.assembly
        whole = with_breaks(self.draft, self.library)
        rows = np.flatnonzero(_whole_runs(whole, wanted))
        some = replace(
            whole, notes=whole.notes[rows], bend_cents=take_curves(whole.bend_cents, rows)
        )
        takes = np.full(len(wanted), np.array((0, 0, BUILT, UNCHOSEN), TAKE))
        takes[rows] = match_tones(some, self.library, self.draft.seed)
        takes = np.where(self.draft.takes["head"] == UNCHOSEN, takes, self.draft.takes)
        plan = make_plan(replace(self.draft, takes=takes), self.library)
        return Assembly(plan, self.library, stems=True)


def _whole_runs(performance: Performance, wanted: Flags) -> Flags:
    """Widen a choice to the runs of joined or repeated notes, which are matched as one."""
    notes = performance.notes
    before = line_neighbours(notes)[0]
    tied = (notes["join"] != Join.ATTACK) | (notes["pitch"] == notes["pitch"][before])
    along, run = np.argsort(notes["line"], kind="stable"), np.empty(len(notes), np.intp)
    run[along] = np.cumsum(~(tied & (before >= 0))[along])
    return np.isin(run, run[wanted])
