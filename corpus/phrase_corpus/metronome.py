"""Find a metronome's clicks in a recording, and subtract them.

An electronic click is the same waveform every time, so its mean over the beats can be taken away
and leave the music under it whole.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.analysis.frames import power_spectra
from phrase_corpus.long_audio import ArrayAudio, LongAudio
from phrase_synth.grid import HOP, RATE, Audio, Floats, Indices

_BLOCK = 60 * RATE  # searched at once
_WINDOW = 512
_BEFORE, _AFTER = 4, 16  # frames: a click is gone in 90 ms, and a note is not
_DIES, _DIED = 6, 0.25  # frames, and the share of its power that a tick has left by then
_BAND_HZ = (300, 8000)
_OVER_DB = 6.0  # by which a partial must stand over its level before and after
_FAINTEST_DB = 55.0  # under the loudest moment
_STANDS_OUT = 0.15  # dB, on average over the band
_BEAT_S = (0.2, 2.0)
_ON_THE_BEAT = 1.3  # frames: 8 ms, which no player keeps to for long
_FEWEST, _OF_THE_BEATS = 8, 0.7
_LEAD, _LENGTH = 1024, 8192  # samples of a click before the frame it was heard in, and in all
_REACH = 3 * HOP  # by which it may lie off that frame
_FINE = 8  # it is placed to this fraction of a sample
_ALIKE = 0.45  # the least correlation between clicks, in the bands that the music leaves free
_FLOOR = 1e-5  # of the mean power: what is weaker tells nothing
_BARS = (1, 4, 3, 2, 6, 5)  # beats, each of which may have a sound of its own
_FEWEST_ALIKE = 3
_LEFT = 0.15  # subtraction has worked if under this share of the beats' sudden power remains
_BRIEF, _BRIEF_SHARE = 4096, 0.97  # a click has this share of its power within this many samples
_IN_A_REST_DB = 25.0  # under the loudest moment, just before and after a click


@dataclass(frozen=True, eq=False)
class Clicks:
    spectrum: NDArray[np.complex128]
    starts: Floats  # samples


@dataclass(frozen=True)
class Metronome:
    beats_a_minute: float
    clicks: tuple[Clicks, ...]
    remains: bool = False  # its clicks differ too much to be subtracted


def find_metronome(tape: LongAudio) -> Metronome | None:
    edges = np.linspace(0, tape.samples, max(round(tape.samples / _BLOCK), 1) + 1).astype(int)
    found = [each for span in pairwise(edges.tolist()) if (each := _in_block(tape, *span))]
    if not found:
        return None
    clicks = tuple(kind for each in found for kind in each.clicks)
    return Metronome(found[0].beats_a_minute, clicks, any(each.remains for each in found))


@dataclass(frozen=True)
class WithoutClicks:
    tape: LongAudio
    metronome: Metronome

    @property
    def samples(self) -> int:
        return self.tape.samples

    def read(self, start: int, stop: int) -> Audio:
        audio = self.tape.read(start, stop).copy()
        for kind in self.metronome.clicks:
            for at in kind.starts[(kind.starts > start - _LENGTH) & (kind.starts < stop)]:
                click = np.fft.irfft(_delayed(kind.spectrum, at % 1)).astype(np.float32)
                first, end = max(int(at // 1), start, 0), min(stop, self.samples)
                piece = click[first - int(at // 1) :][: max(end - first, 0)]
                audio[first - start :][: len(piece)] -= piece
        return audio


def _in_block(tape: LongAudio, start: int, stop: int) -> Metronome | None:
    block = ArrayAudio(tape.read(start, stop))
    heard, in_rests, sizes = _transients(block.audio)
    if (grid := _grid(heard)) is None:
        return None
    beats, period = grid
    near = np.clip(beats[:, None] + np.arange(-1, 2), 0, len(sizes) - 1)
    tempo, starts = 60 * RATE / HOP / period, beats * HOP - _LEAD
    for bar in _BARS:
        clicks = tuple(filter(None, (_alike(block, starts[beat::bar]) for beat in range(bar))))
        if len(clicks) == bar:
            cleaned = WithoutClicks(block, Metronome(tempo, clicks)).read(0, block.samples)
            if _transients(cleaned)[2][near].sum() < _LEFT * sizes[near].sum():
                return Metronome(tempo, tuple(Clicks(c.spectrum, start + c.starts) for c in clicks))
    # If no click falls in a rest, they are a sequenced instrument's own attacks, and no metronome.
    return Metronome(tempo, (), remains=True) if np.isin(near, in_rests).sum() > 1 else None


def _transients(audio: Audio) -> tuple[Indices, Indices, Floats]:
    """Find sounds that start and stop at once.

    Return their frames, those of them that fall in a rest, and every frame's power in such sounds.
    """
    from scipy import signal

    power = power_spectra(audio, _WINDOW)
    power = power[:, slice(*(hz * _WINDOW // RATE for hz in _BAND_HZ))]
    beside = np.maximum(np.roll(power, _BEFORE, 0), np.roll(power, -_AFTER, 0))
    floor = power.max() * 10 ** (-_FAINTEST_DB / 10) + 1e-20
    over_db = np.maximum(10 * np.log10(power / (beside + floor) + 1e-9) - _OVER_DB, 0)
    heard = signal.find_peaks(over_db.mean(1), height=_STANDS_OUT, distance=_AFTER)[0]
    alone = beside[heard].sum(1) < power.sum(1).max() * 10 ** (-_IN_A_REST_DB / 10)
    alone &= np.roll(power, -_DIES, 0)[heard].sum(1) < _DIED * power[heard].sum(1)
    return heard, heard[alone], (power * (over_db > 0)).sum(1, dtype=float)


def _grid(heard: Indices) -> tuple[Indices, float] | None:
    """Return the beats of the fullest strict pulse among these frames, and its period."""
    shortest, longest = (seconds * RATE / HOP for seconds in _BEAT_S)
    best, most = None, _FEWEST - 1
    for first in heard[:: max(len(heard) // 24, 1)]:
        for period in (heard - first)[(heard - first > shortest) & (heard - first < longest)]:
            zero, step = float(first), float(period)
            for reach in (3, 8, 30, np.inf):  # the further it is followed, the better it is known
                count = np.rint((heard - zero) / step)
                slack = _ON_THE_BEAT * (2 if reach < np.inf else 1)
                on = (np.abs(heard - zero - count * step) < slack) & (np.abs(count) <= reach)
                if on.sum() < 3:
                    break
                step, zero = np.polyfit(count[on], heard[on], 1)
            else:
                if on.sum() > max(most, _OF_THE_BEATS * (np.ptp(count[on]) + 1)):
                    beats = np.arange(count[on].min() - 2, count[on].max() + 3)
                    best, most = (np.rint(zero + step * beats).astype(np.int64), step), on.sum()
    return best


def _alike(block: LongAudio, starts: Indices) -> Clicks | None:
    """Return the click that most of these beats have."""
    if len(starts) < _FEWEST_ALIKE:
        return None
    spectra, power = _spectra(block, starts, _LENGTH)
    brief, at_beats = _spectra(block, starts, _BRIEF)
    between = _spectra(block, starts - _BRIEF, _BRIEF)[1]
    # Each beat is trusted at the frequencies where the click is strong and the music weak.
    own = np.maximum(
        np.quantile(at_beats, 0.25, axis=0) - 2 * np.quantile(between, 0.25, axis=0), 0
    )
    white = brief * np.minimum(own / at_beats, 1) / np.sqrt(at_beats)
    trials = [_matched(white, row) for row in white[:: max(len(white) // 8, 1)]]
    shifts, likeness = max(trials, key=lambda trial: np.sum(trial[1] * (trial[1] > _ALIKE)))
    for _ in range(2):
        same = likeness > _ALIKE
        if same.sum() < max(_FEWEST_ALIKE, len(starts) / 2):
            return None
        shifts, likeness = _matched(white, _delayed(white, -shifts)[same].mean(0))
    weights = power[same] ** -2
    mean = (_delayed(spectra, -shifts)[same] * weights).sum(0) / weights.sum(0)
    sizes = np.cumsum(np.fft.irfft(mean) ** 2)
    if sizes[_BRIEF] < _BRIEF_SHARE * sizes[-1]:
        return None
    return Clicks(mean, (starts + shifts)[same])


def _spectra(
    block: LongAudio, starts: Indices, samples: int
) -> tuple[NDArray[np.complex128], Floats]:
    """Return the spectra of these stretches, and their smoothed power."""
    from scipy import ndimage, signal

    window = signal.windows.tukey(samples, _LEAD / samples)
    spectra = np.fft.rfft(
        [block.read(at, at + samples) * window for at in starts.tolist()], _LENGTH
    )
    power = ndimage.convolve1d(np.abs(spectra) ** 2, np.hanning(9) / 4, axis=1)
    return spectra, power + _FLOOR * power.mean() + 1e-20


def _matched(
    spectra: NDArray[np.complex128], click: NDArray[np.complex128]
) -> tuple[Floats, Floats]:
    """Return how many samples later each has the click, and its correlation there."""
    reach = _FINE * _REACH
    products = np.fft.irfft(spectra * click.conj(), _FINE * _LENGTH) * _FINE * _LENGTH / 2
    near = np.hstack([products[:, -reach:], products[:, :reach]])
    sizes = np.linalg.norm(spectra, axis=1) * np.linalg.norm(click) + 1e-20
    return (near.argmax(1) - reach) / _FINE, near.max(1) / sizes


def _delayed(spectra: NDArray[np.complex128], samples: Floats | float) -> NDArray[np.complex128]:
    turns = np.multiply.outer(samples, np.fft.rfftfreq(_LENGTH))
    return np.asarray(spectra * np.exp(-2j * np.pi * turns))
