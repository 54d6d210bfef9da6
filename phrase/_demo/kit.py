"""The drums that most scores ask for."""

from __future__ import annotations

from typing import NamedTuple


class Drum(NamedTuple):
    name: str  # in a file's name, `corpus add` knows the drum by this word
    keys: tuple[int, ...]  # General MIDI, the usual one first


#: The most needed come first.
KIT = (
    Drum("kick", (36, 35)),
    Drum("snare", (38, 40)),
    Drum("hi-hat", (42, 44)),
    Drum("open hi-hat", (46,)),
    Drum("tom", (45, 41, 43, 47, 48, 50)),
    Drum("crash", (49, 57)),
    Drum("ride", (51, 59)),
)
