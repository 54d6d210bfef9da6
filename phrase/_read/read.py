"""Choosing the reader for a file, and remembering what it returned."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from phrase import _cache
from phrase._errors import PhraseError
from phrase._read import limits, source, stored
from phrase._read.includes import with_includes
from phrase._read.problems import Unreadable
from phrase._read.xml_tree import parse_xml
from phrase._values.score import Score
from phrase_corpus.text import decode_text

if TYPE_CHECKING:
    from phrase._read.notation.written import WrittenScore


def read_score(
    path: Path, *, repeats: bool = True, chords: bool | None = None, tune: int | str | None = None
) -> Score:
    """Read a score of any supported kind, which is told by the file's content.

    Raises PhraseError if the file cannot be read or has no notes.
    """
    try:
        content = source.load(path)
        kind = source.kind_of(content)
        if kind == "lilypond":
            content = with_includes(content, path)
        key = _cache.key_of(
            (stored.reader_version(), ascii((repeats, chords, tune)).encode(), content)
        )
        if (entry := _cache.load(key)) is not None:
            score = stored.from_bytes(entry)
        else:
            with _collector_paused():
                score = _parse(
                    kind, source.unwrapped(content), tune, repeats=repeats, chords=chords
                )
            limits.check_duration(score)
            _cache.store(key, stored.to_bytes(score))
    except Unreadable as error:
        raise PhraseError(f"{path}: {' '.join(str(error).split())}") from error
    except RecursionError as error:
        raise PhraseError(f"{path}: the score is nested too deeply") from error
    unused = ("--tune is for ABC books, and is not used",) * (tune is not None and kind != "abc")
    return replace(score, name=path.name, notices=score.notices + unused)


def _parse(
    kind: source.Kind, content: bytes, tune: int | str | None, *, repeats: bool, chords: bool | None
) -> Score:
    # Each reader is imported only when needed: music21 alone takes longer than reading any MIDI.
    if kind == "midi":
        from phrase._read.midi import read_midi

        return read_midi(content)

    from phrase._read.notation import score_of

    return score_of(_written(kind, content, tune), repeats=repeats, chords=chords)


def _written(kind: source.Kind, content: bytes, tune: int | str | None) -> WrittenScore:
    if kind == "kern":
        from phrase._read.kern import read_kern

        return read_kern(decode_text(content))
    if kind == "abc":
        from phrase._read.abc import read_abc

        return read_abc(decode_text(content), tune)
    if kind == "lilypond":
        from phrase._read.lilypond import read_lilypond

        return read_lilypond(decode_text(content))

    root = parse_xml(content)
    if root.tag in ("score-partwise", "score-timewise"):
        from phrase._read.musicxml import read_musicxml

        return read_musicxml(root)
    if root.tag in ("mei", "meiCorpus"):
        from phrase._read.mei import read_mei

        return read_mei(root)
    raise Unreadable(f"not a score: the XML holds <{root.tag[:40]}>, not MusicXML or MEI")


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
