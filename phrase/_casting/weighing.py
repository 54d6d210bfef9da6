"""Weighing the clues to one part's instrument.

The name says which instruments are in question, and every other clue adds points to some of them.
The points only rank the clues, and were set on half of the part lists in the tests.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from phrase._casting.catalogue import CATALOGUE, DEFAULT_INSTRUMENT
from phrase._casting.company import Company
from phrase._casting.general_midi import PROGRAMS
from phrase._casting.kin import SUNG, built_in, is_kind, transpositions
from phrase._casting.label import Label
from phrase._casting.meanings import TUNED_PERCUSSION, Meanings, meanings_of, meanings_of_sound
from phrase._casting.names import plain

#: Points for each clue that agrees. What a person chose outranks what a program may have filled in.
_LYRICS, _INSTRUMENT_NAME, _SOUND, _ABBREVIATION, _PROGRAM = 10.0, 5.0, 4.0, 3.5, 3.0
_TRANSPOSITION = 3.0  # and as many against, for one that the instrument never has
_USUAL_IN_COMPANY, _OCCASIONAL_IN_COMPANY = 2.5, 1.5
_CLEF, _USUAL_MEANING = 1.2, 1.0
#: Points against, for each semitone beyond an instrument's range and the leeway, and at most.
_OUT_OF_RANGE, _MOST_OUT_OF_RANGE, _LEEWAY_SEMITONES = 0.5, 4.0, 3
#: A clue that says "guitar" gives this share of its points to each kind of guitar.
_SHARE_FOR_A_KIND = 0.9

#: Sounding pitches, for those whose stand-ins reach much further.
_RANGES = {"euphonium": (40, 72), "alto-horn": (45, 75)}
_CLEFS = {"C": ("viola", "voice"), "TAB": ("bass-guitar",)}
#: What these are in a band with drums, where the file gives no sound.
_AMPLIFIED = {"guitar": "electric-guitar", "organ": "drawbar-organ"}
_KEY = re.compile(r"\b(ee?|bb?|mi|si) ?(♭|b\b|-?flat)|\bin (es|b|f)\b")
#: These words leave no doubt about the kind of guitar, organ or piano.
_PARTICULAR = re.compile(r"\b(classical|nylon|spanish|acoustic|ac|pipe|church|grand)\b")


class _Clue(NamedTuple):
    instruments: tuple[str, ...]
    points: float
    is_program: bool = False


def name_meanings(label: Label) -> Meanings:
    """What the part's name may mean. If it means nothing, a register given elsewhere serves."""
    for text in (label.name, label.instrument_name, label.abbreviation):
        meanings = meanings_of(text)
        if meanings.register:
            # Parts called "A" and "B" with a program of their own are not singers.
            initial = len(text.strip(". 0123456789")) == 1
            if not initial or label.has_lyrics or not _clues(label):
                return meanings
        elif meanings.likely and not meanings.guessed:
            return meanings if text is label.name else Meanings()
    return meanings_of(label.name) if meanings_of(label.name).guessed else Meanings()


def is_transposing(label: Label) -> bool:
    """Whether the part is in a key of its own, as no singer's is."""
    return bool(label.transposition % 12 or _KEY.search(plain(label.name)))


def is_settled(label: Label) -> bool:
    """Whether the file says more of a part than its register."""
    meanings = name_meanings(label)
    if not meanings.register or label.has_lyrics or label.unpitched:
        return True
    candidates = (*meanings.likely, *meanings.possible)
    return any(_agrees(clue, name) for clue in _clues(label) for name in candidates)


def is_guess(label: Label) -> bool:
    """Whether nothing but the look of an unknown abbreviation says what plays."""
    known = label.unpitched or label.has_lyrics or _clues(label)
    return name_meanings(label).guessed and not known


def best_instrument(label: Label, company: Company) -> str | None:
    if label.unpitched:
        return "drums"
    meanings, clues = name_meanings(label), _clues(label)
    if (meanings.guessed or not meanings.likely) and _is_singer(label, clues):
        return "voice"
    if not (candidates := _candidates(meanings, clues, company)):
        return DEFAULT_INSTRUMENT if label.program == 0 else None
    points = {
        name: sum(clue.points for clue in clues if _agrees(clue, name))
        + _fit_points(name, label)
        + _USUAL_IN_COMPANY * (name in company.usual)
        + _OCCASIONAL_IN_COMPANY * (name in company.occasional and name not in company.usual)
        + _USUAL_MEANING * (name == candidates[0] and not meanings.guessed)
        for name in candidates
    }
    best, *others = sorted(points, key=lambda name: -points[name])
    if meanings.guessed and not clues and others and points[others[0]] == points[best]:
        return None  # the user is told so, which is better than the toss of a coin
    if best == "voice" and meanings.register and not label.has_lyrics:
        return next((name for name in _stated(clues) if name in SUNG), best)
    return _kind_of(best, label, clues, company)


def _stated(clues: list[_Clue]) -> list[str]:
    return [name for clue in clues for name in clue.instruments]


def _candidates(meanings: Meanings, clues: list[_Clue], company: Company) -> list[str]:
    """The instruments in question, with the usual one first."""
    stated = _stated(clues)
    if meanings.likely and not meanings.guessed:
        possible = (*meanings.possible, *meanings.in_bands)
        return [
            *meanings.likely,
            *(name for name in stated if any(is_kind(name, each) for each in possible)),
            *(name for name in meanings.in_bands if name in (*company.usual, *company.occasional)),
        ]
    if not clues:
        return list(meanings.likely)
    # "Flgh." with the trumpet's program is a flugelhorn, but a guess yields to any clue against it.
    agreed = [name for name in meanings.likely if any(_agrees(clue, name) for clue in clues)]
    return agreed or [max(stated, key=lambda name: _clue_points(name, clues))]


def _clues(label: Label) -> list[_Clue]:
    def named(text: str) -> tuple[str, ...]:
        meanings = meanings_of(text)
        # "Keyboard" once more, beside a part called "Keyboard", says nothing new.
        repeats = meanings.is_chair and meanings == meanings_of(label.name)
        return () if meanings.register or meanings.guessed or repeats else meanings.likely

    # Program 0 is what exporters write when nobody chose.
    program = (PROGRAMS[label.program],) if label.program and 0 < label.program < 128 else ()
    clues = [
        _Clue(named(label.instrument_name), _INSTRUMENT_NAME),
        _Clue(meanings_of_sound(label.sound), _SOUND),
        _Clue(named(label.abbreviation), _ABBREVIATION),
        _Clue(program, _PROGRAM, is_program=True),
    ]
    # Percussion with a glockenspiel's program is a glockenspiel, however often it is called drums.
    tuned = any(name in TUNED_PERCUSSION for name in _stated(clues))
    return [c for c in clues if c.instruments and not (tuned and c.instruments == ("drums",))]


def _is_singer(label: Label, clues: list[_Clue]) -> bool:
    """For a part whose name is no instrument's, such as a character in an opera."""
    if not label.has_lyrics or not clues:
        return label.has_lyrics
    # Notation programs give a soloist the choir's sound or a woodwind's, for want of another.
    first = clues[0].instruments[0]
    by_program = clues[0].is_program and built_in(first).family == "woodwind"
    return first in SUNG or (by_program and bool(label.name))


def _agrees(clue: _Clue, name: str) -> bool:
    if name in SUNG:
        return any(each in SUNG for each in clue.instruments)
    # General MIDI has no cornet, so a cornet is given the trumpet's program.
    stand_in = CATALOGUE[name][0] if clue.is_program and name not in PROGRAMS else None
    return any(each == stand_in or _is_named_by(each, name) for each in clue.instruments)


def _is_named_by(name: str, general: str) -> bool:
    """A plucked double bass is no bass guitar, though a recording of that may stand in for it."""
    return name == general or (is_kind(name, general) and not is_kind(name, "plucked-bass"))


def _clue_points(name: str, clues: list[_Clue]) -> float:
    """Points for this very instrument, where a more general clue counts for a little less."""
    return sum(
        clue.points * (1 if name in clue.instruments else _SHARE_FOR_A_KIND)
        for clue in clues
        if any(is_kind(name, each) for each in clue.instruments)
    )


def _fit_points(name: str, label: Label) -> float:
    """How well the music suits the instrument: its words, transposition, clef and range."""
    points = _LYRICS * (label.has_lyrics and name in SUNG)
    usual = transpositions(name)
    if label.transposition % 12:
        points += _TRANSPOSITION if label.transposition in usual else -_TRANSPOSITION
    elif is_transposing(label):
        points += _TRANSPOSITION if any(each % 12 for each in usual) else -_TRANSPOSITION
    elif label.transposition and label.transposition in usual:
        points += _TRANSPOSITION
    points += _CLEF * (name in _CLEFS.get(label.clef, ()))
    if label.compass and name != "drums":
        lowest, highest = _RANGES.get(name, (built_in(name).lowest, built_in(name).highest))
        beyond = max(lowest - label.compass[0], label.compass[1] - highest) - _LEEWAY_SEMITONES
        points -= min(_OUT_OF_RANGE * max(beyond, 0), _MOST_OUT_OF_RANGE)
    return points


def _kind_of(general: str, label: Label, clues: list[_Clue], company: Company) -> str:
    """The particular guitar, organ or the like that the other clues ask for."""
    if general == "double-bass" and "plucked-bass" in company.usual and not label.says_pizzicato:
        return "plucked-bass"  # a jazz bassist plucks without being told
    if _PARTICULAR.search(plain(label.name)):
        return general
    kinds = [name for name in _stated(clues) if _is_named_by(name, general)]
    chosen = max(kinds, key=lambda name: _clue_points(name, clues), default=general)
    amplified = _AMPLIFIED.get(chosen)
    unsaid = not (label.sound or label.program)
    return amplified if amplified and amplified in company.usual and unsaid else chosen
