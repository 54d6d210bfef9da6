"""The command that rebuilds the built-in corpus."""

from pathlib import Path

import click

from phrase_corpus.builtin.build import build, tasks_for
from phrase_corpus.errors import CorpusError
from phrase_corpus.store.reader import BUILT_IN


@click.command()
@click.argument("downloads", type=click.Path(file_okay=False, path_type=Path))
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), default=BUILT_IN)
@click.option("--only", default="", help="A pattern of instrument names, for a trial build.")
def main(downloads: Path, output: Path, only: str) -> None:
    """Fetch the source recordings into DOWNLOADS and analyse them."""
    try:
        for recording in build(output, tasks_for(downloads, only)):
            for note in recording.notes:
                click.echo(f"{recording.instrument}\t{recording.name}\t{note.pitch:.2f}")
    except CorpusError as error:
        raise click.ClickException(str(error)) from error


main()
