"""Tracks laid out for the kernels, and the voice that both ways of sounding them share.

Every segment carries its phase in float64, so a voice keeps no waveform state, and any block can
be computed alone.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import HIGHEST_HZ, HOP, RATE, Audio, Floats, Indices
from phrase_synth.reduction import Survey
from phrase_synth.sdif.model import Tracks, with_silent_ends
from phrase_synth.simd import inline
from phrase_synth.voices import ALL_LANES, PLACEMENT

VOICE = np.dtype([*PLACEMENT, ("tracks", "i8")])

#: One track from one frame to the next. Rates are for each sample.
SEGMENT = np.dtype(
    [
        ("turns", "f8"),
        ("speed", "f8"),  # turns
        ("glide", "f8"),  # the change in speed
        ("amplitude", "f4"),
        ("slope", "f4"),
        ("track", "i8"),
    ]
)

#: Whether one track is kept or shed, and its fade between the two.
STANDING = np.dtype(
    [
        ("rank", "i4"),
        ("heading", "i4"),  # 1 while it is kept, -1 while it is shed, 0 before its birth
        ("turned", "f8"),  # the sample at which its last fade began
    ]
)

_FADE_SAMPLES = 2.0 * HOP  # of a track that is shed or regained
_TOP_HZ = 21000.0  # a track that leaves the audible range goes no higher as it fades
INCUMBENT = 1.26  # 2 dB in favour of a track that is sounding, so that near equals do not swap
_LAST_RANK = 2**31 - 1


@dataclass(frozen=True)
class Segments:
    edges: Floats  # (intervals + 1,) the frames' times, in samples
    firsts: Indices  # (intervals + 1,) where each interval's segments start
    records: NDArray[np.void]  # SEGMENT

    def intervals(self) -> Indices:
        """Return the interval of each record."""
        return np.repeat(np.arange(len(self.edges) - 1), np.diff(self.firsts))

    def mean_partials(self) -> float:
        """Return how many sound at once, on average from second 0 to the end."""
        samples = np.diff(self.edges.clip(0))
        return float(np.diff(self.firsts) @ samples / max(self.edges[-1], 1))


def lay_out(tracks: Tracks) -> Segments:
    points = tracks.points.copy()
    points["amplitude"] *= points["hz"] <= HIGHEST_HZ
    points["hz"] = np.minimum(points["hz"], _TOP_HZ)
    whole = with_silent_ends(replace(tracks, points=points))
    points, edges = whole.points, whole.times_s * RATE
    heard = points["amplitude"][:-1] + points["amplitude"][1:] > 0  # so never between two tracks
    at = np.flatnonzero(heard & (np.diff(edges[points["frame"]]) > 0))
    at = at[np.argsort(points["frame"][at], kind="stable")]
    start, end = points[at], points[at + 1]
    samples = np.diff(edges)[start["frame"]]
    records = np.zeros(len(at), SEGMENT)
    records["turns"], records["track"] = start["turns"], start["track"]
    records["speed"] = start["hz"] / RATE
    records["glide"] = (end["hz"] - start["hz"]) / RATE / samples
    records["amplitude"] = start["amplitude"]
    records["slope"] = (end["amplitude"] - start["amplitude"]) / samples
    return Segments(edges, np.searchsorted(start["frame"], np.arange(len(edges))), records)


class TrackVoices:
    """One stream of tracks as one voice. When reduced, it keeps those that are loudest now."""

    def __init__(self, segments: Segments) -> None:
        self.segments, self.voices = segments, np.zeros(1, VOICE)
        self.voices["first_frame"] = max(segments.edges[0], 0) // HOP
        self.voices["end_frame"] = max(segments.edges[-1], 0) // HOP + 2
        self.voices["left"] = self.voices["right"] = 1
        self.voices["tracks"] = segments.records["track"].max(initial=0) + 1
        self._standing = np.zeros(self.voices["tracks"][0], STANDING)
        self._standing["rank"] = np.arange(len(self._standing))
        self._ranked: Any = slice(None)
        self._arrays = (segments.edges, segments.firsts, segments.records, self._standing)

    def render(self, lane: int, first_frame: int, out: Audio) -> None:
        voice = self.voices[0]
        start = max(int(voice["first_frame"]), first_frame)
        stop = min(int(voice["end_frame"]), first_frame + out.shape[2] // HOP)
        if lane in (0, ALL_LANES) and start < stop:
            mono = self._sound(start * HOP, (stop - start) * HOP, int(voice["limit"]))
            gains = np.array([[voice["left"]], [voice["right"]], [voice["send"]]])
            out[voice["bus"], :, (start - first_frame) * HOP :][:, : len(mono)] += gains * mono
            voice["started"] = 1

    def survey(self, survey: Survey, frame: int) -> None:
        edges, firsts = self.segments.edges, self.segments.firsts
        start, stop = frame * HOP, (frame + survey.epoch_frames) * HOP
        first = max(int(np.searchsorted(edges, start, "right")) - 1, 0)
        end = min(int(np.searchsorted(edges, stop, "right")), len(edges) - 1)
        records = self.segments.records[firsts[first] : firsts[end]]
        interval = np.repeat(np.arange(first, end), np.diff(firsts[first : end + 1]))
        since = np.clip([[start], [stop]], edges[interval], edges[interval + 1]) - edges[interval]
        peak = (records["amplitude"] + records["slope"] * since).max(axis=0).clip(1e-12)
        sounding = self._standing["heading"][records["track"]] > 0
        order = np.argsort(-peak * np.where(sounding, INCUMBENT, 1), kind="stable")
        order = order[np.sort(np.unique(records["track"][order], return_index=True)[1])]
        self._standing["rank"][self._ranked] = _LAST_RANK
        self._ranked = records["track"][order]
        self._standing["rank"][self._ranked] = np.arange(len(order))
        hz = records["speed"][order] * RATE
        survey.add(self.voices, 0, frame, hz, peak[order] * math.sqrt(0.5))

    def _sound(self, start: int, samples: int, limit: int) -> Audio:
        """Return whole frames of the sum, from sample `start`."""
        raise NotImplementedError


@inline
def interval_at(edges: Floats, sample: float) -> int:
    """Return the last edge at or before `sample`, or -1."""
    low, high = -1, len(edges)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if edges[middle] <= sample else (low, middle)
    return low


@inline
def steer(standing: np.void, limit: int, sample: int) -> None:
    """Start a track's fade in or out, if the limit now keeps or sheds it."""
    heading = 1 if limit == 0 or standing["rank"] < limit else -1
    if standing["heading"] == 0:
        standing["heading"], standing["turned"] = heading, -math.inf
    elif standing["heading"] != heading:
        unfinished = max(_FADE_SAMPLES - (sample - standing["turned"]), 0.0)
        standing["heading"], standing["turned"] = heading, sample - unfinished


@inline
def share(standing: np.void, sample: int) -> float:
    """Return how much of a track sounds."""
    done: float = min(max((sample - standing["turned"]) * (1 / _FADE_SAMPLES), 0.0), 1.0)
    return done if standing["heading"] > 0 else 1 - done
