"""Humdrum kern. music21 reads each distinct token, and a walk down the spines places them.

music21's own walk takes time quadratic in the length, and loses slurs, hairpins and endings.
"""

from __future__ import annotations

import html
import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from music21 import instrument, key, meter, tempo
from music21.humdrum.spineParser import hdStringToNote, kernTandemToObject

from phrase._casting.identify import Label, stated_instrument
from phrase._read import limits
from phrase._read.notation.words import directions_in
from phrase._read.notation.written import (
    GRACE_QUARTERS,
    SAME_QUARTERS,
    Direction,
    Measure,
    Note,
    Sign,
    WrittenPart,
    WrittenScore,
)
from phrase._read.problems import Unreadable, music21_silenced
from phrase._read.symbols import MALFORMED, Decoration, Head, Scale, decoration_of
from phrase._values.score import Mark

_HAIRPINS = {
    "<": (Sign.HAIRPIN, 1),
    ">": (Sign.HAIRPIN, -1),
    "[": (Sign.HAIRPIN_END, 0),
    "]": (Sign.HAIRPIN_END, 0),
}
#: Beams, stems, slurs, ties, appoggiaturas and editorial signs: what music21 need not see.
_NOT_THE_NOTE = re.compile(r"[LJKk/\\(){}\[\]_&<>xXyY?Pp]")
_TWO_STAVES = (None, "piano", "harpsichord", "organ", "harp")
_VOICES_A_STAFF = 16
_LARGEST_METER = 1024


@dataclass
class _Staff:
    """A **kern spine, with all that splits from it."""

    label: Label = field(default_factory=Label)
    part: str = ""  # as in "*part2"
    measures: list[Measure] = field(default_factory=lambda: [Measure(0)])
    scale: Scale = field(default_factory=Scale)
    troubles: list[tuple[str, int]] = field(default_factory=list)


@dataclass
class _Spine:
    kind: str
    staff: _Staff | None  # for dynamics and lyrics, the staff on its left
    voice: int = 0
    busy_until: float = 0.0


def read_kern(text: str) -> WrittenScore:
    reader = _Reader(set(re.findall(r"^\*>([^\s\[]+)\s", text, re.MULTILINE)))
    lines = iter(text.splitlines())
    with music21_silenced():
        for number, line in enumerate(lines, 1):
            reader.read(line.rstrip(), number)
            if reader.staves and not reader.spines:
                break
        else:
            raise Unreadable("the kern text is truncated: its spines never end")
    score = WrittenScore(_parts(reader.staves[::-1]))  # kern puts the lowest staff first
    score.title, score.composer = _reference("OTL", text), _reference("COM", text)
    if listed := re.search(r"^\*>\[([^\]\n]*)\]", text, re.MULTILINE):
        score.order, score.order_repeats = listed[1].replace(" ", "").split(","), True
    if any(line.startswith("**") for line in lines):
        score.notices.add("only the first of the file's pieces is played")
    return score


def _reference(code: str, text: str) -> str:
    """The first record with this code, in any language. Accents may be spelled as in HTML."""
    found = re.search(rf"^!!!{code}\d*(?:@+\w+)?:(.*)", text, re.MULTILINE)
    return html.unescape(found[1]).strip() if found else ""


def _lyric(token: str) -> str:
    """A hyphen on either side of a syllable joins it to its neighbour."""
    return html.unescape(token).strip("-|") + " " * (not token.endswith("-"))


class _Reader:
    def __init__(self, sections: set[str]) -> None:
        self.staves: list[_Staff] = []
        self.spines: list[_Spine] = []
        self._sections = sections
        self._now = 0.0  # quarters into the bar
        self._headings: list[str] = []
        self._endings: frozenset[int] = frozenset()
        self._graces = 0

    def read(self, line: str, number: int) -> None:
        if line.startswith("!!!OMD"):
            self._headings.append(line.partition(":")[2])
        if not line or line.startswith("!"):
            return
        tokens = re.split("\t+", line)
        if not self.spines:
            self._open(tokens)
        elif len(tokens) != len(self.spines):
            raise Unreadable(
                f"the kern text is damaged at line {number}: "
                f"{len(tokens)} spines where there were {len(self.spines)}"
            )
        elif line.startswith("*"):
            self._interpret(tokens)
        elif line.startswith("="):
            self._barline(tokens[0])
        else:
            self._play(tokens)

    def _open(self, kinds: list[str]) -> None:
        limits.check(len(kinds), limits.PARTS, "parts")
        if "**kern" in kinds:
            for kind in kinds:
                if kind == "**kern":
                    self.staves.append(_Staff())
                self.spines.append(_Spine(kind, self.staves[-1] if self.staves else None))

    def _interpret(self, tokens: list[str]) -> None:
        if (name := tokens[0].removeprefix("*>")) in self._sections:
            self._barline("=")
            for staff in self.staves:
                staff.measures[-1].section = name
            # Sections A1 and A2 are the endings of section A.
            is_ending = name[-1] in "123456789" and name[:-1] in self._sections
            self._endings = frozenset([int(name[-1])] if is_ending else [])
        spines: list[_Spine] = []
        for token, before, spine in zip(tokens, ["", *tokens], self.spines, strict=False):
            if token == "*-" or (token == before == "*v" and spines[-1].staff is spine.staff):
                continue
            spines.append(spine)
            if token == "*^":
                used = {s.voice for s in self.spines + spines if s.staff is spine.staff}
                spines.append(replace(spine, voice=min({*range(_VOICES_A_STAFF)} - used or {0})))
            elif token == "*+":
                spines.append(_Spine("", None))
            elif spine.staff and spine.kind == "**kern":
                self._describe(spine.staff, token)
        if "*x" in tokens:
            first, last = tokens.index("*x"), len(tokens) - 1 - tokens[::-1].index("*x")
            if len(spines) == len(tokens):
                spines[first], spines[last] = spines[last], spines[first]
        self.spines = spines

    def _describe(self, staff: _Staff, token: str) -> None:
        measure = staff.measures[-1]
        if token.startswith('*I"'):
            staff.label = replace(staff.label, name=token[3:])
        elif token.startswith("*part"):
            staff.part = token
        elif token in ("*ped", "*Xped"):
            measure.directions.append(Direction(self._now, Sign.PEDAL, token == "*ped"))
        elif token.startswith(("*I", "*k[", "*M")):
            meaning = _tandem(token)
            if isinstance(meaning, instrument.Instrument) and meaning.instrumentName:
                staff.label = replace(staff.label, instrument_name=meaning.instrumentName)
            elif isinstance(meaning, key.KeySignature):
                staff.scale.set_key(meaning)
                measure.fifths = meaning.sharps or 0
            elif isinstance(meaning, meter.TimeSignature):
                if meaning.numerator > 0 and 0 < meaning.denominator <= _LARGEST_METER:
                    measure.meter = (meaning.numerator, meaning.denominator)
            elif isinstance(meaning, tempo.MetronomeMark) and meaning.number:
                measure.directions.append(Direction(self._now, Sign.METRONOME, meaning.number))

    def _barline(self, token: str) -> None:
        printed = re.search(r"\d{1,6}", token)
        for staff in self.staves:
            limits.check(len(staff.measures), limits.BARS, "bars")
            if self._now:
                last = staff.measures[-1]
                staff.measures.append(Measure(last.number, meter=last.meter, fifths=last.fifths))
            *closed, opened = staff.measures[-2:]
            opened.number = int(printed[0]) if printed else opened.number
            opened.opens_repeat |= bool(re.search(r"[|!]:", token))
            for measure in closed:
                measure.plays = 2 if re.search(r":[|!]", token) else measure.plays
                measure.double_bar |= "||" in token
                measure.final_bar |= token.startswith("==")
            staff.scale.new_bar()
        for spine in self.spines:
            spine.busy_until -= self._now
        self._now = 0.0

    def _verse(self, spine: _Spine) -> int:
        """Each spine of text beside a staff is a verse."""
        texts = [s for s in self.spines if s.staff is spine.staff and s.kind == spine.kind]
        return next(number for number, text in enumerate(texts, 1) if text is spine)

    def _play(self, tokens: list[str]) -> None:
        while self._headings:
            self.staves[0].measures[-1].directions += directions_in(self._headings.pop(), self._now)
        lengths = []
        for token, spine in zip(tokens, self.spines, strict=True):
            if token == "." or spine.staff is None:
                continue
            if spine.kind == "**kern":
                lengths.append(self._chord(token, spine.staff, spine.voice))
                spine.busy_until = self._now + lengths[-1]
            elif spine.kind in ("**text", "**silbe"):
                spine.staff.label = replace(spine.staff.label, has_lyrics=True)
                for note in spine.staff.measures[-1].notes[-1:]:
                    note.syllable = note.syllable or token
                    if token.strip("-|"):
                        note.verses += ((self._verse(spine), _lyric(token)),)
            elif spine.kind == "**dynam":
                spine.staff.measures[-1].directions += _dynamics(token, self._now)
        if lengths and min(lengths) > 0:  # a line with a grace note takes no time
            ends = [spine.busy_until for spine in self.spines]
            self._now = min((end for end in ends if end > self._now + SAME_QUARTERS), default=0.0)
        for staff in self.staves:
            staff.measures[-1].length = self._now
            staff.measures[-1].endings = self._endings

    def _chord(self, token: str, staff: _Staff, voice: int) -> float:
        """Add a token's notes, and return its length."""
        measure = staff.measures[-1]
        slurs = tuple((str(voice), sign == "(") for sign in ")(" if sign in token)
        is_grace = "q" in token.lower()
        self._graces += is_grace
        length = 0.0
        for piece in token.split():
            symbol = _symbol(_NOT_THE_NOTE.sub("", piece))
            if symbol is None:
                staff.troubles.append(("unreadable notes are left out", measure.number))
                continue
            head, duration, decoration = symbol
            duration = duration if re.search(r"\d", piece) else length or GRACE_QUARTERS
            length = length or duration
            if head is None:
                if decoration.marks & Mark.FERMATA:
                    measure.directions.append(Direction(self._now, Sign.FERMATA, duration))
                continue
            note = Note(self._now, duration, head.midi, voice, decoration.marks, slurs=slurs)
            note.tied_on, note.tied_from = (end in piece or "_" in piece for end in "[]")
            note.arpeggio = ":" in token
            staff.scale.hear(head)
            if is_grace:
                note.grace = self._graces
            elif decoration.shape:
                note.figure = staff.scale.figure(head, decoration.shape, decoration)
            if "z" in piece:
                note.marks |= Mark.SFORZANDO.value
            measure.notes.append(note)
        return 0.0 if is_grace else length


@lru_cache(maxsize=8192)
def _symbol(token: str) -> tuple[Head | None, float, Decoration] | None:
    """A note's or a rest's pitch, length and signs; None if it cannot be read."""
    if re.search(r"\d{5}|\.{5}|0{4}", token):
        return None
    try:
        parsed: Any = hdStringToNote(re.sub("[qQ]", "", token))
        head = None if "r" in token else Head.of(parsed.pitch)
        duration = float(parsed.duration.quarterLength)
    except MALFORMED:
        return None
    if duration <= SAME_QUARTERS or (head and not 0 <= head.midi < 128):
        return None
    return head, duration, decoration_of([*parsed.articulations, *parsed.expressions])


@lru_cache(maxsize=1024)
def _tandem(token: str) -> object:
    try:
        return None if re.search(r"\d{4}", token.partition(".")[0]) else kernTandemToObject(token)
    except MALFORMED:
        return None


def _dynamics(token: str, quarter: float) -> list[Direction]:
    directions = [Direction(quarter, *_HAIRPINS[sign]) for sign in token if sign in _HAIRPINS]
    for letters in re.findall("[a-z]+", token):
        directions += directions_in("sfz" if letters == "z" else letters, quarter)
    return directions


def _parts(staves: list[_Staff]) -> list[WrittenPart]:
    """The staves from the top down, with those of one player joined."""
    keyboard = len(staves) == 2 and {stated_instrument(s.label) for s in staves} <= {*_TWO_STAVES}
    parts: dict[object, WrittenPart] = {}
    for index, staff in enumerate(staves):
        measures = [measure for measure in staff.measures if measure.length]
        player = staff.part or (None if keyboard else index)
        if player not in parts:
            parts[player] = WrittenPart(staff.label, measures, staff.troubles)
            continue
        parts[player].troubles += staff.troubles
        for upper, lower in zip(parts[player].measures, measures, strict=True):
            upper.notes += [
                replace(n, voice=n.voice + index * _VOICES_A_STAFF) for n in lower.notes
            ]
            upper.directions += lower.directions
    return list(parts.values())
