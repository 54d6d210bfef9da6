"""The corpora in use, searched in order, as one set of instruments."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Self, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from phrase._casting import instrument_named, nearest_of
from phrase_corpus.instruments import INSTRUMENTS, Instrument, Stroke
from phrase_corpus.store.reader import BUILT_IN, Corpus, Holding

_PHRASED_SHARE = 0.5  # with this share of joined notes, most of what is played comes from phrases

_Kept = TypeVar("_Kept")
_MOST_KEPT = 6


class Library:
    """The first corpus that has an instrument supplies all its notes."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.instruments: dict[str, Instrument] = {}
        self.holdings: dict[str, Holding] = {}
        self._sources: dict[str, Corpus] = {}
        self._notes: dict[str, NDArray[np.void]] = {}
        self._strokes: dict[str, NDArray[np.int64]] = {}
        self._kept: dict[Hashable, object] = {}
        with ExitStack() as opened:
            for path in (*paths, BUILT_IN):
                corpus = opened.enter_context(Corpus(path))
                for name, holding in corpus.holdings().items():
                    if name not in self._sources and (path != BUILT_IN or name in INSTRUMENTS):
                        self._sources[name], self.holdings[name] = corpus, holding
                        built_in = path == BUILT_IN
                        self.instruments[name] = INSTRUMENTS[name] if built_in else _own(holding)
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def corpus(self, instrument: str) -> Corpus:
        return self._sources[instrument]

    def kept(self, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
        """Return what `make` gave for this key before, so that new plans find notes loaded."""
        self._kept[key] = self._kept.pop(key) if key in self._kept else make()
        while len(self._kept) > _MOST_KEPT:
            del self._kept[next(iter(self._kept))]
        return cast(_Kept, self._kept[key])

    @property
    def own(self) -> list[str]:
        """The instruments that come from the user's corpora."""
        return [name for name in self.instruments if not self.is_built_in(name)]

    def is_built_in(self, instrument: str) -> bool:
        return self._sources[instrument].path == BUILT_IN

    def notes(self, instrument: str) -> NDArray[np.void]:
        """Return the instrument's recorded notes, as phrase_corpus.store.reader.UNIT_NOTE."""
        if instrument not in self._notes:
            self._notes[instrument] = self._sources[instrument].notes(instrument)
        return self._notes[instrument]

    def strokes(self, instrument: str) -> NDArray[np.int64]:
        """Return the Stroke of each of its notes. A user's are all taken to be long."""
        if instrument not in self._strokes:
            ids = self.notes(instrument)["recording_id"]
            strokes = np.zeros(len(ids), np.int64)
            if self.is_built_in(instrument) and self.instruments[instrument].section:
                names = {entry.id: entry.name for entry in self.corpus(instrument).recordings()}
                strokes[:] = [Stroke.in_name(names[each]) for each in ids]
            self._strokes[instrument] = strokes
        return self._strokes[instrument]


def relative_of(name: str, *, struck: bool) -> Instrument:
    """Return the built-in instrument whose ways a user's own instrument borrows."""
    known = name if name in INSTRUMENTS else instrument_named(name)
    relative = INSTRUMENTS.get(nearest_of(known, INSTRUMENTS) if known else "")
    if relative and relative.sustains != struck:
        return relative
    return INSTRUMENTS["guitar" if struck else "clarinet"]


def _own(holding: Holding) -> Instrument:
    relative = relative_of(holding.instrument, struck=holding.struck)
    return replace(
        relative,
        name=holding.instrument,
        lowest=holding.lowest,
        highest=holding.highest,
        phrased=not holding.struck and holding.joined >= _PHRASED_SHARE,
    )
