"""A `Score` as bytes for the cache: a line of JSON, then the raw columns."""

from __future__ import annotations

import json
import sys
from functools import cache
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase import _cache
from phrase._values.score import BAR, NODE, NOTE, NOTE_NODE, PAUSE, SPAN, VOICE_NODE, Part, Score
from phrase._values.sheet import Key, Lyric, Marker, Metre, Sheet
from phrase_corpus import text

_SCORE_COLUMNS = {"notes": NOTE, "bars": BAR, "tempo_qpm": NODE, "pauses": PAUSE}
_SCORE_COLUMNS |= {"tempo_guess": NODE}
_PART_COLUMNS = {"dynamics_db": NODE, "volume_db": NODE, "bend_cents": NODE, "pedal": SPAN}
_PART_COLUMNS |= {"dry": SPAN, "words": NODE, "note_curves": NOTE_NODE}
_PART_COLUMNS |= {"voice_dynamics_db": VOICE_NODE}


@cache
def reader_version() -> bytes:
    """Changes whenever the same file could be read differently."""
    package = Path(__file__).parents[1]
    sources = [
        *(package / "_values" / name for name in ("score.py", "sheet.py")),
        Path(text.__file__),
    ]
    for folder in ("_read", "_casting"):
        sources += sorted((package / folder).rglob("*.py"))
    pieces = [sys.byteorder.encode(), *(path.read_bytes() for path in sources)]
    for library in ("mido", "music21", "ly"):
        # Asking a library for its version would import it, so take the time it was installed.
        spec = find_spec(library)
        if spec and spec.origin:
            pieces.append(f"{spec.origin} {Path(spec.origin).stat().st_mtime_ns}".encode())
    return _cache.key_of(pieces).encode()


def to_bytes(score: Score) -> bytes:
    arrays = [getattr(score, name) for name in _SCORE_COLUMNS]
    arrays += [getattr(part, name) for part in score.parts for name in _PART_COLUMNS]
    header = {
        "rows": [len(array) for array in arrays],
        "parts": [(part.name, part.pan, part.label) for part in score.parts],
        "instruments": score.instruments,
        "durations_played": score.durations_played,
        "performed": score.performed,
        "notices": score.notices,
        "title": score.title,
        "composer": score.composer,
        "sheet": vars(score.sheet),
    }
    return b"".join([json.dumps(header).encode(), b"\n", *(array.tobytes() for array in arrays)])


def from_bytes(entry: bytes) -> Score:
    file = BytesIO(entry)
    header = json.loads(file.readline())
    rows = iter(header["rows"])

    def columns(types: dict[str, np.dtype[np.void]]) -> dict[str, NDArray[np.void]]:
        return {
            name: np.frombuffer(file.read(next(rows) * dtype.itemsize), dtype).copy()
            for name, dtype in types.items()
        }

    arrays = columns(_SCORE_COLUMNS)
    return Score(
        name="",
        parts=tuple(
            Part(name, pan=pan, label=label, **columns(_PART_COLUMNS))
            for name, pan, label in header["parts"]
        ),
        instruments=tuple(header["instruments"]),
        durations_played=header["durations_played"],
        performed=header["performed"],
        notices=tuple(header["notices"]),
        title=header["title"],
        composer=header["composer"],
        sheet=_sheet(header["sheet"]),
        **arrays,
    )


def _sheet(kept: dict[str, Any]) -> Sheet:
    return Sheet(
        kept["title"],
        kept["composer"],
        tuple(map(Metre._make, kept["metres"])),
        tuple(map(Key._make, kept["keys"])),
        tuple(map(Marker._make, kept["markers"])),
        tuple(map(Lyric._make, kept["lyrics"])),
    )
