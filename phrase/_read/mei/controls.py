"""The signs that MEI lists after a bar's staves, each pointing at a note or a beat."""

from __future__ import annotations

from typing import NamedTuple
from xml.etree.ElementTree import Element

from phrase._read.mei import values
from phrase._read.mei.layers import Placed, Staff, hold
from phrase._read.musicxml.values import integers, number
from phrase._read.notation.words import directions_in
from phrase._read.notation.written import (
    ROUNDING_QUARTERS,
    Direction,
    Figure,
    Placement,
    Shape,
    Sign,
)
from phrase._read.symbols import Decoration, Scale
from phrase._values.score import Mark

_JUMPS = {
    "segno": Sign.SEGNO,
    "coda": Sign.CODA,
    "dalSegno": Sign.DAL_SEGNO,
    "daCapo": Sign.DA_CAPO,
    "fine": Sign.FINE,
}
_PEDALS = {"sustain": Sign.PEDAL, "soft": Sign.SOFT_PEDAL, "sostenuto": Sign.SOSTENUTO}
_OCTAVE_LINES = {"8": 12, "15": 24, "22": 36}
_LONGEST_LINE_BARS = 200  # keeps the time linear whatever a file holds


class _Point(NamedTuple):
    staff: Staff
    bar: int
    quarter: float
    placed: list[Placed]
    placement: Placement | None = None  # of the sign that starts or ends here

    def say(self, sign: Sign, value: float = 0.0, *, after: bool = False) -> None:
        quarter = self.quarter + (self.placed[0].duration if after and self.placed else 0.0)
        measure, direction = self.staff.part.measures[self.bar], Direction(quarter, sign, value)
        if self.placement:
            measure.place(direction, self.placement)
        else:
            measure.directions.append(direction)


def apply(element: Element, bar: int, staves: dict[str, Staff], placed: dict[str, Placed]) -> None:
    """`staves` are those of the bar, by number, and `placed` is everything with an id."""
    listed = element.get("plist", "").split()
    start = _pointed(element.get("startid") or next(iter(listed), ""), placed)
    named = [staves[n] for n in element.get("staff", "").split() if n in staves]
    if start:
        starts = [start, *(start._replace(staff=staff, placed=[]) for staff in named[1:])]
    else:
        beat = number(element.get("tstamp"), 1)
        starts = [_timed(staff, bar, beat) for staff in named or list(staves.values())[:1]]
    for start in starts:
        end = _pointed(element.get("endid", ""), placed)
        if not end and "tstamp2" in element.attrib:
            bars, _, beat_text = element.attrib["tstamp2"].rpartition("+")
            last = min(bar + sum(integers(bars)), len(start.staff.part.measures) - 1)
            end = _timed(start.staff, last, number(beat_text, 1))
        if len(starts) == 1 and element.get("place") != "between":
            above = element.get("place") == "above"
            placement = Placement(str(start.staff.index), above, line=str(id(element)))
            start = start._replace(placement=placement)
            end = end and end._replace(placement=placement)
        _direct(element, start, end)
        if element.tag == "arpeg":
            start = start._replace(
                placed=[placed[n] for n in (n.lstrip("#") for n in listed) if n in placed]
                or start.placed
            )
        _decorate(element, start, end)


def _pointed(reference: str, placed: dict[str, Placed]) -> _Point | None:
    found = placed.get(reference.lstrip("#")) if reference.lstrip("#") else None
    return _Point(found.staff, found.bar, found.onset, [found]) if found else None


def _timed(staff: Staff, bar: int, beat: float) -> _Point:
    quarter = max(beat - 1, 0) * 4 / staff.part.measures[bar].meter[1]
    here = [p for p in staff.bars.get(bar, ()) if abs(p.onset - quarter) < ROUNDING_QUARTERS]
    return _Point(staff, bar, quarter, here)


def _direct(element: Element, start: _Point, end: _Point | None) -> None:
    """Signs that are for the part."""
    if element.tag in ("dynam", "dir", "tempo", "repeatMark"):
        for _, sign, value in directions_in(" ".join("".join(element.itertext()).split()), 0):
            start.say(sign, value)
    match element.tag:
        case "tempo":
            beat = {"dur": element.get("mm.unit", ""), "dots": element.get("mm.dots", "0")}
            unit = values.quarters(Element("beat", beat))
            unit = unit or 4 / start.staff.part.measures[start.bar].meter[1]
            start.say(Sign.METRONOME, unit * number(element.get("mm")))
            start.say(Sign.PLAYBACK_TEMPO, number(element.get("midi.bpm")))
        case "repeatMark" if element.get("func") in _JUMPS:
            start.say(_JUMPS[element.attrib["func"]])
        case "hairpin":
            start.say(Sign.HAIRPIN, 1 if element.get("form") == "cres" else -1)
            if end:
                end.say(Sign.HAIRPIN_END, after="endid" in element.attrib)
        case "pedal" if element.get("func", "sustain") in _PEDALS:
            start.say(_PEDALS[element.get("func", "sustain")], element.get("dir") != "up")
        case "caesura":
            start.say(Sign.CAESURA, after=True)
        case "octave" if end:
            _shift(element, start, end)


def _shift(octave: Element, start: _Point, end: _Point) -> None:
    semitones = _OCTAVE_LINES.get(octave.get("dis", ""), 0)
    semitones *= -1 if octave.get("dis.place") == "below" else 1
    first = (start.bar, start.quarter - ROUNDING_QUARTERS)
    last = (end.bar, end.quarter + ROUNDING_QUARTERS)
    for bar in range(start.bar, min(end.bar, start.bar + _LONGEST_LINE_BARS) + 1):
        for placed in start.staff.bars.get(bar, ()):
            if placed.sounds_as_written and first <= (bar, placed.onset) <= last:
                for note in placed.notes:
                    note.pitch += semitones * (0 <= note.pitch + semitones < 128)


def _decorate(element: Element, start: _Point, end: _Point | None) -> None:
    """Signs that are for the notes."""
    notes = [note for placed in start.placed for note in placed.notes]
    goals = [note for placed in end.placed for note in placed.notes] if end else []
    match element.tag:
        case "slur" if notes and goals:
            notes[0].slurs += ((str(id(element)), True),)
            goals[0].slurs += ((str(id(element)), False),)
        case "tie":
            if len(notes) == len(goals) == 1 and abs(notes[0].pitch - goals[0].pitch) <= 2:
                goals[0].pitch = notes[0].pitch  # its accidental is not written again
            for note in notes:
                note.tied_on = True
            for note in goals:
                note.tied_from = True
        case "fermata":
            for placed in start.placed:
                hold(placed)
        case "trill" | "mordent" | "turn" if start.placed:
            _ornament(element, start.placed[0])
        case "arpeg" if element.get("order") != "nonarp":
            for note in notes:
                note.arpeggio = -1 if element.get("order") == "down" else 1
        case "gliss":
            for note in notes:
                note.figure = None if note.grace else Figure(Shape.GLISSANDO)
        case "breath":
            before = [p for p in start.staff.bars.get(start.bar, ()) if p.onset <= start.quarter]
            for note in notes or (before[-1].notes if before else []):
                note.marks |= Mark.BREATH.value


def _ornament(element: Element, placed: Placed) -> None:
    if placed.neighbours is None or placed.notes[0].grace:
        return
    form = element.get("form")
    shape = {
        "trill": Shape.TRILL,
        "mordent": Shape.UPPER_MORDENT if form in ("upper", "inv") else Shape.MORDENT,
        "turn": Shape.INVERTED_TURN if form in ("lower", "inv") else Shape.TURN,
    }[element.tag]
    upper, lower = (values.alter_named(element.get(f"accid{side}")) for side in ("upper", "lower"))
    top = max(placed.heads, key=lambda head: head.midi)
    altered = Scale().figure(top, shape, Decoration(upper_alter=upper, lower_alter=lower))
    placed.notes[placed.heads.index(top)].figure = Figure(
        shape,
        (placed.neighbours if upper is None else altered).above,
        (placed.neighbours if lower is None else altered).below,
        delayed=element.get("delayed") == "true",
    )
