"""Write a study as MusicXML, at written pitch and without a key signature."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise, product
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from phrase._etude.composing import BEATS_A_BAR, DYNAMIC_NAMES, Figure, Study
from phrase._etude.parts import Part

_HEADER = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
    ' "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_HELD_ADVICE = (
    "Slur only as marked, and hold each note without a dot for its full length.",
    "Breathe in the rests. After a slip, start a new take.",
)
_STRUCK_ADVICE = (
    "Play each note once and let it ring; damp it in the rest.",
    "Make the dynamics clearly different. After a slip, start a new take.",
)
#: The sign, its line, and the pitch on the middle line.
_CLEFS = {"treble": ("G", 2, 71), "alto": ("C", 3, 60), "tenor": ("C", 4, 57), "bass": ("F", 4, 50)}
_EASY_REACH = 13  # semitones from the middle line: two ledger lines
_DIVISIONS = 4  # of a beat
_TYPES = {0.25: "16th", 0.5: "eighth", 1: "quarter", 2: "half", 3: "half"}
_ACCIDENTALS = {-1: "flat", 0: "natural", 1: "sharp"}
_KEYS = {10: "B♭", 9: "A", 7: "G", 5: "F", 3: "E♭"}  # by the transposition within an octave
_STEPS = "FCGDAEB"  # along the line of fifths, on which C is 0
_PAGE, _PAGE_MARGIN = (1200, 1697), 80  # A4, in tenths of a staff space, with a 7 mm staff


def musicxml(study: Study, instrument: str, part: Part) -> str:
    name = "".join(letter if letter.isprintable() else " " for letter in instrument)
    key = _KEYS.get(part.transposition % 12)
    title = f"Study for {name}" + (f" in {key}" if key and " in " not in name else "")
    root = Element("score-partwise", version="4.0")
    _add(root, "work/work-title", title)
    _add(root, "identification/encoding/software", "phrase")
    _page(root, title, _STRUCK_ADVICE if study.struck else _HELD_ADVICE)
    entry = _add(root, "part-list/score-part", id="P1")
    _add(entry, "part-name", name, {"print-object": "no"})
    staff = _Staff(_add(root, "part", id="P1"), part, study.tempo)
    for figure in study.figures:
        staff.write(figure)
    _add(_add(staff.bar, "barline", location="right"), "bar-style", "light-heavy")
    indent(root)
    return f"{_HEADER}{tostring(root, 'unicode')}\n"


def spell(pitches: Sequence[int]) -> tuple[int, ...]:
    """Return places on the line of fifths that make the fewest augmented intervals."""
    choices = [[n for n in range(-6, 11) if (7 * n - pitch) % 12 == 0] for pitch in pitches]

    def awkwardness(fifths: tuple[int, ...]) -> float:
        odd = sum(max(abs(a - b) - 5, 0) for a, b in pairwise(fifths))
        return odd + sum(abs(n - 2) for n in fifths) / 4

    return min(product(*choices), key=awkwardness)


def _add(
    parent: Element, path: str, text: object = None, more: dict[str, str] | None = None, **keys: str
) -> Element:
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = None if text is None else str(text)
    parent.attrib |= keys | (more or {})
    return parent


def _page(root: Element, title: str, advice: Sequence[str]) -> None:
    (width, height), defaults = _PAGE, _add(root, "defaults")
    scaling = _add(defaults, "scaling")
    _add(scaling, "millimeters", 7)
    _add(scaling, "tenths", 40)
    layout = _add(defaults, "page-layout")
    _add(layout, "page-height", height)
    _add(layout, "page-width", width)
    margins = _add(layout, "page-margins", type="both")
    for side in ("left", "right", "top", "bottom"):
        _add(margins, f"{side}-margin", _PAGE_MARGIN)
    lines = [(title, 0, 20), *((line, 55 + 25 * n, 10) for n, line in enumerate(advice))]
    for text, drop, points in lines:
        credit = _add(root, "credit", page="1")
        _add(credit, "credit-type", "subtitle" if drop else "title")
        place = {"default-x": width // 2, "default-y": height - _PAGE_MARGIN - drop}
        look = {key: str(value) for key, value in (place | {"font-size": points}).items()}
        _add(credit, "credit-words", text, look, justify="center", valign="top")


class _Staff:
    def __init__(self, element: Element, part: Part, tempo: int) -> None:
        self.element, self.part, self.tempo = element, part, tempo
        self.clef, self.dynamic = "", -1
        # The alteration of each step and octave that this bar and the last have sounded.
        self.altered: dict[tuple[str, int], int] = {}
        self.altered_before: dict[tuple[str, int], int] = {}

    @property
    def bar(self) -> Element:
        return self.element[-1]

    def write(self, figure: Figure) -> None:
        written = [pitch - self.part.transposition for pitch in figure.pitches]
        self._open_bar()
        self._set_clef(written)
        if figure.dynamic != self.dynamic:
            self.dynamic = figure.dynamic
            direction = _add(self.bar, "direction", placement="below")
            _add(direction, f"direction-type/dynamics/{DYNAMIC_NAMES[figure.dynamic]}")
        room: float = BEATS_A_BAR
        slurs = pairwise((*figure.slurred, False))
        for pitch, fifths, beats, (slurred, goes_on) in zip(
            written, spell(written), figure.beats, slurs, strict=True
        ):
            slur = "" if slurred == goes_on else "start" if goes_on else "stop"
            ties: list[str] = []
            while beats:
                if not room:
                    self._open_bar()
                    room = BEATS_A_BAR
                length = min(beats, room)
                beats, room = beats - length, room - length
                ties += ["start"] * bool(beats)
                note = self._note(pitch, fifths, length, ties)
                _beam(note, length, BEATS_A_BAR - room)
                _notations(note, ties, "" if beats else slur, figure.staccato)
                ties = ["stop"]
        rest = _add(self.bar, "note")
        _add(rest, "rest")
        _add(rest, "duration", round(_DIVISIONS * room))
        _add(rest, "type", _TYPES[room])

    def _open_bar(self) -> None:
        _add(self.element, "measure", number=str(len(self.element) + 1))
        self.altered_before, self.altered = self.altered, {}

    def _set_clef(self, written: list[int]) -> None:
        def reach(clef: str) -> int:
            return max(abs(pitch - _CLEFS[clef][2]) for pitch in written)

        first, clef = not self.clef, self.clef or self.part.clefs[0]
        if reach(clef) > _EASY_REACH:
            clef = min(self.part.clefs, key=reach)
        if clef == self.clef:
            return
        self.clef, attributes = clef, _add(self.bar, "attributes")
        if first:
            _add(attributes, "divisions", _DIVISIONS)
            _add(attributes, "key/fifths", 0)
            time = _add(attributes, "time")
            _add(time, "beats", BEATS_A_BAR)
            _add(time, "beat-type", 4)
        sign = _add(attributes, "clef")
        _add(sign, "sign", _CLEFS[clef][0])
        _add(sign, "line", _CLEFS[clef][1])
        if first:
            self._transpose(attributes)
            self._mark_tempo()

    def _transpose(self, attributes: Element) -> None:
        if self.part.transposition:
            octaves = int(self.part.transposition / 12)
            semitones = self.part.transposition - 12 * octaves
            transpose = _add(attributes, "transpose")
            _add(transpose, "diatonic", round(semitones * 7 / 12))
            _add(transpose, "chromatic", semitones)
            if octaves:
                _add(transpose, "octave-change", octaves)

    def _mark_tempo(self) -> None:
        direction = _add(self.bar, "direction", placement="above")
        metronome = _add(direction, "direction-type/metronome")
        _add(metronome, "beat-unit", "quarter")
        _add(metronome, "per-minute", self.tempo)
        _add(direction, "sound", tempo=str(self.tempo))

    def _note(self, pitch: int, fifths: int, beats: float, ties: list[str]) -> Element:
        alter, place = divmod(fifths + 1, len(_STEPS))
        line = _STEPS[place], (pitch - alter) // 12 - 1
        note = _add(self.bar, "note")
        sound = _add(note, "pitch")
        _add(sound, "step", line[0])
        if alter:
            _add(sound, "alter", alter)
        _add(sound, "octave", line[1])
        _add(note, "duration", round(_DIVISIONS * beats))
        for tie in ties:
            _add(note, "tie", type=tie)
        _add(note, "type", _TYPES[beats])
        if beats == 3:
            _add(note, "dot")
        if "stop" not in ties:
            reminder = line not in self.altered and self.altered_before.get(line, alter) != alter
            if reminder or alter != self.altered.get(line, 0):
                _add(note, "accidental", _ACCIDENTALS[alter])
            self.altered[line] = alter
        return note


def _beam(note: Element, beats: float, ends_at: float) -> None:
    """Short notes fill whole beats, and are beamed by the beat."""
    place = "end" if ends_at % 1 == 0 else "begin" if ends_at % 1 == beats else "continue"
    for number, longest in enumerate((0.5, 0.25), 1):
        if beats <= longest:
            _add(note, "beam", place, number=str(number))


def _notations(note: Element, ties: list[str], slur: str, staccato: bool) -> None:
    if ties or slur or staccato:
        notations = _add(note, "notations")
        for tie in ties:
            _add(notations, "tied", type=tie)
        if slur:
            _add(notations, "slur", type=slur)
        if staccato:
            _add(notations, "articulations/staccato")
