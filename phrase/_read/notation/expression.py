"""Words of expression: which they are, and how long each holds."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from phrase._read.columns import Curve
from phrase._read.notation.timeline import Timeline
from phrase._read.notation.written import SAME_QUARTERS, Direction, Note, Sign
from phrase_rules.music import Word

_CHARACTERS = {
    r"dolc(e|iss\w*|ezza)|dol|doux|douce\w*|zart|sanft|weich|tenera\w*|tenerezza|tendre\w*|"
    r"sweetly|gently|tenderly": Word.DOLCE,
    r"espr\w*|expr|express(if|ive|ively|ivo)|(avec|with) expression|ausdruck\w*|innig\w*|"
    r"appassionat\w+|con (anima|passione|sentimento)": Word.ESPRESSIVO,
    r"cantab\w*|cant|cantando|chante|chantant|gesangvoll|singend|singing": Word.CANTABILE,
    r"marc|marcat\w+|markiert|markirt|marque|martel\w+": Word.MARCATO,
    r"pesant\w*|pes|schwer|wuchtig|lourd\w*|heav(y|ily)": Word.PESANTE,
    r"legg|leggi?er\w*|leger\w*|leicht|lightly|scherzando": Word.LEGGIERO,
    r"legat(o|iss\w*)|gebunden|smoothly": Word.LEGATO,
    r"stacc\w*|spicc\w*": Word.STACCATO,
    r"sotto voce|mezza voce": Word.SOTTO_VOCE,
}
_VIBRATO = r"vib(r|rato|rer|rez)?"
_VIBRATOS = {
    rf"(non|senza|sans|ohne|no|without)[ -]{_VIBRATO}|n\. ?v|straight tone": Word.NON_VIBRATO,
    rf"(molto|viel|much|tres|wide) {_VIBRATO}|{_VIBRATO}\.? molto|vibratissimo": Word.MOLTO_VIBRATO,
    _VIBRATO: Word(0),
}
ORDINARY = r"ord|ordin\w+|nat|naturale?|norm|normale?|gewohnlich"
_DENIED = re.compile(r"\b(senza|non|sans|ohne|nicht|not?|without|meno)( troppo| trop| zu)? \w+")

#: A word goes with a dynamic that is written this many bars after it, or sooner.
_SAME_PASSAGE_BARS = 1
#: It lapses at a rest of this many bars, and after this many in any case.
_REST_BARS, _LONGEST_BARS = 1, 16


def expression_in(words: str, *, heading: bool) -> list[tuple[Sign, float]]:
    """`words` are in lower case, without accents. A `heading` also gives a tempo."""

    def says(pattern: str, text: str) -> bool:
        return bool(re.search(rf"(?<!\w)(?:{pattern})(?!\w)", text))

    if says(ORDINARY, words) and not heading:
        return [(Sign.CHARACTER, 0), (Sign.VIBRATO, 0)]
    asked = _DENIED.sub("", words)
    character = sum(word for pattern, word in _CHARACTERS.items() if says(pattern, asked))
    found = [(Sign.MOOD if heading else Sign.CHARACTER, float(character))]
    vibrato = [(Sign.VIBRATO, float(w)) for pattern, w in _VIBRATOS.items() if says(pattern, words)]
    return found * bool(character) + vibrato[:1]


def moods_of(directions: Iterable[Direction], timeline: Timeline) -> Curve:
    """The words of tempo headings, from every part. Each holds until the next heading."""
    moods, words = Curve(0.0), dict.fromkeys(timeline.movement_starts, 0)
    returns = {}
    for quarter, sign, value in directions:
        if sign in (Sign.TEMPO_WORD, Sign.MOOD):
            words[quarter] = words.get(quarter, 0) | int(value) * (sign == Sign.MOOD)
        elif sign in (Sign.RETURN, Sign.TEMPO_PRIMO):
            returns[quarter] = value
    for quarter in sorted(words.keys() | returns.keys()):
        moods.step(quarter, words[quarter] if quarter in words else moods.at(returns[quarter]))
    return moods


def words_of(
    directions: list[Direction], notes: list[Note], moods: Curve, timeline: Timeline
) -> NDArray[np.void]:
    """NODE steps of the Words in force in one part. Its own outrank a heading's."""
    characters, vibratos = _characters(directions, notes, timeline), Curve(0.0)
    restarts = [Direction(quarter, Sign.VIBRATO) for quarter in timeline.movement_starts]
    for quarter, sign, value in sorted([*restarts, *directions]):
        if sign in (Sign.VIBRATO, Sign.RETURN):
            vibratos.step(quarter, value if sign == Sign.VIBRATO else vibratos.at(value))
    curves, words = (characters, moods, vibratos), Curve(0.0)
    for quarter in sorted({q for curve in curves for q in curve.nodes()["quarter"].tolist()}):
        character, mood, vibrato = (int(curve.at(quarter)) for curve in curves)
        words.step(quarter, (character or mood) | vibrato)
    return words.nodes()


def _characters(directions: list[Direction], notes: list[Note], timeline: Timeline) -> Curve:
    """A word holds for its passage: to the next word, dynamic, tempo heading or long rest."""
    curve, written = Curve(0.0), dict[float, int]()
    for quarter, sign, value in directions:
        if sign == Sign.CHARACTER:
            written[quarter] = written.get(quarter, 0) | int(value)
    if not written:
        return curve
    changes = [d.quarter for d in directions if d.sign in (Sign.LEVEL, Sign.TEMPO_WORD)]
    breaks = sorted([*_long_rests(notes, timeline), *timeline.movement_starts, *timeline.jumps])
    starts = list(written)
    for quarter, following in zip(starts, [*starts[1:], timeline.end], strict=True):
        at = bisect_left(changes, timeline.bars_after(quarter, _SAME_PASSAGE_BARS))
        after = bisect_left(breaks, quarter + SAME_QUARTERS)
        longest = timeline.bars_after(quarter, _LONGEST_BARS)
        curve.step(quarter, written[quarter])
        curve.step(min(following, longest, *changes[at : at + 1], *breaks[after : after + 1]), 0)
    return curve


def _long_rests(notes: list[Note], timeline: Timeline) -> list[float]:
    """The quarters at which they start."""
    starts, sounds_until = [], 0.0
    for onset, end in sorted((note.onset, note.end) for note in notes):
        if onset + SAME_QUARTERS > timeline.bars_after(sounds_until, _REST_BARS):
            starts.append(sounds_until)
        sounds_until = max(sounds_until, end)
    return starts
