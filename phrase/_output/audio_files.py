"""Write blocks of stereo audio to WAV, FLAC, OGG or MP3."""

from __future__ import annotations

import os
import sys
import wave
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from phrase._errors import PhraseError
from phrase._files import check_suffix, whole_file
from phrase._output.stretch import Stretch
from phrase_synth.grid import RATE

#: 24 bits, because nothing is normalised and a pianissimo lies 40 dB down.
FORMATS: dict[str, dict[str, Any]] = {
    ".wav": {"format": "WAV", "subtype": "PCM_24"},
    ".flac": {"format": "FLAC", "subtype": "PCM_24"},
    ".ogg": {"format": "OGG", "subtype": "VORBIS", "compression_level": 0.3},
    ".mp3": {"format": "MP3", "subtype": "MPEG_LAYER_III", "compression_level": 0.1},
}

_MOST_SAMPLES = 1 << 15  # a write; the Vorbis encoder keeps them all on its stack


@contextmanager
def audio_file(path: Path) -> Iterator[Callable[[Stretch], None]]:
    """Yield a function that appends the mix of a stretch."""
    settings = FORMATS[check_suffix(path, FORMATS)]

    if settings["format"] == "WAV":
        with whole_file(path) as draft, wave.open(str(draft), "wb") as sound:
            sound.setparams((2, 3, RATE, 0, "NONE", ""))
            yield lambda stretch: sound.writeframesraw(stretch.pcm)
        return

    import soundfile

    def append(stretch: Stretch) -> None:
        block = stretch.mix
        for start in range(0, block.shape[1], _MOST_SAMPLES):
            file.write(np.column_stack(tuple(block[:, start : start + _MOST_SAMPLES])))

    try:
        with (
            whole_file(path) as draft,
            soundfile.SoundFile(_native(draft), "w", RATE, 2, **settings) as file,
        ):
            yield append
    except (soundfile.SoundFileError, AssertionError) as error:  # it asserts that all was written
        raise PhraseError(f"{path}: cannot be written; is the disk full?") from error


def _native(path: Path) -> str | bytes:
    """A name, since on Windows libsndfile may not share Python's file descriptors."""
    return str(path) if sys.platform == "win32" else os.fsencode(path)
