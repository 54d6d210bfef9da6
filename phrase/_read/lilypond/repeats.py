r"""What a \repeat holds, and where a repeat with endings leaves its barlines."""

from __future__ import annotations

from phrase._read.lilypond.tree import TIMED, Node, Tree, kind
from phrase._read.musicxml.values import integers

_ENDINGS = ("MusicList", "Relative", "Transpose", "Repeat")

Ending = tuple[Node, frozenset[int]]  # its music, and the passes that take it


def body_and_endings(repeat: Node, tree: Tree) -> tuple[list[Node], list[Ending]]:
    body, count = list(repeat), repeat.repeat_count()
    if len(body) == 1 and kind(body[0]) == "MusicList" and not body[0].simultaneous:
        body = list(body[0])
    if not body or kind(body[-1]) != "Alternative":
        return body, []
    listed = [tree.value(child) for group in body.pop() for child in group]
    if numbered := [node for node in listed if node.token == "\\volta"]:
        return body, [(node[1], passes_of(node, tree)) for node in numbered]
    endings = [node for node in listed if kind(node) in _ENDINGS]
    endings = (endings or [node for node in listed if kind(node) in TIMED])[:count]
    spare = count - len(endings)  # the first ending serves these too
    firsts = [1, *range(spare + 2, count + 2)]
    spans = zip(endings, firsts, firsts[1:], strict=False)
    return body, [(node, frozenset(range(first, stop))) for node, first, stop in spans]


def passes_of(volta: Node, tree: Tree) -> frozenset[int]:
    return frozenset(integers(tree.text(volta[0])))
