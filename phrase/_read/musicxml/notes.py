"""One part's `<note>` elements."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from phrase._casting.general_midi import SNARE_KEY
from phrase._read.musicxml.directions import read_dynamics
from phrase._read.musicxml.harmonics import Harmonics
from phrase._read.musicxml.parser import SymbolParser
from phrase._read.musicxml.values import number
from phrase._read.notation.written import (
    GRACE_QUARTERS,
    Direction,
    Figure,
    Measure,
    Note,
    Shape,
    Sign,
)
from phrase._read.symbols import Head, Scale
from phrase._values.score import Mark

#: The usual drum set staff, for files that do not say which drum a line means.
_DRUM_STAFF = {
    "D4": 44, "E4": 35, "F4": 36, "G4": 41, "A4": 43, "B4": 45, "C5": 38,
    "D5": 47, "E5": 50, "F5": 51, "G5": 42, "A5": 49, "B5": 57,
}  # fmt: skip
_MOST_VOICES = 256
_MOST_BEAMS = 8


@dataclass(frozen=True)
class Sound:
    """One of a part's instruments."""

    instrument: str | None  # None for the part's own
    drum_key: int | None
    is_drum: bool  # even where its notes are written with a pitch


class NoteReader:
    def __init__(
        self, parser: SymbolParser, sounds: dict[str | None, Sound], *, small_cues: bool
    ) -> None:
        """With `small_cues`, the file's writer calls every small note a cue."""
        self._small_cues = small_cues
        self.troubles: list[tuple[str, int]] = []
        self.scales: defaultdict[str | None, Scale] = defaultdict(Scale)  # None: every staff
        self.transpositions: dict[str | None, float] = {None: 0.0}  # semitones, by staff
        self.harmonics = Harmonics()
        self._parser = parser
        self._sounds = sounds
        self._voices: dict[str, int] = {}
        self._chord: list[Note] = []
        self._voice = 0
        self._graces = 0
        self._trilling: set[int] = set()  # voices under a wavy line

    def read(
        self, element: Element, onset: float, duration: float, measure: Measure, *, in_chord: bool
    ) -> None:
        staff = element.findtext("staff", "1")
        voice = element.findtext("voice")
        if voice or not in_chord:
            voices = self._voices
            self._voice = voices.setdefault(voice or f"staff {staff}", len(voices) % _MOST_VOICES)
        if not in_chord:
            self._chord = []
        notations = element.findall("notations")
        decoration = self._parser.decoration(notations)
        if decoration.caesura:
            measure.directions.append(Direction(onset + duration, Sign.CAESURA))
        if element.find("rest") is not None:
            self._trilling.discard(self._voice)
            if decoration.marks & Mark.FERMATA.value and duration:
                measure.directions.append(Direction(onset, Sign.FERMATA, duration))
            return
        hidden = element.get("print-object") == "no"
        cued = element.find("cue") is not None and not (hidden or self._small_cues)
        if cued or number(element.get("dynamics"), 1) <= 0:
            return
        note = Note(onset, duration, 0.0, self._voice, decoration.marks, hidden=hidden)
        note.syllable = element.findtext("lyric/text", "")
        head = self._pitch(element, note, staff)
        grace = element.find("grace")
        if head is None or not 0 <= note.pitch < 128 or (duration <= 0 and grace is None):
            self.troubles.append(
                ("notes with no usable pitch or length are left out", measure.number)
            )
            return
        if grace is not None:
            self._grace(element, grace, note, in_chord=in_chord)
        for tie in element.findall("tie"):
            _tie(tie, note)
        trilled = note.voice in self._trilling
        for notation in notations:
            for child in notation:
                trilled |= self._notation(child, element, note, measure)
        scale = self.scales[staff if staff in self.scales else None]
        scale.hear(head)
        shape = decoration.shape or (Shape.TRILL if trilled and not in_chord else None)
        if shape and not note.grace:
            note.figure = scale.figure(head, shape, decoration)
        self.troubles += [(trouble, measure.number) for trouble in decoration.unplayed]
        self._join_chord(note)
        self.harmonics.hear(element, note)
        measure.notes.append(note)

    def _pitch(self, element: Element, note: Note, staff: str) -> Head | None:
        instrument = element.find("instrument")
        sound = self._sounds[None]
        if instrument is not None:
            sound = self._sounds.get(instrument.get("id"), sound)
        pitch = element.find("pitch")
        if pitch is None:
            unpitched = element.find("unpitched")
            if unpitched is None:
                return None
            line = unpitched.findtext("display-step", "") + unpitched.findtext("display-octave", "")
            note.instrument = "drums"
            note.pitch = sound.drum_key or _DRUM_STAFF.get(line, SNARE_KEY)
            return Head(note.pitch, 0, 0)
        head = self._parser.head(pitch)
        if head is None:
            return None
        if sound.is_drum and sound.drum_key:
            note.instrument, note.pitch = "drums", sound.drum_key
            return head
        note.pitch = head.midi + self.transpositions.get(staff, self.transpositions[None])
        if sound.instrument == "pizzicato":
            note.marks |= Mark.PIZZICATO.value
        elif sound.instrument != "strings":  # how MuseScore names a tremolo
            note.instrument = sound.instrument
        return head

    def _grace(self, element: Element, grace: Element, note: Note, *, in_chord: bool) -> None:
        self._graces += not in_chord or not self._graces
        note.grace = self._graces
        note.duration = self._parser.note_value(element) or GRACE_QUARTERS
        note.leans = grace.get("slash") != "yes" and "steal-time-previous" not in grace.attrib

    def _notation(self, child: Element, element: Element, note: Note, measure: Measure) -> bool:
        """Apply one child of `<notations>`, and say whether it puts the note under a trill."""
        kind = child.get("type")
        match child.tag:
            case "slur" if kind in ("start", "stop"):
                note.slurs += ((child.get("number", "1"), kind == "start"),)
            case "tied":
                _tie(child, note)
            case "dynamics":
                measure.directions += read_dynamics(child, note.onset)
            case "arpeggiate":
                note.arpeggio = -1 if child.get("direction") == "down" else 1
            case "glissando" | "slide" if kind == "start" and not note.grace:
                note.figure = Figure(Shape.GLISSANDO)
            case "ornaments":
                tremolo = child.find("tremolo")
                if tremolo is not None and tremolo.get("type") != "stop" and not note.grace:
                    note.figure = self._tremolo(tremolo, element)
                ends = [line.get("type") for line in child.findall("wavy-line")]
                if "stop" in ends:
                    self._trilling.discard(note.voice)
                elif "start" in ends:
                    self._trilling.add(note.voice)
                return "start" in ends
        return False

    def _tremolo(self, tremolo: Element, element: Element) -> Figure:
        shape = Shape.ALTERNATION if tremolo.get("type") == "start" else Shape.TREMOLO
        beams = min(int(number(tremolo.text, 3)), _MOST_BEAMS)
        if beams <= 0 or tremolo.get("type") == "unmeasured":
            return Figure(shape)
        # Strokes through a stem add to the note's own flags, and share its tuplet.
        value = self._parser.note_value(element) or 1.0
        flagged = min(2.0 ** math.floor(math.log2(value)), 1.0)
        actual = number(element.findtext("time-modification/actual-notes"), 1) or 1
        tuplet = number(element.findtext("time-modification/normal-notes"), 1) / actual
        if shape == Shape.ALTERNATION and tuplet <= 0.5:
            tuplet *= 2  # each of the two notes is drawn with the length of both
        return Figure(shape, stroke_quarters=flagged * tuplet / 2**beams)

    def _join_chord(self, note: Note) -> None:
        """Articulations and tremolos are written on one head and meant for all."""
        if self._chord and self._chord[0].voice == note.voice:
            first = self._chord[0]
            note.marks |= first.marks
            if note.marks != first.marks:
                for other in self._chord:
                    other.marks = note.marks
            if first.figure and first.figure.shape in (Shape.TREMOLO, Shape.ALTERNATION):
                note.figure = first.figure
        self._chord.append(note)


def _tie(tie: Element, note: Note) -> None:
    kind = tie.get("type")
    note.tied_on |= kind in ("start", "continue")
    note.tied_from |= kind in ("stop", "continue")
