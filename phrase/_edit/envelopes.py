"""Bend a performance by the difference between its planned and its edited envelopes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from phrase._perform.curves import Flags, Samples
from phrase._perform.measures import Pulse, owners, read_curves
from phrase._values.draft import NODE_VALUES, Curve
from phrase._values.performance import NoteCurves, Performance
from phrase_rules.envelope import Envelope, Floats

#: A node further from the plan than these is a slip, such as a lost decimal point.
LARGEST_TEMPO_RATIO = 10.0
LARGEST_CHANGE_DB = 60.0

_STEP_S = 0.05  # at which the change of tempo is summed
_MOST_STEPS = 20_000
_SHARES = np.linspace(0, 1, 9)  # of a held note, at which it follows a change of dynamics
_HEARD_DB = 0.01


def node_range(curve: Curve, planned: Envelope, quarter: Floats) -> tuple[Floats, Floats]:
    """The least and the most that nodes at these places may be."""
    value, kind = planned(quarter), NODE_VALUES[curve]
    if curve == "tempo":
        least, most = value / LARGEST_TEMPO_RATIO, value * LARGEST_TEMPO_RATIO
    else:
        least, most = value - LARGEST_CHANGE_DB, value + LARGEST_CHANGE_DB
    return np.maximum(least, kind.least), np.minimum(most, kind.most)


def same(one: Envelope, other: Envelope) -> bool:
    return np.array_equal(one.quarter, other.quarter) and np.array_equal(one.value, other.value)


def with_dynamics(
    performance: Performance,
    pulse: Pulse,
    planned: Envelope,
    edited: Envelope,
    held: Flags,
    own: Flags | bool = True,
) -> Performance:
    """`held` marks the notes that can change while they sound, and `own` those that are meant."""

    def change_db(quarter: Floats) -> Floats:
        return (edited(quarter) - planned(quarter)).clip(-LARGEST_CHANGE_DB, LARGEST_CHANGE_DB)

    notes, swells = performance.notes.copy(), performance.swell_db
    notes["level_db"] += change_db(notes["onset_quarter"]) * own
    length_s = notes["offset_s"] - notes["onset_s"]

    def inside_db(at: Samples) -> Floats:
        onset_s = notes["onset_s"]
        at_onset_db = change_db(pulse.quarter_at(onset_s))[at.note]
        return change_db(pulse.quarter_at(onset_s[at.note] + at.after_s)) - at_onset_db

    probes = Samples.at_shares(np.flatnonzero(held & own), length_s, _SHARES[2::2])
    moves = np.bincount(probes.note, np.abs(inside_db(probes)) > _HEARD_DB, len(notes)) > 0
    owner = owners(swells)
    kept = ~moves[owner]
    moments = Samples.merged(
        [
            Samples(owner[~kept], swells.after_s[~kept].astype(float)),
            Samples.at_shares(np.flatnonzero(moves), length_s, _SHARES),
        ],
        length_s,
    )
    note = np.append(owner[kept], moments.note)
    after_s = np.concatenate([swells.after_s[kept], moments.after_s], dtype=float)
    moved_db = read_curves(swells, moments) + inside_db(moments)
    value = np.concatenate([swells.value[kept], moved_db], dtype=float)
    order = np.argsort(note, kind="stable")
    swells = Samples(note[order], after_s[order]).curves(value[order], len(notes))
    return replace(performance, notes=notes, swell_db=swells)


def with_tempo(
    performance: Performance, pulse: Pulse, planned: Envelope, edited: Envelope
) -> Performance:
    """Move every time by one map, so that the parts stay together."""
    notes, bars = performance.notes.copy(), performance.bars.copy()
    end_s = max(notes["damped_s"].max(), pulse.seconds[-1])
    grid_s = np.arange(0, end_s + 1, max(_STEP_S, end_s / _MOST_STEPS))
    quarter = pulse.quarter_at((grid_s[:-1] + grid_s[1:]) / 2)
    ratio = (planned(quarter) / edited(quarter)).clip(1 / LARGEST_TEMPO_RATIO, LARGEST_TEMPO_RATIO)
    delay_s = np.append(0, np.cumsum((ratio - 1) * np.diff(grid_s)))

    def delay(seconds: Floats) -> Floats:
        return np.asarray(np.interp(seconds, grid_s, delay_s))

    def stretched(curves: NoteCurves) -> NoteCurves:
        onset_s = performance.notes["onset_s"][owners(curves)]
        after_s = curves.after_s + (delay(onset_s + curves.after_s) - delay(onset_s))
        return replace(curves, after_s=after_s.astype(np.float32))

    for name in ("onset_s", "offset_s", "damped_s"):
        notes[name] += delay(notes[name])
    for name in ("onset_s", "offset_s"):
        bars[name] += delay(bars[name])
    return replace(
        performance,
        notes=notes,
        bars=bars,
        swell_db=stretched(performance.swell_db),
        bend_cents=stretched(performance.bend_cents),
    )
