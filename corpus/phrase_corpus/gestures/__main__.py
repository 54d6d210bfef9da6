"""The command that measures the built-in gestures."""

from pathlib import Path

import click

from phrase_corpus.errors import CorpusError
from phrase_corpus.gestures.book import FILE
from phrase_corpus.gestures.measuring import book_of
from phrase_corpus.gestures.sources import FOLDERS
from phrase_corpus.profiles.sources import sources_in
from phrase_corpus.profiles.takes import analyse_all


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), default=FILE)
def main(data: Path, output: Path) -> None:
    """Measure the gestures of the recordings in DATA, as sources.py lists them."""
    try:
        takes = analyse_all(sources_in(data, FOLDERS))
    except CorpusError as error:
        raise click.ClickException(str(error)) from error
    if not any(take.notes for take in takes):
        raise click.ClickException(f"{data} holds none of the recordings")
    book = book_of(takes)
    book.save(output)
    click.echo(f"{len(book.gestures)} gestures from {len(book.recordings)} of {len(takes)} takes")


main()
