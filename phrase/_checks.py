"""Refuse a request that no render could meet."""

from __future__ import annotations

from phrase._errors import PhraseError
from phrase._values.performance import Performance

LONGEST_S = 4 * 3600  # a little more would not fit in a WAV file


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and jobs < 1:
        raise PhraseError(f"jobs must be 1 or more, not {jobs}")


def check_length(performance: Performance) -> None:
    hours = performance.notes["damped_s"].max() / 3600
    if hours * 3600 > LONGEST_S:
        raise PhraseError(
            f"{performance.name}: lasts {hours:.1f} hours, and the limit is {LONGEST_S // 3600};"
            " render it in ranges of bars"
        )
