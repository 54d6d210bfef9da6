"""Putting in the files that a LilyPond score includes from its own folder."""

from __future__ import annotations

import re
from pathlib import Path

from phrase._read import limits, source
from phrase_corpus.text import decode_text

_MOST_INCLUDES = 1000  # also ends a file that includes itself
#: Comments and strings are matched too, so that an \include inside one is passed over.
_INCLUDE = re.compile(
    r'%\{.*?(?:%\}|\Z)|%[^\n]*|"(?:[^"\\]|\\.)*+"?|\\include\s*"([^"\n]{1,255})"', re.DOTALL
)


def with_includes(content: bytes, path: Path) -> bytes:
    r"""The whole text as UTF-8. An \include that is not followed stays, to be reported."""
    home = path.parent.resolve()
    pending = [(_pieces(content), home)]
    text: list[str] = []
    size, count = len(content), 0
    while pending:
        pieces, folder = pending[-1]
        if not pieces:
            pending.pop()
            continue
        piece, name = pieces.pop()
        found = _find(name, (folder, home), home) if name else None
        if found is None:
            text.append(piece)
            continue
        size, count = size + found.stat().st_size, count + 1
        limits.check(count, _MOST_INCLUDES, "included files")
        limits.check(size, limits.LILYPOND_BYTES, "bytes of LilyPond")
        included = source.load(found, may_be_empty=True)
        pending.append(([("\n", ""), *_pieces(included)], found.parent))
    return "".join(text).encode()


def _pieces(content: bytes) -> list[tuple[str, str]]:
    """Stretches of text, last first, each with the name of the file that it includes, if any."""
    limits.check(len(content), limits.LILYPOND_BYTES, "bytes of LilyPond")
    text = re.sub(r"\r\n?", "\n", decode_text(content))
    pieces, at = [], 0
    for match in _INCLUDE.finditer(text):
        if match[1]:
            pieces += [(text[at : match.start()], ""), (match[0], match[1])]
            at = match.end()
    return [(text[at:], ""), *reversed(pieces)]


def _find(name: str, folders: tuple[Path, Path], home: Path) -> Path | None:
    if Path(name).anchor:  # even looking at a path such as //server/share may open a connection
        return None
    for folder in folders:
        try:
            path = (folder / name).resolve()
            if path.is_relative_to(home) and path.is_file():
                return path
        except (OSError, RuntimeError, ValueError):
            continue
    return None
