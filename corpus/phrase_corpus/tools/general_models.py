"""A corpus's notes as tracks or resonances, which hold their partials and not their noise."""

from __future__ import annotations

import numpy as np

from phrase_corpus.errors import CorpusError
from phrase_corpus.store.reader import Corpus
from phrase_synth.grid import FRAME_S, HIGHEST_HZ, hertz
from phrase_synth.models import SHAPE_STEP_DB, HarmonicModel
from phrase_synth.sdif.model import Model, Resonances, Tracks, dense, phased


def unit_models(corpus: Corpus, first: int, last: int) -> list[Model]:
    """Return a stream for each note from id `first` to id `last`, timed and as loud as recorded."""
    entry = corpus.recording_of(first)
    if corpus.recording_of(last) != entry:
        raise CorpusError(f"{corpus.path}: notes {first} and {last} are in different recordings")
    notes = corpus.notes(entry.instrument)
    begin, end = sorted(int(np.argmax(notes["id"] == wanted)) for wanted in (first, last))
    models: list[Model] = []
    for stream, note in enumerate(notes[begin : end + 1], 1):
        start_s = max(float(note["start_s"] - notes["start_s"][begin]), 0.0)
        if note["struck"]:
            modes = corpus.modes(note["id"]).modes.copy()
            modes["amplitude"] *= 10 ** (note["level_db"] / 20)
            models.append(Resonances(modes, start_s, stream))
        else:
            models.append(_tracks(corpus.harmonics(note["id"]), note, start_s, stream))
    return models


def _tracks(model: HarmonicModel, note: np.void, start_s: float, stream: int) -> Tracks:
    frames, harmonics = model.shape.shape
    turns = np.unwrap(model.phase / 256, period=1, axis=0)
    hz = np.outer(hertz(note["pitch"]) * 2 ** (model.cents / 1200), np.arange(1, harmonics + 1))
    if frames > 1:  # a harmonic whose phase drifts is that much off the exact multiple
        hz = hz + np.gradient(turns, FRAME_S, axis=0)
    level_db = note["level_db"] + model.level_db[:, None] - model.shape * SHAPE_STEP_DB
    amplitude = np.sqrt(2) * 10 ** (level_db / 20) * (hz <= HIGHEST_HZ)
    return phased(
        dense(start_s + np.arange(frames, dtype=float) * FRAME_S, hz, amplitude, turns, stream)
    )
