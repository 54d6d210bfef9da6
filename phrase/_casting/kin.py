"""How instruments are related, and how they are written."""

from __future__ import annotations

from functools import cache

from phrase._casting.cast import nearest_of
from phrase._casting.catalogue import KINDS_OF
from phrase_corpus.instruments import INSTRUMENTS, Instrument

SUNG = ("voice", "choir")

#: Semitones from written to sounding pitch, the commonest first. Others are written as they sound.
_TRANSPOSITIONS = {
    "piccolo": (12, 13),
    "alto-flute": (-5,),
    "bass-flute": (-12,),
    "oboe-d-amore": (-3,),
    "english-horn": (-7,),
    "clarinet": (-2, -3, 3, 2, 0),
    "basset-horn": (-7,),
    "bass-clarinet": (-14, -15, -2, -3, -21, -26),
    "contrabassoon": (-12,),
    "saxophone": (-2, -9, -14, -21),
    "horn": (-7, -9, -8, -10, -5, -4, -12, -14),
    "alto-horn": (-9,),
    "trumpet": (-2, 0),
    "cornet": (-2, -3, 3),
    "flugelhorn": (-2,),
    "trombone": (0, -14),
    "euphonium": (0, -14, -2),
    "tuba": (0, -21, -26, -9, -14),
    "double-bass": (-12,),
    "bass-guitar": (-12,),
    "guitar": (-12,),
    "celesta": (12,),
    "xylophone": (12,),
    "glockenspiel": (24,),
}


@cache
def built_in(name: str) -> Instrument:
    """The built-in instrument that is, or stands in for, a canonical name."""
    return INSTRUMENTS[nearest_of(name, INSTRUMENTS)]


@cache
def is_kind(name: str, general: str) -> bool:
    """Whether `general` is a true name for it, as "guitar" is for an electric guitar."""
    if name == general:
        return True
    if name in SUNG:
        return False
    if name.endswith(f"-{general}") and built_in(name).family == built_in(general).family:
        return True
    return name in KINDS_OF and is_kind(KINDS_OF[name], general)


def transpositions(name: str) -> tuple[int, ...]:
    kinds = (usual for general, usual in _TRANSPOSITIONS.items() if is_kind(name, general))
    return _TRANSPOSITIONS.get(name) or next(kinds, (0,))
