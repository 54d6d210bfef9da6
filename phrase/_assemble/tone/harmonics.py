"""A profile's spectrum at one pitch: levels, how they follow the dynamic, the body, the noise."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from phrase._assemble.player import Player
from phrase_corpus.profiles.profile import KNOTS_HZ, NUMBERED, Spectrum, along, brightness, row_at
from phrase_synth.backends.additive import MOST_HARMONICS, tilt_octaves
from phrase_synth.grid import Floats, hertz

NUMBERS = np.arange(1.0, MOST_HARMONICS + 1)

_MOST_OCTAVES = 3.0  # the most that a harmonic changes with brightness, in octaves' worth of tilt
_NOISIER_THAN_USUAL_DB = 1.0  # at most, in any register
_TREBLE_HZ, _FULL_TREBLE_HZ = 3000.0, 8000.0
_BODY_STEP_CENTS = 25.0
_BODY_OCTAVES = np.arange(np.log2(KNOTS_HZ[0]), np.log2(KNOTS_HZ[-1]), _BODY_STEP_CENTS / 1200)
_STEPS_A_RESONANCE = 6  # their heights and widths are drawn afresh about this often
_BODY_SPREAD = 0.45  # of the logarithms of its resonances' heights and widths
_PERIOD_CENTS = (110.0, 260.0)  # from one resonance to the next


def levels_db(spectrum: Spectrum, pitch: float, bent_to: float) -> Floats:
    """Return each harmonic's level at mf."""
    levels = along(row_at(spectrum.pitches, spectrum.level_db, pitch), NUMBERS * hertz(bent_to))
    levels[:NUMBERED] += row_at(spectrum.pitches, spectrum.numbered_db, pitch)
    return levels


def noise_db(spectrum: Spectrum, pitch: float) -> Floats:
    """Return the noise in each band, relative to the note.

    It is limited to about the instrument's median. Top notes are weak, so their measured noise is
    mostly the recordings' hiss and rumble, which would switch on and off from note to note.
    """
    most_db = np.median(spectrum.noise_db, 0) + _NOISIER_THAN_USUAL_DB
    return np.asarray(np.minimum(row_at(spectrum.pitches, spectrum.noise_db, pitch), most_db))


def treble(hz: Floats) -> Floats:
    """Return 0 in the middle of the spectrum, and then more and more: 1 at 8 kHz."""
    return np.asarray(
        np.log1p((hz / _TREBLE_HZ) ** 2) / np.log1p((_FULL_TREBLE_HZ / _TREBLE_HZ) ** 2)
    )


def following(
    spectrum: Spectrum, pitch: float, level_db: Floats, player: Player
) -> tuple[float, Floats]:
    """Return the tilt for each dB of dynamic, and how many octaves' worth each harmonic takes."""
    hz = NUMBERS * hertz(pitch)
    slope = along(row_at(spectrum.pitches, spectrum.slope, pitch), hz)
    least = player.way.least_tilt
    slope = np.maximum(slope - slope[0], least * tilt_octaves(hz, hz[:1], hz[:1]))
    tilt = max(
        float(brightness(slope, level_db - level_db.max(), hz)), slope.max() / _MOST_OCTAVES, 1e-3
    )
    return tilt, slope / tilt


def body(spectrum: Spectrum, pitch: float, share: float) -> tuple[Floats, Floats, Floats]:
    """Return, for each harmonic, a ripple's height in dB, its phase, and its turns for each cent.

    The ripple is fixed in frequency, so that vibrato moves each harmonic across it.
    """
    octaves = np.log2(NUMBERS * hertz(pitch))
    height_db, turns, rate = (np.interp(octaves, _BODY_OCTAVES, row) for row in _ripple(spectrum))
    return share * height_db, turns % 1, rate


@lru_cache(32)
def _ripple(spectrum: Spectrum) -> Floats:
    """Return random body resonances, with the height and steepness that the profile measured."""
    hz, rng = 2**_BODY_OCTAVES, np.random.default_rng(5)
    coarse = _BODY_OCTAVES[::_STEPS_A_RESONANCE]
    height, width = (
        np.exp(_BODY_SPREAD * np.interp(_BODY_OCTAVES, coarse, chance))
        for chance in rng.standard_normal((2, len(coarse)))
    )
    size_db = along(spectrum.ripple_db, hz)
    period_cents = 2 * np.pi * size_db / (along(spectrum.sway, hz) + 1e-9)
    rate = 1 / (width * np.clip(period_cents, *_PERIOD_CENTS))
    return np.array([np.sqrt(2) * size_db * height, np.cumsum(rate) * _BODY_STEP_CENTS, rate])
