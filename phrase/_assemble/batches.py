"""Assemble a plan a few notes at a time, loading recordings as they fall due."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.cues import make_cues, players_of
from phrase._assemble.held import HeldShaper
from phrase._assemble.splicing import SampledAssembler
from phrase._assemble.struck import StruckAssembler
from phrase._assemble.struck_samples import StruckSampler
from phrase._assemble.tables import TableAssembler
from phrase._assemble.voicing import Held, Struck
from phrase._library import Library
from phrase._match import Plan
from synth.grid import Indices
from synth.voices import Voices

#: A batch holds this many seconds of notes, end to end: enough that Python's share of the time is
#: small, and few enough that its arrays stay in the processor's cache.
_BATCH_S = 90.0
_A_NOTE_S = 0.3

_ASSEMBLERS: dict[tuple[type, str], Callable[..., Callable[[Indices], Voices]]] = {
    (Held, "additive"): HeldShaper,
    (Held, "sample"): SampledAssembler,
    (Held, "wavetable"): TableAssembler,
    (Struck, "resonance"): StruckAssembler,
    (Struck, "sample"): StruckSampler,
}


class Assembly:
    def __init__(self, plan: Plan, library: Library, *, stems: bool) -> None:
        """With `stems`, each part sounds on the bus of its own number."""
        players = players_of(plan, library)
        cues = make_cues(plan, library, players, stems=stems)
        kinds = [(type(p.voicing), name) for p, name in zip(players, plan.backends, strict=True)]
        self._groups = []
        for kind, assembler in _ASSEMBLERS.items():
            own = cues[np.array([other == kind for other in kinds])[cues["instrument"]]]
            if len(own):
                self._groups.append((own, assembler(own, plan.performance, library, players)))

    def batches(self) -> Iterator[Voices]:
        """Return all the plan's voices, in order of time."""
        streams = [_batches(cues, assembler) for cues, assembler in self._groups]
        return heapq.merge(*streams, key=lambda batch: int(batch.voices["first_frame"].min()))

    def voices(
        self, chosen: NDArray[np.bool_], *, cheap_tier: bool = False
    ) -> Iterator[tuple[Voices, Voices | None]]:
        """Yield the chosen notes for each back end, and if asked, their cheaper twins."""
        for cues, assembler in self._groups:
            if len(batch := np.flatnonzero(chosen[cues["index"]])):
                yield assembler(batch), None


def _batches(cues: NDArray[np.void], assembler: Callable[[Indices], Voices]) -> Iterator[Voices]:
    batch = np.cumsum(cues["offset_s"] - cues["onset_s"] + _A_NOTE_S) // _BATCH_S
    for start, stop in pairwise([0, *np.flatnonzero(np.diff(batch)) + 1, len(cues)]):
        yield assembler(np.arange(start, stop))
