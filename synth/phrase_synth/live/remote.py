"""Start the audio process, and talk to it."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Self, cast

import cloudpickle

from phrase_synth.grid import Audio
from phrase_synth.live.devices import DeviceError
from phrase_synth.live.orders import Message, Order
from phrase_synth.live.process import News, Settings, Tally
from phrase_synth.live.stage import Stage


class RemoteStage:
    def __init__(self, settings: Settings) -> None:
        """The process starts loading at once, while the caller reads its score."""
        # It imports this very package, and with -P nothing from the working folder.
        start = f"import sys; sys.path.insert(0, {str(Path(__file__).parents[2])!r}); "
        start += "from phrase_synth.live.process import main; main()"
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", start],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        self._to, self._from = (
            cast(IO[bytes], s) for s in (self._process.stdin, self._process.stdout)
        )
        self._lock = threading.Lock()
        self.tally: Tally | None = None
        self.kinds: list[type] = []  # whose kernels it has loaded
        self._write(settings)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        with suppress(OSError):
            self._to.close()
        self._from.close()
        self._process.wait()

    def await_device(self) -> None:
        self._read()

    def prepare(
        self,
        parts: int,
        response: Audio | None,
        kinds: list[type],
        opening: list[Order],
        stage_kind: type[Stage] = Stage,
    ) -> None:
        """`kinds` are the classes of all voices to come. `opening` runs before the first frame."""
        self.kinds = list(kinds)
        self._write((stage_kind, parts, response, kinds, opening))

    def await_start(self) -> None:
        self._read()

    def send(self, message: Message) -> None:
        """Send a message. It is safe from any thread."""
        self._write(message)

    def news(self) -> Iterator[News]:
        """Yield each report until the process stops, and then set `tally`."""
        while isinstance(message := self._read(), News):
            yield message
        self.tally = message

    def _write(self, message: object) -> None:
        data = cloudpickle.dumps(message, protocol=5)  # a patch may hold a class of the user's
        with self._lock, suppress(OSError, ValueError):  # `_read` will report a dead process
            self._to.write(data)
            self._to.flush()

    def _read(self) -> Any:
        try:
            message = pickle.load(self._from)
        except (EOFError, pickle.UnpicklingError) as error:
            raise DeviceError("the audio process ended unexpectedly") from error
        if isinstance(message, DeviceError):
            raise message
        return message
