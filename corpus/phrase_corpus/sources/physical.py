"""Record a physical model: a note every three semitones."""

from __future__ import annotations

import hashlib
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from phrase_corpus.analysis.lone_note import analyse_struck, rung_out
from phrase_corpus.analysis.pitch import Hint
from phrase_corpus.long_audio import ArrayAudio
from phrase_corpus.pitch_names import pitch_name
from phrase_corpus.recording import Note
from phrase_corpus.sources.names import printable
from phrase_corpus.sources.source import Source
from phrase_corpus.toml_files import load_design, naming
from phrase_synth.grid import Audio
from phrase_synth.physical import notes
from phrase_synth.physical.design import Design

_SEMITONES = 3
_GAIN = 0.05  # leaves room for the peak of a strike
_FADE_SAMPLES = 1024


def model_sources(path: Path) -> list[Source]:
    design = load_design(path)
    with naming(path):
        bodies = notes.bodies(design, _SEMITONES)
    modal = notes.is_modal(bodies[min(bodies)])
    return [
        Source(
            printable(f"{path.stem} {pitch_name(pitch)}"),
            f"{path}, {pitch_name(pitch)}",
            hashlib.sha256(repr((design, pitch)).encode()).hexdigest(),
            partial(_tape, design, pitch),
            lone=True,
            dynamic_db=0.0,
            hint=Hint(pitch, octave_known=True),
            modelled=None if design.excite.bow else partial(_struck, design, pitch, modal),
        )
        for pitch in bodies
    ]


@lru_cache(1)
def _audio(design: Design, pitch: int) -> Audio:
    audio = notes.as_waveform(notes.tuned(design, pitch), 0.0) * np.float32(_GAIN)
    audio[-_FADE_SAMPLES:] *= np.linspace(1, 0, _FADE_SAMPLES, dtype=np.float32)
    return audio


def _tape(design: Design, pitch: int) -> ArrayAudio:
    return ArrayAudio(_audio(design, pitch))


def _struck(design: Design, pitch: int, modal: bool) -> Note:
    """Its pitch is known, and so are its modes if it is `modal`. The rest is measured."""
    audio = _audio(design, pitch)
    note = replace(rung_out(analyse_struck(audio, key=pitch), audio), released=True)
    return replace(note, model=notes.as_modes(notes.tuned(design, pitch), 0.0)) if modal else note
