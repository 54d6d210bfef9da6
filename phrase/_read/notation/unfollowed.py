"""Playing directions that mean nothing to the reader, and the one notice that lists them."""

from __future__ import annotations

import re
from collections.abc import Iterator

from phrase._casting.names import longest_mention, plain
from phrase._read.notation.written import Measure, Sign, WrittenPart

_MOST_WORDS, _MOST_WORDS_IN_ALL = 5, 12  # in a clause and in a text; more are a remark, or verse
_MOST_LISTED = 20
_TEMPO_FIGURES = (Sign.METRONOME, Sign.BEATS, Sign.PLAYBACK_TEMPO)
#: Text that asks for no sound: labels, fingerings, and the broken ends of other directions.
_NO_DIRECTION = re.compile(
    r"intro\w*|verse|chorus|pre|bridge|refrain|outro|interlude|ending|tag|break|vamp|part|section|"
    r"var|variation\w*|them[ea]|no|nr|op|bwv|mvt|movement|aria|recit\w*|fug(a|ue)|capo|fret|"
    r"scherzo|finale|ronde?a?[ou]|romanze|intermezzo|m(aggi|in)ore|double|l?istesso|stesso|lo|tempo|"
    r"tacet|attacca|segue|ossia|cues?|play|loco|col|m[dgs]|[lr]h|gp|vs|nc|simile|sim|"
    r"sempre|subito|sub|poco|molto|piu|assai|ed|al|il|un|ma|non|troppo|"
    r"scen|cen|do|nu|en|dan|tar|[ivx]+|[a-h]b?m?|maj|min|sus|aug|add|va|vb|mb|st|nd|rd|th"
)
#: A credit, a title with its number, or a name with its initials.
_CREDIT = re.compile(
    r"(?i:\u00a9|copyright|www\.|http|\b(arr|arranged|words|music|transcribed)\b.* by|"
    r"\bsonat[ae]\b|\b(kv|bwv|op|nr|hob)\b\.? ?[\dx]|\b1[5-9]\d\d\b)|^([A-Z]\. ?)+[A-Z][a-z]{3,}$"
)


class Unfollowed(float):
    """The value of a direction that keeps its words. Every direction's value must be a number."""

    text: str

    def __new__(cls, text: str) -> Unfollowed:
        value = super().__new__(cls, 0)
        value.text = text
        return value


def clauses_to_follow(text: str) -> Iterator[str]:
    """Yield the parts of a text that may be playing directions."""
    if _CREDIT.search(text) or len(text.split()) > _MOST_WORDS_IN_ALL:
        return
    for piece in re.split(r"[,;()\[\]\n]| (?:e|ed|et|und|and|ma|but) ", text):
        clause = piece.strip(" -_:\t")
        words = re.findall(r"[^\W\d_]+", plain(clause))
        asked = [word for word in words if len(word) > 1 and not _NO_DIRECTION.fullmatch(word)]
        if asked and len(words) <= _MOST_WORDS and longest_mention(clause)[1] < len(asked):
            yield clause


def unfollowed_notice(parts: list[WrittenPart], names: list[str]) -> str:
    """List each direction once, with the place where it first stands. Empty if there are none."""
    places: dict[str, str] = {}
    for part, name in zip(parts, names, strict=True):
        for measure in part.measures:
            for quarter, _, value in measure.directions:
                if isinstance(value, Unfollowed) and not _is_heading(value, quarter, measure):
                    text = " ".join(value.text.split())
                    place = f'"{text}" ({name}, bar {measure.number})'
                    places.setdefault(text.casefold().rstrip("."), place)
    more = len(places) - _MOST_LISTED
    listed = ", ".join(list(places.values())[:_MOST_LISTED]) + f", and {more} more" * (more > 0)
    return f"these directions are not followed: {listed}" if places else ""


def _is_heading(words: Unfollowed, quarter: float, measure: Measure) -> bool:
    """A tempo heading with its figure beside it is followed through the figure."""
    figures = (d for d in measure.directions if d.sign in _TEMPO_FIGURES)
    return words.text[0].isupper() and any(figure.quarter == quarter for figure in figures)
