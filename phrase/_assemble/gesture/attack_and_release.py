"""Give each note a beginning and an end: joins, attacks, releases and short strokes."""

from __future__ import annotations

import numpy as np

from phrase._assemble.gesture.from_profile import (
    AT_EDGE,
    draw_curves,
    draw_depth,
    hurried,
    left_to_chance,
    length_s,
    polish,
)
from phrase._assemble.gesture.join import draw_joins
from phrase._assemble.gesture.recorded import BORROWING, borrow
from phrase._assemble.player import Player
from phrase._assemble.records import (
    Cues,
    NoteEdge,
    NoteEdges,
    fields_of,
)
from phrase._chance import Dice, Purpose
from phrase._match.articulations import SHARP, is_detached
from phrase._values.score import Mark
from phrase_corpus.profiles.profile import (
    CURVES,
    EDGE_FRAMES,
    HEAD,
    LEVEL,
    ROUGH,
    SCRAPE,
    SILENT_DB,
    TAIL,
    Edges,
    circumstances,
)
from phrase_rules.music import Role
from phrase_synth.grid import FRAME_S, Floats, Indices, hertz

#: Each field has a row for the HEAD and one for the TAIL.
EDGES = fields_of(
    NoteEdge,
    [
        ("curves", "f4", (2, CURVES, len(EDGE_FRAMES))),
        ("stretch", "f4", 2),  # of the curves' time inside the note
        ("reach", "f4", 2),  # the frames that sound before the onset, and after the offset
        ("borrowing", BORROWING),  # the recorded gestures that lie between them
    ],
)

_SHARP_SCORES = 1.3  # how much more abruptly than usual an accent starts, in deviations
_BITING_STRETCH = 0.4  # the hardest attack takes this share of the usual time
_HEARD_AT_ONSET_DB = -7.0  # re the settled note
_NEAR_ONSET = np.interp(EDGE_FRAMES, (-20, -4), (0, 1))  # how much of that correction each takes
_LEAD_DB_A_FRAME = 2.4  # however slow the attack, it rises to its onset at least this fast
_GLIDE_RING_FRAMES = 3.0
_HEARD_DB = -42.0  # a ring is cut short once it is this far under its note
_STROKE_DB_A_FRAME, _PLUCK_DB_A_FRAME = 1.2, 0.4
_RING_FRAMES_A_FRAME = 0.6  # of the next note; after that, a third note masks the ring
_HEARD_RELEASE = 0.4  # the share of a long release that is sounded: its first 24 dB
_JOIN_LEAD_FRAMES = 2.0  # as the analyser parts two notes
_LONGEST_LEAD_FRAMES = 11.0
_PERIODS = 1.5  # a low note needs this many to start or stop without a thump

_NOTHING = np.zeros((CURVES, len(EDGE_FRAMES)))
_NOTHING[[SCRAPE, ROUGH]] = SILENT_DB


def draw_edges(cues: Cues, batch: Indices, players: list[Player]) -> NoteEdges:
    """`cues` must include the notes that those of the `batch` are joined to."""
    edges = np.zeros(len(batch), EDGES)
    for index in np.unique(cues["instrument"][batch]):
        own = cues["instrument"][batch] == index
        edges[own] = _draw(cues, batch[own], players[index])
    return edges


def _draw(cues: Cues, batch: Indices, player: Player) -> NoteEdges:
    notes, edges, profile = cues[batch], np.zeros(len(batch), EDGES), player.profile
    before, after = (cues[np.searchsorted(cues["index"], notes[s])] for s in ("previous", "next"))
    joined, goes_on = notes["previous"] >= 0, notes["next"] >= 0
    short = ~joined & ~goes_on & is_detached(notes)

    for chosen, model, sides, purpose in (
        (~joined & ~short, profile.attack, [HEAD], Purpose.ATTACK),
        (~goes_on & ~short, profile.release, [TAIL], Purpose.RELEASE),
        (short, profile.stroke, [HEAD, TAIL], Purpose.ATTACK),
    ):
        if len(rows := np.flatnonzero(chosen)):
            curves, stretch = _alone(notes[rows], model, purpose, player)
            for side in sides:
                edges["curves"][rows, side], edges["stretch"][rows, side] = curves[:, side], stretch
    edges["borrowing"] = borrow(notes, after, player)
    if joined.any() or goes_on.any():
        old = np.concatenate([before[joined], notes[goes_on]])
        new = np.concatenate([notes[joined], after[goes_on]])
        (curves, stretch), heads = draw_joins(old, new, player), int(joined.sum())
        edges["curves"][joined, HEAD] = curves[:heads, HEAD]
        edges["curves"][goes_on, TAIL] = curves[heads:, TAIL]
        edges["stretch"][joined, HEAD], edges["stretch"][goes_on, TAIL] = np.split(stretch, [heads])

    heard = (edges["curves"][:, :, LEVEL] > _HEARD_DB) | (EDGE_FRAMES <= 0)
    reach = EDGE_FRAMES[np.minimum(heard.sum(2), len(EDGE_FRAMES) - 1)]
    reach[:, HEAD] = np.minimum(reach[:, HEAD], np.where(joined, 0, _LONGEST_LEAD_FRAMES))
    if player.way.keeps_course:  # a pad's release outlasts the curves
        lingers = _HEARD_RELEASE * player.held.release_s / FRAME_S
        reach[:, TAIL] = np.maximum(reach[:, TAIL], lingers)
    masked = _RING_FRAMES_A_FRAME * length_s(after) / FRAME_S
    masked = np.minimum(masked, _GLIDE_RING_FRAMES if player.way.glides else np.inf)
    reach[:, TAIL] = np.minimum(reach[:, TAIL], np.where(goes_on, masked, np.inf))
    period_frames = 1 / hertz(notes["pitch"]) / FRAME_S
    edges["reach"] = np.maximum(
        reach, np.maximum(_PERIODS * period_frames, _JOIN_LEAD_FRAMES)[:, None]
    )

    # Where a recording supplies the edge, nothing is built.
    for side, recorded in ((HEAD, notes["whole_head"]), (TAIL, notes["tail"] >= 0)):
        edges["curves"][recorded, side] = _NOTHING
        edges["reach"][recorded, side] = np.inf
    # A recorded short stroke dies away by itself, but the hall in it is not let ring on.
    edges["curves"][notes["dies"], TAIL] = _NOTHING
    plucked = notes["marks"][notes["dies"]] & Mark.PIZZICATO != 0
    falls_db = np.where(plucked, _PLUCK_DB_A_FRAME, _STROKE_DB_A_FRAME)
    edges["curves"][notes["dies"], TAIL, LEVEL] = -np.outer(falls_db, np.maximum(EDGE_FRAMES, 0))
    edges["reach"][notes["dies"], TAIL] = -_HEARD_DB / falls_db
    return edges


def _alone(notes: Cues, model: Edges, purpose: Purpose, player: Player) -> tuple[Floats, Floats]:
    dice = Dice(notes["key"], purpose)
    found = circumstances(0 * notes["pitch"], length_s(notes), notes["pitch"], notes["level_db"])
    score, stretch = draw_depth(model, found, notes, dice, player), hurried(model, found)
    if purpose == Purpose.ATTACK:
        # Where no stroke was decided, a written accent still starts sharply.
        sharp = (notes["marks"] & SHARP != 0) & (notes["role"] == Role.NONE)
        score -= _SHARP_SCORES * (sharp + notes["bite"])
        stretch *= _BITING_STRETCH ** np.maximum(notes["bite"], 0)
    curves = draw_curves(model, score, found, dice, player, left_to_chance(notes))
    polish(curves, notes, length_s(notes))
    level_db = curves[:, HEAD, LEVEL]
    if model is player.profile.attack:  # the note must be heard on its beat, and not before
        late_db = level_db[:, :AT_EDGE].max(1) + _HEARD_AT_ONSET_DB - level_db[:, AT_EDGE]
        level_db += late_db[:, None] * _NEAR_ONSET
        level_db[:, :AT_EDGE] = np.maximum(level_db[:, :AT_EDGE], level_db[:, AT_EDGE, None])
        latest_db = level_db[:, AT_EDGE, None] - _LEAD_DB_A_FRAME * EDGE_FRAMES[AT_EDGE:]
        level_db[:, AT_EDGE:] = np.minimum(level_db[:, AT_EDGE:], latest_db)
    if player.way.as_recorded and model is not player.profile.stroke:
        curves[:, :, :SCRAPE] -= curves[:, :, :SCRAPE, :1]
        stretch *= player.way.edge_time
    return curves, stretch
