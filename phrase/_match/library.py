"""The corpora in use, searched in order, as one set of instruments."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Self, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from phrase._casting import instrument_named
from phrase._match.model_corpus import ModelCorpus, named_models
from phrase._match.proving import kin_note, prove, relative_of
from phrase_corpus.analysis.partials import Partials
from phrase_corpus.instruments import FITTED, FROM_PRESETS, KITS, Instrument
from phrase_corpus.profiles.profile import has_spectrum
from phrase_corpus.proof.ringing_on import MOST_RISE_DB, ringing_on
from phrase_corpus.proof.verdicts import Verdicts
from phrase_corpus.store.reader import BUILT_IN, GENERAL_MIDI, Corpus, Holding
from phrase_corpus.toml_files import is_toml
from phrase_corpus.tools.suspects import among_others
from phrase_synth.models import ModalModel

_PHRASED_SHARE = 0.5  # with this share of joined notes, most of what is played comes from phrases

_Kept = TypeVar("_Kept")
_MOST_KEPT = 6
_LENT_S = 2.0  # of a built-in note, from which its decay is taken
_LENT = " "  # before a name, the built-in instrument that a user's hides. No user's starts so.


class RecordedNote(np.void):  # type: ignore[misc]
    """A row of phrase_corpus.store.reader.UNIT_NOTE. It is never made, and only names the type."""


RecordedNotes = NDArray[RecordedNote]


class _Holdings(dict[str, Holding]):
    """Fetches the rest when it is first asked for one that it lacks."""

    def __init__(self, rest: Callable[[], dict[str, Holding]]) -> None:
        self._rest = rest

    def __missing__(self, instrument: str) -> Holding:
        rest = self._rest()
        self.update(rest | self)
        return rest[instrument]


class Library:
    """The first corpus that has an instrument supplies all its notes.

    The General MIDI corpus is not opened until one of its instruments is used.
    """

    def __init__(self, paths: Sequence[Path], *, models: bool = True) -> None:
        """Without `models`, the named physical models are not read."""
        self.instruments: dict[str, Instrument] = {}
        self.holdings: dict[str, Holding] = _Holdings(lambda: self._general_midi.holdings())
        self._sources: dict[str, Corpus] = {}  # of all but the General MIDI corpus's instruments
        self._notes: dict[str, NDArray[np.void]] = {}
        self._verdicts: dict[str, Verdicts] = {}
        self._suspected: dict[str, NDArray[np.bool_]] = {}
        self._kept: dict[Hashable, object] = {}
        with ExitStack() as opened:
            for path in paths:
                self._add(
                    opened.enter_context(ModelCorpus(path) if is_toml(path) else Corpus(path))
                )
            self.built_in = opened.enter_context(Corpus(BUILT_IN))
            for name, holding in self.built_in.holdings().items():
                if name in FITTED and name not in self._sources:
                    self._sources[name], self.holdings[name] = self.built_in, holding
                    self.instruments[name] = FITTED[name]
            for name, instrument in FROM_PRESETS.items():
                self.instruments.setdefault(name, instrument)
            for model in named_models() if models else ():
                self._add(opened.enter_context(model))
            self._opened = opened.pop_all()

    def _add(self, corpus: Corpus) -> None:
        for name, holding in corpus.holdings().items():
            if name not in self._sources:
                self._sources[name], self.holdings[name] = corpus, holding
                self.instruments[name] = _own(holding, self.relative(name))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    @cached_property
    def _general_midi(self) -> Corpus:
        return self._opened.enter_context(Corpus(GENERAL_MIDI))

    def is_preset(self, instrument: str) -> bool:
        """Whether it is an instrument or a kit of the General MIDI corpus."""
        shipped = instrument in FROM_PRESETS or instrument in KITS.values()
        return shipped and instrument not in self._sources

    def corpus(self, instrument: str) -> Corpus:
        if self.is_preset(instrument):
            return self._general_midi
        return self.built_in if instrument.startswith(_LENT) else self._sources[instrument]

    def kept(self, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
        """Return what `make` gave for this key before, so that new plans find notes loaded."""
        self._kept[key] = self._kept.pop(key) if key in self._kept else make()
        while len(self._kept) > _MOST_KEPT:
            del self._kept[next(iter(self._kept))]
        return cast(_Kept, self._kept[key])

    @property
    def own(self) -> list[str]:
        """The instruments that come from the user's corpora."""
        return [name for name in self.instruments if not self.is_shipped(name)]

    @property
    def trembling(self) -> list[str]:
        """Those of them that hold a recorded tremolo."""
        return [
            n
            for n in self.own
            if "tremolo" in self.holdings[n].articulations and not self.holdings[n].struck
        ]

    def is_built_in(self, instrument: str) -> bool:
        return self.is_preset(instrument) or self.corpus(instrument) is self.built_in

    def model(self, instrument: str) -> ModelCorpus | None:
        """Return the physical model that plays an instrument, if one does."""
        corpus = self._sources.get(instrument)
        return corpus if isinstance(corpus, ModelCorpus) else None

    def is_users_recording(self, instrument: str) -> bool:
        """Whether it is neither built in nor a physical model, and so may have gaps."""
        return not (self.is_built_in(instrument) or self.model(instrument))

    def is_shipped(self, instrument: str) -> bool:
        """Whether it is built in, or one of the named models."""
        model = self.model(instrument)
        return model.named if model else self.is_built_in(instrument)

    def notes(self, instrument: str) -> RecordedNotes:
        """Return all its notes, those that are set aside too, so that each keeps its number."""
        if instrument not in self._notes:
            corpus, name = self.corpus(instrument), instrument.removeprefix(_LENT)
            notes, users = corpus.notes(name), self.is_users_recording(instrument)
            verdicts = prove(corpus, name, notes) if users else Verdicts.passing(notes)
            notes["release_s"] = verdicts.release_s
            self._notes[instrument], self._verdicts[instrument] = notes, verdicts
        return cast(RecordedNotes, self._notes[instrument])

    def verdicts(self, instrument: str) -> Verdicts:
        self.notes(instrument)
        return self._verdicts[instrument]

    def suspected(self, instrument: str) -> NDArray[np.bool_]:
        """Return which of its notes are set aside, or played only where no other is near."""
        if instrument not in self._suspected:
            notes = self.notes(instrument)
            doubted = notes["doubted"].copy()
            if not self.is_built_in(instrument):
                doubted |= np.array(list(map(bool, among_others(notes))))
            self._suspected[instrument] = doubted | (self.verdicts(instrument).longest_s == 0)
        return self._suspected[instrument]

    def trusted(self, instrument: str) -> NDArray[np.bool_]:
        """Return which of its notes stand for it. Doubts that most of them share count for none."""
        suspected = self.suspected(instrument)
        return ~suspected if suspected.mean() <= 0.5 else self.verdicts(instrument).longest_s > 0

    def modes(self, instrument: str, unit: int) -> ModalModel:
        """Return a struck note's model, made to ring on if its recording does not."""
        note, verdicts = self.notes(instrument)[unit], self.verdicts(instrument)
        model = self.corpus(instrument).modes(note["id"])
        free_s = verdicts.mend_after_s[unit]
        if instrument.startswith(_LENT):  # among a user's notes, its beats would stand out
            swells = Partials.of(model.modes, note["pitch"]).rise_db() > MOST_RISE_DB
            kin, free_s = (model, note["pitch"]), min(note["offset_s"] - note["start_s"], _LENT_S)
            return (
                ringing_on(model, note["pitch"], free_s, kin, harmonic=False) if swells else model
            )
        if np.isinf(free_s):
            return model
        kin = kin_note(self.relative(instrument).name, round(note["pitch"]))
        return ringing_on(model, note["pitch"], free_s, kin, harmonic=verdicts.harmonic[unit])

    def relative(self, instrument: str) -> Instrument:
        if model := self.model(instrument):
            return model.relative
        if self.is_preset(instrument):
            return FROM_PRESETS.get(instrument, FITTED["drums"])
        return relative_of(instrument, struck=self.holdings[instrument].struck)

    def lender(self, instrument: str) -> str:
        """Return the name under which `notes` and `corpus` give its built-in relative's."""
        return _LENT + self.relative(instrument).name

    def fills_register(self, instrument: str) -> bool:
        """Whether a built-in instrument is of its very kind, and can play where it has no notes."""
        relative = self.relative(instrument)
        same = relative.name in (instrument, instrument_named(instrument))
        can = has_spectrum(relative.name) if relative.sustains else relative.name != "drums"
        return same and can and self.is_users_recording(instrument)

    def compass(self, instrument: str) -> tuple[int, int]:
        """Return the lowest and highest pitch that it has, or is filled in to."""
        own = self.instruments[instrument]
        wide = self.relative(instrument) if self.fills_register(instrument) else own
        return min(own.lowest, wide.lowest), max(own.highest, wide.highest)


def _own(holding: Holding, relative: Instrument) -> Instrument:
    return replace(
        relative,
        name=holding.instrument,
        lowest=holding.lowest,
        highest=holding.highest,
        phrased=not holding.struck and holding.joined >= _PHRASED_SHARE,
        plucks="pizzicato" in holding.articulations,
    )
