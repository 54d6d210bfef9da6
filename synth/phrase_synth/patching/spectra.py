"""Kinds of node that make and change partials and modes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import HIGHEST_HZ, RATE
from phrase_synth.patching.transform import PARTIAL, Kind, Moment, Number, Time, Values, on
from phrase_synth.quality import ALL
from phrase_synth.sdif import transform
from phrase_synth.sdif.model import Model, Resonances
from phrase_synth.sdif.morph import ModePairs
from phrase_synth.sdif.segments import SEGMENT, Segments, interval_at
from phrase_synth.simd import direct, kernel

EITHER = "partials or modes"  # an outlet of this type gives what its node is given
NO_PARTIALS = np.zeros(0, PARTIAL)

_LEVEL = 10 ** (-24 / 20)  # RMS of a source that has no level of its own: one player at mf
_IDS_A_STREAM = 1 << 32
_MOST_IN_CLUSTER = 1000
#: An estimated equal-loudness curve for a cluster. It rises with the square of the distance in
#: octaves from the ear's most sensitive frequency.
_KEENEST_HZ, _DB_AN_OCTAVE_SQUARED = 3000.0, 0.5


def is_heading_into(time: Moment, start_s: float, end_s: float) -> bool:
    step_s = time.end_s - time.start_s
    return (time.end_s < end_s or step_s < 0) and (time.end_s > start_s or step_s > 0)


class Tracks(Kind):
    """The partials of an SDIF file's tracks, at any time."""

    inlets = {"time": Time()}
    outlets = {"out": "partials"}
    settings = ("file", "stream")

    def __init__(self, streams: Sequence[Segments], gain: float) -> None:
        self._streams, self._gain = streams, gain
        self._room = sum(int(np.diff(stream.firsts).max()) for stream in streams)
        edges = [edge / RATE for stream in streams for edge in stream.edges[[0, -1]].tolist()]
        self._span_s, self._count = (min(edges), max(edges)), 0

    @staticmethod
    def warm_up() -> None:
        _reader()

    @on("time")
    def run(self, inlets: Values) -> Values | None:
        self.due = is_heading_into(inlets["time"], *self._span_s)
        partials, sample, count = np.empty(self._room, PARTIAL), inlets["time"].end_s * RATE, 0
        for number, stream in enumerate(self._streams):
            arrays = stream.edges, stream.firsts, stream.records
            count = _reader()(partials, count, number * _IDS_A_STREAM, sample, self._gain, *arrays)
        before, self._count = self._count, count
        return {"out": partials[:count]} if count or before else None


@kernel
def _read(partials, count, first_id, sample, gain, edges, firsts, records) -> int:  # type: ignore[no-untyped-def]
    interval = interval_at(edges, sample)
    if 0 <= interval < len(edges) - 1:
        since = sample - edges[interval]
        for number in range(firsts[interval], firsts[interval + 1]):
            segment, partial = records[number], partials[count]
            turns = segment["turns"] + (segment["speed"] + 0.5 * segment["glide"] * since) * since
            partial["id"], partial["turns"] = first_id + segment["track"], turns - np.floor(turns)
            partial["hz"] = (segment["speed"] + segment["glide"] * since) * RATE
            partial["amplitude"] = gain * (segment["amplitude"] + segment["slope"] * since)
            count += 1
    return count  # type: ignore[no-any-return]


@cache
def _reader() -> Any:
    arrays = np.zeros(1), np.zeros(1, np.int64), np.zeros(1, SEGMENT)
    return direct(_read, NO_PARTIALS, 0, 0, 0.0, 0.0, *arrays)


class Modes(Kind):
    """The modes of an SDIF file's resonances."""

    outlets = {"out": "modes"}
    settings = ("file", "stream")

    def __init__(self, modes: NDArray[np.void]) -> None:
        self._modes, self.sounding = modes, True

    @on()
    def run(self, _inlets: Values) -> Values:
        self.sounding = False
        return {"out": self._modes}


class Saw(Kind):
    """The harmonics of a sawtooth."""

    inlets = {"hz": Number(110, 10, 10000)}
    outlets = {"out": "partials"}
    _most = ALL

    def limit(self, count: int) -> None:
        self._most = count

    @on()
    def run(self, inlets: Values) -> Values:
        number = np.arange(1, min(int(HIGHEST_HZ / inlets["hz"]), self._most) + 1)
        partials = np.empty(len(number), PARTIAL)
        partials["id"], partials["hz"], partials["turns"] = number, inlets["hz"] * number, -0.25
        partials["amplitude"] = _LEVEL * math.sqrt(12) / math.pi / number
        return {"out": partials}

    def is_endless(self, inlets: Values) -> bool:
        return True


class Cluster(Kind):
    """Partials that move, one by one, to random places in a band, as in Wessel's Antony."""

    inlets = {
        "low_hz": Number(200, 20, HIGHEST_HZ),
        "high_hz": Number(800, 20, HIGHEST_HZ),
        "rate": Number(50, 0, 2000),
        "count": Number(200, 1, _MOST_IN_CLUSTER),
        "time": Time(),
    }
    outlets = {"out": "partials"}
    settings = ("seed",)

    def __init__(self, seed: Sequence[int]) -> None:
        self._chance = np.random.default_rng(seed)
        self._partials = np.zeros(_MOST_IN_CLUSTER, PARTIAL)
        self._partials["id"] = np.arange(_MOST_IN_CLUSTER) * _IDS_A_STREAM
        self._partials["turns"] = self._chance.random(_MOST_IN_CLUSTER)
        self._most, self._given, self._next, self._owed = ALL, 0, 0, 0.0
        self.enough = _MOST_IN_CLUSTER  # more partials than this sound no different

    @staticmethod
    def warm_up() -> None:
        _mover()

    def limit(self, count: int) -> None:
        self._most = count

    @on("time", "count")
    def run(self, inlets: Values) -> Values | None:
        count, (low, high) = round(inlets["count"]), sorted((inlets["low_hz"], inlets["high_hz"]))
        self.enough = round(60 + 4 * math.log2(max(high - low, 50) / 50) ** 2)
        self._owed += inlets["rate"] * abs(inlets["time"].end_s - inlets["time"].start_s)
        moves, self._owed = min(int(self._owed), count), self._owed % 1
        if self._given and not moves and self._given == min(count, self._most):
            return None
        moved = (moves, count) if self._given else (_MOST_IN_CLUSTER, _MOST_IN_CLUSTER)
        self._given = min(count, self._most)
        out = np.empty(self._given, PARTIAL)
        _mover()(
            out, self._partials, self._next, self._chance.random(moved[0]), moved[1], low, high
        )
        self._next = (self._next + moves) % count
        return {"out": out}

    def is_endless(self, inlets: Values) -> bool:
        return True


@kernel
def _move(out, partials, first, places, count, low, high) -> None:  # type: ignore[no-untyped-def]
    """Move some partials to random places. Copy the first few to `out`, at the whole's level."""
    for step in range(len(places)):
        partial = partials[(first + step) % count]
        partial["hz"] = low + places[step] * (high - low)
        level_db = _DB_AN_OCTAVE_SQUARED * np.log2(partial["hz"] / _KEENEST_HZ) ** 2
        partial["amplitude"] = 10 ** (level_db / 20)
        partial["id"] ^= 1  # so the old fades as the new rises, with no glide
    power = 0.0
    for k in range(len(out)):
        out[k] = partials[k]
        power += out[k]["amplitude"] ** 2 / 2
    for k in range(len(out)):
        out[k]["amplitude"] *= _LEVEL / math.sqrt(power)


@cache
def _mover() -> Any:
    return direct(_move, NO_PARTIALS, NO_PARTIALS, 0, np.zeros(0), 0, 0.0, 0.0)


def _changed(given: Any, change: Callable[[Model, float], Model], amount: float) -> Values:
    """One frame's partials are changed just as the modes of one strike are."""
    if not (amount and len(given)):
        return {"out": given}
    return {"out": cast(Resonances, change(Resonances(given), amount)).modes}


class Transpose(Kind):
    """Scales every frequency."""

    inlets = {"in": EITHER, "semitones": Number(0, *transform.RANGES["transpose"][:2])}
    outlets = {"out": EITHER}

    @on()
    def run(self, inlets: Values) -> Values:
        return _changed(inlets["in"], transform.transpose, inlets["semitones"])


class Inharmonicity(Kind):
    """Widens each octave above the fundamental."""

    inlets = {"in": EITHER, "cents": Number(0, *transform.RANGES["inharmonicity"][:2])}
    outlets = {"out": EITHER}

    @on()
    def run(self, inlets: Values) -> Values:
        return _changed(inlets["in"], transform.widen_octaves, inlets["cents"])


class Brightness(Kind):
    """Tilts the spectrum by so many decibels an octave, and keeps its power."""

    inlets = {"in": EITHER, "db": Number(0, *transform.RANGES["brightness"][:2])}
    outlets = {"out": EITHER}

    @on()
    def run(self, inlets: Values) -> Values:
        return _changed(inlets["in"], transform.brighten, inlets["db"])


class Drop(Kind):
    """Silences a band, or harmonics by their numbers."""

    inlets = {"in": EITHER, "low_hz": Number(0, 0, 22050), "high_hz": Number(0, 0, 22050)}
    outlets = {"out": EITHER}
    settings = ("harmonics",)

    def __init__(self, harmonics: Sequence[int]) -> None:
        self._harmonics = np.array(harmonics)

    @on()
    def run(self, inlets: Values) -> Values:
        kept = inlets["in"].copy()
        dropped = (kept["hz"] >= inlets["low_hz"]) & (kept["hz"] <= inlets["high_hz"])
        if len(kept) and len(self._harmonics):
            numbers = np.rint(kept["hz"] / transform.fundamentals(Resonances(kept)))
            dropped |= (numbers[:, None] == self._harmonics).any(1)
        kept["amplitude"][dropped] = 0  # zeroed and not removed, so resonators keep their state
        return {"out": kept}


class Morph(Kind):
    """Modes that lie between two others."""

    inlets = {"a": "modes", "b": "modes", "amount": Number(0.5, 0, 1)}
    outlets = {"out": "modes"}
    _pairs: ModePairs | None = None

    @staticmethod
    def warm_up() -> None:
        import scipy.optimize  # noqa: F401

    @on("a", "b")
    def pair(self, inlets: Values) -> None:
        both = len(inlets["a"]) and len(inlets["b"])
        self._pairs = ModePairs(Resonances(inlets["a"]), Resonances(inlets["b"])) if both else None

    @on()
    def run(self, inlets: Values) -> Values:
        return {"out": self._pairs.between(inlets["amount"]) if self._pairs else inlets["a"]}


class Decay(Kind):
    """The partials of struck modes at any time, so that a stroke can be slowed or reversed."""

    inlets = {"modes": "modes", "time": Time()}
    outlets = {"out": "partials"}

    @on("modes")
    def measure(self, inlets: Values) -> None:
        self._ring_s = Resonances(inlets["modes"]).ring_s if len(inlets["modes"]) else 0.0

    @on()
    def run(self, inlets: Values) -> Values:
        modes, time_s = inlets["modes"], inlets["time"].end_s
        self.due = is_heading_into(inlets["time"], 0, self._ring_s)
        if not 0 <= time_s < self._ring_s:
            return {"out": NO_PARTIALS}
        partials = np.empty(len(modes), PARTIAL)
        partials["id"], partials["hz"] = np.arange(len(modes)), modes["hz"]
        partials["turns"] = (modes["turns"] + modes["hz"].astype(float) * time_s) % 1
        nepers = np.minimum(modes["decay_per_s"] * time_s, 30)
        partials["amplitude"] = modes["amplitude"] * np.exp(-nepers) * (nepers < 30)
        return {"out": partials}
