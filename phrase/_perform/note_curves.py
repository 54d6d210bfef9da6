"""The bends and swells that single notes have to themselves, in seconds."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from phrase._perform.clock import Clock
from phrase._perform.curves import Samples, ranges
from phrase._perform.marks import marked
from phrase._perform.timing import Timing
from phrase._values.performance import NoteCurves
from phrase._values.score import NOTE_NODE, Mark, Score
from phrase_rules.music import SAME_QUARTER

_NAME = ["voice", "onset_quarter", "pitch"]


def own_curves(score: Score, clock: Clock, timing: Timing) -> tuple[NoteCurves, NoteCurves]:
    """Return cents and dB. A note that is played short goes through its curves that much faster."""
    notes = score.notes
    nodes = np.concatenate([np.zeros(0, NOTE_NODE), *(part.note_curves for part in score.parts)])
    parts = np.repeat(np.arange(len(score.parts)), [len(p.note_curves) for p in score.parts])
    changes = (parts[1:] != parts[:-1]) | (nodes[_NAME][1:] != nodes[_NAME][:-1])
    changes |= np.diff(nodes["quarter"]) < -SAME_QUARTER  # a second note in unison
    edges = np.flatnonzero(np.concatenate([[True], changes, [True]])).tolist() if len(nodes) else []
    spans: dict[tuple[float, ...], list[tuple[int, int]]] = {}
    for start, stop in pairwise(edges):
        spans.setdefault((parts[start], *nodes[_NAME][start].item()), []).append((start, stop))

    first, end = np.zeros((2, len(notes)), np.intp)
    for row in np.flatnonzero(marked(notes, Mark.BENT)).tolist():
        if own := spans.get((notes["part"][row], *notes[_NAME][row].item())):
            first[row], end[row] = own.pop(0) if len(own) > 1 else own[0]
    note, node = ranges(first, end)
    onset = notes["onset_quarter"][note]
    start_s = clock.left_s(onset)
    written_s = clock.released_s(onset + notes["duration_quarter"][note]) - start_s
    played_s = (timing.offset_s - timing.onset_s)[note]
    after_s = (clock.released_s(nodes["quarter"][node]) - start_s) * played_s / written_s
    # A stroke of a tremolo has the curve of the whole note, which begins before it.
    kept = (after_s >= 0) | np.append((np.diff(note) > 0) | (after_s[1:] > 0), True)[: len(note)]
    moments, node = Samples(note[kept], np.maximum(after_s[kept], 0)), node[kept]
    cents, swell_db = (moments.curves(nodes[c][node], len(notes)) for c in ("cents", "swell_db"))
    return cents, swell_db
