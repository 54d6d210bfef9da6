"""Numbers in MusicXML, which exporters write loosely."""

from __future__ import annotations

import re

_LARGEST = 1e9


def number(text: str | None, default: float = 0.0) -> float:
    if not text:
        return default
    try:
        value = float(text)
    except ValueError:
        return default
    return value if abs(value) < _LARGEST else default


def integers(text: str | None) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,6}", text or "")]
