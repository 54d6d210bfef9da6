"""Read recordings as mono at the engine's rate, without rumble."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np
import soundfile
import soxr

from phrase_corpus import containers
from phrase_corpus.damage import Damage
from phrase_corpus.errors import CorpusError
from phrase_corpus.headers import Finished, finished
from phrase_corpus.packets import UNREADABLE
from phrase_synth.grid import RATE, Audio

AUDIO_SUFFIXES = containers.SUFFIXES | frozenset(
    {".wav", ".wave", ".flac", ".aif", ".aiff", ".aifc", ".ogg", ".oga", ".opus", ".mp3"}
    | {".caf", ".w64", ".rf64", ".bwf", ".au"}
)


def read_channels(path: Path, *, longest_s: float) -> Audio:
    """Return (channels, samples) at RATE."""
    try:
        audio, rate = read_frames(path, 0, longest_s)
    except CorpusError as error:
        raise CorpusError(f"{path}: {error}") from error
    if len(audio) > longest_s * rate:
        raise CorpusError(f"{path}: longer than the limit of {longest_s:g} s")
    if not audio.any():
        raise CorpusError(f"{path}: silent")
    return np.ascontiguousarray(resample(audio, rate).T)


def read_frames(path: Path, first: int, seconds: float) -> tuple[Audio, int]:
    """Return (frames, channels) from frame `first` on, and their rate.

    If the file goes on for longer than `seconds`, one frame more than that is returned.
    """
    if is_plain(path):
        with opened(path) as file:
            rate = file.samplerate
            file.seek(min(first, file.frames))
            audio = file.read(int(seconds * rate) + 1, dtype="float32", always_2d=True)
    else:
        pieces, at, rate = [], 0, RATE
        with closing(containers.blocks(path)) as blocks:
            for block, rate, _ in blocks:
                stop = first + int(seconds * rate) + 1
                pieces.append(block[max(first - at, 0) : stop - at].copy())
                if (at := at + len(block)) >= stop:
                    break
        audio = np.concatenate(pieces or [np.zeros((0, 1), np.float32)])
    if not np.isfinite(audio).all():
        raise CorpusError("holds samples that are not numbers")
    return audio, rate


def is_plain(path: Path) -> bool:
    """Whether libsndfile can read it, whatever its name says."""
    with suppress(CorpusError), opened(path):
        return True
    return False


@contextmanager
def opened(path: Path, damage: Damage | None = None) -> Iterator[soundfile.SoundFile]:
    """Open it with libsndfile, and note in `damage` if its header had to be mended."""
    try:
        with (
            containers.DecoderFile(path) as stream,
            soundfile.SoundFile(whole := finished(stream)) as file,
        ):
            if damage and isinstance(whole, Finished):
                damage.unfinished = whole.recovers
            yield file
    except OSError as error:
        raise CorpusError(f"cannot be read: {error.strerror}") from error
    except soundfile.SoundFileError as error:
        raise CorpusError(UNREADABLE) from error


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
