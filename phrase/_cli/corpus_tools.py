"""Commands that inspect, mend and extend a corpus."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import click

from phrase._cli.options import PATH
from phrase._cli.terminal import counted, plain, progress_bar, say
from phrase._errors import PhraseError, plain_errors
from phrase._output.durations import clock_time
from phrase._values.detail import OSCILLATORS
from phrase_corpus.pitch_names import pitch_in, pitch_name

_PITCH = r"(\d{1,3}|[a-g][#♯b♭]?\d)"
_LOWEST, _HIGHEST = 12, 120  # C0 and C9
_MINUTES = (0.25, 20)

_db_argument = click.argument("db", type=PATH)


def _show(lines: list[str]) -> None:
    for line in lines:
        click.echo(plain(line))


def _note_ids(_context: object, _option: object, value: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,18})(?:-(\d{1,18}))?", value)
    if not match:
        raise click.BadParameter(f"'{value}' is not a note's id or a run of them, such as 12-15")
    return int(match[1]), int(match[2] or match[1])


def _pitches(_context: object, _option: object, value: str | None) -> tuple[int, int] | None:
    if value is None:
        return None
    match = re.fullmatch(f"{_PITCH}-{_PITCH}", value.replace(" ", ""), re.IGNORECASE)
    ends = match.groups() if match else ("0", "0")
    low, high = (int(end) if end.isdecimal() else pitch_in(end) or 0 for end in ends)
    if not _LOWEST <= low < high <= _HIGHEST:
        raise click.BadParameter(f"'{value}' is not a rising range within C0-C9, such as G3-E6")
    return low, high


def _minutes(_context: object, _option: object, value: float) -> float:
    if not _MINUTES[0] <= value <= _MINUTES[1]:
        raise click.BadParameter(f"{value:g} is not from {_MINUTES[0]} to {_MINUTES[1]}")
    return value


@click.command()
@_db_argument
@plain_errors()
def notes(db: Path) -> None:
    """List every note as CSV, on standard output.

    \b
    Example:
      phrase corpus notes mine.db > notes.csv
    """
    from phrase._match.proving import prove
    from phrase_corpus.store.reader import Corpus
    from phrase_corpus.tools.table import notes_csv

    with Corpus(db) as corpus:
        for text in notes_csv(corpus, prove):
            click.echo(text.encode(), nl=False)


@click.command()
@_db_argument
@click.option("--instrument", metavar="NAME", help="Only this instrument.")
@click.option("-o", "--output", type=PATH, metavar="PICTURE.png", help="Also draw the coverage.")
@plain_errors()
def info(db: Path, instrument: str | None, output: Path | None) -> None:
    """Show which pitches, joins and dynamics are covered.

    \b
    Example:
      phrase corpus info mine.db -o coverage.png
    """
    from phrase._export.corpus import export_picture
    from phrase_corpus.store.reader import Corpus
    from phrase_corpus.tools.coverage import coverage_of
    from phrase_corpus.tools.naming import find_instrument
    from phrase_corpus.tools.summary import KEY, summary

    with Corpus(db) as corpus:
        names = corpus.holdings() if instrument is None else [find_instrument(corpus, instrument)]
        coverages = [coverage_of(corpus, name) for name in names]
    if output and not coverages:
        raise PhraseError(f"{db}: holds no recordings to draw")
    if output:
        export_picture(coverages, output)
    for coverage in coverages:
        _show([*summary(coverage), ""])
    _show(KEY.splitlines() if coverages else [f"{db} holds no recordings"])
    if output:
        say(f"Wrote {output}")


@click.command()
@_db_argument
@plain_errors()
def check(db: Path) -> None:
    """Look for damage, suspect notes and gaps in the range.

    \b
    Example:
      phrase corpus check mine.db
    """
    from phrase._match.proving import prove
    from phrase_corpus.store.reader import Corpus
    from phrase_corpus.tools import checking

    with Corpus(db) as corpus, progress_bar("Checking") as progress:
        found = checking.check(corpus, prove, progress)
    _show(found.suspects + found.gaps + found.damage)
    if found.damage:
        raise PhraseError(
            f"{db}: damaged in {counted(len(found.damage), 'place')};"
            " restore a copy, or remove those recordings and add them again"
        )
    say(
        f"{db} is intact: {counted(found.notes, 'note')}, {len(found.suspects)} suspect"
        + (f" ({found.set_aside} not played)," if found.set_aside else ",")
        + f" {counted(len(found.gaps), 'gap')} in the range"
    )


@click.command()
@_db_argument
@click.argument("recording")
@click.option("-o", "--output", type=PATH, metavar="DIR", help="Write its audio and labels here.")
@click.option("--labels", type=PATH, metavar="FILE", help="Analyse it again with these labels.")
@plain_errors()
def edit(db: Path, recording: str, output: Path | None, labels: Path | None) -> None:
    """Export a recording's labels for Audacity, or read them back.

    \b
    Examples:
      phrase corpus edit mine.db take1 -o fix
      phrase corpus edit mine.db take1 --labels fix/take1.txt
    """
    from phrase._export.corpus import export_for_editing
    from phrase_corpus.tools.editing import correct_labels

    if output and not labels:
        audio, text = export_for_editing(db, recording, output)
        say(f"Wrote {audio} and {text}; correct the labels, then read them back with --labels")
    elif labels and not output:
        counts = correct_labels(db, recording, labels)
        if counts:
            say(f"{recording} now has {counted(counts[1], 'note')}; it had {counts[0]}")
        else:
            say(f"{labels} holds no change to {recording}")
    else:
        raise click.UsageError("give either -o DIR to export labels or --labels FILE to read them")


@click.command()
@_db_argument
@click.argument("recordings", nargs=-1, metavar="[RECORDING]...")
@click.option("--instrument", metavar="NAME", help="Remove every recording of this instrument.")
@plain_errors()
def remove(db: Path, recordings: tuple[str, ...], instrument: str | None) -> None:
    """Remove recordings by name, or a whole instrument.

    \b
    Examples:
      phrase corpus remove mine.db take1 take2
      phrase corpus remove mine.db --instrument oboe
    """
    from phrase_corpus.tools.removing import remove_instrument, remove_recordings

    if bool(recordings) == (instrument is not None):
        raise click.UsageError("name either the recordings to remove or an --instrument")
    if instrument is None:
        removed = remove_recordings(db, recordings)
    else:
        removed = remove_instrument(db, instrument)
    say(f"Removed {counted(len(removed), 'recording')} from {db}")


@click.command()
@_db_argument
@click.argument("unit", callback=_note_ids, metavar="NOTE[-NOTE]")
@click.option("-o", "--output", required=True, type=PATH, metavar="OUT", help="Audio, or a .sdif.")
@plain_errors()
def export(db: Path, unit: tuple[int, int], output: Path) -> None:
    """Write a note, or a run of notes, as it was recorded.

    NOTE is an id, as `notes` and `check` print it.

    \b
    Example:
      phrase corpus export mine.db 12-15 -o unit.wav
    """
    from phrase._export.corpus import export_unit

    export_unit(db, *unit, output)
    say(f"Wrote {output}")


@click.command()
@_db_argument
@click.option("--instrument", required=True, metavar="NAME", help="What will be recorded.")
@click.option("-o", "--output", required=True, type=PATH, metavar="OUT", help="A .musicxml file.")
@click.option(
    "--range",
    "pitches",
    callback=_pitches,
    metavar="LOW-HIGH",
    help="Sounding pitches, such as G3-E6.  [default: the instrument's usual range]",
)
@click.option(
    "--minutes", default=2.5, callback=_minutes, show_default=True, metavar="N", help="Its length."
)
@click.option(
    "--kind",
    type=click.Choice(["sustained", "struck"]),
    help="The kind of sound.  [default: as DB or the name has it]",
)
@plain_errors()
def etude(db: Path, output: Path, **options: Any) -> None:
    """Write a study that covers what DB lacks. DB need not exist.

    \b
    Example:
      phrase corpus etude mine.db --instrument oboe -o takes/study1.musicxml
    """
    from phrase._etude.etude import write_etude

    done = write_etude(db, output, **options)
    span = f"{pitch_name(done.lowest)} to {pitch_name(done.highest)}"
    if not done.coverage.notes.any():
        say(f"{db} has no {done.coverage.instrument} yet, so this is a first study")
    say(f"Wrote {output} ({clock_time(done.study.duration_s)}, sounding {span})")
    if not done.study.struck:
        before, after = done.join_shares()
        say(f"It would take the joins covered in that range from {before:.0%} to {after:.0%}")
    say(f"Record it as {output.with_suffix('.wav')}, so that `phrase corpus add` finds the score")


@click.command()
@_db_argument
@click.option(
    "-o", "--output", required=True, type=PATH, metavar="SMALL.db", help="The new corpus."
)
@click.option("--instrument", metavar="NAME", help="Only this instrument.")
@click.option(
    "--oscillators",
    type=click.IntRange(OSCILLATORS[0], OSCILLATORS[-1]),
    default=4,
    show_default=True,
    metavar="N",
    help="Tables that sound at once in a note.",
)
@plain_errors()
def compact(db: Path, output: Path, instrument: str | None, oscillators: int) -> None:
    """Write a small copy that keeps wavetables and noise, and no audio.

    \b
    Example:
      phrase corpus compact mine.db -o small.db
    """
    from phrase._export.corpus import export_compact

    with progress_bar("Fitting") as progress:
        export_compact(db, output, instrument, oscillators, progress or (lambda _: None))
    size = output.stat().st_size
    say(f"Wrote {output} ({size / 1e6:.2f} MB, {size / db.stat().st_size:.1%} of {db})")


COMMANDS = (notes, info, check, edit, remove, export, etude, compact)
