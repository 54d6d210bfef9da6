"""Commands that take a score."""

from __future__ import annotations

import os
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
      phrase render songs/ -o audio/ --format flac --labels --jobs 8
    """
    path, options = Path(output), only_given(options)
    many = len(scores) > 1 or os.path.isdir(scores[0])  # noqa: PTH112  # it never raises
    for_folder = [f"--{name}" for name in ("format", "labels", "cluster") if name in options]
    slashed, exists = output.endswith(("/", os.sep)), os.path.isdir(path)  # noqa: PTH112
    if not (slashed or many or for_folder or (exists and not path.suffix)):
        _render_one(scores[0], path, options)
        return 0
    if path.suffix and not (slashed or exists):
        cause = "several scores need" if many else f"{for_folder[0]} needs"
        raise click.UsageError(f"{path}: {cause} a folder for the output")
    refuse_steering(options)
    return _render_many(scores, path, options)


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
