"""Draw which pitches, dynamics and intervals a corpus covers."""

from __future__ import annotations

import math
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from phrase_corpus.pitch_names import pitch_name
from phrase_corpus.tools.coverage import JOIN_KINDS, REACH, WIDEST, Coverage, join_use
from phrase_corpus.tools.summary import facts, grades, note_rows
from phrase_synth.grid import Indices

_INK, _FAINT_INK = "#1d2733", "#5c6875"
#: Unplayable, missing, in reach, recorded. They differ in lightness, so they print in grey.
_COLOURS = ("#ffffff", "#eceae6", "#a3c8e0", "#14568a")
_KEY = ("Missing", f"Within {REACH} semitones of a recording", "Recorded")
_INTERVALS = {12: "octave", 7: "5th", 4: "major 3rd", 0: "same note"}
_FEWEST_PITCHES = 13
#: Names are never read as formulas.
_STYLE: Any = {"font.size": 9, "text.color": _INK, "text.parse_math": False, "text.usetex": False}

# The layout, in inches.
_WIDTH, _LEFT, _RIGHT, _TOP = 8.0, 1.25, 0.4, 0.55
_HEADING, _TITLE, _AXIS, _FOOT = 0.85, 0.3, 0.32, 0.15
_NOTE_ROW, _INTERVAL_ROW = 0.19, 0.088
_DPI, _MOST_PIXELS = 150, 6000  # a side


def draw(coverages: Sequence[Coverage], path: Path) -> None:
    """Write a PNG with a panel for each instrument."""
    ordered = sorted(coverages, key=lambda coverage: coverage.struck)
    columns = math.ceil(math.sqrt(len(ordered)))
    rows = [ordered[first : first + columns] for first in range(0, len(ordered), columns)]
    heights = [max(map(_height, row)) for row in rows]
    size = (columns * _WIDTH, _TOP + sum(heights))

    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(size)
        for index, row in enumerate(rows):
            for column, coverage in enumerate(row):
                _panel(figure, coverage, column * _WIDTH + _LEFT, sum(heights[index:]) + _TOP - 0.2)
        figure.legend(
            [Patch(color=colour) for colour in _COLOURS[:0:-1]],
            _KEY[::-1],
            loc="lower left",
            bbox_to_anchor=(_LEFT, 0.2),
            bbox_transform=figure.dpi_scale_trans,
            ncols=len(_KEY),
            frameon=False,
            borderpad=0,
            borderaxespad=0,
            handlelength=1.2,
        )
        figure.savefig(path, format="png", dpi=min(_DPI, _MOST_PIXELS / max(size)))


def _height(coverage: Coverage) -> float:
    notes = _TITLE + len(note_rows(coverage)) * _NOTE_ROW + _AXIS
    joins = len(JOIN_KINDS) * (_TITLE + (2 * WIDEST + 1) * _INTERVAL_ROW + _AXIS)
    return _HEADING + notes + (0 if coverage.struck else joins) + _FOOT


def _panel(figure: Figure, coverage: Coverage, left: float, top: float) -> None:
    inches, known = figure.dpi_scale_trans, facts(coverage)
    name = "".join(letter if letter.isprintable() else " " for letter in coverage.instrument)
    name = textwrap.wrap(name, 40, max_lines=1, placeholder="…")[0] if name.strip() else ""
    figure.text(left, top - 0.3, name, transform=inches, size=16, weight="bold")
    about = "     ".join(
        f"{fact.capitalize()}: {known[fact]}" for fact in ("recordings", "range", "tuning")
    )
    about += f"\nJoins: {known['joins']}" if "joins" in known else ""
    figure.text(
        left, top - 0.42, about, transform=inches, color=_FAINT_INK, va="top", linespacing=1.6
    )
    top -= _HEADING

    def place(title: str, height: float) -> Axes:
        nonlocal top
        top -= _TITLE + height + _AXIS
        box = np.array([left, top + _AXIS, _WIDTH - _LEFT - _RIGHT, height])
        x, y, wide, high = box / np.tile(figure.get_size_inches(), 2)
        axes = figure.add_axes((x, y, wide, high))
        axes.set_title(title, loc="left", size=10, weight="bold", pad=5)
        return axes

    rows = note_rows(coverage)
    axes = place(f"Notes ({coverage.notes.sum()})", len(rows) * _NOTE_ROW)
    _grid(axes, coverage, np.array(list(rows.values()))[::-1])
    axes.set_yticks(range(len(rows)), list(rows)[::-1])
    if coverage.struck:
        return
    cells = np.where(join_use(*coverage.range) > 0, grades(coverage.joins), -1)
    ticks = {WIDEST + size: f"{word} up" for size, word in _INTERVALS.items()}
    ticks |= {WIDEST - size: f"{word} down" for size, word in _INTERVALS.items()}
    ticks[WIDEST] = _INTERVALS[0]
    for kind, grid in zip(JOIN_KINDS, cells, strict=True):
        axes = place(f"{kind.capitalize()} joins, by first note", len(grid) * _INTERVAL_ROW)
        _grid(axes, coverage, grid)
        axes.set_yticks(list(ticks), list(ticks.values()))


def _grid(axes: Axes, coverage: Coverage, cells: Indices) -> None:
    lowest, highest = coverage.range
    spare = max(_FEWEST_PITCHES - (highest - lowest), 0) // 2
    pitches = np.arange(max(lowest - spare, 0), min(highest + spare + 1, cells.shape[1]))
    axes.pcolormesh(
        pitches,
        np.arange(len(cells)),
        cells[:, pitches],
        cmap=ListedColormap(_COLOURS),
        vmin=-1,
        vmax=2,
        edgecolors="white",
        linewidth=0.6,
    )
    naturals = (0, 2, 4, 5, 7, 9, 11)
    steps = naturals if len(pitches) <= 28 else (0, 4, 7) if len(pitches) <= 56 else (0,)
    named = [int(pitch) for pitch in pitches if pitch % 12 in steps]
    axes.set_xticks(named, [pitch_name(pitch) for pitch in named])
    axes.tick_params(length=0, labelcolor=_FAINT_INK, labelsize=8.5)
    axes.spines[:].set_visible(False)
