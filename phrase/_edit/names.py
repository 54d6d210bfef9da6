"""Units by name, RECORDING:NOTE, which outlasts a corpus's row numbers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phrase._match.library import Library


@dataclass(frozen=True)
class UnitNames:
    """One instrument's units."""

    names: list[str]  # by row of Library.notes
    recordings: dict[str, range]  # the rows of each


def unit_names(library: Library, instrument: str) -> UnitNames:
    """Notes count from 1. A later recording of the same name is NAME~2, and so on."""
    titles = {entry.id: entry.name for entry in library.corpus(instrument).recordings()}
    ids, firsts, counts = np.unique(
        library.notes(instrument)["recording_id"], return_index=True, return_counts=True
    )
    recordings: dict[str, range] = {}
    for recording, first, count in zip(ids.tolist(), firsts.tolist(), counts.tolist(), strict=True):
        name, copy = titles[recording], 1
        while name in recordings:
            copy += 1
            name = f"{titles[recording]}~{copy}"
        recordings[name] = range(first, first + count)
    names = [f"{name}:{n + 1}" for name, rows in recordings.items() for n in range(len(rows))]
    return UnitNames(names, recordings)


def recording_of(unit: str) -> str:
    return unit.rpartition(":")[0]
