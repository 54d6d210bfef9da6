"""The node that brings a score into a patch. The stage sounds the score; this passes it on."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import Audio as Samples
from phrase_synth.patching.synthesisers import PREFER
from phrase_synth.patching.transform import Audio, Kind, Moment, Number, Port, Time, Values, on

#: By time, with a lifted key before a pressed one. A velocity of 0 lifts it.
KEY_EVENT = np.dtype([("time_s", "f8"), ("velocity", "i2"), ("key", "i2"), ("part", "i2")])

_LEAP_S = 0.25  # a larger move in one run is a seek, since no tempo is so fast


class Score(Kind):
    """A score, dry: its whole sound, each part's sound and notes, and its time."""

    inlets: Mapping[str, Port | str] = {
        "tempo": Number(1, 0.25, 2.5),
        "dynamics": Number(0, -24, 12),
        "pause": Number(0, 0, 1),
        "loop": Number(0, 0, 1),
        "bar": Number(0, 0, 1e6),
        "prefer": PREFER,
    }
    outlets: Mapping[str, Port | str] = {"out": Audio(), "time": Time()}
    settings = (
        *("file", "style", "rules", "instruments", "corpora"),
        *("backend", "seed", "bars", "repeats", "reduce"),
    )
    sounding = due = True

    def __init__(
        self,
        names: Sequence[str],
        events: NDArray[np.void],
        length_s: float,
        rules: Mapping[str, Number],
    ) -> None:
        self._events, self._times_s, self.length_s = events, events["time_s"].copy(), length_s
        numbers = [str(number) for number in range(1, len(names) + 1)]
        self.names = [
            name if name.strip() and names.count(name) == 1 and name not in numbers else number
            for name, number in zip(names, numbers, strict=True)
        ]
        self.parts = {
            label: n for labels in (numbers, self.names) for n, label in enumerate(labels)
        }
        inlets: dict[str, Port | str] = {f"level/{name}": Number(1, 0, 4) for name in self.names}
        inlets |= {f"prefer/{name}": PREFER for name in self.names}
        self.inlets = {**Score.inlets, **inlets, **{f"rule/{n}": k for n, k in rules.items()}}
        self.outlets = {
            **Score.outlets,
            **{f"part/{label}": Audio() for label in self.parts},
            **{f"notes/{label}": "notes" for label in self.parts},
        }
        self._position_s, self._down = 0.0, set[tuple[int, int]]()
        self._audible: list[tuple[str, int]] = []
        self._noted: list[tuple[str, int]] = []
        self._heard: Values = {}

    def connect(self, outlets: Collection[str]) -> None:
        """Take note of the outlets that have wires."""
        self._audible, self._noted = (
            [
                (name, self.parts[name.partition("/")[2]])
                for name in outlets
                if name.startswith(kind)
            ]
            for kind in ("part/", "notes/")
        )

    def hear(self, mixed: Samples, dry: Samples, gains: tuple[Samples, Samples]) -> None:
        """Take the stage's frame: the mix, the parts, and their gains as it began and ended."""
        self._heard = {"out": mixed if mixed.any() else None}
        for name, part in self._audible:
            if dry[part].any():
                ends = gains[0][part], gains[1][part]
                steady = ends[0] == ends[1]
                self._heard[name] = dry[part] * (
                    ends[0] if steady else np.linspace(*ends, dry.shape[2])
                )

    def move_to(self, position_s: float, end_s: float) -> None:
        """`end_s` is where the last lap ends, or infinite while another may follow."""
        start_s, self._position_s = self._position_s, position_s
        self.due = position_s < end_s
        if not 0 <= position_s - start_s < _LEAP_S:
            start_s, passed = position_s, [(0, key, part) for key, part in sorted(self._down)]
        else:
            passed = []
        self._heard["time"] = Moment(start_s, position_s, self.clock)
        if not self._noted:
            return
        for lap in range(int(start_s // self.length_s), int(position_s // self.length_s) + 1):
            if (lap_s := lap * self.length_s) < end_s - self.length_s / 2:
                first, end = self._times_s.searchsorted((start_s - lap_s, position_s - lap_s))
                passed += [event[1:] for event in self._events[first:end].tolist()]
        for velocity, key, part in passed:
            (self._down.add if velocity else self._down.discard)((key, part))
        if not self.due:  # the end may be learnt after the next lap's notes have begun
            passed += [(0, key, part) for key, part in sorted(self._down)]
            self._down.clear()
        for name, own in self._noted if passed else ():
            self._heard[name] = tuple(
                (key, velocity) for velocity, key, part in passed if part == own
            )

    @on()
    def run(self, _inlets: Values) -> Values:
        heard, self._heard = self._heard, {}
        return heard

    def is_endless(self, inlets: Values) -> bool:
        return inlets["loop"] != 0 or inlets["pause"] != 0 or inlets["bar"] is None
