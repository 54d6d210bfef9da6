"""Pitches as people write them: C4 is MIDI 60."""

from __future__ import annotations

import re

_STEPS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11, "h": 11}
_SHARPS = ("#", "♯", "s", "sharp", "is")
_NAME = re.compile(
    r"(?<![a-z])([a-h])[ -]?(#|♯|sharp|is|s|b|♭|flat|es)? ?(-1|\d)(?!\d)", re.IGNORECASE
)


def pitch_in(text: str) -> int | None:
    """Return the pitch of the first note name in `text`, such as F#3, Fs3 or Bb2."""
    match = _NAME.search(text)
    if not match:
        return None
    step, accidental, octave = match.groups()
    shift = 0 if not accidental else 1 if accidental.lower() in _SHARPS else -1
    return _STEPS[step.lower()] + shift + 12 * (int(octave) + 1)


def pitch_name(pitch: int) -> str:
    names = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
    return f"{names[pitch % 12]}{pitch // 12 - 1}"
