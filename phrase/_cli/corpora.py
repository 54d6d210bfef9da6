"""Commands that make and inspect corpora."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import phrase
from phrase._cli import corpus_tools
from phrase._cli.demo import demo, demo_command
from phrase._cli.options import PATH, cluster_option, corpora_option, jobs_option
from phrase._cli.terminal import counted, plain, progress_bar, say
from phrase_corpus.pitch_names import pitch_name


@click.command()
@corpora_option
def instruments(corpora: tuple[Path, ...]) -> None:
    """List what can be played, with ranges.

    \b
    Example:
      phrase instruments --corpus mine.db
    """
    from rich.console import Console
    from rich.table import Table

    table = Table("Instrument", "Range", "MIDI", "Sound", "Notes", "Corpus", box=None)
    for item in phrase.instruments(corpora):
        table.add_row(
            plain(item.name),
            f"{pitch_name(item.lowest)} to {pitch_name(item.highest)}",
            f"{item.lowest}-{item.highest}",
            "sustained" if item.sustains else "struck",
            str(item.recorded_notes),
            plain(item.corpus.name) if item.corpus else "built-in",
        )
    Console(markup=False, highlight=False, emoji=False).print(table)


@click.group()
def corpus() -> None:
    """Build a corpus from your own recordings.

    \b
    Example:
      phrase corpus add mine.db takes/ --instrument oboe
    """


@corpus.command()
@click.argument("db", type=PATH)
@click.argument("paths", nargs=-1, required=True, type=PATH, metavar="PATH...")
@click.option(
    "--instrument", metavar="NAME", help="What was recorded. A General MIDI font needs none."
)
@click.option("--no-labels", is_flag=True, help="Ignore note lists and scores beside the audio.")
@click.option("--preset", metavar="NAME|[BANK:]PROGRAM", help="Which part of a sound font to take.")
@click.option(
    "--kind",
    type=click.Choice(["sustained", "struck"]),
    help="The kind of sound.  [default: as it sounds]",
)
@click.option(
    "--keep-all", is_flag=True, help="Keep what would be left out as hum, clicks, speech or noise."
)
@jobs_option
@cluster_option
def add(db: Path, paths: tuple[Path, ...], no_labels: bool, **options: Any) -> None:
    """Analyse recordings, sample libraries or sound fonts into DB, which is made if need be.

    \b
    Examples:
      phrase corpus add mine.db takes/ --instrument oboe
      phrase corpus add mine.db FluidR3_GM.sf2 --instrument harp --preset "Harp"
      phrase corpus add fluid.db FluidR3_GM.sf2
    """
    with progress_bar("Analysing") as progress:
        done = phrase.add_recordings(db, paths, labels=not no_labels, progress=progress, **options)
    say(
        f"Added {counted(done.notes, 'note')} from {counted(done.recordings, 'recording')} to {db}"
        + (f"; {done.already_there} already there" if done.already_there else "")
        + (f"; {len(done.problems)} left out" if done.problems else "")
    )
    say("To hear it, and learn what to record next:")
    say(f"  {demo_command(db, options['instrument'])}")


for command in (demo, *corpus_tools.COMMANDS):
    corpus.add_command(command)
