"""Formats that music21 parses whole, from its streams to the written score."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, cast

from music21 import (
    bar,
    chord,
    converter,
    dynamics,
    expressions,
    harmony,
    instrument,
    key,
    meter,
    repeat,
    spanner,
    stream,
    tempo,
)
from music21 import note as music21_note

from phrase._casting.identify import Label
from phrase._read.notation.words import directions_in
from phrase._read.notation.written import (
    GRACE_QUARTERS,
    Direction,
    Measure,
    Note,
    Sign,
    WrittenPart,
    WrittenScore,
)
from phrase._read.problems import Notices, Unreadable, music21_silenced
from phrase._read.symbols import Head, Scale, decoration_of
from phrase._score import Mark


def read_parsed(kind: str, text: str) -> WrittenScore:
    """`kind` is music21's name for the format."""
    notices = Notices()
    with music21_silenced():
        try:
            parsed: Any = converter.parseData("\n".join(text.splitlines()), format=kind)
            if isinstance(parsed, stream.Opus):
                notices.add("only the first of the file's pieces is played")
                parsed = parsed.scores[0]
            parts = [_PartReader(part).read() for part in parsed.parts]
        except Exception as error:  # music21 lets every kind out on damaged text
            raise Unreadable(f"the {kind.upper()} text is damaged: {str(error)[:100]}") from error
    return WrittenScore(parts, notices)


class _PartReader:
    def __init__(self, part: Any) -> None:
        self._part = part
        self._scale = Scale()
        self._meter = (4, 4)
        self._fifths: int | None = None
        self._graces = 0
        self._troubles: list[tuple[str, int]] = []
        self._slurs: defaultdict[int, list[tuple[str, bool]]] = defaultdict(list)
        self._hairpins: defaultdict[int, list[tuple[Sign, float]]] = defaultdict(list)
        self._endings: dict[int, frozenset[int]] = {}
        for line in part.spannerBundle:
            self._follow(line)

    def _follow(self, line: Any) -> None:
        first, last = id(line.getFirst()), id(line.getLast())
        if isinstance(line, spanner.Slur):
            self._slurs[first].append((str(id(line)), True))
            self._slurs[last].append((str(id(line)), False))
        elif isinstance(line, dynamics.DynamicWedge):
            louder = isinstance(line, dynamics.Crescendo)
            self._hairpins[first].append((Sign.HAIRPIN, 1 if louder else -1))
            self._hairpins[last].append((Sign.HAIRPIN_END, 0))
        elif isinstance(line, spanner.RepeatBracket):
            for measure in line.spannerStorage:
                self._endings[id(measure)] = frozenset(line.numberRange)

    def read(self) -> WrittenPart:
        part = self._part
        if not part.hasMeasures():
            part = part.makeMeasures().makeTies()
        measures: list[Measure] = []
        loose = Measure(0)  # what stands before the first barline
        for element in part:
            if isinstance(element, stream.Measure):
                measures.append(self._measure(element, len(measures) + 1))
            elif not measures:
                self._element(element, float(element.offset), 0, loose)
        if loose.notes:
            loose.meter, loose.fifths = self._meter, self._fifths
            measures.insert(0, loose)
        elif measures:
            measures[0].directions += loose.directions
        own = part[instrument.Instrument].first()
        label = Label(
            name=part.partName or "",
            instrument_name=(own.instrumentName or "") if own else "",
            program=own.midiProgram if own else None,
        )
        return WrittenPart(label, measures, self._troubles)

    def _measure(self, source: Any, ordinal: int) -> Measure:
        measure = Measure(ordinal)
        self._scale.new_bar()
        for element, offset, voice in _contents(source):
            self._element(element, offset, voice, measure)
        measure.meter, measure.fifths = self._meter, self._fifths
        measure.endings = self._endings.get(id(source), frozenset())
        left, right = source.leftBarline, source.rightBarline
        measure.opens_repeat = isinstance(left, bar.Repeat) and left.direction == "start"
        if isinstance(right, bar.Repeat) and right.direction == "end":
            measure.plays = right.times or 2
        elif right is not None:
            measure.double_bar, measure.final_bar = right.type == "double", right.type == "final"
        return measure

    def _element(self, element: Any, offset: float, voice: int, measure: Measure) -> None:
        if isinstance(element, harmony.Harmony):
            return
        if isinstance(element, music21_note.GeneralNote):
            self._notes(element, offset, voice, measure)
        elif isinstance(element, meter.TimeSignature):
            self._meter = (element.numerator, element.denominator)
        elif isinstance(element, key.KeySignature):
            self._scale.set_key(element)
            self._fifths = element.sharps or 0
        elif isinstance(element, tempo.MetronomeMark):
            if element.number and not element.numberImplicit:
                qpm = element.number * float(element.referent.quarterLength)
                measure.directions.append(Direction(offset, Sign.METRONOME, qpm))
            else:
                measure.directions += directions_in(element.text or "", offset)
        elif isinstance(element, dynamics.Dynamic):
            measure.directions += directions_in(element.value, offset)
        elif isinstance(element, expressions.TextExpression):
            measure.directions += directions_in(element.content, offset)
        elif isinstance(element, repeat.RepeatExpression):
            measure.directions += directions_in(cast("Any", element).getText(), offset)

    def _notes(self, element: Any, offset: float, voice: int, measure: Measure) -> None:
        duration = float(element.duration.quarterLength)
        measure.length = max(measure.length, offset + duration)
        members = list(element.notes) if isinstance(element, chord.Chord) else [element]
        owners = [element, *members]
        decoration = decoration_of(s for n in owners for s in (*n.articulations, *n.expressions))
        self._troubles += [(trouble, measure.number) for trouble in decoration.unplayed]
        slurs = tuple(self._slurs.get(id(element), ()))
        for sign, value in self._hairpins.get(id(element), ()):
            measure.directions.append(Direction(offset + (0 if value else duration), sign, value))
        if element.isRest:
            if decoration.marks & Mark.FERMATA and duration:
                measure.directions.append(Direction(offset, Sign.FERMATA, duration))
            return
        self._graces += not duration
        for member in members:
            head = Head.of(member.pitch)
            if not 0 <= head.midi < 128:
                self._troubles.append(("notes beyond hearing are left out", measure.number))
                continue
            tie = member.tie.type if member.tie else ""
            note = Note(offset, duration or GRACE_QUARTERS, head.midi, voice, decoration.marks)
            note.tied_on, note.tied_from = tie in ("start", "continue"), tie in ("stop", "continue")
            note.slurs = slurs
            self._scale.hear(head)
            if not duration:
                note.grace = self._graces
            elif decoration.shape and member is members[-1]:
                note.figure = self._scale.figure(head, decoration.shape, decoration)
            measure.notes.append(note)


def _contents(measure: Any) -> Iterator[tuple[Any, float, int]]:
    """Each element, with its offset in the measure and its voice."""
    voice = 0
    for element in measure.elements:
        offset = float(measure.elementOffset(element))
        if isinstance(element, stream.Voice):
            for inner in element.elements:
                yield inner, offset + float(element.elementOffset(inner)), voice
            voice += 1
        else:
            yield element, offset, 0
