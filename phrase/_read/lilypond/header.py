r"""The fields of a \header, read from the text, since python-ly is not given that block."""

from __future__ import annotations

import re

_STRING = r'"((?:[^"\\]|\\.)*+)"'
_STRING_OR_COMMENT = re.compile(rf"(?s){_STRING}|%\{{.*?(?:%\}}|\Z)|%[^\n]*")
_MARKUP_OPENING = r"(?:\\[\w-]++|#-?[\d.]*+|[{\s])*+"  # as in \markup { \fontsize #2 "Title" }


def heading(text: str, name: str) -> str:
    """The first string that is given for this field, or else for Mutopia's field of its name."""
    text = _STRING_OR_COMMENT.sub(lambda found: "" if found[1] is None else found[0], text)
    for field in (name, f"mutopia{name}"):
        for value in re.findall(rf"(?<![\w-]){field}\s*=\s*{_MARKUP_OPENING}{_STRING}", text):
            if value.strip():
                return re.sub(r'\\(["\\])', r"\1", value).strip()
    return ""
