"""Which style a score is played in."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from phrase._values.score import Score
from phrase_corpus.text import decode_text
from phrase_rules.style import Style, load_style


def usual_style(score: Score) -> str:
    """A file that already holds a performance keeps it, unless a style is named."""
    return "exact" if score.performed else "default"


def read_style(style: str | Path) -> Style:
    """A built-in style, or a user's file in whatever encoding it was saved."""
    return load_style(style, decode=partial(decode_text, strict=True))
