"""What a user may choose about how a score is played."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from phrase._values.draft import MadeWith

AnyPath = str | PathLike[str]

BACKENDS = ("auto", "additive", "resonance", "wavetable", "sample")


@dataclass(frozen=True, kw_only=True)
class ScoreOptions:
    """As the public functions take them. None is a plan file's own, or else the default."""

    corpora: AnyPath | Sequence[AnyPath] = ()
    backend: str | None = None
    instruments: str | Mapping[str, str] | None = None
    style: AnyPath | None = None
    rules: Mapping[str, float] | None = None
    seed: int | None = None
    room: AnyPath | None = None
    bars: tuple[int, int | None] | None = None
    repeats: bool = True
    tempo: float | str | None = None
    chords: bool | None = None
    tune: int | str | None = None
    level: Mapping[str, float] | None = None
    pan: Mapping[str, float] | None = None

    @property
    def casting(self) -> Mapping[str, str]:
        """Instruments by part, where "" is every part."""
        if isinstance(self.instruments, str):
            return {"": self.instruments}
        return self.instruments or {}

    @property
    def style_source(self) -> str | Path | None:
        return Path(self.style) if isinstance(self.style, PathLike) else self.style

    def made_with(self, usual_style: str) -> MadeWith:
        tempo, tune = (None if each is None else str(each) for each in (self.tempo, self.tune))
        rules = {name: float(quantity) for name, quantity in (self.rules or {}).items()}
        style = Path(self.style).name if self.style else usual_style
        casting = {str(part): name for part, name in self.casting.items()}
        return MadeWith(style, rules, casting, tempo, bool(self.repeats), self.chords, tune)

    @property
    def room_name(self) -> str | None:
        """A path object is a file, even where a room has the same name."""
        return str(Path(self.room).absolute()) if isinstance(self.room, PathLike) else self.room


def paths_of(paths: AnyPath | Sequence[AnyPath]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]
