"""Make a recorded held note ready to be read at any length and dynamic.

A recording's slow trends belong to the day it was made: a swell, a sagging pitch. They are taken
out, and the quick wavering that makes it sound alive is kept.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.records import (
    RecordedNote,
)
from phrase_corpus.articulations import STROKES, Articulation
from phrase_corpus.profiles.profile import NOISE_FOLLOWS
from phrase_synth.bands import CENTRES_HZ
from phrase_synth.grid import FRAME_S, Audio, Floats, hertz
from phrase_synth.models import SHAPE_STEP_DB, HarmonicModel, unpack_noise

_TREND_FRAMES = 87  # half a second
_PLAYED_TREND_FRAMES = 201
_SLOW_FRAMES = 61  # two cycles of vibrato
_SAG_FRAMES = 31
#: A held note's recorded swell is kept within these dB of its level, and flattened beyond.
_SWELL_DB = (-2.5, 2.0)
_EDGE_FRAMES = (31, 13)  # over which an edge's pitch and its level are smoothed
_DEEPEST_EDGE_DB = -24  # an edge is raised by at most this much; below it there is only noise
#: The least and the most wavering, as cents and dB, that a levelled note keeps.
_EDGE_LIMITS, _SUSTAIN_LIMITS = ((-45, -2), (45, 5)), ((-60, -12), (60, 8))
#: A short and a long sustain, and how far each may swing from trough to crest when it is looped.
#: The second is as much as a wide vibrato gives. Only the long one keeps its slow swell.
_LOOP_S, _LOOP_SWING_DB = (0.4, 2.0), (1.2, 2.8)
#: The harmonics that carry the level, and the most that each of those then wavers, as RMS.
_CHIEF_HARMONICS, _MOST_SHAPE_DB, _MOST_TURNS = 6, 2.0, 0.04
_EASES_FRAMES = 12  # over which the calming eases off into each edge
_GUSTS_HZ, _GUST_DB = 2500.0, 7.0  # above this, no frame exceeds the sustain by more than these dB
_OVER_USUAL_DB = 3.0  # one attack may be this much noisier than the usual one
_SETTLE_S = 0.05  # a recorded attack may be out of tune for this long


@dataclass(frozen=True)
class Prepared:
    shape: NDArray[np.uint8]
    phase: NDArray[np.uint8]
    noise: Audio
    cents: Floats  # the wavering alone
    level_db: Floats
    slow: Floats  # (rows, 2): the part of the wavering that must be matched at a splice
    own: Floats  # (rows, 2): cents and dB as recorded
    sustain: slice
    character_db: Floats | float = 0.0  # each harmonic's level, relative to the profile's

    @cached_property
    def tracks(self) -> Audio:
        return np.column_stack([self.cents, self.level_db, self.slow, self.own]).astype(np.float32)


def sustain_of(model: HarmonicModel, note: RecordedNote) -> slice:
    rows = len(model.cents)
    first, end = (
        round((note[at] - note["start_s"]) / FRAME_S) for at in ("sustain_s", "release_s")
    )
    first = min(max(first, 0), rows - 2)
    return slice(first, min(max(end, first + 1), rows - 1))


def prepare(
    model: HarmonicModel, note: RecordedNote, *, as_played: bool, whole: bool, held: bool
) -> Prepared:
    """`as_played` keeps the shape of a short note, but for any deep sag if it is to be `held`.

    `whole` keeps the rise and fall of its edges.
    """
    rows, sustain = len(model.cents), sustain_of(model, note)
    first = sustain.start
    inside = np.clip(np.arange(rows), first, sustain.stop - 1) - first
    own = np.column_stack([model.cents, model.level_db]).astype(float)
    trend, slow = np.zeros((2, rows, 2))
    if not as_played or sustain.stop - first > _PLAYED_TREND_FRAMES:
        trend = _smooth(own[sustain], _PLAYED_TREND_FRAMES if as_played else _TREND_FRAMES)[inside]
    if held:
        swell_db = _smooth((own - trend)[sustain, 1:], _SAG_FRAMES)[inside, 0]
        shaped = note["articulation"] in (Articulation.SWELLING, Articulation.FADING, *STROKES)
        trend[:, 1] += swell_db - (0 if shaped else np.clip(swell_db, *_SWELL_DB))
    if as_played:
        slow = _smooth((own - trend)[sustain], _SLOW_FRAMES)[inside]
    wavering, fallen_db = own - trend, np.zeros(rows)
    if not whole:
        outside = inside != np.arange(rows) - first
        edges = (
            np.column_stack(
                [_smooth(own[:, :1], _EDGE_FRAMES[0]), _smooth(own[:, 1:], _EDGE_FRAMES[1])]
            )
            - trend
            - slow
        )
        fallen_db = np.maximum(edges[:, 1], _DEEPEST_EDGE_DB) * outside
        # Of the attack's pitch, only a brief scoop is kept.
        edges[:, 0] *= np.minimum(np.arange(rows) * FRAME_S / _SETTLE_S, 1)
        levelled = np.clip(wavering - edges - slow, *_EDGE_LIMITS) + slow
        wavering = np.where(outside[:, None], levelled, np.clip(wavering, *_SUSTAIN_LIMITS))
        own = wavering + trend
    follows = 10 ** (-(trend[:, 1] + NOISE_FOLLOWS * fallen_db) / 20)
    noise = unpack_noise(model.noise) * follows[:, None].astype(np.float32)
    cents, level_db = wavering.T
    return Prepared(model.shape, model.phase, noise, cents, level_db, slow, own, sustain)


def steadied(note: Prepared) -> Prepared:
    """Calm a sustain that is to be heard more than once, and leave its edges as they are.

    A swell, a dip or a change of colour sounds natural once, and like a stutter when repeated.
    """
    sustain, rows = note.sustain, np.arange(len(note.cents))
    length_s = (sustain.stop - sustain.start) * FRAME_S
    inside = np.clip(rows, sustain.start, sustain.stop - 1)
    near = np.clip(1 - np.abs(rows - inside) / _EASES_FRAMES, 0, 1)[:, None]
    inside -= sustain.start
    lost = np.interp(length_s, _LOOP_S, (1, 0))  # the share of its slow movement to remove

    quick_db = (note.level_db - note.slow[:, 1])[sustain]
    quick_db -= quick_db.mean()
    swing_db = np.ptp(np.quantile(quick_db, (0.02, 0.98))) + 1e-9
    calmed_db = quick_db * max(1 - np.interp(length_s, _LOOP_S, _LOOP_SWING_DB) / swing_db, 0)
    slower = lost * note.slow * near
    lower_db = slower[:, 1] + calmed_db[inside] * near[:, 0]

    def calmed(tracks: Floats, most: float) -> Floats:
        drift = _smooth(tracks[sustain], _SAG_FRAMES)
        quick = tracks[sustain] - drift
        excess = (
            quick
            * np.maximum(1 - most / (quick.std(0) + 1e-9), 0)
            * (np.arange(quick.shape[1]) < _CHIEF_HARMONICS)
        )
        return np.asarray(np.rint(tracks - lost * (drift - drift.mean(0) + excess)[inside] * near))

    # A harmonic whose phase has drifted would cancel itself where the sustain comes round.
    steps = np.diff(note.phase, axis=0, prepend=np.zeros_like(note.phase[:1])).view(np.int8)
    return replace(
        note,
        shape=calmed(note.shape.astype(float), _MOST_SHAPE_DB / SHAPE_STEP_DB)
        .clip(0, 255)
        .astype(np.uint8),
        phase=calmed(np.cumsum(steps, 0, float), _MOST_TURNS * 256)
        .astype(np.int64)
        .astype(np.uint8),
        noise=note.noise * (10 ** (-lower_db[:, None] / 20)).astype(np.float32),
        cents=note.cents - slower[:, 0],
        level_db=note.level_db - lower_db,
        slow=note.slow - slower,
    )


def without_gusts(note: Prepared, pitch: float, usual_db: tuple[float, ...]) -> Prepared:
    """Take out a breath, or the hiss of a soft edge, by keeping the treble near the sustain's.

    Noise may still reach `usual_db`, which is what this player's own attacks make.
    """
    shape, noise = note.shape.copy(), note.noise.copy()
    high = np.arange(1, shape.shape[1] + 1) * hertz(pitch) > _GUSTS_HZ
    strongest = np.median(shape[note.sustain], 0) - _GUST_DB / SHAPE_STEP_DB
    shape[:, high] = np.maximum(shape, strongest.clip(0))[:, high]
    loudest = np.median(noise[note.sustain], 0) * 10 ** (_GUST_DB / 20)
    loudest = np.maximum(loudest, 10 ** (np.add(usual_db, _OVER_USUAL_DB) / 20))
    noise[:, CENTRES_HZ > _GUSTS_HZ] = np.minimum(noise, loudest)[:, CENTRES_HZ > _GUSTS_HZ]
    return replace(note, shape=shape, noise=noise)


def without_troughs(note: Prepared) -> Prepared:
    """Fill the deep troughs of a slow beat in a sustain, where the jumps could keep a long note."""
    sustain, rows = note.sustain, np.arange(len(note.cents))
    level_db = _smooth(note.level_db[sustain, None], _SAG_FRAMES)[:, 0]
    least_db = 10 * np.log10(np.mean(10 ** (level_db / 10))) + _SWELL_DB[0]
    inside = np.clip(rows, sustain.start, sustain.stop - 1)
    near = np.clip(1 - (inside - rows) / _SAG_FRAMES, 0, 1)
    lift_db = np.maximum(least_db - level_db, 0)[inside - sustain.start] * near
    return replace(
        note,
        noise=note.noise * (10 ** (lift_db[:, None] / 20)).astype(np.float32),
        level_db=note.level_db + lift_db,
        slow=note.slow + np.outer(lift_db, (0, 1)),
    )


def _smooth(tracks: Floats, frames: int) -> Floats:
    """Average each column under a Hann window, which narrows at the ends."""
    window = np.hanning(frames + 2)[1:-1]
    inside = slice(frames // 2, frames // 2 + len(tracks))
    weight = np.convolve(np.ones(len(tracks)), window)[inside]
    return np.transpose([np.convolve(track, window)[inside] / weight for track in tracks.T])
