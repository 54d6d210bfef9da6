"""Assemble a plan a few notes at a time, loading recordings as they fall due."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import pairwise, zip_longest
from pkgutil import resolve_name

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.casting import players_of
from phrase._assemble.cues import make_cues
from phrase._assemble.fingerprints import Outline, note_traits, outline
from phrase._assemble.held.additive import HeldAssembler
from phrase._assemble.instrument_settings import Held, Struck
from phrase._assemble.player import Player
from phrase._assemble.records import (
    Cues,
)
from phrase._match import Plan
from phrase._match.lacks import outlast_waveforms
from phrase._match.library import Library
from phrase_synth.backends.additive import AdditiveVoices
from phrase_synth.grid import Indices
from phrase_synth.voices import Voices

#: A batch holds about this many seconds of notes, end to end: enough that Python's share of the
#: time is small, and few enough that its arrays stay in the processor's cache.
_BATCH_S = 90.0
_A_NOTE_S = 0.3
_LONGEST_WINDOW_S = 16.0  # an edit redoes the windows that it touches
_CHEAP_OSCILLATORS = 3

#: Each is imported only if it is used.
_ASSEMBLERS = {
    (Held, "additive"): "held.additive:HeldAssembler",
    (Held, "sample"): "held.sampled:SampledAssembler",
    (Held, "wavetable"): "wavetable.tables:TableAssembler",
    (Struck, "resonance"): "struck.modes:StruckAssembler",
    (Struck, "sample"): "struck.samples:StruckSampler",
}
_MODELLED = {Held: "additive", Struck: "resonance"}  # for the notes that are filled in


class Assembly:
    def __init__(
        self, plan: Plan, library: Library, *, stems: bool, buses: Indices | None = None
    ) -> None:
        """With `stems`, each part sounds on the bus of its number. `buses` gives each note's."""
        self._plan, self._library, self._players = plan, library, players_of(plan, library)
        cues = self._cues = make_cues(plan, library, self._players, stems=stems)
        if buses is not None:
            cues["bus"] = buses
        kinds = [
            (type(player.settings), name or _MODELLED[type(player.settings)])
            for player, name in zip_longest(self._players, plan.backends)
        ]
        self.backends = {backend for _, backend in kinds}
        outlasting = _outlasting(cues, plan, library, self._players)
        self._groups: list[tuple[Cues, Callable[[Indices], Voices]]] = []
        for kind, assembler in _ASSEMBLERS.items():
            chosen = np.array([other == kind for other in kinds])[cues["instrument"]]
            own = cues[
                chosen | outlasting if kind == (Struck, "resonance") else chosen & ~outlasting
            ]
            if len(own):
                make = resolve_name(f"phrase._assemble.{assembler}")
                if kind[0] is Held:
                    make = partial(make, among=cues)
                if kind[1] == "wavetable":
                    make = partial(make, oscillators=plan.oscillators)
                self._groups.append((own, make(own, plan.performance, library, self._players)))

    def batches(self, after_s: float = 0.0) -> Iterator[Voices]:
        """Yield the plan's voices in order of time, but for batches that end before `after_s`."""
        ends_s = [outline.end_s for outline in self.outlines] if after_s else None
        for index, (group, batch) in enumerate(self._batches):
            if ends_s is None or ends_s[index] > after_s:
                yield self._groups[group][1](batch)

    @cached_property
    def outlines(self) -> list[Outline]:
        """Say when each batch can sound and what it is made from, without assembling it."""
        traits = [
            note_traits(cues, self._cues, self._plan.performance, self._library, self._players)
            for cues, _ in self._groups
        ]
        return [outline(traits[group][batch]) for group, batch in self._batches]

    @cached_property
    def _batches(self) -> list[tuple[int, Indices]]:
        """Batches are windows of time, so an edit leaves all but its own as they were."""
        found = []
        for group, (cues, _) in enumerate(self._groups):
            density = (
                np.sum(cues["offset_s"] - cues["onset_s"] + _A_NOTE_S) / cues["offset_s"].max()
            )
            window_s = min(2 ** np.rint(np.log2(_BATCH_S / density)), _LONGEST_WINDOW_S)
            firsts = np.unique(cues["onset_s"] // window_s, return_index=True)[1]
            for edges in pairwise([*firsts, len(cues)]):
                found.append((cues["onset_s"][edges[0]], group, np.arange(*edges)))
        return [(group, batch) for _, group, batch in sorted(found, key=lambda item: item[:2])]

    def voices(
        self, chosen: NDArray[np.bool_], *, cheap_tier: bool = False
    ) -> Iterator[tuple[Voices, Voices | None]]:
        """Yield the chosen notes for each back end, and if asked, their cheaper twins."""
        for cues, assembler in self._groups:
            if not len(batch := np.flatnonzero(chosen[cues["index"]])):
                continue
            if cheap_tier and isinstance(assembler, HeldAssembler):
                from phrase._assemble.wavetable.tables import tabler_of

                shaped = assembler.shape(batch)
                cheap = tabler_of(self._library, self._players)(shaped, _CHEAP_OSCILLATORS)
                yield AdditiveVoices(shaped.bank.spectra, shaped.voices, shaped.controls), cheap
            else:
                yield assembler(batch), None


def _outlasting(
    cues: Cues, plan: Plan, library: Library, players: list[Player]
) -> NDArray[np.bool_]:
    """Which struck notes would stop short as waveforms, and so are played from their modes."""
    found = np.zeros(len(cues), bool)
    for index, (player, backend) in enumerate(zip(players, plan.backends, strict=False)):
        if backend == "sample" and isinstance(player.settings, Struck):
            own = cues["instrument"] == index
            found[own] = outlast_waveforms(cues[own], cues["head"][own], library, player.name)
    return found
