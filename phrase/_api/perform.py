"""`phrase.perform`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from phrase import _performance
from phrase._files import check_suffix, whole_file
from phrase._perform import write_csv
from phrase._stages import AnyPath, open_library, perform_file, tell


@dataclass(frozen=True, kw_only=True)
class Note:
    """One sounding note. The fields are the columns of `phrase perform`'s CSV."""

    part: str
    instrument: str
    bar: int
    onset_quarter: float
    onset_s: float
    offset_s: float
    pitch: float
    level_db: float
    phrase: int
    join: str


@dataclass(frozen=True, kw_only=True)
class Performance:
    """When, how loudly and how smoothly each note of a score is played."""

    notices: tuple[str, ...]
    _played: _performance.Performance = field(repr=False, compare=False)

    @property
    def duration_s(self) -> float:
        return float(self._played.notes["offset_s"].max())

    def notes(self) -> list[Note]:
        """Return every sounding note, in order of time."""
        played = self._played
        return [
            Note(
                part=played.parts[note["part"]].name,
                instrument=played.instruments[note["instrument"]],
                bar=int(note["bar"]),
                onset_quarter=float(note["onset_quarter"]),
                onset_s=float(note["onset_s"]),
                offset_s=float(note["offset_s"]),
                pitch=float(note["pitch"]),
                level_db=float(note["level_db"]),
                phrase=int(note["phrase"]),
                join=_performance.Join(note["join"]).name.lower(),
            )
            for note in played.notes
        ]

    def save(self, output: AnyPath) -> None:
        """Write a .csv file."""
        check_suffix(Path(output), [".csv"])
        with (
            whole_file(Path(output)) as draft,
            draft.open("w", encoding="utf-8", newline="") as csv,
        ):
            write_csv(self._played, csv)


def perform(
    score: AnyPath,
    output: AnyPath | None = None,
    *,
    corpora: AnyPath | Sequence[AnyPath] = (),
    instruments: str | Mapping[str, str] | None = None,
    style: AnyPath | None = None,
    rules: Mapping[str, float] | None = None,
    seed: int = 0,
    bars: tuple[int, int | None] | None = None,
    repeats: bool = True,
) -> Performance:
    """Interpret a score without sounding it, and save the result if `output` is given.

    The options are those of `render`, and give the very performance that it plays.
    """
    with open_library(corpora) as library:
        played = perform_file(
            Path(score),
            library,
            instruments=instruments,
            style=style,
            rules=rules,
            seed=seed,
            bars=bars,
            repeats=repeats,
        )
    performance = Performance(notices=played.notices, _played=played)
    if output is not None:
        performance.save(output)
    tell(played.notices)
    return performance
