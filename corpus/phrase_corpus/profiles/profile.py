"""A profile, and its JSON file. docs/internals/built-in.md explains each part."""

from __future__ import annotations

import json
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from phrase_synth.backends.additive import tilt_octaves
from phrase_synth.grid import Floats

FOLDER = Path(__file__).parents[1] / "builtin" / "profiles"

#: Spectral tables have a column at each of these, a quarter of an octave apart.
KNOTS_HZ: Floats = 27.5 * 2 ** (np.arange(39) / 4)
#: These first harmonics also have levels of their own, such as a clarinet's weak even ones.
NUMBERED = 8

#: An edge's curves have a value at each of these frames: negative ones lie inside the note,
#: and positive ones before its onset or after its offset.
EDGE_FRAMES: Floats = np.array(
    [-36, -30, -25, -20, -16, -13, -10, -8, -6, -4, -3, -2, -1, 0, 1, 2, 4, 7, 11, 17, 25, 36, 54.0]
)
LEVEL, CENTS, TILT, SCRAPE, ROUGH = range(CURVES := 5)
HEAD, TAIL = range(2)
SILENT_DB = -70.0

#: Noise falls by this power of the tone's amplitude: the breath goes on through a join.
NOISE_FOLLOWS = 0.5
_KNEE = 1.5  # brightness is a slope above this many times the note's frequency
_STRONG_DB = -40.0  # relative to the note: weaker harmonics say little of its brightness

#: A distribution is stored as its values at these standard scores.
SCORES: Floats = np.array([-2.1, -1.4, -0.7, 0, 0.7, 1.4, 2.1])

#: Wavering has a size in each of these bands, in hertz, of which the first two are its drift.
WAVER_HZ: Floats = np.array([0.7, 2.4, 6.0, 14.0, 30.0])


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Each table has a row for each of `pitches`."""

    pitches: Floats
    level_db: Floats  # of a harmonic at each of KNOTS_HZ, at mf
    slope: Floats  # what that gains for each dB of dynamic
    numbered_db: Floats
    noise_db: Floats  # in each band, relative to the note
    noise_slope: float  # the noise's gain relative to the note, for each dB of dynamic
    scrape_db: Floats  # the bands of the noise in joins and attacks, with unit power
    ripple_db: Floats  # at KNOTS_HZ: the standard deviation of harmonics from the table
    sway: Floats  # at KNOTS_HZ: the standard deviation of dB for each cent of vibrato
    shimmer_db: Floats  # at KNOTS_HZ: a harmonic's wavering apart from vibrato
    rough_db: float  # the power of the harmonics' quickest trembling, relative to their own


@dataclass(frozen=True, eq=False)
class Life:
    """How held notes move. A "spread" is a logarithm's standard deviation from note to note."""

    vibrato_cents: Floats  # RMS, at SCORES
    vibrato_hz: float
    rate_spread: float
    vibrato_at_edges: Floats  # the share of its depth that it has at the HEAD and at the TAIL
    vibrato_grows_s: Floats  # the time from each edge to full depth
    swelling: Floats  # dB for each cent of vibrato: the mean and the deviation
    waver: Floats  # RMS in each of WAVER_HZ: a row of cents, and one of dB
    waver_spread: Floats  # rows that, with random weights, are added to the log of `waver`
    note_db: float  # standard deviations of a whole note's level, brightness and pitch
    note_tilt_db: float
    note_cents: float


@dataclass(frozen=True, eq=False)
class Edges:
    """A distribution of curves, (HEAD and TAIL, CURVES, EDGE_FRAMES), as a Gaussian copula.

    A draw's standard scores are `effects` weighted by its depth and circumstances, plus
    `components` weighted by chance. `values` turns each score into decibels or cents.
    """

    values: Floats  # (SCORES, curves flattened)
    effects: Floats  # (1 + circumstances, curves flattened)
    components: Floats
    depths: Floats  # at SCORES: the dip of a join, or how gently a note starts or ends, in dB
    depth_effects: Floats  # of the circumstances on the depth's score
    circumstances: Floats  # rows of least, mean and most
    tongued: Floats  # at SCORES: the depths of tongued or bowed joins alone


@dataclass(frozen=True, eq=False)
class Profile:
    spectrum: Spectrum | None
    life: Life
    join: Edges
    attack: Edges
    release: Edges
    stroke: Edges  # a whole short note


Part = Spectrum | Life | Edges
_Kind = TypeVar("_Kind", Spectrum, Life, Edges)


def circumstances(step: Floats, length_s: Floats, pitch: Floats, dynamic_db: Floats) -> Floats:
    """Return a row for each edge of what it depends on. `step` is in semitones, or 0 if no join."""
    size = np.minimum(np.abs(step), 9) / 3
    speed = np.log2(np.clip(length_s, 0.06, 0.6))
    columns = (size, np.clip(step, -3, 3) / 2, size < 1 / 6, speed, pitch / 12, dynamic_db / 9)
    return np.column_stack(columns)


SPEED = 3  # the column of `circumstances` that holds the log of the note's length


@cache
def load(instrument: str, folder: Path) -> Profile:
    edges = (_part(Edges, instrument, name, folder) for name in EDGE_KINDS)
    spectrum = _part(Spectrum, instrument, "spectrum", folder)
    return Profile(spectrum, _part(Life, instrument, "life", folder), *edges)


def has_spectrum(instrument: str) -> bool:
    return (FOLDER / f"{instrument}.json").exists()


EDGE_KINDS = ("join", "attack", "release", "stroke")


@cache
def _file(instrument: str, folder: Path) -> dict[str, Any]:
    return dict(json.loads((folder / f"{instrument}.json").read_bytes()))


def _part(kind: type[_Kind], instrument: str, name: str, folder: Path) -> _Kind:
    """A part that is a name is borrowed from that instrument."""
    while isinstance(stored := _file(instrument, folder)[name], str):
        instrument = stored
    values: dict[str, Any] = {
        k: np.array(v) if isinstance(v, list) else v for k, v in stored.items()
    }
    return kind(**values)


def to_json(parts: dict[str, Part | str]) -> str:
    """One table on each line, with three significant figures or two decimals."""

    def number(value: Any) -> Any:
        if np.ndim(value):
            return [number(each) for each in value]
        return round(float(value), 1 if abs(value) >= 10 else 2 if abs(value) >= 0.1 else 3) + 0

    def text(part: Part | str) -> str:
        if isinstance(part, str):
            return json.dumps(part)
        lines = (
            f'  "{field.name}": '
            + json.dumps(number(getattr(part, field.name)), separators=(",", ":"), allow_nan=False)
            for field in fields(part)
        )
        return "{\n" + ",\n".join(lines) + "\n }"

    return "{\n" + ",\n".join(f' "{name}": {text(part)}' for name, part in parts.items()) + "\n}\n"


def row_at(pitches: Floats, table: Floats, pitch: float) -> Floats:
    place = float(np.interp(pitch, pitches, np.arange(len(pitches))))
    low = min(int(place), len(pitches) - 2)
    return np.asarray(table[low] + (place - low) * (table[low + 1] - table[low]))


def along(row: Floats, hz: Floats) -> Floats:
    """Read a row that has a value at each of KNOTS_HZ."""
    return np.interp(np.log(hz), np.log(KNOTS_HZ), row)


def brightness(change_db: Floats, harmonics_db: Floats, hz: Floats) -> Floats:
    """Return the slope, in dB an octave, of each row of changes to a note's harmonics."""
    weights = 10 ** (harmonics_db / 40) * (harmonics_db > _STRONG_DB) / np.sqrt(hz)
    octaves = tilt_octaves(hz, hz[:1], _KNEE * hz[:1])
    octaves = octaves - np.average(octaves, weights=weights)
    return np.asarray(
        change_db @ (weights * octaves) / (weights @ octaves**2 + 0.02 * weights.sum())
    )
