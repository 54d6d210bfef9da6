"""The command that rebuilds either file of the built-in corpus."""

from pathlib import Path

import click

from phrase_corpus.builtin.build import build, tasks_for
from phrase_corpus.builtin.presets import preset_tasks
from phrase_corpus.errors import CorpusError
from phrase_corpus.store.reader import BUILT_IN, GENERAL_MIDI


@click.command()
@click.argument("downloads", type=click.Path(file_okay=False, path_type=Path))
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--only", default="", help="A pattern of instrument names, for a trial build.")
@click.option("--general-midi", is_flag=True, help="Build general_midi.db, and not corpus.db.")
def main(downloads: Path, output: Path | None, only: str, general_midi: bool) -> None:
    """Fetch the source recordings into DOWNLOADS and analyse them."""
    usual, tasks = (GENERAL_MIDI, preset_tasks) if general_midi else (BUILT_IN, tasks_for)
    try:
        for recording in build(output or usual, tasks(downloads, only)):
            for note in recording.notes:
                click.echo(f"{recording.instrument}\t{recording.name}\t{note.pitch:.2f}")
    except CorpusError as error:
        raise click.ClickException(str(error)) from error


main()
