"""music21's reading of chord symbols, as the value of a direction."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any

from music21 import harmony

from phrase._read.notation.written import chord_value
from phrase._read.symbols import MALFORMED

UNKNOWN_CHORD = "chord symbols that cannot be read are left out"

_ROOT = r"[A-G][#b]?"
_SYMBOL = re.compile(
    rf"({_ROOT})((?:maj|min|dim|aug|sus|add|alt|[mM+o°ø\u0394#b,()\d-])*)(?:/([A-Ga-g][#b]?))?"
)
#: How people spell what music21 spells otherwise.
_SPELLINGS = (
    (r"[(),]", ""),
    (r"^(min|-)", "m"),
    (r"^(maj|M)$", ""),
    (r"^\u03947?|^maj7", "M7"),
    (r"^maj(?=\d)", "M"),
    (r"^mmaj7", "mM7"),
    (r"^[°o]", "dim"),
    (r"^ø7?$|^m7-5", "m7b5"),
    (r"^aug", "+"),
    (r"^7\+$", "+7"),
    (r"^5$", "power"),
    (r"^2$", "add2"),
    (r"69$", "6add9"),
    (r"^7?alt$", "7#5#9"),
    (r"(?<=\d)-(?=\d)", "b"),
    (r"(?<=\d)\+(?=\d)", "#"),
)


def value_of(symbol: Any) -> float:
    classes = {pitch.pitchClass for pitch in symbol.pitches}
    return chord_value(classes, symbol.bass().pitchClass) if classes else 0.0


def is_chord(text: str) -> bool:
    return bool(_parsed(text)) or _is_no_chord(text)


@lru_cache(maxsize=1024)
def chord_named(text: str) -> float | None:
    """None if the text cannot be read. Of alternatives, the first is taken."""
    match = _parsed(text)
    if not match:
        return 0.0 if _is_no_chord(text) else None
    root, kind, bass = match.groups()
    for pattern, spelling in _SPELLINGS:
        kind = re.sub(pattern, spelling, kind)
    over = f"/{bass.capitalize().replace('b', '-')}" if bass else ""
    try:
        return value_of(harmony.ChordSymbol(root.replace("b", "-") + kind + over)) or None
    except MALFORMED:
        return None


def _parsed(text: str) -> re.Match[str] | None:
    first = re.split(rf"[; ]|\({_ROOT}", text.strip().removeprefix("("))[0]
    tidy = first.replace("♭", "b").replace("♯", "#").replace("6/9", "69")
    spoken = re.match(rf"{_ROOT} [a-z]", text)  # "A tempo"
    return None if spoken or re.search(r"\d{4}", tidy) else _SYMBOL.fullmatch(tidy[:24])


def _is_no_chord(text: str) -> bool:
    return bool(re.fullmatch(r"(?i)n\.? ?c\.?", text.strip()))
