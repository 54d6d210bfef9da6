"""Commands that take a score."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import phrase
from phrase._cli.options import (
    PATH,
    backend_option,
    jobs_option,
    only_given,
    performance_options,
    prefer_option,
    room_option,
)
from phrase._cli.terminal import complain, counted, progress_bar, say
from phrase._files import output_folder


@click.command()
@click.argument("scores", nargs=-1, required=True, type=PATH, metavar="SCORE...")
@click.option(
    "-o",
    "--output",
    required=True,
    type=PATH,
    metavar="OUT",
    help="A .wav, .flac, .ogg or .mp3 file, or a folder for many scores.",
)
@performance_options
@backend_option
@room_option
@click.option("--stems", type=PATH, metavar="DIR", help="Also write each part to this folder.")
@click.option("--partials", type=click.IntRange(1), metavar="N", help="Shed all but N partials.")
@prefer_option
@jobs_option
def render(scores: tuple[Path, ...], output: Path, stems: Path | None, **options: Any) -> int:
    """Play MusicXML or MIDI scores, or plans, into audio files.

    \b
    Examples:
      phrase render quartet.mxl -o quartet.flac --room hall
      phrase render song.mid -o verse.wav --bars 5-20 --instrument Voice=oboe
    """
    if len(scores) == 1 and not (output.is_dir() and not output.suffix):
        _render_one(scores[0], output, stems, options)
        return 0
    if output.suffix and not output.is_dir():
        raise click.UsageError(f"{output}: several scores need a folder for their output")
    names = [score.stem.casefold() for score in scores]
    for score, name in zip(scores, names, strict=True):
        if names.count(name) > 1:
            raise click.UsageError(f"two scores would both be written to {score.stem}.wav")
    status = 0
    with output_folder(output):
        for score in scores:
            try:
                wav = output / f"{score.stem}.wav"
                _render_one(score, wav, stems / score.stem if stems else None, options)
            except phrase.PhraseError as error:
                complain(str(error))
                status = 1
    return status


def _render_one(score: Path, output: Path, stems: Path | None, options: dict[str, Any]) -> None:
    with progress_bar(score.name) as progress:
        result = phrase.render(score, output, stems=stems, progress=progress, **only_given(options))
    minutes, seconds = divmod(round(result.duration_s), 60)
    joins = "" if result.recorded_joins is None else f", {result.recorded_joins:.0%} recorded joins"
    say(f"Wrote {output} ({minutes}:{seconds:02}, peak {result.peak_db:.1f} dBFS{joins})")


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
