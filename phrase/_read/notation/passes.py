"""Words that say how often a passage is played, and on which times through a thing is done."""

from __future__ import annotations

import re
from collections.abc import Iterable

from phrase._read.notation.written import SAME_QUARTERS, Measure, Sign

MOST_TIMES = 48  # a set of times is a bit for each, and must fit a direction's value
EVERY_TIME = 2**MOST_TIMES - 1

_ENDS_TIMES = (Sign.DASHES_END, Sign.NOTES_TIMES)
_ORDINALS = ("first|prima|erste[sn]?|premiere", "second[ae]?|zweite[sn]?|deuxieme", "third|terza")
_COUNTS = {"twice": 2, "two": 2, "three": 3, "thrice": 3, "four": 4, "five": 5, "six": 6}
_ORDINAL = rf"\d(?:st|nd|rd|th|\.|°|[ao]|e|ere|eme|da|ma)|{'|'.join(_ORDINALS)}"
_WHICH = re.compile(
    rf"\b((?:(?:{_ORDINAL}) ?(?:,|and|&) ?)*(?:{_ORDINAL})) ?(?:times?|x|volta|mal|fois)\b"
    r"|\b(\d) ?x only"
)
_ONLY = re.compile(r"\b(only|play|sing|solo|solamente|nur|seulement)\b")
_TACET = re.compile(r"\b(tacet|tace|rest|omit|don'?t play|do not play|not)\b")
_HOW_OFTEN = re.compile(
    rf"\W*(?:(?:play|repeat|rpt\.?|vamp) )?(?:(\d\d?|{'|'.join(_COUNTS)}) ?-?"
    r"(?:times|x'?s?|\u00d7|mal|fois|volte|veces)|[x\u00d7] ?(\d\d?)|(twice|thrice))(?: total)?\W*"
)


def times_of(numbers: Iterable[int]) -> int:
    return sum(1 << number - 1 for number in set(numbers) if 0 < number <= MOST_TIMES)


def passes_in(words: str, *, beside_marks: bool) -> list[tuple[Sign, float]]:
    """`words` are plain. Beside other marks, as in "rit. 2nd time", the times are theirs."""
    if often := _HOW_OFTEN.fullmatch(words):
        count = often[1] or often[2] or often[3]
        return [(Sign.PLAY_TIMES, _COUNTS.get(count) or int(count))]
    if re.search(r"\b(both|all|every|each) times?\b", words):
        return [(Sign.NOTES_TIMES, EVERY_TIME)]
    if not (which := _WHICH.search(words)):
        return []
    named = which[1] or which[2]
    numbers = [int(digit) for digit in re.findall(r"\d", named)]
    numbers += [n for n, ordinal in enumerate(_ORDINALS, 1) if re.search(ordinal, named)]
    times = times_of(numbers) ^ EVERY_TIME * bool(_TACET.search(words))
    rest = _TACET.sub("", _ONLY.sub("", words.replace(which[0], "")))
    if beside_marks:
        return [(Sign.MARKS_TIMES, times)]
    meant = which[2] or _ONLY.search(words) or _TACET.search(words)
    alone = not re.sub(r"\b(on|the|la|das|beim|through)\b|\W", "", rest)
    return [(Sign.NOTES_TIMES, times)] if meant and alone else []


def mark_times(measures: list[Measure]) -> None:
    """Such words hold until the repeat closes, their line ends, or the part rests for a bar."""
    times, heard = 0, False
    for measure in measures:
        changes = sorted(d for d in measure.directions if d.sign in _ENDS_TIMES)
        for note in measure.notes if times or changes else ():
            begun = [d for d in changes if d.quarter < note.onset + SAME_QUARTERS]
            note.times = note.times or (int(begun[-1].value) if begun else times)
        if changes:
            times, heard = int(changes[-1].value), False
        if measure.plays or (heard and not measure.notes):
            times = 0
        heard |= bool(measure.notes)
