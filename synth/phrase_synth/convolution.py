"""Convolve mono sound with a stereo response, by uniformly partitioned overlap-save.

The two channels are the real and imaginary parts of one transform. A product of spectra needs them
in no particular order, so the transforms leave out their reordering, and are vectors throughout.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from phrase_synth.grid import HOP, Audio
from phrase_synth.simd import (
    WIDTH,
    across_1,
    across_2,
    across_4,
    across_8,
    across_16,
    direct,
    kernel,
    lean,
    load,
    spread,
    store,
)

_LONG_BLOCK = 4096
_CACHED = 2048  # points that are taken through all their stages at once, in the first-level cache
_SIGN, _COSINE, _SINE, _STAGE = (row * WIDTH for row in range(4))  # of a stage within a vector
_OUTER = 5 * _STAGE  # where the table's stages across vectors begin
_GAP = 3 * WIDTH  # between the real and the imaginary parts, so that they share no cache set


class Reverberator:
    """It takes any whole number of partitions at a time. Their size is a power of two."""

    def __init__(self, response: Audio, *, buses: int, partition: int) -> None:
        self._size, self.partitions = partition, -(-response.shape[1] // partition)
        padded = np.pad(response, ((0, 0), (0, self.partitions * partition - response.shape[1])))
        spectrum = 4 * partition + 2 * _GAP
        self._response = np.zeros((self.partitions, 2, spectrum // 2), np.float32)
        self._response[..., :partition] = padded.reshape(2, -1, partition).swapaxes(0, 1)
        self._response = self._response.reshape(self.partitions, -1) / np.float32(2 * partition)
        _compiled(_transform_rows)(self._response, 2 * partition, _twiddles(2 * partition))
        self._past = np.zeros((buses, self.partitions + 1, spectrum), np.float32)
        self._last, self._done = np.zeros((buses, partition), np.float32), 0

    def __call__(self, send: Audio) -> Audio:
        """Return (buses, 2, samples) of reverberation for the next (buses, samples)."""
        wet, table = np.empty((len(send), 2, send.shape[1]), np.float32), _twiddles(2 * self._size)
        state = self._response, self._past, self._last, self._done
        _compiled(_convolve)(wet, np.ascontiguousarray(send, np.float32), *state, table)
        self._done += send.shape[1] // self._size
        return wet


class QuickReverberator:
    """Convolves single frames, with no delay.

    Only the start of the response needs short partitions. The rest is heard late enough for its
    input to be gathered into long blocks.
    """

    def __init__(self, response: Audio) -> None:
        late = np.pad(response[:, _LONG_BLOCK:], ((0, 0), (0, 1)))
        self._early = Reverberator(response[:, :_LONG_BLOCK], buses=1, partition=HOP)
        self._late = Reverberator(late, buses=1, partition=_LONG_BLOCK)
        self._gathered = np.zeros((1, _LONG_BLOCK), np.float32)
        self._ringing, self._at = np.zeros((2, _LONG_BLOCK), np.float32), 0

    @staticmethod
    def warm_up() -> None:
        _compiled(_convolve)
        for partition in (HOP, _LONG_BLOCK):
            _twiddles(2 * partition)

    def __call__(self, send: Audio) -> Audio:
        """Return (2, HOP) for the next HOP samples."""
        frame = slice(self._at, self._at + HOP)
        self._gathered[0, frame] = send
        wet = self._early(send[None])[0] + self._ringing[:, frame]
        self._at = frame.stop % _LONG_BLOCK
        if self._at == 0:
            self._ringing = self._late(self._gathered)[0]
        return np.asarray(wet)


@cache
def _twiddles(points: int) -> Audio:
    """Each stage across vectors has a vector of cosines and one of sines, for each of its steps."""
    lane, rows = np.arange(WIDTH), []
    for span in (16, 8, 4, 2, 1):
        upper = lane & span != 0
        angle = -np.pi * (lane % span) / span * upper
        rows += [np.where(upper, -1.0, 1.0), np.cos(angle), np.sin(angle)]
    for span in WIDTH << np.arange((points // WIDTH).bit_length() - 1):
        angle = (-np.pi / span * np.arange(span)).reshape(-1, WIDTH)
        rows.append(np.stack([np.cos(angle), np.sin(angle)], 1).ravel())
    return np.concatenate(rows).astype(np.float32)


@lean
def _stage(z: Audio, first: int, end: int, span: int, table: Audio, forward: bool) -> None:
    """Do the butterflies whose partners are `span` points apart."""
    imaginary, turns = len(z) // 2, _OUTER + 2 * (span - WIDTH)
    for block in range(first, end, 2 * span):
        for step in range(0, span, WIDTH):
            low, high = block + step, block + step + span
            cosine, sine = load(table, turns + 2 * step), load(table, turns + 2 * step + WIDTH)
            a, b = load(z, low), load(z, imaginary + low)
            c, d = load(z, high), load(z, imaginary + high)
            if not forward:
                c, d = c * cosine + d * sine, d * cosine - c * sine
            store(z, low, a + c)
            store(z, imaginary + low, b + d)
            a, b = a - c, b - d
            if forward:
                a, b = a * cosine - b * sine, a * sine + b * cosine
            store(z, high, a)
            store(z, imaginary + high, b)


@lean
def _paired(
    a: Any, b: Any, other_a: Any, other_b: Any, table: Audio, stage: int
) -> tuple[Any, Any]:
    sign = load(table, stage * _STAGE + _SIGN)
    return other_a + a * sign, other_b + b * sign


@lean
def _turned(a: Any, b: Any, table: Audio, stage: int, way: float) -> tuple[Any, Any]:
    cosine, sine = load(table, stage * _STAGE + _COSINE), load(table, stage * _STAGE + _SINE) * way
    return a * cosine - b * sine, a * sine + b * cosine


@lean
def _forward(z: Audio, points: int, table: Audio) -> None:
    span, chunk, imaginary = points // 2, min(points, _CACHED), len(z) // 2
    while span >= chunk:
        _stage(z, 0, points, span, table, True)
        span //= 2
    for first in range(0, points, chunk):
        span = chunk // 2
        while span >= WIDTH:
            _stage(z, first, first + chunk, span, table, True)
            span //= 2
        for at in range(first, first + chunk, WIDTH):
            a, b = load(z, at), load(z, imaginary + at)
            a, b = _paired(a, b, across_16(a, a), across_16(b, b), table, 0)
            a, b = _turned(a, b, table, 0, 1.0)
            a, b = _paired(a, b, across_8(a, a), across_8(b, b), table, 1)
            a, b = _turned(a, b, table, 1, 1.0)
            a, b = _paired(a, b, across_4(a, a), across_4(b, b), table, 2)
            a, b = _turned(a, b, table, 2, 1.0)
            a, b = _paired(a, b, across_2(a, a), across_2(b, b), table, 3)
            a, b = _turned(a, b, table, 3, 1.0)
            a, b = _paired(a, b, across_1(a, a), across_1(b, b), table, 4)
            store(z, at, a)
            store(z, imaginary + at, b)


@lean
def _backward(z: Audio, points: int, table: Audio) -> None:
    chunk, imaginary = min(points, _CACHED), len(z) // 2
    for first in range(0, points, chunk):
        for at in range(first, first + chunk, WIDTH):
            a, b = load(z, at), load(z, imaginary + at)
            a, b = _paired(a, b, across_1(a, a), across_1(b, b), table, 4)
            a, b = _turned(a, b, table, 3, -1.0)
            a, b = _paired(a, b, across_2(a, a), across_2(b, b), table, 3)
            a, b = _turned(a, b, table, 2, -1.0)
            a, b = _paired(a, b, across_4(a, a), across_4(b, b), table, 2)
            a, b = _turned(a, b, table, 1, -1.0)
            a, b = _paired(a, b, across_8(a, a), across_8(b, b), table, 1)
            a, b = _turned(a, b, table, 0, -1.0)
            a, b = _paired(a, b, across_16(a, a), across_16(b, b), table, 0)
            store(z, at, a)
            store(z, imaginary + at, b)
        span = WIDTH
        while span < chunk:
            _stage(z, first, first + chunk, span, table, False)
            span *= 2
    span = chunk
    while span < points:
        _stage(z, 0, points, span, table, False)
        span *= 2


@kernel
def _transform_rows(rows, points, table) -> None:  # type: ignore[no-untyped-def]
    for row in range(len(rows)):
        _forward(rows[row], points, table)


@kernel
def _convolve(wet, send, response, past, last, done, table) -> None:  # type: ignore[no-untyped-def]
    """`past` is a ring of the spectra of each bus's input, and then room to sum them."""
    size, partitions, imaginary = last.shape[1], len(response), response.shape[1] // 2
    samples, row = send.shape[1], response.shape[1]
    for bus in range(len(send)):
        ring, before, total = past[bus], last[bus], past[bus, partitions]
        for block in range(samples // size):
            slot, start = (done + block) % partitions, block * size
            newest = ring[slot]
            for n in range(0, size, WIDTH):
                sound = load(send, bus * samples + start + n)
                store(newest, n, load(before, n))
                store(newest, size + n, sound)
                store(before, n, sound)
                store(newest, imaginary + n, spread(0.0))
                store(newest, imaginary + size + n, spread(0.0))
            _forward(newest, 2 * size, table)
            for age in range(partitions):
                old, own = (slot + partitions - age) % partitions * row, age * row
                for n in range(0, 2 * size, WIDTH):
                    a, b = load(ring, old + n), load(ring, old + imaginary + n)
                    c, d = load(response, own + n), load(response, own + imaginary + n)
                    real, other = a * c - b * d, a * d + b * c
                    store(total, n, real + load(total, n) if age else real)
                    store(
                        total, imaginary + n, other + load(total, imaginary + n) if age else other
                    )
            _backward(total, 2 * size, table)
            for n in range(0, size, WIDTH):
                store(wet, 2 * bus * samples + start + n, load(total, size + n))
                store(wet, (2 * bus + 1) * samples + start + n, load(total, imaginary + size + n))


def compile_kernels() -> None:
    _compiled(_transform_rows)
    _compiled(_convolve)


@cache
def _compiled(function: Any) -> Any:
    line, plane, block = (np.zeros((1,) * axes, np.float32) for axes in (1, 2, 3))
    if function is _transform_rows:
        return direct(_transform_rows, plane, 0, line)
    return direct(_convolve, block, plane, plane, block, plane, 0, line)
