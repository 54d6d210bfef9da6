"""python-ly's tree, with what depends on the order of the text settled once."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

from phrase._read.problems import Notices, Unreadable

Node = Any  # python-ly has no types

TIMED = ("Note", "Chord", "Q", "Rest", "Skip", "Unpitched", "DrumNote")
_CALLS = ("UserCommand", "MarkupUserCommand", "Command", "Articulation", "Dynamic")
_NO_ARGUMENT = re.compile(r"section|.*([bB]reak|Up|Down|Neutral|On|Off)|breathe|arpeggio")
_LONGEST_NAME = 40


def kind(node: Node) -> str:
    return type(node).__name__


class MusicList(list[Node]):
    """Music that is put together here, named as python-ly's own is."""

    token, simultaneous = "{", False


def _dealt(names: list[str], music: Node) -> dict[str, Node]:
    """Deal bars out to the voices in turn."""
    voices, bar = {name: MusicList() for name in names}, 0
    for node in music:
        voices[names[bar % len(names)]].append(node)
        bar += kind(node) == "PipeSymbol"
    return dict(voices)


class Tree:
    def __init__(self, text: str, notices: Notices) -> None:
        try:
            from phrase._read.lilypond.reader import parsed
        except ImportError as error:
            raise Unreadable(
                'reading LilyPond needs an extra: pip install "phrase-sequencer[lilypond]"'
            ) from error

        document, self.root = parsed(text)
        self._text = str(document.plaintext())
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
            elif item.token == "\\parallelMusic":
                variables |= _dealt(re.findall(r"\w+", self.text(item[0])), item[1])
        self._report_unknown_notes(document)

    def value(self, node: Node) -> Node:
        """What a variable stood for where it is used. Any other node stands for itself."""
        return self._values.get(id(node), node)

    def source(self, node: Node) -> str:
        return self._text[node.position : node.end_position()]

    def is_timed(self, node: Node) -> bool:
        return id(node) in self._quarters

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
        for before, node in pairwise((item, item, *descendants(item))):
            name = kind(node)
            if name in _CALLS and (value := variables.get(node.token[1:])) is not None:
                self._values[id(node)] = self.value(value)
            elif name in TIMED or name == "LyricText":
                if name != "Unpitched" or not self._is_argument(node, before):
                    self._time(node)
            elif name == "Include":
                file = self.text(node)[:_LONGEST_NAME]
                self._notices.add("includes that are not in the score's folder are not read", file)
            elif name == "MusicList" and node.token in ("{", "<<") and not _closes(node):
                line = self._text.count("\n", 0, node.position) + 1
                raise Unreadable(
                    f"the LilyPond text is truncated: the {node.token} of line {line} never closes"
                )

    def _is_argument(self, number: Node, before: Node) -> bool:
        """A bare number repeats the last note, unless a command or a setting takes it."""
        command = kind(before) in ("Command", "UserCommand")
        command &= self.value(before) is before or kind(self.value(before)) == "Scheme"
        taken = command and not _NO_ARGUMENT.fullmatch(before.token[1:])
        return taken or kind(number.parent()) in ("Set", "Override", "Tweak", "Assignment")

    def _time(self, node: Node) -> None:
        r"""python-ly would also hand on the durations of \tempo, \partial and \skip."""
        self._pitched.add(node.position)
        quarters = self._last_quarters
        if any(kind(child) == "Duration" for child in node) or kind(node) == "Unpitched":
            quarters = 4 * node.duration[0] * node.duration[1]
            if node.token != "\\skip":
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
    """Yield every node below this one, in the order of the text."""
    pending = list(node)[::-1]
    while pending:
        child = pending.pop()
        yield child
        pending += list(child)[::-1]
