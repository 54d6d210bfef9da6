"""Messages and progress, all on standard error."""

from __future__ import annotations

import logging
import re
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


def plain(text: str) -> str:
    """Return one line without control characters, which a score's own text might hold."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def say(message: str) -> None:
    print(plain(message), file=sys.stderr, flush=True)


def complain(message: str) -> None:
    say(f"phrase: error: {message}")


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def show_notices() -> Iterator[None]:
    log, handler = logging.getLogger("phrase"), _Notices()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None] | None]:
    """Yield a function that takes the share done, or None where there is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task(plain(label), total=None)
        yield lambda done: bar.update(task, total=1, completed=done)


def command_line(*words: str | Path) -> str:
    """Return a `phrase` command that can be pasted into this system's shell."""
    return " ".join(["phrase", *map(_quoted, words)])


def _quoted(word: str | Path) -> str:
    text = str(word)
    if isinstance(word, Path) and text.startswith(("-", "~")):  # not an option, nor the home folder
        text = f"./{text}"
    if sys.platform != "win32":
        return shlex.quote(text)
    # Double quotes are the only kind that both cmd and PowerShell know.
    return text if re.fullmatch(r"[\w./:\\-]+", text) else '"{}"'.format(text.replace('"', '""'))


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
