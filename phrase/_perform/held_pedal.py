"""The sustaining pedal on instruments that have no dampers: it keeps their keys down."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from phrase._values.score import Mark, Score
from phrase_corpus.instruments import Instrument
from phrase_rules.music import SAME_QUARTER

_ENDINGS = Mark.SLURRED | Mark.SLIDE | Mark.STACCATO | Mark.STACCATISSIMO


def with_pedal_held(score: Score, instruments: Mapping[str, Instrument]) -> Score:
    """Lengthen each note that the pedal catches, until it rises or the key is struck again.

    In notation this holds only for synthesisers: an organist's "Ped." means the pedal board.
    """
    players = [instruments[name] for name in score.instruments]
    heeds = [p.sustains and (score.durations_played or p.family == "electronic") for p in players]
    notes, held = score.notes.copy(), np.take(heeds, score.notes["instrument"])
    for index, part in enumerate(score.parts):
        rows = np.flatnonzero(held & (notes["part"] == index))
        if not len(part.pedal) or not len(rows):
            continue
        rows = rows[np.argsort(notes["pitch"][rows], kind="stable")]
        onset, pitch = notes["onset_quarter"][rows], notes["pitch"][rows]
        end = onset + notes["duration_quarter"][rows]
        pedal = np.sort(part.pedal, order="start_quarter")
        ups = np.maximum.accumulate(np.append(0.0, pedal["end_quarter"]))
        # A pedal that goes down just as a note ends is a change of pedal, and misses it.
        up = ups[np.searchsorted(pedal["start_quarter"], end - SAME_QUARTER)]
        again = np.append(np.where(pitch[1:] == pitch[:-1], onset[1:], np.inf), np.inf)
        until = np.minimum(up, again)
        caught = until > end + SAME_QUARTER
        notes["duration_quarter"][rows[caught]] = (until - onset)[caught]
        notes["marks"][rows[caught]] &= ~np.int64(_ENDINGS)
    return replace(score, notes=notes)
