"""The engine, one frame at a time, under a conductor.

The stage's position is in the seconds of the performance as first planned. Batches may have been
assembled for another tempo or interpretation, so each belongs to a timeline, which says how its
seconds map to the stage's. When the two disagree, its voices skip or repeat a frame.
"""

from __future__ import annotations

from array import array
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from phrase_synth.convolution import QuickReverberator
from phrase_synth.grid import FRAME_S, HOP, Audio, Floats
from phrase_synth.live.clock import work_s
from phrase_synth.live.costs import demand_now
from phrase_synth.live.gestures import Gesture, Keys
from phrase_synth.live.scheduler import Batch, Scheduler
from phrase_synth.master import CEILING_DB, RECOVERY_DB_A_FRAME
from phrase_synth.quality import Wishes
from phrase_synth.reduction import EPOCH_FRAMES
from phrase_synth.room import room_tone
from phrase_synth.voices import ALL_LANES, CHANNELS

_RAMP = np.arange(1, HOP + 1, dtype=np.float32) / HOP
_CEILING = 10 ** (CEILING_DB / 20)
_RECOVERY = 10 ** (RECOVERY_DB_A_FRAME / 20)
_COMING_FRAMES = 4 * EPOCH_FRAMES
_FAR_S = 1e7


@dataclass(frozen=True)
class TimeMap:
    """A piecewise linear map between the stage's seconds and another performance's."""

    stage_s: Sequence[float]
    own_s: Sequence[float]

    @staticmethod
    def through(stage_s: Floats, own_s: Floats, *, speed: float = 1.0) -> TimeMap:
        """Make a map through these points. Outside them, it keeps a constant rate."""
        return TimeMap(
            array("d", [stage_s[0] - _FAR_S, *stage_s, stage_s[-1] + _FAR_S]),
            array("d", np.array([own_s[0] - _FAR_S, *own_s, own_s[-1] + _FAR_S]) / speed),
        )

    def to_own(self, stage_s: float) -> float:
        return _between(stage_s, self.stage_s, self.own_s)

    def to_stage(self, own_s: float) -> float:
        return _between(own_s, self.own_s, self.stage_s)


def _between(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """np.interp for one value, without NumPy's microseconds of overhead."""
    n = min(max(bisect(xs, x), 1), len(xs) - 1)
    return ys[n - 1] + (x - xs[n - 1]) * (ys[n] - ys[n - 1]) / (xs[n] - xs[n - 1])


@dataclass
class _Timeline:
    times: TimeMap
    starts_s: float  # on the stage; later than 0 for the laps of a loop
    batches: list[Batch] = field(default_factory=list)
    frame: int | None = None


class Stage:
    def __init__(self, parts: int, response: Audio | None, scheduler: Scheduler) -> None:
        self.scheduler = scheduler
        self.position_s = 0.0
        self.synthesis_s = 0.0  # the processor's time for the last frame's voices
        # By part: notes that never sounded, or lost their voice.
        self.dropped = np.zeros(parts, np.int64)
        self.dry = self._single = np.zeros((parts, CHANNELS, HOP), np.float32)
        self._pair = np.zeros((parts, CHANNELS, 2 * HOP), np.float32)
        self._paired = False  # whether the next frame was sounded along with the last
        self.running = False  # whether the last frame moved on through the music
        self._timelines: dict[int, _Timeline] = {}
        self._keys: dict[int, Keys] = {}  # by part
        self._fading: list[Keys] = []  # those that were replaced, until they are silent
        self._pace: TimeMap | None = None
        self._lap_s, self._tempo, self._fed_s, self._paused = np.inf, 1.0, 0.0, False
        self._seeking_s: float | None = None
        self._gains = np.ones(parts, np.float32)
        self._heard = np.ones(parts, np.float32)
        self._room = None if response is None else QuickReverberator(response)
        self._limit, self._frames, self._epoch_s = 1.0, 0, 0.0

    def open_timeline(self, number: int, times: TimeMap, starts_s: float) -> None:
        self._timelines = {n: line for n, line in self._timelines.items() if line.batches}
        self._timelines[number] = _Timeline(times, starts_s)

    def add(self, timeline: int, batches: list[Batch], fed_s: float) -> None:
        """Add the notes up to `fed_s`.

        The stage will wait there for more, so that none is missed.
        """
        self._timelines[timeline].batches += batches
        self._fed_s = fed_s

    def add_keys(self, keys: Keys, part: int = 0) -> None:
        """Give a part to a keyboard. Its voices are on no timeline."""
        if old := self._keys.get(part):
            old.silence()
            self._fading.append(old)
        keys.seat(part, bus=part)
        self._keys[part] = keys

    def play(self, gesture: Gesture, part: int = 0) -> None:
        if keys := self._keys.get(part):
            gesture.play(keys)
            self.dropped[part] += keys.dropped
            keys.dropped = 0

    def set_pace(self, times: TimeMap, lap_s: float) -> None:
        """Follow this interpretation's timing, starting again every `lap_s` on the stage."""
        self._pace, self._lap_s = times, lap_s

    def set_tempo(self, tempo: float) -> None:
        self._tempo = tempo

    def set_gains(self, gains: Floats) -> None:
        self._gains = gains.astype(np.float32)

    def set_preferences(self, weights: Floats) -> None:
        self.scheduler.preferences = weights.astype(float)

    def set_wishes(self, wishes: Wishes) -> None:
        self.scheduler.wish(wishes)

    def set_paused(self, paused: bool) -> None:
        self._paused = paused

    def seek(self, position_s: float) -> None:
        """Fade out in the next frame, then drop every voice. Send nothing more until it is done."""
        self._seeking_s = position_s

    @property
    def seeking(self) -> bool:
        return self._seeking_s is not None

    @property
    def sounded_frames(self) -> int:
        """How many frames were sounded in `synthesis_s`."""
        return 1 + self._paired

    @property
    def sounds(self) -> bool:
        return self.running or bool(self._keys)

    @property
    def silent(self) -> bool:
        return not any(line.batches for line in self._timelines.values())

    @property
    def over(self) -> bool:
        return self.silent

    @property
    def reduced(self) -> bool:
        return self.scheduler.kept < 1

    def remarks(self) -> Any:
        """Return anything that a subclass wants sent in the next `News`."""

    def account(self) -> Any:
        """Return anything that a subclass wants sent in the final `Tally`."""

    def next_frame(self, *, hurried: bool = False) -> Audio:
        """Return (2, HOP). `hurried` says that the device is running low."""
        waiting = self._paused or self.seeking or (self.silent and self.position_s >= self._fed_s)
        wanted = self._gains * (not waiting or bool(self._keys))
        self.running = not waiting
        out = self._buffer(waiting)
        start = work_s()
        if not waiting or wanted.any() or self._heard.any():
            self._sound(out, hurried)
        else:
            self._idle(hurried)
        self._count_frame(work_s() - start)
        mixed = self._fade_to(wanted)
        self._move()
        return self._finish(mixed)

    def _buffer(self, waiting: bool) -> Audio | None:
        """Return the buffer for this frame, or None if it was sounded along with the last.

        Under load the scheduler asks for two frames at once, which halves Python's overhead.
        """
        if self._paired:
            self._paired, self.dry = False, self._pair[..., HOP:]
            return None
        deciding = self._frames % EPOCH_FRAMES == 0 and not self.scheduler.standing
        self._paired = self.scheduler.pairs_frames and not (deciding or waiting or self._keys)
        out = self._pair if self._paired else self._single
        out[:] = 0
        self.dry = out[..., :HOP]
        return out

    def _count_frame(self, synthesis_s: float) -> None:
        self.synthesis_s = synthesis_s
        self._epoch_s += synthesis_s
        self._frames += 1

    def _fade_to(self, gains: Audio) -> Audio:
        """Mix the parts, going from the last frame's gains to these."""
        flat = self.dry.reshape(len(gains), -1)
        mixed = (self._heard @ flat).reshape(CHANNELS, HOP)
        if (gains != self._heard).any() and flat.any():
            mixed += ((gains - self._heard) @ flat).reshape(CHANNELS, HOP) * _RAMP
        self._heard = gains
        return mixed

    def _move(self) -> None:
        if self._seeking_s is not None:
            self.position_s = self._fed_s = self._seeking_s
            self._timelines, self._seeking_s = {}, None
        elif self.running and self.position_s < self._fed_s:
            self._advance()

    def _sound(self, out: Audio | None, hurried: bool) -> None:
        """Sound a frame into `out`. If that is None, it was sounded already: only plan the next."""
        if out is None and self._frames % EPOCH_FRAMES:
            return
        due = []
        for line in self._timelines.values():
            wanted = line.times.to_own(self.position_s - line.starts_s) / FRAME_S
            frame = round(wanted)
            if line.frame is not None and (out is None or abs(wanted - line.frame - 1) <= 1):
                frame = line.frame + 1
            if out is not None:
                line.frame = frame + self._paired
            if self._frames % EPOCH_FRAMES == 0:
                line.batches = [batch for batch in line.batches if not self._over(batch, frame)]
            due += [
                (b, frame) for b in line.batches if b.demand.first_frame < frame + _COMING_FRAMES
            ]
        if self._frames % EPOCH_FRAMES == 0:
            self._plan(due, hurried)
        if out is None:
            return
        for batch, frame in due:
            batch.voices.render(ALL_LANES, frame, out)
            if batch.cheap and batch.cheapened:
                batch.cheap.render(ALL_LANES, frame, out)
        for keys in (*self._keys.values(), *self._fading):
            keys.render(ALL_LANES, self._frames, out)

    def _idle(self, hurried: bool) -> None:
        """Called in place of `_sound` while the score waits."""

    def _plan(self, due: list[tuple[Batch, int]], hurried: bool) -> None:
        taken_s, self._epoch_s = self._epoch_s / EPOCH_FRAMES, 0.0
        self.scheduler.plan(due + self._played_batches(), taken_s, hurried=hurried)

    def _played_batches(self) -> list[tuple[Batch, int]]:
        self._fading = [keys for keys in self._fading if keys.sounding()]
        sounding = filter(None, (keys.sounding() for keys in (*self._keys.values(), *self._fading)))
        parts = len(self.dropped)
        return [(Batch(own, demand_now(own, frame, parts)), frame) for own, frame in sounding]

    def _over(self, batch: Batch, frame: int) -> bool:
        if frame < batch.end_frame:
            return False
        voices = batch.voices.voices
        # A ringing note may end late.
        batch.end_frame = max(batch.end_frame, int(voices["end_frame"].max()))
        if frame < batch.end_frame:
            return False
        started = voices["started"] | (batch.cheap.voices["started"] if batch.cheap else 0)
        np.add.at(self.dropped, voices["part"][started == 0], 1)
        return True

    def _advance(self) -> None:
        if self._pace is None:
            self.position_s += self._tempo * FRAME_S
            return
        lap_s = self.position_s - self.position_s % self._lap_s
        own_s = self._pace.to_own(self.position_s - lap_s) + self._tempo * FRAME_S
        self.position_s = lap_s + self._pace.to_stage(own_s)

    def _finish(self, mixed: Audio) -> Audio:
        out = mixed[:2]
        if self._room:
            out = out + self._room(mixed[2]) + room_tone(self._frames * HOP - HOP, HOP)
        # Looking ahead, as the limiter for files does, would add a frame to the latency.
        limit = min(_CEILING / max(float(np.abs(out).max()), 1e-9), self._limit * _RECOVERY, 1.0)
        if min(limit, self._limit) < 1:
            gains = self._limit + (limit - self._limit) * np.minimum(8 * _RAMP, 1)
            out = np.clip(out * gains, -0.89, 0.89)
        self._limit = limit
        return out
