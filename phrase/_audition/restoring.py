"""Take earlier work up again. The files that a saved plan names are never opened."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from phrase._audition.snapshot import Settings
from phrase._casting.cast import chosen_instruments
from phrase._edit.apply import with_units
from phrase._edit.carry import only_chosen
from phrase._edit.following.alignment import aligned
from phrase._edit.following.outlining import outline_of
from phrase._errors import PhraseError
from phrase._match.library import Library
from phrase._plan_file.document import Item
from phrase._values.draft import UNCHOSEN, Draft, unchosen
from phrase._values.edits import Outline
from phrase._values.performance import Performance
from phrase._values.plan import BUILT
from phrase._values.score import Mark, Score
from phrase_rules.style import style_names
from phrase_synth.grid import Indices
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


def with_numbered_parts(
    settings: Settings, music: Score | Performance, library: Library
) -> Settings:
    """Check the choices of instrument, which a command may have made by the parts' names."""
    chosen = chosen_instruments(music, library.instruments, settings.instruments)
    if all(map(str.isdecimal, settings.instruments)):
        return settings
    numbered = {str(part + 1): name for part, name in chosen.items()}
    return settings.model_copy(update={"instruments": numbered})


def check_same_piece(saved: Draft, score: Score, outline: Outline) -> None:
    """Its notes may be in other bars, or in other parts. Ornaments, which vary, are left aside."""
    if aligned(outline_of(saved.performance), outline).is_same_piece:
        return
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


def renumbered(
    draft: Draft, ids: Mapping[str, Indices], before: Library, library: Library
) -> Draft:
    """Find the chosen units in a corpus that has shrunk. `ids` are by their rows `before`."""
    performance, takes = draft.performance, draft.takes.copy()
    for note in np.flatnonzero(takes["head"] != UNCHOSEN):
        name = performance.instruments[performance.notes["instrument"][note]]
        if name not in library.instruments or library.corpus(name).path != before.corpus(name).path:
            takes[note] = unchosen(1)[0]
            continue
        for stage in ("head", "body", "tail"):
            if name in ids and takes[stage][note] != BUILT:
                rows = np.flatnonzero(library.notes(name)["id"] == ids[name][takes[stage][note]])
                if not len(rows):
                    takes[note] = unchosen(1)[0]
                    break
                takes[stage][note] = rows[0]
    return replace(draft, takes=takes)
