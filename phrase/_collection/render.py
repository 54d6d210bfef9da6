"""`phrase.render_collection`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from phrase._checks import check_jobs
from phrase._collection.inputs import Inputs
from phrase._collection.job import Job, Settings, packed_rules
from phrase._collection.journal import Journal
from phrase._collection.listing import effort, list_scores
from phrase._collection.running import run_jobs
from phrase._errors import PhraseError, plain_errors
from phrase._files import output_folder
from phrase._notices import tell
from phrase._output.audio_files import suffix_of
from phrase._values.detail import Detail, Quality
from phrase._values.options import AnyPath, Casting, ScoreOptions, paths_of
from phrase_rules.style import style_names
from phrase_synth.room import ROOM_NAMES


@dataclass(frozen=True, kw_only=True)
class Collection:
    """What `render_collection` did."""

    outputs: Mapping[Path, Path]  # each score's audio file, made now or before
    already_done: int
    problems: tuple[str, ...]  # one line for each score that failed
    notices: tuple[str, ...]


def render_collection(
    scores: AnyPath | Sequence[AnyPath],
    output: AnyPath,
    *,
    format: str = "wav",
    stems: AnyPath | None = None,
    labels: bool = False,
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
    partials: int | None = None,
    prefer: Mapping[str, float] | None = None,
    strategy: str | None = None,
    quality: Quality | None = None,
    oscillators: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Collection:
    """Render many scores into a folder, skipping those that are done already.

    A score that fails is reported in the result, and the rest go on.

    Args:
        scores: Scores, and folders to search for them at every depth.
        output: The folder, which is made if need be.
        format: "wav", "flac", "ogg" or "mp3".
        stems: A folder in which each score's parts get a folder of their own.
        labels: Also writes each score's notes, as a CSV beside its audio.
        jobs: The number of worker processes; one a core by default.
        cluster: The address of a Dask scheduler, whose workers then render.
        corpora, backend, instruments, style, rules, seed, room, bars, repeats, tempo, chords, tune,
        level, pan, partials, prefer, strategy, quality, oscillators, progress:
            As in `render`.

    Raises:
        PhraseError: For an option that no score could use, or if there is no score.

    Example:
        done = phrase.render_collection(["scores/largo.musicxml"], "audio", bars=(1, 2), jobs=1)
        print(done.outputs, done.problems)
    """
    check_jobs(jobs)
    suffix = suffix_of(format)

    def place(path: AnyPath) -> Path:
        return Path(path) if cluster is None else Path(path).absolute()

    def name_or_file(value: AnyPath | None, names: Sequence[str]) -> AnyPath | None:
        if value is None or value in names:
            return value
        return value if isinstance(value, str) and not Path(value).is_file() else place(value)

    options = ScoreOptions(
        corpora=corpora,
        backend=backend,
        instruments=instruments,
        style=name_or_file(style, style_names()),
        rules=dict(rules or {}),
        seed=seed,
        room=name_or_file(room, ROOM_NAMES),
        bars=bars,
        repeats=repeats,
        tempo=tempo,
        chords=chords,
        tune=tune,
        level=level,
        pan=pan,
    ).with_models()
    options = replace(options, corpora=[place(path) for path in paths_of(options.corpora)])
    names, problems = list_scores(paths_of(scores))
    if not names:
        raise PhraseError(problems[0] if problems else "there is no score to render")
    detail = Detail(
        partials=partials,
        strategy=strategy,
        prefer=prefer,
        quality=quality,
        oscillators=oscillators,
    )
    settings = Settings(options, detail, packed_rules(options))
    inputs, folder = Inputs(settings), place(output)
    every = {
        score: Job(
            place(score),
            inputs.key(score),
            folder / f"{name}{suffix}",
            folder / f"{name}.csv" if labels else None,
            None if stems is None else place(stems) / name,
        )
        for score, name in names.items()
    }
    notices: tuple[str, ...] = ()
    failed: dict[Job, str] = {}
    with plain_errors(), output_folder(folder):
        journal = Journal(folder)
        left = [job for job in every.values() if not job.is_done(journal.receipt(job.audio))]
        efforts = {job: effort(job.score) for job in left}
        left.sort(key=efforts.__getitem__, reverse=True)
        spent, total = 0.0, sum(efforts.values())
        with closing(
            run_jobs(left, settings, folder, journal, jobs=jobs, cluster=cluster)
        ) as results:
            for count, (job, result) in enumerate(results, 1):
                if isinstance(result, str):
                    failed[job] = result
                    tell([f"[{count}/{len(left)}] Failed: {job.score}"])
                else:
                    notices += tell([_about(job.score, notice) for notice in result.notices])
                    tell([f"[{count}/{len(left)}] {result.summary}"])
                spent += efforts[job]
                if progress and count < len(left):
                    progress(spent / total)
    if progress:
        progress(1.0)
    return Collection(
        outputs={score: job.audio for score, job in every.items() if job not in failed},
        already_done=len(every) - len(left),
        problems=(*problems, *sorted(failed.values())),
        notices=notices,
    )


def _about(score: Path, notice: str) -> str:
    return f"{score}: {notice.removeprefix(f'{score.name}: ')}"
