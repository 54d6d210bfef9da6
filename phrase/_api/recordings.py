"""`phrase.add_recordings`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from corpus.instruments import INSTRUMENTS
from phrase._casting import instrument_named, nearest_of
from phrase._errors import PhraseError
from phrase._stages import AnyPath, paths_of, plain_errors, tell


@dataclass(frozen=True, kw_only=True)
class Addition:
    """What `add_recordings` did."""

    recordings: int
    notes: int
    already_there: int
    problems: tuple[str, ...]  # one line for each file that was left out


def add_recordings(
    corpus: AnyPath,
    paths: AnyPath | Sequence[AnyPath],
    *,
    instrument: str,
    jobs: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Addition:
    """Analyse recordings of single notes into a corpus file, which is made if need be.

    `paths` are audio files, or folders of them. A file that cannot be used is reported in the
    result, and the rest go on.
    """
    from corpus.importing import import_recordings

    name = " ".join(instrument.split())
    if not name:
        raise PhraseError("the instrument needs a name")
    known = instrument_named(name)
    struck = not INSTRUMENTS[nearest_of(known, INSTRUMENTS)].sustains if known else None
    recordings = notes = already_there = 0
    problems: list[str] = []
    with plain_errors():
        for outcome in import_recordings(Path(corpus), paths_of(paths), name, struck, jobs):
            recordings += outcome.notes > 0
            notes += outcome.notes
            already_there += outcome.already_there
            problems += tell([outcome.problem] if outcome.problem else [])
            if progress:
                progress(outcome.done)
    if not recordings and not already_there:
        raise PhraseError(f"{corpus}: nothing was added, since no recording could be used")
    return Addition(
        recordings=recordings, notes=notes, already_there=already_there, problems=tuple(problems)
    )
