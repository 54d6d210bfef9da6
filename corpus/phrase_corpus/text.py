"""Text in whatever encoding it was saved: scores, plans, styles, note lists and SFZ files."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress

_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,80}encoding=[\"']([\w-]+)")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1f]")
#: Where Windows-1252 differs from Latin-1. The five bytes that it lacks stay as Latin-1 has them.
_WINDOWS = {
    byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)
}
_LISTED = 4  # items in a notice


def decode_text(content: bytes, *, strict: bool = False) -> str:
    """Try UTF-32 and UTF-16, UTF-8, what an XML declaration says, and lastly Windows-1252.

    Any bytes give some text, unless `strict`: then binary or broken content raises UnicodeError.
    """
    if wide := _wide_encoding(content):
        return content.decode(wide, "strict" if strict else "replace")
    content = content.removeprefix(codecs.BOM_UTF8)
    with suppress(UnicodeError):
        return content.decode("utf-8")
    declared = _DECLARED.match(content)
    if declared and not declared[1].lower().startswith(b"utf"):
        with suppress(ValueError, LookupError):
            return content.decode(declared[1].decode())
    if strict and _CONTROL.search(content):
        raise UnicodeError("not text")
    return content.decode("latin-1").translate(_WINDOWS)


def _wide_encoding(content: bytes) -> str | None:
    """Without a byte-order mark, UTF-16 shows by a zero in every other byte of its ASCII."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" not in (body := content.rstrip(b"\0")):  # a MIDI track's name may be padded
        return None
    for sample in (body[:4], body):
        lead = sample[1::2].count(0) - sample[::2].count(0)
        if abs(lead) > max(len(sample) // 4, 1):
            return "utf-16-le" if lead > 0 else "utf-16-be"
    return None


def listed(items: list[str]) -> str:
    more = len(items) - _LISTED
    return ", ".join(items[:_LISTED]) + (f" and {more} more" if more > 0 else "")


def clock(seconds: float) -> str:
    minutes, hundredths = divmod(round(100 * seconds), 6000)
    return f"{minutes}:{hundredths / 100:05.2f}"
