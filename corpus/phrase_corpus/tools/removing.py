"""Take recordings out of a corpus, all or none, and give their space back."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from phrase_corpus.store.reader import Corpus, Entry
from phrase_corpus.store.writer import CorpusWriter
from phrase_corpus.tools.naming import find_instrument, find_recording


def remove_recordings(path: Path, names: Sequence[str]) -> list[Entry]:
    with Corpus(path) as corpus:
        entries = list(dict.fromkeys(find_recording(corpus, name) for name in names))
    return remove_entries(path, entries)


def remove_instrument(path: Path, instrument: str) -> list[Entry]:
    with Corpus(path) as corpus:
        name = find_instrument(corpus, instrument)
        entries = [entry for entry in corpus.recordings() if entry.instrument == name]
    return remove_entries(path, entries)


def remove_entries(path: Path, entries: list[Entry]) -> list[Entry]:
    with CorpusWriter(path) as writer:
        writer.remove(entry.id for entry in entries)
        writer.compact()
    return entries
