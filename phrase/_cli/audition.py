"""`phrase audition`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from phrase._cli.options import instruments_option
from phrase._cli.terminal import say


@click.command()
@click.argument("score", required=False, type=click.Path(path_type=Path))
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="Listen on this port.  [default: any free one]",
)
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@click.option(
    "--corpus",
    "corpora",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="DB",
    help="A corpus to offer before the built-in one. Repeatable.",
)
@instruments_option
def audition(score: Path | None, port: int, no_browser: bool, **options: Any) -> None:
    """Hear, compare and shape phrases in the browser.

    \b
    Example:
      phrase audition scores/nachtmusik.musicxml
    """
    from phrase._audition.server import serve
    from phrase._values.options import ScoreOptions

    def announce(address: str) -> None:
        say(f"Auditioning at {address} (Ctrl-C stops)")
        if not no_browser:
            import webbrowser

            webbrowser.open(address)

    serve(score, ScoreOptions(**options), port, announce)
