"""A score's notes as labels, for aligning with a recording of it."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from phrase._casting import cast
from phrase._errors import PhraseError
from phrase._perform import perform
from phrase._read import read_score
from phrase._values.performance import Join
from phrase_corpus.errors import CorpusError
from phrase_corpus.instruments import INSTRUMENTS
from phrase_corpus.label import LABEL, UNKNOWN, Labels


def score_labels(path: Path) -> Labels:
    try:
        score = read_score(path)
        # A violin needs no breath, so every join is as written.
        notes = perform(cast(score, INSTRUMENTS, {"": "violin"}), INSTRUMENTS, style="exact").notes
    except PhraseError as error:
        raise CorpusError(str(error)) from error
    labels = np.zeros(len(notes), LABEL)
    for name in ("onset_s", "offset_s", "pitch"):
        labels[name] = notes[name]
    # A written slur is trusted. Players add others, and close up rests, so there the sound decides.
    labels["join"] = np.where(notes["join"] == Join.SLURRED, Join.SLURRED, UNKNOWN)
    return labels
