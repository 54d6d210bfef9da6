"""Samples as the integers of a WAV or FLAC file."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import Audio
from phrase_synth.simd import kernel, lean

BYTES_A_SAMPLE = 6  # both channels
FULL_SCALE = 1 << 23


def pack_24_bits(block: Audio) -> NDArray[np.uint8]:
    """Interleave (2, samples) as little-endian 24-bit integers."""
    packed = np.empty((block.shape[1], BYTES_A_SAMPLE), np.uint8)
    _pack(np.ascontiguousarray(block[0]), np.ascontiguousarray(block[1]), packed)
    return packed


def pack_32_bits(block: Audio) -> NDArray[np.int32]:
    """The same samples as (samples, 2), in the top 24 bits of each integer."""
    packed = np.empty((block.shape[1], 2), np.int32)
    _pack_wide(np.ascontiguousarray(block[0]), np.ascontiguousarray(block[1]), packed.ravel())
    return packed


def unpack_24_bits(packed: bytes) -> Audio:
    wide = np.zeros((len(packed) // 3, 4), np.uint8)
    wide[:, 1:] = np.frombuffer(packed, np.uint8).reshape(-1, 3)
    return np.asarray((wide.view("<i4") >> 8).reshape(-1, 2).T / FULL_SCALE, np.float32)


def compile_kernels() -> None:
    pack_24_bits(np.zeros((2, 2), np.float32))


@lean
def _rounded(sample: np.float32) -> np.int32:
    top = np.float32(FULL_SCALE - 1)
    return np.int32(np.rint(min(max(sample * np.float32(FULL_SCALE), -top), top)))


@kernel
def _pack(left, right, packed) -> None:  # type: ignore[no-untyped-def]
    for n in range(len(left)):
        for at, value in ((0, _rounded(left[n])), (3, _rounded(right[n]))):
            packed[n, at], packed[n, at + 1], packed[n, at + 2] = value, value >> 8, value >> 16


@kernel
def _pack_wide(left, right, packed) -> None:  # type: ignore[no-untyped-def]
    for n in range(len(left)):
        packed[2 * n], packed[2 * n + 1] = _rounded(left[n]) << 8, _rounded(right[n]) << 8
