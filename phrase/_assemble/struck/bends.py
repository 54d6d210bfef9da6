"""What the fretting hand or the pitch wheel does to a struck or plucked note."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phrase._assemble.cues import curve_at, ragged
from phrase._assemble.records import Cues, Strokes
from phrase._values.performance import NoteCurves
from phrase._values.score import Mark
from phrase_synth.grid import FRAME_S, Floats, Indices

_STEADY_CENTS = 0.5  # a curve that moves less is not heard to move

# Estimates. A finger sets a string going more gently than a pluck, and without its click.
_HAMMERED_DB = -4.0
_HAMMERED_TILT_DB = -2.0  # an octave
_HAMMERED_RISE_S = 0.012
_TAKEN_OVER_PER_S = 90.0  # nepers: the old pitch fades about as fast as the new one rises
_TOUCHING_S = 0.05  # a note that ends this near the next is on the same string


@dataclass(frozen=True)
class Bends:
    """A bent note runs through its sound faster or slower, as a tape would.

    Its lead is how far it has run ahead of the unbent note. Note i has `counts[i]` leads from
    `first[i]`, one for the start of each frame from that of its strike. A steady note has none.
    """

    first: Indices
    counts: Indices
    lead_s: Floats
    slowest: Floats  # by note, re its speed at the onset
    fastest: Floats

    def at(self, note: Indices, frame: Indices) -> tuple[Floats, Floats]:
        """Return the lead and the speed in these frames. A note keeps its last speed."""
        lead_s, speed = np.zeros(len(note)), np.ones(len(note))
        bent = self.counts[note] > 0
        row = np.minimum(frame[bent], self.counts[note[bent]] - 2)
        at = self.first[note[bent]] + row
        gained_s = self.lead_s[at + 1] - self.lead_s[at]
        lead_s[bent] = self.lead_s[at] + (frame[bent] - row) * gained_s
        speed[bent] += gained_s / FRAME_S
        return lead_s, speed


def bends_of(cues: Cues, strokes: Strokes, bend_cents: NoteCurves, longest_s: float) -> Bends:
    """Follow each note's curve from its value at the onset, which is in the stroke's pitch."""
    notes, each = cues["index"], np.arange(len(cues))
    opening = curve_at(bend_cents, notes, each, np.zeros(len(cues)))
    owner, within = ragged(bend_cents.first[notes + 1] - bend_cents.first[notes])
    nodes = bend_cents.first[notes][owner] + within
    moves, until_s = np.zeros(len(cues), bool), np.zeros(len(cues))
    moves[owner[np.abs(bend_cents.value[nodes] - opening[owner]) > _STEADY_CENTS]] = True
    np.maximum.at(until_s, owner, np.minimum(bend_cents.after_s[nodes], longest_s))
    start_s = np.floor(strokes["strike_s"] / FRAME_S) * FRAME_S - cues["onset_s"]
    frames = np.ceil(np.maximum(until_s - start_s, 0) / FRAME_S).astype(np.int64)
    counts = (frames + 2) * (moves & strokes["bends"])

    owner, frame = ragged(counts)
    middle_s = np.maximum(start_s[owner] + (frame + 0.5) * FRAME_S, 0)
    speed = 2 ** ((curve_at(bend_cents, notes, owner, middle_s) - opening[owner]) / 1200)
    first, lead_s = np.cumsum(counts) - counts, np.zeros(len(owner))
    slowest, fastest = np.ones((2, len(cues)))
    for note in np.flatnonzero(counts):
        own = speed[first[note] : first[note] + counts[note]]
        lead_s[first[note] + 1 : first[note] + counts[note]] = np.cumsum(own[:-1] - 1) * FRAME_S
        slowest[note], fastest[note] = min(own.min(), 1), max(own.max(), 1)
    return Bends(first, counts, lead_s, slowest, fastest)


def finger(strokes: Strokes, cues: Cues) -> None:
    """Soften the notes that are not plucked, and stop the old pitch where a string moves on."""
    hammered, slides = (cues["marks"] & mark != 0 for mark in (Mark.HAMMERED, Mark.SLIDE))
    if not (hammered.any() or slides.any()):
        return
    strokes["gain"][hammered] *= 10 ** (_HAMMERED_DB / 20)
    strokes["tilt_db"][hammered] += _HAMMERED_TILT_DB
    strokes["mallet_s"][hammered] = _HAMMERED_RISE_S
    order = np.lexsort((cues["onset_s"], cues["line"]))
    old, new = order[:-1], order[1:]
    taken = (cues["line"][old] == cues["line"][new]) & (hammered[new] | slides[old])
    taken &= cues["onset_s"][new] - cues["offset_s"][old] < _TOUCHING_S
    strokes["damp_s"][old[taken]] = cues["onset_s"][new[taken]]
    strokes["damper_per_s"][old[taken]] = _TAKEN_OVER_PER_S
