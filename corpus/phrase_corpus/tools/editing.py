"""A stored recording's labels, out for correction and back in."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.analysis.played_notes import JOINED_GAP_S
from phrase_corpus.articulations import Articulation
from phrase_corpus.errors import CorpusError
from phrase_corpus.importing import relabel
from phrase_corpus.label import LABEL, UNKNOWN, Labels
from phrase_corpus.labels.files import read_labels
from phrase_corpus.store.reader import Corpus, Entry
from phrase_corpus.store.writer import CorpusWriter
from phrase_corpus.tools.coverage import named_pitches
from phrase_corpus.tools.naming import find_recording

_TIME_DECIMALS = 4  # Audacity keeps six, so it gives these back unchanged
_SAME_S = 1e-4


def labels_of(corpus: Corpus, entry: Entry) -> Labels:
    if not entry.has_audio:
        raise CorpusError(f"{corpus.path}: holds no audio of '{entry.name}' to label")
    notes = corpus.notes(entry.instrument)
    own = notes["recording_id"] == entry.id
    notes, pitch = notes[own], named_pitches(notes)[own]
    if notes["struck"].all() and (notes["pitch"] == np.rint(notes["pitch"])).all():
        raise CorpusError(f"{corpus.path}: '{entry.name}' is a drum, which has no pitch to label")
    labels = np.zeros(len(notes), LABEL)
    onset_s = np.round(np.maximum(notes["label_onset_s"], 0), _TIME_DECIMALS)
    offset_s = np.round(notes["label_offset_s"], _TIME_DECIMALS)
    labels["onset_s"], labels["pitch"], labels["join"] = onset_s, pitch, notes["join"]
    labels["offset_s"] = np.minimum(offset_s, np.append(onset_s[1:], np.inf))
    # After a rest "attack" goes without saying, and would be wrong once the user closed the gap.
    after_rest = onset_s - np.append(-np.inf, offset_s[:-1]) >= JOINED_GAP_S
    labels["join"][(after_rest & (notes["join"] == 0)) | notes["struck"]] = UNKNOWN
    labels["articulation"] = notes["articulation"] * (
        notes["articulation"] != Articulation.SUSTAINED
    )
    return labels


def correct_labels(path: Path, recording: str, file: Path) -> tuple[int, int] | None:
    """Return the counts of notes before and after, or None if the labels are the stored ones."""
    with Corpus(path) as corpus, CorpusWriter(path) as writer:
        entry = find_recording(corpus, recording)
        stored, labels = labels_of(corpus, entry), read_labels(file)
        if _same(stored, labels):
            return None
        notes = corpus.notes(entry.instrument)
        notes = notes[notes["recording_id"] == entry.id]
        try:
            count = relabel(
                writer,
                entry.id,
                corpus.tape(entry.id),
                labels,
                struck=bool(notes["struck"].any()),
                dynamic_db=_given_dynamic_db(notes),
            )
        except CorpusError as error:
            if str(error).startswith(f"{path}: "):
                raise
            raise CorpusError(f"{file} does not fit '{recording}': {error}") from error
    return len(stored), count


def _same(stored: Labels, labels: Labels) -> bool:
    return len(stored) == len(labels) and all(
        np.allclose(stored[name], labels[name], rtol=0, atol=_SAME_S) for name in LABEL.names or ()
    )


def _given_dynamic_db(notes: NDArray[np.void]) -> float | None:
    return float(np.median(notes["dynamic_db"])) if notes["dynamic_given"].all() else None
