"""What a batch's sound depends on, and when it can be heard, known without assembling it."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.instrument_settings import Struck
from phrase._assemble.player import Player
from phrase._assemble.records import (
    Cues,
    Fingerprint,
    Fingerprints,
    fields_of,
)
from phrase._assemble.struck.strokes import FLOOR_DB, NEPER_DB, make_strokes
from phrase._chance import Keys, scramble
from phrase._match.library import Library
from phrase._values.performance import NoteCurves, Performance

FINGERPRINT = fields_of(Fingerprint, [("start_s", "f8"), ("end_s", "f8"), ("print", "u8")])

#: Numbers that only tell notes apart, and change when one is added.
_COUNTERS = ("index", "previous", "next", "line", "phrase", "bar")

_EARLIEST_S = 0.5  # before a held note's onset
_BEFORE_STRIKE_S = 0.1
_LATEST_S = 1.5  # after its offset


@dataclass(frozen=True)
class Outline:
    start_s: float
    end_s: float
    digest: bytes


def outline(traits: Fingerprints) -> Outline:
    digest = hashlib.sha256(traits["print"].tobytes()).digest()
    return Outline(float(traits["start_s"].min()), float(traits["end_s"].max()), digest)


def note_traits(
    cues: Cues,
    among: Cues,
    performance: Performance,
    library: Library,
    players: list[Player],
) -> Fingerprints:
    """Return the extent of notes of one kind, and a fingerprint of all that shapes each.

    `among` are all the cues of the performance.
    """
    traits = np.zeros(len(cues), FINGERPRINT)
    every = _prints(among, [name for name in cues.dtype.names or () if name not in _COUNTERS])
    for curves in (performance.swell_db, performance.bend_cents):
        every = scramble(every + _curve_prints(curves))
    prints = every[cues["index"]]
    if isinstance(players[cues["instrument"][0]].settings, Struck):
        strokes = make_strokes(cues, performance, library, players)
        silent_s = strokes["damp_s"] - FLOOR_DB / NEPER_DB / strokes["damper_per_s"]
        traits["start_s"], traits["end_s"] = (
            strokes["strike_s"] - _BEFORE_STRIKE_S,
            silent_s + _LATEST_S,
        )
        traits["print"] = scramble(prints + _prints(strokes, ["damp_s", "damper_per_s"]))
        return traits
    traits["start_s"], traits["end_s"] = cues["onset_s"] - _EARLIEST_S, cues["offset_s"] + _LATEST_S
    traits["print"] = prints
    for side in ("previous", "next"):  # a join is shaped by both its notes
        neighbours = every[cues[side]]
        traits["print"] = scramble(traits["print"] + neighbours * (cues[side] >= 0))
    return traits


def _prints(records: NDArray[np.void], names: list[str]) -> Keys:
    prints = np.zeros(len(records), np.uint64)
    for name in names:
        column = records[name].astype(np.uint64 if records[name].dtype.kind == "u" else float)
        prints = scramble(prints + column.view(np.uint64))
    return prints


def _curve_prints(curves: NoteCurves) -> Keys:
    nodes = scramble(curves.after_s.astype(float).view(np.uint64))
    nodes = scramble(nodes + curves.value.astype(float).view(np.uint64))
    return np.diff(np.concatenate([np.zeros(1, np.uint64), np.cumsum(nodes)])[curves.first])
