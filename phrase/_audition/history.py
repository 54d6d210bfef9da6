"""The steps that undo and redo go through. They outlast a save of the score."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from phrase._audition.interpreting import moved_to
from phrase._audition.snapshot import Snapshot, Wishes
from phrase._values.edits import Outline

_MOST_UNDONE = 100
#: A step remembers how it stood in this many versions: an hour's work, at a save a minute.
_MOST_VERSIONS = 60


class _Step:
    """A save leaves a step without a snapshot, until it is next needed."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot: Snapshot | None = snapshot
        self._available = set(snapshot.library.instruments)
        self._versions: dict[Outline, Wishes] = {}  # the newest last
        self._saves: list[Outline] = []  # that it has yet to follow

    def note_save(self, reading: Hashable, outline: Outline) -> None:
        if self.snapshot:
            self._remember(self.snapshot.wishes)
        self.snapshot = None
        if next(reversed(self._versions.values())).settings.reading == reading:
            self._saves.append(outline)

    def wishes(self, *later: Outline) -> Wishes:
        """Follow each save in turn. A version that comes again has its edits exactly as before."""
        if self.snapshot:
            self._remember(self.snapshot.wishes)
        while self._saves:
            self._remember(self._in(self._saves.pop(0)))
        return self._in(*later) if later else next(reversed(self._versions.values()))

    def _in(self, outline: Outline) -> Wishes:
        last = next(reversed(self._versions.values()))
        return self._versions.get(outline) or moved_to(outline, last, self._available)

    def _remember(self, wishes: Wishes) -> None:
        outline = wishes.edits[0].outline
        others = [each for each in self._versions.items() if each[0] != outline]
        self._versions = dict([*others[1 - _MOST_VERSIONS :], (outline, wishes)])


class History:
    """`interpret` arguments make a snapshot of the score as it is now."""

    def __init__(self, first: Snapshot | None = None) -> None:
        self._steps, self.at = [_Step(first)] if first else [], 0
        self.now = first

    def __len__(self) -> int:
        return len(self._steps)

    def push(self, snapshot: Snapshot) -> None:
        self._steps = [*self._steps[: self.at + 1][-_MOST_UNDONE:], _Step(snapshot)]
        self.at, self.now = len(self._steps) - 1, snapshot

    def go(self, by: int, interpret: Callable[[Wishes], Snapshot]) -> None:
        """Undo or redo, as far as there are steps."""
        if 0 <= self.at + by < len(self._steps):
            step = self._steps[self.at + by]
            step.snapshot = step.snapshot or interpret(step.wishes())
            self.at, self.now = self.at + by, step.snapshot

    def follow(self, outline: Outline, interpret: Callable[[Wishes], Snapshot]) -> None:
        """Go on to a new version of the score. If it cannot be played, nothing changes."""
        present = self._steps[self.at]
        snapshot = interpret(present.wishes(outline))
        for step in self._steps:
            if step is not present:
                step.note_save(snapshot.settings.reading, outline)
        present.snapshot = self.now = snapshot
