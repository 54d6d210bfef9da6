"""Weigh every pitch against the spectral peaks of each frame."""

from __future__ import annotations

import math

import numpy as np

from phrase_corpus.analysis.pitch import HIGHEST_PITCH, LOWEST_PITCH
from phrase_synth.grid import Audio
from phrase_synth.simd import inline, kernel

STEPS = 3  # candidates a semitone: any tuning lies within 17 cents of one
CANDIDATES = (HIGHEST_PITCH - LOWEST_PITCH) * STEPS + 1

_HARMONICS = 20
_DISCOUNT = -0.36  # harmonic k votes with k to this power, so that the octave below loses
_COMPRESSION = 0.6  # of amplitudes, so that one formant does not outvote the other harmonics
_PEAK_RANGE = 0.006  # 44 dB: weaker peaks are mostly the window's side lobes
_BED_BINS = 32  # a stretch of spectrum wide enough to hold gaps between partials
_OVER_BED = 2.5  # times the bed's lower quartile: what noise alone commonly reaches
_VOTE_WIDTH = 2.0  # candidates either side of a peak's own
_RINGING = 0.6  # share of a partial's recent amplitude that may be the room's, not the player's
_LEAST_KEPT = 0.15  # of a fading partial

#: Two overlapping notes imply a false common fundamental, which has nothing at these harmonics.
_TELLTALE = (1, 7, 11, 13, 17, 19)
_TELLTALE_SHARE = 0.1  # of a real note's votes, at the least
_PHANTOM = 0.6  # factor on the votes of a candidate that has none at those harmonics


@kernel
def salience(
    spectra: Audio, recent: Audio, bin_hz: float, first: int, last: int
) -> tuple[Audio, Audio]:
    """Return two (frames, CANDIDATES): the votes, and the share of power each one explains.

    `spectra` are magnitudes, and `recent` the same a moment earlier. Only the candidates from
    `first` to `last` are weighed.
    """
    frames, bins = spectra.shape
    votes = np.zeros((frames, CANDIDATES), np.float32)
    explained = np.zeros((frames, CANDIDATES), np.float32)
    number = np.arange(1, _HARMONICS + 1)
    below, worth = 12 * STEPS * np.log2(number), number**_DISCOUNT
    is_telltale = np.array([k in _TELLTALE for k in range(1, _HARMONICS + 1)])
    telltale = np.zeros(CANDIDATES, np.float32)
    for frame in range(frames):
        row = spectra[frame]
        least, power = row.max() * _PEAK_RANGE + 1e-12, np.sum(row * row) + 1e-24
        telltale[:] = 0
        bed, bed_block = 0.0, -1
        for at in range(2, bins - 1):
            top = row[at]
            if top < least or top <= row[at - 1] or top < row[at + 1]:
                continue
            if at // _BED_BINS != bed_block:
                bed_block = at // _BED_BINS
                bed = _lower_quartile(row[bed_block * _BED_BINS :][:_BED_BINS])
            clear = top - _OVER_BED * bed
            if clear <= 0:
                continue
            left, right = math.log(row[at - 1] / top + 1e-9), math.log(row[at + 1] / top + 1e-9)
            hz = (at + 0.5 * (left - right) / min(left + right, -1e-9)) * bin_hz
            place = (69 - LOWEST_PITCH + 12 * math.log2(hz / 440)) * STEPS
            fresh = max(1 - _RINGING * recent[frame, at] / top, _LEAST_KEPT)
            weight = (clear * fresh) ** _COMPRESSION
            share = (row[at - 1] ** 2 + top**2 + row[at + 1] ** 2) / power
            for k in range(_HARMONICS):
                centre = place - below[k]
                width = min(_VOTE_WIDTH, 15 / (k + 1))  # high harmonics lie close together
                low = max(math.ceil(centre - width), first)
                for candidate in range(low, min(math.floor(centre + width), last) + 1):
                    near = 1 - ((candidate - centre) / width) ** 2
                    vote = weight * worth[k] * near * near
                    votes[frame, candidate] += vote
                    telltale[candidate] += vote * is_telltale[k]
                    explained[frame, candidate] += share * (near > 0.4)
        for candidate in range(first, last + 1):
            real = telltale[candidate] / (_TELLTALE_SHARE * votes[frame, candidate] + 1e-12)
            votes[frame, candidate] *= _PHANTOM + (1 - _PHANTOM) * min(real, 1)
    return votes, explained


@inline
def _lower_quartile(values: Audio) -> float:
    """Estimate it as the mean of the lower part of the lower part, which needs no sorting."""
    limit = values.max()
    for _ in range(3):
        total, count = 0.0, 0
        for value in values:
            total += value * (value <= limit)
            count += value <= limit
        limit = total / max(count, 1)
    return float(limit)
