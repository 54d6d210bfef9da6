"""Note lists as CSV or as Audacity's labels, however an editor or spreadsheet saved them."""

from __future__ import annotations

import csv
import math
import re
from pathlib import Path

import numpy as np

from phrase_corpus.articulations import ARTICULATIONS, Articulation
from phrase_corpus.errors import CorpusError
from phrase_corpus.joins import JOINS
from phrase_corpus.label import LABEL, UNKNOWN, Labels
from phrase_corpus.pitch_names import pitch_in, pitch_name
from phrase_corpus.text import decode_text

_LARGEST_BYTES = 32 << 20  # some twenty times the list of a six-hour recording
_GLANCE_BYTES = 1 << 16
_TITLE_LINES = 10  # lines of anything that may stand above the header or the first note
_FAULTY_SHARE = 0.2  # of the notes that may be left out; more suggest the wrong kind of list
_OVERLAP_SHARE = 0.5  # of the longer of two notes; past this they are a chord

_HEADINGS = {
    "onset": ("onset", "start", "begin"),
    "offset": ("offset", "end", "stop"),
    "pitch": ("pitch", "midi", "note", "label"),
    "join": ("join",),
    "articulation": ("articulation",),
}
_HEADING = re.compile(r"([a-z]+?)(?:time|name|number|pitch|note|midi)?(?:s|sec|secs|seconds)?")
_NAMED_PITCH = re.compile(
    r"([a-h][ -]?(?:#|♯|sharp|is|s|b|♭|flat|es)? ?(?:-1|\d))(?![\d.,])", re.IGNORECASE
)

_Row = tuple[int, list[str]]  # the line's number, and its cells
_Note = tuple[float, float, float, int, int]


def read_labels(path: Path) -> Labels:
    """Return the notes in order, with small overlaps trimmed and a few double stops left out."""
    text = _text(path, _LARGEST_BYTES + 1)
    if path.stat().st_size > _LARGEST_BYTES:
        raise CorpusError(f"{path}: larger than the limit of {_LARGEST_BYTES >> 20} MB")
    columns, rows = _table(text)
    if not rows:
        raise CorpusError(f"{path}: no notes; each line needs onset_s, offset_s and pitch")
    notes = []
    for line, cells in rows:
        try:
            notes.append(_note(cells, columns))
        except ValueError as error:
            raise CorpusError(f"{path}, line {line}: {error}") from error
    labels = np.array(notes, LABEL)
    order = np.argsort(labels["onset_s"], kind="stable")
    labels = labels[order]
    faults = _faults(labels, [rows[index][0] for index in order])
    if len(faults) > _FAULTY_SHARE * len(labels):
        raise CorpusError(f"{path}, {faults[min(faults)]}")
    labels = np.delete(labels, list(faults))
    labels["offset_s"][:-1] = np.minimum(labels["offset_s"][:-1], labels["onset_s"][1:])
    return labels


def _faults(labels: Labels, lines: list[int]) -> dict[int, str]:
    """Say which of these sorted notes have no length or do not sound alone."""
    spans = labels[["onset_s", "offset_s"]].tolist()
    faults, latest = {}, None
    for index, (onset_s, offset_s) in enumerate(spans):
        if offset_s == onset_s:
            faults[index] = f"line {lines[index]}: the note ends where it begins"
            continue
        if latest is not None:
            start_s, end_s = spans[latest]
            longer_s = max(end_s - start_s, offset_s - onset_s)
            inside = offset_s <= end_s or onset_s == start_s
            if inside or end_s - onset_s > _OVERLAP_SHARE * longer_s:
                faults[latest] = faults[index] = (
                    f"line {lines[index]}: sounds together with the note on line {lines[latest]}; "
                    "label one note at a time"
                )
        if latest is None or offset_s > spans[latest][1]:
            latest = index
    return faults


def looks_like_labels(path: Path) -> bool:
    """Tell a note list, even one with a mistake in it, from any other text."""
    try:
        columns, rows = _table(_text(path, _GLANCE_BYTES))
    except CorpusError:
        return False
    good = 0
    for _, cells in rows:
        try:
            _note(cells, columns)
        except ValueError:
            continue
        good += 1
    return good > 0 and 2 * good >= len(rows)


def audacity_text(labels: Labels) -> str:
    """Return text for Audacity's File > Import > Labels, which `read_labels` reads back exactly."""
    lines = []
    for onset_s, offset_s, pitch, join, articulation in labels.tolist():
        has_name = pitch == int(pitch) and pitch >= 12  # C-1 would be read as C1
        name = pitch_name(int(pitch)) if has_name else _digits(pitch)
        words = name if join == UNKNOWN else f"{name} {JOINS[join]}"
        words += f" {Articulation(articulation).word}" if articulation else ""
        lines.append(f"{_digits(onset_s)}\t{_digits(offset_s)}\t{words}\n")
    return "".join(lines)


def _digits(value: float) -> str:
    return np.format_float_positional(value, trim="0")


def _text(path: Path, most_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(most_bytes)
    except OSError as error:
        raise CorpusError(f"{path}: {error.strerror}") from error
    return decode_text(content)


def _table(text: str) -> tuple[dict[str, int], list[_Row]]:
    """Return which column holds what, and the rows from the first note on."""
    lines = [
        (number, line)
        for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1)
        # Audacity starts the line of a spectral selection with a backslash.
        if line.strip().strip(',;|"\t \x1a\0') and not line.lstrip().startswith(("\\", "# "))
    ]
    for index, (_, line) in enumerate(lines[:_TITLE_LINES]):
        for delimiter in "\t;,| ":
            cells = _cells(line, delimiter)
            named = _columns(cells)
            if named or (len(cells) > 2 and all(map(_is_number, cells[:2]))):
                start = index + bool(named)
                # A mistyped first note must be reported, not taken for a title.
                while not named and start and _has_time(_cells(lines[start - 1][1], delimiter)):
                    start -= 1
                rows = [(number, _cells(line, delimiter)) for number, line in lines[start:]]
                return named or {"onset": 0, "offset": 1, "pitch": 2, "extra": 3, "spare": 4}, rows
    return {}, []


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def _columns(cells: list[str]) -> dict[str, int]:
    matches = (_HEADING.fullmatch(re.sub("[^a-z]", "", cell.lower())) for cell in cells)
    words = [match[1] if match else "" for match in matches]
    columns = {
        column: words.index(word)
        for column, headings in _HEADINGS.items()
        for word in reversed(headings)
        if word in words
    }
    return columns | {"spare": len(cells)} if {"onset", "offset", "pitch"} <= columns.keys() else {}


def _has_time(cells: list[str]) -> bool:
    return len(cells) > 2 and any(map(_is_number, cells[:2]))


def _is_number(text: str) -> bool:
    return math.isfinite(_number(text))


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _note(cells: list[str], columns: dict[str, int]) -> _Note:
    cell = {name: cells[index] if index < len(cells) else "" for name, index in columns.items()}
    # Split at their commas, two times make four whole numbers, and too many columns.
    if any(cells[columns["spare"] :]) and all(map(str.isdigit, cells[:4])):
        raise ValueError("decimal commas need semicolons or tabs between the columns")
    onset_s, offset_s = _seconds(cell["onset"], "onset"), _seconds(cell["offset"], "offset")
    if offset_s < onset_s:
        raise ValueError(f"the note ends at {offset_s:g} s, before its onset at {onset_s:g} s")
    pitch, rest = _pitch(cell["pitch"])
    unheaded = [text.lower() for text in cells[columns["extra"] :]] if "extra" in columns else []
    words = [*rest.split(), *(word for word in unheaded if word in (*JOINS, *ARTICULATIONS))]
    join, articulation = UNKNOWN, Articulation.UNSAID
    for word in " ".join([*words, cell.get("join", ""), cell.get("articulation", "")]).split():
        if word.lower() in JOINS:
            join = JOINS.index(word.lower())
        elif word.lower() in ARTICULATIONS:
            articulation = ARTICULATIONS[word.lower()]
        else:
            raise ValueError(
                f"{word[:40]!r} is not a join or an articulation;"
                f" use {', '.join([*JOINS, *ARTICULATIONS])} or nothing"
            )
    return onset_s, offset_s, pitch, join, articulation


def _seconds(text: str, name: str) -> float:
    if not 0 <= (seconds := _number(text)) < math.inf:
        raise ValueError(f"the {name} {text[:40]!r} is not a number of seconds, 0 or more")
    return seconds


def _pitch(text: str) -> tuple[float, str]:
    """Return the pitch, and the words after it."""
    if name := _NAMED_PITCH.match(text):
        named, rest = pitch_in(name[1]), text[name.end() :]
        pitch = math.nan if named is None else named
    else:
        first, _, rest = " ".join(text.split()).partition(" ")
        pitch = _number(first)
    if not 0 <= pitch <= 127:
        raise ValueError(f"{text[:40]!r} is not a pitch; use a name such as C#4, or MIDI 0 to 127")
    return pitch, rest.strip()
