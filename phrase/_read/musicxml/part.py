"""Walking one MusicXML part, bar by bar, with a cursor in time."""

from __future__ import annotations

from dataclasses import replace
from xml.etree.ElementTree import Element

from phrase._read import limits
from phrase._read.chord_symbols import UNKNOWN_CHORD
from phrase._read.musicxml.directions import BarlineReader, read_direction, read_sound
from phrase._read.musicxml.notes import NoteReader, add_slash
from phrase._read.musicxml.parser import SymbolParser
from phrase._read.musicxml.sounds import Sounds
from phrase._read.musicxml.values import integers, number
from phrase._read.notation.spelled import sound_once
from phrase._read.notation.written import Direction, Measure, Placement, Sign, WrittenPart
from phrase._values.sheet import Marker

_LARGEST_METER = 1024
_LEAST_DIVISIONS = 1e-3
#: An offset only moves these. On others it is a nudge on the page, unless it says that it sounds.
_OFFSET_SIGNS = (Sign.HAIRPIN, Sign.HAIRPIN_END, Sign.DASHES_END, Sign.SWELL_WORD)


class PartReader:
    def __init__(self, parser: SymbolParser, sounds: Sounds, *, small_cues: bool) -> None:
        self._parser = parser
        self._notes = NoteReader(parser, sounds, small_cues=small_cues)
        self._barlines = BarlineReader()
        self._sounds = sounds
        self._meter = (4, 4)
        self._written_fifths: int | None = None
        self._transposed_fifths = 0
        self._minor = False
        self._repeated_bars: dict[str | None, int] = {}  # by staff: how far back its sign looks
        self._slashed: dict[str | None, bool] = {}  # by staff: whether its slashes have stems
        self._sostenuto: str | None = None  # the number of that pedal's line
        self._repeats_beats = False
        self._has_lyrics = False
        self._first_clef = ""

    def read(self, elements: list[Element]) -> WrittenPart:
        limits.check(len(elements), limits.BARS, "bars")
        self._notes.divisions = self._opening_divisions(elements)
        measures: list[Measure] = []
        for element in elements:
            previous = measures[-1].number if measures else 0
            printed = element.get("number", "").strip()
            if printed[:1].isdecimal():
                measure = Measure(integers(printed)[0])
            else:  # such as "X1", the second half of a bar split by a repeat sign
                measure = Measure(previous + (not printed))
            self._read_measure(element, measure)
            self._repeat_bars(measure, measures)
            if self._repeats_beats and not measure.notes:
                trouble = "beat repeat signs with no notes under them are not played"
                self._notes.troubles.append((trouble, measure.number))
            measures.append(measure)
        for first in measures[:1]:
            stated = {d.sign for d in first.directions if not d.quarter}
            first.directions += [d for d in self._sounds.opening if d.sign not in stated]
        label = replace(self._sounds.label, has_lyrics=self._has_lyrics, clef=self._first_clef)
        return WrittenPart(label, measures, self._notes.troubles)

    def _opening_divisions(self, elements: list[Element]) -> float:
        """Notes that come before any `<divisions>` use the first, unless they are drawn as if 1."""
        stated = (number(e.text) for bar in elements for e in bar.iterfind("attributes/divisions"))
        first = next((each for each in stated if each >= _LEAST_DIVISIONS), 1.0)
        for note in (note for bar in elements[:1] for note in bar.iterfind("note[pitch]")):
            duration, drawn = number(note.findtext("duration")), self._parser.note_value(note)
            if duration > 0 and drawn:
                return 1.0 if duration == drawn else first
        return first

    def _repeat_bars(self, measure: Measure, earlier: list[Measure]) -> None:
        filled = {note.staff for note in measure.notes}
        for staff, back in self._repeated_bars.items():
            if 0 < back <= len(earlier):
                model = earlier[-back]
                own = [n for n in model.notes if staff in (None, n.staff) and n.staff not in filled]
                measure.notes += map(replace, own)
                if own and not filled:
                    measure.length, measure.only_rest = model.length, model.only_rest

    def _slash_staves(self, measure: Measure) -> None:
        """Under slash notation, notes on one line only carry the rhythm. Others sound."""
        for staff, stems in self._slashed.items():
            own = [n for n in measure.notes if staff in (None, n.staff) and n.instrument != "drums"]
            if len({note.pitch for note in own}) == 1:
                measure.notes = [note for note in measure.notes if note not in own]
                for note in own:
                    add_slash(
                        measure, note.onset, note.duration, stemless=not stems, tied=note.tied_from
                    )
            elif not measure.notes:
                measure.directions.append(Direction(0.0, Sign.BEAT_SLASH))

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
                    self._sound(child, cursor, measure, printed=False)
                case "harmony":
                    self._harmony(child, cursor, measure)
                case "attributes":
                    self._attributes(child)
                case "barline":
                    barlines.append((child, cursor))
        sound_once(measure)
        self._slash_staves(measure)
        for grace in (note for note in measure.notes if note.leans):
            grace.leans = any(n.onset == grace.onset and not n.grace for n in measure.notes)
        unplayed = self._notes.harmonics.resolve(measure)
        self._notes.troubles += [(trouble, measure.number) for trouble in unplayed]
        self._barlines.read(barlines, measure)
        measure.only_rest = not measure.notes and note_count <= 1
        measure.meter, measure.minor = self._meter, self._minor
        measure.transposition = self._notes.transpositions.get(
            "1", self._notes.transpositions[None]
        )
        if self._written_fifths is not None:
            fifths = self._written_fifths + self._transposed_fifths
            measure.fifths = fifths if abs(fifths) <= 7 else (fifths + 6) % 12 - 6

    def _quarters(self, element: Element) -> float:
        return max(number(element.findtext("duration")), 0.0) / self._notes.divisions

    def _duration(self, note: Element) -> float:
        if note.find("grace") is not None:
            return 0.0
        return self._quarters(note) or self._parser.note_value(note) or 0.0

    def _direction(self, element: Element, cursor: float, measure: Measure) -> None:
        offset = element.find("offset")
        moved = sounding = cursor
        if offset is not None:
            moved += number(offset.text) / self._notes.divisions
            sounding = moved if offset.get("sound") == "yes" else cursor
        placement = self._placement(element)
        for direction in read_direction(element, sounding, self._parser):
            direction = self._of_its_pedal(direction, element)
            self._notes.took_pitched_instrument |= direction.sign == Sign.CHANGE_TO
            late = direction.sign in _OFFSET_SIGNS
            measure.place(direction._replace(quarter=moved) if late else direction, placement)
        for rehearsal in element.iterfind("direction-type/rehearsal"):
            measure.markers += (Marker(cursor, rehearsal.text or ""),)
        for sound in element.findall("sound"):
            printed = element.find("direction-type/dynamics") is not None
            self._sound(
                sound,
                cursor if sound.find("offset") is not None else sounding,
                measure,
                printed=printed,
            )

    def _placement(self, direction: Element) -> Placement:
        heights = (number(c.get("default-y")) for c in direction.iterfind("direction-type/*"))
        side = direction.get("placement") or ("above" if next(heights, 0) > 0 else "below")
        wedge, voice = direction.find("direction-type/wedge"), direction.findtext("voice")
        return Placement(
            direction.findtext("staff", "1"),
            above=side == "above",
            voice=self._notes.voice_named(voice) if voice else None,
            line="" if wedge is None else wedge.get("number", "1"),
        )

    def _of_its_pedal(self, direction: Direction, element: Element) -> Direction:
        """One sign stops either pedal, and only its number says which."""
        pedal = element.find("direction-type/pedal")
        line = None if pedal is None else pedal.get("number", "1")
        if line and direction.sign == Sign.SOSTENUTO:
            self._sostenuto = line
        elif line and line == self._sostenuto and direction[1:] == (Sign.PEDAL, 0):
            self._sostenuto = None
            return direction._replace(sign=Sign.SOSTENUTO)
        return direction

    def _offset(self, element: Element) -> float:
        return number(element.findtext("offset")) / self._notes.divisions

    def _sound(self, sound: Element, cursor: float, measure: Measure, *, printed: bool) -> None:
        self._sounds.change(sound)
        measure.directions += read_sound(sound, cursor + self._offset(sound), printed=printed)

    def _harmony(self, harmony: Element, cursor: float, measure: Measure) -> None:
        if harmony.find("root") is None:  # a numeral is an analysis
            return
        if (chord := self._parser.chord(harmony)) is None:
            self._notes.troubles.append((UNKNOWN_CHORD, measure.number))
        quarter = max(cursor + self._offset(harmony), 0.0)
        measure.directions.append(Direction(quarter, Sign.CHORD, chord or 0.0))

    def _attributes(self, element: Element) -> None:
        for child in element:
            staff = child.get("number")
            if child.tag == "divisions" and number(child.text) >= _LEAST_DIVISIONS:
                self._notes.divisions = number(child.text)
            elif child.tag == "time":
                self._meter = _meter(child) or self._meter
            elif child.tag == "key" and (key := self._parser.key(child)) is not None:
                if staff is None:
                    self._notes.scales.clear()
                self._notes.scales[staff].set_key(key)
                self._written_fifths = key.sharps or 0
                self._minor = child.findtext("mode", "").strip() in ("minor", "aeolian")
            elif child.tag == "transpose":
                self._transpose(child, staff)
            elif child.tag == "clef":
                self._notes.clefs[staff or "1"] = child.findtext("sign", "")
                self._first_clef = self._first_clef or child.findtext("sign", "")
            elif kind := child.findtext("staff-type"):
                self._notes.unplayed_staves.discard(staff or "1")
                if kind in ("ossia", "cue") or (kind == "alternate" and staff not in (None, "1")):
                    self._notes.unplayed_staves.add(staff or "1")
            elif (slash := child.find("slash")) is not None:
                self._slashed[staff] = slash.get("use-stems") == "yes"
                if slash.get("type") != "start":
                    del self._slashed[staff]
            elif (beats := child.find("beat-repeat")) is not None and beats.get("type") == "start":
                self._repeats_beats = True
            elif beats is not None:
                self._repeats_beats = False
            elif (repeat := child.find("measure-repeat")) is not None:
                starts = repeat.get("type") == "start"
                if staff is None:
                    self._repeated_bars.clear()
                self._repeated_bars[staff] = int(number(repeat.text, 1)) if starts else 0

    def _transpose(self, transpose: Element, staff: str | None) -> None:
        chromatic = number(transpose.findtext("chromatic"))
        diatonic = number(transpose.findtext("diatonic"), round(chromatic * 7 / 12))
        if staff is None:
            self._notes.transpositions.clear()
            self._notes.doublings.clear()
        double = transpose.find("double")
        above = double is not None and double.get("above") == "yes"
        self._notes.doublings[staff] = 0 if double is None else 12 if above else -12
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
