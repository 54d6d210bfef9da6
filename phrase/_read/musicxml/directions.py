"""MusicXML's directions, sounds and barlines."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element
from zlib import crc32

from phrase._read.columns import midi_db
from phrase._read.musicxml.parser import SymbolParser
from phrase._read.musicxml.sounds import mixing
from phrase._read.musicxml.tempo import read_metronome
from phrase._read.musicxml.values import integers, number
from phrase._read.notation.passes import times_of
from phrase._read.notation.words import directions_in, dynamic_named
from phrase._read.notation.written import (
    SAME_QUARTERS,
    STRAIGHT,
    Direction,
    Measure,
    Sign,
)
from phrase._values.score import Mark

_FORTE_VELOCITY = 90  # `<sound dynamics>` is a percentage of this
_MOST_PASSES = 100  # an ending numbered higher is a misread label
_HARDEST_SWING = 0.9  # the short note must still have time to speak

_LINES = {
    ("wedge", "crescendo"): (Sign.HAIRPIN, 1),
    ("wedge", "diminuendo"): (Sign.HAIRPIN, -1),
    ("wedge", "stop"): (Sign.HAIRPIN_END, 0),
    ("dashes", "start"): (Sign.LINE_START, 0),
    ("bracket", "start"): (Sign.LINE_START, 0),
    ("bracket", "stop"): (Sign.BRACKET_END, 0),
    ("dashes", "stop"): (Sign.DASHES_END, 0),
    ("pedal", "start"): (Sign.PEDAL, 1),
    ("pedal", "change"): (Sign.PEDAL, 1),
    ("pedal", "resume"): (Sign.PEDAL, 1),
    ("pedal", "stop"): (Sign.PEDAL, 0),
    ("pedal", "discontinue"): (Sign.PEDAL, 0),
    ("pedal", "sostenuto"): (Sign.SOSTENUTO, 1),
}
_PEDALS = {
    "damper-pedal": Sign.PEDAL,
    "soft-pedal": Sign.SOFT_PEDAL,
    "sostenuto-pedal": Sign.SOSTENUTO,
}
_MUTES = {
    "off": Mark(0),
    "palm": Mark.PALM_MUTE,
    "harmon": Mark.MUTED | Mark.HARMON,
    **dict.fromkeys(("cup", "bucket", "plunger", "hat"), Mark.MUTED | Mark.CUP),
}
_SYMBOLS = {"segno": Sign.SEGNO, "coda": Sign.CODA}
_SOUND_JUMPS = _SYMBOLS | {
    "tocoda": Sign.TO_CODA,
    "fine": Sign.FINE,
    "dacapo": Sign.DA_CAPO,
    "dalsegno": Sign.DAL_SEGNO,
}


def read_direction(element: Element, quarter: float, parser: SymbolParser) -> Iterator[Direction]:
    words = []
    for child in element.iterfind("direction-type/*"):
        if child.tag in ("words", "symbol"):
            words.append(child.text or "")
        elif child.tag == "dynamics":
            yield from read_dynamics(child, quarter)
        elif child.tag == "metronome":
            if mark := read_metronome(child, parser):
                yield Direction(quarter, *mark)
        elif child.tag in _SYMBOLS:
            yield Direction(quarter, _SYMBOLS[child.tag])
        elif line := _LINES.get((child.tag, child.get("type", ""))):
            yield Direction(quarter, *line)
    if words:
        marked = element.find("direction-type/dynamics") is not None
        for direction in directions_in(" ".join(words), quarter):
            theirs = marked and direction.sign == Sign.NOTES_TIMES
            yield direction._replace(sign=Sign.MARKS_TIMES) if theirs else direction


def read_dynamics(element: Element, quarter: float) -> list[Direction]:
    """Marks may be spelled in pieces, as "più " and <f/>, or <sf/> and <p/>."""
    pieces = [(c.text or "").strip() if c.tag == "other-dynamics" else c.tag for c in element]
    if whole := dynamic_named("".join(pieces)):
        return [Direction(quarter, *meaning) for meaning in whole]
    worded = directions_in(" ".join(pieces), quarter)
    if any(direction.sign == Sign.LEVEL_CHANGE for direction in worded):
        return worded
    lettered = [Direction(quarter, *m) for piece in pieces for m in dynamic_named(piece)]
    return lettered + worded


def percent_db(dynamics: float) -> float:
    return midi_db(min(dynamics / 100 * _FORTE_VELOCITY, 127))


def read_sound(sound: Element, quarter: float, *, printed: bool) -> Iterator[Direction]:
    """`printed` says whether it goes with a printed dynamic."""
    yield from mixing(sound, quarter)
    for name, value in sound.attrib.items():
        if name == "tempo":
            yield Direction(quarter, Sign.PLAYBACK_TEMPO, number(value))
        elif name == "dynamics" and number(value) > 0:
            level = Sign.PLAYBACK_LEVEL if printed else Sign.HIDDEN_LEVEL
            yield Direction(quarter, level, percent_db(number(value)))
        elif name == "forward-repeat" and value == "yes":
            yield Direction(quarter, Sign.REPEAT_OPEN)
        elif name == "time-only" and not sound.attrib.keys() & _SOUND_JUMPS:
            yield Direction(quarter, Sign.MARKS_TIMES, times_of(integers(value)))
        elif name == "pizzicato":
            yield Direction(quarter, Sign.PIZZICATO, Mark.PIZZICATO * (value == "yes"))
        elif name in _PEDALS:
            yield Direction(quarter, _PEDALS[name], value == "yes" or number(value) > 0)
        elif name in _SOUND_JUMPS and value != "no":
            yield Direction(quarter, _SOUND_JUMPS[name], crc32(value.encode()))
    if (swing := sound.find("swing")) is not None:
        first, second = (number(swing.findtext(tag)) for tag in ("first", "second"))
        share = first / (first + second) if min(first, second) > 0 else STRAIGHT
        sign = Sign.SWING_SIXTEENTHS if swing.findtext("swing-type") == "16th" else Sign.SWING
        yield Direction(quarter, sign, min(max(share, 1 - _HARDEST_SWING), _HARDEST_SWING))
    if mute := sound.findtext("play/mute"):
        yield Direction(quarter, Sign.MUTE, mute_named(mute))


def mute_named(name: str) -> int:
    """The marks for the text of a `<mute>`."""
    return int(_MUTES.get(name.strip().partition("-")[0], Mark.MUTED))


class BarlineReader:
    """Reads each bar's barlines in turn, and follows ending brackets from bar to bar."""

    def __init__(self) -> None:
        self._bracket: list[Measure] = []  # the bars since an ending started, until it stops
        self._opens_next = False
        self._previous: Measure | None = None

    def read(self, barlines: list[tuple[Element, float]], measure: Measure) -> None:
        measure.opens_repeat |= self._opens_next
        self._opens_next = False
        if self._bracket:
            self._bracket.append(measure)
        for barline, quarter in barlines:
            left = barline.get("location") == "left"
            inside = SAME_QUARTERS < quarter < measure.length - SAME_QUARTERS
            inside &= barline.get("location") == "middle"
            closed = None if inside else self._previous if left else measure
            style = barline.findtext("bar-style", "").strip()
            if closed:
                closed.double_bar |= style in ("light-light", "heavy-heavy")
                closed.final_bar |= style == "light-heavy"
            for child in barline:
                if child.tag == "ending":
                    self._ending(child, measure)
                elif child.tag == "repeat" and inside:
                    opens = child.get("direction") == "forward"
                    sign = Sign.REPEAT_OPEN if opens else Sign.REPEAT_CLOSE
                    plays = max(int(number(child.get("times"), 2)), 1)
                    measure.directions.append(Direction(quarter, sign, plays))
                elif child.tag == "repeat" and child.get("direction") == "forward":
                    if left or not quarter:
                        measure.opens_repeat = True
                    else:
                        self._opens_next = True
                elif child.tag == "repeat" and closed:
                    closed.plays = max(int(number(child.get("times"), 2)), 1)
                    if child.get("after-jump") == "yes":
                        closed.directions.append(Direction(closed.length, Sign.AFTER_JUMP))
                elif child.tag == "fermata":
                    measure.directions.append(Direction(quarter, Sign.CAESURA))
                elif child.tag in _SYMBOLS:
                    measure.directions.append(Direction(quarter, _SYMBOLS[child.tag]))
        self._previous = measure

    def _ending(self, ending: Element, measure: Measure) -> None:
        if ending.get("type") != "start":
            for under in self._bracket:
                under.endings = self._bracket[0].endings
            self._bracket = []
            return
        text = ending.get("number") or ending.text or ""
        passes = [count for count in integers(text) if 0 < count <= _MOST_PASSES]
        if len(passes) == 2 and "-" in text:
            passes = list(range(passes[0], passes[1] + 1))
        if not passes:
            before = self._previous
            passes = [max(before.endings, default=0) + 1 if before and before.plays else 1]
        measure.endings = frozenset(passes)
        self._bracket = [measure]
