"""The command that fits the profiles."""

from pathlib import Path

import click

from phrase_corpus.errors import CorpusError
from phrase_corpus.profiles.fitting import measured, write_profiles
from phrase_corpus.profiles.profile import FOLDER
from phrase_corpus.profiles.sources import sources_in
from phrase_corpus.profiles.takes import analyse_all


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("-o", "--output", type=click.Path(file_okay=False, path_type=Path), default=FOLDER)
def main(data: Path, output: Path) -> None:
    """Fit each instrument's profile to the recordings in DATA, as sources.py lists them."""
    try:
        takes = analyse_all(sources_in(data))
        for take in takes:
            if not take.notes:
                click.echo(f"No note was found in {take.source.path}", err=True)
        for name, borrowed in write_profiles(measured(takes), output):
            loans = ", ".join(f"{part} from {lender}" for part, lender in borrowed.items())
            click.echo(f"{name}\t{loans}")
    except CorpusError as error:
        raise click.ClickException(str(error)) from error


main()
