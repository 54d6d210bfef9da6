"""`phrase gallery`."""

from __future__ import annotations

from pathlib import Path

import click

from phrase._cli.options import PATH
from phrase._cli.terminal import progress_bar, say
from phrase._output.durations import clock_time


@click.command()
@click.option(
    "-o",
    "--output",
    type=PATH,
    default="gallery.wav",
    show_default=True,
    metavar="OUT",
    help="A .wav, .flac, .ogg or .mp3 file.",
)
def gallery(output: Path) -> None:
    """Render a minute of examples, from a solo to an orchestra, into one file.

    \b
    Example:
      phrase gallery -o gallery.mp3
    """
    from phrase._api.gallery import write_gallery  # NumPy, which --help should not wait for
    from phrase._output.rendering import summary

    with progress_bar("Gallery") as progress:
        made, contents = write_gallery(output, progress)
    for start_s, title in contents:
        click.echo(f"{clock_time(start_s)}  {title}")
    say(summary(made))
