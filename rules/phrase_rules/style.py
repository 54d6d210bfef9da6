"""Styles: TOML files that give each rule a quantity."""

from __future__ import annotations

import difflib
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

from phrase_rules.errors import StyleError
from phrase_rules.music import Period
from phrase_rules.registry import BUILT_IN, is_rule, rule_names

FORMAT_VERSION = 1
#: This is already grotesque, so anything larger is a mistake, such as a percentage.
LARGEST_QUANTITY = 10.0

_FOLDER = Path(__file__).with_name("styles")
_KEYS = ("version", "description", "extends", "period", "rules")
_PERIODS = {period.name.lower(): period for period in Period if period != Period.UNKNOWN}


@dataclass(frozen=True)
class Style:
    description: str
    quantities: Mapping[str, float]  # by rule; one that is missing is off
    period: Period | None = None  # None leaves it to the score

    def adjusted(self, quantities: Mapping[str, object]) -> Style:
        """This style with some quantities replaced."""
        checked = {name: _checked(name, value) for name, value in quantities.items()}
        return replace(self, quantities={**self.quantities, **checked})


def style_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def load_style(style: str | Path, *, decode: Callable[[bytes], str] = bytes.decode) -> Style:
    """Read a built-in style by its name, or a user's by its path, as UTF-8 or through `decode`."""
    path = Path(style)
    if style in style_names():
        path = _FOLDER / f"{style}.toml"
    elif isinstance(style, str) and path.suffix.lower() != ".toml" and len(path.parts) < 2:
        raise StyleError(f"{_unknown('style', style, style_names())}, or a .toml file")
    try:
        return _from_table(tomllib.loads(decode(path.read_bytes())))
    except OSError as error:
        raise StyleError(f"{path}: cannot read the style: {error.strerror}") from error
    except ValueError as error:
        cause = "it is not text in UTF-8 or UTF-16" if isinstance(error, UnicodeError) else error
        raise StyleError(f"{path}: not a TOML style file: {cause}") from error
    except StyleError as error:
        raise StyleError(f"{path}: {error}") from error


def _from_table(table: dict[str, Any]) -> Style:
    version = table.get("version")
    if type(version) is not int or version < 1:
        raise StyleError(f"a style must begin with the line: version = {FORMAT_VERSION}")
    if version > FORMAT_VERSION:
        raise StyleError(
            f"the style has version {version} and this phrase reads up to {FORMAT_VERSION}; "
            "upgrade phrase"
        )
    for key in table:
        if key in BUILT_IN:
            raise StyleError(f"{key} must come under a [rules] line")
        if key not in _KEYS:
            raise StyleError(_unknown("key", key, _KEYS))
    quantities = table.get("rules", {})
    if not isinstance(quantities, dict):
        raise StyleError("rules must be a table: [rules], then lines such as breath = 1.0")
    base = Style("", {})
    if "extends" in table:
        if table["extends"] not in style_names():
            raise StyleError(_unknown("style to extend", table["extends"], style_names()))
        base = load_style(table["extends"])
    if "period" in table:
        if table["period"] not in list(_PERIODS):
            raise StyleError(_unknown("period", table["period"], _PERIODS))
        base = replace(base, period=_PERIODS[table["period"]])
    return replace(base, description=str(table.get("description", ""))).adjusted(quantities)


def _checked(name: str, value: object) -> float:
    if not is_rule(name):
        hint = _hint(name, rule_names())
        raise StyleError(f"unknown rule {name!r}{hint}; `phrase rules` lists them")
    limit = LARGEST_QUANTITY
    if (
        isinstance(value, Real)
        and not (isinstance(value, bool) or value < -limit)
        and value <= limit
    ):
        return float(value)
    raise StyleError(
        f"the quantity of {name} must be a number from {-limit:g} to {limit:g}, not {value!r}"
    )


def _unknown(kind: str, name: object, known: Iterable[str]) -> str:
    choices = list(known)
    return f"unknown {kind} {name!r}{_hint(name, choices)}; choose from {', '.join(choices)}"


def _hint(name: object, choices: list[str]) -> str:
    close = difflib.get_close_matches(str(name).lower(), choices, n=1)
    return f" (did you mean {close[0]}?)" if close else ""
