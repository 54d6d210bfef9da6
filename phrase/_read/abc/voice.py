"""The notes, signs and barlines of one ABC voice."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from itertools import groupby

from phrase._casting.general_midi import PROGRAMS, drum_on
from phrase._casting.identify import Label
from phrase._read import limits
from phrase._read.chord_symbols import UNKNOWN_CHORD, chord_named, is_chord
from phrase._read.notation.words import directions_in
from phrase._read.notation.written import (
    BAR_END_SIGNS,
    Direction,
    Figure,
    Measure,
    Note,
    Shape,
    Sign,
    WrittenPart,
    chord_of,
    chord_value,
)
from phrase._read.symbols import Head
from phrase._values.score import Mark

_LENGTH = r"\d*/*\d*"
_NOTE = re.compile(rf"(\^\^?|__?|=)?([A-Ga-g])([,']*)({_LENGTH})(-?)")
_TOKEN = re.compile(
    r'"(?P<text>[^"]*)"|!(?P<sign>[^!\s|]+)!|\+(?P<old_sign>[^+\s|]+)\+|(?P<letter>[.~H-Wh-w])'
    r"|(?P<bar>:{0,9}\[?\|+\]?:*|::+)(?: ?\[?(?P<ending>\d[\d,-]*))?|\[(?P<lone_ending>\d[\d,-]*)"
    rf"|\[(?P<chord>[^\]\[|]*)\](?P<chord_length>{_LENGTH})"
    rf"|(?P<rest>[xzXZ])(?P<rest_length>{_LENGTH})"
    r"|\((?P<tuplet>[2-9](?::\d?){0,2})|(?P<broken>>{1,3}|<{1,3})|(?P<other>\{/?|[()}&-])"
    rf"|(?P<note>{_NOTE.pattern})"
)
_STEPS, _SHARPS = "CDEFGAB", "FCGDAEB"
ALTERS = {"^^": 2, "^": 1, "=": 0, "_": -1, "__": -2}
LAYERS = 16  # of one voice
_MOST_PASSES = 100
_MARKS = {
    ".": Mark.STACCATO, "staccato": Mark.STACCATO, "wedge": Mark.STACCATISSIMO,
    "tenuto": Mark.TENUTO, "L": Mark.ACCENT, ">": Mark.ACCENT, "accent": Mark.ACCENT,
    "emphasis": Mark.ACCENT, "marcato": Mark.MARCATO, "^": Mark.MARCATO, "H": Mark.FERMATA,
    "fermata": Mark.FERMATA, "invertedfermata": Mark.FERMATA, "breath": Mark.BREATH,
}  # fmt: skip
_SHAPES = {
    "T": Shape.TRILL, "trill": Shape.TRILL, "M": Shape.MORDENT, "mordent": Shape.MORDENT,
    "lowermordent": Shape.MORDENT, "P": Shape.UPPER_MORDENT, "uppermordent": Shape.UPPER_MORDENT,
    "pralltriller": Shape.UPPER_MORDENT, "~": Shape.TURN, "roll": Shape.TURN, "turn": Shape.TURN,
    "invertedturn": Shape.INVERTED_TURN, "trill(": Shape.TRILL,
}  # fmt: skip
_SIGNS = {
    "<(": (Sign.HAIRPIN, 1), "crescendo(": (Sign.HAIRPIN, 1), ">(": (Sign.HAIRPIN, -1),
    "diminuendo(": (Sign.HAIRPIN, -1), "S": (Sign.SEGNO, 0), "segno": (Sign.SEGNO, 0),
    "O": (Sign.CODA, 0), "dacoda": (Sign.TO_CODA, 0), "dacapo": (Sign.DA_CAPO, 0),
} | dict.fromkeys(("<)", ">)", "crescendo)", "diminuendo)"), (Sign.HAIRPIN_END, 0))  # fmt: skip
_STROKES = {"/": 0.5, "//": 0.25, "///": 0.125}  # quarters
_SILENT_SIGNS = re.compile(
    r"\d|(up|down)bow|open|thumb|.*phrase|[uv]|nil|none|editorial|courtesy|invisible|trill\)"
)


@dataclass
class Settings:
    """What the fields have said so far."""

    unit: float = 0.0  # quarters
    meter: tuple[int, int] = (4, 4)
    fifths: int = 0
    minor: bool = False
    alters: tuple[tuple[str, int], ...] = ()  # added to the key signature
    semitones: int = 0
    shift: int = 0  # further semitones, for playback alone
    octaves: int = 0
    clef_octaves: int = 0
    drums: str = ""  # whether notes are General MIDI's "keys", or a drum staff's "lines"
    drum_map: dict[str, int] = field(default_factory=dict)  # the whole tune's, as are the symbols
    symbols: dict[str, str] = field(default_factory=dict)


class Voice:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.label = Label()
        self.has_notes = False
        self._instrument: str | None = None  # where it has changed
        self._measures = [Measure(1)]
        self._troubles: list[tuple[str, int]] = []
        self._now = 0.0
        self._layer = 0  # raised by "&"
        self._accidentals: dict[int, float] = {}  # by step, in every octave
        self._tied: dict[int, float] = {}  # the alteration of each tied degree
        self._last: list[tuple[Note, Head]] = []
        self._last_quarters = 0.0
        self._signs: list[str] = []
        self._slurs: list[tuple[str, bool]] = []
        self._depth = 0
        self._tuplet = (1.0, 0)  # its ratio, and the notes still to come
        self._next_ratio = 1.0
        self._grace = False
        self._graces = 0

    def say(self, sign: Sign, value: float) -> None:
        self._measures[-1].directions.append(Direction(self._now, sign, value))

    def change_program(self, program: int) -> None:
        if self.has_notes:
            self._instrument = PROGRAMS[program]
        else:
            self.label = replace(self.label, program=program)

    def start_section(self, name: str) -> None:
        if name:
            self._barline("|", "")
            self._measures[-1].section, self._measures[-1].endings = name[0], frozenset()

    def read(self, music: str) -> None:
        for token in _TOKEN.finditer(music):
            if token["note"]:
                self._chord(token["note"], "")
            elif token["chord"]:
                self._chord(token["chord"], token["chord_length"])
            elif token["rest"]:
                self._rest(token["rest"], _length(token["rest_length"]))
            elif token["bar"] or token["lone_ending"]:
                self._barline(
                    token["bar"] or "|" * bool(self._now),
                    token["ending"] or token["lone_ending"] or "",
                )
            elif sign := token["sign"] or token["old_sign"] or token["letter"]:
                self._sign(self.settings.symbols.get(sign, sign) if token["letter"] else sign)
            elif token["text"]:
                self._text(token["text"])
            elif token["tuplet"]:
                self._open_tuplet(token["tuplet"])
            elif token["broken"]:
                self._break_rhythm(token["broken"])
            elif token["other"]:
                self._punctuation(token["other"])

    def finish(self) -> WrittenPart:
        self._barline("|", "")
        _close_last_endings(self._measures)
        if self.settings.drums:
            self.label = replace(self.label, instrument_name="drums")
        return WrittenPart(self.label, self._measures[:-1], self._troubles)

    def _text(self, text: str) -> None:
        if not is_chord(text):
            self._words(text.lstrip("^_<>@"))
            return
        if (chord := chord_named(text)) is None:
            self._troubles.append((UNKNOWN_CHORD, self._measures[-1].number))
        classes, bass = chord_of(chord or 0)
        by = self.settings.semitones + self.settings.shift
        moved = chord_value({(each + by) % 12 for each in classes}, (bass + by) % 12)
        self.say(Sign.CHORD, moved if chord else 0.0)

    def _words(self, text: str, *, quoted: bool = True) -> bool:
        directions = directions_in(text, self._now)
        followed = any(direction.sign != Sign.UNFOLLOWED for direction in directions)
        self._measures[-1].directions += directions if followed or quoted else []
        return followed

    def _sign(self, name: str) -> None:
        if name in _MARKS or name in _SHAPES or name in (*_STROKES, "arpeggio"):
            self._signs.append(name)
        elif name in _SIGNS:
            self.say(*_SIGNS[name])
        elif name.startswith('"'):
            self._text(name.strip('"'))
        elif len(name) == 1 and name.isalpha() and name not in "fpJR":
            return  # a letter with no meaning given
        elif not (
            self._words(name.replace("al", " al "), quoted=False) or _SILENT_SIGNS.fullmatch(name)
        ):
            self._troubles.append(
                (f"the sign !{name[:20]}! is not played", self._measures[-1].number)
            )

    def _punctuation(self, sign: str) -> None:
        if sign == "(":
            self._depth += 1
            self._slurs.append((str(self._depth), True))
        elif sign == ")" and self._depth:
            for note, _ in self._last:
                note.slurs += ((str(self._depth), False),)
            self._depth -= 1
        elif sign == "-":
            for note, head in self._last:
                note.tied_on, self._tied[head.degree] = True, head.alter
        elif sign == "&":
            self._now, self._layer = 0.0, (self._layer + 1) % LAYERS
        elif sign != ")":
            self._grace = sign != "}"

    def _open_tuplet(self, text: str) -> None:
        count, time, notes = (int(n or 0) for n in [*text.split(":"), "", ""][:3])
        compound = self.settings.meter[0] in (6, 9, 12)
        usual = 3 if count in (2, 4, 8) or (compound and count % 2 and count != 3) else 2
        self._tuplet = ((time or usual) / count, notes or count)

    def _break_rhythm(self, signs: str) -> None:
        moved = (1 - 0.5 ** len(signs)) * (1 if signs[0] == ">" else -1)
        for note, _ in self._last:
            note.duration *= 1 + moved
        if not self._layer:
            self._measures[-1].length = max(self._now + moved * self._last_quarters, 0.0)
        self._now = max(self._now + moved * self._last_quarters, 0.0)
        self._next_ratio, self._last_quarters = 1 - moved, 0.0

    def _advance(self, length: float) -> float:
        """Move on by one note or rest, and return what tuplets and broken rhythm make of a unit."""
        ratio, left = self._tuplet
        unit = self.settings.unit * self._next_ratio * (ratio if left else 1)
        self._tuplet, self._next_ratio = (ratio, max(left - 1, 0)), 1.0
        self._last_quarters = length * unit
        self._now += self._last_quarters
        measure = self._measures[-1]
        measure.length, measure.meter = max(measure.length, self._now), self.settings.meter
        fifths = self.settings.fifths + 7 * self.settings.semitones
        measure.fifths = fifths if abs(fifths) <= 7 else (fifths + 6) % 12 - 6
        measure.minor = self.settings.minor
        return unit

    def _rest(self, letter: str, length: float) -> None:
        if letter.isupper():  # whole bars
            beats, beat_type = self.settings.meter
            for _ in range(int(min(length, limits.BARS + 1))):
                self._barline("|", "")
                self._advance(4 * beats / beat_type / self.settings.unit)
        else:
            onset = self._now
            self._advance(length)
            if any(_MARKS.get(name) == Mark.FERMATA for name in self._signs):
                held = Direction(onset, Sign.FERMATA, self._last_quarters)
                self._measures[-1].directions.append(held)
        self._last, self._signs = [], []

    def _chord(self, text: str, length: str) -> None:
        members = _NOTE.findall(re.sub(r'![^!]*!|"[^"]*"', "", text))
        if not members:
            return
        measure, onset, tied = self._measures[-1], self._now, self._tied
        unit = (
            self.settings.unit
            if self._grace
            else self._advance(_length(members[0][3]) * _length(length))
        )
        self._graces += self._grace
        signs = [] if self._grace else self._signs
        self._last, self._tied = [], {}
        for accidental, letter, octave, own_length, tie in members:
            degree = _STEPS.index(letter.upper()) + 7 * (4 + letter.islower())
            degree += 7 * (octave.count("'") - octave.count(","))
            line = f"{letter.upper()}{degree // 7}"
            degree += 7 * (self.settings.octaves + self.settings.clef_octaves)
            if accidental:
                self._accidentals[degree % 7] = ALTERS[accidental]
            head = self._head(degree)
            head = Head.spelled(degree, tied[degree]) if degree in tied and not accidental else head
            quarters = unit * _length(own_length) * _length(length)
            note = Note(onset, quarters, head.midi, self._layer, instrument=self._instrument)
            if self.settings.drums:
                usual = drum_on(line, "") if self.settings.drums == "lines" else head.midi
                note.pitch = self.settings.drum_map.get(accidental + letter + octave, usual)
                note.instrument = "drums"
            else:
                note.pitch += self.settings.semitones + self.settings.shift
            if not 0 <= note.pitch < 128:
                self._troubles.append(("notes beyond hearing are left out", measure.number))
                continue
            note.grace, note.slurs = self._graces * self._grace, tuple(self._slurs)
            note.tied_from, note.tied_on, note.arpeggio = (
                degree in tied,
                bool(tie),
                "arpeggio" in signs,
            )
            for name in signs:
                note.marks |= _MARKS.get(name, 0)
                if name in _STROKES:
                    note.figure = Figure(Shape.TREMOLO, stroke_quarters=_STROKES[name])
                elif name in _SHAPES:
                    above, below = (abs(self._head(degree + n).midi - head.midi) for n in (1, -1))
                    note.figure = Figure(_SHAPES[name], max(above, 1), max(below, 1))
            if tie:
                self._tied[degree] = head.alter
            self._last.append((note, head))
            measure.notes.append(note)
        self.has_notes, self._slurs = True, []
        signs.clear()

    def _head(self, degree: int) -> Head:
        step = _STEPS[degree % 7]
        in_key = (self.settings.fifths - _SHARPS.index(step) + 6) // 7
        alter = self._accidentals.get(degree % 7, dict(self.settings.alters).get(step, in_key))
        return Head.spelled(degree, alter)

    def _barline(self, line: str, ending: str) -> None:
        measures = self._measures
        if line and measures[-1].length:
            limits.check(len(measures), limits.BARS, "bars")
            last = measures[-1]
            if len(measures) == 1 and last.length < 4 * last.meter[0] / last.meter[1] - 0.01:
                last.number = 0
            measures.append(Measure(last.number + 1, endings=last.endings))
            self._now, self._layer, self._accidentals, self._grace = 0.0, 0, {}, False
        opened = measures[-1]
        for closed in measures[-2:-1] if line else ():
            if line.startswith(":"):
                closed.plays = 2 if "|" not in line else len(line) - len(line.lstrip(":")) + 1
            closed.double_bar |= "||" in line
            closed.final_bar |= "]" in line
            closed.directions += [
                d._replace(quarter=closed.length)
                for d in opened.directions
                if d.sign in BAR_END_SIGNS
            ]
            opened.directions = [d for d in opened.directions if d.sign not in BAR_END_SIGNS]
        opened.opens_repeat |= line.endswith(":")
        if ending or len(line) > 1:
            spans = re.findall(r"(\d{1,3})(?:-(\d{1,3}))?", ending)
            passes = (n for a, b in spans for n in range(int(a), int(b or a) + 1))
            opened.endings = frozenset(n for n in passes if 0 < n <= _MOST_PASSES)


def _close_last_endings(measures: list[Measure]) -> None:
    """A last ending that no double bar closes is as long as the first."""
    runs = [list(run) for _, run in groupby(measures, lambda measure: measure.endings)]
    for first, last, after in zip(runs, runs[1:], [*runs[2:], []], strict=False):
        goes_on = after and min(after[0].endings, default=0) > 1
        if first[-1].plays and first[0].endings and not goes_on:
            for measure in last[len(first) :]:
                measure.endings = frozenset()


def _length(text: str) -> float:
    """In unit notes, from "3", "/", "3/2" or nothing."""
    above, slashes, below = (text.partition("/")[0], text.count("/"), text.rpartition("/")[2])
    divisor = int(below[:9]) if slashes and below else 2 ** min(slashes, 9)
    return (int(above[:9] or 1) or 1) / (divisor or 1)
