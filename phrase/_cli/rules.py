"""`phrase rules`."""

from __future__ import annotations

import click

from phrase._cli.terminal import plain
from phrase._errors import PhraseError


@click.command()
@click.option(
    "--style",
    default="default",
    metavar="NAME|FILE.toml",
    help="Show this style's quantities.  [default: default]",
)
def rules(style: str) -> None:
    """List and explain the styles and the rules.

    \b
    Example:
      phrase rules --style romantic
    """
    from rich.console import Console
    from rich.table import Column, Table

    from phrase._perform.styles import read_style
    from phrase_rules.errors import StyleError
    from phrase_rules.registry import explanation, rule_names
    from phrase_rules.style import style_names

    try:
        quantities = read_style(style).quantities
    except StyleError as error:
        raise PhraseError(str(error)) from error
    styles = Table(Column("Style", no_wrap=True), "Plays", box=None)
    for name in style_names():
        styles.add_row(name, read_style(name).description)
    table = Table(Column("Rule", no_wrap=True), Column("K", justify="right"), "Does", box=None)
    for name in rule_names():
        try:
            does = explanation(name)
        except StyleError as error:
            does = str(error)
        table.add_row(plain(name), f"{quantities.get(name, 0):g}", plain(does))
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(styles, "", table, "")
    console.print(
        f"K is the quantity in {plain(style)}. Set it with --rule NAME=K, from -10 to 10:"
        " 0 is off, 1 is normal, and a negative one inverts the rule."
    )
