"""A plan as its user sees it.

A draft holds the performance itself, not the score and the rules, so no later change to those can
alter it. Its breaks and envelopes are kept twice, as planned and as they are now, and only the
difference is applied to the notes. Every render goes through a draft, so a score and its unedited
plan cannot differ.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from phrase._perform.curves import Flags, Indices, take_curves
from phrase._perform.measures import pulse_of
from phrase._values.performance import PLAYED_NOTE, Join, NoteCurves, Performance
from phrase._values.plan import TAKE
from phrase_rules.envelope import Envelope, Floats

Curve = Literal["tempo", "dynamics"]
CURVES: tuple[Curve, ...] = ("tempo", "dynamics")

#: The head of a take that matching has yet to fill in.
UNCHOSEN = -2


@dataclass(frozen=True)
class Measure:
    """A kind of number: its legal range, and the decimals that a new plan keeps."""

    least: float
    most: float
    decimals: int

    def rounded(self, values: NDArray[np.floating]) -> Floats:
        return np.asarray(values.astype(float).clip(self.least, self.most).round(self.decimals) + 0)


SECONDS = Measure(0, 1e6, 6)
INSIDE_S = Measure(0, 1e6, 4)
QUARTERS = Measure(0, 1e7, 6)
PITCH = Measure(-24, 160, 3)
DECIBELS = Measure(-300, 120, 2)
CENTS = Measure(-20000, 20000, 2)
NODE_VALUES: dict[Curve, Measure] = {"tempo": Measure(0.1, 10000, 1), "dynamics": DECIBELS}

_MEASURES = {
    "onset_quarter": QUARTERS,
    **dict.fromkeys(("onset_s", "offset_s", "damped_s"), SECONDS),
    "pitch": PITCH,
    "vibrato": Measure(-1, 2, 3),
    **dict.fromkeys(("level_db", "volume_db"), DECIBELS),
}
#: Every fractional column, so that a new one is stored without further work.
NOTE_MEASURES = {
    name: _MEASURES.get(name, Measure(-1000, 1000, 3))
    for name in PLAYED_NOTE.names or ()
    if PLAYED_NOTE[name].kind == "f"
}


@dataclass(frozen=True)
class Shape:
    """What the rules decided, and a user may decide otherwise."""

    starts: Flags  # for each note: a phrase begins with it
    tempo: Envelope  # quarters a minute
    dynamics: Envelope  # dB re mf

    def envelope(self, curve: Curve) -> Envelope:
        return self.tempo if curve == "tempo" else self.dynamics

    def with_envelope(self, curve: Curve, envelope: Envelope) -> Shape:
        if curve == "tempo":
            return replace(self, tempo=envelope)
        return replace(self, dynamics=envelope)


@dataclass(frozen=True)
class Draft:
    """Never changed in place, so an undo history is a list of these."""

    #: As planned, in `note_order`. A note's `join` says how it is reached if no phrase starts with
    #: it, on struck instruments too; ATTACK leaves that open. `phrase` is not used.
    performance: Performance
    takes: NDArray[np.void]  # TAKE, into the library that the draft was opened with
    planned: Shape
    shape: Shape
    seed: int
    backend: str = "auto"
    room: str = "auto"
    bars: tuple[int, int | None] | None = None


def draft_of(performance: Performance, seed: int) -> Draft:
    """Round a performance to figures that are short to write, and leave its units unchosen."""
    notes, bars = performance.notes.copy(), performance.bars.copy()
    for name, measure in NOTE_MEASURES.items():
        notes[name] = measure.rounded(notes[name])
    for name in ("onset_quarter", "onset_s", "offset_s"):
        bars[name] = NOTE_MEASURES[name].rounded(bars[name])
    notes["line"] = np.unique(notes["line"], return_inverse=True)[1]
    order = note_order(notes)
    notes = notes[order]
    before = line_neighbours(notes)[0]
    starts = (before < 0) | (notes["phrase"] != notes["phrase"][before])
    notes["join"] = np.where(starts, Join.ATTACK, np.maximum(notes["join"], Join.ARTICULATED))
    notes["phrase"] = 0
    performance = replace(
        performance,
        notes=notes,
        bars=bars,
        swell_db=_rounded(take_curves(performance.swell_db, order), DECIBELS),
        bend_cents=_rounded(take_curves(performance.bend_cents, order), CENTS),
    )
    shape = Shape(starts, *_envelopes(performance))
    return Draft(performance, unchosen(len(notes)), shape, shape, seed)


def unchosen(count: int) -> NDArray[np.void]:
    return np.full(count, np.array((UNCHOSEN,) * 3, TAKE))


def note_order(notes: NDArray[np.void]) -> Indices:
    """An order that depends on the notes alone, so that a file need not store it."""
    return np.lexsort((notes["line"], notes["pitch"], notes["part"], notes["onset_s"]))


def line_neighbours(notes: NDArray[np.void]) -> tuple[Indices, Indices]:
    """The note before and the note after each one in its line, or -1."""
    along = np.argsort(notes["line"], kind="stable")
    same = np.diff(notes["line"][along]) == 0
    before, after = np.full((2, len(notes)), -1)
    before[along[1:][same]], after[along[:-1][same]] = along[:-1][same], along[1:][same]
    return before, after


def bar_at(bars: NDArray[np.void], quarter: float) -> int:
    index = int(np.searchsorted(bars["onset_quarter"], quarter, side="right"))
    return int(bars["number"][max(index - 1, 0)])


def _rounded(curves: NoteCurves, measure: Measure) -> NoteCurves:
    after_s, value = INSIDE_S.rounded(curves.after_s), measure.rounded(curves.value)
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
