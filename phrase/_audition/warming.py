"""Do in idle moments what a click would otherwise wait for."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from phrase._audition.clips import response_of
from phrase._audition.snapshot import Snapshot
from phrase._audition.workspace import Workspace
from phrase._errors import PhraseError
from phrase_corpus.errors import CorpusError
from phrase_synth.backends.additive import AdditiveVoices
from phrase_synth.backends.resonance import ResonanceVoices
from phrase_synth.live.process import warm_up
from phrase_synth.noise import noise_loops
from phrase_synth.room import ROOM_NAMES

_SETTLE_S = 0.4  # the sound of a change comes first
_BREATH_S = 0.003  # between steps, so that a request gets the lock
_NOTES_A_STEP = 3


def keep_warm(workspace: Workspace) -> None:
    warm_up([AdditiveVoices, ResonanceVoices])
    noise_loops()
    loaded: set[object] = set()
    while workspace.changed.wait():
        workspace.changed.clear()
        if workspace.changed.wait(_SETTLE_S) or not workspace.history:
            continue
        steps = _steps(workspace.snapshot, loaded)
        with suppress(PhraseError, CorpusError, StopIteration):  # a click will report it
            while not workspace.changed.is_set():
                with workspace.lock:
                    if not workspace.history or workspace.changed.is_set():
                        break
                    next(steps)
                time.sleep(_BREATH_S)


def _steps(snapshot: Snapshot, loaded: set[object]) -> Iterator[None]:
    """Match the piece, then load each unit at each pitch that it plays."""
    plan = snapshot.plan
    yield
    response_of(snapshot.draft.room, plan.performance)
    notes = plan.performance.notes
    sounds = np.column_stack([notes["instrument"], plan.takes["head"], np.rint(notes["pitch"])])
    kinds, firsts = np.unique(sounds, axis=0, return_index=True)
    players = (snapshot.library, plan.performance.instruments, plan.backends)
    if players not in loaded:
        loaded.clear()
        loaded.add(players)
    new = sorted((row, tuple(kind)) for row, kind in zip(firsts, kinds, strict=True))
    new = [(row, kind) for row, kind in new if kind not in loaded]
    step = 1 if "wavetable" in plan.backends else _NOTES_A_STEP  # fitting tables is slow
    for start in range(0, len(new), step):
        rows, some = zip(*new[start : start + step], strict=True)
        list(snapshot.assembly.voices(np.isin(np.arange(len(notes)), rows)))
        loaded.update(some)
        yield
    for room in ROOM_NAMES:
        response_of(room, plan.performance)
        yield
