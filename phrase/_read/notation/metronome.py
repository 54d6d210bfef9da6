"""Metronome marks and metric modulations that are typed as text."""

from __future__ import annotations

import re
import unicodedata

from phrase._read.notation.written import Sign

_HEAD, _OPEN_HEAD, _STEM = "\U0001d158", "\U0001d157", "\U0001d165"
#: Unicode's notes, decomposed; SMuFL's two sets, and their names; music fonts' letters; words.
_NOTES = {
    0.25: rf"{_HEAD}{_STEM}\U0001d16f|[\ueca9\ue1d9]|metnote16thup|sixteenth|semiquaver",
    0.5: rf"{_HEAD}{_STEM}\U0001d16e|[♪\ueca7\ue1d7e]|metnote8thup|eighth|quaver|achtel|croche",
    1.0: rf"{_HEAD}{_STEM}|[♩\ueca5\ue1d5q]|metnotequarterup|quarter|crotchet|viertel|noire",
    2.0: rf"{_OPEN_HEAD}{_STEM}|[\ueca3\ue1d3h]|metnotehalfup|half|minim|halbe|blanche",
    4.0: r"[\U0001d15d\ueca2\ue1d2]|metnotewhole|whole|semibreve",
}
_DOT = r"[.·\U0001d16d\uecb7\ue1e7]|metaugmentationdot"
_NOTE = rf"(?<![a-z])(dotted )?({'|'.join(_NOTES.values())})(?:[ -]note)? ?({_DOT})?"
_COUNT = (
    r"(?:(?:ca?|circa|approx|env)\.? ?|~ ?)?(\d{2,3}(?:\.\d+)?)(?: ?[-\u2013] ?(\d{2,3}))?(?!\d)"
)
_MARK = re.compile(rf"{_NOTE} ?[=≈] ?{_COUNT}(?! ?hz)")
_MODULATION = re.compile(rf"{_NOTE} ?= ?{_NOTE}(?![a-z])")
_BEATS = re.compile(
    rf"(?:\b(?:m\. ?m\.?|mm(?= ?[=:])|bpm|tempo)|^\(?(?==)) ?[=:]? ?{_COUNT}"
    rf"|(?<![\d.]){_COUNT} ?(?:bpm|b\.p\.m|beats (?:per|a) min)"
)


def tempo_in(text: str) -> list[tuple[Sign, float]]:
    words = " ".join(unicodedata.normalize("NFD", text).casefold().split())
    if mark := _MARK.search(words):
        return [(Sign.METRONOME, _quarters(*mark.groups()[:3]) * _mean(mark.groups()[3:]))]
    if change := _MODULATION.search(words):
        old, new = change.groups()[:3], change.groups()[3:]
        return [(Sign.TEMPO_CHANGE, _quarters(*new) / _quarters(*old))]
    beats = _BEATS.search(words)
    return [(Sign.BEATS, _mean(beats.groups()))] if beats else []


def _quarters(dotted: str | None, note: str, dot: str | None) -> float:
    value = next(quarters for quarters, names in _NOTES.items() if re.fullmatch(names, note))
    return value * (1.5 if dotted or dot else 1)


def _mean(counts: tuple[str | None, ...]) -> float:
    given = [float(count) for count in counts if count]
    return sum(given) / len(given)
