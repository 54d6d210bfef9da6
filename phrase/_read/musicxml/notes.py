"""One part's `<note>` elements."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from xml.etree.ElementTree import Element

from phrase._casting.general_midi import DRUM_STAFF, drum_on
from phrase._casting.names import plain
from phrase._read.musicxml.bends import read_bends, shared_by_chord
from phrase._read.musicxml.directions import mute_named, percent_db, read_dynamics
from phrase._read.musicxml.harmonics import Harmonics
from phrase._read.musicxml.lyrics import read_verses
from phrase._read.musicxml.parser import SymbolParser
from phrase._read.musicxml.sounds import Sound, Sounds
from phrase._read.musicxml.values import integers, number
from phrase._read.notation.passes import times_of
from phrase._read.notation.technique_words import techniques_in
from phrase._read.notation.written import (
    GRACE_QUARTERS,
    Direction,
    Figure,
    Measure,
    Note,
    Placement,
    Shape,
    Sign,
)
from phrase._read.symbols import Head, Scale
from phrase._values.score import Mark

_LOWEST_DRUM_LINE = 65  # a lower pitch in a drum part with no drum clef is a General MIDI key
_MOST_VOICES = 256
_MOST_BEAMS = 8


class NoteReader:
    def __init__(self, parser: SymbolParser, sounds: Sounds, *, small_cues: bool) -> None:
        """With `small_cues`, the file's writer calls every small note a cue."""
        self._small_cues = small_cues
        self.troubles: list[tuple[str, int]] = []
        self.scales: defaultdict[str | None, Scale] = defaultdict(Scale)  # None: every staff
        self.transpositions: dict[str | None, float] = {None: 0.0}  # semitones, by staff
        self.doublings: dict[str | None, int] = {}  # semitones, by staff
        self.clefs: dict[str, str] = {}  # by staff
        self.unplayed_staves: set[str] = set()
        self.took_pitched_instrument = False  # words have said so, as "to Glock." does
        self.divisions = 1.0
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
            self._voice = self.voice_named(voice or f"staff {staff}")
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
        if cued or staff in self.unplayed_staves or number(element.get("dynamics"), 1) <= 0:
            return
        sound, *others = self._sounds.of(element)
        if element.findtext("notehead") == "slash":
            stemless = element.findtext("stem") == "none"
            if stemless or not sound.is_drum:
                tied = element.find("tie[@type='stop']") is not None
                add_slash(measure, onset, duration, stemless=stemless, tied=tied)
                return
        note = Note(onset, duration, 0.0, self._voice, decoration.marks, hidden=hidden)
        note.syllable = element.findtext("lyric/text", "")
        if element.find("lyric") is not None:
            note.verses = tuple(read_verses(element))
        note.staff, note.tab = staff, self.clefs.get(staff) == "TAB"
        self._playback(element, note)
        head = self._pitch(element, note, sound)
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
        for index, other in enumerate(others, 1):
            twin = replace(note, voice=(note.voice - index) % _MOST_VOICES, instrument=None)
            self._pitch(element, twin, other)
            measure.notes.append(twin)
        doubling = self.doublings.get(staff, self.doublings.get(None))
        if doubling and note.instrument != "drums" and 0 <= note.pitch + doubling < 128:
            apart = (note.voice + _MOST_VOICES // 2) % _MOST_VOICES
            measure.notes.append(replace(note, pitch=note.pitch + doubling, voice=apart))

    def voice_named(self, name: str) -> int:
        return self._voices.setdefault(name, len(self._voices) % _MOST_VOICES)

    def _playback(self, element: Element, note: Note) -> None:
        if dynamics := number(element.get("dynamics")):
            note.velocity_db = percent_db(dynamics)
        if times := element.get("time-only"):
            note.times = times_of(integers(times))
        note.marks |= Mark.PIZZICATO.value * (element.get("pizzicato") == "yes")
        if mute := element.findtext("play/mute"):
            note.marks |= mute_named(mute)
        note.attack = number(element.get("attack")) / self.divisions
        note.release = number(element.get("release")) / self.divisions

    def _pitch(self, element: Element, note: Note, sound: Sound) -> Head | None:
        pitch, shape = element.find("pitch"), element.findtext("notehead", "")
        if pitch is None:
            unpitched = element.find("unpitched")
            if unpitched is None:
                return None
            line = unpitched.findtext("display-step", "") + unpitched.findtext("display-octave", "")
            note.instrument, note.pitch = "drums", sound.drum_key or drum_on(line, shape)
            return Head(note.pitch, 0, 0)
        head = self._parser.head(pitch)
        if head is None:
            return None
        drum_clef = self.clefs.get(note.staff) == "percussion"
        tuned = self.took_pitched_instrument and not drum_clef
        if (sound.is_drum and not tuned) or (drum_clef and not self._sounds.own):
            line = pitch.findtext("step", "") + pitch.findtext("octave", "")
            lined = line in DRUM_STAFF and (drum_clef or head.midi >= _LOWEST_DRUM_LINE)
            key = drum_on(line, shape) if lined and not head.alter else head.midi
            note.instrument, note.pitch = "drums", sound.drum_key or key
            return head
        note.pitch = head.midi + self.transpositions.get(note.staff, self.transpositions[None])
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
                placement = Placement(note.staff, child.get("placement") == "above", note.voice)
                for direction in read_dynamics(child, note.onset):
                    measure.place(direction, placement)
            case "arpeggiate":
                note.arpeggio = -1 if child.get("direction") == "down" else 1
            case "glissando" | "slide" if kind == "start" and not note.grace:
                note.figure = Figure(Shape.GLISSANDO)
            case "glissando" | "slide" if kind == "start":
                note.marks |= Mark.SLIDE.value
            case "technical" | "articulations":
                read_bends(child, note, self.divisions)
                note.marks |= _technique_marks(child)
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
            note.bends = note.bends or shared_by_chord(first.bends)
            if note.marks != first.marks:
                for other in self._chord:
                    other.marks = note.marks
            if first.figure and first.figure.shape in (Shape.TREMOLO, Shape.ALTERNATION):
                note.figure = first.figure
        self._chord.append(note)


def add_slash(
    measure: Measure, onset: float, duration: float, *, stemless: bool, tied: bool
) -> None:
    last = next((d for d in reversed(measure.directions) if d.sign == Sign.SLASH), None)
    if tied and last and not stemless:
        measure.directions.remove(last)
        onset, duration = last.quarter, onset + duration - last.quarter
    if duration:
        measure.directions.append(
            Direction(onset, Sign.BEAT_SLASH if stemless else Sign.SLASH, duration)
        )


def _technique_marks(technical: Element) -> int:
    """Those that music21 does not know. Tablature programs name theirs in words."""
    marks = int(Mark.MUTED | Mark.HARMON) * (technical.find("harmon-mute") is not None)
    for other in technical.iterfind("other-technical"):
        for _, value in techniques_in(plain(other.text or "").strip()):
            marks |= int(value)
    return marks


def _tie(tie: Element, note: Note) -> None:
    kind = tie.get("type")
    note.marks |= Mark.LET_RING.value * (kind == "let-ring")
    note.tied_on |= kind in ("start", "continue")
    note.tied_from |= kind in ("stop", "continue")
