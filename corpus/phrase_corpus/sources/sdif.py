"""Take the resonance models in an SDIF file as struck notes."""

from __future__ import annotations

import hashlib
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.analysis.lone_note import analyse_struck, rung_out
from phrase_corpus.analysis.modes import MOST_MODES
from phrase_corpus.analysis.pitch import note_pitch
from phrase_corpus.errors import CorpusError
from phrase_corpus.long_audio import ArrayAudio
from phrase_corpus.recording import Note
from phrase_corpus.sources.names import printable
from phrase_corpus.sources.source import Source
from phrase_synth.bands import BANDS
from phrase_synth.grid import HIGHEST_HZ, RATE, Audio, midi_pitch
from phrase_synth.models import ModalModel
from phrase_synth.sdif import files as sdif
from phrase_synth.sdif.model import ModelError, Resonances
from phrase_synth.sdif.transform import fundamentals

_LOWEST_HZ = 16.0
_DECAY_LIMITS_PER_S = (0.02, 2000.0)  # a note must end, and last for some samples
_LENGTH_LIMITS_S = (0.5, 12.0)  # of the audio that is kept beside the modes
_RISE_S = 0.0005  # the quickest that analysis gives a recorded strike
_PEAK = 0.5  # of that audio
_BLOCK = 1024


def sdif_sources(path: Path) -> list[Source]:
    try:
        models = [model for model in sdif.read(path) if isinstance(model, Resonances)]
    except ModelError as error:
        raise CorpusError(f"{path}: {error}") from error
    if not models:
        raise CorpusError(f"{path}: holds tracks and no resonances; render it and add the audio")
    sources = []
    for number, model in enumerate(models, 1):
        which, modes = f" {number}" if len(models) > 1 else "", _strongest(model.modes)
        sources.append(
            Source(
                printable(path.stem + which),
                f"{path}{which and ', model' + which}",
                hashlib.sha256(model.modes.tobytes()).hexdigest(),
                partial(_tape, modes),
                lone=True,
                modelled=partial(_note, modes),
            )
        )
    return sources


def _strongest(modes: NDArray[np.void]) -> NDArray[np.void]:
    modes = modes[(modes["hz"] >= _LOWEST_HZ) & (modes["hz"] <= HIGHEST_HZ)]
    modes["decay_per_s"] = modes["decay_per_s"].clip(*_DECAY_LIMITS_PER_S)
    energy = modes["amplitude"].astype(float) ** 2 / (modes["decay_per_s"] + 1)
    return modes[np.sort(np.argsort(-energy, kind="stable")[:MOST_MODES])]


def _ringing(modes: NDArray[np.void]) -> tuple[Audio, float]:
    """Return the sound at a standard peak, and the gain that brought it there."""
    if not len(modes):
        raise CorpusError(f"has no mode between {_LOWEST_HZ:g} and {HIGHEST_HZ:g} Hz")
    samples = round(np.clip(Resonances(modes).ring_s, *_LENGTH_LIMITS_S) * RATE)
    poles = (2j * np.pi * modes["hz"].astype(float) - modes["decay_per_s"]) / RATE
    starts = np.outer(np.arange(0, samples, _BLOCK), poles) + 2j * np.pi * modes["turns"]
    blocks = modes["amplitude"] * np.exp(starts) @ np.exp(np.outer(poles, np.arange(_BLOCK)))
    audio = blocks.real.ravel()[:samples] * np.minimum(np.arange(samples) / (_RISE_S * RATE), 1)
    gain = _PEAK / float(np.abs(audio).max() + 1e-300)
    return (audio * gain).astype(np.float32), gain


def _tape(modes: NDArray[np.void]) -> ArrayAudio:
    return ArrayAudio(_ringing(modes)[0])


def _note(modes: NDArray[np.void]) -> Note:
    """Pitch, level and colour are heard as in a recording, but the modes stay as they are given."""
    audio, gain = _ringing(modes)
    about = note_pitch(audio) or midi_pitch(fundamentals(Resonances(modes))[0])
    note, exact = rung_out(analyse_struck(audio, about=about), audio), modes.copy()
    exact["amplitude"] = modes["amplitude"].astype(float) * gain * 10 ** (-note.level_db / 20)
    return replace(note, model=ModalModel(exact, _RISE_S, np.zeros((2, BANDS), np.uint8)))
