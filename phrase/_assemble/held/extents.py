"""Where each held note starts and ends in its recordings, and on the engine's grid."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.held.read_heads import BODY, CROSSFADE_FRAMES, HEAD, ROUTE, TAIL
from phrase._chance import Dice
from phrase._values.performance import Join
from phrase_synth.grid import FRAME_S, Indices

#: A voice's extent, and the frames over which it fades at each end. 0 is no fade at all.
SPAN = np.dtype([(name, "i8") for name in ("first_frame", "end_frame", "fade_in", "fade_out")])

_RING = 0.85  # of a built ring: by then the note is 55 dB down
_LONGEST_LEAD_S = 0.12  # of a recorded attack, before the note is heard
_LONGEST_RING_S = 1.2
_FASTEST_ATTACK = 2.0  # rows a frame; a slower recording is left for its sustain instead
_SPEED_SPREAD = 0.07  # as a player's vibrato varies


def lay_routes(
    cues: NDArray[np.void],
    edges: NDArray[np.void],
    sources: Indices,
    marks: NDArray[np.void],
    *,
    sampled: bool,
) -> tuple[NDArray[np.void], NDArray[np.void]]:
    """Return ROUTE and SPAN. `sources` is (notes, 3): each note's head, body and tail."""
    dice = Dice(cues["key"], purpose=6)
    head, tail = marks[sources[:, HEAD]], marks[sources[:, TAIL]]
    whole_head, whole_tail = cues["whole_head"], cues["tail"] >= 0
    routes = np.zeros(len(cues), ROUTE)
    routes["source"], routes["seed"] = sources, dice.below(2**31)
    routes["source"][~whole_tail, TAIL] = -1
    if sampled:  # a waveform's speed is its pitch
        routes["speed"] = 2 ** ((cues["pitch"][:, None] - marks["pitch"][sources]) / 12)
    else:
        free = ~whole_head & ~whole_tail
        routes["speed"] = marks["speed"][sources] * (dice.factor(0.04) ** free)[:, None]
        routes["speed_spread"] = _SPEED_SPREAD
    speed = routes["speed"]

    onset, offset = cues["onset_s"] / FRAME_S, cues["offset_s"] / FRAME_S
    lead = np.minimum(head["onset_row"] / speed[:, HEAD], _LONGEST_LEAD_S / FRAME_S)
    ring = (tail["last_row"] - tail["offset_row"]) / speed[:, TAIL]
    ring = np.minimum(ring, _LONGEST_RING_S / FRAME_S)
    spans = np.zeros(len(cues), SPAN)
    first = np.where(whole_head, np.rint(onset - lead), onset - edges["lead_s"] / FRAME_S)
    end = offset + np.where(whole_tail, ring, _RING * edges["ring_s"] / FRAME_S + 2)
    spans["first_frame"], spans["end_frame"] = np.maximum(first, 0), end
    attack = whole_head & ~cues["chained"]
    spans["fade_in"] = np.maximum(attack * 0.6 * (onset - spans["first_frame"]), 1)
    spans["fade_out"] = np.maximum(whole_tail * (cues["next"] < 0) * 0.6 * ring, 1)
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
    routes["tail_row"] = tail["offset_row"] - offset * speed[:, TAIL]

    # A built attack borrows the colour of the recorded one. A built slur starts in the sustain.
    borrows = ~whole_head & (cues["join"] != Join.SLURRED) & (cues["layer"] == 0) & (not sampled)
    attack_frames = (edges["lead_s"] + edges["rise_s"]) / FRAME_S
    length = head["release_row"] - head["sustain_row"]
    inside = head["sustain_row"] + np.maximum(length - 2 * CROSSFADE_FRAMES, 0) * dice.uniform()
    routes["start_row"] = np.select(
        [whole_head, borrows], [head["onset_row"] - onset * speed[:, HEAD], 0], inside
    )
    hurried = np.clip(head["sustain_row"] / (attack_frames + 10), 1, _FASTEST_ATTACK)
    routes["attack_speed"] = np.where(borrows, hurried, speed[:, HEAD])
    leaves = borrows & (sources[:, BODY] == sources[:, HEAD])
    routes["leave_at"] = np.where(leaves, 0.6 * attack_frames, np.iinfo(np.int32).max)
    routes["leave_frames"] = 1.2 * attack_frames + 1
    return routes, spans
