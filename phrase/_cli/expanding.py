"""Expand `~` and wildcards on Windows, whose shells leave that to each program.

Click can do it too, but it takes `[live]` in a file's name for a pattern, and expands the values
of options, so that `-o *.wav` would overwrite a recording.
"""

from __future__ import annotations

import glob
import os
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import click

from phrase._errors import PhraseError

SHELL_EXPANDS = sys.platform != "win32"

#: Also after an equals sign, as in `--instrument Oboe=~/reed.toml`.
_HOME = re.compile(r"(?:^|(?<==))~(?=$|[/\\])")
#: No file on Windows has one of these in its name.
_WILDCARD = re.compile(r"[*?]")


def expanded(words: Sequence[str], command: click.Command) -> Iterator[str]:
    """Yield a command line with the home folder in it, and the files that its paths match."""
    place, is_value, options_ended = 0, False, False
    for typed in words:
        word = _HOME.sub(lambda _: str(Path.home()), typed)
        if is_value:
            is_value = False
        elif word.startswith("-") and not options_ended:
            is_value, options_ended = _takes_value(command, word), word == "--"
        elif isinstance(command, click.Group):
            command = command.commands.get(word, command)
        else:
            place += 1
            if _takes_path(command, place) and _WILDCARD.search(os.path.splitdrive(word)[1]):
                yield from _matches(word)
                continue
        yield word


def _takes_value(command: click.Command, flag: str) -> bool:
    options = [each for each in command.params if isinstance(each, click.Option)]
    return any(flag in option.opts and not option.is_flag for option in options)


def _takes_path(command: click.Command, place: int) -> bool:
    """Places count from 1, and the last argument takes all the words that are left."""
    arguments = [each for each in command.params if isinstance(each, click.Argument)][:place]
    return bool(arguments) and isinstance(arguments[-1].type, click.Path)


def _matches(pattern: str) -> list[str]:
    # Path.glob takes no absolute pattern, and would find hidden files.
    found = sorted(glob.glob(pattern.replace("[", "[[]"), recursive=True))  # noqa: PTH207
    if not found:
        raise PhraseError(f"{pattern}: no file matches")
    return [f"./{name}" if name.startswith("-") else name for name in found]
