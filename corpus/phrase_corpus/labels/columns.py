"""What the columns of a note list may hold, going by its header and its numbers."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from phrase_synth.grid import Floats

HIGHEST_MIDI = 127
_OFF_WHOLE = 0.005  # a number this far from a whole one was measured, and is no key's number

#: For each kind of column, its headings. An earlier one is preferred.
_ONSET = ("onset", "start", "begin")
_TIME = ("time", "timestamp")
_OFFSET = ("offset", "end", "stop")
_DURATION = ("duration", "dur", "length")
_NOTE = ("pitch", "midi", "note", "label")
_HERTZ = ("hz", "hertz")
_MEASURED = ("frequency", "freq", "f0", "value")  # in either unit; the last is Sonic Visualiser's

_HEADING = re.compile(r"(f0|[a-z]+?)(?:time|name|number|pitch|note|midi)?(?:s|sec|secs|seconds)?")


@dataclass(frozen=True)
class Layout:
    """One way to read a list. Columns are counted from 0."""

    onset: int
    end: int
    pitch: int
    durations: bool = False  # the end is counted from the onset
    hertz: bool = False
    words: tuple[int, ...] | None = None  # joins and articulations; None for any later column
    named: bool = False  # by a header
    width: int = 4  # a row of more cells may have been split at its decimal commas
    assumed: bool = False  # neither the header nor the usual order says so

    def __str__(self) -> str:
        names = {
            self.onset: "onset",
            self.end: "duration" if self.durations else "offset",
            self.pitch: "pitch in hertz" if self.hertz else "pitch",
        }
        first, second, third = (names[column] for column in sorted(names))
        return f"{first}, {second} and {third}"


#: The usual order first. Tony and Sonic Visualiser write the third.
UNHEADED = (
    Layout(0, 1, 2),
    Layout(0, 1, 2, durations=True, assumed=True),
    Layout(0, 2, 1, durations=True, assumed=True),
    Layout(0, 2, 1, assumed=True),
)


def headed(cells: list[str]) -> list[Layout]:
    """Return a layout for each column that may give the pitch, or none if this is no header."""
    words = [_heading(cell) for cell in cells]

    def found(*headings: str) -> list[int]:
        return [words.index(heading) for heading in headings if heading in words]

    onsets, offsets, durations = found(*_ONSET, *_TIME), found(*_OFFSET), found(*_DURATION)
    if not onsets or not offsets + durations:
        return []
    pitches = found(*_NOTE)[:1] + found(*_HERTZ, *_MEASURED)[:1]
    if not offsets:  # Sonic Visualiser's labels are free text, and often count the notes
        pitches.sort(key=lambda column: words[column] == "label")
    marks = tuple(found("join", "articulation"))
    # Under our own headings, other columns are ignored. Other lists may have words in any.
    ours = words[onsets[0]] in _ONSET and found(*_NOTE) and offsets
    return [
        Layout(
            onsets[0],
            (offsets + durations)[0],
            column,
            durations=not offsets,
            hertz=words[column] in _HERTZ,
            words=marks if marks or ours else None,
            named=True,
            width=len(cells),
            assumed=words[column] in _MEASURED,
        )
        for column in pitches
    ]


def in_each_unit(layout: Layout, pitches: Floats) -> list[Layout]:
    """Return the layout with each unit that these numbers may be in, the likelier first.

    Below C3, a frequency could as well be a MIDI number.
    """
    pitches = pitches[np.isfinite(pitches)]
    if layout.hertz or not len(pitches):
        return [layout]
    in_hertz = replace(layout, hertz=True, assumed=True)
    if np.mean(pitches > HIGHEST_MIDI) > 0.5:
        return [in_hertz]
    if np.median(np.abs(pitches - np.rint(pitches))) < _OFF_WHOLE:
        return [layout]
    return (
        [in_hertz, layout] if layout.assumed and layout.pitch < layout.end else [layout, in_hertz]
    )


def _heading(cell: str) -> str:
    letters = re.sub("(?<!^f)0", "", re.sub("[^a-z0]", "", cell.lower()))
    if letters.endswith(_HERTZ):
        return _HERTZ[0]
    match = _HEADING.fullmatch(letters)
    return match[1] if match else ""
