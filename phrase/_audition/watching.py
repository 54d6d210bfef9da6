"""Notice that a file has been saved, and do not mistake a save in progress for a broken file."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path

from phrase._errors import PhraseError

#: A file is read once it has stood still for this many seconds. A disk writes a score in less.
_STILL_S = 0.05
#: One that cannot be read is reported after this many, since a slow program may still be writing.
PATIENCE_S = 1.5


class Watcher:
    """Make one before the file is first read, so that no save is missed."""

    def __init__(self, path: Path) -> None:
        self.path, self._stamp = path, _stamp(path)
        self._failure: tuple[PhraseError, float] | None = None

    def if_saved(self, read: Callable[[], None]) -> None:
        """Call `read` once for each save. Its error is raised once, by a later call."""
        if (stamp := _stamp(self.path)) is None:
            return
        if stamp != self._stamp:
            time.sleep(_STILL_S)
            if stamp == _stamp(self.path):
                self._stamp, self._failure = stamp, None
                try:
                    read()
                except PhraseError as error:
                    self._failure = error, time.monotonic()
        elif self._failure and time.monotonic() >= self._failure[1] + PATIENCE_S:
            failure, self._failure = self._failure[0], None
            raise failure


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:  # some editors take the file away while they save
        return None
    return status.st_mtime_ns, status.st_size
