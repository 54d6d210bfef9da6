"""The stages from a score file, or a plan file, to a plan, for the commands that share them."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from phrase._casting import cast
from phrase._edit.apply import performance_of, realise
from phrase._edit.carry import carry_over
from phrase._errors import PhraseError, plain_errors
from phrase._match import Plan
from phrase._match.library import Library
from phrase._perform import perform, select_bars
from phrase._plan_file.document import is_plan
from phrase._plan_file.reading import corpora_of, load_plan, read_draft
from phrase._read import read_score
from phrase._values.draft import Draft, draft_of
from phrase._values.performance import Performance
from phrase_corpus.pitch_names import pitch_name

AnyPath = str | PathLike[str]

BACKENDS = ("auto", "additive", "resonance", "wavetable", "sample")
LONGEST_S = 4 * 3600  # a little more would not fit in a WAV file

_BEYOND_RANGE_SEMITONES = 5  # nearer notes transpose well enough to pass unremarked

_log = logging.getLogger("phrase")


@contextmanager
def open_library(corpora: AnyPath | Sequence[AnyPath]) -> Iterator[Library]:
    with plain_errors(), Library(paths_of(corpora)) as library:
        yield library


def paths_of(paths: AnyPath | Sequence[AnyPath]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]


@dataclass(frozen=True)
class Piece:
    """A score or a plan file, ready to play while its corpora are open."""

    draft: Draft  # with the back end, the room and the bars that are to be used
    library: Library
    from_plan: bool

    def plan(self) -> Plan:
        return realise(self.draft, self.library)

    def performance(self) -> Performance:
        return performance_of(self.draft, self.library)


@contextmanager
def open_piece(
    path: Path,
    *,
    corpora: AnyPath | Sequence[AnyPath] = (),
    backend: str | None = None,
    instruments: str | Mapping[str, str] | None = None,
    style: AnyPath | None = None,
    rules: Mapping[str, float] | None = None,
    seed: int | None = None,
    room: AnyPath | None = None,
    bars: tuple[int, int | None] | None = None,
    repeats: bool = True,
    edits: AnyPath | None = None,
) -> Iterator[Piece]:
    """Open either kind of file. An option that is None is the plan's own, or else the default.

    `edits` is a plan file, whose edits and settings are carried over to the score at `path`.
    """
    if backend is not None and backend not in BACKENDS:
        raise PhraseError(f"unknown back end '{backend}': choose {', '.join(BACKENDS)}")
    from_plan = is_plan(path)
    if from_plan and edits is not None:
        raise PhraseError(f"{path}: edits are carried over to a score, and this is a plan")
    plan_path = path if from_plan else Path(edits or "")
    root = load_plan(plan_path) if from_plan or edits is not None else None
    paths = corpora_of(root, plan_path.parent, paths_of(corpora)) if root else corpora
    with open_library(paths) as library:
        saved = read_draft(root, plan_path, library, BACKENDS) if root else None
        if saved and from_plan:
            too_late = {
                "--instrument": bool(instruments),
                "--style": style is not None,
                "--rule": bool(rules),
                "--seed": seed not in (None, saved.seed),
                "--no-repeats": not repeats,
            }
            draft = _noting_unused(saved, path, [name for name in too_late if too_late[name]])
        else:
            seed = int(seed if seed is not None else saved.seed if saved else 0)
            performance = perform_file(
                path,
                library,
                instruments=instruments,
                style=style,
                rules=rules,
                seed=seed,
                bars=None,
                repeats=repeats,
            )
            draft = draft_of(performance, seed)
            if saved:
                draft = _with_edits_of(saved, plan_path, draft, library)
        settings = saved or draft
        draft = replace(
            draft,
            backend=backend or settings.backend,
            room=settings.room if room is None else _room_name(room),
            bars=bars or settings.bars,
        )
        yield Piece(draft, library, from_plan)


def _room_name(room: AnyPath) -> str:
    """A path object is a file, even where a room has the same name."""
    return room if isinstance(room, str) else str(Path(room).absolute())


def _noting_unused(draft: Draft, path: Path, options: list[str]) -> Draft:
    if not options:
        return draft
    return _noting(
        draft,
        f"{path.name}: {', '.join(options)} cannot change a plan, which is played as it is; to"
        f" keep its edits under new options, use `phrase plan SCORE --edits {path.name}`",
    )


def _with_edits_of(saved: Draft, path: Path, fresh: Draft, library: Library) -> Draft:
    draft, lost = carry_over(saved, fresh, library)
    notices = saved.performance.notices
    if lost:
        notices += (
            f"{path.name}: the edits of {lost} of its notes are left out, because the note or its"
            " instrument has changed",
        )
    return _noting(draft, *notices)


def _noting(draft: Draft, *notices: str) -> Draft:
    notices = draft.performance.notices + notices
    return replace(draft, performance=replace(draft.performance, notices=notices))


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
