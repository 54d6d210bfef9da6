"""Choosing the reader for a file, and remembering what it returned."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from phrase import _cache
from phrase._errors import PhraseError
from phrase._read import limits, source, stored
from phrase._read.problems import Unreadable
from phrase._score import Score


def read_score(path: Path, *, repeats: bool = True) -> Score:
    """Read a score of any supported kind, which is told by the file's content.

    Raises PhraseError if the file cannot be read or has no notes.
    """
    try:
        content = source.load(path)
        key = _cache.key_of((stored.reader_version(), bytes([repeats]), content))
        if (entry := _cache.load(key)) is not None:
            score = stored.from_bytes(entry)
        else:
            with _collector_paused():
                score = _parse(content, repeats=repeats)
            limits.check_duration(score)
            _cache.store(key, stored.to_bytes(score))
    except Unreadable as error:
        raise PhraseError(f"{path}: {' '.join(str(error).split())}") from error
    return replace(score, name=path.name)


def _parse(content: bytes, *, repeats: bool) -> Score:
    # Each reader is imported only when needed: music21 alone takes longer than reading any MIDI.
    kind, content = source.unwrap(content)
    if kind == "midi":
        from phrase._read.midi import read_midi

        return read_midi(content)

    from phrase._read.notation import realise
    from phrase._read.xml_tree import parse_xml

    if kind == "xml":
        root = parse_xml(content)
        if root.tag in ("score-partwise", "score-timewise"):
            from phrase._read.musicxml import read_musicxml

            return realise(read_musicxml(root), repeats=repeats)
        raise Unreadable(f"not a score: the XML holds <{root.tag[:40]}>, not MusicXML")

    if kind == "kern":
        from phrase._read.kern import read_kern

        return realise(read_kern(source.decode(content)), repeats=repeats)

    from phrase._read.streams import read_parsed

    return realise(read_parsed(kind, source.decode(content)), repeats=repeats)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Parsing makes many objects and frees few, so collections would only rescan them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
