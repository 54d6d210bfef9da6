"""Lay the sustains of real players' gestures over held notes, scaled to the instrument.

A note's start is read forwards from the gesture of the join into it, and its end backwards from the
gesture that led into the next join. In a run these are one gesture. Otherwise they are spliced, and
whatever neither is long enough to cover wavers as the profile does.
"""

from __future__ import annotations

import numpy as np

from phrase._assemble.gesture.from_profile import length_s
from phrase._assemble.player import Player
from phrase._assemble.records import Borrowing, Borrowings, Cues, fields_of
from phrase._chance import Dice, Purpose
from phrase_corpus.gestures.book import BANDS, MOVING, load_book
from phrase_corpus.gestures.wavering import wavering_of
from phrase_corpus.profiles.profile import HEAD, TAIL
from phrase_synth.grid import FRAME_S, Floats

#: Every field but the last has one value for the HEAD and one for the TAIL.
BORROWING = fields_of(
    Borrowing,
    [
        ("rows", "i4", (2, 2)),  # of the gesture's onset and its offset
        ("speed", "f4", 2),  # rows a frame
        ("covers", "f4", 2),  # frames of the note, from that end; 0 where there is no gesture
        ("gains", "f4", (2, len(MOVING), BANDS)),
        ("has_vibrato", "u1", 2),
        ("crossfade", "f4"),  # frames
    ],
)

_CROSSFADE_FRAMES = 19.0  # 110 ms, as between recordings
#: The most at each end that is kept for that end's own gesture.
_EDGE_FRAMES, _EDGE_SHARE = 30.0, 0.3
_SPEEDS = (0.85, 1.18)  # within these, a whole gesture is stretched to fit its note
_MOST_GAIN = 6.0  # amplified further, a steady player's wavering would be mostly analysis error
_GAIN_SPREAD = 0.25  # of the gain's logarithm, so that a gesture never sounds the same twice


def borrow(notes: Cues, after: Cues, player: Player) -> Borrowings:
    """Return how each note reads its gestures. `after` holds the note that follows each.

    A user's recorded notes borrow none, since they have their own wavering.
    """
    found = np.zeros(len(notes), BORROWING)
    has = np.column_stack([notes["gesture"] >= 0, (notes["next"] >= 0) & (after["gesture"] >= 0)])
    has &= ~notes["as_played"][:, None]
    if not has.any():
        return found
    book, chosen = load_book(), np.column_stack([notes["gesture"], after["gesture"] - 1]) * has
    gestures, frames = book.gestures[chosen], length_s(notes) / FRAME_S
    found["rows"] = np.stack([gestures["onset_row"], gestures["offset_row"]], 2)
    found["has_vibrato"] = gestures["has_vibrato"]

    recorded = gestures["offset_row"] - gestures["onset_row"]
    in_a_run = has.all(1) & (chosen[:, HEAD] == chosen[:, TAIL])
    found["speed"] = np.where(in_a_run[:, None], np.clip(recorded / frames[:, None], *_SPEEDS), 1)
    far_edge = np.column_stack([gestures["fall_rows"][:, HEAD], gestures["rise_rows"][:, TAIL]])
    reach = np.maximum(recorded - far_edge, recorded / 2) / found["speed"]
    found["crossfade"] = np.minimum(_CROSSFADE_FRAMES, (1 - 2 * _EDGE_SHARE) * frames)
    found["covers"] = _shared_out(reach * has, frames, found["crossfade"])

    gains = np.minimum(wavering_of(player.relative.name) / book.usual_wavering, _MOST_GAIN)
    chance = np.exp(_GAIN_SPREAD * Dice(notes["key"], Purpose.WAVERING).normals(len(MOVING)))
    found["gains"] = (
        player.way.wavering
        * player.held.wavering
        * gains[gestures["recording"]]
        * chance[:, None, :, None]
    )
    return found


def _shared_out(reach: Floats, frames: Floats, crossfade: Floats) -> Floats:
    """Return the frames that each end's gesture covers. Where they overlap, the longer wins."""
    edge = np.minimum(_EDGE_FRAMES, _EDGE_SHARE * frames)
    covers = np.minimum(reach, (frames - edge)[:, None])
    covers = np.where(reach > 0, np.maximum(covers, crossfade[:, None] + 1), 0)
    shorter = np.arange(2) == covers.argmin(1)[:, None]
    overlap = np.maximum(covers.sum(1) - frames - crossfade, 0)
    return np.asarray(covers - shorter * overlap[:, None])
