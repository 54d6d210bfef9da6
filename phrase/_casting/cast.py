"""Giving every note an instrument that the corpora can play."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from phrase._casting.catalogue import (
    CATALOGUE,
    DEFAULT_INSTRUMENT,
    KINDS_OF,
    SECTIONS,
    UNKNOWN_INSTRUMENT,
)
from phrase._casting.ensemble import section_of
from phrase._casting.names import (
    contains,
    instrument_named,
    known_names,
    longest_mention,
    words_of,
)
from phrase._casting.techniques import unplayed, with_techniques
from phrase._errors import PhraseError
from phrase._values.performance import Performance
from phrase._values.score import Mark, Score
from phrase_corpus.instruments import INSTRUMENTS

_PARTS_LISTED = 8  # more would not fit a line


def cast(
    score: Score,
    available: Collection[str],
    choices: Mapping[str, str],
    users: Collection[str] = (),
    trembling: Collection[str] = (),
) -> Score:
    """Rewrite the score's instruments to names in `available`.

    `choices` maps a part's name or number (from 1), or "" for every part, to an instrument.
    One that is not available takes the nearest, with a notice. `users` are those of `available`
    that come from the user's corpora, and `trembling` those with a recorded tremolo.
    """
    if not available:
        raise PhraseError(f"{score.name}: there is no instrument to play it")
    own = sorted({*users, *(name for name in available if name not in INSTRUMENTS)})
    chosen = chosen_instruments(score, available, choices)
    score = _with_sections(score)
    notes = score.notes.copy()
    playing: dict[str, int] = {}
    stand_ins: dict[tuple[str, str], list[str]] = {}
    for index, part in enumerate(score.parts):
        rows = np.flatnonzero(score.notes["part"] == index)
        written = score.notes["instrument"][rows]
        for order, instrument in enumerate(dict.fromkeys(written.tolist())):
            asked = chosen.get(index)
            if asked is not None and asked in available:
                name = asked
            else:
                if asked is None:
                    by_name = (
                        _own_in(part.name, [n for n in own if n not in INSTRUMENTS])
                        if order == 0
                        else None
                    )
                    asked = by_name or score.instruments[instrument]
                name = _nearest(asked, available, own)
                if not {asked, KINDS_OF.get(asked)} & {name, instrument_named(name) or name}:
                    stand_ins.setdefault((asked, name), []).append(part.name)
            notes["instrument"][rows[written == instrument]] = playing.setdefault(
                name, len(playing)
            )
    notices = tuple(
        f"{_listed(parts)}: the file names no known instrument, so {name} plays"
        if asked == UNKNOWN_INSTRUMENT
        else f"{_listed(parts)}: no {asked} in the corpus, so {name} plays instead"
        for (asked, name), parts in stand_ins.items()
    )
    score = with_techniques(replace(score, notes=notes, instruments=tuple(playing)), own, trembling)
    lost = (f"{_listed(places)}: {what}" for places, what in unplayed(score))
    return replace(score, notices=(*score.notices, *notices, *lost))


def _with_sections(score: Score) -> Score:
    notes, names = score.notes.copy(), {name: at for at, name in enumerate(score.instruments)}
    firsts = dict(
        zip(notes["part"][::-1].tolist(), notes["instrument"][::-1].tolist(), strict=True)
    )
    asked = [score.instruments[firsts[p]] if p in firsts else "" for p in range(len(score.parts))]
    for part, section in enumerate(section_of(score, asked)):
        if section and asked[part]:
            rows = (notes["part"] == part) & (notes["instrument"] == firsts[part])
            alone = (
                rows & (notes["marks"] & Mark.SOLO != 0) & (asked[part] in (*SECTIONS, "strings"))
            )
            for chosen, name in ((rows, section), (alone, KINDS_OF.get(section, section))):
                notes["instrument"][chosen] = names.setdefault(name, len(names))
    return replace(score, notes=notes, instruments=tuple(names))


def chosen_instruments(
    score: Score | Performance, available: Collection[str], choices: Mapping[str, str]
) -> dict[int, str]:
    chosen: dict[int, str] = {}
    for key in sorted(choices, key=bool):  # "" first, so that a named part overrides it
        instrument = _instrument(choices[key], available, score.name)
        chosen.update(dict.fromkeys(_parts(score, key), instrument))
    return chosen


def _instrument(text: str, available: Collection[str], file_name: str) -> str:
    if text in available:
        return text
    words = words_of(text)
    spelled = (name for name in sorted(available) if words and words_of(name) == words)
    if name := next(spelled, None) or instrument_named(text):
        return name
    if text.lower().endswith(".toml"):
        raise PhraseError(f"{text}: no such file")
    names = known_names() | {name.casefold(): name for name in available}
    close = get_close_matches(text.casefold(), names, n=1)
    guess = names[close[0]] if close else longest_mention(text)[0]
    hint = f"did you mean {guess!r}?" if guess else "`phrase instruments` lists them"
    raise PhraseError(f"{file_name}: unknown instrument {text!r}; {hint}")


def _parts(score: Score | Performance, key: str) -> list[int]:
    names = [part.name for part in score.parts]
    if not key:
        return list(range(len(names)))
    words = words_of(key)
    if named := [index for index, name in enumerate(names) if words and words_of(name) == words]:
        return named
    numbers = {str(index + 1): index for index in range(len(names))}
    if key.strip() in numbers:
        return [numbers[key.strip()]]
    folded = {name.casefold(): name for name in names}
    close = get_close_matches(key.casefold(), folded, n=1)
    parts = _listed(f"{number} {name}" for number, name in enumerate(names, 1))
    hint = f"did you mean {folded[close[0]]!r}?" if close else f"the parts are {parts}"
    raise PhraseError(f"{score.name}: no part {key!r}; {hint}")


def _own_in(part_name: str, own: list[str]) -> str | None:
    """The user's instrument that a part's name mentions, unless a longer known name covers it."""
    words = words_of(part_name)
    known, length = longest_mention(part_name)
    mentioned = [
        name
        for name in own
        if contains(words, words_of(name))
        and len(words_of(name)) >= length
        and (known is None or instrument_named(name) in (None, known))
    ]
    return max(mentioned, key=len, default=None)


def _nearest(asked: str, available: Collection[str], own: list[str]) -> str:
    name = asked
    while name:
        # The user's corpora come first, under whatever alias they use.
        for kind in filter(None, (name, KINDS_OF.get(name))):
            aliases = (other for other in own if instrument_named(other) == kind)
            if found := kind if kind in own else next(aliases, None):
                return found
        if name in available:
            return name
        name = CATALOGUE[name][0] if name in CATALOGUE else KINDS_OF.get(name, DEFAULT_INSTRUMENT)
    return min(available, key=lambda other: (other == "drums", other))


def playable(text: str, available: Collection[str]) -> str:
    """The instrument that plays when a user asks for one by any of its names."""
    own = sorted(name for name in available if name not in INSTRUMENTS)
    return _nearest(_instrument(text, available, "--instrument"), available, own)


def nearest_of(asked: str, available: Collection[str]) -> str:
    """The instrument that stands in for a canonical name."""
    return _nearest(asked, available, [])


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _PARTS_LISTED
    return ", ".join(distinct[:_PARTS_LISTED]) + (f" and {more} more" if more > 0 else "")
