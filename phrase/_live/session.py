"""One run of the audio process: start it, follow its news, and keep what it played."""

from __future__ import annotations

import json
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from phrase._errors import PhraseError
from phrase._files import files_together, whole_file
from phrase._notices import tell
from phrase._output.audio_files import audio_file
from phrase._output.stretch import Sounded, Stretch
from phrase._output.tags import Tags
from phrase_synth.grid import FRAME_S
from phrase_synth.live.devices import DeviceError
from phrase_synth.live.orders import Stop
from phrase_synth.live.process import News, Settings, Tally
from phrase_synth.live.remote import RemoteStage

USUAL_LATENCY_MS = 20.0
_WORTH_SAYING = 1.4  # the user is told when the latency grows by this factor
_SWITCH_S = 0.001  # Python's thread switch interval: short, so that controls respond at once


@dataclass(frozen=True)
class Options:
    device: str | None = None
    latency_ms: float | None = None  # if None, it starts at USUAL_LATENCY_MS and rises as needed
    budget: float | None = None
    reduce: bool = True
    record: Path | None = None
    report: Path | None = None


class Session:
    def __init__(
        self, options: Options, stage: RemoteStage, keep: Callable[[Stretch], None] | None
    ):
        self.options, self.stage, self._keep = options, stage, keep
        self.tags = Tags()  # for the recording
        self.following, self.stopping = threading.Event(), threading.Event()
        self.report: dict[str, Any] = {}
        self.on_message: Callable[[Any], None] | None = None
        self.early: deque[Any] = deque()
        self.remarks: deque[Any] = deque()  # from every `News`, even those that `follow` skips

    def hear(self, message: Any) -> None:
        """Pass on a MIDI message.

        Before the sound starts, notes are dropped and settings queued.
        """
        if self.following.is_set() and self.on_message:
            self.on_message(message)
        elif message.type in ("program_change", "control_change"):
            self.early.append(message)

    def follow(self, parts: Sequence[str], on_news: Callable[[News], None]) -> None:
        """Call `on_news` until `stopping` is set or Ctrl-C is pressed, then fill in `report`.

        If reports from the audio process pile up, only the latest is passed on.
        """
        arrivals: SimpleQueue[News | BaseException | None] = SimpleQueue()
        threading.Thread(target=self._listen, args=(arrivals,), daemon=True).start()
        self.following.set()
        stopped, known_ms = False, self.options.latency_ms or USUAL_LATENCY_MS
        while True:
            try:
                if self.stopping.is_set() and not stopped:
                    self.stage.send(Stop())
                    stopped = True
                news = arrivals.get()
                if news is None:
                    break
                if isinstance(news, BaseException):
                    raise news
                if 1000 * news.latency_s > _WORTH_SAYING * known_ms:
                    known_ms = 1000 * news.latency_s
                    tell(
                        [f"The latency is now {known_ms:.0f} ms, to avoid gaps; --latency sets it"]
                    )
                if self._keep and news.audio is not None:
                    self._keep(Sounded(news.audio[None]))
                if news.remarks:
                    self.remarks.append(news.remarks)
                if arrivals.empty() and not stopped:
                    on_news(news)
            except KeyboardInterrupt:
                self.stopping.set()
        assert self.stage.tally
        self.report = _report(self.stage.tally, parts)

    def _listen(self, arrivals: SimpleQueue[News | BaseException | None]) -> None:
        try:
            for news in self.stage.news():
                arrivals.put(news)
        except (DeviceError, OSError, ValueError) as error:
            arrivals.put(error)
        arrivals.put(None)


@contextmanager
def open_session(options: Options) -> Iterator[Session]:
    settings = Settings(
        options.device,
        (options.latency_ms or USUAL_LATENCY_MS) / 1000,
        options.budget,
        options.reduce,
        bool(options.record),
        adapts=options.latency_ms is None,
    )
    with ExitStack() as stack:
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_S)
        stack.enter_context(files_together())
        report = stack.enter_context(whole_file(options.report)) if options.report else None
        keep = (
            stack.enter_context(audio_file(options.record, endless=True, tags=lambda: session.tags))
            if options.record
            else None
        )
        try:
            session = Session(options, stack.enter_context(RemoteStage(settings)), keep)
            yield session
        except DeviceError as error:
            raise PhraseError(str(error)) from error
        if report:
            report.write_text(json.dumps(session.report, indent=2) + "\n", encoding="utf-8")


def _report(tally: Tally, parts: Sequence[str]) -> dict[str, Any]:
    return {
        "version": 1,
        "blocks": tally.blocks,
        "late_blocks": tally.late_blocks,
        "reduced_blocks": tally.reduced_blocks,
        "block_ms": round(1000 * FRAME_S, 3),
        "latency_ms": round(1000 * tally.latency_s, 3),
        "load": round(tally.synthesis_s / (tally.blocks * FRAME_S), 4),
        "dropped_notes": sum(tally.dropped),
        "parts": [
            {
                "name": name,
                "delay_ms": round(1000 * float(tally.delay_s[index]), 1),
                "impreciseness": round(float(tally.impreciseness[index]), 4),
                "dropped_notes": tally.dropped[index],
            }
            for index, name in enumerate(parts)
        ],
    }
