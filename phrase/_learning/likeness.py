"""How like the pianists' a performance is. It is written on tensors, so a fit can follow it."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch

from phrase._learning.examples import Example
from phrase._perform.shaping import SOFT_DB, SOFTENING_SHARE, SQUEEZED_DB

_RUBATO_QUARTERS = 17  # the running median of so many is the tempo, and the rest is rubato
_SHORTEST_S = 0.02


class Excerpt:
    """Some moments of an example, as tensors."""

    def __init__(self, example: Example, first: int = 0, end: int | None = None) -> None:
        moment = example.features.moment
        self.moments = slice(first, len(example.quarter) if end is None else end)
        self.notes = slice(*np.searchsorted(moment, [first, self.moments.stop]))
        self.example, self.moment = example, torch.tensor(moment[self.notes] - first)
        self.paired = torch.tensor(example.paired[self.notes])
        self.spans_s = tensor(np.diff(example.ours_s[self.moments]))
        self.their_spans_s = tensor(np.diff(example.theirs_s[self.moments]))
        quarter = example.quarter[self.moments]
        known = example.score.notes["onset_quarter"][self.notes][example.paired[self.notes]]
        grid = np.arange(known[0], known[-1] + 1e-6)
        place = np.interp(grid, quarter, np.arange(len(quarter))).clip(max=len(quarter) - 1.0001)
        self._before, self._share = torch.tensor(place.astype(int)), tensor(place % 1)

    def of_notes(self, name: str) -> Any:
        return tensor(getattr(self.example, name)[self.notes])

    def levels_db(self, *added_db: Any) -> Any:
        """Each note's level with further rules, restrained as a performance restrains them."""
        free_db, written_db = self.of_notes("free_db"), self.example.written_db[self.notes]
        for each in added_db:
            free_db = torch.maximum(free_db, each.abs())
        level_db = self.of_notes("rules_db") + sum(added_db)
        within_db = torch.clamp(level_db, -free_db, free_db)
        level_db = within_db + SQUEEZED_DB * torch.tanh((level_db - within_db) / SQUEEZED_DB)
        softening = tensor(np.interp(written_db, SOFT_DB, SOFTENING_SHARE))
        level_db = torch.where(level_db < 0, level_db * softening, level_db)
        return level_db + tensor(written_db) + self.of_notes("accent_db")

    def likeness(self, spans_s: Any, level_db: Any) -> dict[str, Any]:
        ours = self._traits(spans_s, level_db)
        theirs = self._traits(self.their_spans_s, self.of_notes("velocity"))
        found = {name: correlation(ours[name], theirs[name]) for name in ours}
        return found | {"spread": ours["rubato"].std() / theirs["rubato"].std()}

    def _traits(self, spans_s: Any, level: Any) -> dict[str, Any]:
        starts_s = torch.cumsum(spans_s.double(), 0) - spans_s
        seconds = starts_s[self._before] + self._share * spans_s[self._before]
        tempo = torch.diff(seconds).float().clip(_SHORTEST_S).log()
        side = _RUBATO_QUARTERS // 2
        padded = torch.cat([tempo[:side].flip(0), tempo, tempo[-side:].flip(0)])
        level, moment = level[self.paired], self.moment[self.paired]
        sizes = torch.bincount(moment)
        means = torch.zeros(len(sizes)).index_add(0, moment, level) / sizes.clip(1)
        return {
            "tempo": tempo,
            "rubato": tempo - padded.unfold(0, _RUBATO_QUARTERS, 1).median(1).values,
            "loudness": level,
            "voicing": (level - means[moment])[sizes[moment] > 1],
        }


def tensor(values: Any) -> Any:
    return torch.from_numpy(np.array(values, np.float32))


def correlation(ours: Any, theirs: Any) -> Any:
    ours, theirs = ours - ours.sum() / max(len(ours), 1), theirs - theirs.sum() / max(len(ours), 1)
    return ours @ theirs / (ours.square().sum() * theirs.square().sum() + 1e-9).sqrt()
