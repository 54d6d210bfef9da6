"""MusicXML's `<metronome>`: a tempo, a metric modulation, or a sign for swing."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

from phrase._read.musicxml.parser import SymbolParser
from phrase._read.musicxml.values import number
from phrase._read.notation.written import STRAIGHT, Sign


def read_metronome(metronome: Element, parser: SymbolParser) -> tuple[Sign, float] | None:
    sides = _sides(metronome, parser)
    if not sides or not all(side and all(side) for side in sides):
        return None
    if len(sides) == 1:
        text = metronome.findtext("per-minute", "").replace(",", ".")  # such as "c. 60" or "60-66"
        beats = [float(digits) for digits in re.findall(r"\d+(?:\.\d+)?", text)[:2]]
        return (Sign.METRONOME, sum(beats) / len(beats) * sum(sides[0])) if beats else None
    old, new = sides[:2]
    if len(old) == len(new) == 2:  # a pair of notes is to be played as another pair
        pair = new if old[0] == old[1] else old if new[0] != new[1] else [STRAIGHT] * 2
        return Sign.SWING_SIXTEENTHS if sum(old) < 0.75 else Sign.SWING, pair[0] / sum(pair)
    return Sign.TEMPO_CHANGE, sum(new) / sum(old)


def _sides(metronome: Element, parser: SymbolParser) -> list[list[float]]:
    """The notes to each side of the equals sign, in quarters."""
    sides: list[list[float]] = []
    for child in metronome:
        if child.tag in ("beat-unit", "metronome-relation") or not sides:
            sides.append([])
        if child.tag == "beat-unit":
            sides[-1].append(parser.value_named(child.text or "", 0))
        elif child.tag == "beat-unit-dot" and sides[-1]:
            sides[-1][-1] *= 1.5
        elif child.tag == "beat-unit-tied":
            dots = len(child.findall("beat-unit-dot"))
            sides[-1].append(parser.value_named(child.findtext("beat-unit", ""), dots))
        elif child.tag == "metronome-note":
            dots = len(child.findall("metronome-dot"))
            normal, actual = (
                max(number(child.findtext(f"metronome-tuplet/{name}-notes"), 1), 1)
                for name in ("normal", "actual")
            )
            value = parser.value_named(child.findtext("metronome-type", ""), dots)
            sides[-1].append(value * normal / actual)
    return sides
