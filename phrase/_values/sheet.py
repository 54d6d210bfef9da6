"""What a score says that makes no sound. It travels with the notes, for exported files."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

#: Places are rounded to as many decimals as a plan keeps of its bars'.
PLACE_DECIMALS = 6
MOST_FIFTHS = 7


class Metre(NamedTuple):
    quarter: float
    beats: int
    beat_type: int


class Key(NamedTuple):
    quarter: float
    fifths: int  # as it sounds: sharps, or flats if negative
    minor: bool


class Marker(NamedTuple):
    quarter: float
    text: str


class Lyric(NamedTuple):
    quarter: float
    text: str  # a syllable; as in MIDI, a space after it ends the word
    part: int | None  # index into the parts; None if it belongs to no one of them


Signature = TypeVar("Signature", Metre, Key)


@dataclass(frozen=True)
class Sheet:
    """Each list is in order along the unfolded score."""

    title: str = ""
    composer: str = ""
    metres: tuple[Metre, ...] = ()  # where they change
    keys: tuple[Key, ...] = ()
    markers: tuple[Marker, ...] = ()
    lyrics: tuple[Lyric, ...] = ()

    def between(self, start: float, end: float) -> Sheet:
        """The part for an excerpt, which opens with the metre and the key that are in force."""
        return replace(
            self,
            metres=_in_force(self.metres, start, end),
            keys=_in_force(self.keys, start, end),
            markers=tuple(each for each in self.markers if start <= each.quarter < end),
            lyrics=tuple(each for each in self.lyrics if start <= each.quarter < end),
        )


def _in_force(signs: tuple[Signature, ...], start: float, end: float) -> tuple[Signature, ...]:
    first = max(sum(each.quarter <= start for each in signs) - 1, 0)
    kept = (each for each in signs[first:] if each.quarter < end)
    return tuple(each._replace(quarter=max(each.quarter, start)) for each in kept)
