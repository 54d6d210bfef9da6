"""Options that several commands share."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)


def _instruments(_context: object, _option: object, values: tuple[str, ...]) -> dict[str, str]:
    return {part.strip(): name.strip() for part, _, name in (v.rpartition("=") for v in values)}


def _rules(_context: object, _option: object, values: tuple[str, ...]) -> dict[str, float]:
    rules = {}
    for value in values:
        name, _, quantity = value.partition("=")
        try:
            rules[name.strip()] = float(quantity)
        except ValueError:
            raise click.BadParameter(f"'{value}' is not NAME=K, as in breath=1.5") from None
    return rules


def _bars(_context: object, _option: object, value: str | None) -> tuple[int, int | None] | None:
    if value is None:
        return None
    match = re.fullmatch(r"(\d{1,9})(-(\d{1,9})?)?", value.replace(" ", ""))
    if not match:
        raise click.BadParameter(f"'{value}' is not a range of bars, such as 9-16, 9- or 9")
    first, dash, last = match.groups()
    return int(first), int(last) if last else None if dash else int(first)


corpora_option = click.option(
    "--corpus",
    "corpora",
    type=PATH,
    multiple=True,
    metavar="DB",
    help="Your own corpus, used before the built-in one. Repeatable.",
)

instruments_option = click.option(
    "--instrument",
    "instruments",
    multiple=True,
    callback=_instruments,
    metavar="[PART=]NAME|FILE.toml",
    help="Play a part (by name or number), or every part, on NAME or a physical model. Repeatable.",
)

jobs_option = click.option(
    "--jobs", type=click.IntRange(1), metavar="N", help="Cores to use.  [default: all]"
)

cluster_option = click.option(
    "--cluster", metavar="ADDRESS", help="Work on the Dask scheduler there, as in tcp://HOST:8786."
)


def _by_part(
    _context: object, option: click.Parameter, values: tuple[str, ...]
) -> dict[str, float]:
    try:
        return {
            part.strip(): float(w) for part, _, w in (value.rpartition("=") for value in values)
        }
    except ValueError:
        raise click.BadParameter(f"it must be {option.metavar}, as in Oboe=1") from None


prefer_option = click.option(
    "--prefer",
    multiple=True,
    callback=_by_part,
    metavar="PART=WEIGHT",
    help="When detail must go, rank a part as if it were WEIGHT times as strong. Repeatable.",
)

backend_option = click.option(
    "--backend",
    default="auto",
    metavar="NAME",
    help="How the sound is made: auto, additive, resonance, wavetable or sample.",
)

room_option = click.option(
    "--room",
    default="auto",
    metavar="NAME|FILE.wav",
    help="auto, studio, chamber, hall, church, none, or an impulse response.",
)


def stacked(*options: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _quality(
    _context: object, _option: object, values: tuple[str, ...]
) -> dict[str, dict[int | str, float]]:
    try:
        return {
            part.strip(): {
                "all" if count.strip() == "all" else int(count): float(value)
                for count, _, value in (option.partition(":") for option in options.split(","))
            }
            for part, _, options in (value.rpartition("=") for value in values)
        }
    except ValueError:
        raise click.BadParameter("it must be like Oboe=all:900,12:700,4:100") from None


detail_options = stacked(
    click.option(
        "--strategy",
        metavar="masking|amplitude|sum",
        help="How partials are ranked when some must go.",
    ),
    prefer_option,
    click.option(
        "--quality",
        multiple=True,
        callback=_quality,
        metavar="PART=PARTIALS:VALUE,...",
        help="A part's options when detail must go, and what each is worth to you. Repeatable.",
    ),
    click.option(
        "--oscillators", type=int, metavar="N", help="Play held notes from 2 to 5 wavetables each."
    ),
)


def only_given(options: dict[str, Any]) -> dict[str, Any]:
    """Leave out what the user did not type, so that a plan's own settings can stand."""
    source = click.get_current_context().get_parameter_source
    return {n: v for n, v in options.items() if source(n) != click.core.ParameterSource.DEFAULT}


def performance_options(command: _Command) -> _Command:
    for option in reversed(
        [
            corpora_option,
            instruments_option,
            click.option(
                "--style",
                metavar="NAME|FILE.toml",
                help="How to interpret: a style that `phrase rules` lists, or your own file.",
            ),
            click.option(
                "--rule",
                "rules",
                multiple=True,
                callback=_rules,
                metavar="NAME=K",
                help="A rule's quantity: 0 is off and 1 is normal. Repeatable.",
            ),
            click.option(
                "--tempo",
                metavar="FACTOR|BPM",
                help="A factor such as 0.8 or 80%, or the opening's beats a minute, such as 96.",
            ),
            click.option(
                "--seed", default=0, metavar="N", help="Another number gives another take."
            ),
            click.option(
                "--level",
                multiple=True,
                callback=_by_part,
                metavar="PART=DB",
                help="Make a part louder or softer, from -60 to 12. Repeatable.",
            ),
            click.option(
                "--pan",
                multiple=True,
                callback=_by_part,
                metavar="PART=PLACE",
                help="Place a part, from -1 at the left to 1 at the right. Repeatable.",
            ),
            click.option("--bars", callback=_bars, metavar="A-B", help="Only these bars."),
            click.option(
                "--chords/--no-chords",
                default=None,
                help="Play chord symbols.  [default: where no accompaniment is written]",
            ),
            click.option("--tune", metavar="NUMBER|TITLE", help="Which tune of an ABC book."),
            click.option(
                "--repeats/--no-repeats",
                default=True,
                help="Without repeats, a passage is played once, with its last ending.",
            ),
        ]
    ):
        command = option(command)
    return command
