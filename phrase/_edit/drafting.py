"""Lay a performance open to editing, with its breaks and envelopes beside its notes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from phrase._perform.curves import take_curves
from phrase._perform.measures import pulse_of
from phrase._values.draft import (
    CENTS,
    DECIBELS,
    INSIDE_S,
    NODE_VALUES,
    NOTE_NUMBERS,
    Draft,
    NumberKind,
    Shape,
    line_neighbours,
    note_order,
    phrase_numbers,
    playing_of,
    unchosen,
)
from phrase._values.performance import NoteCurves, Performance
from phrase_rules.envelope import Envelope


def draft_of(performance: Performance, seed: int) -> Draft:
    """Round a performance to figures that are short to write, and leave its units unchosen."""
    notes, bars = performance.notes.copy(), performance.bars.copy()
    for name, kind in NOTE_NUMBERS.items():
        notes[name] = kind.rounded(notes[name])
    for name in ("onset_quarter", "onset_s", "offset_s"):
        bars[name] = NOTE_NUMBERS[name].rounded(bars[name])
    notes["line"] = np.unique(notes["line"], return_inverse=True)[1]
    order = note_order(notes)
    notes = notes[order]
    before = line_neighbours(notes)[0]
    starts = (before < 0) | (notes["phrase"] != notes["phrase"][before])
    notes["phrase"] = phrase_numbers(notes, starts)  # rounding may have changed their order
    performance = replace(
        performance,
        notes=notes,
        bars=bars,
        swell_db=_rounded(take_curves(performance.swell_db, order), DECIBELS),
        bend_cents=_rounded(take_curves(performance.bend_cents, order), CENTS),
    )
    shape = Shape(starts, *_envelopes(performance), playing_of(notes))
    return Draft(performance, unchosen(len(notes)), shape, shape, seed)


def _rounded(curves: NoteCurves, kind: NumberKind) -> NoteCurves:
    after_s, value = INSIDE_S.rounded(curves.after_s), kind.rounded(curves.value)
    return NoteCurves(curves.first, after_s.astype(np.float32), value.astype(np.float32))


def _envelopes(performance: Performance) -> tuple[Envelope, Envelope]:
    """A node at each barline and at the end, with the mean of the half bars on either side."""
    pulse, notes = pulse_of(performance), performance.notes
    barlines = performance.bars["onset_quarter"]
    end = np.ceil(4 * pulse.quarter[-1] - 0.1) / 4
    quarter = np.unique(np.append(barlines, max(end, barlines[-1] + 0.25)))
    edges = np.concatenate([quarter[:1], (quarter[:-1] + quarter[1:]) / 2, quarter[-1:]])
    edges = np.minimum(edges, pulse.quarter[-1])
    lasts_s = np.diff(pulse.seconds_at(edges))
    timed = lasts_s > 0
    qpm = np.interp(quarter, quarter[timed], 60 * np.diff(edges)[timed] / lasts_s[timed])

    near = np.searchsorted(edges[1:-1], notes["onset_quarter"], side="right")
    count = np.bincount(near, minlength=len(quarter))
    power = np.bincount(near, 10 ** (notes["level_db"].astype(float) / 10), len(quarter))
    heard = count > 0
    level_db = np.interp(quarter, quarter[heard], 10 * np.log10(power[heard] / count[heard]))
    return (
        Envelope(quarter, NODE_VALUES["tempo"].rounded(qpm)),
        Envelope(quarter, DECIBELS.rounded(level_db.round(1))),
    )
