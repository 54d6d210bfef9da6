"""Which drum each unpitched note of a part plays."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from phrase._casting.drum_names import Named, drums_named, is_drum_set
from phrase._casting.general_midi import SNARE_KEY, drum_on
from phrase._casting.identify import Label
from phrase._casting.kits import drum_of, kit_mark
from phrase._values.score import Mark

#: Where notation programs put the notes of a one-line staff. On a drum set's it is a bass drum.
_ONLY_LINE = "E4"
_STEPS = "CDEFGAB"


class Blow(NamedTuple):
    instrument: str
    key: int
    marks: int


class Percussion:
    """A drum is known by its MIDI key, or else by its name, or else by its line on the staff."""

    def __init__(
        self,
        part: Label,
        labels: Mapping[str | None, Label],
        keys: Mapping[str | None, int],
        measures: Iterable[Element],
    ) -> None:
        """`labels` and `keys` are by the ids of the part's instruments."""
        self._labels, self._keys, self._program = labels, keys, part.program
        self._first = next(iter(labels), None) if len(labels) == 1 else None
        in_a_set = is_drum_set(part.name, [each.instrument_name for each in labels.values()])
        of_part = drums_named(part.name, in_a_set=in_a_set)
        self._named: dict[str | None, Named | None] = {None: of_part}
        for own_id, label in labels.items():
            texts = (label.instrument_name, " ".join(label.sound.split(".")[1:]))
            found = (drums_named(text, in_a_set=in_a_set) for text in texts)
            self._named[own_id] = next(filter(None, found), of_part)

        lines = defaultdict[Named | None, set[str]](set)
        for own_id, line in _unpitched(measures):
            if (own_id := self._known(own_id)) not in keys:
                lines[self._named[own_id]].add(line)
        self._keys_by_line = {
            named: dict(zip(sorted(own, key=_height), named.on_lines(len(own)), strict=True))
            for named, own in lines.items()
            if named
        }
        #: Whether the part is for one drum, and nothing says which.
        self.unknown = not in_a_set and lines.get(None) == {_ONLY_LINE}

    def blow(self, own_id: str | None, line: str, head: str, otherwise: int | None = None) -> Blow:
        """`otherwise` is the key that a note with a pitch plays, in place of its line's drum."""
        own_id = self._known(own_id)
        named, label = self._named[own_id], self._labels.get(own_id)
        program = label.program if label and label.program is not None else self._program
        key = self._keys.get(own_id)
        # A key that is the named drum's in General MIDI is that drum, whatever the kit.
        if key is not None and not (named and key in named.keys):
            found = drum_of(key, program)
            return Blow("drums", *found) if found else Blow("timpani", key, 0)
        if named:
            key = key or self._keys_by_line.get(named, {}).get(line, named.usual)
            marks = Mark.ORCHESTRA_KIT.value if key in named.concert else kit_mark(program)
            return Blow("drums", key, marks)
        key = SNARE_KEY if self.unknown else drum_on(line, head)
        return Blow("drums", key if otherwise is None else otherwise, kit_mark(program))

    def _known(self, own_id: str | None) -> str | None:
        return own_id if own_id in self._labels else self._first


def line_of(unpitched: Element) -> str:
    return unpitched.findtext("display-step", "") + unpitched.findtext("display-octave", "")


def _unpitched(measures: Iterable[Element]) -> Iterable[tuple[str | None, str]]:
    """Yield the instrument and the line of each unpitched note."""
    for measure in measures:
        for note in measure.iterfind("note[unpitched]"):
            ids = [instrument.get("id") for instrument in note.iterfind("instrument")] or [None]
            yield from ((each, line_of(at)) for each in ids for at in note.iterfind("unpitched"))


def _height(line: str) -> tuple[str, int]:
    return line[1:], _STEPS.find(line[:1])
