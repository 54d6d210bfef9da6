"""Tell whether a recording was clipped, even if it has since been encoded or turned down.

A lossy codec ripples the flat tops, but leaves three signs. Samples crowd at one height, that
height stays put while the level changes, and it is the same above and below zero. The weights were
fitted to real takes, clean and clipped, after AAC, MP3 and Opus.
docs/internals/note-finding.md gives the figures.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from phrase_synth.grid import Audio, Floats

_FLAT_TOP = 4  # samples in a row at the peak

_KEPT_FRAMES = 1 << 20  # only the loudest 20 s or so are examined
_TOP_QUANTILE = 0.9998  # of the samples: the top of the wave, apart from a click or an overshoot
#: Heights, in per cent of that top: where a ceiling may lie, and how far a codec smears it.
_CEILINGS, _SMEAR = range(82, 102), 5
#: A ceiling's count of samples is compared with that between these shares of it.
_BELOW, _AT_CEILING = 0.7, 0.92
_CHANCE_SAMPLES = 3  # at one height or in one window: so few mean nothing
_WINDOW = 1024  # samples, a period of the lowest notes
_FEWEST_WINDOWS = 4  # that reach the ceiling
_LEVEL_BLUR_DB, _HEIGHT_BLUR_DB = 0.1, 0.05  # added to the spreads, so that tiny ones count little
_STEADY_DB = 0.3  # a level that varies less is a steady tone, whose crests only look like a ceiling
_SAME_CEILING = 0.025  # the two sides' ceilings match if their natural logs differ by less
_LOWER_SIDE = 0.8  # a ceiling must reach this share of the wave's taller side
#: By logistic regression: the weights of the other two signs, where crowding has 1, and the
#: threshold for the sum, which 1 of 545 clean recordings reached.
_FIRMNESS_WEIGHT, _BOTH_SIDES_WORTH, _CLIPPED = 0.45, 0.45, 1.55


def flat_top_samples(audio: Audio) -> int:
    """Count samples in exactly flat tops, which a later fader may have put under full scale."""
    size = np.abs(audio)
    top = size >= size.max() * (1 - 2e-5)
    if size.max() < 0.05 or len(top) < _FLAT_TOP:
        return 0
    return int(np.sum(np.convolve(top, np.ones(_FLAT_TOP), "valid") == _FLAT_TOP))


@dataclass
class Loudest:
    """Keeps the loudest blocks of a recording of any length."""

    blocks: list[tuple[float, Audio]] = field(default_factory=list)  # with their peaks

    def add(self, block: Audio) -> None:
        """Take (frames, channels)."""
        self.blocks.append((float(np.abs(block).max()), block))
        if sum(len(kept) for _, kept in self.blocks) > _KEPT_FRAMES:
            self.blocks.pop(int(np.argmin([peak for peak, _ in self.blocks])))

    def channel(self, channel: int) -> Audio:
        return np.concatenate([block[:, channel] for _, block in self.blocks])


class _Ceiling(NamedTuple):
    crowding: float  # log of how many more samples lie at it than at a height a little below
    firmness: float  # log of how much more the level varies than the height of the tops
    height: float
    steady: bool


def sounds_clipped(audio: Audio) -> bool:
    return _evidence(audio) > _CLIPPED


def _evidence(audio: Audio) -> float:
    if len(audio) < _WINDOW:
        return 0.0
    tops = np.quantile(audio, (_TOP_QUANTILE, 1 - _TOP_QUANTILE)) * (1, -1)
    sides = (
        _ceiling(side / top, top)
        for side, top in zip((audio, -audio), tops, strict=True)
        if top > 0
    )
    ceilings = [each for each in sides if each and each.height > _LOWER_SIDE * tops.max()]
    if not ceilings or (best := max(ceilings)).steady:
        return 0.0
    heights = np.log([each.height for each in ceilings])
    both_sides = len(ceilings) == 2 and bool(np.ptp(heights) < _SAME_CEILING)
    return best.crowding + _FIRMNESS_WEIGHT * best.firmness + _BOTH_SIDES_WORTH * both_sides


def _ceiling(wave: Floats, top: float) -> _Ceiling | None:
    """Return the likeliest ceiling of a wave that has been divided by its top."""
    heights = np.bincount((100 * wave[(wave > 0) & (wave < 2)]).astype(int), minlength=200)
    counts = np.convolve(heights, np.ones(_SMEAR) / _SMEAR, "same")
    crowding, per_cent = max(
        (
            counts[at] / (counts[int(_BELOW * at) : int(_AT_CEILING * at)].min() + _CHANCE_SAMPLES),
            at,
        )
        for at in _CEILINGS
    )
    height = (per_cent + 0.5) / 100
    windows = sliding_window_view(wave, _WINDOW)[:: _WINDOW // 2]
    there = windows > _AT_CEILING * height
    dwell = there.sum(1)
    if not crowding or np.sum(dwell >= _CHANCE_SAMPLES) < _FEWEST_WINDOWS:
        return None
    pressed = dwell >= np.median(dwell[dwell >= _CHANCE_SAMPLES])  # the rest only graze it
    level_db = _spread(10 * np.log10(np.square(windows[pressed]).mean(1)))
    tops_db = _spread(20 * np.log10(windows[pressed].mean(1, where=there[pressed])))
    firmness = math.log((level_db + _LEVEL_BLUR_DB) / (tops_db + _HEIGHT_BLUR_DB))
    return _Ceiling(math.log(crowding), firmness, height * top, level_db < _STEADY_DB)


def _spread(values: Floats) -> float:
    return float(np.ptp(np.quantile(values, (0.1, 0.9))))
