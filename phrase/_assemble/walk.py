"""Walk through a recording for as long as a note lasts.

The attack is read once. The sustain is read at its own speed, so vibrato is never slowed. Before it
runs out, a second head starts at a random place where the pitch and level move the same way, and
the two are crossfaded. No stretch comes round at a fixed interval, so there is no loop to hear.
"""

from __future__ import annotations

import numpy as np

from synth.grid import Audio
from synth.simd import inline, kernel

ROUTE = np.dtype(
    [
        ("first_control", "i8"),
        ("controls", "i8"),
        ("source", "i8"),
        ("start_row", "f8"),
        ("attack_speed", "f8"),  # rows a frame
        ("speed", "f8"),
        ("leave_at", "i8"),  # the frame at which to jump into the sustain, from wherever
        ("leave_frames", "i8"),  # the length of that crossfade
        ("seed", "i8"),
    ]
)

CROSSFADE_FRAMES = 19  # 110 ms: listeners rejected 28 ms
_TRIES = 14
_SPEED_SPREAD = 0.07  # from one stretch to the next, as a player's vibrato varies
_CENTS_A_DECIBEL = 6.0  # how a mismatch in level weighs against one in pitch


@inline
def _next_random(state: int) -> int:
    return (state * 1103515245 + 12345) & 0x7FFFFFFF


@inline
def _landing(wander: Audio, mark: np.void, leaving: int, fade: int, state: int) -> tuple[int, int]:
    """Return the best of a few rows at which the sustain goes on as it does from `leaving`."""
    first, end = mark["sustain_row"], mark["release_row"]
    room = max(end - first - 3 * fade, (end - first) // 4, 1)
    best, least = first, np.inf
    for _ in range(_TRIES):
        state = _next_random(state)
        row = first + (state >> 8) % room
        error = 0.0
        for step in range(0, fade, 2):
            old = mark["first_row"] + min(leaving + step, end)
            new = mark["first_row"] + min(row + step, end)
            error += (wander[old, 0] - wander[new, 0]) ** 2
            error += (_CENTS_A_DECIBEL * (wander[old, 1] - wander[new, 1])) ** 2
        if error < least:
            best, least = row, error
    return best, state


@kernel
def walk(routes, marks, wander, controls, wandered) -> None:  # type: ignore[no-untyped-def]
    """Fill in the controls' heads and blend, and `wandered` with the cents and dB read there."""
    for route in routes:
        mark = marks[route["source"]]
        end = mark["release_row"]
        usual = max(min(CROSSFADE_FRAMES, (end - mark["sustain_row"]) // 4), 1)
        state, head = route["seed"], 0
        old = new = route["start_row"]
        fade = faded = 0
        must_leave, speed = True, route["speed"]
        for frame in range(route["controls"]):
            if faded >= fade:
                if fade:
                    old, head, fade = new, 1 - head, 0
                due = must_leave and frame >= route["leave_at"]
                if due or old + (usual + 1) * speed >= end:
                    fade, faded = min(route["leave_frames"], usual) if due else usual, 0
                    row, state = _landing(wander, mark, int(old), fade, state)
                    new, must_leave = float(row), False
                    speed = route["speed"] * (1 + _SPEED_SPREAD * ((state >> 8) % 201 / 100 - 1))
            share = 0.5 - 0.5 * np.cos(np.pi * faded / fade) if fade else 0.0

            at = route["first_control"] + frame
            control = controls[at]
            control["source"][0] = control["source"][1] = route["source"]
            control["row"][head], control["row"][1 - head] = int(old + 0.5), int(new + 0.5)
            control["blend"] = 1 - share if head else share
            for track in range(2):
                value = 0.0
                for place, weight in ((old, 1 - share), (new, share)):
                    row = mark["first_row"] + min(int(place), end - 1)
                    rest = place + mark["first_row"] - row
                    value += weight * (
                        wander[row, track] * (1 - rest) + wander[row + 1, track] * rest
                    )
                wandered[track, at] = value

            step = route["attack_speed"] if old < mark["sustain_row"] else speed
            old, new, faded = min(old + step, end), min(new + speed, end), faded + 1
