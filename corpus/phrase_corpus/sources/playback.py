"""Play a library's sample as a sampler would: trimmed, looped and under its volume envelope."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from phrase_corpus.audio import resample
from phrase_corpus.errors import CorpusError
from phrase_corpus.long_audio import LongAudio, from_channels
from phrase_synth.grid import RATE, Audio, Floats

_HELD_S = 2.0  # enough sustain for the jumps that lengthen a note
_LONGEST_DECAY_S = 15.0
_RANGE_DB = 60.0
_SPEEDS = (1 / 32, 32.0)
_SEAM_S = 0.008
_LONGEST_PERIOD_S = 0.03  # of C1
_RELEASE_FADE_S = 0.04
_CUT_OFF = 0.3  # a sample is cut off if it ends above this share of its usual amplitude
_SAME_TONE = 0.4  # correlation; a key's or a damper's noise has next to none
_MEETS = 0.01  # of the amplitude: a smaller difference between a loop's ends is no click


@dataclass(frozen=True)
class Playback:
    """Positions are frames of the sample as it is stored."""

    start: int = 0
    end: int | None = None
    loop: tuple[int, int] | None = None
    speed: float = 1.0
    hold_s: float = 0.0
    decay_db_per_s: float = 0.0  # 0 for a sound that sustains

    def play(self, audio: Audio, rate: int) -> Audio:
        """Take (frames, channels), and return the same at RATE."""
        speed = float(np.clip(self.speed, *_SPEEDS))
        audio, start = audio[: self.end], max(self.start, 0)
        lasts_s = _HELD_S
        if self.decay_db_per_s:
            lasts_s = min(self.hold_s + _RANGE_DB / self.decay_db_per_s, _LONGEST_DECAY_S)
        if self.loop and 0 <= self.loop[0] < self.loop[1] and start < len(audio):
            audio = extended(
                *mended(audio, slice(*self.loop), rate), start + lasts_s * rate * speed
            )
        if not audio[start:].any():
            raise CorpusError("silent")
        audio = resample(audio[start:], rate * speed)
        if self.decay_db_per_s:
            audio = decayed(audio, self.hold_s, self.decay_db_per_s)
        return audio

    def digest(self, sample_digest: str) -> str:
        """A sample that is played as it stands has the digest of its file."""
        if self == Playback():
            return sample_digest
        return hashlib.sha256(f"{sample_digest} {self}".encode()).hexdigest()


def mended(audio: Audio, loop: slice, rate: int) -> tuple[Audio, slice]:
    """Where a loop's ends do not meet, end it in phase with its start, and fade across the seam."""
    seam, reach = round(_SEAM_S * rate), round(_LONGEST_PERIOD_S * rate)
    start, stop = max(loop.start, seam), min(loop.stop, len(audio))
    if stop - start < 2 * reach:  # a loop of a few periods sets the pitch, and must keep its length
        return audio, loop
    wanted = audio[start - seam : start]
    if start == loop.start and np.std(audio[stop - seam : stop] - wanted) <= _MEETS * wanted.std():
        return audio, loop
    stop += _likest(audio[stop - reach - seam : stop], wanted)[0] - reach
    audio = audio[:stop].copy()
    audio[-seam:] += (wanted - audio[-seam:]) * _rise(seam)
    return audio, slice(start, stop)


def with_release(audio: Audio, release: Audio) -> Audio:
    """Crossfade a cut-off note into its release sample, if that has the same tone."""
    fade, reach = round(_RELEASE_FADE_S * RATE), round(_LONGEST_PERIOD_S * RATE)
    release = release[round(_SEAM_S * RATE) :]  # past any fade-in
    ending = audio[-fade - reach :]
    if min(len(audio), len(release)) < 2 * (fade + reach) or ending.std() < _CUT_OFF * audio.std():
        return audio
    release = np.broadcast_to(release[:, : audio.shape[1]], (len(release), audio.shape[1]))
    release = release * (ending.std() / (release[:fade].std() + 1e-12))
    at, likeness = _likest(ending, release[:fade])
    if likeness < _SAME_TONE:
        return audio
    audio = audio[: len(audio) - reach + at].copy()
    audio[-fade:] += (release[:fade] - audio[-fade:]) * _rise(fade)
    return np.concatenate([audio, release[fade:]], dtype=np.float32)


def _likest(audio: Audio, piece: Audio) -> tuple[int, float]:
    """Return where `audio` is most like `piece`, and their correlation there."""
    products = sum(np.correlate(one, other) for one, other in zip(audio.T, piece.T, strict=True))
    power = np.convolve(np.square(audio, dtype=float).sum(1), np.ones(len(piece)), "valid")
    likeness = products / np.sqrt(power * np.square(piece).sum() + 1e-30)
    return int(np.argmax(likeness)), float(likeness.max())


def _rise(frames: int) -> Floats:
    return np.sin(np.linspace(0, np.pi / 2, frames))[:, None] ** 2


def paired(left: Callable[[], Audio], right: Callable[[], Audio]) -> Audio:
    """Put two mono samples side by side."""
    sides = [side()[:, 0] for side in (left, right)]
    frames = min(map(len, sides))
    return np.column_stack([side[:frames] for side in sides])


def as_tape(play: Callable[[], Audio]) -> LongAudio:
    return from_channels(play(), RATE)


def extended(audio: Audio, loop: slice, frames: float) -> Audio:
    """Play to the end of the loop, and repeat it until there are at least this many frames."""
    turn = audio[loop]
    if not len(turn):
        return audio
    audio = audio[: loop.stop]
    turns = max(int(np.ceil((frames - len(audio)) / len(turn))), 0)
    return np.concatenate([audio, *[turn] * turns])


def decayed(audio: Audio, hold_s: float, db_per_s: float, gain_db: float = 0.0) -> Audio:
    fallen_db = np.maximum(np.arange(len(audio)) / RATE - hold_s, 0) * db_per_s
    return np.asarray((audio.T * 10 ** ((gain_db - np.minimum(fallen_db, 200)) / 20)).T, np.float32)
