"""Run the engraver beside the server, and keep what it says.

Verovio holds the interpreter while it works, and a strange file may crash it, so it has a process
of its own.
"""

from __future__ import annotations

import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

_LONGEST_S = 180


class Engraving:
    def __init__(self, score: Path, tune: str | None = None, *, width: int | None = None) -> None:
        """`width` is the page's, in tenths of a millimetre. A staff is 72 of those high."""
        self._lines: list[bytes] = []
        self._news, self._done = threading.Condition(), False
        arguments = [str(score.absolute()), tune or "", str(width or "")]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "phrase._audition.engraver", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        threading.Thread(target=self._listen, daemon=True).start()

    def lines(self) -> Iterator[bytes]:
        """Yield the engraver's lines of JSON from the first, as they come."""
        sent = 0
        while True:
            with self._news:
                while sent == len(self._lines) and not self._done:
                    self._news.wait()
                new = self._lines[sent:]
            if not new:
                return
            sent += len(new)
            yield from new

    def stop(self) -> None:
        self._process.kill()

    def _listen(self) -> None:
        patience = threading.Timer(_LONGEST_S, self.stop)
        patience.daemon = True
        patience.start()
        with self._process as process:
            for line in process.stdout or ():
                if line.startswith(b"{") and line.endswith(b"\n"):
                    with self._news:
                        self._lines.append(line)
                        self._news.notify_all()
        patience.cancel()
        with self._news:
            self._done = True
            self._news.notify_all()
