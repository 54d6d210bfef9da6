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
    """Play a score into an audio file, or into memory.

    Where an option names a part, it takes the part's name or its number from 1, as text.

    Args:
        score: The path of a score, a plan, a patch or an SDIF model; or a music21 score, a
            `mido.MidiFile` or a `Patch`.
        output: A .wav, .flac, .ogg or .mp3 file. Without one, the audio is kept in memory.
        corpora: Your own corpus files, which are searched before the built-in one.
        backend: "auto", "additive", "resonance", "wavetable" or "sample".
        instruments: One instrument for every part, or a mapping from parts to instruments. Each
            is a name, or the .toml file of a physical model.
        style: The name of a built-in style, or a style file.
        rules: Quantities by rule, which replace the style's.
        seed: Another number gives another take.
        room: "auto", "studio", "chamber", "hall", "church", "none", or an impulse response's file.
        bars: The first and the last bar, as printed. A last bar of None runs to the end.
        repeats: If False, a repeated passage is played once, with its last ending.
        tempo: A factor such as 0.8 or "80%", or from 10 up, the opening's beats a minute.
        chords: Whether chord symbols are played. By default they are, unless an accompaniment is
            written.
        tune: The number or title of a tune in an ABC book.
        level: Decibels to add, by part.
        pan: Places from -1 at the left to 1 at the right, by part.
        stems: A folder in which each part is also written by itself.
        partials: Keeps only so many partials at any moment.
        prefer: Weights by part, for when partials are shed.
        strategy: How partials are ranked then: "masking", "amplitude" or "sum".
        quality: By part, what each number of partials a note is worth, as {"all": 100, 12: 70}.
        oscillators: Plays held notes from this many wavetables each, from 2 to 5.
        jobs: The cores to use; all by default.
        progress: Is called with the share done, from 0 to 1.

    Raises:
        PhraseError: For bad input. Any existing output is left as it was.

    Example:
        take = phrase.render("scores/largo.musicxml", "oboe.wav", instruments="oboe", bars=(1, 2))
        print(take.duration_s, take.notices)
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
    if isinstance(score, Patch | Description):  # the command line passes the second, steered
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
        destination.prepare(performance)

        # These load kernels, which bad input should not wait for.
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
            jobs=jobs,
            recorded_joins=plan.recorded_joins(),
            borrowed_joins=plan.borrowed_joins(),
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
