"""Where each held note starts and ends in its recordings, and on the engine's grid."""

from __future__ import annotations

import numpy as np

from phrase._assemble.held.read_heads import CROSSFADE_FRAMES, HEAD_SOURCE, ROUTE, TAIL_SOURCE
from phrase._assemble.records import (
    Cues,
    Landmarks,
    NoteEdges,
    Routes,
    Span,
    Spans,
    fields_of,
)
from phrase._chance import Dice, Purpose
from phrase._values.score import Mark
from phrase_synth.grid import FRAME_S, Indices

#: A voice's extent, and the frames over which it fades at each end. 0 is no fade at all.
SPAN = fields_of(
    Span, [(name, "i8") for name in ("first_frame", "end_frame", "fade_in", "fade_out")]
)

_LONGEST_LEAD_S = 0.12  # of a recorded attack, before the note is heard
_LONGEST_RING_S = 1.2
_FASTEST_STROKE = 1.9  # the most that a recorded short stroke is sped up, to fit a shorter note
_FADED_SHARE = 0.6  # of what a recording holds before its onset, and after its offset
_STROKE_FADE_FRAMES = 6
_SPEED_SPREAD = 0.07  # as a player's vibrato varies


def lay_routes(
    cues: Cues,
    edges: NoteEdges,
    sources: Indices,
    landmarks: Landmarks,
    *,
    sampled: bool,
) -> tuple[Routes, Spans]:
    """`sources` is (notes, 3): each note's head, body and tail."""
    dice = Dice(cues["key"], Purpose.READING)
    head, tail = landmarks[sources[:, HEAD_SOURCE]], landmarks[sources[:, TAIL_SOURCE]]
    whole_head, whole_tail = cues["whole_head"], cues["tail"] >= 0
    routes = np.zeros(len(cues), ROUTE)
    routes["source"], routes["seed"] = sources, dice.below(2**31)
    routes["source"][~whole_tail, TAIL_SOURCE] = -1
    if sampled:  # a waveform's speed is its pitch
        routes["speed"] = 2 ** ((cues["pitch"][:, None] - landmarks["pitch"][sources]) / 12)
    else:
        free = ~whole_head & ~whole_tail
        routes["speed"] = (dice.factor(_SPEED_SPREAD / 2) ** free)[:, None]
        routes["speed_spread"] = _SPEED_SPREAD
        played = (cues["offset_s"] - cues["onset_s"]) / FRAME_S
        hurried = np.clip((head["offset_row"] - head["onset_row"]) / played, 1, _FASTEST_STROKE)
        bowed = cues["dies"] & (cues["marks"] & Mark.PIZZICATO == 0)
        routes["speed"][bowed] = hurried[bowed, None]
    speed = routes["speed"]

    onset, offset = cues["onset_s"] / FRAME_S, cues["offset_s"] / FRAME_S
    lead = np.minimum(head["onset_row"] / speed[:, HEAD_SOURCE], _LONGEST_LEAD_S / FRAME_S)
    ring = (tail["last_row"] - tail["offset_row"]) / speed[:, TAIL_SOURCE]
    ring = np.minimum(ring, _LONGEST_RING_S / FRAME_S)
    spans = np.zeros(len(cues), SPAN)
    first = np.where(whole_head, np.rint(onset - lead), onset - edges["reach"][:, 0])
    end = offset + np.where(whole_tail, ring, edges["reach"][:, 1] + 1)
    # It stops with its recorded note, as another may follow.
    ends_itself = cues["dies"] & cues["as_played"]
    spent = onset + (head["last_row"] - head["onset_row"]) / speed[:, HEAD_SOURCE]
    end = np.where(ends_itself, np.minimum(end, spent), end)
    spans["first_frame"], spans["end_frame"] = np.maximum(first, 0), end
    attack = whole_head & ~cues["chained"]
    spans["fade_in"] = np.maximum(attack * _FADED_SHARE * (onset - spans["first_frame"]), 1)
    spans["fade_out"] = np.maximum(whole_tail * (cues["next"] < 0) * _FADED_SHARE * ring, 1)
    spans["fade_out"][ends_itself] = _STROKE_FADE_FRAMES
    if sampled:  # the waveform holds both pitches of a join, so one voice hands it to the next
        handed = whole_tail & (cues["next"] >= 0)
        spans["first_frame"][cues["chained"]] = np.rint(onset[cues["chained"]])
        spans["end_frame"][handed] = np.rint(offset[handed])
        spans["fade_in"][cues["chained"]] = spans["fade_out"][handed] = 0
    spans["end_frame"] = np.maximum(spans["end_frame"], spans["first_frame"] + 1)

    onset, offset = onset - spans["first_frame"], offset - spans["first_frame"]
    routes["controls"] = spans["end_frame"] - spans["first_frame"] + 1
    routes["first_control"] = np.cumsum(routes["controls"]) - routes["controls"]
    routes["onset_frame"], routes["offset_frame"] = onset, offset
    routes["tail_row"] = tail["offset_row"] - offset * speed[:, TAIL_SOURCE]

    # A built beginning is shaped from a place in the sustain.
    length = head["release_row"] - head["sustain_row"]
    inside = head["sustain_row"] + np.maximum(length - 2 * CROSSFADE_FRAMES, 0) * dice.uniform()
    routes["start_row"] = np.where(
        whole_head, head["onset_row"] - onset * speed[:, HEAD_SOURCE], inside
    )
    return routes, spans
