"""What a render made, as the caller gets it."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phrase._output.durations import clock_time


@dataclass(frozen=True, kw_only=True)
class Rendering:
    """What `render` made."""

    path: Path | None
    stems: tuple[Path, ...]
    rate: int
    duration_s: float
    peak_db: float  # re full scale
    recorded_joins: float | None  # their share, borrowed ones included; None with no join
    notices: tuple[str, ...]
    reused_s: float = 0.0  # of the audio, that was copied from an earlier render
    own_notes: float | None = None  # of the notes of your own instruments, the share not filled in
    borrowed_joins: float | None = None  # the share of all joins that built-in gestures play
    _blocks: tuple[NDArray[np.float32], ...] = field(repr=False, compare=False)

    def audio(self) -> NDArray[np.float32]:
        """Return the sound as (samples, 2), from the file if one was written."""
        if self.path is None:
            return np.concatenate([block.T for block in self._blocks])
        import soundfile

        with self.path.open("rb") as stream:
            return np.asarray(soundfile.read(stream, dtype="float32")[0])

    def _repr_html_(self) -> str:
        from phrase._output.notebook import player

        return player(self.path, self._blocks, self.duration_s)


def summary(made: Rendering) -> str:
    """The line that reports a finished render."""
    joins = "" if made.recorded_joins is None else f", {made.recorded_joins:.0%} recorded joins"
    if made.borrowed_joins and made.own_notes is not None:
        joins += f", {made.borrowed_joins:.0%} borrowed"
    own = "" if made.own_notes is None else f", {made.own_notes:.0%} your own notes"
    length = clock_time(made.duration_s)
    return f"Wrote {made.path} ({length}, peak {made.peak_db:.1f} dBFS{own}{joins})"
