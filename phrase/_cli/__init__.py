"""The `phrase` command. Each subcommand is a thin layer over the public API."""

from __future__ import annotations

import gc
import io
import os
import signal
import sys

import click

import phrase
from phrase._cli import audition, corpora, expanding, gallery, live, model, patch, rules, scores
from phrase._cli.terminal import complain, show_notices

_SWITCH_S = 0.0005  # so that a thread between two kernels does not wait long for the interpreter
_OBJECTS_A_COLLECTION = 200_000  # imports and parsers make many, and hardly any garbage


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(phrase.__version__, prog_name="phrase")
def cli() -> None:
    """Play a score as a musician would.

    \b
    Example:
      phrase render quartet.musicxml -o quartet.wav
    """


for command in (
    scores.render,
    scores.perform,
    scores.plan,
    gallery.gallery,
    live.play,
    live.live,
    audition.audition,
    model.model,
    patch.patch,
    rules.rules,
    corpora.instruments,
    corpora.corpus,
):
    cli.add_command(command)


def main() -> None:
    # Exit by an exception on these signals, so that unfinished files are removed.
    for name in ("SIGTERM", "SIGBREAK"):  # Windows has the second, for Ctrl-Break
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, _frame: sys.exit(128 + number))
    if isinstance(sys.stdout, io.TextIOWrapper):  # a code page lacks most of the world's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin on our cores
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    sys.setswitchinterval(_SWITCH_S)
    status = run(sys.argv[1:])
    gc.freeze()  # skips the garbage collection at exit, which takes a tenth of a second
    sys.exit(status)


def run(arguments: list[str]) -> int:
    """Run a command line and return its exit status."""
    try:
        if not expanding.SHELL_EXPANDS:
            arguments = list(expanding.expanded(arguments, cli))
        with show_notices():
            return int(cli.main(arguments, "phrase", standalone_mode=False) or 0)
    except phrase.PhraseError as error:
        complain(str(error))
        return 1
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 2
    except click.ClickException as error:
        complain(error.format_message())
        return error.exit_code
    except click.Abort:
        complain("interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
