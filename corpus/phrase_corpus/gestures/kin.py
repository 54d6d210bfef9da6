"""Whose gestures each instrument plays. One that is not listed keeps its profile."""

from __future__ import annotations

from typing import NamedTuple


class Kin(NamedTuple):
    #: Instruments and the cost of borrowing from each, in the units of `phrase._match.gestures`.
    lenders: tuple[tuple[str, float], ...]
    vibrates: bool = False  # its long notes usually have vibrato


_HIGH_STRINGS = Kin((("violin", 0), ("viola", 0.2), ("cello", 0.6)), vibrates=True)
_LOW_STRINGS = Kin((("cello", 0), ("viola", 0.2), ("double-bass", 0.3), ("violin", 0.5)), True)
_FLUTES = Kin((("flute", 0), ("clarinet", 1.5)), vibrates=True)
_CLARINETS = Kin((("clarinet", 0), ("oboe", 0.6), ("saxophone", 0.6), ("flute", 1.2)))
_SAXOPHONES = Kin((("saxophone", 0), ("clarinet", 0.5), ("oboe", 0.5), ("trumpet", 1.0)))
_DOUBLE_REEDS = Kin(
    (("oboe", 0), ("clarinet", 0.4), ("saxophone", 0.4), ("flute", 1.0), ("trumpet", 1.0))
)
_BRASS = Kin((("trumpet", 0), ("trombone", 0), ("saxophone", 1.2), ("clarinet", 1.5)))

KIN = {
    **dict.fromkeys(("violin", "viola", "violins", "violas", "strings"), _HIGH_STRINGS),
    **dict.fromkeys(("cello", "double-bass", "cellos", "basses"), _LOW_STRINGS),
    **dict.fromkeys(("flute", "piccolo", "recorder"), _FLUTES),
    **dict.fromkeys(("clarinet", "bass-clarinet"), _CLARINETS),
    "saxophone": _SAXOPHONES,
    **dict.fromkeys(("oboe", "english-horn", "bassoon", "contrabassoon"), _DOUBLE_REEDS),
    **dict.fromkeys(("trumpet", "horn", "trombone", "tuba"), _BRASS),
}
