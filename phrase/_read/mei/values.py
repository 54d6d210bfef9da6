"""The attributes of MEI's notes, and the choice among an edition's readings."""

from __future__ import annotations

import re
from collections.abc import Iterator
from copy import deepcopy
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element

from music21.mei import base

from phrase._read import limits
from phrase._read.musicxml.values import number
from phrase._read.sheets import one_line
from phrase._read.symbols import MALFORMED, Decoration, Head, decoration_of

ID = "{http://www.w3.org/XML/1998/namespace}id"

_music21: Any = base  # most of its functions have no types
_LONG_QUARTERS = {"breve": 8.0, "long": 16.0, "maxima": 32.0}
_MOST_DOTS = 4
_PREFERRED = ("lem", "corr", "reg", "expan")
_EDITORIAL = ("add", "supplied", "unclear", "restore", "damage", "subst", "orig", "sic", "rdg")


def children(element: Element) -> Iterator[Element]:
    """The children as the editor would have them played."""
    for child in element:
        if child.tag in ("app", "choice") and len(child):
            yield from children(next((c for c in child if c.tag in _PREFERRED), child[0]))
        elif child.tag in _EDITORIAL or child.tag in _PREFERRED:
            yield from children(child)
        elif child.tag == "ossia":  # older files tell the alternative by its lack of a number
            main = [each for each in child if each.tag in ("staff", "layer")]
            yield from [each for each in main if "n" in each.attrib][:1] or main[:1]
        elif child.tag not in ("del", "oStaff", "oLayer"):
            yield child


def fill_copies(root: Element) -> None:
    """Give each element with `copyof` the content of the one that it names."""
    copies = [element for element in root.iter() if "copyof" in element.attrib]
    known = {element.get(ID): element for element in root.iter()} if copies else {}
    count = 0
    for copy in copies:
        model = known.get(copy.attrib["copyof"].lstrip("#"))
        if model is not None and not len(copy):
            copy.attrib = {k: v for k, v in model.attrib.items() if k != ID} | copy.attrib
            copy.extend([deepcopy(child) for child in model])
            for inner in list(copy.iter())[1:]:
                inner.attrib.pop(ID, None)
                limits.check(count := count + 1, limits.NOTES, "copied elements")


def quarters(element: Element) -> float | None:
    value = element.get("dur", "")
    plain = _LONG_QUARTERS.get(value) or (4 / number(value) if number(value) >= 1 else None)
    dots = min(max(number(element.get("dots"), len(element.findall("dot"))), 0), _MOST_DOTS)
    return plain and plain * (2 - 0.5**dots)


def ratio(tuplet: Element) -> float:
    """What a tuplet does to the length of its notes."""
    count = max(number(tuplet.get("num"), 3), 1)
    usual = 3 if count in (2, 4) else 2 ** (int(count).bit_length() - 1)
    return max(number(tuplet.get("numbase"), usual), 1) / count


def stated_alter(note: Element) -> float | None:
    holders = (note, *(child for child in children(note) if child.tag == "accid"))
    signs = (holder.get(name) for name in ("accid.ges", "accid") for holder in holders)
    return alter_named(next(filter(None, signs), None))


@lru_cache(maxsize=256)
def alter_named(sign: str | None) -> float | None:
    for name in ("accid", "accid.ges") if sign else ():
        try:
            accidental = _music21.accidFromElement(Element("accid", {name: sign or ""}))
            return float(_music21.safePitch("C", accidental, "4").alter)
        except MALFORMED:
            continue
    return None


@lru_cache(maxsize=256)
def natural(name: str, octave: str) -> Head | None:
    try:
        return Head.of(_music21.safePitch(name, None, octave)) if name and octave else None
    except MALFORMED:
        return None


def articulation(element: Element) -> Decoration:
    holders = (element, *(child for child in children(element) if child.tag == "artic"))
    return _articulation(" ".join(holder.get("artic", "") for holder in holders))


@lru_cache(maxsize=256)
def _articulation(names: str) -> Decoration:
    signs = []
    for name in names.split():
        try:
            signs += _music21.articFromElement(Element("artic", artic=name))
        except MALFORMED:
            continue
    return decoration_of(signs)


def verses(element: Element) -> Iterator[tuple[int, str]]:
    """Each verse's number and syllable, with a space after one that ends a word."""
    for place, verse in enumerate(element.findall(".//verse") or [element], 1):
        syllables = verse.findall("syl")
        text = one_line(
            " ".join("".join(syl.itertext()) for syl in syllables) or verse.get("syl", "")
        )
        goes_on = bool(syllables) and syllables[-1].get("wordpos") in ("i", "m")
        number = verse.get("n", "") if verse.tag == "verse" else ""
        if text:
            yield (
                int(number) if re.fullmatch(r"\d{1,6}", number) else place,
                text + " " * (not goes_on),
            )
