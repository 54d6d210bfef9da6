"""An instrument's coverage in words, with a chart for the terminal."""

from __future__ import annotations

import numpy as np

from phrase_corpus.pitch_names import pitch_name
from phrase_corpus.tools.coverage import (
    DYNAMICS,
    JOIN_KINDS,
    Coverage,
    join_share,
    join_use,
    within_reach,
)
from phrase_synth.grid import Indices

KEY = (
    "Each column is a semitone.  # recorded   + a recording is near enough   . missing\n"
    "Digits are the tenths of the joins from that pitch that are covered, and * is all."
)

_MARGIN = 15  # columns
_COLUMNS = 60  # five octaves, which with the margin fit 80 columns


def facts(coverage: Coverage) -> dict[str, str]:
    lowest, highest = coverage.range
    a_hz = 440 * 2 ** (coverage.tuning_cents / 1200)
    found = {
        "recordings": f"{coverage.recordings} ({coverage.duration_s / 60:.1f} minutes)",
        "notes": f"{coverage.notes.sum()}, {'struck' if coverage.struck else 'sustained'}",
        "range": f"{pitch_name(lowest)} to {pitch_name(highest)}",
        "tuning": f"{coverage.tuning_cents:+z.0f} cents (A = {a_hz:.1f} Hz)",
        "dynamics": _counts(DYNAMICS, coverage.dynamics.sum(1)),
    }
    if not coverage.struck:
        found["played"] = ", ".join(f"{n} {word}" for word, n in coverage.articulations.items())
        share = join_share(coverage.joins, lowest, highest)
        counts = _counts(JOIN_KINDS, coverage.joins.sum((1, 2)))
        found["joins"] = f"{counts}; {share:.0%} of the range's joins are covered"
    return found


def note_rows(coverage: Coverage) -> dict[str, Indices]:
    """Return, by pitch, 2 where such a note is recorded, 1 where one is in reach, and else 0."""
    rows = dict(zip(DYNAMICS[::-1], coverage.dynamics[::-1], strict=True))
    if not coverage.struck:
        rows |= {"long": coverage.long_notes, "short": coverage.short_notes}
        rows |= {"fast": coverage.fast_notes, "attack": coverage.attacks}
        rows |= {"release": coverage.releases}
    return {name: grades(counts) for name, counts in rows.items()}


def grades(counts: Indices) -> Indices:
    return (counts > 0).astype(np.int64) + within_reach(counts)


def summary(coverage: Coverage) -> list[str]:
    lowest, highest = coverage.range
    rows = {name: "".join(".+#"[n] for n in row) for name, row in note_rows(coverage).items()}
    if not coverage.struck:
        use = join_use(lowest, highest)
        share = (use * within_reach(coverage.joins)).sum(1) / np.maximum(use.sum(1), 1e-9)
        for kind, row in zip(JOIN_KINDS, share, strict=True):
            rows[kind] = "".join(".123456789*"[int(10 * part + 1e-6)] for part in row)
    lines = [coverage.instrument, *(_line(*fact) for fact in facts(coverage).items())]
    for first in range(lowest, highest + 1, _COLUMNS):
        end = min(first + _COLUMNS, highest + 1)
        lines += ["", _line("", _ruler(first, end))]
        lines += [_line(name, row[first:end]) for name, row in rows.items()]
    return lines


def _counts(names: tuple[str, ...], counts: Indices) -> str:
    return ", ".join(f"{count} {name}" for name, count in zip(names, counts, strict=True))


def _line(name: str, text: str) -> str:
    return f"  {name}".ljust(_MARGIN) + text


def _ruler(first: int, end: int) -> str:
    ruler = pitch_name(first)
    for pitch in range(first + len(ruler) + 1, end):
        if pitch % 12 == 0:
            ruler = ruler.ljust(pitch - first) + pitch_name(pitch)
    return ruler
