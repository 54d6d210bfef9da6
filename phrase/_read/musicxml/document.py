"""A MusicXML document's parts, and what its part list says about them."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

from phrase._read import limits
from phrase._read.musicxml.parser import SymbolParser
from phrase._read.musicxml.part import PartReader
from phrase._read.musicxml.sounds import Sounds
from phrase._read.notation.written import WrittenScore
from phrase._read.problems import music21_silenced
from phrase._read.sheets import one_line

_OLD_MUSESCORE = re.compile(r"MuseScore [0-3]\.")  # it writes every small note as a cue


def read_musicxml(root: Element) -> WrittenScore:
    entries = {entry.get("id"): entry for entry in root.iterfind("part-list/score-part")}
    parts = _measures_by_part(root)
    limits.check(len(parts), limits.PARTS, "parts")
    if len(parts) == len(entries) == 1:  # then the ids need not agree
        entries = {parts[0][0]: next(iter(entries.values()))}
    titles = (root.findtext(place, "") for place in ("work/work-title", "movement-title"))
    score = WrittenScore([], title=" ".join(titles).strip())
    score.composer = root.findtext("identification/creator[@type='composer']", "").strip()
    score.title = score.title or _credit(root, "title")
    score.composer = score.composer or _credit(root, "composer")
    small_cues = bool(_OLD_MUSESCORE.match(root.findtext("identification/encoding/software", "")))
    with music21_silenced():
        parser = SymbolParser()
        for part_id, measures in parts:
            sounds = Sounds(entries.get(part_id, Element("score-part")), measures)
            score.parts.append(PartReader(parser, sounds, small_cues=small_cues).read(measures))
    return score


def _credit(root: Element, kind: str) -> str:
    """What is printed on the page, which is all that some files have."""
    credit = root.find(f"credit[credit-type='{kind}']")
    words = [] if credit is None else credit.findall("credit-words")
    return one_line(" ".join(each.text or "" for each in words))


def _measures_by_part(root: Element) -> list[tuple[str | None, list[Element]]]:
    if root.tag == "score-partwise":
        return [(part.get("id"), part.findall("measure")) for part in root.iterfind("part")]
    parts: dict[str | None, list[Element]] = {}
    for index, measure in enumerate(root.iterfind("measure")):
        for part in measure.iterfind("part"):
            measures = parts.setdefault(part.get("id"), [])
            measures += [Element("measure")] * (index - len(measures))
            measures.append(Element("measure", measure.attrib))
            measures[-1].extend(part)
    return list(parts.items())
