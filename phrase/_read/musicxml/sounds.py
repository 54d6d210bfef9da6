"""A part's instruments, and how they are mixed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from phrase._casting.identify import Label, stated_instrument
from phrase._read.columns import volume_db
from phrase._read.musicxml.percussion import Percussion
from phrase._read.musicxml.values import number
from phrase._read.notation.written import Direction, Sign


@dataclass(frozen=True)
class Sound:
    """One of a part's instruments."""

    instrument: str | None  # None for the part's own
    id: str | None  # by which `Sounds.percussion` knows it
    is_drum: bool  # even where its notes are written with a pitch


class Sounds:
    """What each `<instrument>` id on a note means. None stands for a note without one."""

    def __init__(self, entry: Element, measures: list[Element]) -> None:
        labels = _labels(entry)
        self.label = replace(
            next(iter(labels.values()), Label()),
            name=entry.findtext("part-name", "").strip(),
            abbreviation=entry.findtext("part-abbreviation", "").strip(),
        )
        self.own = stated_instrument(self.label)
        self.opening = list(mixing(entry, 0.0))
        keys = {
            midi.get("id"): int(number(midi.findtext("midi-unpitched"))) - 1
            for midi in entry.iterfind("midi-instrument")
        }
        keys = {own_id: key for own_id, key in keys.items() if 0 < key < 128}
        self.percussion = Percussion(self.label, labels, keys, measures)
        names = {own_id: stated_instrument(label) for own_id, label in labels.items()}
        self._first_id, self._first = next(iter(names.items()), (None, None))
        self._sounds: dict[str | None, Sound] = {}
        for own_id in labels:
            self._sounds[own_id] = Sound(
                instrument=None if names[own_id] == self._first else names[own_id],
                id=own_id,
                is_drum=own_id in keys or names[own_id] == "drums",
            )
        self._sounds[None] = Sound(None, None, self.own == "drums")

    def of(self, note: Element) -> list[Sound]:
        ids = [instrument.get("id") for instrument in note.iterfind("instrument")] or [None]
        return list(dict.fromkeys(self._sounds.get(each, self._sounds[None]) for each in ids))

    def change(self, sound: Element) -> None:
        """Follow a `<sound>` that gives an instrument another voice from here on."""
        for own_id, label in _labels(sound).items():
            if name := stated_instrument(label):
                changed = Sound(None if name == self._first else name, own_id, name == "drums")
                plain = own_id == self._first_id or own_id not in self._sounds
                self._sounds |= dict.fromkeys([own_id, *[None] * plain], changed)


def mixing(holder: Element, quarter: float) -> Iterator[Direction]:
    for midi in holder.findall("midi-instrument")[:1]:
        if volume := midi.findtext("volume"):
            yield Direction(quarter, Sign.VOLUME, volume_db(min(number(volume), 100) * 1.27))
        if degrees := number(midi.findtext("pan")):  # exporters centre every part nobody placed
            yield Direction(quarter, Sign.PAN, math.sin(math.radians(degrees)))


def _labels(holder: Element) -> dict[str | None, Label]:
    labels = {
        instrument.get("id"): Label(
            instrument_name=instrument.findtext("instrument-name", ""),
            sound=instrument.findtext("instrument-sound", ""),
        )
        for instrument in holder
        if instrument.tag in ("score-instrument", "instrument-change")
    }
    for midi in holder.iterfind("midi-instrument"):
        if program := int(number(midi.findtext("midi-program"))):
            label = labels.get(midi.get("id"), Label())
            labels[midi.get("id")] = replace(label, program=program - 1)
    return labels
