"""Find what the user named. Recordings that share a name are told apart as NAME@ID."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches

from phrase_corpus.errors import CorpusError
from phrase_corpus.store.reader import Corpus, Entry

_MOST_LISTED = 8


def recording_names(corpus: Corpus) -> dict[int, str]:
    """Return, by id, the shortest name by which `find_recording` finds each recording."""
    entries = corpus.recordings()
    taken = Counter(name for entry in entries for name in (entry.name, _full_name(entry)))
    return {e.id: e.name if taken[e.name] == 1 else _full_name(e) for e in entries}


def find_recording(corpus: Corpus, name: str) -> Entry:
    entries = corpus.recordings()
    found = [entry for entry in entries if _full_name(entry) == name]
    found = found or [entry for entry in entries if entry.name == name]
    if len(found) > 1:
        choices = _listed(f"{_full_name(e)} ({e.instrument}, {e.duration_s:.1f} s)" for e in found)
        raise CorpusError(
            f"{corpus.path}: {len(found)} recordings are named '{name}'; choose from {choices}"
        )
    if not found:
        near = get_close_matches(name, {entry.name for entry in entries}, 1)
        hint = f"did you mean '{near[0]}'?" if near else "`phrase corpus notes` lists them"
        raise CorpusError(f"{corpus.path}: no recording is named '{name}'; {hint}")
    return found[0]


def held_as(corpus: Corpus, instrument: str) -> str | None:
    """Return the corpus's own spelling of an instrument's name, if it has the instrument."""
    held, name = list(corpus.holdings()), " ".join(instrument.split())
    alike = [other for other in held if other.casefold() == name.casefold()]
    return name if name in held else alike[0] if len(alike) == 1 else None


def find_instrument(corpus: Corpus, instrument: str) -> str:
    name = held_as(corpus, instrument)
    if name is None:
        held = _listed(corpus.holdings()) or "none"
        raise CorpusError(f"{corpus.path}: no instrument is named '{instrument}'; it has {held}")
    return name


def only_instrument(corpus: Corpus) -> str:
    """Return the instrument of a corpus for which the user named none."""
    held = list(corpus.holdings())
    if len(held) > 1:
        raise CorpusError(f"{corpus.path}: holds {_listed(held)}; choose one with --instrument")
    if not held:
        raise CorpusError(f"{corpus.path}: holds no recordings; `phrase corpus add` adds them")
    return held[0]


def _full_name(entry: Entry) -> str:
    return f"{entry.name}@{entry.id}"


def _listed(items: Iterable[str]) -> str:
    names = list(items)
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more
