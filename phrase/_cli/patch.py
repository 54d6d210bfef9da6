"""`phrase patch`, and the options with which other commands steer a patch."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from phrase._cli.options import PATH, stacked
from phrase._cli.terminal import plain, say

if TYPE_CHECKING:
    from phrase._patch.description import Description

_FLAGS = {"settings": "--set", "replay": "--events", "record_events": "--record-events"}


def _settings(_context: object, _option: object, values: tuple[str, ...]) -> Any:
    try:
        return tuple((a.strip(), float(v)) for a, _, v in (each.rpartition("=") for each in values))
    except ValueError:
        raise click.BadParameter("it must be ADDRESS=VALUE, as in /scrub/rate=0.5") from None


steering_options = stacked(
    click.option(
        "--set",
        "settings",
        multiple=True,
        callback=_settings,
        metavar="ADDRESS=VALUE",
        help="Set an inlet of a patch at the start. Repeatable.",
    ),
    click.option(
        "--events", "replay", type=PATH, metavar="FILE", help="Replay a patch's recorded events."
    ),
)


def steered_patch(path: Path, options: dict[str, Any]) -> Description | None:
    """Take the steering out of `options`. Return None if `path` is no patch."""
    from phrase._patch.description import describe, is_patch

    if is_patch(path):
        steering = {name: options.pop(name) for name in ("settings", "replay") if name in options}
        return replace(describe(path), **steering)
    refuse_steering(options)
    return None


def refuse_steering(options: dict[str, Any]) -> None:
    for name, flag in _FLAGS.items():
        if options.pop(name, None):
            raise click.UsageError(f"{flag} is for a single patch")


@click.command()
@click.argument("file", required=False, type=PATH)
def patch(file: Path | None) -> None:
    """Check a patch and list its addresses, or with no file, list the kinds of node.

    \b
    Example:
      phrase patch scores/patches/clusters.toml
    """
    from phrase._patch.listing import address_lines, kind_lines

    lines, whole = address_lines(file) if file else (kind_lines(), True)
    for line in lines:
        click.echo(plain(line))
    if file:
        say(f"{file} is in order" if whole else f"{file} can be played, but has silent nodes")
