"""Read recordings as mono at the engine's rate, without rumble."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import soundfile
import soxr

from phrase_corpus import containers
from phrase_corpus.errors import CorpusError
from phrase_synth.grid import RATE, Audio

AUDIO_SUFFIXES = containers.SUFFIXES | frozenset(
    {".wav", ".wave", ".flac", ".aif", ".aiff", ".aifc", ".ogg", ".oga", ".opus", ".mp3"}
)


def read_channels(path: Path, *, longest_s: float) -> Audio:
    """Return (channels, samples) at RATE."""
    try:
        with path.open("rb") as stream, soundfile.SoundFile(stream) as file:
            if file.frames > longest_s * file.samplerate:
                raise CorpusError(f"{path}: longer than the limit of {longest_s:g} s")
            audio, rate = file.read(dtype="float32", always_2d=True), file.samplerate
    except OSError as error:
        raise CorpusError(f"{path}: {error.strerror}") from error
    except soundfile.SoundFileError as error:
        raise CorpusError(f"{path}: not an audio file, or damaged") from error
    if not np.isfinite(audio).all():
        raise CorpusError(f"{path}: holds samples that are not numbers")
    if not audio.any():
        raise CorpusError(f"{path}: silent")
    return np.ascontiguousarray(resample(audio, rate).T)


def resample(audio: Audio, rate: float) -> Audio:
    return audio if rate == RATE else np.asarray(soxr.resample(audio, rate, RATE), np.float32)


def strongest_channel(channels: Audio) -> Audio:
    """Spaced microphones cancel some harmonics when summed, so one of them stands for all."""
    return np.asarray(channels[np.argmax(np.square(channels).sum(1))])


def remove_rumble(audio: Audio, below_hz: float, *, causal: bool = False) -> Audio:
    """High-pass. The causal form bends phases, but puts nothing before a strike."""
    from scipy import signal

    sections = signal.butter(4, below_hz, "highpass", fs=RATE, output="sos")
    if causal:
        return np.asarray(signal.sosfilt(sections, audio), np.float32)
    return np.asarray(signal.sosfiltfilt(sections, audio, padtype=None), np.float32)
