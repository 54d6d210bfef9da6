"""LilyPond. python-ly parses the text; neither LilyPond nor any Scheme is ever run."""

from phrase._read.lilypond.books import read_lilypond

__all__ = ["read_lilypond"]
