"""The line that reports a finished render."""

from __future__ import annotations

import phrase


def summary(made: phrase.Rendering) -> str:
    minutes, seconds = divmod(round(made.duration_s), 60)
    joins = "" if made.recorded_joins is None else f", {made.recorded_joins:.0%} recorded joins"
    return f"Wrote {made.path} ({minutes}:{seconds:02}, peak {made.peak_db:.1f} dBFS{joins})"
