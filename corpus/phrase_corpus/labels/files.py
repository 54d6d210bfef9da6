"""Note lists as CSV or as Audacity's labels, however an editor or spreadsheet saved them."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from phrase_corpus.articulations import ARTICULATIONS, Articulation
from phrase_corpus.errors import CorpusError
from phrase_corpus.joins import JOINS
from phrase_corpus.label import LABEL, UNKNOWN, Labels
from phrase_corpus.labels.columns import HIGHEST_MIDI, UNHEADED, Layout, headed, in_each_unit
from phrase_corpus.pitch_names import pitch_in, pitch_name
from phrase_corpus.text import decode_text
from phrase_synth.grid import Floats

_LARGEST_BYTES = 32 << 20  # some twenty times the list of a six-hour recording
_GLANCE_BYTES = 1 << 16
_TITLE_LINES = 10  # lines of anything that may stand above the header or the first note
_FAULTY_SHARE = 0.2  # of the notes that may be left out; more suggest the wrong kind of list
_OVERLAP_SHARE = 0.5  # of the longer of two notes; past this they are a chord
_GLANCE_ROWS = 200  # from which the columns are told
_LOWEST_PITCH = 12  # C0; a column of lower numbers holds seconds or levels
_TIDY_S = 0.05  # notes that a program has found in one line overlap by no more
#: A less likely reading of the columns wins if this share of its notes match the recording, and
#: that is this much more than for the likeliest reading. By chance, a twelfth match.
_HEARD_SHARE, _HEARD_LEAD = 0.6, 0.3

_NAME_THEM = "name them in a header, such as onset_s,offset_s,pitch or time,hz,duration"
_DECIMAL_COMMAS = "decimal commas need semicolons or tabs between the columns"
_NAMED_PITCH = re.compile(
    r"([a-h][ -]?(?:#|♯|sharp|is|s|b|♭|flat|es)? ?(?:-1|\d))(?![\d.,])", re.IGNORECASE
)

_Row = tuple[int, list[str]]  # the line's number, and its cells
_Note = tuple[float, float, float, int, int]


def read_labels(path: Path) -> Labels:
    """Return the notes in order, with small overlaps trimmed and a few double stops left out."""
    return read_note_list(path)[0]


def read_note_list(
    path: Path, share_heard: Callable[[Labels], float] | None = None
) -> tuple[Labels, str]:
    """Return the notes as `read_labels` does, and a notice of what was assumed of the columns.

    Where the numbers can be read in several ways, `share_heard` tells which fits the recording.
    """
    text = _text(path, _LARGEST_BYTES + 1)
    if path.stat().st_size > _LARGEST_BYTES:
        raise CorpusError(f"{path}: larger than the limit of {_LARGEST_BYTES >> 20} MB")
    layouts, rows = _table(text)
    if not rows:
        raise CorpusError(
            f"{path}: no notes; each line needs columns for onset, offset or duration, and pitch"
        )
    readings = _readings(layouts, rows)
    if not readings:
        raise CorpusError(f"{path}{_complaint(layouts, rows)}")
    layout, labels = readings[0]
    if share_heard and len(readings) > 1:
        shares = [share_heard(each) for _, each in readings]
        if max(shares) >= max(_HEARD_SHARE, shares[0] + _HEARD_LEAD):
            layout, labels = readings[int(np.argmax(shares))]
    notice = f"the columns of {path.name} were taken as {layout}; a header can say otherwise"
    return labels, notice if layout.assumed else ""


def _readings(layouts: list[Layout], rows: list[_Row]) -> list[tuple[Layout, Labels]]:
    """Return each way in which the rows make one line of music, the likeliest first."""
    glance, tidy, overlapping = rows[:_GLANCE_ROWS], [], []
    mostly_usual = layouts[0] == UNHEADED[0] and _share_of_notes(glance, layouts[0]) >= 0.5
    for layout in layouts:
        if layout.assumed and _share_of_notes(glance, layout) < 0.5:
            continue
        # Offsets can also be read as durations, but those then overlap.
        doubtful = layout.assumed and layout.durations and _overlap(_notes_in(glance, layout))
        with suppress(ValueError):
            if not doubtful:
                tidy.append((layout, _labels(rows, layout)))
            elif not mostly_usual:  # or else it is an ordinary list with a slip in it
                overlapping.append((layout, _labels(rows, layout)))
    return tidy + overlapping


def _complaint(layouts: list[Layout], rows: list[_Row]) -> str:
    """Say what is wrong with the reading that suits most rows. It follows the file's name."""
    shares = {layout: _share_of_notes(rows[:_GLANCE_ROWS], layout) for layout in layouts}
    best = max(layouts, key=shares.__getitem__)
    if shares[layouts[0]] > 0.5 or shares[best] < 0.5:
        best = layouts[0]
    cause = "its pitches are too low to be notes"
    try:
        _labels(rows, best)
    except ValueError as error:
        cause = str(error)
    known = best.named or shares[best] >= 0.5
    if (known and not best.assumed) or cause.endswith(_DECIMAL_COMMAS):
        return f", {cause}"
    return f": its columns cannot be read as {best} ({cause}); {_NAME_THEM}"


def _share_of_notes(rows: list[_Row], layout: Layout) -> float:
    return len(_notes_in(rows, layout)) / len(rows)


def _notes_in(rows: list[_Row], layout: Layout) -> Labels:
    """Return those of the rows that read as a note that an instrument could play."""
    notes = []
    for _, cells in rows:
        with suppress(ValueError):
            notes.append(_note(cells, layout))
    labels = np.array(notes, LABEL)
    return labels[(labels["pitch"] >= _LOWEST_PITCH) & (labels["offset_s"] > labels["onset_s"])]


def _overlap(labels: Labels) -> bool:
    labels = np.sort(labels, order="onset_s")
    return bool(np.any(labels["offset_s"][:-1] > labels["onset_s"][1:] + _TIDY_S))


def _labels(rows: list[_Row], layout: Layout) -> Labels:
    """Raise ValueError, with the line, if the rows cannot be read in this way."""
    notes = []
    for line, cells in rows:
        try:
            notes.append(_note(cells, layout))
        except ValueError as error:
            raise ValueError(f"line {line}: {error}") from error
    labels = np.array(notes, LABEL)
    order = np.argsort(labels["onset_s"], kind="stable")
    labels = labels[order]
    faults = _faults(labels, [rows[index][0] for index in order])
    if len(faults) > _FAULTY_SHARE * len(labels):
        raise ValueError(faults[min(faults)])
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
        layouts, rows = _table(_text(path, _GLANCE_BYTES))
    except CorpusError:
        return False
    good = 0
    for _, cells in rows:
        with suppress(ValueError):
            _note(cells, layouts[0])
            good += 1
    good = max([good, *(len(_notes_in(rows, layout)) for layout in layouts[1:])])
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


def _table(text: str) -> tuple[list[Layout], list[_Row]]:
    """Return the ways in which the columns may be meant, and the rows from the first note on."""
    lines = [
        (number, line)
        for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1)
        # Audacity starts the line of a spectral selection with a backslash.
        if line.strip().strip(',;|"\t \x1a\0') and not line.lstrip().startswith(("\\", "# "))
    ]
    for index, (_, line) in enumerate(lines[:_TITLE_LINES]):
        for delimiter in "\t;,| ":
            cells = _cells(line, delimiter)
            named = headed(cells)
            if named or _starts_as_a_note(cells):
                start = index + bool(named)
                # A mistyped first note must be reported, not taken for a title.
                while not named and start and _has_time(_cells(lines[start - 1][1], delimiter)):
                    start -= 1
                rows = [(number, _cells(line, delimiter)) for number, line in lines[start:]]
                return _with_units(named or list(UNHEADED), rows[:_GLANCE_ROWS]), rows
    return [], []


def _with_units(layouts: list[Layout], rows: list[_Row]) -> list[Layout]:
    def numbers(column: int) -> Floats:
        return np.array([_number(_cell(cells, column).partition(" ")[0]) for _, cells in rows])

    return [each for layout in layouts for each in in_each_unit(layout, numbers(layout.pitch))]


def _starts_as_a_note(cells: list[str]) -> bool:
    if len(cells) < 3 or not _is_number(cells[0]):
        return False
    return _is_number(cells[1]) or bool(_NAMED_PITCH.fullmatch(cells[1]) and _is_number(cells[2]))


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def _cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _has_time(cells: list[str]) -> bool:
    return len(cells) > 2 and any(map(_is_number, cells[:2]))


def _is_number(text: str) -> bool:
    return math.isfinite(_number(text))


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _note(cells: list[str], layout: Layout) -> _Note:
    # Split at their commas, two times make four whole numbers, and too many columns.
    if any(cells[layout.width :]) and all(map(str.isdigit, cells[:4])):
        raise ValueError(_DECIMAL_COMMAS)
    onset_s = _seconds(_cell(cells, layout.onset), "onset")
    offset_s = _seconds(_cell(cells, layout.end), "duration" if layout.durations else "offset")
    if layout.durations:
        offset_s = round(onset_s + offset_s, 9)  # so that 0.1 + 0.2 meets a note at 0.3
    if offset_s < onset_s:
        raise ValueError(f"the note ends at {offset_s:g} s, before its onset at {onset_s:g} s")
    pitch, rest = _pitch(_cell(cells, layout.pitch), hertz=layout.hertz)
    if layout.words is None:
        words = [text for text in cells[3:] if text.lower() in (*JOINS, *ARTICULATIONS)]
    else:
        words = [_cell(cells, column) for column in layout.words]
    join, articulation = UNKNOWN, Articulation.UNSAID
    for word in " ".join([rest, *words]).split():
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


def _pitch(text: str, *, hertz: bool) -> tuple[float, str]:
    """Return the pitch, and the words after it."""
    if name := _NAMED_PITCH.match(text):
        named, rest = pitch_in(name[1]), text[name.end() :]
        pitch = math.nan if named is None else named
    else:
        first, _, rest = " ".join(text.split()).partition(" ")
        pitch = _number(first)
        if hertz:
            pitch = 69 + 12 * math.log2(pitch / 440) if pitch > 0 else math.nan
            rest = re.sub(r"(?i)^hz\b", "", rest)
    if not 0 <= pitch <= HIGHEST_MIDI:
        if hertz:
            raise ValueError(f"{text[:40]!r} is not a note's frequency in hertz")
        raise ValueError(f"{text[:40]!r} is not a pitch; use a name such as C#4, or MIDI 0 to 127")
    return pitch, rest.strip()
