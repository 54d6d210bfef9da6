"""What kind of band, if any, a performance is for."""

from __future__ import annotations

from enum import Enum, auto
from functools import cache

from phrase._casting.cast import nearest_of
from phrase._casting.catalogue import CATALOGUE, KINDS_OF
from phrase._casting.names import instrument_named
from phrase._values.performance import Performance


class Band(Enum):
    COMBO = auto()  # pop, rock or a small jazz group
    BIG = auto()
    CONCERT = auto()  # or marching
    BRASS = auto()


BASSES = frozenset({"bass-guitar", "plucked-bass", "double-bass"})
_UPPER_STRINGS = frozenset({"violin", "viola", "cello"})
_AMPLIFIED = frozenset({"bass-guitar", "electric-guitar"})
_POPULAR = frozenset({"steel-guitar", "electric-piano", "synth-lead"})
_RHYTHM = _POPULAR | {"plucked-bass", "guitar", "drawbar-organ"}
_ORCHESTRAL_WINDS = frozenset({"flute", "oboe", "clarinet", "bassoon", "horn"})
_BRASS = frozenset({"trumpet", "horn", "trombone", "tuba"})
_PERCUSSION = frozenset({"drums", "timpani", "marimba", "vibraphone", "tubular-bells"})
_PLAIN = frozenset(
    {"saxophone", "piano", "organ", "harp", "strings", "synth-pad", "voice", "choir", "harmonica"}
).union(BASSES, _UPPER_STRINGS, _AMPLIFIED, _RHYTHM, _ORCHESTRAL_WINDS, _BRASS, _PERCUSSION)
_FEWEST_PARTS = 8  # of a concert or brass band; fewer are a chamber group
_FEWEST_BIG_BAND_PARTS = 10  # two or three of each wind, and the rhythm section
_MOST_COMBO_PARTS = 20  # a song's backing or a theatre's pit; more are an orchestra with guests
_FEWEST_ORCHESTRAL_WINDS = 3  # kinds; a pop song's strings come with fewer


@cache
def plain_kind(instrument: str) -> str:
    """One of a few broad kinds: "trumpet" for a cornet, "violin" for the section; "" if unknown."""
    known = instrument in CATALOGUE or instrument in KINDS_OF
    name = instrument if known else instrument_named(instrument)
    return nearest_of(name, _PLAIN) if name else ""


def band_of(performance: Performance) -> Band | None:
    """It goes by the whole piece's instruments, so that a few bars of it are of the same band."""
    kinds, parts = set(map(plain_kind, performance.instruments)), len(performance.parts)
    bowed = kinds & _UPPER_STRINGS
    winds = len(kinds & _ORCHESTRAL_WINDS)
    orchestral = winds >= _FEWEST_ORCHESTRAL_WINDS and (len(bowed) > 1 or "strings" in kinds)
    if orchestral and not ({"bass-guitar", "drums"} <= kinds and parts <= _MOST_COMBO_PARTS):
        return None
    if (
        parts >= _FEWEST_PARTS
        and {"trumpet", "tuba"} <= kinds
        and not kinds & {"violin", "strings"}
    ):
        if kinds <= _BRASS | _PERCUSSION | {"voice", "choir"}:
            return Band.BRASS
        if "clarinet" in kinds:
            return Band.CONCERT
    # A double bass that is bowed too is no sign of a rhythm section, unless there are drums.
    walking = "plucked-bass" in kinds and ("drums" in kinds or "double-bass" not in kinds)
    with_drums = "drums" in kinds and (
        kinds & _RHYTHM or ("piano" in kinds and kinds & {"saxophone", "voice", "trumpet"})
    )
    song = "voice" in kinds and kinds & _POPULAR
    if not (kinds & _AMPLIFIED or ((walking or with_drums or song) and len(bowed) < 2)):
        return None
    horns = {"saxophone", "trumpet", "trombone"} <= kinds and not kinds & {"strings", "synth-pad"}
    return Band.BIG if horns and parts >= _FEWEST_BIG_BAND_PARTS else Band.COMBO
