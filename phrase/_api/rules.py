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

    Args:
        name: Lower-case words joined by hyphens, and not a built-in rule's name.
        rule: Is given the notes of one voice at a time, in order. It returns one `Change` for
            each, which is what it does at quantity 1. Other quantities scale that.

    Example:
        def lean_on_sevenths(notes):
            return [phrase.Change(level_db=2.0 * (note.above_root == 10)) for note in notes]

        phrase.register_rule("sevenths", lean_on_sevenths)
        phrase.perform("scores/largo.musicxml", rules={"sevenths": 1.5})
    """
    try:
        register(name, rule)
    except StyleError as error:
        raise PhraseError(str(error)) from error
