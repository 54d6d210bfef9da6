"""A staff and its tablature show the same music, which sounds once."""

from __future__ import annotations

from dataclasses import replace

from phrase._casting.identify import stated_instrument
from phrase._read.notation.written import Note, WrittenPart

_SAME_SHARE = 0.8  # of a tablature's notes, that a neighbouring part must show to be its staff
_Place = tuple[int, float, float]


def without_doubled_tablature(parts: list[WrittenPart]) -> list[WrittenPart]:
    if not any(note.tab for part in parts for bar in part.measures for note in bar.notes):
        return parts
    staves, tabs = ([_places(part, tab=tab) for part in parts] for tab in (False, True))
    kept = []
    for index, part in enumerate(parts):
        for at, bar in enumerate(part.measures):
            bar.notes = [n for n in bar.notes if not (n.tab and _place(at, n) in staves[index])]
        own = stated_instrument(part.label)
        twins = [
            parts[other]
            for other in (index - 1, index + 1)
            if 0 <= other < len(parts)
            and not staves[index]
            and len(tabs[index] & staves[other]) > _SAME_SHARE * len(tabs[index])
            and (not own or stated_instrument(parts[other].label) in (None, "piano", own))
        ]
        player = twins[0] if twins else part
        if tabs[index] and not stated_instrument(player.label):
            player.label = replace(player.label, instrument_name=own or "guitar")
        if not twins:
            kept.append(part)
    return kept


def _place(bar: int, note: Note) -> _Place:
    return bar, round(note.onset, 2), note.pitch % 12  # a guitar is written an octave high


def _places(part: WrittenPart, *, tab: bool) -> set[_Place]:
    bars = enumerate(part.measures)
    return {_place(at, note) for at, bar in bars for note in bar.notes if note.tab == tab}
