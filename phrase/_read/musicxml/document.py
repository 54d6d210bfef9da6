"""A MusicXML document's parts, and what its part list says about them."""

from __future__ import annotations

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

from phrase._casting.general_midi import drum_key
from phrase._casting.identify import Label, stated_instrument
from phrase._read import limits
from phrase._read.musicxml.notes import Sound
from phrase._read.musicxml.parser import SymbolParser
from phrase._read.musicxml.part import PartReader
from phrase._read.musicxml.values import number
from phrase._read.notation.written import WrittenScore
from phrase._read.problems import music21_silenced

_OLD_MUSESCORE = re.compile(r"MuseScore [0-3]\.")  # it writes every small note as a cue


def read_musicxml(root: Element) -> WrittenScore:
    entries = {entry.get("id"): entry for entry in root.iterfind("part-list/score-part")}
    parts = _measures_by_part(root)
    limits.check(len(parts), limits.PARTS, "parts")
    if len(parts) == len(entries) == 1:  # then the ids need not agree
        entries = {parts[0][0]: next(iter(entries.values()))}
    titles = (root.findtext(place, "") for place in ("work/work-title", "movement-title"))
    score = WrittenScore([], title=" ".join(titles).strip())
    small_cues = bool(_OLD_MUSESCORE.match(root.findtext("identification/encoding/software", "")))
    with music21_silenced():
        parser = SymbolParser()
        for part_id, measures in parts:
            entry = entries.get(part_id, Element("score-part"))
            instruments = _instruments(entry)
            label = replace(
                next(iter(instruments.values()), Label()),
                name=entry.findtext("part-name", "").strip(),
                abbreviation=entry.findtext("part-abbreviation", "").strip(),
            )
            reader = PartReader(parser, _sounds(entry, instruments, label), small_cues=small_cues)
            score.parts.append(reader.read(label, measures))
    return score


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


def _instruments(entry: Element) -> dict[str | None, Label]:
    labels = {
        instrument.get("id"): Label(
            instrument_name=instrument.findtext("instrument-name", ""),
            sound=instrument.findtext("instrument-sound", ""),
        )
        for instrument in entry.iterfind("score-instrument")
    }
    for midi in entry.iterfind("midi-instrument"):
        if program := int(number(midi.findtext("midi-program"))):
            label = labels.get(midi.get("id"), Label())
            labels[midi.get("id")] = replace(label, program=program - 1)
    return labels


def _sounds(
    entry: Element, instruments: dict[str | None, Label], part: Label
) -> dict[str | None, Sound]:
    """What each `<instrument>` id on a note means. None stands for a note without one."""
    keys = {
        midi.get("id"): int(number(midi.findtext("midi-unpitched"))) - 1
        for midi in entry.iterfind("midi-instrument")
    }
    names = {own_id: stated_instrument(label) for own_id, label in instruments.items()}
    first = next(iter(names.values()), None)
    sounds: dict[str | None, Sound] = {}
    for own_id, label in instruments.items():
        key = keys.get(own_id, -1)
        sounds[own_id] = Sound(
            instrument=None if names[own_id] == first else names[own_id],
            drum_key=key if 0 < key < 128 else drum_key(label.instrument_name),
            is_drum=0 < key < 128 or names[own_id] == "drums",
        )
    only = next(iter(sounds.values())).drum_key if len(sounds) == 1 else None
    sounds[None] = Sound(None, only or drum_key(part.name), stated_instrument(part) == "drums")
    return sounds
