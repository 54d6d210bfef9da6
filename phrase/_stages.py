"""The stages from a score file to a plan, for the commands that share them."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from corpus.errors import CorpusError
from corpus.pitch_names import pitch_name
from phrase._casting import cast
from phrase._errors import PhraseError
from phrase._library import Library
from phrase._match import Plan
from phrase._perform import perform, select_bars
from phrase._performance import Performance
from phrase._read import read_score

AnyPath = str | PathLike[str]

BACKENDS = ("auto", "additive", "resonance", "wavetable", "sample")
LONGEST_S = 4 * 3600  # a little more would not fit in a WAV file

_BEYOND_RANGE_SEMITONES = 5  # nearer notes transpose well enough to pass unremarked

_log = logging.getLogger("phrase")


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except CorpusError as error:
        raise PhraseError(str(error)) from error


@contextmanager
def open_library(corpora: AnyPath | Sequence[AnyPath]) -> Iterator[Library]:
    with plain_errors(), Library(paths_of(corpora)) as library:
        yield library


def paths_of(paths: AnyPath | Sequence[AnyPath]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]


def perform_file(
    score: Path,
    library: Library,
    *,
    instruments: str | Mapping[str, str] | None,
    style: AnyPath | None,
    rules: Mapping[str, float] | None,
    seed: int,
    bars: tuple[int, int | None] | None,
    repeats: bool = True,
) -> Performance:
    choices = {"": instruments} if isinstance(instruments, str) else instruments or {}
    performance = perform(
        cast(read_score(score, repeats=repeats), library.instruments, choices),
        library.instruments,
        style=Path(style) if isinstance(style, PathLike) else style,
        quantities=rules or {},
        seed=seed,
    )
    return select_bars(performance, *bars) if bars else performance


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and jobs < 1:
        raise PhraseError(f"jobs must be 1 or more, not {jobs}")


def check_length(performance: Performance) -> None:
    hours = performance.notes["damped_s"].max() / 3600
    if hours * 3600 > LONGEST_S:
        raise PhraseError(
            f"{performance.name}: lasts {hours:.1f} hours, and the limit is {LONGEST_S // 3600};"
            " render it in ranges of bars"
        )


def sound_notices(plan: Plan, library: Library, backend: str) -> Iterator[str]:
    """Say where the sound will not be what was asked for."""
    performance, notes = plan.performance, plan.performance.notes
    others = []
    for index, name in enumerate(performance.instruments):
        own, instrument = notes[notes["instrument"] == index], library.instruments[name]
        if len(own) and backend not in ("auto", plan.backends[index]):
            others.append(f"{name} ({plan.backends[index]})")
        beyond = own[
            (own["pitch"] < instrument.lowest - _BEYOND_RANGE_SEMITONES)
            | (own["pitch"] > instrument.highest + _BEYOND_RANGE_SEMITONES)
        ]
        if len(beyond) and name != "drums":
            yield (
                f"{performance.parts[beyond['part'][0]].name}: {len(beyond)} notes from bar"
                f" {beyond['bar'][0]} lie far outside the {name}'s range,"
                f" {pitch_name(instrument.lowest)} to {pitch_name(instrument.highest)},"
                " and will sound less real"
            )
    if others:
        yield f"The {backend} back end has no model of these, which fall back: {', '.join(others)}"


def tell(notices: Sequence[str]) -> tuple[str, ...]:
    for notice in notices:
        _log.info("%s", notice)
    return tuple(notices)
