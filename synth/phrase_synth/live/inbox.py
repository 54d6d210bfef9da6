"""Messages that wait for the stage, and are carried out between two frames."""

from __future__ import annotations

from collections import deque

from phrase_synth.live.orders import LatencyProbe, Message, Order, Stop
from phrase_synth.live.stage import Stage


class Inbox:
    """Any thread may send. The one that runs the stage calls `deliver` before each frame."""

    def __init__(self) -> None:
        self.seeks = 0  # how many were delivered, which `Conductor.feed` needs to know
        self.stopped = False
        self.probes_s: list[float] = []  # the times of the latency probes that were delivered
        self._waiting: deque[Message] = deque()

    def send(self, message: Message) -> None:
        self._waiting.append(message)

    def stop_at_once(self) -> None:
        self._waiting.appendleft(Stop())

    def deliver(self, stage: Stage) -> None:
        """Messages after a seek wait for the next frame, since the seek drops every voice."""
        while self._waiting and not stage.seeking:
            match self._waiting.popleft():
                case Order() as order:
                    order.obey(stage)
                    self.seeks += stage.seeking
                case LatencyProbe(at_s):
                    self.probes_s.append(at_s)
                case Stop():
                    self.stopped = True
