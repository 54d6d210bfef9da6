"""The two general models. Amplitudes are peaks, re full scale, and phases are a cosine's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import Floats, Indices

POINT = np.dtype(
    [("track", "i8"), ("frame", "i8"), ("hz", "f8"), ("amplitude", "f8"), ("turns", "f8")]
)

LONGEST_S = 3600.0
LONGEST_RING_S = 60.0  # for modes that hardly decay, or never do
EDGE_S = 0.005  # stands in for the frame before the first, and for the one after the last

_GONE_NEPERS = 9.2  # 80 dB under the strongest mode
_ENVELOPE_FRAMES = 300  # spaced by ratio, so straight lines follow any decay to 0.1%


class ModelError(Exception):
    """A model cannot be used. The message is one line, without the file's name."""


@dataclass(frozen=True)
class Tracks:
    """Sinusoids whose frequency and amplitude run straight from one frame to the next.

    A track rises from silence at the frame before its first, and falls to it at the frame after
    its last. Its phase is that of its first point, and from there follows its frequency.
    """

    times_s: Floats  # of the frames, rising
    points: NDArray[np.void]  # POINT, by track and then by frame, with no gap in either
    stream: int = 1

    @property
    def end_s(self) -> float:
        return float(self.times_s[-1]) + EDGE_S

    def births(self) -> Indices:
        """Return where in `points` each track starts."""
        return np.flatnonzero(np.diff(self.points["track"], prepend=-1))


@dataclass(frozen=True)
class Resonances:
    """Modes that are struck, or start to be excited, at one time."""

    modes: NDArray[np.void]  # MODE
    time_s: float = 0.0
    stream: int = 1

    @property
    def ring_s(self) -> float:
        amplitude = self.modes["amplitude"].astype(float) + 1e-30
        nepers = np.log(amplitude / amplitude.max()) + _GONE_NEPERS
        lives_s = nepers / np.maximum(self.modes["decay_per_s"], 1e-6)
        return min(float(lives_s.max()), LONGEST_RING_S)

    @property
    def end_s(self) -> float:
        return self.time_s + self.ring_s


Model = Tracks | Resonances


def link(times_s: Floats, rows: NDArray[np.void], stream: int = 1) -> Tracks:
    """Join POINT rows, in any order, by their `track`. A gap or a silent row ends a track."""
    rows = rows[(rows["amplitude"] > 0) & (rows["hz"] > 0)]
    rows = rows[np.lexsort((rows["frame"], rows["track"]))]
    same = np.diff(rows["track"], prepend=rows["track"][:1] - 1) == 0
    step = np.diff(rows["frame"], prepend=0)
    born, repeated = ~same | (step > 1), same & (step == 0)
    rows["track"] = np.cumsum(born) - 1
    return Tracks(times_s, rows[~repeated], stream)


def dense(times_s: Floats, hz: Floats, amplitude: Floats, turns: Floats, stream: int = 1) -> Tracks:
    """Make tracks of arrays that broadcast to (frames, partials)."""
    rows = np.zeros((len(times_s), hz.shape[-1]), POINT)
    rows["frame"], rows["track"] = np.indices(rows.shape)
    rows["hz"], rows["amplitude"], rows["turns"] = hz, amplitude, turns
    return link(times_s, rows.ravel(), stream)


def phased(tracks: Tracks) -> Tracks:
    """Give every point the phase at which it sounds."""
    points, births = tracks.points.copy(), tracks.births()
    mean_hz = (points["hz"] + np.roll(points["hz"], 1)) / 2
    run = np.cumsum(mean_hz * np.diff(tracks.times_s[points["frame"]], prepend=0) % 1)
    points["turns"] = (run + (points["turns"] - run)[births][points["track"]]) % 1
    return Tracks(tracks.times_s, points, tracks.stream)


def with_silent_ends(tracks: Tracks) -> Tracks:
    """Spell out each birth and death as a point, and every point's phase."""
    times_s = np.concatenate([[tracks.times_s[0] - EDGE_S], tracks.times_s, [tracks.end_s]])
    inner, births = phased(tracks).points, tracks.births()
    inner["frame"] += 1
    points = np.zeros(len(inner) + 2 * len(births), POINT)
    at = np.arange(len(inner)) + 2 * inner["track"] + 1
    points[at] = inner
    for ends, step in ((births, -1), (np.append(births, len(inner))[1:] - 1, 1)):
        edge = inner[ends]
        edge["turns"] += edge["hz"] * (times_s[edge["frame"] + step] - times_s[edge["frame"]])
        edge["frame"] += step
        edge["amplitude"] = 0
        points[at[ends] + step] = edge
    return Tracks(times_s, points, tracks.stream)


def as_tracks(model: Model) -> Tracks:
    if isinstance(model, Tracks):
        return model
    modes = model.modes
    since_s = model.ring_s * np.append(0, np.geomspace(1e-4, 1, _ENVELOPE_FRAMES))
    nepers = since_s[:, None] * modes["decay_per_s"]
    amplitude = modes["amplitude"] * np.exp(-nepers) * (nepers <= _GONE_NEPERS)
    return dense(model.time_s + since_s, modes["hz"], amplitude, modes["turns"], model.stream)
