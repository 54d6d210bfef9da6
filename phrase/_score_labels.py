"""A score's notes as labels, for aligning with a recording of it."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from phrase._casting import cast
from phrase._errors import PhraseError
from phrase._perform import perform
from phrase._read import read_score
from phrase._values.performance import Join
from phrase._values.score import Mark
from phrase_corpus.articulations import Articulation
from phrase_corpus.errors import CorpusError
from phrase_corpus.instruments import INSTRUMENTS
from phrase_corpus.label import LABEL, UNKNOWN, Labels

#: A later one outranks an earlier.
_WRITTEN = (
    (Mark.ACCENT | Mark.MARCATO | Mark.SFORZANDO | Mark.FORTEPIANO, Articulation.ACCENTED),
    (Mark.STACCATO | Mark.STACCATISSIMO, Articulation.STACCATO),
    (Mark.MUTED, Articulation.MUTED),
    (Mark.PIZZICATO, Articulation.PIZZICATO),
)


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
    # Players add slurs where a score has none, and close up rests, so there the sound decides.
    slurred = notes["join"] == Join.SLURRED
    bowed = slurred.any() & (notes["join"] == Join.ARTICULATED) & (not score.durations_played)
    labels["join"] = np.where(slurred | bowed, notes["join"].astype(int), UNKNOWN)
    for mark, articulation in _WRITTEN:
        labels["articulation"][notes["marks"] & mark != 0] = articulation
    return labels
