"""`phrase.instruments`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from phrase._pipeline import open_library
from phrase._values.options import AnyPath


@dataclass(frozen=True, kw_only=True)
class Instrument:
    """Something that can be played. Pitches are sounding MIDI numbers."""

    name: str
    lowest: int
    highest: int
    sustains: bool  # False for a struck or plucked sound
    recorded_notes: int
    corpus: Path | None  # None for what comes with phrase


def instruments(corpora: AnyPath | Sequence[AnyPath] = ()) -> list[Instrument]:
    """List the instruments that can be played, with your own first.

    Args:
        corpora: Your own corpus files, to list beside the built-in one.

    Example:
        print([each.name for each in phrase.instruments() if each.sustains])
    """
    with open_library(corpora) as library:
        return [
            Instrument(
                name=name,
                lowest=instrument.lowest,
                highest=instrument.highest,
                sustains=instrument.sustains,
                recorded_notes=library.holdings[name].notes,
                corpus=None if library.is_shipped(name) else library.corpus(name).path,
            )
            for name, instrument in library.instruments.items()
        ]
