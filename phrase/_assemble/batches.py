"""Assemble a plan a few seconds at a time, as the engine asks for it."""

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
from phrase._assemble.voicing import Held, Struck
from phrase._library import Library
from phrase._match import Plan
from synth.voices import Voices

#: A batch holds this many seconds of notes, end to end: enough that Python's share of the time is
#: small, and few enough that its arrays stay in the processor's cache.
_BATCH_S = 90.0
_A_NOTE_S = 0.3

_ASSEMBLERS: dict[tuple[type, str], Callable[..., Callable[[slice], Voices]]] = {
    (Held, "additive"): HeldShaper,
    (Held, "sample"): SampledAssembler,
    (Struck, "resonance"): StruckAssembler,
    (Struck, "sample"): StruckSampler,
}


def assemble(plan: Plan, library: Library, *, stems: bool) -> Iterator[Voices]:
    """Return the plan's voices in order of time, loading recordings as they fall due.

    With `stems`, each part sounds on the bus of its own number.
    """
    players = players_of(plan, library)
    cues = make_cues(plan, library, players, stems=stems)
    kinds = [
        (type(player.voicing), name) for player, name in zip(players, plan.backends, strict=True)
    ]
    streams = []
    for kind, assembler in _ASSEMBLERS.items():
        own = cues[np.array([other == kind for other in kinds])[cues["instrument"]]]
        if len(own):
            streams.append(_batches(own, assembler(own, plan.performance, library, players)))
    return heapq.merge(*streams, key=lambda batch: int(batch.voices["first_frame"].min()))


def _batches(cues: NDArray[np.void], assembler: Callable[[slice], Voices]) -> Iterator[Voices]:
    batch = np.cumsum(cues["offset_s"] - cues["onset_s"] + _A_NOTE_S) // _BATCH_S
    for start, stop in pairwise([0, *np.flatnonzero(np.diff(batch)) + 1, len(cues)]):
        yield assembler(slice(start, stop))
