"""Walk through recordings for as long as a note lasts.

A note starts in its head and, if it has a tail, is spliced into that so as to reach the recorded
ending on time. Every splice and jump is a crossfade between two sustains, where pitch and level
move the same way, so attacks and joins are never cut or stretched and vibrato is never slowed. A
note that outlasts its recordings jumps to random places in its body, so there is no loop to hear.
"""

from __future__ import annotations

import numpy as np

from phrase._assemble.records import (
    HeadReading,
    Landmark,
    Route,
    fields_of,
)
from phrase_synth.grid import Audio
from phrase_synth.simd import kernel, lean

HEAD_SOURCE, BODY_SOURCE, TAIL_SOURCE = range(3)

ROUTE = fields_of(
    Route,
    [
        ("first_control", "i8"),
        ("controls", "i8"),
        ("source", "i8", 3),  # HEAD_SOURCE, BODY_SOURCE and TAIL_SOURCE; -1 for no tail
        ("speed", "f8", 3),  # rows a frame
        ("start_row", "f8"),
        ("speed_spread", "f8"),  # from one stretch of the body to the next
        ("tail_row", "f8"),  # where the tail would have to be at frame 0
        ("onset_frame", "i8"),
        ("offset_frame", "i8"),
        ("seed", "i8"),
    ],
)

#: What a read head passes over, for each control.
READING = fields_of(
    HeadReading,
    [
        ("row", "f4", 2),
        ("cents", "f4"),  # the wavering of both heads, blended
        ("level_db", "f4"),
        ("mended_db", "f4"),  # the part of level_db that matches one recording to another
        ("own_cents", "f4", 2),  # what each head's recording does, trends and all
        ("own_db", "f4", 2),
    ],
)

# The columns of a bank's tracks come in pairs: cents, then dB.
WAVERING, SLOW, OWN = 0, 2, 4

CROSSFADE_FRAMES = 19  # 110 ms: listeners rejected 28 ms
_SHORTEST_FRAMES = 8  # the shortest crossfade, for fast notes
_TRIES = 14
_CENTS_A_DECIBEL = 6.0  # how a mismatch in level weighs against one in pitch
_MENDING = 0.985  # factor a frame on the correction at a splice, which so fades over about 0.4 s
_SLOW_WEIGHT = 0.1  # a slow mismatch counts for little, since that correction hides it
_FADES_AHEAD = 3  # a jump lands with room for this many crossfades before the release
_LAST_FRAMES = 4  # this near its release, a head jumps even if it is still in its attack
_RANDOM_TIMES, _RANDOM_PLUS, _RANDOM_MASK = 1103515245, 12345, 0x7FFFFFFF  # as C's rand()
_NEVER = 1 << 40


@lean
def _track(tracks: Audio, mark: Landmark, row: float, column: int) -> float:
    row = min(max(row, 0.0), mark["last_row"] - 1e-3)
    at, rest = mark["first_row"] + int(row), row - int(row)
    return tracks[at, column] * (1 - rest) + tracks[at + 1, column] * rest  # type: ignore[no-any-return]


@lean
def _mismatch(
    tracks: Audio, old: Landmark, at: float, new: Landmark, to: float, fade: int
) -> float:
    error = 0.0
    for step in range(0, fade, 2):
        one = old["first_row"] + min(max(int(at) + step, 0), old["last_row"])
        other = new["first_row"] + min(max(int(to) + step, 0), new["last_row"])
        for unit in range(2):
            gap = tracks[one, WAVERING + unit] - tracks[other, WAVERING + unit]
            slow = tracks[one, SLOW + unit] - tracks[other, SLOW + unit]
            error += ((gap - slow) ** 2 + _SLOW_WEIGHT * slow**2) * (
                _CENTS_A_DECIBEL**2 if unit else 1
            )
    return error


@lean
def _landing(
    tracks: Audio, old: Landmark, at: float, body: Landmark, fade: int, state: int
) -> tuple[float, int]:
    """Try some random rows of the body, and return the one most like `old` at `at`.

    The random generator's new state is returned with it.
    """
    length = body["release_row"] - body["sustain_row"]
    room = max(length - _FADES_AHEAD * fade, length // 4, 1)
    best, least = 0.0, np.inf
    for _ in range(_TRIES):
        state = (state * _RANDOM_TIMES + _RANDOM_PLUS) & _RANDOM_MASK
        row = float(body["sustain_row"] + (state >> 8) % room)
        error = _mismatch(tracks, old, at, body, row, fade)
        if error < least:
            best, least = row, error
    return best, state


@lean
def _splice(
    tracks: Audio, route: Route, frame: int, old: Landmark, at: float, speed: float, tail: Landmark
) -> tuple[int, int]:
    """Return when to fade into the tail, and for how long. _NEVER if the body must come first."""
    tail_speed = route["speed"][TAIL_SOURCE]
    ready = frame + max(int((old["sustain_row"] - at) / speed), 0)
    spent = frame + int((old["release_row"] - at) / speed)
    opens = int((tail["sustain_row"] - route["tail_row"]) / tail_speed)
    closes = int((tail["release_row"] - route["tail_row"]) / tail_speed)
    first, last = max(ready, opens, route["onset_frame"]), min(spent, closes)
    shortest = max(min(_SHORTEST_FRAMES, (route["offset_frame"] - route["onset_frame"]) // 3), 2)
    if last - first < shortest:
        if spent < opens and closes - frame > 2 * shortest:
            return _NEVER, 0
        return max(
            min((first + last - shortest) // 2, route["offset_frame"] - shortest), frame
        ), shortest
    fade = min(CROSSFADE_FRAMES, last - first)
    best, least = first, np.inf
    for start in range(first, last - fade + 1):
        to = route["tail_row"] + start * tail_speed
        error = _mismatch(tracks, old, at + (start - frame) * speed, tail, to, fade)
        if error < least:
            best, least = start, error
    return best, fade


@kernel
def walk(routes, landmarks, tracks, pace, controls, readings, heads) -> None:  # type: ignore[no-untyped-def]
    """Fill in `readings`, and the controls' sources, rows and blend.

    `pace` scales the speed of reading at each control. `heads` is room for (4, 2) numbers.
    """
    rows, speeds, mends = heads[0], heads[1], heads[2:]
    for route in routes:
        body, tail = (
            landmarks[route["source"][BODY_SOURCE]],
            landmarks[route["source"][TAIL_SOURCE]],
        )
        usual = max(min(CROSSFADE_FRAMES, (body["release_row"] - body["sustain_row"]) // 4), 2)
        old = new = route["source"][HEAD_SOURCE]
        rows[:], speeds[:], mends[:] = route["start_row"], route["speed"][HEAD_SOURCE], 0
        state, head, fade, faded = route["seed"], 0, 0, 0
        splice_at, splice_frames, ending = -1, 0, False
        for frame in range(route["controls"]):
            if fade and faded >= fade:
                old, head, fade, splice_at = new, 1 - head, 0, -1
            if not fade and not ending:
                mark, at, other = landmarks[old], rows[head], 1 - head
                if splice_at < 0 and route["source"][TAIL_SOURCE] >= 0:
                    splice_at, splice_frames = _splice(
                        tracks, route, frame, mark, at, speeds[head], tail
                    )
                left = int((mark["release_row"] - at) / speeds[head])
                stays = 0 <= splice_at < _NEVER or left > route["controls"] - frame
                spent = (
                    left <= usual + 1
                    and (at >= mark["sustain_row"] or left < _LAST_FRAMES)
                    and not stays
                )
                if 0 <= splice_at <= frame:
                    new, fade, ending = route["source"][TAIL_SOURCE], splice_frames, True
                    speeds[other] = route["speed"][TAIL_SOURCE]
                    rows[other] = route["tail_row"] + frame * speeds[other]
                elif spent:
                    new, fade = route["source"][BODY_SOURCE], max(min(usual, left), 2)
                    rows[other], state = _landing(tracks, mark, at, body, fade, state)
                    chance = (state >> 8) % 201 / 100 - 1
                    speeds[other] = route["speed"][BODY_SOURCE] * (
                        1 + route["speed_spread"] * chance
                    )
                if fade:
                    faded = 0
                    for unit in range(2):
                        was = _track(tracks, mark, at + fade / 2, SLOW + unit) + mends[unit, head]
                        now = _track(tracks, landmarks[new], rows[other] + fade / 2, SLOW + unit)
                        mends[unit, other] = was - now

            share = 0.5 - 0.5 * np.cos(np.pi * faded / fade) if fade else 0.0
            index = route["first_control"] + frame
            control, reading = controls[index], readings[index]
            control["blend"] = 1 - share if head else share
            for slot in range(2):
                source, weight = (old, 1 - share) if slot == head else (new, share)
                mark, at = landmarks[source], rows[slot]
                control["source"][slot] = source
                control["row"][slot] = min(max(int(at + 0.5), 0), mark["last_row"])
                reading["row"][slot] = at
                reading["cents"] += weight * (_track(tracks, mark, at, WAVERING) + mends[0, slot])
                reading["level_db"] += weight * (
                    _track(tracks, mark, at, WAVERING + 1) + mends[1, slot]
                )
                reading["mended_db"] += weight * mends[1, slot]
                reading["own_cents"][slot] = _track(tracks, mark, at, OWN)
                reading["own_db"][slot] = _track(tracks, mark, at, OWN + 1)
                rows[slot] += speeds[slot] * pace[index]
                mends[0, slot] *= _MENDING
                mends[1, slot] *= _MENDING
            faded += 1
