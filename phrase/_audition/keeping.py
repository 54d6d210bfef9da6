"""Keep each score's settings and edits as they are made, and find them again.

A file holds only what was changed, and names notes by part, place and pitch, so it still fits
when the score or phrase has changed a little.
"""

from __future__ import annotations

import json
import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic import Field, ValidationError

from phrase import _cache
from phrase._audition.snapshot import Settings, Snapshot, Strict
from phrase._errors import PhraseError
from phrase._files import whole_file
from phrase._match.library import Library
from phrase._plan_file.names import unit_names
from phrase._values.draft import CURVES, UNCHOSEN, Curve, Draft, Shape, Strip, pairs_of, unchosen
from phrase._values.performance import PLAYED_NOTE, PLAYING, PLAYING_RANGES, ROLES
from phrase._values.plan import BUILT
from phrase_corpus.gestures.book import load_book
from phrase_corpus.sources.files import file_digest
from phrase_rules.envelope import Envelope

VERSION = 2  # which added `playing` and `gesture`; version 1 is read as it is
_Nodes = list[tuple[float, float]]


class _Note(Strict):
    place: tuple[int, float, float]  # part, quarter and pitch
    instrument: str
    starts: tuple[bool, bool]  # a phrase: as planned, and now
    units: tuple[str, str, str | None] | None
    gesture: str | None = None  # with its units; empty for a built join
    playing: dict[str, float] = Field(default_factory=dict)  # changed columns of PLAYING


class _Strip(Strict):
    level_db: float
    pan: float | None
    dynamics: _Nodes


class Work(Strict):
    version: int = VERSION
    settings: Settings
    corpora: list[str]  # paths, for the settings' numbers
    notes: list[_Note]
    curves: dict[Curve, tuple[_Nodes, _Nodes]]  # as planned, and now
    mix: dict[int, _Strip]


def work_folder() -> Path:
    if chosen := os.environ.get("PHRASE_WORK_DIR"):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming") / "phrase"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "phrase"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "phrase"


def places_of(score: Path, tune: str | None, *, lasting: bool) -> list[Path]:
    """A score is known by its path, if it has a lasting one, and by its content."""
    names = [os.fsencode(score.resolve())] * lasting + [file_digest(score).encode()]
    return [work_folder() / f"{_cache.key_of([name, ascii(tune).encode()])}.json" for name in names]


def lasting_copy(corpus: Path) -> Path:
    """Move a dropped corpus to where it outlasts the command."""
    kept = work_folder() / "corpora" / file_digest(corpus)[:16] / corpus.name
    try:
        if not kept.exists():
            kept.parent.mkdir(parents=True, exist_ok=True)
            with whole_file(kept, precious=False) as draft:
                shutil.copyfile(corpus, draft)
    except (OSError, PhraseError):
        return corpus
    return kept


def keep(snapshot: Snapshot, corpora: list[Path], places: list[Path]) -> None:
    draft, used = snapshot.draft, snapshot.settings.corpora
    curves = {
        c: (pairs_of(draft.planned.envelope(c)), pairs_of(draft.shape.envelope(c))) for c in CURVES
    }
    work = Work(
        settings=snapshot.settings.model_copy(update={"corpora": tuple(range(len(used)))}),
        corpora=[str(corpora[index].resolve()) for index in used],
        notes=_edited_notes(draft, snapshot.library),
        curves={curve: both for curve, both in curves.items() if both[0] != both[1]},
        mix={
            part: _Strip(level_db=own.level_db, pan=own.pan, dynamics=pairs_of(own.dynamics))
            for part, own in draft.mix.items()
        },
    )
    for place in places:
        place.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(place, precious=False) as unfinished:
            unfinished.write_text(json.dumps(work.model_dump()), "ascii")


def kept_work(places: list[Path]) -> Work | None:
    for place in filter(os.path.isfile, places):
        try:
            stored = json.loads(place.read_bytes())
            if stored["version"] > VERSION:
                raise PhraseError("they were kept by a newer release; upgrade phrase")
            return Work.model_validate(stored)
        except (OSError, ValueError, KeyError, TypeError, ValidationError) as error:
            raise PhraseError(f"{place} is damaged") from error
    return None


def edited_draft(work: Work, fresh: Draft, library: Library) -> Draft:
    """A draft of the edited notes alone, from which the edits can be carried to `fresh`."""
    notes, takes = np.zeros(len(work.notes), PLAYED_NOTE), unchosen(len(work.notes))
    instruments = tuple(dict.fromkeys(note.instrument for note in work.notes))
    units = {
        name: {unit: row for row, unit in enumerate(unit_names(library, name).names)}
        for name in instruments
        if name in library.instruments
    }
    gestures: dict[str | None, int] = {name: row for row, name in enumerate(load_book().names)}
    gestures[""] = BUILT
    for row, note in enumerate(work.notes):
        notes["part"][row], notes["onset_quarter"][row], notes["pitch"][row] = note.place
        notes["instrument"][row] = instruments.index(note.instrument)
        known = units.get(note.instrument, {}) | {None: BUILT}
        if note.units and all(unit in known for unit in note.units):
            takes[row] = (
                *(known[unit] for unit in note.units),
                gestures.get(note.gesture, UNCHOSEN),
            )
    playing = np.zeros((2, len(notes)), PLAYING)
    for row, note in enumerate(work.notes):
        for name in note.playing.keys() & set(PLAYING.names or ()):
            value = np.clip(note.playing[name], *PLAYING_RANGES.get(name, (0, len(ROLES) - 1)))
            playing[name][:, row] = value + 1, value  # only that it was planned otherwise matters
    shapes = []
    for side in (0, 1):
        starts = np.array([note.starts[side] for note in work.notes], bool)
        shape = Shape(starts, fresh.planned.tempo, fresh.planned.dynamics, playing[side])
        for curve, both in work.curves.items():
            shape = shape.with_envelope(curve, _envelope(both[side]))
        shapes.append(shape)
    mix = {
        part: Strip(own.level_db, own.pan, _envelope(own.dynamics) if own.dynamics else None)
        for part, own in work.mix.items()
    }
    performance = replace(fresh.performance, notes=notes, instruments=instruments or ("",))
    return Draft(performance, takes, shapes[0], shapes[1], fresh.seed, mix=mix)


def _edited_notes(draft: Draft, library: Library) -> list[_Note]:
    """Notes in unison with an edited one come too, since only their order tells them apart."""
    notes, chosen = draft.performance.notes, draft.takes["head"] != UNCHOSEN
    places = notes[["part", "onset_quarter", "pitch"]]
    edited = chosen | (draft.shape.starts != draft.planned.starts)
    edited |= draft.shape.playing != draft.planned.playing
    wanted, names, found = set(places[edited].tolist()), dict[str, list[str]](), []
    for row in np.flatnonzero(np.isin(notes["onset_quarter"], notes["onset_quarter"][edited])):
        if (place := places[row].item()) in wanted:
            instrument, units = draft.performance.instruments[notes["instrument"][row]], None
            gesture = None
            if chosen[row]:
                own = names[instrument] = (
                    names.get(instrument) or unit_names(library, instrument).names
                )
                head, body, tail, lent = draft.takes[row].item()
                gesture = load_book().names[lent] if lent >= 0 else "" if lent == BUILT else None
                units = own[head], own[body], None if tail == BUILT else own[tail]
            starts = bool(draft.planned.starts[row]), bool(draft.shape.starts[row])
            was, now = draft.planned.playing[row], draft.shape.playing[row]
            playing = {n: float(now[n]) for n in PLAYING.names or () if now[n] != was[n]}
            found.append(
                _Note(
                    place=place,
                    instrument=instrument,
                    starts=starts,
                    units=units,
                    gesture=gesture,
                    playing=playing,
                )
            )
    return found


def _envelope(nodes: _Nodes) -> Envelope:
    quarter, value = np.array(nodes).T
    return Envelope(quarter, value)
