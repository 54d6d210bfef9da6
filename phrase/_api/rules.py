"""`phrase.register_rule`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from phrase._errors import PhraseError
from phrase_rules.errors import StyleError
from phrase_rules.plugins import Change, WrittenNote
from phrase_rules.registry import register

__all__ = ["Change", "WrittenNote", "register_rule"]


def register_rule(name: str, rule: Callable[[Sequence[WrittenNote]], Iterable[Change]]) -> None:
    """Add a rule of your own, which styles and the `rules` option can then name.

    `rule` is given the notes of one voice at a time, in order, and returns one `Change` for each:
    what it does at quantity 1. Other quantities scale that.

        def lean_on_sevenths(notes):
            return [phrase.Change(level_db=2.0 * (note.above_root == 10)) for note in notes]

        phrase.register_rule("sevenths", lean_on_sevenths)
        phrase.perform("song.musicxml", rules={"sevenths": 1.5})
    """
    try:
        register(name, rule)
    except StyleError as error:
        raise PhraseError(str(error)) from error
