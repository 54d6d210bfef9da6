"""`phrase.add_recordings`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from phrase._casting import instrument_named, nearest_of
from phrase._checks import check_jobs
from phrase._errors import PhraseError, plain_errors
from phrase._notices import tell
from phrase._score_labels import score_labels
from phrase._values.options import AnyPath, paths_of
from phrase_corpus.instruments import INSTRUMENTS


@dataclass(frozen=True, kw_only=True)
class Addition:
    """What `add_recordings` did."""

    recordings: int
    notes: int
    already_there: int
    problems: tuple[str, ...]  # one line for each file that was left out
    notices: tuple[str, ...]


def add_recordings(
    corpus: AnyPath,
    paths: AnyPath | Sequence[AnyPath],
    *,
    instrument: str,
    labels: bool = True,
    preset: str | None = None,
    kind: str | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Addition:
    """Analyse recordings into a corpus file, which is made if need be.

    `paths` are audio files, folders, SFZ libraries or sound fonts. With `labels` False, note lists
    and scores beside the audio are ignored. `kind` is "sustained" or "struck", where the sound
    should not decide. `cluster` is the address of a Dask scheduler, whose workers then analyse.
    A file that cannot be used is reported in the result, and the rest go on.
    """
    from phrase_corpus.importing import Request, import_sources
    from phrase_corpus.sources.listing import list_sources

    name = " ".join(instrument.split())
    if not name:
        raise PhraseError("the instrument needs a name")
    if kind not in (None, "sustained", "struck"):
        raise PhraseError(f"unknown kind '{kind}': choose sustained or struck")
    check_jobs(jobs)
    known = instrument_named(name)
    request = Request(
        name,
        struck=None if kind is None else kind == "struck",
        usually_struck=not INSTRUMENTS[nearest_of(known, INSTRUMENTS)].sustains if known else None,
        read_score=score_labels if labels else None,
        jobs=jobs,
        cluster=cluster,
    )
    path, recordings, notes, already_there = Path(corpus), 0, 0, 0
    notices: tuple[str, ...] = ()
    new = not path.exists()
    with plain_errors():
        places = [place if cluster is None else place.absolute() for place in paths_of(paths)]
        skipped: list[str] = []
        sources, problems = list_sources(
            places, instrument=name, preset=preset, notify=skipped.append
        )
        notices += tell(skipped)
        for outcome in import_sources(path, sources, request, progress or (lambda _done: None)):
            recordings += outcome.notes > 0
            notes += outcome.notes
            already_there += outcome.already_there
            problems += [outcome.problem] if outcome.problem else []
            notices += tell([outcome.notice] if outcome.notice else [])
    if not recordings and not already_there:
        if new:
            path.unlink(missing_ok=True)
        tell(problems[:-1])
        raise PhraseError(problems[-1] if problems else f"{path}: there was nothing to add")
    return Addition(
        recordings=recordings,
        notes=notes,
        already_there=already_there,
        problems=tell(problems),
        notices=notices,
    )
