"""Commands that take a score."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import phrase
from phrase._cli.options import PATH, jobs_option, performance_options
from phrase._cli.terminal import complain, progress_bar, say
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
@click.option(
    "--backend",
    default="auto",
    metavar="NAME",
    help="auto, additive, resonance, wavetable or sample. Parts that it cannot play fall back.",
)
@click.option(
    "--room",
    default="auto",
    metavar="NAME|FILE.wav",
    help="auto, studio, chamber, hall, church, none, or an impulse response.",
)
@click.option("--stems", type=PATH, metavar="DIR", help="Also write each part to this folder.")
@jobs_option
def render(scores: tuple[Path, ...], output: Path, stems: Path | None, **options: Any) -> int:
    """Play MusicXML or MIDI scores into audio files.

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
        result = phrase.render(score, output, stems=stems, progress=progress, **options)
    minutes, seconds = divmod(round(result.duration_s), 60)
    joins = "" if result.recorded_joins is None else f", {result.recorded_joins:.0%} recorded joins"
    say(f"Wrote {output} ({minutes}:{seconds:02}, peak {result.peak_db:.1f} dBFS{joins})")


@click.command()
@click.argument("score", type=PATH)
@click.option("-o", "--output", required=True, type=PATH, metavar="OUT", help="A .csv file.")
@performance_options
def perform(score: Path, output: Path, **options: Any) -> None:
    """Write when and how loudly each note is played.

    \b
    Example:
      phrase perform quartet.mxl -o quartet.csv --rule breath=2
    """
    phrase.perform(score, output, **options)
    say(f"Wrote {output}")
