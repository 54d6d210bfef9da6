"""music21's reading of MusicXML symbols.

Building a music21 stream costs more than all the rest of reading, and one bad element loses the
whole file. A score has few distinct pitches and signs, so each goes to music21 once, alone.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast
from xml.etree.ElementTree import Element

from music21 import expressions
from music21.base import Music21Object
from music21.duration import Duration
from music21.key import KeySignature
from music21.musicxml.xmlToM21 import MeasureParser, musicXMLTypeToType

from phrase._read.chord_symbols import value_of
from phrase._read.musicxml.bends import BEND_TAGS
from phrase._read.musicxml.values import number
from phrase._read.symbols import MALFORMED, Decoration, Head, decoration_of

T = TypeVar("T")

_SIGN_GROUPS = ("articulations", "ornaments", "technical", "fermata")
_PLAIN = Decoration()
_MOST_FIFTHS = 14


class SymbolParser:
    """Each method returns None for an element that music21 cannot read."""

    def __init__(self) -> None:
        self._music21: Any = MeasureParser()  # most of its methods have no types
        self._known: dict[Hashable, object] = {}

    def head(self, pitch: Element) -> Head | None:
        spelling = (pitch.findtext("step"), pitch.findtext("alter"), pitch.findtext("octave"))
        return self._once(spelling, self._head, pitch)

    def decoration(self, notations: list[Element]) -> Decoration:
        groups = [
            group for notation in notations for group in notation if group.tag in _SIGN_GROUPS
        ]
        if not groups:
            return _PLAIN
        signs = tuple((e.tag, e.text, e.get("placement")) for g in groups for e in g.iter())
        return self._once(signs, self._decoration, groups) or _PLAIN

    def key(self, key: Element) -> KeySignature | None:
        if abs(number(key.findtext("fifths"))) > _MOST_FIFTHS:
            return None
        return self._once(_content(key), self._key, key)

    def note_value(self, note: Element) -> float:
        return self.value_named(note.findtext("type", ""), len(note.findall("dot")))

    def value_named(self, name: str, dots: int) -> float:
        """In quarters; 0 if there is no such value."""
        drawn = (name.strip(), dots)
        return self._once(drawn, self._note_value, drawn) or 0.0

    def chord(self, harmony: Element) -> float | None:
        return self._once(_content(harmony), self._chord, harmony)

    def _once(self, key: Hashable, read: Callable[[Any], T], source: object) -> T | None:
        if key not in self._known:
            try:
                self._known[key] = read(source)
            except MALFORMED:
                self._known[key] = None
        return cast("T | None", self._known[key])

    def _head(self, pitch: Element) -> Head | None:
        if not (pitch.findtext("step") and pitch.findtext("octave")):
            return None
        # music21 refuses any alteration finer than a quarter tone.
        natural = Element("pitch")
        natural.extend(child for child in pitch if child.tag != "alter")
        head = Head.of(self._music21.xmlToPitch(natural))
        alter = number(pitch.findtext("alter"))
        return Head(head.midi + alter, head.degree, alter)

    def _decoration(self, groups: list[Element]) -> Decoration:
        signs: list[Music21Object | None] = []
        for group in groups:
            others = [child for child in group if child.tag not in BEND_TAGS]
            if group.tag == "fermata":
                signs.append(expressions.Fermata())  # type: ignore[no-untyped-call]
            elif group.tag == "articulations":
                signs += map(self._music21.xmlToArticulation, others)
            elif group.tag == "technical":
                signs += map(self._music21.xmlTechnicalToArticulation, others)
            else:
                latest = None
                for child in group:
                    ornament = self._music21.xmlOrnamentToExpression(
                        child, mostRecentOrnament=latest
                    )
                    latest = ornament or latest
                    signs.append(ornament)
        return decoration_of(sign for sign in signs if sign is not None)

    def _key(self, key: Element) -> KeySignature:
        return cast("KeySignature", self._music21.xmlToKeySignature(key))

    def _note_value(self, drawn: tuple[str, int]) -> float:
        return float(Duration(type=musicXMLTypeToType(drawn[0]), dots=drawn[1]).quarterLength)

    def _chord(self, harmony: Element) -> float | None:
        if harmony.findtext("kind") == "none":
            return 0.0
        named = Element("harmony")
        named.extend(child for child in harmony if child.tag not in ("frame", "offset", "staff"))
        return value_of(self._music21.xmlToChordSymbol(named)) or None


def _content(element: Element) -> Hashable:
    return tuple((child.tag, child.text) for child in element.iter())
