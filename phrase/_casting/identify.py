"""What instrument a file asks for, from all that it says about a part and its neighbours."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from phrase._casting.catalogue import DEFAULT_INSTRUMENT
from phrase._casting.general_midi import PROGRAMS
from phrase._casting.names import instrument_in, register_in, words_of

#: This many sung parts are a choir rather than soloists.
_CHOIR_PARTS = 3
_VOICES = re.compile(r"s+a+t*b*|t+b+")  # on one staff
_SUNG = {"voice", "choir"}
_BOWED = {"violin", "viola", "cello", "strings"}
_BAND = {
    "guitar",
    "steel-guitar",
    "overdriven-guitar",
    "electric-guitar",
    "electric-piano",
    "drums",
    "saxophone",
}
_BRASS = {"cornet", "flugelhorn", "alto-horn", "euphonium", "trombone", "trumpet"}
#: What a part named only by its register may turn out to be. Notation programs give singers
#: wind programs because those sound clearer, so no other hint is believed.
_REGISTER_MEANINGS = {
    "soprano": {"saxophone", "recorder", "cornet"},
    "alto": {"viola", "saxophone", "recorder"},
    "tenor": {"saxophone", "recorder"},
    "baritone": {"euphonium", "saxophone"},
    "bass": {
        "double-bass",
        "plucked-bass",
        "bass-guitar",
        "synth-bass",
        "cello",
        "tuba",
        "recorder",
    },
    "continuo": {"double-bass", "cello", "bassoon", "organ", "harpsichord"},
}


@dataclass(frozen=True)
class Label:
    """What a file says about one part."""

    name: str = ""
    abbreviation: str = ""
    instrument_name: str = ""
    sound: str = ""  # a MusicXML sound id, such as "wind.reed.oboe"
    program: int | None = None  # General MIDI, from 0
    has_lyrics: bool = False

    @property
    def text(self) -> str:
        """The part's name, with what its instrument adds about the number of players."""
        many = "section" in self.instrument_name.casefold() or self.sound.startswith(
            "strings.group"
        )
        return (self.name or self.instrument_name) + " (section)" * many


def identify(labels: Sequence[Label]) -> list[str | None]:
    """The canonical instrument of each part, or None where nothing says."""
    registers = [_register(label) for label in labels]
    found = [
        _qualified(label, register) if register else stated_instrument(label)
        for label, register in zip(labels, registers, strict=True)
    ]
    initials = ["".join(words_of(label.name)).strip("0123456789") for label in labels]
    for index, letters in enumerate(initials):
        # Alone, "Tb." is a tuba or a trombone.
        beside = letters != "tb" or len(words_of(labels[index].name)) > 1 or "sa" in initials
        if _VOICES.fullmatch(letters) and beside:
            found[index] = "choir"
    company = {name for name in found if name}
    for index, register in enumerate(registers):
        if register and not found[index]:
            found[index] = _by_company(register, company, set(registers))
    # Singers with names of their own, as in an opera, are soloists however many they are.
    choral = [
        name in _SUNG
        and not re.search(r"\bsol[oi]", label.name.casefold())
        and (name == "choir" or bool(register or instrument_in(label.name)) or not label.name)
        for name, label, register in zip(found, labels, registers, strict=True)
    ]
    if sum(choral) >= _CHOIR_PARTS:
        return ["choir" if sings else name for name, sings in zip(found, choral, strict=True)]
    return found


def stated_instrument(label: Label) -> str | None:
    """The instrument that a label names. Names outrank sounds, and sounds outrank programs."""
    named = [name for name in (instrument_in(label.name), *_hints(label)) if name]
    # Notation programs give a soloist the choir's sound, for want of another.
    by_sound = named[:1] == ["choir"] and not instrument_in(label.name)
    if label.has_lyrics and (not named or by_sound):
        return "voice"
    if named[:1] == ["drums"]:
        # "Percussion" may well be a glockenspiel.
        return next((name for name in named if name not in ("drums", "piano")), "drums")
    if named:
        return named[0]
    return DEFAULT_INSTRUMENT if label.program == 0 else None


def _hints(label: Label) -> list[str | None]:
    # Program 0 is what exporters write when nobody chose.
    program = PROGRAMS[label.program] if label.program and 0 < label.program < 128 else None
    # A sound id runs from the general to the particular: "wind.reed.clarinet.bass".
    particular_first = " ".join(reversed(label.sound.split(".")))
    sound = "voice" if label.sound.startswith("voice.") else instrument_in(particular_first)
    return [instrument_in(label.instrument_name), sound, instrument_in(label.abbreviation), program]


def _register(label: Label) -> str | None:
    for text in (label.name, label.instrument_name, label.abbreviation):
        if instrument_in(text):
            return None
        register = register_in(text)
        # Parts called "A" and "B" with a program of their own are not singers.
        if register and (len(text.strip(". ")) > 1 or not any(_hints(label))):
            return register
    return None


def _qualified(label: Label, register: str) -> str | None:
    if label.has_lyrics:
        return "voice"
    meanings = _REGISTER_MEANINGS[register] | _SUNG
    return next((hint for hint in _hints(label) if hint in meanings), None)


def _by_company(register: str, company: set[str], registers: set[str | None]) -> str:
    if register == "continuo":
        return "cello"
    if registers & {"soprano", "tenor"}:
        return "voice"
    if register == "alto" and "violin" in company and "viola" not in company:
        return "viola"
    if register == "baritone" and company & _BRASS:
        return "euphonium"
    if register == "bass":
        if company & _BOWED:
            return "double-bass"
        if company & _BAND:
            return "bass-guitar"
        if company & _BRASS:
            return "tuba"
    return "voice"
