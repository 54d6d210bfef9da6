"""Make snapshots from one version of a score's file, and remember what can be used again."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from dataclasses import replace
from pathlib import Path

from phrase._audition.snapshot import Settings, Snapshot, Wishes
from phrase._casting import cast
from phrase._checks import check_length
from phrase._edit.carry import with_edits
from phrase._edit.drafting import draft_of
from phrase._edit.following.alignment import followed
from phrase._edit.following.outlining import outline_of
from phrase._match.library import Library
from phrase._perform import perform
from phrase._perform.analysis import Analysis
from phrase._read import read_score
from phrase._values.edits import Edits, Outline, PartEdit
from phrase._values.score import Score

_MOST_CASTS = 8

_Analyses = dict[Hashable, Analysis]


class Interpreter:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._readings: dict[Hashable, tuple[Score, Outline]] = {}
        self._casts: dict[Hashable, tuple[Score, _Analyses]] = {}

    def read(self, settings: Settings) -> tuple[Score, Outline]:
        """The score before casting. It is read once, since the file may be saved at any moment."""
        if settings.reading not in self._readings:
            repeats, chords, tune = settings.reading
            score = read_score(self.path, repeats=repeats, chords=chords, tune=tune)
            self._readings[settings.reading] = score, outline_of(score)
        return self._readings[settings.reading]

    def snapshot(self, wishes: Wishes, library: Library) -> Snapshot:
        outline = self.read(wishes.settings)[1]
        settings, edits = moved_to(outline, wishes, library.instruments)
        score, analyses = self._cast(settings, library)
        performance = perform(
            score,
            library.instruments,
            style=settings.style,
            quantities=settings.rules,
            seed=settings.seed,
            tempo=settings.tempo,
            analyses=analyses,
        )
        ends = next(reversed(analyses.values())).music.phrases["end_quarter"].tolist()
        check_length(performance)
        draft = with_edits(draft_of(performance, settings.seed), edits, library)
        draft = replace(draft, **settings.sounding)
        return Snapshot(settings, library, draft, self.path, score, ends, outline)

    def _cast(self, settings: Settings, library: Library) -> tuple[Score, _Analyses]:
        key = (library, settings.reading, *sorted(settings.instruments.items()))
        if key not in self._casts:
            score = cast(
                self.read(settings)[0],
                library.instruments,
                settings.instruments,
                library.own,
                library.trembling,
            )
            self._casts = dict(list(self._casts.items())[1 - _MOST_CASTS :]) | {key: (score, {})}
        return self._casts[key]


def moved_to(outline: Outline, wishes: Wishes, available: Collection[str]) -> Wishes:
    """Follow the music to another version. The choices of instrument go as other edits do."""
    settings, batches = wishes
    old, items = batches[0] if batches else Edits(outline, ())
    chosen = [PartEdit(int(n) - 1, "instrument", name) for n, name in settings.instruments.items()]
    (_, placed), *waiting = followed((Edits(old, (*chosen, *items)), *batches[1:]), outline)
    playable, instruments, rest = {*available, *settings.instruments.values()}, {}, []
    for edit in placed:
        if isinstance(edit, PartEdit) and isinstance(edit.value, str) and edit.value in playable:
            number = str(edit.part + 1)
            if edit.part < len(outline.parts) and number not in instruments:
                instruments[number] = edit.value
                continue
        rest.append(edit)
    settings = settings.model_copy(update={"instruments": instruments})
    return Wishes(settings, (Edits(outline, tuple(rest)), *waiting))
