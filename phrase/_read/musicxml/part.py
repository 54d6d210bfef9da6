"""Walking one MusicXML part, bar by bar, with a cursor in time."""

from __future__ import annotations

from dataclasses import replace
from xml.etree.ElementTree import Element

from phrase._casting.identify import Label
from phrase._read import limits
from phrase._read.musicxml.directions import BarlineReader, read_direction, read_sound
from phrase._read.musicxml.notes import NoteReader, Sound
from phrase._read.musicxml.parser import SymbolParser
from phrase._read.musicxml.values import integers, number
from phrase._read.notation.spelled import sound_once
from phrase._read.notation.written import Measure, Sign, WrittenPart

_LARGEST_METER = 1024
#: An offset only moves these. On others it is a nudge on the page, unless it says that it sounds.
_OFFSET_SIGNS = (Sign.HAIRPIN, Sign.HAIRPIN_END, Sign.DASHES_END, Sign.SWELL_WORD)


class PartReader:
    def __init__(
        self, parser: SymbolParser, sounds: dict[str | None, Sound], *, small_cues: bool
    ) -> None:
        self._parser = parser
        self._notes = NoteReader(parser, sounds, small_cues=small_cues)
        self._barlines = BarlineReader()
        self._divisions = 1.0
        self._meter = (4, 4)
        self._written_fifths: int | None = None
        self._transposed_fifths = 0
        self._repeated_bars = 0  # under a bar repeat sign, how far back it looks
        self._repeats_beats = False
        self._has_lyrics = False

    def read(self, label: Label, elements: list[Element]) -> WrittenPart:
        limits.check(len(elements), limits.BARS, "bars")
        measures: list[Measure] = []
        for element in elements:
            previous = measures[-1].number if measures else 0
            printed = element.get("number", "").strip()
            if printed[:1].isdecimal():
                measure = Measure(integers(printed)[0])
            else:  # such as "X1", the second half of a bar split by a repeat sign
                measure = Measure(previous + (not printed))
            self._read_measure(element, measure)
            if not measure.notes and 0 < self._repeated_bars <= len(measures):
                model = measures[-self._repeated_bars]
                measure.notes = [replace(note) for note in model.notes]
                measure.length, measure.only_rest = model.length, model.only_rest
            elif self._repeats_beats and not measure.notes:
                trouble = "beat repeat signs with no notes under them are not played"
                self._notes.troubles.append((trouble, measure.number))
            measures.append(measure)
        if self._has_lyrics:
            label = replace(label, has_lyrics=True)
        return WrittenPart(label, measures, self._notes.troubles)

    def _read_measure(self, element: Element, measure: Measure) -> None:
        for scale in self._notes.scales.values():
            scale.new_bar()
        barlines = []
        cursor = onset = 0.0
        note_count = 0
        for child in element:
            match child.tag:
                case "note":
                    in_chord = child.find("chord") is not None and note_count > 0
                    duration = self._duration(child)
                    if not in_chord:
                        onset, cursor = cursor, cursor + duration
                        measure.length = max(measure.length, cursor)
                    self._notes.read(child, onset, duration, measure, in_chord=in_chord)
                    self._has_lyrics = self._has_lyrics or child.find("lyric") is not None
                    note_count += 1
                case "backup":
                    cursor = max(cursor - self._quarters(child), 0.0)
                case "forward":
                    cursor += self._quarters(child)
                    # Some exporters step past the barline to place a direction.
                    nominal = 4 * self._meter[0] / self._meter[1]
                    measure.length = max(measure.length, min(cursor, nominal))
                case "direction":
                    self._direction(child, cursor, measure)
                case "sound":
                    measure.directions += read_sound(child, cursor)
                case "attributes":
                    self._attributes(child)
                case "barline":
                    barlines.append((child, cursor))
        sound_once(measure)
        unplayed = self._notes.harmonics.resolve(measure)
        self._notes.troubles += [(trouble, measure.number) for trouble in unplayed]
        self._barlines.read(barlines, measure)
        measure.only_rest = not measure.notes and note_count <= 1
        measure.meter = self._meter
        if self._written_fifths is not None:
            fifths = self._written_fifths + self._transposed_fifths
            measure.fifths = fifths if abs(fifths) <= 7 else (fifths + 6) % 12 - 6

    def _quarters(self, element: Element) -> float:
        return max(number(element.findtext("duration")), 0.0) / self._divisions

    def _duration(self, note: Element) -> float:
        if note.find("grace") is not None:
            return 0.0
        return self._quarters(note) or self._parser.note_value(note) or 0.0

    def _direction(self, element: Element, cursor: float, measure: Measure) -> None:
        offset = element.find("offset")
        moved = sounding = cursor
        if offset is not None:
            moved += number(offset.text) / self._divisions
            sounding = moved if offset.get("sound") == "yes" else cursor
        for direction in read_direction(element, sounding, self._parser):
            late = direction.sign in _OFFSET_SIGNS
            measure.directions.append(direction._replace(quarter=moved) if late else direction)
        for sound in element.findall("sound"):
            measure.directions += read_sound(sound, sounding)

    def _attributes(self, element: Element) -> None:
        for child in element:
            staff = child.get("number")
            if child.tag == "divisions" and number(child.text) >= 1e-3:
                self._divisions = number(child.text)
            elif child.tag == "time":
                self._meter = _meter(child) or self._meter
            elif child.tag == "key" and (key := self._parser.key(child)) is not None:
                if staff is None:
                    self._notes.scales.clear()
                self._notes.scales[staff].set_key(key)
                self._written_fifths = key.sharps or 0
            elif child.tag == "transpose":
                self._transpose(child, staff)
            elif (beats := child.find("beat-repeat")) is not None and beats.get("type") == "start":
                self._repeats_beats = True
            elif beats is not None:
                self._repeats_beats = False
            elif (repeat := child.find("measure-repeat")) is not None:
                starts = repeat.get("type") == "start"
                self._repeated_bars = int(number(repeat.text, 1)) if starts else 0

    def _transpose(self, transpose: Element, staff: str | None) -> None:
        chromatic = number(transpose.findtext("chromatic"))
        diatonic = number(transpose.findtext("diatonic"), round(chromatic * 7 / 12))
        if staff is None:
            self._notes.transpositions.clear()
        octaves = number(transpose.findtext("octave-change"))
        self._notes.transpositions[staff] = chromatic + 12 * octaves
        self._transposed_fifths = round(7 * chromatic - 12 * diatonic)


def _meter(time: Element) -> tuple[int, int] | None:
    """A meter such as 3+2/8 or 3/8+2/4, as one fraction."""
    fractions = [
        (sum(integers(beats.text)), sum(integers(beat_type.text)))
        for beats, beat_type in zip(time.findall("beats"), time.findall("beat-type"), strict=False)
    ]
    if not fractions or not all(beats and beat_type for beats, beat_type in fractions):
        return None
    unit = max(beat_type for _, beat_type in fractions)
    count = sum(beats * unit // beat_type for beats, beat_type in fractions)
    return (count, unit) if max(count, unit) <= _LARGEST_METER else None
