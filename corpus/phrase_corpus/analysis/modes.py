"""Split a struck or plucked note into decaying modes and the noise of the strike.

One bin of a short-time spectrum, followed through time, is a sum of the few decaying exponentials
near its frequency, so each narrow band is fitted alone. That is exact for modes that outlast the
window. The attack is then fitted to the waveform itself.
"""

from __future__ import annotations

import numpy as np

from phrase_corpus.analysis.frames import band_power, hann, power_spectra, smooth
from phrase_corpus.analysis.poles import Complexes, fit_band, powers
from phrase_synth.bands import BAND_SHARES, CENTRES_HZ, band_weights
from phrase_synth.grid import FRAME_S, HOP, RATE, Audio, Floats
from phrase_synth.models import MODE, ModalModel, pack_noise

MOST_MODES = 440
_WINDOW = 2048  # its main lobe spans just the 172 Hz that one value a frame can hold
_BINS_A_BAND = 3
_HIGHEST_HZ = 16000.0
_RANGE_DB = 62.0  # modes with this much less energy than the note are left to the noise
_ATTACK = 20 * HOP  # samples: 116 ms
_RISES_S = 0.0005 * 1.6 ** np.arange(12)
_FASTEST_PER_S = 160.0  # anything faster is over within a window, and is noise


def analyse_strike(audio: Audio, *, note_db: float) -> ModalModel:
    """Model `audio`, which starts at the strike."""
    audio = np.pad(audio, (0, max(2 * _WINDOW + 16 * HOP - len(audio), 0)))
    audio = audio * np.float32(10 ** (-note_db / 20))
    poles, amplitudes = _find_modes(audio)
    keep = np.sort(np.argsort(-_salience(poles, amplitudes))[:MOST_MODES])
    poles, amplitudes = poles[keep], amplitudes[keep]
    rise_s, amplitudes = _fit_attack(audio[:_ATTACK], poles, amplitudes)
    ringing = _sound(poles, amplitudes, len(audio)) * _rise(rise_s, len(audio))

    modes = np.zeros(len(poles), MODE)
    modes["hz"], modes["decay_per_s"] = poles.imag / (2 * np.pi), -poles.real
    modes["amplitude"], modes["turns"] = np.abs(amplitudes), np.angle(amplitudes) / (2 * np.pi)
    return ModalModel(modes, rise_s, pack_noise(np.sqrt(_strike_noise(audio, ringing))))


def sound_of(model: ModalModel, samples: int) -> Audio:
    """Return the modes' sound from the strike on, without the noise."""
    modes = model.modes
    poles = 2j * np.pi * modes["hz"].astype(float) - modes["decay_per_s"]
    amplitudes = modes["amplitude"] * np.exp(2j * np.pi * modes["turns"].astype(float))
    return _sound(poles, amplitudes, max(samples, 1))


def _find_modes(audio: Audio) -> tuple[Complexes, Complexes]:
    """Return poles (-decay + i angular frequency, per second) and complex amplitudes."""
    from scipy import fft, signal

    window = signal.windows.blackmanharris(_WINDOW, sym=False).astype(np.float32)
    framed = np.lib.stride_tricks.sliding_window_view(audio, _WINDOW)[::HOP]
    bins = np.arange(2, int(_HIGHEST_HZ * _WINDOW / RATE), _BINS_A_BAND)
    spectra = fft.rfft(framed * window)[:, bins]
    centres_hz = bins * RATE / _WINDOW
    power = np.square(np.abs(spectra)) * _treble_weight(centres_hz)
    floor = power.sum() * 10 ** (-_RANGE_DB / 10)
    half_band_hz = 0.5 * _BINS_A_BAND * RATE / _WINDOW

    found, amplitudes = [np.zeros(0, complex)], [np.zeros(0, complex)]
    for band in np.flatnonzero(power.sum(0) > floor):
        remaining = np.cumsum(power[::-1, band])[::-1]
        lasts = int(np.sum(remaining > max(0.03 * floor, 1e-5 * remaining[0])))
        frames = min(max(2 * lasts, 16), len(spectra))
        spin = powers(np.array([-2j * np.pi * FRAME_S * centres_hz[band]]), frames)[0]
        poles, weights = fit_band(spectra[:frames, band] * spin, floor / remaining[0])
        seen = powers(poles / HOP, _WINDOW) @ window
        outward_hz = np.abs(poles.imag) / (2 * np.pi * FRAME_S) - half_band_hz
        poles = poles / FRAME_S + 2j * np.pi * centres_hz[band]
        # A mode on the border of two bands is found in both.
        keep = (outward_hz < 0.5) & ~(np.abs(poles[:, None] - found[-1]) < 5).any(1)
        keep &= (-poles.real < _FASTEST_PER_S) & (poles.imag > 2 * np.pi * 20)
        found.append(poles[keep])
        amplitudes.append(2 * weights[keep] / seen[keep])
    return np.concatenate(found), np.concatenate(amplitudes)


def _rise(rise_s: float, samples: int) -> Audio:
    x = np.minimum(np.arange(samples, dtype=np.float32) / np.float32(rise_s * RATE), 1)
    return np.asarray(x * x * (3 - 2 * x), np.float32)


def _fit_attack(attack: Audio, poles: Complexes, amplitudes: Complexes) -> tuple[float, Complexes]:
    """Return the time over which the modes build up, and amplitudes mended to suit the attack.

    A mode may change only as far as the attack outweighs the rest of its life.
    """
    ringing = _sound(poles, amplitudes, _ATTACK)
    errors = np.array([attack - ringing * _rise(rise_s, _ATTACK) for rise_s in _RISES_S])
    # The bass builds up slowest and is strongest, but the ear times a blow by its treble.
    treble = np.square(errors[:, 1:] - 0.97 * errors[:, :-1]).sum(1)
    rise_s = float(_RISES_S[np.argmax(treble <= 1.05 * treble.min())])
    rise = _rise(rise_s, _ATTACK)
    gram = _attack_gram(poles / RATE, rise)
    error = ((attack - ringing * rise) * rise).reshape(-1, HOP)
    along = np.sum(powers(poles / RATE, HOP) @ error.T * powers(poles * FRAME_S, len(error)), 1)
    later = RATE * np.exp(2 * poles.real * _ATTACK / RATE) / (-4 * poles.real)
    gram += np.diag(np.tile(later, 2) + 2e-3 * gram.diagonal())
    real, imaginary = np.split(np.linalg.solve(gram, np.append(along.real, -along.imag)), 2)
    return rise_s, amplitudes + real + 1j * imaginary


def _attack_gram(poles: Complexes, rise: Audio) -> Floats:
    """Return the inner products of the modes' cosine and sine parts. Poles are per sample.

    After the rise they are geometric series, which have a closed form.
    """
    risen = int(np.sum(rise < 1))
    shapes = powers(poles, risen) * rise[:risen]
    basis = np.concatenate([shapes.real, -shapes.imag])
    step, first, last = (np.exp(poles * samples) for samples in (1, risen, len(rise)))
    same, mirrored = (
        (np.outer(first, turn(first)) - np.outer(last, turn(last)))
        / (2 - 2 * np.outer(step, turn(step)))
        for turn in (np.positive, np.conjugate)
    )
    plus, minus = mirrored + same, mirrored - same
    return np.asarray(
        basis @ basis.T + np.block([[plus.real, minus.imag], [-plus.imag, minus.real]])
    )


def _sound(poles: Complexes, amplitudes: Complexes, samples: int) -> Audio:
    starts = powers(poles * FRAME_S, -(-samples // HOP)).T * amplitudes
    within = powers(poles / RATE, HOP)
    parts = np.hstack([starts.real, -starts.imag]) @ np.vstack([within.real, within.imag])
    return np.asarray(parts.ravel()[:samples], np.float32)


def _treble_weight(hz: Floats) -> Floats:
    """Weak upper partials have a stretch of the ear to themselves, so they count for more."""
    return np.asarray(np.minimum(1 + (hz / 700) ** 2, 60))


def _salience(poles: Complexes, amplitudes: Complexes) -> Floats:
    """Return each mode's energy, discounted by that of the neighbours that mask it."""
    energy = np.abs(amplitudes) ** 2 / (1 - poles.real)
    octaves = np.log2(poles.imag + 2 * np.pi * 200)
    around = np.exp(-np.abs(octaves[:, None] - octaves) * 6) @ energy
    return np.asarray(energy / around**0.6)


def _spectra(audio: Audio, size: int) -> Audio:
    """Mirroring the start lets the first frames hold the whole strike, not half a window of it."""
    return power_spectra(np.pad(audio, (_WINDOW, 0), "reflect"), size)[_WINDOW // HOP :]


def _bands(audio: Audio) -> Floats:
    slow, quick = band_power(_spectra(audio, 1536)), band_power(_spectra(audio, 512))
    return np.where(CENTRES_HZ < 400, slow, quick)


def _strike_noise(audio: Audio, ringing: Audio) -> Floats:
    """Return (frames, BANDS) of power density, from the strike until it is inaudible."""
    spectra, power = _spectra(audio - ringing, _WINDOW), _bands(audio - ringing)

    # A mode that is merely out of phase leaves an error, but no hole for noise to fill.
    missing = smooth(_bands(audio) - _bands(ringing), 7)
    power *= np.clip(missing / (smooth(power, 7) + 1e-30), 0.1, 1)

    # What a mode's fit leaves is a narrow peak, and would hiss if it were spread over its band.
    # Noise has a median of ln 2 times its mean; peaks lower that ratio.
    bands = [np.sort(spectra.compress(weights > 0, axis=1)) for weights in band_weights(_WINDOW)]
    medians = [(b[:, b.shape[1] // 2] + b[:, (b.shape[1] - 1) // 2]) / 2 for b in bands]
    means = [band.mean(1) for band in bands]
    flat = smooth(np.transpose(medians), 9) / (np.log(2) * smooth(np.transpose(means), 9) + 1e-30)
    power *= np.minimum(1.25 * flat, 1)
    late = np.clip(np.arange(len(power)) / 16 - 0.5, 0, 1)[:, None]
    power = (1 - late) * power + late * smooth(power, 11)

    # The recording's own hiss is what stays to the end. It would pile up, note upon note.
    hiss = np.quantile(power[:-4], 0.1, axis=0) if len(power) > 100 else 0
    power = np.maximum(power - 2 * hiss, 0)
    heard = power @ BAND_SHARES > 1e-7
    power = power[: np.flatnonzero(heard)[-1] + 2 if heard.any() else 2]
    fade = np.split(hann(2 * max(len(power) // 4, 1)), 2)[1]
    power[-len(fade) :] *= fade[:, None]
    return np.asarray(power)
