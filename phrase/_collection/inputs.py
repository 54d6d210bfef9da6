"""Fingerprints of all that a render is made from, by content and never by path or date."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from phrase._cache import key_of
from phrase._collection.job import Settings
from phrase._errors import PhraseError
from phrase._patch.description import describe, files_within, is_patch
from phrase._plan_file.document import is_plan
from phrase._plan_file.reading import corpora_of, load_plan
from phrase._read import source
from phrase._read.includes import with_includes
from phrase._read.problems import Unreadable
from phrase._values.options import paths_of
from phrase._version import __version__
from phrase_corpus.errors import CorpusError
from phrase_corpus.sources.files import file_digest


class Inputs:
    def __init__(self, settings: Settings) -> None:
        self._digests: dict[Path, bytes] = {}
        self._corpora = paths_of(settings.options.corpora)
        self._shared = key_of(self._of_settings(settings)).encode()

    def key(self, score: Path) -> str:
        pieces = [self._shared]
        with suppress(Unreadable, PhraseError, OSError):  # its worker will say what is wrong
            pieces.extend(self._of_score(score))
        return key_of(pieces)

    def _of_settings(self, settings: Settings) -> Iterator[bytes]:
        yield __version__.encode()
        yield settings.own_rules
        options = vars(settings.options) | vars(settings.detail)
        for name, value in sorted(options.items()):
            yield name.encode()
            if name == "corpora":
                yield from map(self._of_file, self._corpora)
            else:
                yield self._of_file(value) if isinstance(value, Path) else ascii(value).encode()

    def _of_score(self, score: Path) -> Iterator[bytes]:
        yield self._of_file(score)
        if not score.is_file():
            return
        if is_patch(score):
            yield from map(self._of_file, files_within(describe(score)))
            return
        if is_plan(score):
            plan = load_plan(score)
            yield from map(self._of_file, corpora_of(plan, score.parent, self._corpora))
            if "room" in plan:
                yield self._of_file(Path(plan["room"].text()))
            return
        content = source.load(score)
        if b"\\include" in content.replace(b"\0", b"") and source.kind_of(content) == "lilypond":
            yield with_includes(content, score)

    def _of_file(self, path: Path) -> bytes:
        if path not in self._digests:
            try:
                self._digests[path] = file_digest(path).encode()
            except (CorpusError, ValueError):
                self._digests[path] = b""
        return self._digests[path]
