"""Learn how far a library's names or root keys lie from the pitches that sound."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from phrase_corpus.analysis.pitch import Hint, note_pitch
from phrase_corpus.errors import CorpusError
from phrase_corpus.sources.source import Source
from phrase_synth.grid import RATE

_PROBES = 7
_FEWEST_AGREEING = 3
_AGREEING = 0.6  # share of the probes
_SAME_SEMITONES = 0.6
_PROBE_S = 4
_LARGEST_BYTES = 30_000_000  # a larger file is no single note, and is slow to open


def calibrated(sources: list[Source]) -> list[Source]:
    """Where most of a few notes are off by the same interval, expect it of them all."""
    hinted = sorted(
        ((source.hint.pitch, source) for source in sources if source.hint and not source.slur),
        key=lambda pair: pair[0],
    )
    if len(hinted) < _FEWEST_AGREEING:
        return sources
    places = np.unique(((np.arange(_PROBES) + 0.5) * len(hinted) / _PROBES).astype(int))
    offsets = np.array([_measured(hinted[at][1]) - hinted[at][0] for at in places])
    offsets = offsets[np.isfinite(offsets)]
    agreeing = np.abs(offsets[:, None] - offsets) < _SAME_SEMITONES
    if agreeing.sum(1).max(initial=0) < max(_AGREEING * len(offsets), _FEWEST_AGREEING):
        return sources
    offset = float(np.median(offsets[agreeing[np.argmax(agreeing.sum(1))]]))
    return [
        replace(source, hint=source.hint and Hint(source.hint.pitch + offset, octave_known=True))
        for source in sources
    ]


def _measured(source: Source) -> float:
    with suppress(CorpusError, OSError):
        if source.path is None or source.path.stat().st_size < _LARGEST_BYTES:
            tape = source.open()
            audio = tape.read(0, min(tape.samples, _PROBE_S * RATE))
            size = np.abs(audio)
            return note_pitch(audio[np.argmax(size > 0.1 * size.max(initial=0)) :]) or np.nan
    return np.nan
