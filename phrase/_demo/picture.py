"""Draw the demonstration: its notes by whose they are, over its waveform."""

from __future__ import annotations

import textwrap
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from phrase._demo.demonstration import Demonstration, Source
from phrase._demo.kit import KIT
from phrase._output.durations import clock_time
from phrase_corpus.pitch_names import pitch_name
from phrase_synth.grid import RATE, Audio

_INK, _FAINT_INK, _RULE, _RECORDED = "#1d2733", "#5c6875", "#d8d6d0", "#e1edf5"
#: They differ in lightness, so they print in grey.
_COLOURS = {Source.OWN: "#14568a", Source.FILLED_IN: "#e8862a", Source.BUILT_IN: "#b4b9bf"}
_KEY = {Source.OWN: "Your own", Source.FILLED_IN: "Filled in", Source.BUILT_IN: "Built in"}
#: Names are never read as formulas.
_STYLE: Any = {"font.size": 9, "text.color": _INK, "text.parse_math": False, "text.usetex": False}
_SIZE_INCHES, _DPI = (11, 6), 130
_COLUMN_S = 0.02  # of the waveform; about a pixel
_LETTERS_A_SECOND = 4.5  # of a passage's title, at this size
_NAME_LETTERS = 60
_NATURALS_UP_TO = 24  # semitones; a wider range has only its Cs and Gs named


def draw(demonstration: Demonstration, audio: Audio, path: Path) -> None:
    """Write a PNG."""
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(_SIZE_INCHES)
        margins = {"left": 0.075, "right": 0.98, "top": 0.8, "bottom": 0.06, "hspace": 0.06}
        roll, wave = figure.subplots(2, sharex=True, height_ratios=(3, 1), gridspec_kw=margins)
        name = "".join(c if c.isprintable() else " " for c in demonstration.subject.name)
        figure.text(margins["left"], 0.935, name[:_NAME_LETTERS], size=16, weight="bold")
        _roll(roll, demonstration)
        _waveform(wave, audio)
        _titles(roll, demonstration, audio.shape[1] / RATE)
        for axes in (roll, wave):
            for section in demonstration.sections:
                axes.axvline(section.start_s, color=_RULE, linewidth=0.8, zorder=1)
            axes.tick_params(length=0, labelcolor=_FAINT_INK)
            axes.spines[:].set_visible(False)
        sources = [Source(source) for source in np.unique(demonstration.notes["source"])]
        key = [Patch(color=_COLOURS[source], label=_KEY[source]) for source in sources]
        key.append(Patch(color=_RECORDED, label="Notes that you recorded"))
        figure.legend(handles=key, loc="upper right", ncols=len(key), frameon=False, borderpad=1.2)
        figure.savefig(path, format="png", dpi=_DPI)


def _roll(axes: Axes, demonstration: Demonstration) -> None:
    notes, subject = demonstration.notes, demonstration.subject
    for pitch in subject.pitches:
        axes.axhspan(pitch - 0.5, pitch + 0.5, color=_RECORDED, linewidth=0, zorder=0)
    lowest, highest = int(notes["pitch"].min()) - 1, int(notes["pitch"].max()) + 1
    axes.barh(
        notes["pitch"],
        notes["offset_s"] - notes["onset_s"],
        height=max(0.9, (highest - lowest) / 50),  # so that a piano's notes are not hairs
        left=notes["onset_s"],
        color=[_COLOURS[source] for source in notes["source"]],
        edgecolor="white",
        linewidth=0.4,
        zorder=2,
    )
    if subject.is_kit:
        drums = {key: drum.name for drum in KIT for key in drum.keys}
        names = {key: drums.get(key, f"key {key}") for key in notes["pitch"].tolist()}
    else:
        steps = (0, 2, 4, 5, 7, 9, 11) if highest - lowest <= _NATURALS_UP_TO else (0, 7)
        names = {p: pitch_name(p) for p in range(lowest, highest + 1) if p % 12 in steps}
    axes.set_yticks(list(names), list(names.values()))
    axes.set_ylim(lowest - 0.5, highest + 0.5)


def _waveform(axes: Axes, audio: Audio) -> None:
    starts = np.arange(0, audio.shape[1], round(_COLUMN_S * RATE))
    peaks = np.maximum.reduceat(np.abs(audio).max(0), starts)
    axes.fill_between(starts / RATE, -peaks, peaks, color=_FAINT_INK, linewidth=0, zorder=2)
    seconds = range(0, int(audio.shape[1] / RATE) + 1, 5)
    axes.set_xticks(seconds, [clock_time(second) for second in seconds])
    axes.set_yticks([0], ["Sound"])
    axes.set_xlim(0, audio.shape[1] / RATE)


def _titles(axes: Axes, demonstration: Demonstration, end_s: float) -> None:
    ends_s = [*(section.start_s for section in demonstration.sections[1:]), end_s]
    for section, until_s in zip(demonstration.sections, ends_s, strict=True):
        letters = round(_LETTERS_A_SECOND * (until_s - section.start_s))
        title = textwrap.fill(section.title, max(letters, 1), break_long_words=False)
        axes.text(section.start_s, 1.02, title, transform=axes.get_xaxis_transform(), va="bottom")
