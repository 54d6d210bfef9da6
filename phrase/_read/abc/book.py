"""The tunes of an ABC file, and the choice among them."""

from __future__ import annotations

import re
from typing import NamedTuple

from phrase._casting.names import plain
from phrase._read.problems import Unreadable

_LISTED = 5  # more would not fit a line


class Entry(NamedTuple):
    number: str
    title: str
    composer: str
    text: str  # after the fields of the file's own header


def tunes_of(text: str) -> list[Entry]:
    header, *tunes = re.split(r"(?m)^(?=X:)", "\n".join(text.splitlines()) + "\n")
    shared = "".join(re.findall(r"(?m)^(?:[LMU]:|%%MIDI|I: ?MIDI).*\n", header)) if tunes else ""
    return [
        Entry(_field("X", tune), _field("T", tune), _field("C", tune), shared + tune)
        for tune in tunes or [header]
    ]


def chosen(tunes: list[Entry], tune: int | str | None) -> Entry:
    """Choose a tune by its X: number, or else by its title or a part of that."""
    if tune is None:
        return tunes[0]
    wanted = plain(str(tune)).strip()
    found = [each for each in tunes if each.number.lstrip("0") == wanted.lstrip("0")][:1]
    found = found or [each for each in tunes if plain(each.title) == wanted][:1]
    if not wanted.isdecimal():
        found = found or [each for each in tunes if wanted in plain(each.title)]
    if len(found) == 1:
        return found[0]
    among = found or tunes
    listed = "; ".join(f"{each.number} {each.title[:40]}".strip() for each in among[:_LISTED])
    more = f"; and {len(among) - _LISTED} more" * (len(among) > _LISTED)
    cause = "several tunes are" if found else "no tune is numbered or"
    raise Unreadable(f"{cause} called {str(tune)[:40]!r}: choose from {listed}{more}")


def _field(name: str, tune: str) -> str:
    found = re.search(rf"(?m)^{name}:([^%\n]*)", tune)
    return found[1].strip() if found else ""
