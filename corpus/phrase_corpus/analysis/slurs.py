"""Tell a slur from a tongued or bowed join.

The level may dip as far in either, since the old and new pitches cancel for an instant. But a
slur never stops feeding the instrument, so the upper partials go on through it, while a tongue
or a change of bow takes them all away at once.
"""

from __future__ import annotations

import numpy as np

from phrase_corpus.analysis.boundaries import frames
from phrase_corpus.analysis.frames import decibels, power_spectra, smooth
from phrase_corpus.instruments import Family
from phrase_synth.grid import HOP, RATE, Audio, hertz

#: The deepest gap of a slur in a dry room. About 15% of the tongued and bowed joins of Bach10
#: (Duan and Pardo) are shallower. Lips and valves break a slur more than keys do.
_DRY_DB: dict[Family | None, float] = {"brass": 13.0, "bowed": 8.0, "voice": 8.0}
_DRY_OTHERS_DB = 10.0
#: The share of that depth in a hall: fitted to BWV 1003 in the Bach Violin Dataset (Dong et al.).
_LIVE_SHARE = 0.44
_RING_DB = (-25.0, -16.0)  # a note's level 90 ms after it ends: in a dry room, and in that hall
_SIDE_S, _NEAR_S = 0.15, 0.07  # where the notes are measured, and where the gap is sought
_HIGHEST_HZ = 6000
_BAND_OCTAVES = 0.43
_HEARD_DB, _FLOOR_DB = 40.0, 50.0  # under the strongest band
_PERIODS = 2.0  # of the lower note, in a window


def deepest_slur_db(family: Family | None, ring_db: float) -> float:
    """Return the deepest gap that counts as a slur. It is less in a live room, which fills gaps."""
    share = np.interp(ring_db, _RING_DB, (1, _LIVE_SHARE))
    return float(share * _DRY_DB.get(family, _DRY_OTHERS_DB))


def gap_db(audio: Audio, span: tuple[int, int, int], pitches: tuple[float, float]) -> float:
    """Return how far the upper partials together fall below their level in the weaker note.

    `span` is the frames of both onsets and of the last offset.
    """
    start, join, end = span
    low_hz, high_hz = hertz(min(pitches)), hertz(max(pitches))
    size = int(np.clip(2 ** np.ceil(np.log2(_PERIODS * RATE / low_hz)), 512, 2048))
    before, after = (max(min(n, frames(_SIDE_S)), 3) for n in (join - start, end - join))
    first = max(join - before - size // HOP, 0)
    power = power_spectra(audio[first * HOP : (join + after) * HOP + size], size)
    # Each band is wide enough to hold a partial of both notes.
    edges = [1.5 * high_hz, 2.5 * high_hz]
    while edges[-1] < _HIGHEST_HZ:
        edges.append(max(edges[-1] + high_hz, edges[-1] * 2**_BAND_OCTAVES))
    bins = np.minimum(np.ceil(np.array([0.7 * low_hz, *edges]) * size / RATE), size // 2)
    bands = np.add.reduceat(power, bins.astype(int), axis=1)[:, :-1]
    level_db = decibels(smooth(bands, 3) + bands.max() * 10 ** (-_FLOOR_DB / 10))
    at = join - first
    sides = level_db[max(at - before + 2, 0) : at + 1], level_db[at : at + after - 1]
    usual_db = np.min([np.quantile(side, 0.75, axis=0) for side in sides], axis=0)
    heard = usual_db > usual_db.max() - _HEARD_DB
    heard[0] = not heard[1:].any()
    back, on = (min(n // 2, frames(_NEAR_S)) for n in (before, after))
    return float((usual_db - level_db[max(at - back, 0) : at + on + 1])[:, heard].mean(1).max())
