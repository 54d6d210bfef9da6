"""From dry blocks to finished sound: the room, a limiter, and an ending where the sound ends.

Blocks here are (buses, 2, samples). The mix is the sum of the buses, and every gain is shared, so
stems add up to it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from phrase_synth.convolution import Reverberator
from phrase_synth.grid import HOP, RATE, Audio
from phrase_synth.room import room_tone

CEILING_DB = -2.0  # leaves room for the overshoot of lossy formats and of converters
RECOVERY_DB_A_FRAME = 0.06  # 10 dB a second: slow enough not to pump
_ENDS_BELOW_DB = -67.0  # a frame's peak, re full scale
_PARTITION = 1 << 15
_EDGE_SAMPLES = RATE // 20


def reverberate(dry: Iterable[Audio], response: Audio | None) -> Iterator[Audio]:
    """Turn the engine's blocks into stereo ones, and go on until the room is still."""
    room: Reverberator | None = None
    for block in dry:
        if response is None:
            yield block[:, :2]
            continue
        partition = math.gcd(block.shape[2], _PARTITION)
        room = room or Reverberator(response, buses=len(block), partition=partition)
        wet = room(block[:, 2])
        wet += block[:, :2]
        yield wet
    if room:
        for _ in range(-(-room.partitions * partition // block.shape[2])):
            yield room(np.zeros_like(block[:, 2]))


def limit(blocks: Iterable[Audio]) -> Iterator[Audio]:
    """Hold every peak under CEILING_DB, looking one frame ahead.

    The gain is a straight line through each frame, low enough at both ends for the frame's peak.
    Output lags input by one frame and is not shifted in time.
    """
    held: Audio | None = None
    gain_db = 0.0
    for block in blocks:
        joined = block if held is None else np.concatenate([held, block], axis=2)
        allowed_db = np.minimum(CEILING_DB - _peaks_db(joined, CEILING_DB), 0)
        gain_db = min(gain_db, allowed_db[0])
        ready, held = joined[..., :-HOP], joined[..., -HOP:].copy()
        if gain_db < 0 or allowed_db.min() < 0:
            edges_db = np.concatenate([[gain_db], np.minimum(allowed_db[:-1], allowed_db[1:])])
            recovery_db = RECOVERY_DB_A_FRAME * np.arange(len(edges_db))
            edges_db = np.minimum.accumulate(edges_db - recovery_db) + recovery_db
            gain_db = min(float(edges_db[-1]), 0.0)
            edges = (10 ** (edges_db / 20)).astype(np.float32)
            ramp = np.arange(HOP, dtype=np.float32) / HOP
            ready = ready * (edges[:-1, None] + np.diff(edges)[:, None] * ramp).ravel()
        if ready.size:
            yield ready
    if held is not None:
        yield held * np.float32(10 ** (gain_db / 20))


def end_with_sound(
    blocks: Iterable[Audio], *, music_s: float, tone: bool, start: int = 0
) -> Iterator[Audio]:
    """Cut the silence at the end, but nothing before `music_s`, and lay room tone under all.

    `start` is the first block's place in the piece, in samples.
    """
    kept = int(music_s * RATE) // HOP * HOP
    quiet: list[Audio] = []  # held back until more sound follows
    for block in blocks:
        waiting = sum(piece.shape[2] for piece in quiet)
        keep = min(max(kept - start - waiting, 0), block.shape[2])
        if keep < block.shape[2]:
            heard = np.flatnonzero(_peaks_db(block, _ENDS_BELOW_DB) > _ENDS_BELOW_DB)
            keep = max(keep, (heard.max(initial=-1) + 1) * HOP)
        if keep:
            for piece in (*quiet, block[..., :keep]):
                yield _with_tone(piece, start) if tone else piece
                start += piece.shape[2]
            quiet = []
        if keep < block.shape[2]:
            quiet.append(block[..., keep:])
    if quiet:
        tail = np.concatenate(quiet, axis=2)[..., :_EDGE_SAMPLES]
        tail = _with_tone(tail, start) if tone else tail
        yield tail * np.linspace(1, 0, tail.shape[2], dtype=np.float32)


def _with_tone(block: Audio, start: int) -> Audio:
    tone = room_tone(start, block.shape[2])
    if start < _EDGE_SAMPLES:
        fade = np.minimum((start + np.arange(block.shape[2])) / _EDGE_SAMPLES, 1)
        tone = tone * fade.astype(np.float32)
    return block + (tone if len(block) == 1 else tone / np.float32(len(block)))


def _peaks_db(block: Audio, unless_under_db: float) -> Audio:
    """Return the highest level in each frame, of the mix or of any one bus.

    A block that stays under `unless_under_db` is not looked into.
    """
    both = block if len(block) == 1 else np.concatenate([block, block.sum(0, keepdims=True)])
    if (peak := max(both.max(), -both.min())) < 10 ** (unless_under_db / 20):
        return np.full(block.shape[2] // HOP, 20 * np.log10(peak + 1e-10), np.float32)
    peaks = np.abs(both).reshape(2 * len(both), -1, HOP).max(axis=2).max(axis=0)
    return np.asarray(20 * np.log10(peaks + np.float32(1e-10)), np.float32)
