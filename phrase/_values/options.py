"""What a user may choose about how a score is played."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from phrase._errors import PhraseError
from phrase._values.detail import Detail
from phrase._values.draft import MadeWith

AnyPath = str | PathLike[str]
Casting = AnyPath | Mapping[str, AnyPath]  # a name or a model file: for every part, or by part

BACKENDS = ("auto", "additive", "resonance", "wavetable", "sample")


@dataclass(frozen=True, kw_only=True)
class ScoreOptions:
    """The public functions' options. None means the plan file's value, or else the default."""

    corpora: AnyPath | Sequence[AnyPath] = ()
    backend: str | None = None
    instruments: Casting | None = None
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
        if isinstance(self.instruments, str | PathLike):
            return {"": str(self.instruments)}
        return {part: str(name) for part, name in (self.instruments or {}).items()}

    def with_models(self) -> ScoreOptions:
        """Make each model file among the instruments a corpus, whose instrument has its name."""
        corpora, casting = paths_of(self.corpora), dict(self.casting)
        for part, chosen in casting.items():
            if (path := Path(chosen)).suffix.lower() == ".toml" and os.path.isfile(path):  # noqa: PTH113  # it never raises
                casting[part] = path.name
                if not (namesakes := [other for other in corpora if other.name == path.name]):
                    corpora.append(path)
                elif namesakes[0].resolve() != path.resolve():
                    raise PhraseError(f"{path}: {namesakes[0]} has the same name; rename one")
        return replace(self, corpora=corpora, instruments=casting)

    def sounding(self, detail: Detail) -> ScoreOptions:
        """Choose the wavetable back end if a number of oscillators is given."""
        if detail.oscillators and self.backend not in (None, "auto", "wavetable"):
            raise PhraseError(f"--oscillators is for the wavetable back end, not {self.backend}")
        return replace(self, backend="wavetable") if detail.oscillators else self

    def refuse_for_patch(self, name: str, detail: Detail, **others: object) -> None:
        others |= {"room": self.room not in (None, "auto"), "seed": self.seed}
        self.refuse(f"{name}: a patch", detail, no_repeats=not self.repeats, **others)

    def refuse(self, what: str, detail: Detail, **others: object) -> None:
        """Refuse the options that only a score takes. `what` names the file and says what it is."""
        others |= {name: getattr(detail, name) for name in ("prefer", "quality", "oscillators")}
        flags = {
            "corpus": self.corpora,
            "backend": self.backend not in (None, "auto"),
            "instrument": self.instruments,
            "style": self.style,
            "rule": self.rules,
            "bars": self.bars,
            "tempo": self.tempo,
            "level": self.level,
            "pan": self.pan,
        }
        if given := [flag for flag, value in (flags | others).items() if value]:
            raise PhraseError(f"{what} is no score, so it takes no --{given[0].replace('_', '-')}")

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


_Options = TypeVar("_Options", ScoreOptions, Detail)


def gathered(kind: type[_Options], arguments: Mapping[str, Any]) -> _Options:
    """Make one value from those of a public function's `locals()` that are named as its fields."""
    return kind(**{f.name: arguments[f.name] for f in fields(kind) if f.name in arguments})


def paths_of(paths: AnyPath | Sequence[AnyPath]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]
