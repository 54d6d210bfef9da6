"""An ABC tune's fields, and the voices that its lines belong to."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

from music21.abcFormat import ABCMetadata

from phrase._read import limits
from phrase._read.abc.book import chosen, tunes_of
from phrase._read.abc.layout import join_braced, part_order
from phrase._read.abc.voice import ALTERS, Settings, Voice
from phrase._read.notation.words import directions_in
from phrase._read.notation.written import Sign, WrittenScore
from phrase._read.problems import Notices, music21_silenced
from phrase._read.symbols import MALFORMED

_FRACTION = r"([1-9]\d{0,2})/([1-9]\d{0,2})"
_INLINE_FIELD = re.compile(r"\[([A-Za-z]):([^\]\[]*)\]")
_DRUM_CHANNEL = 10
_SHORT_METER = 0.75  # under this, the unit note is a sixteenth and not an eighth


def read_abc(text: str, choice: int | str | None = None) -> WrittenScore:
    tunes = tunes_of(text)
    entry, tune = chosen(tunes, choice), _Tune()
    limits.check(len(entry.text), limits.ABC_BYTES, "bytes in a tune")
    if len(tunes) > 1 and choice is None:
        tune.notices.add(
            f"only the first of the file's {len(tunes)} tunes is played; --tune chooses"
        )
    ended = False
    with music21_silenced():
        for line in entry.text.splitlines():
            # An empty line ends a tune and prose may follow, but some files are double-spaced.
            ended = ended or (not line.strip() and any(v.has_notes for v in tune.voices.values()))
            if not ended or re.search(r"\||^[A-Za-z]:", line):
                tune.read(line.strip())
    parts = {name: voice.finish() for name, voice in tune.voices.items()}
    join_braced(parts, tune.layout)
    played = [part for part in parts.values() if part.measures]
    return WrittenScore(played, tune.notices, entry.title, tune.order, entry.composer)


class _Tune:
    def __init__(self) -> None:
        self.notices = Notices()
        self.voices: dict[str, Voice] = {}
        self.order: list[str] = []
        self.layout = ""
        self._header = Settings()
        self._in_body = False
        self._name = ""

    def read(self, line: str) -> None:
        if line.startswith("%%"):
            line = "I:" + line[2:]
        line = re.split(r"(?<!\\)%", line)[0]
        if re.match(r"[A-Za-z+]:(?![|:])", line):
            self._field(line[0], line[2:].strip())
        elif self._in_body and line:
            pieces = _INLINE_FIELD.split(line)
            if pieces[0]:
                self._voice().read(pieces[0])
            for name, value, music in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
                self._field(name, value.strip())
                self._voice().read(music)

    def _voice(self) -> Voice:
        if self._name not in self.voices:
            limits.check(len(self.voices) + 1, limits.PARTS, "parts")
            self.voices[self._name] = Voice(replace(self._header))
        return self.voices[self._name]

    def _field(self, name: str, value: str) -> None:
        if name == "V":
            self._choose_voice(value)
        elif name == "w":
            self._voice().label = replace(self._voice().label, has_lyrics=True)
        elif name == "P" and self._in_body:
            self._voice().start_section(value if re.fullmatch(r"[A-Z]\W*", value) else "")
        elif name == "P":
            self.order = part_order(value)
        elif name == "I":
            self._instruct(*value.replace("=", " ").split() or [""])
        elif name == "U" and (meaning := re.fullmatch(r"([~H-Wh-w]) *= *(\S.*)", value)):
            self._header.symbols[meaning[1]] = meaning[2].strip("!+")
        elif name == "Q":
            self._tempo(value)
        elif name in "KLM" and self._in_body:
            self._set(self._voice().settings, name, value)
        elif name in "KLM":
            for settings in (self._header, *(voice.settings for voice in self.voices.values())):
                self._set(settings, name, value)
                settings.unit = settings.unit or (_default_unit(settings) if name == "K" else 0)
            for voice in self.voices.values():
                voice.settings.shift = voice.settings.shift or self._header.shift
            self._in_body = name == "K"
            self._name = next(iter(self.voices), "")

    def _instruct(self, name: str, *words: str) -> None:
        if name in ("score", "staves"):
            self.layout = " ".join(words)
        elif name == "MIDI" and words:
            numbers = [int(word) for word in words[1:] if re.fullmatch(r"[-+]?\d{1,3}", word)]
            for_all = not self._in_body and not self._name
            self._play_as(self._header if for_all else self._voice().settings, words, numbers)

    def _play_as(self, settings: Settings, words: tuple[str, ...], numbers: list[int]) -> None:
        match words[0], numbers:
            case "program", [*_, program] if 0 <= program < 128:
                self._voice().change_program(program)
            case "transpose", [semitones]:
                settings.shift = semitones
            case "rtranspose", [semitones]:
                settings.shift += semitones
            case "channel", [channel]:
                settings.drums = "keys" if channel == _DRUM_CHANNEL else ""
            case "drummap", [key] if 0 <= key < 128:
                settings.drum_map |= {words[1]: key}
            case (("drumon" | "droneon") as what, _):
                self.notices.add("ABC's generated drums and drones are not played", what)

    def _choose_voice(self, value: str) -> None:
        self._name = value.partition(" ")[0]
        if list(self.voices) == [""] and not self.voices[""].has_notes:
            self.voices = {self._name: self.voices[""]}
        voice = self._voice()
        if named := re.search(r'\b(?:name|nm)=(?:"([^"]*)"|(\S+))', value):
            voice.label = replace(voice.label, name=named[1] or named[2] or "")
        _transpose(voice.settings, value.partition(" ")[2])

    def _set(self, settings: Settings, name: str, value: str) -> None:
        if name == "L" and (unit := re.match(_FRACTION, value + "/1")):
            settings.unit = 4 * int(unit[1]) / int(unit[2])
        elif name == "M" and not re.search(r"\d{3}", value):
            settings.meter = _meter(value) or settings.meter
        elif name == "K":
            _transpose(settings, value)
            if key := re.match(
                r"(?:[A-G][#b]? ?(?!exp|treble|alto|tenor|bass|perc)"
                r"(?:[a-zA-Z]{3,}|[mM])?(?![\w=])|[A-G][#b]?|H[Pp])",
                value,
            ):
                settings.fifths, settings.alters = (
                    _fifths(key[0].capitalize().replace("Hp", "Amix")),
                    (),
                )
                settings.minor = bool(re.fullmatch(r"(?i).[#b]? ?(m|min\w*|aeo\w*)", key[0]))
            elif value.startswith("none"):
                settings.fifths, settings.alters, settings.minor = 0, (), False
            if re.search(r"\bexp\b", value):
                settings.fifths = 0
            signs = re.findall(r"(?<![a-z])(\^\^?|__?|=)([A-Ga-g])", value)
            settings.alters += tuple((step.upper(), ALTERS[sign]) for sign, step in signs)

    def _tempo(self, value: str) -> None:
        voice = self._voice()
        for text in re.findall(r'"([^"]*)"', value):
            for _, sign, amount in directions_in(text, 0):
                voice.say(sign, amount)
        beat, _, count = re.sub(r'"[^"]*"', "", value).rpartition("=")
        if digits := re.search(r"\d{1,4}", count):
            quarters = sum(4 * int(a) / int(b) for a, b in re.findall(_FRACTION, beat))
            voice.say(Sign.METRONOME, int(digits[0]) * (quarters or 1.0))


def _default_unit(settings: Settings) -> float:
    return 0.25 if settings.meter[0] / settings.meter[1] < _SHORT_METER else 0.5


def _transpose(settings: Settings, value: str) -> None:
    if semitones := re.search(r"\b(?:transpose|t)=([-+]?\d{1,2})", value):
        settings.semitones = int(semitones[1])
    if octaves := re.search(r"\boctave=([-+]?\d)", value):
        settings.octaves = int(octaves[1])
    unquoted = re.sub(r'"[^"]*"|\b(?:name|nm|sname|snm)=\S+', "", value)
    if clef := re.search(
        r"(?:^| |clef=)(treble|alto|tenor|bass|perc)\d?(?:([-+])8)?(?!\w)", unquoted
    ):
        settings.clef_octaves = int(f"{clef[2]}1") if clef[2] else 0
        settings.drums = settings.drums or "lines" * (clef[1] == "perc")


def _parsed(line: str) -> Any:
    field = ABCMetadata(line)
    field.preParse()
    return field


@lru_cache(maxsize=256)
def _meter(value: str) -> tuple[int, int] | None:
    if added := re.fullmatch(r"\(?(\d+(?:\+\d+)+)\)?/([1-9]\d?)", value):
        value = f"{sum(map(int, added[1].split('+')))}/{added[2]}"
    try:
        count, unit, _ = _parsed(f"M:{value}").getTimeSignatureParameters()
    except MALFORMED:
        return None
    return (count, unit) if min(count, unit) > 0 else None


@lru_cache(maxsize=256)
def _fifths(value: str) -> int:
    try:
        return int(_parsed(f"K:{value}").getKeySignatureParameters()[0])
    except MALFORMED:
        return 0
