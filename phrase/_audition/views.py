"""What the page shows, as plain data."""

from __future__ import annotations

from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.seating import seats
from phrase._audition.editing import dynamics_of
from phrase._audition.families import FAMILIES, family_of, instrument_groups, is_drum_kit
from phrase._audition.snapshot import Place, Snapshot
from phrase._audition.uploads import growing_corpus
from phrase._audition.wording import CHORDS_OFFER, in_page_words
from phrase._audition.workspace import Workspace
from phrase._demo.advice import advice
from phrase._demo.demonstration import demonstration_of
from phrase._edit.edits import alternatives, gesture_choices, joinable
from phrase._edit.names import unit_names
from phrase._examples import examples_folder
from phrase._match.library import Library
from phrase._notices import sound_notices
from phrase._perform.pace import movement_starts
from phrase._values.draft import CURVES, UNCHOSEN, pairs_of
from phrase._values.options import BACKENDS
from phrase._values.performance import PLAYING_RANGES, ROLES
from phrase._values.plan import BUILT
from phrase_corpus.gestures.book import load_book
from phrase_corpus.joins import JOINS
from phrase_corpus.tools import coverage
from phrase_rules.errors import StyleError
from phrase_rules.registry import explanation, rule_names
from phrase_rules.style import load_style, style_names
from phrase_synth.room import ROOM_NAMES

Data = dict[str, Any]

_NOTE_COLUMNS = ("part", "line", "phrase", "bar", "onset_quarter", "onset_s", "offset_s", "pitch")
_MOST_UNITS_LISTED = 2000
_NOTES_SHOWN = 10  # a shorter phrase is shown among its neighbours


@cache
def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(examples_folder().glob("*.musicxml"))}


@cache
def choices() -> Data:
    styles = {name: load_style(name) for name in style_names()}
    return {
        "examples": {name: _title(path) for name, path in examples().items()},
        "backends": BACKENDS,
        "families": FAMILIES,
        "rooms": ROOM_NAMES,
        "styles": {
            name: {"description": style.description, "quantities": dict(style.quantities)}
            for name, style in styles.items()
        },
        "rules": {name: _explained(name) for name in rule_names()},
    }


def _title(example: Path) -> str:
    root = ElementTree.parse(example)
    return root.findtext("movement-title") or root.findtext("work/work-title") or example.stem


def _explained(rule: str) -> str:
    try:
        return explanation(rule)
    except StyleError as error:
        return str(error)


def workspace_view(workspace: Workspace) -> Data:
    library = workspace.library
    return {
        "revision": workspace.revision,
        "opening": workspace.openings,
        "settings": workspace.settings.model_dump(),
        "corpora": [path.name for path in workspace.corpora],
        "instruments": list(library.instruments),
        "instrument_groups": instrument_groups(library),
        "can_undo": workspace.history.at > 0,
        "can_redo": workspace.history.at < len(workspace.history) - 1,
        "save": workspace.save,
        "waiting": workspace.waiting,
        "kept": workspace.kept and workspace.kept.settings.model_dump(),
        "remark": workspace.remark,
        "tunes": workspace.tunes,
        "score": _score_view(workspace.snapshot) if workspace.history else None,
    }


def _score_view(snapshot: Snapshot) -> Data:
    played, notes = snapshot.played, snapshot.played.notes
    parts, score, library = [], snapshot.score, snapshot.library
    seat = seats(played, [library.relative(name).name for name in played.instruments])[0].tolist()
    for index, part in enumerate(played.parts):
        own = notes["instrument"][notes["part"] == index]
        instrument = played.instruments[np.bincount(own).argmax()] if len(own) else None
        strip, name = snapshot.draft.strip(index), part.name or f"Part {index + 1}"
        drawn = strip.dynamics and pairs_of(dynamics_of(snapshot.draft, index))
        mix = {"level_db": strip.level_db, "pan": strip.pan, "seat": seat[index], "dynamics": drawn}
        family = instrument and family_of(library, instrument)
        parts.append({"name": name, "instrument": instrument, "family": family} | mix)
    kits = np.array([is_drum_kit(name) for name in played.instruments], int)
    return {
        "name": played.name,
        "parts": parts,
        "notes": _columns(notes, _NOTE_COLUMNS) | {"drum": kits[notes["instrument"]].tolist()},
        "bars": _columns(played.bars, played.bars.dtype.names or ()),
        "curves": {curve: pairs_of(snapshot.draft.shape.envelope(curve)) for curve in CURVES},
        "title": score.title,
        "composer": score.composer,
        "fifths": score.bars["fifths"].tolist(),
        "movements": [0, *movement_starts(score).tolist()],
        "markers": score.sheet.markers,
        "silent_chords": any(CHORDS_OFFER in notice for notice in played.notices),
        "phrase_ends": snapshot.phrase_ends,
    }


def _columns(records: NDArray[np.void], names: tuple[str, ...]) -> Data:
    return {name: records[name].round(4).tolist() for name in names}


def phrase_view(snapshot: Snapshot, place: Place) -> Data:
    """The units of each note in a phrase, and the other takes of the note at `place`."""
    plan, notes, row = snapshot.plan, snapshot.played.notes, snapshot.row_at(place)
    instrument = snapshot.played.instruments[notes["instrument"][row]]
    names = unit_names(snapshot.library, instrument).names
    gesture_names = load_book().names
    line = np.flatnonzero(notes["line"] == notes["line"][row])
    inside = np.flatnonzero(snapshot.phrase_at(place)[line])
    count = max(len(inside), _NOTES_SHOWN)
    first = max(min(inside[0] - (count - len(inside)) // 2, len(line) - count), 0)
    rows = line[first : first + count]
    takes, listed = plan.takes[snapshot.plan_rows], []
    for index, own in enumerate(rows, first):
        head, body, tail, gesture = takes[own].tolist()
        listed.append(
            {
                "row": int(own),
                "unit": head,
                "sources": [names[u] for u in dict.fromkeys((head, body, tail)) if u != BUILT],
                "join": JOINS[notes["join"][own]],
                "recorded": bool(index and takes["tail"][line[index - 1]] != BUILT),
                "gesture": gesture,
                "borrowed": gesture_names[gesture] if gesture != BUILT else None,
                "chosen": bool(snapshot.draft.takes["head"][own] != UNCHOSEN),
                "playing": _playing(snapshot.draft.shape.playing[own]),
                "planned": _playing(snapshot.draft.planned.playing[own]),
            }
        )
    others = [
        int(takes["head"][row]),
        *alternatives(snapshot.draft, snapshot.library, row),
    ]
    gestures = {
        int(takes["gesture"][row]),
        *gesture_choices(snapshot.matched, snapshot.library, row),
    }
    notices = (
        *snapshot.played.notices,
        *sound_notices(plan, snapshot.library, snapshot.draft.backend),
    )
    return {
        "instrument": instrument,
        "family": snapshot.library.instruments[instrument].family,
        "backend": plan.backends[notes["instrument"][row]],
        "held": snapshot.library.instruments[instrument].sustains,
        "notes": listed,
        "takes": [[unit, names[unit]] for unit in sorted(set(others))],
        "gestures": [[each, gesture_names[each]] for each in sorted(gestures - {BUILT})],
        "can_merge": bool(joinable(snapshot.draft)[line[inside[0]]]),
        "notices": [in_page_words(notice) for notice in notices],
    }


def _playing(playing: np.void) -> Data:
    numbers = {name: round(float(playing[name]), 2) for name in PLAYING_RANGES}
    return {"role": ROLES[playing["role"]], **numbers}


def instrument_view(library: Library, instrument: str) -> Data:
    corpus, notes = library.corpus(instrument), library.notes(instrument)
    counted = coverage.coverage_of(corpus, instrument)
    lowest, highest = counted.range
    names, pitches = unit_names(library, instrument).names, coverage.named_pitches(notes).tolist()
    has_joins = not counted.struck and lowest < highest
    return {
        "corpus": None if library.is_shipped(instrument) else corpus.path.name,
        "recordings": counted.recordings,
        "notes": len(notes),
        "lowest": lowest,
        "highest": highest,
        "dynamics": counted.dynamics[:, lowest : highest + 1].T.tolist(),
        "reached": coverage.within_reach(counted.notes)[lowest : highest + 1].tolist(),
        "join_share": coverage.join_share(counted.joins, lowest, highest) if has_joins else None,
        "newest": np.flatnonzero(notes["recording_id"] == notes["recording_id"].max()).tolist(),
        "units": [
            [int(unit), names[unit], pitches[unit]]
            for unit in np.argsort(pitches[:_MOST_UNITS_LISTED], kind="stable")
        ],
    }


def demo_view(workspace: Workspace, instrument: str) -> Data:
    library = workspace.library
    demonstration = demonstration_of(library, instrument)
    return {
        "sections": [asdict(section) for section in demonstration.sections],
        "notes": _columns(demonstration.notes, demonstration.notes.dtype.names or ()),
        "advice": advice(demonstration.subject, library),
        "pitched": not demonstration.subject.is_kit,
        # A take that went into another corpus would hide this one's notes, and not add to them.
        "grows": library.corpus(instrument).path.resolve() == growing_corpus(workspace).resolve(),
    }
