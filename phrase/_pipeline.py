"""The stages, in order: read, cast, perform, edit, match, assemble and sound.

    score file -> Score -> Performance -> Draft -> Plan -> voices -> stretches of audio

A plan file holds a draft, and so joins the way at the edit stage.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from phrase._casting import cast
from phrase._edit.apply import with_breaks, with_envelopes
from phrase._edit.carry import carry_over
from phrase._edit.drafting import draft_of
from phrase._edit.following.listing import listed
from phrase._edit.mixing import mixed
from phrase._edit.units import mended
from phrase._errors import PhraseError, plain_errors
from phrase._match.gestures import with_gestures
from phrase._match.library import Library
from phrase._match.matcher import choose_backends, match_unchosen
from phrase._output.stretch import Stretch
from phrase._perform import perform
from phrase._perform.excerpt import cut_bars
from phrase._perform.styles import usual_style
from phrase._plan_file.document import is_plan
from phrase._plan_file.reading import corpora_of, load_plan, read_draft
from phrase._read import read_score
from phrase._values.draft import Draft
from phrase._values.options import BACKENDS, AnyPath, ScoreOptions, paths_of
from phrase._values.performance import Performance
from phrase._values.plan import USUAL_OSCILLATORS, Plan
from phrase._values.score import Score
from phrase_synth.grid import Audio

if TYPE_CHECKING:
    from phrase_synth.engine import Allowance


def read_file(path: Path, options: ScoreOptions) -> Score:
    return read_score(path, repeats=options.repeats, chords=options.chords, tune=options.tune)


def perform_file(path: Path, library: Library, options: ScoreOptions) -> Performance:
    """Read, cast and perform the whole of a score."""
    return _performed(read_file(path, options), library, options)


def _performed(score: Score, library: Library, options: ScoreOptions) -> Performance:
    score = cast(score, library.instruments, options.casting, library.own, library.trembling)
    return perform(
        score,
        library.instruments,
        style=options.style_source,
        quantities=options.rules or {},
        seed=int(options.seed or 0),
        tempo=options.tempo,
    )


def make_performance(draft: Draft, library: Library) -> Performance:
    """Edit. This is the performance that `make_plan` gives, without the work of matching."""
    performance = with_envelopes(with_breaks(draft, library), draft, library)[0]
    return cut_bars(performance, *draft.bars)[0] if draft.bars else performance


def make_plan(draft: Draft, library: Library, oscillators: int | None = None) -> Plan:
    """Edit and match.

    Matching sees the whole piece at its planned tempo and dynamics, so that a moved node or a range
    of bars changes no unit. Recorded joins that then no longer fit are mended.
    """
    phrased = with_breaks(draft, library)
    performance, rows = with_envelopes(phrased, draft, library)

    takes = match_unchosen(phrased, draft.takes, library, seed=draft.seed)
    takes = mended(performance, takes[rows], library)
    takes = with_gestures(performance, takes, library, draft.seed)
    backends = choose_backends(performance, takes, library, draft.backend)
    if draft.bars:
        performance, rows = cut_bars(performance, *draft.bars)
        takes = mended(performance, takes[rows], library)
    oscillators = oscillators or USUAL_OSCILLATORS
    return Plan(performance, takes, backends, draft.seed, oscillators, draft.master_db)


def sound_plan(
    plan: Plan,
    library: Library,
    response: Audio | None,
    *,
    output: Path | None = None,
    stems: bool = False,
    jobs: int | None = None,
    allowance: Allowance | None = None,
) -> Generator[Stretch, None, None]:
    """Assemble and sound. What an earlier render made for such an `output` may be copied."""
    # These need numba, which bad input should not wait for.
    from phrase._assemble import Assembly
    from phrase._output import blocks, reuse

    assembly = Assembly(plan, library, stems=stems)
    if output and not (stems or allowance) and reuse.is_possible(plan, library, output):
        return reuse.stretches(assembly, plan, library, response, output, jobs=jobs)
    return blocks.stretches(
        assembly, plan.performance, response, stems=stems, jobs=jobs, allowance=allowance
    )


@dataclass(frozen=True)
class Piece:
    """A score or a plan file, ready to play while its corpora are open."""

    draft: Draft  # with the back end, the room and the bars that are to be used
    library: Library
    from_plan: bool


@contextmanager
def open_library(corpora: AnyPath | Sequence[AnyPath], *, models: bool = True) -> Iterator[Library]:
    with plain_errors(), Library(paths_of(corpora), models=models) as library:
        yield library


@contextmanager
def open_piece(path: Path, options: ScoreOptions, *, edits: Path | None = None) -> Iterator[Piece]:
    """Take a score or a plan file as far as a draft.

    `edits` is a plan file, whose edits and settings are carried over to the score at `path`.
    """
    if options.backend not in (None, *BACKENDS):
        raise PhraseError(f"unknown back end '{options.backend}': choose {', '.join(BACKENDS)}")
    from_plan, options = is_plan(path), options.with_models()
    if from_plan and edits:
        raise PhraseError(f"{path}: edits are carried over to a score, and this is a plan")
    plan_path, corpora = edits or path, paths_of(options.corpora)
    root = load_plan(plan_path) if from_plan or edits else None
    corpora = corpora_of(root, plan_path.parent, corpora) if root else corpora
    with open_library(corpora, models=bool(root or options.casting)) as library:
        saved = read_draft(root, plan_path, library) if root else None
        if saved and from_plan:
            draft = _noting_unused(saved, path, options)
        else:
            seed = int(options.seed if options.seed is not None else saved.seed if saved else 0)
            score = read_file(path, options)
            draft = draft_of(_performed(score, library, replace(options, seed=seed)), seed)
            draft = replace(draft, made_with=options.made_with(usual_style(score)))
            if saved:
                draft = _with_edits_of(saved, plan_path, draft, library)
        settings, room = saved or draft, options.room_name
        draft = replace(
            draft,
            backend=options.backend or settings.backend,
            room=settings.room if room is None else room,
            bars=options.bars or settings.bars,
            master_db=settings.master_db,
        )
        yield Piece(mixed(draft, options.level or {}, options.pan or {}), library, from_plan)


def _noting_unused(draft: Draft, path: Path, options: ScoreOptions) -> Draft:
    too_late = {
        "--instrument": bool(options.instruments),
        "--style": options.style is not None,
        "--rule": bool(options.rules),
        "--seed": options.seed not in (None, draft.seed),
        "--no-repeats": not options.repeats,
        "--chords" if options.chords else "--no-chords": options.chords is not None,
        "--tune": options.tune is not None,
        "--tempo": options.tempo is not None,
    }
    if not (flags := ", ".join(flag for flag, given in too_late.items() if given)):
        return draft
    return _noting(
        draft,
        f"{path.name}: {flags} cannot change a plan, which is played as it is; to"
        f" keep its edits under new options, use `phrase plan SCORE --edits {path.name}`",
    )


def _with_edits_of(saved: Draft, path: Path, fresh: Draft, library: Library) -> Draft:
    draft = carry_over(saved, fresh, library)
    waiting = (
        f"{path.name}: this edit has no place now, and is kept until it has: {line}"
        for line in listed(draft.aside.waiting)
    )
    return _noting(draft, *saved.performance.notices, *waiting)


def _noting(draft: Draft, *notices: str) -> Draft:
    notices = draft.performance.notices + notices
    return replace(draft, performance=replace(draft.performance, notices=notices))
