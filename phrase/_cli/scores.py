"""Commands that take a score."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

import phrase
from phrase._cli.options import (
    PATH,
    backend_option,
    cluster_option,
    detail_options,
    jobs_option,
    only_given,
    performance_options,
    room_option,
)
from phrase._cli.patch import refuse_steering, steered_patch, steering_options
from phrase._cli.terminal import complain, counted, progress_bar, say
from phrase._cli.watching import watch

_NOT_FOR_PRACTICE = (
    "stems",
    "labels",
    "cluster",
    "partials",
    "prefer",
    "strategy",
    "quality",
    "oscillators",
)


@click.command()
@click.argument("scores", nargs=-1, required=True, type=PATH, metavar="SCORE|FOLDER...")
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(readable=False),  # as typed, since a final slash makes it a folder
    metavar="OUT",
    help="A .wav, .flac, .ogg or .mp3 file, or a folder for many scores.",
)
@performance_options
@backend_option
@room_option
@click.option("--stems", type=PATH, metavar="DIR", help="Also write each part to this folder.")
@click.option(
    "--practice",
    type=click.Choice(["forward", "without", "both"]),
    help="Write a track for each part into the folder OUT, with that part forward or left out.",
)
@click.option("--count-in", is_flag=True, help="Start each practice track with a bar of clicks.")
@click.option("--click", is_flag=True, help="Click on every beat of the practice tracks.")
@click.option("--watch", is_flag=True, help="Render again whenever the score is saved.")
@click.option("--partials", type=click.IntRange(1), metavar="N", help="Shed all but N partials.")
@detail_options
@steering_options
@click.option("--format", metavar="wav|flac|ogg|mp3", help="Of a folder's files.  [default: wav]")
@click.option("--labels", is_flag=True, help="In a folder, write each score's notes as a CSV too.")
@jobs_option
@cluster_option
def render(scores: tuple[Path, ...], output: str, **options: Any) -> int:
    """Play scores, plans, patches or folders of scores into audio files.

    A score is MusicXML, MIDI, MEI, kern, ABC or LilyPond.

    \b
    Examples:
      phrase render quartet.mxl -o quartet.flac --room hall
      phrase render song.mid -o verse.wav --bars 5-20 --instrument Voice=oboe
      phrase render hymn.mxl -o tracks/ --practice forward --tempo 80% --count-in
      phrase render songs/ -o audio/ --format flac --labels --jobs 8
    """
    options = only_given(options)
    many = len(scores) > 1 or os.path.isdir(scores[0])  # noqa: PTH112  # it never raises
    watching = options.pop("watch", False)
    if many and (watching or "practice" in options):
        raise click.UsageError(f"--{'watch' if watching else 'practice'} takes one score")
    work = _work(scores, output, options, many=many)
    if not watching:
        return work() or 0
    named = [*options.get("corpora", ()), *options.get("instruments", {}).values()]
    named += [options[name] for name in ("style", "room") if name in options]
    watch([scores[0], *map(Path, named)], work)
    return 0


def _work(
    scores: tuple[Path, ...], output: str, options: dict[str, Any], *, many: bool
) -> Callable[[], int | None]:
    """Check that the options go together, and return what they ask for."""
    path, practice = Path(output), "practice" in options
    for name in _NOT_FOR_PRACTICE if practice else ("count_in", "click"):
        if name in options:
            flag = f"--{name.replace('_', '-')}"
            raise click.UsageError(
                f"{flag} {'does not go with' if practice else 'needs'} --practice"
            )
    for_folder = [f"--{n}" for n in ("practice", "format", "labels", "cluster") if n in options]
    slashed, exists = output.endswith(("/", os.sep)), os.path.isdir(path)  # noqa: PTH112
    if not (slashed or many or for_folder or (exists and not path.suffix)):
        return lambda: _render_one(scores[0], path, dict(options))
    if path.suffix and not (slashed or exists):
        cause = "several scores need" if many else f"{for_folder[0]} needs"
        raise click.UsageError(f"{path}: {cause} a folder for the output")
    refuse_steering(options)
    if practice:
        return partial(_render_practice, scores[0], path, options)
    return partial(_render_many, scores, path, options)


def _render_practice(score: Path, folder: Path, options: dict[str, Any]) -> None:
    from phrase._api.practice import Practice, write_practice_tracks  # NumPy
    from phrase._values.options import ScoreOptions

    options = dict(options)
    own = {name: options.pop(name) for name in ("count_in", "click", "format") if name in options}
    practice, jobs = Practice(options.pop("practice"), **own), options.pop("jobs", None)
    with progress_bar(score.name) as progress:
        paths = write_practice_tracks(
            score, folder, ScoreOptions(**options), practice, jobs=jobs, progress=progress
        )
    say(f"Wrote {counted(len(paths), 'track')} into {folder}: {', '.join(p.name for p in paths)}")


def _render_one(score: Path, output: Path, options: dict[str, Any]) -> None:
    from phrase._output.rendering import summary  # NumPy, which --help should not wait for

    source: Any = steered_patch(score, options) or score
    with progress_bar(score.name) as progress:
        made = phrase.render(source, output, progress=progress, **options)
    say(summary(made))


def _render_many(scores: tuple[Path, ...], output: Path, options: dict[str, Any]) -> int:
    with progress_bar("Rendering") as progress:
        done = phrase.render_collection(scores, output, progress=progress, **options)
    for problem in done.problems:
        complain(problem)
    say(
        f"Rendered {counted(len(done.outputs) - done.already_done, 'score')} into {output}"
        + (f"; {done.already_done} already done" if done.already_done else "")
        + (f"; {len(done.problems)} failed" if done.problems else "")
    )
    return 1 if done.problems else 0


@click.command()
@click.argument("score", type=PATH)
@click.option(
    "-o", "--output", required=True, type=PATH, metavar="OUT", help="A .csv, .mid or .png file."
)
@performance_options
def perform(score: Path, output: Path, **options: Any) -> None:
    """Write how a score or a plan is played, as a table, MIDI or a picture.

    \b
    Examples:
      phrase perform quartet.mxl -o quartet.csv --rule breath=2
      phrase perform quartet.mxl -o opening.png --bars 1-16
    """
    phrase.perform(score, output, **only_given(options))
    say(f"Wrote {output}")


@click.command()
@click.argument("score", type=PATH)
@click.option("-o", "--output", required=True, type=PATH, metavar="PLAN.json", help="The plan.")
@performance_options
@backend_option
@room_option
@click.option("--edits", type=PATH, metavar="OLD.json", help="Keep the edits made in this plan.")
def plan(score: Path, output: Path, **options: Any) -> None:
    """Write a plan to edit: phrase breaks, units, and tempo and dynamics nodes.

    \b
    Examples:
      phrase plan sonata.mxl -o sonata.json
      phrase render sonata.json -o sonata.wav
      phrase plan sonata.mxl -o calmer.json --rule phrase-arch=0.5 --edits sonata.json
    """
    result = phrase.plan(score, output, **only_given(options))
    say(f"Wrote {output} ({counted(result.notes, 'note')} in {counted(result.phrases, 'phrase')})")
