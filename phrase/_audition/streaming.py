"""Play the whole score from the real-time engine, as fast as the page asks for it."""

from __future__ import annotations

from collections import deque
from dataclasses import replace

import numpy as np

from phrase._audition.clips import as_bytes, response_of
from phrase._audition.snapshot import Snapshot
from phrase._edit.units import mended
from phrase._errors import PhraseError
from phrase._live.conductor import Conductor
from phrase._perform.excerpt import cut_rows
from phrase_synth.grid import FRAME_S
from phrase_synth.live.clock import work_s
from phrase_synth.live.orders import Order
from phrase_synth.live.scheduler import Scheduler
from phrase_synth.live.stage import Stage

_CHUNK_FRAMES = 12  # 70 ms
_RING_S = 2.5  # for the room, after the last note


class Stream:
    """Make one, and call `feed`, with the workspace's lock held."""

    def __init__(
        self, snapshot: Snapshot, bar: int, budget: float, within: tuple[int, int] | None = None
    ) -> None:
        """Bars are counted along the performance. `within` has the first and last to play."""
        plan, parts, self._start_s = snapshot.plan, len(snapshot.played.parts), 0.0
        if within:
            first, last = within
            if not 0 <= first <= last < len(plan.performance.bars):
                raise PhraseError("The score does not have those bars.")
            self._start_s = float(plan.performance.bars["onset_s"][first])
            excerpt, rows = cut_rows(plan.performance, first, last + 1)
            takes = mended(excerpt, plan.takes[rows], snapshot.library)
            plan = replace(plan, performance=excerpt, takes=takes)
            bar = bar - first if first <= bar <= last else 0
        response = response_of(snapshot.draft.room, plan.performance)
        self._stage = Stage(parts, response, Scheduler(parts, budget, reduce=True))
        self._inbox: deque[Order] = deque()
        self._seeks, self._rung_s = 0, 0.0
        self.conductor = Conductor(plan, snapshot.library, self._inbox.append, lambda _: plan, {})
        self.conductor.step(bar)

    def feed(self) -> None:
        self.conductor.feed(self._stage.position_s, self._seeks)

    def chunk(self) -> bytes:
        """The position in seconds, load, detail kept and ended; the parts' peaks; the samples."""
        stage, frames, start = self._stage, [], work_s()
        position_s, peaks = stage.position_s, np.zeros(len(stage.dry))
        for _ in range(_CHUNK_FRAMES):
            while self._inbox and not stage.seeking:
                self._inbox.popleft().obey(stage)
            self._seeks += stage.seeking
            if stage.seeking:
                position_s = self.conductor.position_s
            frames.append(stage.next_frame())
            peaks = np.maximum(peaks, np.abs(stage.dry[:, :2]).max((1, 2)))
        load = (work_s() - start) / (_CHUNK_FRAMES * FRAME_S)
        over = self.conductor.all_fed and stage.silent
        self._rung_s = (self._rung_s + _CHUNK_FRAMES * FRAME_S) * over
        length_s = self.conductor.length_s
        position_s = min(position_s, length_s) if self.conductor.all_fed else position_s
        position_s %= length_s + 1e-6
        figures = [self._start_s + position_s, load, stage.scheduler.kept, self._rung_s > _RING_S]
        figures += list(peaks * self.conductor.levels)
        return np.array(figures, "<f4").tobytes() + as_bytes(np.concatenate(frames, axis=1))
