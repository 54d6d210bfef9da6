"""Words that ask a player to take another instrument: "muta in Flauto", "to Picc.".

They change the sound alone. The pitch is whatever the file's own transposition makes it.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from phrase._casting.catalogue import CATALOGUE
from phrase._casting.ensemble import is_one_player
from phrase._casting.kin import SUNG, built_in, transpositions
from phrase._casting.meanings import meanings_of
from phrase._casting.names import bare_words, instrument_in, instrument_named, plain, register_in
from phrase._read.notation.written import (
    ROUNDING_QUARTERS,
    Measure,
    Note,
    Sign,
    WrittenPart,
    with_starts,
)

_NAMES = tuple(CATALOGUE)
_SIGNS = (Sign.CHANGE_TO, Sign.PLAYER_CHANGES_TO, Sign.INSTRUMENT_NAME)
_LONGEST_TEXT = 200  # letters; anything longer is a footnote
_BETWEEN_CLAUSES = re.compile(r"[,;()\[\]\n]| (?:e|ed|et|und|and|ma|but) ")
#: The player, if named, comes before the verb: "Fl. 2 muta in Piccolo".
_VERB_FIRST = re.compile(
    r"(?P<who>.*?)\b(?:mut(?:a|ano|are)|cambia(?:re|no|r)?|(?:r[ei])?prend(?:e|ere|ono|re)|(?:re)?prenez"
    r"|change[rsz]?|switch(?:es)?|(?:re)?takes?|back|returns?|wechsel[nt]?|nimmt|nehmen|toma|tomar)"
    r"(?: (?:back|wieder))?(?: (?:to|in|en|a|al|zur?|zum|auf|nach))? (?P<what>.+)"
)
_TO = re.compile(r"(?P<who>[\di.]* ?)\bto (?P<what>.+)")
_VERB_LAST = re.compile(r"(?P<who>)(?:wieder )?(?P<what>.+) nehmen")
_ARTICLE = re.compile(r"^(?:(?:the|il|lo|la|le|les|el|die|das|den) |l['\u2019])")
#: "Grande flûte" and "grosse Flöte" are the ordinary one.
_FULL_SIZE = re.compile(r"\b(?:grande?|grosse|gr)\b\.?")
_NUMBER = re.compile(r"\b(?:\d|i{1,3}\b|iv\b)")
#: These are no instrument to pick up. Which drum plays is told by the notes, not by words.
_NOT_TAKEN = (*SUNG, "pizzicato", "drums")
#: A name that confirms a change stands this close to the first note of the new instrument.
_NAME_REACH_QUARTERS = 1.0


def is_instrument_change(text: str) -> bool:
    """Whether a direction's words tell the player to take a known, pitched instrument."""
    change = change_in(text)
    return change is not None and change[0] != Sign.INSTRUMENT_NAME


def change_in(text: str) -> tuple[Sign, float] | None:
    """The sign and value of the direction that words such as "to Picc." or "Flute" make."""
    text = plain(text[:_LONGEST_TEXT])
    words, *clauses = (
        " ".join(piece.split()).strip("()[]!:- ") for piece in (text, *_BETWEEN_CLAUSES.split(text))
    )
    for clause, pattern in product((words, *clauses), (_VERB_FIRST, _TO, _VERB_LAST)):
        if (match := pattern.fullmatch(clause)) and (name := _taken(match["what"])):
            numbered = _NUMBER.search(match["who"])
            return Sign.PLAYER_CHANGES_TO if numbered else Sign.CHANGE_TO, _NAMES.index(name)
    # "Solo" and "tutti" beside a name are other signs, and "piano" is a dynamic.
    name = None if re.search(r"\b(sol[oi]|tutti|a ?2)\b", words) else instrument_named(words)
    if name and name not in (*_NOT_TAKEN, "piano") and instrument_in(words):
        return Sign.INSTRUMENT_NAME, _NAMES.index(name)
    return None


def _taken(words: str) -> str | None:
    words = _FULL_SIZE.sub("", _ARTICLE.sub("", words))
    if instrument_in(words):
        # The name must be all that follows: "to the horn call" asks for no horn.
        name = instrument_named(words)
    elif register_in(words) in ("soprano", "alto", "tenor", "baritone"):
        name = "saxophone" if len(bare_words(words)) == 1 else None  # a reed player's "to Alto"
    else:
        name = None
    return None if name in _NOT_TAKEN else name


class _Change(NamedTuple):
    quarter: float  # from the start of the written part
    sign: Sign
    instrument: str
    bar: int  # the printed number
    bar_end: float


@dataclass
class _Chord:
    """The notes of a part that start together."""

    onset: float
    notes: list[Note]
    measure: Measure
    silent_from: float  # when the part last stopped playing; `onset` or later if it has not

    @property
    def follows_rest(self) -> bool:
        return self.silent_from < self.onset - ROUNDING_QUARTERS


def change_instruments(part: WrittenPart, own: str, *, at_concert_pitch: bool) -> None:
    """Give a part's notes the instruments that its words ask for. `own` is its first."""
    changes = sorted(_changes(part.measures))
    if not changes or own in SUNG:  # for a singer, "takes the guitar" is a stage direction
        return
    chords = list(_chords(part.measures))
    # Where the file's playback data change the instrument, they say better where.
    played_by_file = {note.instrument for chord in chords for note in chord.notes}
    listed = meanings_of(part.label.name)
    at_hand = {own, *listed.likely, *listed.possible}
    opening = chords[0].measure.transposition if chords else None
    playing, before = own, opening
    pending = changes[::-1]
    for index, chord in enumerate(chords):
        held = playing
        while pending and _is_due(pending[-1], chords, index):
            change = pending.pop()
            if change.sign == Sign.INSTRUMENT_NAME:
                near = chord.onset - change.quarter <= _NAME_REACH_QUARTERS
                if change.instrument in at_hand and near and chord.follows_rest:
                    playing = change.instrument
            elif trouble := _obstacle(change, part, own):
                part.troubles.append((trouble, change.bar))
            else:
                playing = own if change.instrument in played_by_file else change.instrument
                at_hand.add(playing)
        now = chord.measure.transposition
        if playing == held and now != before and now == opening:
            playing = own  # only the transposition tells of the change back
        elif playing != held and _lacks_transposition(held, playing, before, now, at_concert_pitch):
            trouble = "the instrument changes, but the file's transposition does not"
            part.troubles.append((trouble, chord.measure.number))
        before = now
        for note in chord.notes if playing != own else ():
            note.instrument = note.instrument or playing


def _changes(measures: list[Measure]) -> Iterator[_Change]:
    for start, end, measure in with_starts(measures):
        for quarter, sign, value in measure.directions:
            if sign in _SIGNS:
                yield _Change(start + quarter, sign, _NAMES[int(value)], measure.number, end)


def _chords(measures: list[Measure]) -> Iterator[_Chord]:
    silent_from = -math.inf
    for start, _, measure in with_starts(measures):
        by_onset: dict[float, list[Note]] = {}
        for note in measure.notes:
            by_onset.setdefault(note.onset, []).append(note)
        for onset, notes in sorted(by_onset.items()):
            yield _Chord(start + onset, notes, measure, silent_from)
            ends = (start + (note.onset if note.grace else note.end) for note in notes)
            silent_from = max(silent_from, *ends)


def _is_due(change: _Change, chords: list[_Chord], index: int) -> bool:
    """Words over the last notes before a rest are meant for the notes after it."""
    chord = chords[index]
    if chord.onset < change.quarter - ROUNDING_QUARTERS:
        return False
    if chord.follows_rest:
        return True
    for at in range(index + 1, len(chords)):
        if chords[at].silent_from > change.bar_end + ROUNDING_QUARTERS:
            break
        if chords[at].follows_rest:
            return False
    return not any(note.tied_from for note in chord.notes)


def _obstacle(change: _Change, part: WrittenPart, own: str) -> str:
    name = plain(part.label.name)
    several = not is_one_player(name) and (_NUMBER.search(name) or re.search(r"(s|i|en)$", name))
    if change.sign == Sign.PLAYER_CHANGES_TO and several:
        return "a change of instrument for one of the players on a staff is not played"
    # To them, "back to piano" is about loudness.
    if change.instrument == "piano" and built_in(own).family in ("woodwind", "brass", "bowed"):
        return "words that ask a wind or string player for the piano are not followed"
    return ""


def _lacks_transposition(
    old: str, new: str, before: float | None, now: float | None, at_concert_pitch: bool
) -> bool:
    """Whether the new instrument's notes would be written otherwise, but are not said to be."""
    usual = transpositions(new)
    if now is None or now != before or now in usual or set(usual) & set(transpositions(old)):
        return False
    # A score at concert pitch still writes a piccolo an octave low.
    return not at_concert_pitch or usual[0] % 12 == 0
