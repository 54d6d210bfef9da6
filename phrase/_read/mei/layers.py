"""The notes and rests of one MEI staff."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element

from music21.key import KeySignature

from phrase._read.mei import values
from phrase._read.musicxml.values import integers, number
from phrase._read.notation.written import (
    SAME_QUARTERS,
    Direction,
    Figure,
    Measure,
    Note,
    Shape,
    Sign,
    WrittenPart,
)
from phrase._read.symbols import Decoration, Head, Scale
from phrase._values.score import Mark, beat_quarters

_VOICES_A_STAFF = 8
_MOST_VOICES = 256
_MOST_SLASHES = 6
_MOST_FIFTHS = 14


@dataclass
class Placed:
    """A note, chord or rest, for the signs that point at it."""

    staff: Staff
    bar: int  # index
    onset: float
    duration: float
    notes: list[Note] = field(default_factory=list)
    heads: list[Head] = field(default_factory=list)
    neighbours: Figure | None = None  # of its top note
    sounds_as_written: bool = True  # no gestural octave is given


@dataclass(eq=False)
class Staff:
    part: WrittenPart
    index: int
    scale: Scale = field(default_factory=Scale)
    fifths: int | None = None
    transposition: float = 0.0
    bars: dict[int, list[Placed]] = field(default_factory=dict)
    tied: dict[int, float] = field(default_factory=dict)  # the alteration of each tied degree

    def set_key(self, signature: str) -> None:
        count = min(sum(integers(signature)[:1]), _MOST_FIFTHS)
        self.fifths = -count if signature.endswith("f") else count
        self.scale.set_key(KeySignature(self.fifths))


class LayerReader:
    def __init__(self, root: Element) -> None:
        self.placed: dict[str, Placed] = {}  # by id
        self._tuplets = {
            span.get("startid", "").lstrip("#"): span
            for span in root.iter("tupletSpan")
            if span.get("startid") and span.get("endid")
        }
        self._spans: dict[int, Element] = {}  # the open one of each voice
        self._repeating: dict[tuple[Staff, int], list[int]] = {}  # bars back, and bars to come
        self._graces = 0
        self._cursor = 0.0
        self._voice = 0
        self._quarters = 1.0

    def read(self, element: Element, staff: Staff) -> None:
        """Add a `<staff>` to the last bar of its part."""
        layers = (child for child in values.children(element) if child.tag == "layer")
        for order, layer in enumerate(layers):
            own = int(number(layer.get("n"), order + 1) - 1) % _VOICES_A_STAFF
            self._voice = (staff.index * _VOICES_A_STAFF + own) % _MOST_VOICES
            self._cursor = 0.0
            staff.scale.new_bar()
            self._contents(layer, staff, 1.0, None)
            self._repeat_bar(staff)

    def _repeat_bar(self, staff: Staff) -> None:
        """A sign for several bars may stand in the first of them only."""
        back, left = self._repeating.pop((staff, self._voice), (0, 0))
        measures = staff.part.measures
        if left > 0 and back < len(measures) and not self._cursor:
            measure, model = measures[-1], measures[-1 - back]
            measure.notes += [replace(note) for note in model.notes if note.voice == self._voice]
            measure.length = max(measure.length, model.length)
            self._repeating[staff, self._voice] = [back, left - 1]

    def _repeat_beats(self, measure: Measure, quarters: float) -> None:
        since = self._cursor - quarters - SAME_QUARTERS
        own = [note for note in measure.notes if note.voice == self._voice and note.onset > since]
        measure.notes += [replace(note, onset=note.onset + quarters) for note in own]
        self._cursor += quarters
        measure.length = max(measure.length, self._cursor)

    def _contents(self, parent: Element, staff: Staff, scale: float, grace: str | None) -> None:
        measure = staff.part.measures[-1]
        for child in values.children(parent):
            match child.tag:
                case "note" | "chord" | "rest" | "space":
                    self._event(child, staff, scale, child.get("grace", grace))
                case "mRest":
                    whole = 4 * measure.meter[0] / measure.meter[1]
                    self._place(child, Placed(staff, len(staff.part.measures) - 1, 0.0, whole))
                case "multiRest":
                    bars = max(number(child.get("num"), 1), 1)
                    measure.length = bars * 4 * measure.meter[0] / measure.meter[1]
                case "tuplet":
                    self._contents(child, staff, scale * values.ratio(child), grace)
                case "graceGrp":
                    self._contents(child, staff, scale, child.get("grace", "unacc"))
                case "bTrem" | "fTrem":
                    self._tremolo(child, staff, scale)
                case "mRpt" | "mRpt2" | "multiRpt":
                    back = {"mRpt": 1, "mRpt2": 2}.get(child.tag) or int(
                        number(child.get("num"), 1)
                    )
                    self._repeating[staff, self._voice] = [back, back]
                case "beatRpt":
                    beats = number(
                        child.get("beatdef"), beat_quarters(*measure.meter) * measure.meter[1] / 4
                    )
                    self._repeat_beats(measure, 4 * max(beats, 0) / measure.meter[1])
                case "halfmRpt":
                    self._repeat_beats(measure, 2 * measure.meter[0] / measure.meter[1])
                case "keySig":
                    staff.set_key(child.get("sig", "0"))
                case "barLine":
                    if child.get("form") in ("rptend", "rptboth"):
                        measure.directions.append(Direction(self._cursor, Sign.REPEAT_CLOSE, 2))
                    if child.get("form") in ("rptstart", "rptboth"):
                        measure.directions.append(Direction(self._cursor, Sign.REPEAT_OPEN))
                case _:
                    self._contents(child, staff, scale, grace)

    def _tremolo(self, element: Element, staff: Staff, scale: float) -> None:
        notes = staff.part.measures[-1].notes
        before, onset = len(notes), self._cursor
        alternates = (
            element.tag == "fTrem"
        )  # each of its two notes is drawn with the length of both
        self._contents(element, staff, scale / 2 if alternates else scale, None)
        unit = number(element.get("unitdur"))
        figure = Figure(
            Shape.ALTERNATION if alternates else Shape.TREMOLO,
            stroke_quarters=4 * scale / unit if unit >= 1 else 0.0,
        )
        for note in notes[before:]:
            if note.onset == onset and not note.grace and (unit or not note.figure):
                note.figure = figure

    def _event(self, element: Element, staff: Staff, scale: float, grace: str | None) -> None:
        measure = staff.part.measures[-1]
        members = [child for child in values.children(element) if child.tag == "note"]
        members = [element] if element.tag == "note" else members
        ids = [own.get(values.ID) for own in (element, *members)]
        for own_id in ids:
            if own_id in self._tuplets:
                self._spans[self._voice] = self._tuplets[own_id]
        if (span := self._spans.get(self._voice)) is not None:
            scale *= values.ratio(span) if scale == 1 else 1  # some files write a tuplet both ways
            if span.get("endid", "").lstrip("#") in ids:
                del self._spans[self._voice]
        stated = (values.quarters(own) for own in (element, *members))
        self._quarters = next(filter(None, stated), self._quarters)
        placed = Placed(staff, len(staff.part.measures) - 1, self._cursor, self._quarters * scale)
        self._graces += bool(grace)
        for member in members:
            self._note(member, element, placed, measure, grace)
        self._place(element, placed)
        if not grace:
            self._cursor += placed.duration
            measure.length = max(measure.length, self._cursor)

    def _place(self, element: Element, placed: Placed) -> None:
        placed.staff.bars.setdefault(placed.bar, []).append(placed)
        self.placed[element.get(values.ID, "")] = placed
        if element.get("fermata"):
            hold(placed)

    def _note(
        self, element: Element, chord: Element, placed: Placed, measure: Measure, grace: str | None
    ) -> None:
        staff, given = placed.staff, chord.attrib | element.attrib
        ties = given.get("tie", "")
        head = self._head(element, staff, tied="m" in ties or "t" in ties)
        if head is None or not 0 <= head.midi + staff.transposition < 128:
            trouble = "notes with no usable pitch or length are left out"
            staff.part.troubles.append((trouble, measure.number))
            return
        note = Note(placed.onset, placed.duration, head.midi + staff.transposition, self._voice)
        note.staff = str(staff.index)
        note.syllable = (
            chord.findtext(".//syl") or element.findtext(".//syl") or given.get("syl", "")
        )
        note.verses = tuple(values.verses(chord)) or tuple(values.verses(element))
        for decoration in map(values.articulation, (chord, element)):
            note.marks |= decoration.marks
            staff.part.troubles += [(trouble, measure.number) for trouble in decoration.unplayed]
        note.tied_on, note.tied_from = (end in ties or "m" in ties for end in "it")
        slurs = given.get("slur", "").split()
        note.slurs = tuple((slur[1:], slur[0] == "i") for slur in slurs if slur[0] in "it")
        if note.tied_on:
            staff.tied[head.degree] = head.alter
        if grace:
            note.grace, note.leans = self._graces, grace == "acc"
        elif (stem := given.get("stem.mod", "")).endswith("slash"):
            slashes = min(sum(integers(stem)), _MOST_SLASHES)
            stroke = min(4 / max(number(given.get("dur"), 4), 1), 1.0) / 2**slashes
            note.figure = Figure(Shape.TREMOLO, stroke_quarters=stroke)
        neighbours = staff.scale.figure(head, Shape.TRILL, Decoration())
        if all(head.midi > other.midi for other in placed.heads):
            placed.neighbours = neighbours
        placed.notes.append(note)
        placed.heads.append(head)
        placed.sounds_as_written &= "oct.ges" not in given
        alone = replace(placed, notes=[note], heads=[head], neighbours=neighbours)
        self.placed[element.get(values.ID, "")] = alone
        measure.notes.append(note)

    @staticmethod
    def _head(note: Element, staff: Staff, *, tied: bool) -> Head | None:
        """A note that states no accidental takes the one in force, as a reader would."""
        name, octave = (note.get(f"{key}.ges", note.get(key, "")) for key in ("pname", "oct"))
        natural = values.natural(name, octave)
        if natural is None:
            return None
        alter = values.stated_alter(note)
        if alter is None and tied and natural.degree in staff.tied:
            return Head.spelled(natural.degree, staff.tied[natural.degree])
        alter = staff.scale.alter(natural.degree) if alter is None else alter
        head = Head.spelled(natural.degree, alter)
        staff.scale.hear(head)
        return head


def hold(placed: Placed) -> None:
    """Put a fermata over a note or rest."""
    for note in placed.notes:
        note.marks |= Mark.FERMATA.value
    if not placed.notes:
        direction = Direction(placed.onset, Sign.FERMATA, placed.duration)
        placed.staff.part.measures[placed.bar].directions.append(direction)
