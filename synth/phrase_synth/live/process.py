"""The audio process. Nothing else runs in it, so no parsing, disk read or collector can stall it.

It takes orders on standard input and sends news on standard output, both as pickles between a
parent and its own child. `phrase_synth.live.remote` is the other end.
"""

from __future__ import annotations

import gc
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import dataclass, field
from queue import SimpleQueue
from typing import IO, Any

import numpy as np

from phrase_synth.convolution import QuickReverberator
from phrase_synth.grid import FRAME_S, HOP, Audio, Floats
from phrase_synth.live.costs import cost_of
from phrase_synth.live.devices import Device, DeviceError, NullDevice, SoundDevice, open_device
from phrase_synth.live.inbox import Inbox
from phrase_synth.live.orders import WarmUp
from phrase_synth.live.scheduler import Scheduler
from phrase_synth.live.stage import Stage
from phrase_synth.reduction import Survey

_NEWS_FRAMES, _TRIAL_FRAMES = 8, 60
#: After a gap, the latency grows by the gap plus this share, up to the limit.
_AFTER_A_GAP, _MOST_LATENCY_S = 0.5, 0.25
_UNDER_LOAD_S = 0.08  # the least latency while partials are being shed
_FULL_SHARE = 0.75
_LOW_SHARE = 0.4  # the device is running low when under this share of the latency is queued


@dataclass(frozen=True)
class Settings:
    device: str | None
    latency_s: float
    budget: float | None  # the share of each frame's time for synthesis, if it is to be held to one
    reduce: bool
    record: bool
    adapts: bool = False  # whether the latency may rise


@dataclass
class Tally:
    """The totals for a whole run, sent when it stops. A block is one frame."""

    latency_s: float
    delay_s: Floats  # by part: how far the frames in which it sounded ran over their time
    blocks: int = 0
    late_blocks: int = 0
    reduced_blocks: int = 0
    synthesis_s: float = 0.0
    impreciseness: Floats = field(default_factory=lambda: np.zeros(0))
    dropped: list[int] = field(default_factory=list)
    answers_s: list[float] = field(default_factory=list)  # from each probe until it was heard
    account: Any = None  # from `Stage.account`


@dataclass(frozen=True)
class News:
    """A report from the audio process, sent every _NEWS_FRAMES frames."""

    position_s: float
    load: float  # synthesis time as a share of real time
    kept: float
    late_blocks: int
    silent: bool  # no voice is left, and the room is still
    seeks: int  # how many have been carried out
    audio: Audio | None
    latency_s: float
    remarks: Any = None  # from `Stage.remarks`


#: With no budget given, synthesis is held to this, which leaves time for the room and the system.
USUAL_BUDGET = 0.7


class _Player:
    def __init__(self, settings: Settings, device: Device, stage: Stage, out: SimpleQueue[Any]):
        self._settings, self._device, self._stage, self._out = settings, device, stage, out
        self._tally = Tally(device.latency_s, np.zeros(len(stage.dropped)))
        self._refilled = False  # whether the queue has filled since the latency last rose

    def play(self, inbox: Inbox) -> Tally:
        stage, tally, budget = self._stage, self._tally, self._settings.budget
        heard: list[Audio] = []
        frames, load_s = 0, 0.0
        inbox.deliver(stage)  # the opening orders, before the device's clock starts
        if self._settings.adapts and isinstance(self._device, SoundDevice):
            for _ in range(_TRIAL_FRAMES):  # play silence, to learn the driver's period
                self._device.wait()
                self._adapt(self._device.write(np.zeros((2, HOP), np.float32)), np.inf)
        while not inbox.stopped:
            in_hand_s = self._device.wait()
            inbox.deliver(stage)
            start = time.perf_counter()
            frame = stage.next_frame(hurried=in_hand_s < _LOW_SHARE * tally.latency_s)
            if budget:  # use only that share of the time, as a slower machine would
                _idle_until(start + stage.synthesis_s / budget)
            missed = self._device.write(frame)
            if self._settings.adapts:
                self._adapt(missed, in_hand_s)
            overrun_s = stage.synthesis_s / (budget or 1) - stage.sounded_frames * FRAME_S
            if overrun_s > 0:
                tally.delay_s += overrun_s * stage.dry.any((1, 2))
            if inbox.probes_s and isinstance(self._device, NullDevice):
                tally.answers_s += [self._device.due_s - FRAME_S - at for at in inbox.probes_s]
            inbox.probes_s.clear()
            tally.blocks, tally.late_blocks = tally.blocks + 1 + missed, tally.late_blocks + missed
            tally.reduced_blocks += int(stage.sounds and stage.reduced)
            tally.synthesis_s += stage.synthesis_s
            heard += [np.zeros_like(frame)] * missed + [frame]
            frames, load_s = frames + 1, load_s + stage.synthesis_s
            if frames == _NEWS_FRAMES or inbox.stopped:
                self._tell(np.concatenate(heard, axis=1), load_s / (frames * FRAME_S), inbox.seeks)
                heard, frames, load_s = [], 0, 0.0
        scheduler = stage.scheduler
        tally.impreciseness = scheduler.tally[1] / np.maximum(scheduler.tally[0], 1)
        tally.dropped, tally.account = stage.dropped.tolist(), stage.account()
        return tally

    def _adapt(self, missed: int, in_hand_s: float) -> None:
        """Raise the latency after a gap, under load, or if the driver takes large blocks."""
        device = self._device
        extra_s = device.shortfall_s() if isinstance(device, SoundDevice) else 0.0
        self._refilled |= in_hand_s > _FULL_SHARE * device.latency_s
        if self._stage.reduced:
            extra_s = max(extra_s, _UNDER_LOAD_S - device.latency_s)
        if missed or (self._refilled and self._stage.reduced and in_hand_s < device.latency_s / 2):
            extra_s = max(extra_s, missed * FRAME_S + _AFTER_A_GAP * device.latency_s)
        if (extra_s := min(extra_s, _MOST_LATENCY_S - device.latency_s)) > 0:
            device.keep_more(extra_s)
            self._refilled = False
            self._tally.latency_s = device.latency_s

    def _tell(self, audio: Audio, load: float, seeks: int) -> None:
        stage, late = self._stage, self._tally.late_blocks
        silent = stage.over and float(np.abs(audio).max()) < 1.5e-3
        recorded = audio if self._settings.record else None
        self._out.put(
            News(
                stage.position_s,
                load,
                stage.scheduler.kept,
                late,
                silent,
                seeks,
                recorded,
                self._tally.latency_s,
                stage.remarks(),
            )
        )


def _idle_until(moment: float) -> None:
    if (left_s := moment - time.perf_counter()) > 0:
        time.sleep(left_s)


def warm_up(kinds: list[type]) -> None:
    """Load every kernel, and time it."""
    QuickReverberator(np.zeros((2, 1), np.float32)).warm_up()
    survey = Survey(options={0: {1: 1.0}})
    for kind in kinds:
        if hasattr(kind, "warm_up"):  # it has no voices of its own
            kind.warm_up()
            continue
        cost_of(kind)
        batch = sys.modules[kind.__module__].timing_batch(1, 8, 8)
        if hasattr(batch, "survey"):
            survey.take([(batch, 0, 1.0, 1.0)])
    survey.reduce(0.0, np.ones(1))  # no quality option fits a budget of 0, so both kernels run


def _take_priority() -> None:
    """Ask for real-time priority. Most systems refuse it to an ordinary user."""
    if hasattr(os, "sched_setscheduler"):
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(10))


def _receive(stream: IO[bytes], inbox: Inbox) -> None:
    with suppress(EOFError, pickle.UnpicklingError, OSError):
        while True:
            if isinstance(message := pickle.load(stream), WarmUp):
                warm_up(message.kinds)
            else:
                inbox.send(message)
    inbox.stop_at_once()


def _send(stream: IO[bytes], out: SimpleQueue[Any]) -> None:
    with suppress(OSError):
        while (message := out.get()) is not None:
            pickle.dump(message, stream, protocol=5)
            stream.flush()


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.setswitchinterval(0.0005)
    source, out, inbox = os.fdopen(os.dup(0), "rb"), SimpleQueue[Any](), Inbox()
    sender = threading.Thread(target=_send, args=(os.fdopen(os.dup(1), "wb"), out))
    os.dup2(2, 1)  # whatever a sound driver prints must not pass for a message
    sender.start()
    try:
        settings: Settings = pickle.load(source)
        device = open_device(settings.device, settings.latency_s)
        if settings.adapts and settings.budget:
            device.keep_more(_UNDER_LOAD_S - device.latency_s)
        out.put("opened")
        stage_kind, parts, response, kinds, opening = pickle.load(source)
        warm_up(kinds)
        scheduler = Scheduler(parts, settings.budget or USUAL_BUDGET, reduce=settings.reduce)
        Stage(parts, response, scheduler).next_frame()
        player = _Player(settings, device, stage_kind(parts, response, scheduler), out)
        for message in opening:
            inbox.send(message)
        gc.collect()
        gc.disable()  # nothing here makes cycles
        _take_priority()
        threading.Thread(target=_receive, args=(source, inbox), daemon=True).start()
        out.put("playing")
        tally = player.play(inbox)
        device.close()
        out.put(tally)
    except DeviceError as error:
        out.put(error)
    except EOFError:
        pass  # the parent gave up before the music began
    except Exception:
        traceback.print_exc()  # now, since the parent kills us once it hears that we have ended
    finally:
        out.put(None)
        sender.join()
    os._exit(0)  # the receiver may be in the middle of a read
