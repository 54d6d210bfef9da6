"""Signs in one held note that it was badly played or wrongly labelled."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from phrase_synth.bands import BAND_SHARES
from phrase_synth.grid import FRAME_S, RATE, Audio, hertz
from phrase_synth.models import SHAPE_STEP_DB, HarmonicModel, unpack_noise

NOISY, UNSTEADY = "noisy, or not at this pitch", "unsteady"

_NOISY_DB = -10.0  # relative to the harmonics; a breathy flute reaches about -15
_UNSTEADY_CENTS = 60.0  # from lowest to highest, without the vibrato
_VIBRATO_S = 0.18  # one cycle
_NO_ODD_HARMONICS = 0.002  # with less of the power in odd harmonics, the note is an octave higher
_BETWEEN_HARMONICS = 0.2  # with more than this between the harmonics, it is an octave lower
_HARMONICS_HEARD = 6
_FEWEST_PERIODS = 16  # fewer cannot resolve what lies between harmonics


def doubt_of(
    model: HarmonicModel,
    pitch: float,
    times_s: tuple[float, float, float],
    read: Callable[[int, int], Audio] | None,
) -> str:
    """Return what is wrong with its sustain, or nothing.

    `times_s` are its start, sustain and release in the recording, of which `read` gives samples.
    """
    start_s, *held_s = times_s
    first, end = (round((at_s - start_s) / FRAME_S) for at_s in held_s)
    first = int(np.clip(first, 0, len(model.cents) - 1))
    sustain = slice(first, max(end, first + 1))
    if read and _sounds_lower(hertz(pitch), *(round(at_s * RATE) for at_s in held_s), read=read):
        return "probably sounds an octave lower"
    frame_power = 10 ** (model.level_db[sustain].astype(float) / 10)
    power = frame_power @ 10 ** (-SHAPE_STEP_DB / 10 * model.shape[sustain])
    noise = (np.square(unpack_noise(model.noise[sustain])) @ BAND_SHARES).sum()
    if noise > 10 ** (_NOISY_DB / 10) * frame_power.sum():
        return NOISY
    if power[::2].sum() < _NO_ODD_HARMONICS * power.sum():
        return "probably sounds an octave higher"
    cents = model.cents[sustain]
    cycle = min(round(_VIBRATO_S / FRAME_S), len(cents))
    wander = np.ptp(np.convolve(cents, np.ones(cycle) / cycle, "valid"))
    return f"{UNSTEADY} (wanders {wander:.0f} cents)" if wander > _UNSTEADY_CENTS else ""


def _sounds_lower(hz: float, start: int, end: int, *, read: Callable[[int, int], Audio]) -> bool:
    """Whether there are partials half way between the harmonics, and little else."""
    start = max(start, end - RATE // 4)  # furthest from the ring of the note before
    if (end - start) * hz < _FEWEST_PERIODS * RATE:
        return False
    power = np.abs(np.fft.rfft(read(start, end) * np.hanning(end - start))) ** 2
    quarter = np.rint(4 * np.fft.rfftfreq(end - start, 1 / RATE) / hz).astype(int)
    heard = (quarter > 0) & (quarter <= 4 * _HARMONICS_HEARD)
    on, above, between, below = np.bincount(quarter[heard] % 4, power[heard], 4)
    return bool(between > max(_BETWEEN_HARMONICS * on, 4 * (above + below)))
