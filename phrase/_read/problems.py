"""What goes wrong in reading: a refusal, or notices about music that cannot be played."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from io import StringIO

_PLACES_SHOWN = 3  # enough to find the trouble, and still one line


class Unreadable(Exception):
    """The cause of a refusal. `read_score` adds the file's name."""


class Notices:
    """Gathers troubles, and reports each kind once."""

    def __init__(self) -> None:
        self._places: dict[str, dict[str, None]] = {}

    def add(self, trouble: str, part: str = "", bar: int | None = None) -> None:
        place = ", ".join(filter(None, (part, "" if bar is None else f"bar {bar}")))
        self._places.setdefault(trouble, {})[place] = None

    def lines(self) -> tuple[str, ...]:
        lines = []
        for trouble, places in self._places.items():
            named = [place for place in places if place]
            shown = "; ".join(named[:_PLACES_SHOWN])
            if len(named) > _PLACES_SHOWN:
                shown += f"; and {len(named) - _PLACES_SHOWN} more"
            lines.append(f"{trouble} ({shown})" if shown else trouble)
        return tuple(lines)


@contextmanager
def music21_silenced() -> Iterator[None]:
    """music21 complains both by warnings and straight to standard error."""
    with warnings.catch_warnings(), redirect_stderr(StringIO()):
        warnings.simplefilter("ignore")
        yield
