"""Leaving out the drum keys that a kit does not have."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from phrase._errors import PhraseError
from phrase._values.score import Score
from phrase_corpus.instruments import Instrument

_LOWEST_KEY, _HIGHEST_KEY = 27, 87  # of General MIDI 2's kits, and of the built-in ones
_KEYS_LISTED = 8  # more would not fit a line


def without_missing_drums(score: Score, instruments: Mapping[str, Instrument]) -> Score:
    """The nearest drum would be a wrong one. A user's kit may reach beyond General MIDI's."""
    if "drums" not in score.instruments:
        return score
    notes, kit = score.notes, instruments["drums"]
    lowest, highest = min(kit.lowest, _LOWEST_KEY), max(kit.highest, _HIGHEST_KEY)
    missing = (notes["pitch"] < lowest) | (notes["pitch"] > highest)
    missing &= notes["instrument"] == score.instruments.index("drums")
    if not missing.any():
        return score
    keys = [f"{key:g}" for key in np.unique(notes["pitch"][missing])]
    more = len(keys) - _KEYS_LISTED
    listed = ", ".join(keys[:_KEYS_LISTED]) + f" and {more} more" * (more > 0)
    lack = f"the kit has keys {lowest} to {highest}, and no drum for {listed}"
    if missing.all():
        raise PhraseError(f"{score.name}: there are no notes to play: {lack}")
    first = notes[missing][0]
    place = f"{score.parts[first['part']].name} from bar {first['bar']}"
    notice = f"{place}: {lack}, so those notes are silent"
    return replace(score, notes=notes[~missing], notices=(*score.notices, notice))
