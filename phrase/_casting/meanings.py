"""Every instrument that a name or a sound id may mean."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from phrase._casting.catalogue import CATALOGUE
from phrase._casting.kin import SUNG, built_in
from phrase._casting.names import bare_words, instrument_in, known_names, plain, register_in


class Meanings(NamedTuple):
    likely: tuple[str, ...] = ()  # the usual one first
    possible: tuple[str, ...] = ()  # only where the file's sound or program says so
    in_bands: tuple[str, ...] = ()  # the same, or where the other parts call for it
    register: str | None = None  # if the name gives no more than that
    guessed: bool = False  # from letters that only look like an instrument's name
    is_chair: bool = False  # it names a player's job, as "Reed 1" does


def _of_family(*families: str) -> tuple[str, ...]:
    return tuple(name for name in CATALOGUE if built_in(name).family in families)


#: Notation programs give singers wind programs because those sound clearer, so a part that is
#: named by its register is only ever one of these.
_REGISTERS = {
    "soprano": Meanings(("voice", "saxophone", "cornet"), ("recorder",)),
    "alto": Meanings(("voice", "saxophone", "viola", "alto-horn"), ("recorder",)),
    "tenor": Meanings(("voice", "saxophone"), ("recorder",)),
    "baritone": Meanings(("voice", "euphonium", "saxophone")),
    "bass": Meanings(
        ("voice", "double-bass", "bass-guitar", "plucked-bass", "tuba"),
        ("synth-bass", "cello", "recorder"),
    ),
    "continuo": Meanings(("cello",), ("double-bass", "bassoon", "organ", "harpsichord")),
}
_PATCHES = tuple(name for name in CATALOGUE if name != "drums")
TUNED_PERCUSSION = tuple(name for name in _of_family("struck") if name != "drums")
#: Whole names, without their numbers and keys, that different scores use for different things.
_VAGUE = {
    r"(s )?(horns?|hns?|hrn?)": Meanings(("horn",), in_bands=("alto-horn",)),
    r"(\w+ )?cors?": Meanings(("horn",), in_bands=("cornet",)),
    r"tb": Meanings(("tuba", "trombone")),
    r"contras?": Meanings(("tuba", "contrabassoon", "double-bass")),
    r"lyre|lyra": Meanings(("harp", "glockenspiel")),
    r"bells": Meanings(("tubular-bells", "glockenspiel"), TUNED_PERCUSSION),
    r"(\w+ )?ac(oustic)? (guitars?|gtrs?|guit)": Meanings(("steel-guitar", "guitar")),
    r"keyboards?|keys?|keyb|kbds?|kybd": Meanings(("piano",), _PATCHES, is_chair=True),
    r"syn|synths?|synthesi[sz]ers?": Meanings(("synth-lead",), _PATCHES, is_chair=True),
    r"percussion\w*|perc|schlagwerk|slagwerk": Meanings(
        ("drums",), (*TUNED_PERCUSSION, "celesta"), is_chair=True
    ),
    r"mal|mallets?( perc\w*)?|(tuned|pitched|keyboard) perc\w*": Meanings(
        ("xylophone", "glockenspiel", "marimba", "vibraphone"), TUNED_PERCUSSION, is_chair=True
    ),
    r"reeds?|woodwinds?|ww": Meanings(
        ("clarinet", "saxophone", "flute"), _of_family("woodwind"), is_chair=True
    ),
}
_BETWEEN_NAMES = re.compile(r"[/,;()&+]|\b(?:and|or|doubling|dbl)\b")
_FEWEST_LETTERS = 3  # of an abbreviation that is in no list
_FEWEST_LETTERS_UNSTOPPED = 4  # of the start of a name, written with no full stop
#: Short for accompaniment, continuo, harmony, manual and melody.
_OTHER_WORDS = ("acc", "cont", "harm", "man", "mel")
_LONGEST_NAME = 200  # letters; anything longer is a remark


@lru_cache(maxsize=1024)
def meanings_of(text: str) -> Meanings:
    text = text[:_LONGEST_NAME]
    pieces = [_plain_meanings(piece) for piece in _BETWEEN_NAMES.split(text)]
    named = [piece for piece in pieces if piece.likely and not piece.register]
    if len(named) > 1:
        # A player who doubles: "Flute/Piccolo", "Reed 1 (Clarinet, Alto Sax)".
        first, *others = [piece for piece in named if not piece.is_chair] or named
        doubled = (name for piece in others for name in piece.likely[:1] if name not in SUNG)
        return first._replace(possible=(*first.possible, *doubled))
    whole = _plain_meanings(text)
    return whole if whole.likely else named[0] if named else _guessed(text)


def meanings_of_sound(sound: str) -> tuple[str, ...]:
    if sound.startswith("voice."):
        return ("voice",)
    if sound == "pluck.guitar.acoustic":
        return meanings_of("acoustic guitar").likely
    # A sound id runs from the general to the particular: "wind.reed.clarinet.bass".
    if name := instrument_in(
        " ".join(reversed(sound.removeprefix("pitched-percussion.").split(".")))
    ):
        return (name,)
    return ("bass-guitar", "plucked-bass") if sound.startswith("pluck.bass") else ()


def _plain_meanings(text: str) -> Meanings:
    bare, name = " ".join(bare_words(text)), instrument_in(text)
    if name == "guitar" and re.search(r"\b(12|twelve)[- ]?str", plain(text)):
        return Meanings(("steel-guitar",))
    if re.fullmatch(r"\W*(ee|bb)[b♭]\W*", plain(text)):  # a brass band's basses, by their keys
        return Meanings(("tuba",))
    if re.fullmatch(r"rd\W*\d", plain(text)):  # `bare_words` would take it for the end of "3rd"
        bare = "reed"
    for pattern, meanings in _VAGUE.items():
        # An initial may settle it: "E. Hn." is no horn.
        if re.fullmatch(pattern, bare) and name in (None, "drums", "guitar", *meanings.likely[:1]):
            return meanings
    if name:
        return Meanings((name,), TUNED_PERCUSSION if name == "drums" else ())
    register = register_in(text)
    return _REGISTERS[register]._replace(register=register) if register else Meanings()


def _guessed(text: str) -> Meanings:
    """The instruments whose names a word may be cut from, as "Sousa" or "Trpt." are."""
    for word in reversed(bare_words(text)):
        stopped = f"{word}." in plain(text)
        if stopped and (name := instrument_in(word)):
            return Meanings((name,), guessed=True)
        stem = word.removesuffix("s")
        if len(stem) < _FEWEST_LETTERS or stem in _OTHER_WORDS:
            continue
        tests = []
        if stopped or len(stem) >= _FEWEST_LETTERS_UNSTOPPED:
            tests.append(stem)
        if not re.search("[aeiouy]", stem[1:]):
            tests.append(".*".join(stem))
        for test in tests:
            if found := [name for alias, name in _one_word_names() if re.match(test, alias)]:
                return Meanings(tuple(dict.fromkeys(found)), guessed=True)
    return Meanings()


@lru_cache(maxsize=1)
def _one_word_names() -> list[tuple[str, str]]:
    """Those of singers are left out: "Quint." and "Super" start some."""
    names = known_names().items()
    return [(alias, name) for alias, name in names if " " not in alias and name not in SUNG]
