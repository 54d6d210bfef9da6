"""Take a saved plan up again. The files that it names are never opened."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from phrase._audition.snapshot import Settings
from phrase._edit.apply import with_units
from phrase._edit.carry import only_chosen
from phrase._errors import PhraseError
from phrase._match.library import Library
from phrase._plan_file.document import Item
from phrase._values.draft import Draft
from phrase._values.score import Mark, Score
from phrase_rules.style import style_names
from phrase_synth.room import ROOM_NAMES

_SAME_PIECE = 0.6  # of their notes, that a plan and its score must share
_REMATCHINGS = 4


def corpora_for(root: Item, offered: Sequence[Path]) -> tuple[int, ...]:
    """Which of the open corpora the plan was made with, by their paths or else their names."""
    found = []
    for corpus in root["corpora"].items():
        path = Path(corpus["absolute" if "absolute" in corpus else "path"].text())
        same = [at for at, own in enumerate(offered) if own.resolve() == path]
        named = [at for at, own in enumerate(offered) if own.name == path.name]
        if not same + named:
            raise PhraseError(f"The plan needs the corpus {path.name}. Open that first.")
        found.append((same + named[::-1])[0])
    return tuple(found)


def settings_of(saved: Draft, now: Settings, corpora: tuple[int, ...]) -> Settings:
    """An older plan does not say how it was made, so there only its instruments are known."""
    made, played = saved.made_with, saved.performance
    instruments = {}
    for part in range(len(played.parts)):
        own = np.unique(played.notes["instrument"][played.notes["part"] == part])
        if len(own) == 1:
            instruments[str(part + 1)] = played.instruments[own[0]]
    update = {"instruments": instruments} | (made._asdict() if made else {})
    if update.get("style") not in style_names():
        update["style"] = now.style
    room = saved.room if saved.room in ROOM_NAMES else "auto"
    sound = {"backend": saved.backend, "room": room, "seed": saved.seed, "corpora": corpora}
    update["tune"], update["master_db"] = now.tune, saved.master_db
    return Settings.model_validate(now.model_dump() | update | sound)


def check_same_piece(saved: Draft, score: Score) -> None:
    """Ornaments are left aside, since their notes depend on the tempo."""
    theirs, ours = (
        {
            (round(quarter, 2), round(pitch))
            for quarter, pitch, marks in rows
            if not marks & Mark.ORNAMENT
        }
        for rows in (
            notes[["onset_quarter", "pitch", "marks"]].tolist()
            for notes in (saved.performance.notes, score.notes)
        )
    )
    if len(theirs & ours) < _SAME_PIECE * min(len(theirs), len(ours)):
        raise PhraseError(
            f"This is a plan of {saved.performance.name}, and its notes are not those of the open"
            " score. Open its own score first."
        )


def has_same_notes(saved: Draft, fresh: Draft) -> bool:
    columns = ["part", "onset_quarter", "pitch"]
    theirs, ours = saved.performance, fresh.performance
    same = np.array_equal(np.sort(theirs.notes[columns]), np.sort(ours.notes[columns]))
    return same and len(theirs.parts) == len(ours.parts)


def with_chosen_units(saved: Draft, library: Library) -> Draft:
    """Keep as the user's own just those units that matching would not find again."""
    takes = only_chosen(saved, library).takes
    for _ in range(_REMATCHINGS):
        differs = with_units(replace(saved, takes=takes), library).takes != saved.takes
        if not differs.any():
            return replace(saved, takes=takes)
        takes = np.where(differs, saved.takes, takes)
    return saved
