"""A recording's audio as the store keeps it: FLAC, in chunks that can be read alone."""

from __future__ import annotations

import io
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from phrase_synth.grid import RATE, Audio

CHUNK_SAMPLES = 1 << 16


@dataclass(frozen=True)
class Chunk:
    scale: float  # 1, unless the audio passes full scale
    flac: bytes


def encode(audio: Audio) -> list[Chunk]:
    """`audio` must start where a chunk does."""
    import soundfile  # a render of built-in sounds never needs it

    chunks = []
    for start in range(0, len(audio), CHUNK_SAMPLES):
        piece, stream = audio[start : start + CHUNK_SAMPLES], io.BytesIO()
        scale = 2.0 ** max(np.ceil(np.log2(np.abs(piece).max() + 1e-6)), 0)
        soundfile.write(stream, piece / scale, RATE, "PCM_24", format="FLAC", compression_level=0.3)
        chunks.append(Chunk(float(scale), stream.getvalue()))
    return chunks


def decode(chunk: Chunk) -> Audio:
    import soundfile

    audio = soundfile.read(io.BytesIO(chunk.flac), dtype="float32")[0]
    return np.asarray(audio * np.float32(chunk.scale))


@dataclass(frozen=True)
class StoredAudio:
    """A phrase_corpus.long_audio.LongAudio over stored chunks."""

    samples: int
    chunk: Callable[[int], Audio]

    def read(self, start: int, stop: int) -> Audio:
        out = np.zeros(stop - start, np.float32)
        at, end = max(start, 0), min(stop, self.samples)
        while at < end:
            index, within = divmod(at, CHUNK_SAMPLES)
            piece = self.chunk(index)[within : within + end - at]
            out[at - start :][: len(piece)] = piece
            at = (index + 1) * CHUNK_SAMPLES
        return out
