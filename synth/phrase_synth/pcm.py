"""Samples as the bytes of a WAV file."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import Audio
from phrase_synth.simd import kernel

BYTES_A_SAMPLE = 6  # both channels
FULL_SCALE = 1 << 23


def pack_24_bits(block: Audio) -> NDArray[np.uint8]:
    """Interleave (2, samples) as little-endian 24-bit integers."""
    packed = np.empty((block.shape[1], BYTES_A_SAMPLE), np.uint8)
    _pack(np.ascontiguousarray(block[0]), np.ascontiguousarray(block[1]), packed)
    return packed


def unpack_24_bits(packed: bytes) -> Audio:
    wide = np.zeros((len(packed) // 3, 4), np.uint8)
    wide[:, 1:] = np.frombuffer(packed, np.uint8).reshape(-1, 3)
    return np.asarray((wide.view("<i4") >> 8).reshape(-1, 2).T / FULL_SCALE, np.float32)


@kernel
def _pack(left, right, packed) -> None:  # type: ignore[no-untyped-def]
    top = np.float32(FULL_SCALE - 1)
    for n in range(len(left)):
        for at, sample in ((0, left[n]), (3, right[n])):
            value = np.int32(np.rint(min(max(sample * np.float32(FULL_SCALE), -top), top)))
            packed[n, at], packed[n, at + 1], packed[n, at + 2] = value, value >> 8, value >> 16
