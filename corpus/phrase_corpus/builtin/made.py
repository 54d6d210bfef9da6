"""Notes of the built-in corpus that no package has a recording of, made from formulas."""

from __future__ import annotations

import numpy as np

from phrase_synth.grid import FRAME_S, HOP, RATE, Audio, Floats, hertz

_FRAMES = 520  # 3 s
_HIGHEST_HZ = 14000.0

_SINGERS = 8  # to a part
_APART_CENTS = 10.0  # an estimate of how nearly a good choir agrees
_SUNG_VIBRATO_CENTS, _SUNG_VIBRATO_HZ = (12.0, 36.0), (4.8, 6.6)  # peaks; each singer's own
_SUNG_WANDER_CENTS = 9.0

_PAD_CENTS = (-17.0, -10.0, -4.0, 0.0, 5.0, 11.0, 16.0)
_LEAD = ((-4.0, 1.0), (8.0, 0.7))  # cents and level
_PAD_CUTOFF_HZ, _LEAD_CUTOFF_HZ = 1100.0, 10000.0

# Estimates for a tam-tam of about 90 cm. A hard blow passes its energy up from the low modes to the
# high ones, so that the sound swells and brightens for about a second.
_TAM_TAM_S, _TAM_TAM_MODES = 6.0, 900
_TAM_TAM_HZ = (55.0, 9000.0)
_TAM_TAM_KNEE_HZ = (220.0, 1800.0)  # after the softest blow and the hardest; it is duller above
_TAM_TAM_RING_S = 16.0  # for the lowest mode to fall 60 dB
_TAM_TAM_RINGS_LESS = 0.27  # the power of the frequency by which higher modes are briefer
_TAM_TAM_BLOOM_S, _TAM_TAM_BLOOM_HZ = 0.7, 1500.0  # modes far above this take so long to grow
_TAM_TAM_FELT_S = 0.006  # the beater's time in contact


def plain(pitch: float) -> Audio:
    """A steady tone, for an instrument whose profile supplies all its colour and life."""
    return _tone(pitch, np.zeros(_FRAMES), _sawtooth(pitch), np.random.default_rng(round(pitch)))


def singers(pitch: float) -> Audio:
    """One part of a choir, without its vowel."""
    rng, time_s = np.random.default_rng(round(pitch)), np.arange(_FRAMES) * FRAME_S
    apart = np.linspace(-1, 1, _SINGERS)
    total = np.zeros(_FRAMES * HOP, np.float32)
    for cents in _APART_CENTS * apart / apart.std():
        turns = rng.uniform(*_SUNG_VIBRATO_HZ) * time_s + rng.random() + 0.2 * _wander(rng)
        vibrato = rng.uniform(*_SUNG_VIBRATO_CENTS) * np.sin(2 * np.pi * turns)
        path = cents + vibrato + _SUNG_WANDER_CENTS * _wander(rng)
        total += _tone(pitch, path, _sawtooth(pitch), rng)
    return total


def synth_lead(pitch: float) -> Audio:
    """Two sawtooths, a few cents apart."""
    rng, saw = np.random.default_rng(0), _low_passed(pitch, _LEAD_CUTOFF_HZ)
    tones = [_tone(pitch, np.full(_FRAMES, cents), level * saw, rng) for cents, level in _LEAD]
    return np.asarray(np.sum(tones, 0), np.float32)


def synth_pad(pitch: float) -> Audio:
    """Seven sawtooths, tuned apart and dulled."""
    rng, levels = np.random.default_rng(round(pitch)), _low_passed(pitch, _PAD_CUTOFF_HZ)
    tones = [_tone(pitch, cents + 2 * _wander(rng), levels, rng) for cents in _PAD_CENTS]
    return np.asarray(np.sum(tones, 0), np.float32)


def tam_tam(force: float) -> Audio:
    """A blow of a soft beater, with an RMS of 1 in its first second. `force` is from 0 to 1."""
    rng, time_s = np.random.default_rng(0), np.arange(round(_TAM_TAM_S * RATE)) / RATE
    lowest_hz, highest_hz = _TAM_TAM_HZ
    places = (np.arange(_TAM_TAM_MODES) + rng.random(_TAM_TAM_MODES)) / _TAM_TAM_MODES
    knee_hz = _TAM_TAM_KNEE_HZ[0] ** (1 - force) * _TAM_TAM_KNEE_HZ[1] ** force
    total = np.zeros(len(time_s))
    for hz in lowest_hz + (highest_hz - lowest_hz) * places:  # a plate's modes lie evenly
        size = rng.rayleigh() / np.sqrt(hz) / (1 + (hz / knee_hz) ** 2)
        ring_s = _TAM_TAM_RING_S * (lowest_hz / hz) ** _TAM_TAM_RINGS_LESS
        bloom_s = _TAM_TAM_FELT_S + _TAM_TAM_BLOOM_S / (1 + (_TAM_TAM_BLOOM_HZ / hz) ** 2)
        envelope = -np.expm1(-time_s / bloom_s) * 10 ** (-3 * time_s / ring_s)
        total += size * envelope * np.sin(2 * np.pi * (hz * time_s + rng.random()))
    return np.asarray(total / total[:RATE].std(), np.float32)


def _sawtooth(pitch: float) -> Floats:
    return 1 / np.arange(1.0, min(int(_HIGHEST_HZ / hertz(pitch)), 120) + 1)


def _low_passed(pitch: float, cutoff_hz: float) -> Floats:
    saw = _sawtooth(pitch)
    return np.asarray(saw / np.sqrt(1 + (hertz(pitch) / saw / (cutoff_hz + hertz(pitch))) ** 4))


def _wander(rng: np.random.Generator) -> Floats:
    """Unit deviation, changing a few times a second."""
    path = np.convolve(rng.standard_normal(_FRAMES + 60), np.hanning(61), "valid")
    return np.asarray((path - path.mean()) / path.std())


def _tone(pitch: float, cents: Floats, levels: Floats, rng: np.random.Generator) -> Audio:
    at = np.arange(_FRAMES * HOP) / HOP
    turns = np.cumsum(
        hertz(pitch) / RATE * np.exp2(np.interp(at, np.arange(_FRAMES), cents) / 1200)
    )
    rotation = np.exp(2j * np.pi * turns).astype(np.complex64)
    total = np.zeros(len(at), np.complex64)
    for term in (levels * np.exp(2j * np.pi * rng.random(len(levels)))).astype(np.complex64)[::-1]:
        total += term
        total *= rotation
    return np.asarray(0.05 * total.real * np.minimum(np.minimum(at, at[::-1]) / 4, 1), np.float32)
