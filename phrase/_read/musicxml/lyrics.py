"""The words under a MusicXML note."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from phrase._read.musicxml.values import integers
from phrase._read.sheets import one_line

_WORD_GOES_ON = ("begin", "middle")


def read_verses(note: Element) -> Iterator[tuple[int, str]]:
    """Each verse's number and syllable. Sibelius numbers them as "part1verse2"."""
    for place, lyric in enumerate(note.findall("lyric"), 1):
        text, goes_on = "", False
        for child in lyric:
            if child.tag == "syllabic":
                goes_on = one_line(child.text or "") in _WORD_GOES_ON
            elif child.tag == "text":
                text += child.text or ""
            elif child.tag == "elision":
                text += " "
        if text := one_line(text):
            yield [place, *integers(lyric.get("number"))][-1], text + " " * (not goes_on)
