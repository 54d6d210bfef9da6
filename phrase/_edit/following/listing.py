"""Name the edits that have no place, by the parts and bars that they were last in."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby

from phrase._values.edits import Edit, Edits, NodeEdit, NoteEdit, Outline, Units

_WORDS = {"role": "role", "bloom_db": "swell", "taper_db": "taper"}


def listed(waiting: Iterable[Edits]) -> list[str]:
    """A line for each kind of edit in each part, such as "Viola, bars 3, 6-9: phrase split"."""
    bars: dict[tuple[str, str], set[int]] = {}
    for outline, items in waiting:
        for edit in items:
            own = bars.setdefault((_part(outline, edit.part), _kind(edit)), set())
            if isinstance(edit, NoteEdit | NodeEdit):
                own.add(int(outline.numbers[outline.bar_of(edit.tick)]))
    lines = []
    for (part, kind), numbers in bars.items():
        where = ", ".join(filter(None, (part, _bars(numbers))))
        lines.append(f"{where if part else where.capitalize()}: {kind}")
    return lines


def _part(outline: Outline, part: int | None) -> str:
    if part is None:
        return ""
    return (outline.parts[part][0] if part < len(outline.parts) else "") or f"Part {part + 1}"


def _kind(edit: Edit) -> str:
    if isinstance(edit, NodeEdit):
        return edit.what + " at the end" * (edit.past_end is not None)
    if isinstance(edit.value, Units):
        return f"{edit.value.instrument} take"
    if isinstance(edit.value, str):
        return f"played by {edit.value}"
    words = {
        "start": "phrase split" if edit.value else "phrase merge",
        "level_db": f"level {edit.value:+g} dB",
    }
    return (_WORDS | words).get(edit.what, edit.what)


def _bars(numbers: set[int]) -> str:
    spans = []
    for _, run in groupby(enumerate(sorted(numbers)), lambda each: each[1] - each[0]):
        first, *more = (number for _, number in run)
        spans.append(f"{first}-{more[-1]}" if more else str(first))
    return f"bar{'s' * (len(numbers) > 1)} {', '.join(spans)}" if spans else ""
