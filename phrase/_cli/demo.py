"""`phrase corpus demo`, and the commands that lead to it and on from it."""

from __future__ import annotations

from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import click

from phrase._cli.options import PATH
from phrase._cli.terminal import command_line, counted, plain, say
from phrase._errors import plain_errors
from phrase._output.durations import clock_time
from phrase_corpus.pitch_names import pitch_name

if TYPE_CHECKING:
    from phrase._demo.subject import Subject


@click.command()
@click.argument("db", type=PATH)
@click.option("--instrument", metavar="NAME", help="Which one, if DB holds several.")
@click.option(
    "-o",
    "--output",
    required=True,
    type=PATH,
    metavar="OUT",
    help="A .wav, .flac, .ogg or .mp3 file. The picture gets the same name, with .png.",
)
@plain_errors()
def demo(db: Path, instrument: str | None, output: Path) -> None:
    """Hear and see your instrument, and learn what to record next.

    \b
    Example:
      phrase corpus demo mine.db -o demo.wav
    """
    from phrase._demo.files import write_demonstration

    done = write_demonstration(db, output, instrument)
    subject, sections = done.demonstration.subject, done.demonstration.sections
    width = max(len(section.title) for section in sections)
    lines = [_heading(subject)]
    lines += [f"{clock_time(s.start_s)}  {s.title:{width}}  {s.played_by}" for s in sections]
    if done.advice:
        lines += ["", "To record next" + ("" if subject.is_kit else ", in sounding pitch") + ":"]
        lines += [f"  {number}. {words}" for number, words in enumerate(done.advice, 1)]
        lines += ["", *_next_step(db, subject)]
    else:
        lines += ["", "Nothing much is missing. More takes will still add variety."]
    say(f"Wrote {output} ({clock_time(done.duration_s)}) and {done.picture}")
    for line in lines:
        click.echo(plain(line))


def demo_command(db: Path, instrument: str | None) -> str:
    """Return the command that demonstrates an instrument of DB, by default the last added."""
    from phrase_corpus.store.reader import Corpus

    name = " ".join((instrument or "").split())
    if not name:
        with Corpus(db) as corpus:
            name = corpus.recordings()[-1].instrument
    output = db.with_name(f"{db.stem}-demo.wav")
    return command_line("corpus", "demo", db, "--instrument", name, "-o", output)


def _heading(subject: Subject) -> str:
    """Say which kind of sound the notes were taken for, since a wrong guess spoils them all."""
    kind = "stroke" if subject.is_kit else "struck note" if subject.struck else "sustained note"
    return f"{subject.name}, from {counted(len(subject.notes), kind)} of yours:"


def _next_step(db: Path, subject: Subject) -> list[str]:
    from phrase._etude.parts import part_for

    named = ["--instrument", subject.name]
    if subject.is_kit:
        command = command_line("corpus", "add", db, "FOLDER", *named)
        return ["Put the files in a folder, and add it:", f"  {command}"]
    part = part_for(subject.name)
    if not part or (part.lowest, part.highest) != (subject.lowest, subject.highest):
        named += ["--range", f"{pitch_name(subject.lowest)}-{pitch_name(subject.highest)}"]
    command = command_line("corpus", "etude", db, *named, "-o", _unused_study(db))
    return ["For a study of what is missing:", f"  {command}"]


def _unused_study(db: Path) -> Path:
    """Return a name that no file or take has, in the manual's `takes` folder if there is one."""
    from phrase_corpus.store.reader import Corpus

    folder = db.parent / "takes" if (db.parent / "takes").is_dir() else db.parent
    with Corpus(db) as corpus:
        taken = {entry.name for entry in corpus.recordings()}
    taken |= {path.stem for path in folder.glob("study*")}
    return next(folder / f"study{n}.musicxml" for n in count(1) if f"study{n}" not in taken)
