"""A performance as a picture: a piano roll over its tempo and dynamics, in rows like a score's."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from matplotlib import colormaps, font_manager, rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from phrase._perform.curves import Samples, ranges
from phrase._perform.measures import pulse_of, read_curves
from phrase._values.performance import Performance
from phrase._values.score import DYNAMIC_DB
from phrase_corpus.pitch_names import pitch_name
from phrase_rules.envelope import Floats

_ROW_S = 48.0
_MOST_ROWS = 10  # a longer piece gets longer rows
_WIDTH_IN, _DPI = 16.0, 110
_LEFT_IN, _RIGHT_IN, _GAP_IN, _BETWEEN_IN = 0.95, 0.3, 0.8, 0.1
_POINTS_A_ROW = 1200  # at which the dynamics are drawn
_BAR_LABELS_A_ROW = 32
_LEGEND_COLUMNS, _MOST_NAMED = 6, 36
_LONGEST_NAME = 26
_MOST_ARCHED_PARTS = 2  # with more, slurs would cross other parts' notes
_SHORTEST_REST_S = 0.4  # the dynamics are drawn through a shorter gap
_SHORTEST_BEAT_S = 0.35  # tempo over less time than this is mostly noise

_INK, _GREY, _RULE = "#22252a", "#6b7078", "#e1e3e7"
#: Okabe and Ito's, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_WIDER_FONTS = ("Noto Sans CJK JP", "Arial Unicode MS", "Microsoft YaHei", "Hiragino Sans")
_STYLE: dict[Any, Any] = {
    "font.size": 9.5,
    "text.parse_math": False,  # names are plain text
    "text.usetex": False,
    "text.color": _INK,
    "axes.edgecolor": "#b8bcc3",
    "axes.labelcolor": _GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "xtick.color": _GREY,
    "ytick.color": _GREY,
    "grid.color": _RULE,
    "grid.linewidth": 0.6,
}


@dataclass(frozen=True)
class _Scene:
    """The data for the whole piece, of which each row draws a stretch."""

    performance: Performance
    colours: Floats  # RGBA by part
    beats_s: Floats
    qpm: Floats  # between the beats
    grid_s: Floats
    level_db: Floats  # (parts, grid); NaN in rests


def write_picture(performance: Performance, stream: BinaryIO) -> None:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _WIDER_FONTS if name in installed)]
    with rc_context(_STYLE | {"font.family": fonts}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        _figure(performance).savefig(stream, format="png", dpi=_DPI, facecolor="white")


def _figure(performance: Performance) -> Figure:
    notes = performance.notes
    end_s = float(notes["offset_s"].max())
    rows = min(math.ceil(end_s / _ROW_S), _MOST_ROWS)
    scene = _Scene(
        performance,
        _colours(len(performance.parts)),
        *_tempo(performance),
        *_dynamics(performance, end_s, rows),
    )
    playing = np.unique(notes["part"]).tolist()
    roll_in = float(np.clip(0.075 * (np.ptp(notes["pitch"]) + 6), 2.2, 4.2 if rows < 4 else 2.8))
    heights_in = [roll_in, *([1.25, 1.45] if rows < 4 else [0.7, 1.0])]
    head_in = 1.05 + 0.24 * math.ceil((min(len(playing), _MOST_NAMED) + 2) / _LEGEND_COLUMNS)
    row_in = sum(heights_in) + 2 * _BETWEEN_IN + _GAP_IN
    height_in = head_in + rows * row_in - 0.35
    figure = Figure(figsize=(_WIDTH_IN, height_in))
    _heading(figure, scene, playing, end_s, height_in)
    for row in range(rows):
        top_in, panels = height_in - head_in - row * row_in, []
        for panel_in in heights_in:
            box_in = np.array(
                [_LEFT_IN, top_in - panel_in, _WIDTH_IN - _LEFT_IN - _RIGHT_IN, panel_in]
            )
            panels.append(figure.add_axes(tuple(box_in / np.tile([_WIDTH_IN, height_in], 2))))
            top_in -= panel_in + _BETWEEN_IN
        span = (row * end_s / rows, (row + 1) * end_s / rows)
        _draw_roll(panels[0], scene, span)
        _draw_tempo(panels[1], scene)
        _draw_dynamics(panels[2], scene, span)
        _draw_time(panels, scene, span)
    return figure


def _colours(count: int) -> Floats:
    if count <= len(_COLOURS):
        return np.asarray(to_rgba_array(list(_COLOURS[:count])))
    return np.asarray(colormaps["turbo"](np.linspace(0.04, 0.96, count)) * [0.88, 0.88, 0.88, 1])


def _tempo(performance: Performance) -> tuple[Floats, Floats]:
    pulse = pulse_of(performance)
    first, last = pulse.quarter[0], pulse.quarter[max(len(pulse.quarter) - 2, 1)]
    quarter_s = np.ptp(pulse.seconds) / np.ptp(pulse.quarter)
    beat = max(2.0 ** max(math.ceil(math.log2(_SHORTEST_BEAT_S / quarter_s)), 0), last / 20_000)
    quarter = np.append(np.arange(first, max(last - beat / 2, first + 1e-6), beat), last)
    beats_s = pulse.seconds_at(quarter)
    return beats_s, 60 * np.diff(quarter) / np.maximum(np.diff(beats_s), 1e-6)


def _dynamics(performance: Performance, end_s: float, rows: int) -> tuple[Floats, Floats]:
    """The loudest note of each part, held over gaps that are too short to be rests."""
    notes, grid_s = performance.notes, np.linspace(0, end_s, rows * _POINTS_A_ROW)
    level_db = np.full((len(performance.parts), len(grid_s)), np.nan)
    note, point = ranges(*(np.searchsorted(grid_s, notes[end]) for end in ("onset_s", "offset_s")))
    at = Samples(note, grid_s[point] - notes["onset_s"][note])
    sounding_db = notes["level_db"][note] + read_curves(performance.swell_db, at)
    np.fmax.at(level_db, (notes["part"][note], point), sounding_db)
    heard = np.maximum.accumulate(np.isfinite(level_db) * np.arange(len(grid_s)), axis=1)
    held_db = np.take_along_axis(level_db, heard, 1)
    return grid_s, np.where(grid_s - grid_s[heard] < _SHORTEST_REST_S, held_db, np.nan)


def _label(text: str, longest: int) -> str:
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def _clock(seconds: float, _position: object = None) -> str:
    minutes, rest = divmod(round(float(seconds), 2), 60)
    return f"{minutes:.0f}:{'0' * (rest < 10)}{rest:g}"


def _heading(
    figure: Figure, scene: _Scene, playing: list[int], end_s: float, height: float
) -> None:
    performance, left, top = scene.performance, _LEFT_IN / _WIDTH_IN, 1 - 0.45 / height
    figure.text(left, top, _label(performance.name, 80), size=15, weight="bold")
    summary = f"{_clock(round(end_s))}  ·  {len(performance.notes):,} notes"
    figure.text(1 - _RIGHT_IN / _WIDTH_IN, top, summary, ha="right", color=_GREY, size=11)
    named = playing[:_MOST_NAMED]
    keys: list[Any] = [Patch(color=scene.colours[part]) for part in named]
    keys.append(Line2D([0, 1], [0, 0], color=_INK, linewidth=0, marker="o", markersize=4, mfc="w"))
    names = [_label(performance.parts[part].name, _LONGEST_NAME) for part in named]
    names.append("Start of a phrase")
    if np.any(performance.notes["damped_s"] > performance.notes["offset_s"]):
        keys.append(Patch(color=_GREY, alpha=0.25, linewidth=0))
        names.append("Held by the pedal")
    legend = figure.legend(
        keys,
        ["key"] * len(keys),
        loc="upper left",
        bbox_to_anchor=(left, 1 - 0.58 / height),
        ncols=_LEGEND_COLUMNS,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
    )
    # Set afterwards, because a legend drops labels that begin with an underscore.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)


def _draw_roll(axes: Axes, scene: _Scene, span: tuple[float, float]) -> None:
    every = scene.performance.notes
    low, high = math.floor(every["pitch"].min()) - 3, math.ceil(every["pitch"].max()) + 4
    shown = (every["onset_s"] < span[1]) & (every["damped_s"] > span[0])
    notes = every[shown]
    half = max(0.42, (high - low) / 130)
    hairline_s = (span[1] - span[0]) / 1500  # so that repeated notes stay apart
    for column, alpha in (("damped_s", 0.16), ("offset_s", 1.0)):
        start_s, pitch = notes["onset_s"], notes["pitch"]
        end_s = np.maximum(notes[column] - hairline_s, start_s + hairline_s)
        x = np.column_stack([start_s, end_s, end_s, start_s])
        y = pitch[:, None] + half * np.array([-1, -1, 1, 1])
        colours = scene.colours[notes["part"]]
        boxes = list(np.dstack([x, y]))
        axes.add_collection(PolyCollection(boxes, facecolors=colours, alpha=alpha, linewidths=0))

    _draw_phrases(axes, scene, notes)
    marked = (0,) if high - low > 30 else (0, 4, 7)
    keys = [key for key in range(low + 1, high - 1) if key % 12 in marked]
    axes.set_yticks(keys, [pitch_name(key) for key in keys])
    axes.set(ylim=(low, high), ylabel="Pitch")


def _draw_phrases(axes: Axes, scene: _Scene, shown: NDArray[np.void]) -> None:
    """Link each phrase's notes, ring its start, and where there is room arch a slur over it."""
    every = scene.performance.notes
    notes = every[np.isin(every["phrase"], shown["phrase"])]
    notes = notes[np.argsort(notes["phrase"], kind="stable")]
    phrases = np.split(notes, np.flatnonzero(np.diff(notes["phrase"])) + 1)
    phrases = [phrase for phrase in phrases if len(phrase) > 1]
    if not phrases:
        return
    links = [
        np.column_stack(
            [np.ravel([each["onset_s"], each["offset_s"]], "F"), each["pitch"].repeat(2)]
        )
        for each in phrases
    ]
    firsts = np.array([phrase[0] for phrase in phrases])
    colours, size = scene.colours[firsts["part"]], 26 if len(shown) < 200 else 9
    axes.add_collection(LineCollection(links, colors=colours, linewidths=0.6, alpha=0.7))
    x, y = firsts["onset_s"], firsts["pitch"]
    axes.scatter(x, y, size, "white", edgecolors=_INK, linewidths=0.7, zorder=3)
    parts = np.unique(every["part"])
    if len(parts) <= _MOST_ARCHED_PARTS:
        leading = [np.bincount(every["line"][every["part"] == part]).argmax() for part in parts]
        slurs = [_slur(phrase) for phrase in phrases if phrase["line"][0] in leading]
        axes.add_collection(LineCollection(slurs, colors=_GREY, linewidths=0.9))


def _slur(phrase: NDArray[np.void]) -> Floats:
    share = np.linspace(0, 1, 25)
    start_s, end_s = phrase["onset_s"][0], phrase["offset_s"][-1]
    rise = min(0.5 + 0.3 * (end_s - start_s), 1.8) * 4 * share * (1 - share)
    return np.column_stack(
        [start_s + share * (end_s - start_s), phrase["pitch"].max() + 1.2 + rise]
    )


def _draw_tempo(axes: Axes, scene: _Scene) -> None:
    middle_s = (scene.beats_s[:-1] + scene.beats_s[1:]) / 2
    seconds = np.concatenate([scene.beats_s[:1], middle_s, scene.beats_s[-1:]])
    axes.plot(seconds, np.pad(scene.qpm, 1, "edge"), color=_INK, linewidth=1.2)
    low, high = scene.qpm.min(), min(scene.qpm.max(), 1.5 * np.percentile(scene.qpm, 95))
    margin = max(0.12 * (high - low), 0.04 * high)
    axes.set(ylim=(low - margin, high + margin), ylabel="Tempo\n♩/min")
    axes.yaxis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]))


def _draw_dynamics(axes: Axes, scene: _Scene, span: tuple[float, float]) -> None:
    shown = (scene.grid_s >= span[0] - 1) & (scene.grid_s <= span[1] + 1)
    width = 1.4 if len(scene.level_db) == 1 else 0.9
    for colour, level_db in zip(scene.colours[::-1], scene.level_db[::-1], strict=True):
        axes.plot(scene.grid_s[shown], level_db[shown], color=tuple(colour), linewidth=width)
    heard_db = scene.level_db[np.isfinite(scene.level_db)]
    if not len(heard_db):
        heard_db = scene.performance.notes["level_db"]
    high = min(heard_db.max(), 30) + 3
    low = min(max(heard_db.min(), -36) - 3, high - 10)
    names = ("ppp", "p", "mf", "ff") if high - low > 24 else ("pp", "p", "mp", "mf", "f", "ff")
    axes.set_yticks([DYNAMIC_DB[name] for name in names], names, style="italic")
    axes.set(ylim=(low, high), ylabel="Dynamics")


def _draw_time(panels: list[Axes], scene: _Scene, span: tuple[float, float]) -> None:
    bars = scene.performance.bars
    shown = np.flatnonzero((bars["onset_s"] >= span[0]) & (bars["onset_s"] < span[1]))
    every = 2 ** math.ceil(math.log2(max(len(shown) / _BAR_LABELS_A_ROW, 1)))
    labelled: list[int] = []
    for bar in shown[(bars["number"][shown] - 1) % every == 0].tolist():
        apart_s = bars["onset_s"][bar] - bars["onset_s"][labelled[-1]] if labelled else np.inf
        if apart_s > (span[1] - span[0]) / 55:
            labelled.append(bar)
    ruled_s = bars["onset_s"][shown if every <= 2 else labelled]
    for axes in panels:
        across = axes.get_xaxis_transform()
        axes.vlines(ruled_s, 0, 1, colors=_RULE, linewidth=0.7, transform=across, zorder=0)
        axes.set(xlim=span, xticks=[])
        axes.grid(axis="y")
        axes.tick_params(axis="y", length=0)
        axes.yaxis.set_label_coords(-0.028, 0.5)
    roll, across = panels[0], panels[0].get_xaxis_transform()
    roll.text(-0.012, 1.02, "Bar", transform=roll.transAxes, ha="right", color=_GREY)
    for bar in labelled:
        roll.text(bars["onset_s"][bar], 1.02, str(bars["number"][bar]), transform=across)
    panels[-1].xaxis.set_major_locator(ticker.MaxNLocator(14, steps=[1, 2, 5, 10]))
    panels[-1].xaxis.set_major_formatter(ticker.FuncFormatter(_clock))
