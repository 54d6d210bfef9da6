"""python-ly's tree, with what depends on the order of the text settled once."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from phrase._read.problems import Notices, Unreadable

Node = Any  # python-ly has no types

TIMED = ("Note", "Chord", "Q", "Rest", "Skip", "Unpitched", "DrumNote")
_CALLS = ("UserCommand", "MarkupUserCommand", "Command", "Articulation", "Dynamic")
_LONGEST_NAME = 40


def kind(node: Node) -> str:
    return type(node).__name__


class Tree:
    def __init__(self, text: str, notices: Notices) -> None:
        try:
            import ly.document
            import ly.music
        except ImportError as error:
            raise Unreadable(
                "reading LilyPond needs an extra: pip install 'phrase-sequencer[lilypond]'"
            ) from error

        # python-ly does not know that these take music, and would part it from its variable.
        text = re.sub(r"\\fixed\s+([a-z]+)", r"\\transpose \1 \1", text)
        text = re.sub(r"\\(unfoldRepeats|articulate)\b", "", text)
        document = ly.document.Document(text, "lilypond")
        self.root: Node = ly.music.document(document)
        self._text = text
        self._notices = notices
        self._values: dict[int, Node] = {}
        self._quarters: dict[int, Fraction] = {}
        self._last_quarters = Fraction(1)
        self._pitched: set[int] = set()
        variables: dict[str, Node] = {}
        for item in self.root:
            self._settle(item, variables)
            if kind(item) == "Assignment":
                variables[str(item.name())] = item.value()
        self._report_unknown_notes(document)

    def value(self, node: Node) -> Node:
        """What a variable stood for where it is used. Any other node stands for itself."""
        return self._values.get(id(node), node)

    def quarters(self, node: Node) -> Fraction:
        return self._quarters[id(node)]

    def text(self, node: Node) -> str:
        """The words of a string or a markup."""
        node = self.value(node)
        if kind(node) == "String":
            return str(node.value())
        if kind(node) == "MarkupWord":
            return str(node.token)
        if kind(node) == "Scheme":
            return str(node.get_string())
        # A markup's own variables are not opened: they could nest without end.
        words = [n for n in descendants(node) if kind(n) in ("String", "MarkupWord")]
        return " ".join(map(self.text, words))

    def _settle(self, item: Node, variables: dict[str, Node]) -> None:
        for node in (item, *descendants(item)):
            name = kind(node)
            if name in _CALLS and (value := variables.get(node.token[1:])) is not None:
                self._values[id(node)] = self.value(value)
            elif name in TIMED or name == "LyricText":
                self._time(node)
            elif name == "Include":
                file = self.text(node)[:_LONGEST_NAME]
                self._notices.add("includes that are not in the score's folder are not read", file)
            elif name == "MusicList" and node.token in ("{", "<<") and not _closes(node):
                line = self._text.count("\n", 0, node.position) + 1
                raise Unreadable(
                    f"the LilyPond text is truncated: the {node.token} of line {line} never closes"
                )

    def _time(self, node: Node) -> None:
        r"""python-ly would also hand on the durations of \tempo, \partial and \skip."""
        self._pitched.add(node.position)
        quarters = self._last_quarters
        if any(kind(child) == "Duration" for child in node) or kind(node) == "Unpitched":
            quarters = 4 * node.duration[0] * node.duration[1]
            if node.token != "\\skip" and kind(node.parent().parent()) != "Alternative":
                self._last_quarters = quarters
        self._quarters[id(node)] = Fraction(quarters)

    def _report_unknown_notes(self, document: Any) -> None:
        """python-ly passes over a note that the file's language does not have."""
        for block in document:
            for token in document.tokens(block):
                is_note = kind(token) == "Note" and re.fullmatch("[a-z]+", token)
                if is_note and document.position(block) + token.pos not in self._pitched:
                    self._notices.add("unknown note names are left out", token[:_LONGEST_NAME])


def _closes(music: Node) -> bool:
    return bool(music.tokens) and music.tokens[-1] in ("}", ">>")


def descendants(node: Node) -> Iterator[Node]:
    """In the order of the text."""
    pending = list(node)[::-1]
    while pending:
        child = pending.pop()
        yield child
        pending += list(child)[::-1]
