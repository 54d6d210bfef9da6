"""A recording's labels, from a note list or a score beside it."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.analysis.pitch import note_pitch
from phrase_corpus.label import Labels
from phrase_corpus.labels.aligning import align
from phrase_corpus.labels.files import read_note_list
from phrase_corpus.long_audio import LongAudio
from phrase_corpus.sources.files import LIST_SUFFIXES
from phrase_corpus.sources.source import Source
from phrase_synth.grid import RATE, Floats

#: Gives a score's notes at their nominal times. It must be picklable.
ScoreReader = Callable[[Path], Labels]

_PROBES = 24
_AGREEING_SHARE = 0.45  # a live room hides some right notes; by chance a fifth or so agree


def digest_with(source: Source, beside: Path | None, *, keep_all: bool) -> str:
    """Return a digest of the audio, its labels and `keep_all`, so a change to any is analysed."""
    parts = [source.digest]
    with suppress(OSError):
        if beside:
            with beside.open("rb") as file:
                parts.append(hashlib.file_digest(file, "sha256").hexdigest()[:16])
    return "/".join(parts + ["all"] * (keep_all and not source.lone))


def given_labels(tape: LongAudio, beside: Path, read_score: ScoreReader) -> tuple[Labels, str]:
    """Return the labels, and anything that the user should know of them."""
    if beside.suffix.lower() not in LIST_SUFFIXES:
        return align(tape, read_score(beside)), ""
    labels, assumed = read_note_list(beside, partial(_share_heard, tape))
    if labels["onset_s"].max() * RATE > tape.samples or _fits(labels, tape):
        return labels, assumed
    missed = f"the times in {beside.name} miss the notes, so they were aligned"
    return align(tape, labels), "; ".join(filter(None, (assumed, missed)))


def _fits(labels: Labels, tape: LongAudio) -> bool:
    """Whether the listed notes sound at their times, in whatever key and octave."""
    if len(labels) < _PROBES // 2:
        return True
    errors = _pitch_errors(labels, tape)
    errors = errors[np.isfinite(errors)]
    agreeing = _is_octaves(np.subtract.outer(errors, errors))
    return bool(not len(errors) or agreeing.mean(0).max() >= _AGREEING_SHARE)


def _share_heard(tape: LongAudio, labels: Labels) -> float:
    """Return the share of the listed notes that sound at their times, in whatever octave."""
    return float(_is_octaves(_pitch_errors(labels, tape)).mean())


def _is_octaves(semitones: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.abs((semitones + 6) % 12 - 6) < 0.5)


def _pitch_errors(labels: Labels, tape: LongAudio) -> Floats:
    """For some of the notes, how many semitones above its label each sounds, or NaN."""
    errors = []
    for label in labels[:: max(len(labels) // _PROBES, 1)]:
        onset, offset = round(label["onset_s"] * RATE), round(label["offset_s"] * RATE)
        offset = min(offset, onset + 2 * RATE)  # which leaves half a second to measure
        pitch = note_pitch(tape.read(onset + (offset - onset) // 4, min(offset, onset + RATE)))
        errors.append(np.nan if pitch is None else pitch - label["pitch"])
    return np.array(errors)
