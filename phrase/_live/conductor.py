"""Feed a stage with a plan, a little ahead of the music, and steer it.

Tempo, loudness and preferences act on the stage at once. Notes that have not been assembled yet are
then made for the new tempo, dynamic and rules, so that their vibrato, joins and colour are true.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from phrase._assemble import Assembly
from phrase._errors import PhraseError
from phrase._match import Plan
from phrase._match.library import Library
from phrase._parts import HEAVIEST, parts_named
from phrase._values.performance import Performance
from phrase_rules.style import LARGEST_QUANTITY
from phrase_synth.grid import Floats
from phrase_synth.live.costs import demand_of
from phrase_synth.live.orders import Order, order
from phrase_synth.live.scheduler import Batch
from phrase_synth.live.stage import Stage, TimeMap

TEMPO_RANGE = (0.25, 2.5)
DYNAMICS_RANGE_DB = (-24.0, 12.0)

_GAIN_RANGE = (0.0, 4.0)
_AHEAD_S = 0.7
_SLICE_S = 0.45
_EARLIEST_ATTACK_S = 0.2  # the furthest that an attack may start before its beat
_RINGING_S = 0.5  # after a seek, a note already begun is played only if it lasts this much longer


class Conductor:
    """Its controls may be moved from any thread, and `feed` called from one."""

    def __init__(
        self,
        plan: Plan,
        library: Library,
        send: Callable[[Order], None],
        replan: Callable[[Mapping[str, float]], Plan],
        quantities: Mapping[str, float],
        *,
        cheap_tier: bool = False,
    ) -> None:
        """`replan` gives the plan for other rule quantities; `quantities` are those of `plan`."""
        self.voiceless = False  # if set, the score only keeps time
        self.performance = plan.performance
        self.tempo, self.dynamics_db, self.quantities = 1.0, 0.0, dict(quantities)
        self.weights, self.levels = np.ones((2, len(plan.performance.parts)))
        self.paused = self.looping = False
        self.position_s, self.seeks = 0.0, 0
        self._plan, self._library, self.send, self._replan = plan, library, send, replan
        self._cheap_tier, self._planned = cheap_tier, dict(quantities)
        self._quarters, self._stage_s = _moments(plan)
        self.length_s = length_s(plan.performance)
        self._lock = threading.Lock()
        self._seek_s: float | None = None
        self._made: tuple[Any, ...] = ()
        self._timeline, self._lap, self._fed_s, self._resuming = 0, 0, 0.0, False

    @property
    def bar(self) -> int:
        return int(self.performance.bars["number"][self.bar_index])

    @property
    def bar_index(self) -> int:
        within_s = self.position_s - self.length_s * min(
            self.position_s // self.length_s, self._lap
        )
        return max(int(np.searchsorted(self.performance.bars["onset_s"], within_s, "right")) - 1, 0)

    @property
    def all_fed(self) -> bool:
        return math.isinf(self._fed_s) and self._seek_s is None

    def set_tempo(self, tempo: float) -> None:
        with self._lock:
            self.tempo = float(np.clip(tempo, *TEMPO_RANGE))
            self.send(order(Stage.set_tempo, self.tempo))

    def set_dynamics(self, change_db: float) -> None:
        with self._lock:
            self.dynamics_db = float(np.clip(change_db, *DYNAMICS_RANGE_DB))
            self._send_gains()

    def set_level(self, part: str, gain: float) -> None:
        with self._lock:
            self.levels[parts_named(self.performance, part)] = np.clip(gain, *_GAIN_RANGE)
            self._send_gains()

    def set_preference(self, part: str, weight: float) -> None:
        with self._lock:
            self.weights[parts_named(self.performance, part)] = np.clip(weight, 0, HEAVIEST)
            self.send(order(Stage.set_preferences, self.weights.copy()))

    def set_rule(self, rule: str, quantity: float) -> None:
        if rule not in self.quantities:
            raise PhraseError(f"unknown control '{f'rule {rule}'.strip()}'")
        with self._lock:
            self.quantities[rule] = float(np.clip(quantity, -LARGEST_QUANTITY, LARGEST_QUANTITY))

    def set_paused(self, paused: bool) -> None:
        with self._lock:
            self.paused = paused
            self.send(order(Stage.set_paused, paused))

    def set_looping(self, looping: bool) -> None:
        self.looping = looping

    def go_to_bar(self, number: int) -> None:
        """Seek the first playing of the bar with this printed number."""
        numbers = self.performance.bars["number"]
        if number not in numbers:
            raise PhraseError(f"{self.performance.name}: there is no bar {number}")
        self._seek(int(np.argmax(numbers == number)))

    def step(self, bars: int) -> None:
        self._seek(min(max(self.bar_index + bars, 0), len(self.performance.bars) - 1))

    def _seek(self, bar_index: int) -> None:
        with self._lock:
            self._seek_s = float(self.performance.bars["onset_s"][bar_index])

    def _send_gains(self) -> None:
        self.send(order(Stage.set_gains, self.levels * 10 ** (self.dynamics_db / 20)))

    def feed(self, position_s: float, seeks: int) -> None:
        """Send what is due, given the stage's position and how many seeks it has carried out."""
        with self._lock:
            seek_s, self._seek_s = self._seek_s, None
        if seek_s is not None:
            self.send(order(Stage.seek, seek_s))
            self.seeks, self.position_s, self._fed_s = self.seeks + 1, seek_s, seek_s
            self._made, self._lap, self._resuming = (), 0, True
        elif seeks == self.seeks:
            self.position_s = position_s
        while self._fed_s < self.position_s + (_AHEAD_S + _EARLIEST_ATTACK_S) * self.tempo:
            self._prepare()
            self._send_slice()

    def _prepare(self) -> None:
        """Open a new timeline if anything that shapes notes has changed."""
        with self._lock:
            quantities = dict(self.quantities)
            wanted = (self.tempo, round(self.dynamics_db), quantities, self._lap)
        if wanted == self._made:
            return
        if quantities != self._planned:
            self._plan, self._planned = self._replan(quantities), quantities
        self._made, (tempo, dynamics_db, *_) = wanted, wanted
        quarters, seconds = _moments(self._plan)
        own_s = np.interp(self._quarters, quarters, seconds)
        self.send(order(Stage.set_pace, TimeMap.through(self._stage_s, own_s), self.length_s))
        self._timeline += 1
        times = TimeMap.through(self._stage_s, own_s, speed=tempo)
        self.send(order(Stage.open_timeline, self._timeline, times, self._lap * self.length_s))
        self._assembly = Assembly(
            _conducted(self._plan, tempo, dynamics_db), self._library, stems=True
        )
        notes = self._plan.performance.notes
        self._due_s = np.interp(notes["onset_quarter"], self._quarters, self._stage_s)
        self._over_s = np.interp(notes["damped_s"] / tempo, times.own_s, times.stage_s)

    def _send_slice(self) -> None:
        lap_s = self._lap * self.length_s
        start_s, end_s = self._fed_s - lap_s, self._fed_s - lap_s + _SLICE_S * self.tempo
        chosen = (self._due_s >= start_s) & (self._due_s < end_s)
        if self._resuming:
            chosen |= (self._due_s < start_s) & (self._over_s > start_s + _RINGING_S)
        self._resuming, self._fed_s = False, lap_s + end_s
        if end_s > self.length_s:
            self._lap += self.looping
            self._fed_s = self._lap * self.length_s if self.looping else math.inf
        parts = len(self.performance.parts)
        batches = [
            Batch(voices, demand_of(voices, parts), cheap)
            for voices, cheap in self._assembly.voices(
                chosen & (not self.voiceless), cheap_tier=self._cheap_tier
            )
        ]
        self.send(
            order(Stage.add, self._timeline, batches, self._fed_s - _EARLIEST_ATTACK_S * self.tempo)
        )


def length_s(played: Performance) -> float:
    """To the end of the last bar, or of the last note if that is later."""
    return float(max([played.notes["offset_s"].max(), *played.bars["offset_s"][-1:]]))


def _moments(plan: Plan) -> tuple[Floats, Floats]:
    """Return each quarter at which notes start, and their mean onset in seconds. Both rise."""
    notes = plan.performance.notes
    quarters, which = np.unique(notes["onset_quarter"], return_inverse=True)
    seconds = np.bincount(which, notes["onset_s"]) / np.bincount(which)
    return quarters, np.maximum.accumulate(seconds) + 1e-6 * np.arange(len(seconds))


def _conducted(plan: Plan, tempo: float, dynamics_db: float) -> Plan:
    """Return the plan at another tempo and dynamic.

    The dynamic changes only the notes' colour here, because the stage applies its level.
    """
    played, notes = plan.performance, plan.performance.notes.copy()
    for column in ("onset_s", "offset_s", "damped_s"):
        notes[column] /= tempo
    notes["level_db"] += dynamics_db
    notes["volume_db"] -= dynamics_db
    swell_db, bend_cents = (
        replace(curves, after_s=curves.after_s / np.float32(tempo))
        for curves in (played.swell_db, played.bend_cents)
    )
    return replace(
        plan, performance=replace(played, notes=notes, swell_db=swell_db, bend_cents=bend_cents)
    )
