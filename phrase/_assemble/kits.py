"""Play the notes of `drums` that are marked with a kit on that kit's own drums."""

from __future__ import annotations

import numpy as np

from phrase._assemble.player import Player
from phrase._assemble.preset_settings import SHARED_DRUMS_DB
from phrase._assemble.records import Cues
from phrase._casting.kits import KIT_MARKS
from phrase._match.library import Library
from phrase._values.performance import Performance
from phrase_corpus.instruments import KITS


def kits_in(performance: Performance, library: Library) -> list[str]:
    """Return the kits that are asked for. A user's own drums play for every kit."""
    if "drums" not in performance.instruments or not library.is_built_in("drums"):
        return []
    notes = performance.notes
    marks = notes["marks"][notes["instrument"] == performance.instruments.index("drums")]
    return [name for program, name in KITS.items() if np.any(marks & KIT_MARKS[program])]


def hand_to_kits(cues: Cues, library: Library, players: list[Player]) -> None:
    """A drum that a kit shares with the standard one stays there."""
    names = [player.name for player in players]
    for program, kit in KITS.items():
        if kit not in names or not library.is_preset(kit):
            continue
        recorded, marked = library.notes(kit), cues["marks"] & KIT_MARKS[program] != 0
        own = marked & (cues["instrument"] == names.index("drums"))
        for key in np.unique(recorded["pitch"]):
            blows, layers = own & (cues["pitch"] == key), np.flatnonzero(recorded["pitch"] == key)
            apart_db = np.abs(cues["level_db"][blows, None] - recorded["dynamic_db"][layers])
            cues["head"][blows] = cues["body"][blows] = layers[apart_db.argmin(1)]
            cues["instrument"][blows] = names.index(kit)
        shared = marked & (cues["instrument"] == names.index("drums"))
        cues["volume_db"][shared] += SHARED_DRUMS_DB.get(kit, 0.0)
