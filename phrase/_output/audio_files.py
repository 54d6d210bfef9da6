"""Write blocks of stereo audio to WAV, FLAC, OGG or MP3."""

from __future__ import annotations

import os
import struct
import sys
import wave
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from phrase._errors import PhraseError
from phrase._files import check_suffix, whole_file
from phrase._output.mp3 import mp3_file
from phrase._output.stretch import Stretch
from phrase._output.tags import Tags, write_tags
from phrase_synth.grid import RATE

#: 24 bits, because nothing is normalised and a pianissimo lies 40 dB down. FLAC's level is the
#: last that needs no linear prediction, which saves 1% and takes half as long again.
FORMATS: dict[str, dict[str, Any]] = {
    ".wav": {"format": "WAV", "subtype": "PCM_24"},
    ".flac": {"format": "FLAC", "subtype": "PCM_24", "compression_level": 0.4},
    ".ogg": {"format": "OGG", "subtype": "VORBIS", "compression_level": 0.3},
    ".mp3": {"format": "MP3", "subtype": "MPEG_LAYER_III", "compression_level": 0.1},
}

_HEADER_BYTES, _LARGEST_WAV_BYTES = 80, 2**32 - 1
_MOST_SAMPLES = 1 << 15  # a write; the Vorbis encoder keeps them all on its stack


def suffix_of(format_name: str) -> str:
    if (suffix := f".{format_name.lower().removeprefix('.')}") not in FORMATS:
        known = ", ".join(each[1:] for each in FORMATS)
        raise PhraseError(f"unknown format '{format_name}': choose {known}")
    return suffix


@contextmanager
def audio_file(
    path: Path, *, endless: bool = False, tags: Callable[[], Tags] = Tags
) -> Iterator[Callable[[Stretch], None]]:
    """Yield a function that appends the mix of a stretch. An `endless` WAV may pass 4 GB.

    `tags` is asked at the end, since a file is opened before its score is read. WAV takes none.
    """
    settings = FORMATS[check_suffix(path, FORMATS)]

    if settings["format"] == "WAV" and endless:
        with whole_file(path) as draft, draft.open("wb") as stream:
            header = stream.write(_wav_header(0))
            yield lambda stretch: stream.writelines([stretch.pcm])
            size = stream.tell() - header
            stream.seek(0)
            stream.write(_wav_header(size))
        return
    if settings["format"] == "WAV":
        with whole_file(path) as draft, wave.open(str(draft), "wb") as sound:
            sound.setparams((2, 3, RATE, 0, "NONE", ""))
            yield lambda stretch: sound.writeframesraw(stretch.pcm)
        return
    if settings["format"] == "MP3":
        with whole_file(path) as draft:
            with mp3_file(draft) as encode:
                yield lambda stretch: encode(stretch.mix)
            if draft.stat().st_size:
                write_tags(draft, "MP3", tags())
        return

    import soundfile

    def append(stretch: Stretch) -> None:
        if settings["format"] == "FLAC":  # libsndfile's own conversion is half of its time
            from phrase_synth.pcm import pack_32_bits

            file.buffer_write(pack_32_bits(stretch.mix), "int32")
            return
        for start in range(0, stretch.samples, _MOST_SAMPLES):
            file.write(np.column_stack(tuple(stretch.mix[:, start : start + _MOST_SAMPLES])))

    try:
        with whole_file(path) as draft:
            with soundfile.SoundFile(_native(draft), "w", RATE, 2, **settings) as file:
                yield append
            if file.frames:  # without any, libsndfile may have written no header
                write_tags(draft, settings["format"], tags())
    except (soundfile.SoundFileError, AssertionError) as error:  # it asserts that all was written
        raise PhraseError(f"{path}: cannot be written; is the disk full?") from error


def _wav_header(size: int) -> bytes:
    """Past what 32 bits can count, the file becomes RF64, with its sizes in the spare chunk."""
    whole, long = size + _HEADER_BYTES - 8, size + _HEADER_BYTES > _LARGEST_WAV_BYTES
    riff, spare = (b"RF64", b"ds64") if long else (b"RIFF", b"JUNK")
    return b"".join(
        [
            struct.pack("<4sI4s", riff, 2**32 - 1 if long else whole, b"WAVE"),
            struct.pack("<4sIQQQI", spare, 28, whole, size, size // 6, 0),
            struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 2, RATE, 6 * RATE, 6, 24),
            struct.pack("<4sI", b"data", 2**32 - 1 if long else size),
        ]
    )


def _native(path: Path) -> str | bytes:
    """A name, since on Windows libsndfile may not share Python's file descriptors."""
    return str(path) if sys.platform == "win32" else os.fsencode(path)
