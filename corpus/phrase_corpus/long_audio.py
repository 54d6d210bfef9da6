"""Mono audio at the engine's rate, read a stretch at a time, so that length costs no memory."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

import numpy as np
import soundfile

from phrase_corpus import containers
from phrase_corpus.audio import is_plain, opened, remove_rumble, resample
from phrase_corpus.clipping import Loudest, flat_top_samples, sounds_clipped
from phrase_corpus.damage import Damage
from phrase_corpus.errors import CorpusError
from phrase_corpus.headers import UNKNOWN_SIZE
from phrase_corpus.packets import Block
from phrase_synth.grid import RATE, Audio

LONGEST_S = 6 * 3600

_HELD_S = 240  # a shorter recording is decoded once, and kept in memory
_MARGIN = RATE // 2  # samples in which a decoder, resampler or filter settles
_BLOCK = 1 << 18
_STEREO_S = 60  # a longer recording is no sample, and its other channel is not kept
_HEARD = 0.01  # of the stronger channel's power; a weaker one had no microphone
_ALIKE = 0.9995  # two channels more correlated than this are treated as mono
_FADE_S = 0.02
#: libsndfile reads what there is of a WAV, AIFF or Ogg file, and tells of the rest only in its log.
_SIZES = re.compile(r"(?:data|SSND) : (\d+) \(should be (\d+)\)")
_NO_LAST_PAGE, _LOST_PAGE = "lacks an end-of-stream bit", "reports a hole"


class LongAudio(Protocol):
    @property
    def samples(self) -> int: ...

    def read(self, start: int, stop: int) -> Audio:
        """Return these samples. Any that lie outside the recording are silent."""


@dataclass(frozen=True)
class ArrayAudio:
    audio: Audio
    damage: Damage = field(default_factory=Damage, kw_only=True)

    @property
    def samples(self) -> int:
        return len(self.audio)

    def read(self, start: int, stop: int) -> Audio:
        out = np.zeros(stop - start, np.float32)
        inside = self.audio[max(start, 0) : max(stop, 0)]
        out[max(-start, 0) :][: len(inside)] = inside
        return out


@dataclass(frozen=True)
class StereoAudio(ArrayAudio):
    """It reads as its stronger channel."""

    other: Audio
    side: int  # of the stronger: -1 for left, 1 for right


def from_channels(frames: Audio, rate: float) -> ArrayAudio:
    """Take (frames, channels). Spaced microphones cancel when summed, so one stands for all."""
    power = np.square(frames, dtype=float).sum(0)
    channel = int(np.argmax(power))
    audio = resample(np.ascontiguousarray(frames[:, channel]), rate)
    if len(power) != 2 or len(audio) > _STEREO_S * RATE or power.min() <= _HEARD * power.max():
        return ArrayAudio(audio)
    if np.sum(frames[:, 0] * frames[:, 1], dtype=float) > _ALIKE * np.sqrt(power.prod()):
        return ArrayAudio(audio)
    other = resample(np.ascontiguousarray(frames[:, 1 - channel]), rate)
    return StereoAudio(audio, other, 2 * channel - 1)


def kept_like(tape: LongAudio, changed: LongAudio) -> LongAudio:
    """Return `changed`, computed once and held in memory if `tape` is."""
    return ArrayAudio(changed.read(0, tape.samples)) if isinstance(tape, ArrayAudio) else changed


@dataclass(frozen=True)
class FileAudio:
    path: Path
    channel: int
    rate: int
    frames: int
    seek_points: tuple[containers.SeekPoint, ...] | None = (
        None  # of a file that libsndfile cannot read
    )
    damage: Damage = field(default_factory=Damage, kw_only=True)

    @property
    def samples(self) -> int:
        return self.frames * RATE // self.rate

    def read(self, start: int, stop: int) -> Audio:
        # Starting where the two rates' samples coincide makes every read agree with every other.
        period = RATE // math.gcd(RATE, self.rate)
        first = min(max(start - _MARGIN, 0), self.samples) // period * period
        frame, count = (n * self.rate // RATE for n in (first, max(stop + _MARGIN - first, 0)))
        if self.seek_points is not None:
            audio = containers.read(self.path, self.seek_points, frame, count, self.channel)
        else:
            with opened(self.path) as file:
                file.seek(frame)
                audio = file.read(count, dtype="float32", always_2d=True)[:, self.channel]
        return ArrayAudio(resample(audio, self.rate)).read(start - first, stop - first)


@dataclass(frozen=True)
class CleanAudio:
    """Another tape, without its rumble."""

    tape: LongAudio
    below_hz: float
    causal: bool

    @property
    def samples(self) -> int:
        return self.tape.samples

    def read(self, start: int, stop: int) -> Audio:
        audio = self.tape.read(start - _MARGIN, stop + _MARGIN)
        return remove_rumble(audio, self.below_hz, causal=self.causal)[_MARGIN:-_MARGIN]


@dataclass(frozen=True)
class Silenced:
    """Another tape, faded out between these pairs of times."""

    tape: LongAudio
    spans_s: tuple[tuple[float, float], ...]

    @property
    def samples(self) -> int:
        return self.tape.samples

    def read(self, start: int, stop: int) -> Audio:
        audio, time_s = self.tape.read(start, stop), np.arange(start, stop) / RATE
        for first_s, last_s in self.spans_s:
            if first_s * RATE < stop and last_s * RATE > start:
                corners_s = first_s, first_s + _FADE_S, last_s - _FADE_S, last_s
                audio = audio * np.interp(time_s, corners_s, (1, 0, 0, 1)).astype(np.float32)
        return audio


def damage_of(tape: LongAudio) -> Damage:
    """What was lost from a tape that has just been opened."""
    return tape.damage if isinstance(tape, ArrayAudio | FileAudio) else Damage()


class _Broken(Exception):
    """libsndfile has stopped at some damage, or skipped it and so lost the time."""


def open_long_audio(path: Path) -> LongAudio:
    """Check a whole file, and return its strongest channel."""
    if is_plain(path):
        with opened(path) as file:
            long = file.frames > _HELD_S * file.samplerate
        with suppress(_Broken):
            blocks = _plain_blocks(path, damage := Damage())
            return _checked(path, blocks, damage, contained=False, long=long)
    damage = Damage()
    return _checked(path, containers.blocks(path, damage=damage), damage, contained=True)


def _checked(
    path: Path, decoded: Iterable[Block], damage: Damage, *, contained: bool, long: bool = False
) -> LongAudio:
    """`long` says that the file is known to be too long to keep in memory."""
    power, clipped, frames, rate = np.zeros(1), np.zeros(1), 0, RATE
    blocks, seek_points, loudest = [], [], Loudest()
    for block, rate, stamp in decoded:
        if not np.isfinite(block).all():
            raise CorpusError("holds samples that are not numbers")
        power = power + np.square(block, dtype=float).sum(0)
        clipped = clipped + np.array([flat_top_samples(channel) for channel in block.T])
        # After a gap of estimated length, seeks are unreliable.
        if stamp is not None and not damage.estimated:
            seek_points.append(containers.SeekPoint(frames, stamp))
        frames += len(block)
        _check_length(frames, rate)
        blocks.append(block)
        loudest.add(block)
        if long or frames > _HELD_S * rate:
            blocks.clear()
    if not frames:
        raise CorpusError("holds no sound, only a header")
    if power.max() < 1e-9 * frames:
        raise CorpusError("silent")
    channel = int(np.argmax(power))
    if clipped[channel] > 0.003 * frames:
        share = clipped[channel] / frames
        raise CorpusError(f"clipped in {share:.1%} of its samples; record it at a lower level")
    damage.clipped = sounds_clipped(loudest.channel(channel))
    if blocks:
        return replace(from_channels(np.concatenate(blocks), rate), damage=damage)
    return FileAudio(
        path, channel, rate, frames, tuple(seek_points) if contained else None, damage=damage
    )


def _plain_blocks(path: Path, damage: Damage) -> Iterator[Block]:
    with opened(path, damage) as file:
        _check_length(file.frames, file.samplerate)
        frames = 0
        with suppress(soundfile.SoundFileError):
            while len(block := file.read(_BLOCK, dtype="float32", always_2d=True)):
                frames += len(block)
                yield Block(block, file.samplerate, None)
        if frames < file.frames or _LOST_PAGE in file.extra_info:
            raise _Broken
        sizes = _SIZES.search(file.extra_info)
        if _NO_LAST_PAGE in file.extra_info or (
            sizes and int(sizes[2]) + 1 < int(sizes[1]) < UNKNOWN_SIZE  # 1 may be padding
        ):
            damage.cut_s = frames / file.samplerate


def _check_length(frames: int, rate: int) -> None:
    if frames > LONGEST_S * rate:
        raise CorpusError(f"longer than the limit of {LONGEST_S // 3600} hours")
