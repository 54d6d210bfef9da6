"""`phrase.render`."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from phrase._api.in_memory import AnyScore, as_file
from phrase._api.patch import Patch
from phrase._checks import check_jobs, check_length
from phrase._match.lacks import own_share
from phrase._notices import sound_notices, tell
from phrase._output.destination import Destination, Progress
from phrase._output.rendering import Rendering
from phrase._parts import wishes_of
from phrase._patch.description import Description, describe, is_patch
from phrase._pipeline import make_plan, open_piece, sound_plan
from phrase._values.detail import Detail, Quality
from phrase._values.options import AnyPath, Casting, ScoreOptions
from phrase_synth.sdif.files import is_sdif


def render(
    score: AnyScore | Patch,
    output: AnyPath | None = None,
    *,
    corpora: AnyPath | Sequence[AnyPath] = (),
    backend: str | None = None,
    instruments: Casting | None = None,
    style: AnyPath | None = None,
    rules: Mapping[str, float] | None = None,
    seed: int | None = None,
    room: AnyPath | None = None,
    bars: tuple[int, int | None] | None = None,
    repeats: bool = True,
    tempo: float | str | None = None,
    chords: bool | None = None,
    tune: int | str | None = None,
    level: Mapping[str, float] | None = None,
    pan: Mapping[str, float] | None = None,
    stems: AnyPath | None = None,
    partials: int | None = None,
    prefer: Mapping[str, float] | None = None,
    strategy: str | None = None,
    quality: Quality | None = None,
    oscillators: int | None = None,
    jobs: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Rendering:
    """Play a score, a plan or an SDIF model into a .wav, .flac, .ogg or .mp3 file, or into memory.

    The options are those of `phrase render`. `instruments` is one name for every part, or maps
    parts' names or numbers to names. `progress` is called with the share done, from 0 to 1.
    Bad input raises PhraseError, and leaves any existing output as it was.
    """
    options = ScoreOptions(
        corpora=corpora,
        backend=backend,
        instruments=instruments,
        style=style,
        rules=rules,
        seed=seed,
        room=room,
        bars=bars,
        repeats=repeats,
        tempo=tempo,
        chords=chords,
        tune=tune,
        level=level,
        pan=pan,
    )
    detail = Detail(
        partials=partials,
        strategy=strategy,
        prefer=prefer,
        quality=quality,
        oscillators=oscillators,
    )
    target, folder = (None if each is None else Path(each) for each in (output, stems))
    if isinstance(
        score, Patch | Description
    ):  # the command line has added its steering to the second
        description = score._description if isinstance(score, Patch) else score
        return _render_patch(description, target, options, detail, folder, progress)
    with as_file(score) as path:
        return render_file(
            path,
            target,
            options,
            stems=folder,
            detail=detail,
            jobs=jobs,
            progress=progress,
        )


def render_file(
    path: Path,
    output: Path | None,
    options: ScoreOptions,
    *,
    detail: Detail,
    stems: Path | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Rendering:
    check_jobs(jobs)
    if is_patch(path):
        return _render_patch(describe(path), output, options, detail, stems, progress)
    if is_sdif(path):
        from phrase._api.model import render_model

        options.refuse(f"{path}: an SDIF model", detail, stems=stems)
        return render_model(path, output, room=options.room, detail=detail, progress=progress)
    with ExitStack() as stack:
        destination = Destination(stack, output, stems)
        piece = stack.enter_context(open_piece(path, options.sounding(detail)))
        draft, library = piece.draft, piece.library
        plan = make_plan(draft, library, detail.oscillators)
        performance, wishes = plan.performance, wishes_of(plan.performance, detail)
        check_length(performance)
        destination.open_stems(performance)

        # These need numba, which bad input should not wait for.
        from phrase._output.blocks import room_response
        from phrase_synth.engine import Allowance

        response = room_response(draft.room, performance)
        notices = [*performance.notices, *sound_notices(plan, library, draft.backend)]
        if detail.strategy and not detail.partials:
            notices.append("--strategy changes nothing without --partials, since all are kept")
        tell(notices)
        reduced = detail.partials or wishes.options
        allowance = Allowance(detail.partials or math.inf, wishes) if reduced else None
        stretches = sound_plan(
            plan,
            library,
            response,
            output=output,
            stems=bool(stems),
            jobs=jobs,
            allowance=allowance,
        )
        return destination.write(
            stretches,
            expected_s=float(performance.notes["damped_s"].max()),
            progress=progress,
            recorded_joins=plan.recorded_joins(),
            own_notes=own_share(performance, library),
            notices=tuple(notices),
        )


def _render_patch(
    description: Description,
    output: Path | None,
    options: ScoreOptions,
    detail: Detail,
    stems: Path | None,
    progress: Progress | None,
) -> Rendering:
    options.refuse_for_patch(description.name, detail, stems=stems)
    with ExitStack() as stack:
        destination = Destination(stack, output)
        from phrase._patch.rendering import render_patch  # numba

        return render_patch(description, destination, detail, progress)
