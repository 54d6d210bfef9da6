"""The block engine: sums whatever voices are sounding, a block at a time, on several threads."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar, cast

import numpy as np

from phrase_synth.grid import HOP, Audio
from phrase_synth.noise import noise_loops
from phrase_synth.quality import Wishes
from phrase_synth.reduction import LOOK_AHEAD_FRAMES, Reducible, Survey
from phrase_synth.voices import ALL_LANES, CHANNELS, LANES, Voices

_Result = TypeVar("_Result")

#: An early attack may make a batch start this much before the one ahead of it.
_DISORDER_FRAMES = 90

#: Between decisions for a file: 93 ms. Its notes are known ahead, and deciding costs time too.
_FILE_EPOCH_FRAMES = 16


@dataclass(frozen=True)
class _Batch:
    voices: Voices
    first_frame: int
    end_frame: int


class _Task(Generic[_Result]):
    """Work that another thread may do first."""

    def __init__(self, threads: Executor | None, work: Callable[..., _Result], *arguments: Any):
        self._work = partial(work, *arguments)
        self._future = threads.submit(self._work) if threads else None
        self._done: list[_Result] = []

    def take_over(self) -> None:
        if not self._future or self._future.cancel():
            self._done.append(self._work())

    def result(self) -> _Result:
        return self._done[0] if self._done else cast(Future[_Result], self._future).result()


class Allowance:
    """A fixed number of partials for all voices together."""

    def __init__(self, partials: float, wishes: Wishes, epoch_frames: int = _FILE_EPOCH_FRAMES):
        self._partials, self._weights = float(partials), wishes.weights
        self.survey = Survey(wishes.strategy, wishes.options, epoch_frames)

    def apply(self, batches: Iterable[Voices], frame: int) -> None:
        self.survey.take(
            [(cast(Reducible, b), frame, 1, 0) for b in batches if hasattr(b, "survey")]
        )
        self.survey.reduce(self._partials, self._weights)


def dry_blocks(
    batches: Iterable[Voices],
    *,
    buses: int,
    block_frames: int,
    threads: Executor | None,
    allowance: Allowance | None = None,
    first_frame: int = 0,
) -> Iterator[Audio]:
    """Yield (buses, CHANNELS, samples) from `first_frame` until the last voice has ended.

    Batches come in order of time and are asked for only just before they fall due, so memory
    does not grow with the length of the music. The next block is computed while the caller works
    on the one it was given, and the caller's thread then takes what no other has begun. With an
    `allowance`, blocks are lengthened to hold whole epochs.
    """
    if allowance:
        block_frames += -block_frames % allowance.survey.epoch_frames
    noise_loops()  # made once, before the threads race to it
    coming = (
        _Batch(batch, int(batch.voices["first_frame"].min()), int(batch.voices["end_frame"].max()))
        for batch in batches
        if len(batch.voices)
    )
    upcoming, assembling = next(coming, None), _Task(threads, next, coming, None)
    sounding: list[_Batch] = []
    running: list[_Task[Audio]] = []
    frame = first_frame
    while True:
        while upcoming and upcoming.first_frame < frame + block_frames + _DISORDER_FRAMES:
            sounding.append(upcoming)
            assembling.take_over()
            upcoming, assembling = assembling.result(), _Task(threads, next, coming, None)
        sounding = [batch for batch in sounding if batch.end_frame > frame]
        for task in reversed(running):
            task.take_over()
        finished = [task.result() for task in running]
        shape = (buses, CHANNELS, block_frames * HOP)
        if not sounding and not upcoming:
            running = []
        elif allowance:
            running = [_Task(threads, _render_reduced, tuple(sounding), frame, shape, allowance)]
        else:
            running = [
                _Task(threads, _render, tuple(sounding), n, frame, shape) for n in range(LANES)
            ]
        if finished:
            for lane in finished[1:]:
                finished[0] += lane
            yield finished[0]
        if not running:
            return
        frame += block_frames


def _render(batches: Iterable[_Batch], lane: int, frame: int, shape: tuple[int, ...]) -> Audio:
    out = np.zeros(shape, np.float32)
    for batch in batches:
        batch.voices.render(lane, frame, out)
    return out


def _render_reduced(
    batches: tuple[_Batch, ...], first_frame: int, shape: tuple[int, ...], allowance: Allowance
) -> Audio:
    step = allowance.survey.epoch_frames
    out = np.empty(shape, np.float32)
    for frame in range(first_frame, first_frame + shape[2] // HOP, step):
        due = [
            batch.voices
            for batch in batches
            if batch.first_frame < frame + step + LOOK_AHEAD_FRAMES and frame < batch.end_frame
        ]
        allowance.apply(due, frame)
        epoch, at = np.zeros((*shape[:2], step * HOP), np.float32), (frame - first_frame) * HOP
        for voices in due:
            voices.render(ALL_LANES, frame, epoch)
        out[..., at : at + step * HOP] = epoch
    return out
