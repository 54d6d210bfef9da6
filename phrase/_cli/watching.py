"""Do a command's work again whenever its files are saved."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import sleep

import phrase
from phrase._cli.terminal import complain, say

_LOOK_EVERY_S = 0.2


def watch(paths: list[Path], work: Callable[[], object]) -> None:
    """Work now and after each save, until interrupted. An error waits for the next save."""
    if _stamp(paths[0]) is None:
        raise phrase.PhraseError(f"{paths[0]}: no such file")
    done = last = None
    with suppress(KeyboardInterrupt):
        while True:
            now = [_stamp(path) for path in paths]
            # A file that is being saved is missing for a moment, or still growing.
            if now != done and now[0] and last in (None, now):
                try:
                    work()
                except phrase.PhraseError as error:
                    complain(str(error))
                say(f"Watching {paths[0]}; press Ctrl-C to stop")
                done = now
            last = now
            sleep(_LOOK_EVERY_S)


def _stamp(path: Path) -> tuple[int, int, int] | None:
    with suppress(OSError, ValueError):
        status = path.stat()
        return status.st_mtime_ns, status.st_size, status.st_ino
    return None
