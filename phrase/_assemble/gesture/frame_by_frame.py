"""Compute a held note's controls, frame by frame, from its edges, wavering and dynamic."""

from __future__ import annotations

import math

import numpy as np

from phrase._assemble.records import (
    Borrowing,
    Life,
    Track,
    fields_of,
)
from phrase_corpus.gestures.book import BANDS, DEPTH, MOVING, TURNS
from phrase_corpus.profiles.profile import (
    CENTS,
    CURVES,
    EDGE_FRAMES,
    HEAD,
    LEVEL,
    NOISE_FOLLOWS,
    ROUGH,
    SCRAPE,
    TAIL,
    TILT,
)
from phrase_corpus.profiles.wavering import DRIFT_BANDS, LOOP_FRAMES
from phrase_synth.grid import Audio
from phrase_synth.simd import kernel, lean

#: What tracing needs besides a note's edges and life. Frames count from the voice's first.
TRACK = fields_of(
    Track,
    [
        *((name, "i8") for name in ("first_control", "controls", "fade_in", "fade_out")),
        ("onset", "f8"),
        ("offset", "f8"),
        ("hz", "f8"),
        ("level_db", "f8"),
        ("recorded_life", "f8"),  # the share of its recording's wavering in pitch that is kept
        ("noise_db", "f8"),  # extra noise from its stroke
        ("noise_slope", "f8"),
        ("rough", "f8"),  # the power of the roughness to add to its recording
    ],
)

_NEPERS_A_DB = math.log(10) / 20
_FAR = -EDGE_FRAMES[0]
_FORGETTING_FRAMES = 110.0  # the offset left by an edge has halved 0.6 s after its curves end
_NOISE_ENDS_DB_A_FRAME = 1.0
_OWN_SHARE = 0.3  # of a short note, at each end, is shaped by that end's edge alone
_SETTLING_FRAMES = 20.0  # random drift fades in over this distance from an edge
_JOIN_FRAMES, _DIP_FRAMES = 18.0, 5.0  # how far into a note its join reaches, and the join's dip
_NEGLIGIBLE = 1e-3
_DEPTH_SWAY, _RATE_SWAY = 0.2, 0.07  # how a vibrato varies as it goes
_RATE_SLOWER = 3  # a vibrato's rate varies this many times more slowly than its depth
_FURTHEST_CENTS, _FURTHEST_DB = 20.0, 3.5  # that a note drifts
_MOST_MADE_UP_DB = 6.0
_COLOUR_LIMITS_DB = (-22.0, 12.0)  # colour follows the dynamic only this far from the recording's
_TILT_LIMITS_DB = (-20.0, 12.0)
_FURTHEST_SWAY_CENTS = 120.0
_LEAST_FADE_FRAMES = (2.0, 3.0)  # in and out
_BREATH_ENDS = 12.0  # noise starts to fade out once the tone's amplitude is under 1/12


@lean
def _read_edge(into: Audio, weight: float, curves: Audio, frame: float) -> None:
    knot = 0
    while knot < len(EDGE_FRAMES) - 2 and EDGE_FRAMES[knot + 1] < frame:
        knot += 1
    share = (frame - EDGE_FRAMES[knot]) / (EDGE_FRAMES[knot + 1] - EDGE_FRAMES[knot])
    share, beyond = min(max(share, 0.0), 1.0), max(-frame - _FAR, 0.0)
    for curve in range(CURVES):
        value = curves[curve, knot] + share * (curves[curve, knot + 1] - curves[curve, knot])
        if curve in (SCRAPE, ROUGH):
            value -= _NOISE_ENDS_DB_A_FRAME * min(beyond, _FAR)
        else:
            value /= 1 + (beyond / _FORGETTING_FRAMES) ** 2
        into[curve] += weight * value


@lean
def _ease(x: float) -> float:
    x = min(max(x, 0.0), 1.0)
    return x * x * (3 - 2 * x)


@lean
def _waver(loops: Audio, life: Life, row: int, frame: int) -> tuple[float, float]:
    """Return the drift and the jitter of the pitch (row 0) or the level."""
    at, drift, jitter = (life["start"][row] + frame) & (LOOP_FRAMES - 1), 0.0, 0.0
    for band in range(DRIFT_BANDS):
        drift += life["waver"][row, band] * loops[band, at]
    for band in range(DRIFT_BANDS, len(loops)):
        jitter += life["waver"][row, band] * loops[band, at]
    return drift, jitter


@lean
def _bounded(value: float, furthest: float) -> float:
    return value / math.sqrt(1 + (value / furthest) ** 2)


@lean
def _read_gesture(
    into: Audio, gestures: Audio, bands: Audio, borrowing: Borrowing, side: int, inside: float
) -> tuple[float, float, float]:
    """Add a gesture's wavering to `into`, at `inside` frames from the note's head or tail.

    Return the gesture's weight there, and its vibrato's depth and turns a frame.
    """
    covers, first, last = (
        borrowing["covers"][side],
        borrowing["rows"][side, 0],
        borrowing["rows"][side, 1],
    )
    if covers <= max(inside, 0.0):
        return 0.0, 0.0, 0.0
    weight = _ease((covers - inside) / borrowing["crossfade"])
    rows = min(max(math.floor(inside + 0.5) * borrowing["speed"][side], 1e-3), last - first - 1e-3)
    place = first + rows if side == HEAD else last - rows
    row, rest = int(place), place - int(place)
    if inside > _DIP_FRAMES:
        settled = weight * _ease((inside - _JOIN_FRAMES) / _SETTLING_FRAMES)
        # The fastest band fades in sooner.
        stirring = weight * _ease((inside - _DIP_FRAMES) / _JOIN_FRAMES)
        for curve in range(len(MOVING)):
            moved = 0.0
            for band in range(BANDS):
                value, following = bands[row, curve, band], bands[row + 1, curve, band]
                gain = (stirring if band == BANDS - 1 else settled) * borrowing["gains"][
                    side, curve, band
                ]
                moved += gain * (value + rest * (following - value))
            into[curve] += _bounded(moved, _FURTHEST_DB) if curve == LEVEL else moved
    return weight, gestures[row, DEPTH], gestures[row, TURNS]


@lean
def _lay_curves(  # type: ignore[no-untyped-def]
    track, edge, life, loops, gestures, bands, readings, curves, effort_db
) -> tuple[float, float]:
    """Fill in a note's curves. Return their mean level and pitch, around the note's middle."""
    length = track["offset"] - track["onset"]
    borrowing = edge["borrowing"]
    own = min(_FAR, _OWN_SHARE * length)
    turns, total, power, cents = life["vibrato_phase"], 1e-9, 1e-9, 0.0
    for frame in range(track["controls"]):
        at = track["first_control"] + frame
        now, since, until = curves[at], frame - track["onset"], track["offset"] - frame
        share = _ease((since - own) / (length - 2 * own))
        for side, weight, inside in ((HEAD, 1 - share, since), (TAIL, share, until)):
            if weight > 0:
                place = -inside / edge["stretch"][side] if inside > 0 else -inside
                _read_edge(now, weight, edge["curves"][side], place)
        # Away from the joins, the gestures take over from the edges.
        if borrowing["covers"][HEAD] + borrowing["covers"][TAIL] > 0:
            fading = 1 - _ease((min(since, until) - _JOIN_FRAMES) / _SETTLING_FRAMES)
            for curve in range(len(MOVING)):
                now[curve] *= fading
        # Where no gesture covers the note, its wavering and vibrato come from the profile.
        unplayed, unswung, swing, pace = 1.0, 1.0, 0.0, 0.0
        for side, inside in ((HEAD, since), (TAIL, until)):
            weight, its_depth, its_turns = _read_gesture(
                now, gestures, bands, borrowing, side, inside
            )
            unplayed -= weight
            if borrowing["has_vibrato"][side]:
                unswung, swing, pace = (
                    unswung - weight,
                    swing + weight * its_depth,
                    pace + weight * its_turns,
                )

        vibrato = 0.0
        if life["vibrato_cents"] > 0:
            swaying = (life["start"][2] + frame) & (LOOP_FRAMES - 1)
            depth = unswung * (1 + _DEPTH_SWAY * loops[0, swaying])
            for side, frames in ((HEAD, since), (TAIL, until)):
                least = life["at_edges"][side]
                depth *= least + (1 - least) * _ease(frames / life["grows_frames"][side])
            hurry = loops[0, (life["start"][2] - frame // _RATE_SLOWER) & (LOOP_FRAMES - 1)]
            turns += (
                unswung * life["vibrato_turns"] * (1 + _RATE_SWAY * hurry)
                + life["vibrato_rate"] * pace
            )
            vibrato = life["vibrato_cents"] * (depth + swing) * math.sin(2 * math.pi * turns)
        now[CENTS] += vibrato + track["recorded_life"] * readings[at]["cents"]
        effort_db[at] = life["swelling"] * vibrato
        if unplayed > _NEGLIGIBLE:
            settled = _ease(min(since, until) / _SETTLING_FRAMES)
            drift, jitter = _waver(loops, life, 0, frame)
            now[CENTS] += unplayed * (settled * _bounded(drift, _FURTHEST_CENTS) + jitter)
            drift, jitter = _waver(loops, life, 1, frame)
            effort_db[at] += unplayed * (settled * _bounded(drift, _FURTHEST_DB) + jitter)
        if since > 0 and until > 0:
            weight = (since * until / length**2) ** 2
            heard = weight * math.exp(2 * _NEPERS_A_DB * (now[LEVEL] + effort_db[at]))
            total, power, cents = total + weight, power + heard, cents + heard * now[CENTS]
    return 10 * math.log10(power / total), cents / power


@lean
def _fade(frames_in: float, length: float) -> float:
    return min(max(frames_in / length, 0.0), 1.0) if length > 0 else 1.0


@kernel
def trace(  # type: ignore[no-untyped-def]
    tracks,
    edges,
    lives,
    loops,
    gestures,
    bands,
    landmarks,
    readings,
    swell_db,
    bend_cents,
    controls,
) -> None:
    """Fill in the controls' pitch, levels and colour."""
    curves = np.zeros((len(controls), CURVES), np.float32)
    effort_db = np.zeros(len(controls), np.float32)
    for note in range(len(tracks)):
        track, edge, life = tracks[note], edges[note], lives[note]
        # The means are subtracted, so that the note as a whole is in tune and at its level.
        mean_db, mean_cents = _lay_curves(
            track, edge, life, loops, gestures, bands, readings, curves, effort_db
        )
        own_db = life["note_db"] - min(max(mean_db, -_MOST_MADE_UP_DB), _MOST_MADE_UP_DB)
        lead, ring = edge["reach"][HEAD], edge["reach"][TAIL]
        for frame in range(track["controls"]):
            at = track["first_control"] + frame
            now, control, reading = curves[at], controls[at], readings[at]
            fade = _fade(frame, track["fade_in"])
            fade *= _fade(track["controls"] - 1 - frame, track["fade_out"])
            if lead < np.inf:
                fade *= _ease(
                    (frame - track["onset"] + lead)
                    / max(lead / 2, min(lead, _LEAST_FADE_FRAMES[HEAD]))
                )
            if ring < np.inf:
                fade *= _ease(
                    (track["offset"] + ring - frame)
                    / max(ring / 2, min(ring, _LEAST_FADE_FRAMES[TAIL]))
                )

            cents = now[CENTS] - mean_cents + life["note_cents"] + bend_cents[at]
            control["hz"] = track["hz"] * math.exp(cents * (math.log(2) / 1200))
            control["sway_cents"] = _bounded(cents, _FURTHEST_SWAY_CENTS)
            dynamic_db = track["level_db"] + swell_db[at] + effort_db[at]
            gain = fade * math.exp(_NEPERS_A_DB * (dynamic_db + own_db))
            envelope = math.exp(_NEPERS_A_DB * now[LEVEL])
            control["amplitude"] = gain * envelope * math.exp(_NEPERS_A_DB * reading["level_db"])
            breath_db = NOISE_FOLLOWS * now[LEVEL] + track["noise_slope"] * dynamic_db
            breath = math.exp(_NEPERS_A_DB * (breath_db + track["noise_db"] + reading["mended_db"]))
            control["noise"] = gain * breath * min(_BREATH_ENDS * envelope, 1)
            control["scrape"] = gain * math.exp(_NEPERS_A_DB * now[SCRAPE])
            control["rough"] = math.sqrt(track["rough"] + math.exp(2 * _NEPERS_A_DB * now[ROUGH]))

            tilt_db = now[TILT] + life["note_tilt_db"]
            for head in range(2):
                mark = landmarks[control["source"][head]]
                louder_db = dynamic_db - mark["dynamic_db"]
                louder_db = min(max(louder_db, _COLOUR_LIMITS_DB[0]), _COLOUR_LIMITS_DB[1])
                share = control["blend"] if head else 1 - control["blend"]
                tilt_db += share * mark["tilt"] * louder_db
            control["tilt_db"] = min(max(tilt_db, _TILT_LIMITS_DB[0]), _TILT_LIMITS_DB[1])
