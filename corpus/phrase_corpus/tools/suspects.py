"""Signs that a note was badly played or wrongly labelled."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.long_audio import LongAudio
from phrase_corpus.tools.coverage import named_pitches, tuning_cents
from phrase_synth.bands import BAND_SHARES
from phrase_synth.grid import FRAME_S, RATE, hertz
from phrase_synth.models import SHAPE_STEP_DB, HarmonicModel, unpack_noise

_OUT_OF_TUNE_CENTS = 35.0  # good players stray 20; at 50 it is another note
_SHORT_S = 0.09  # the attack and release leave no sustain to splice in
_QUIET_DB = 18.0  # under the usual level; p is about 9 under
_NOISY_DB = -10.0  # re the harmonics; a breathy flute reaches about -15
_UNSTEADY_CENTS = 60.0  # from lowest to highest, without the vibrato
_VIBRATO_S = 0.18  # one cycle
_NO_ODD_HARMONICS = 0.002  # of the power; a bassoon's formant can leave them under 0.01
_BETWEEN_HARMONICS = 0.2  # of their power; the label is then an octave over the sound
_HARMONICS_HEARD = 6
_FEWEST_PERIODS = 16  # fewer cannot resolve what lies between harmonics


def among_others(notes: NDArray[np.void]) -> list[list[str]]:
    """Return, for each of an instrument's notes, how it stands out from the rest."""
    if not len(notes):
        return []
    off_cents = 100 * (notes["pitch"] - named_pitches(notes)) - tuning_cents(notes)
    level_db = notes["level_db"] - notes["dynamic_db"] * notes["dynamic_given"]
    under_db = np.median(level_db) - level_db
    length_s = notes["offset_s"] - notes["onset_s"]
    reasons: list[list[str]] = [[] for _ in notes]
    for n in np.flatnonzero(np.abs(off_cents) > _OUT_OF_TUNE_CENTS):
        way = "sharp" if off_cents[n] > 0 else "flat"
        reasons[n].append(f"{abs(off_cents[n]):.0f} cents {way}")
    for n in np.flatnonzero((length_s < _SHORT_S) & ~notes["struck"]):
        reasons[n].append(f"very short ({1000 * length_s[n]:.0f} ms)")
    for n in np.flatnonzero(under_db > _QUIET_DB):
        reasons[n].append(f"{under_db[n]:.0f} dB quieter than the rest")
    return reasons


def by_itself(note: np.void, model: HarmonicModel, tape: LongAudio | None) -> list[str]:
    """Return what is wrong with a held note's sustain."""
    first, end = (round((note[m] - note["start_s"]) / FRAME_S) for m in ("sustain_s", "release_s"))
    first = int(np.clip(first, 0, len(model.cents) - 1))
    sustain = slice(first, max(end, first + 1))
    if tape and _sounds_lower(note, tape):
        return ["probably sounds an octave lower"]
    frame_power = 10 ** (model.level_db[sustain].astype(float) / 10)
    power = frame_power @ 10 ** (-SHAPE_STEP_DB / 10 * model.shape[sustain])
    noise = (np.square(unpack_noise(model.noise[sustain])) @ BAND_SHARES).sum()
    if noise > 10 ** (_NOISY_DB / 10) * frame_power.sum():
        return ["noisy, or not at this pitch"]
    if power[::2].sum() < _NO_ODD_HARMONICS * power.sum():
        return ["probably sounds an octave higher"]
    cents = model.cents[sustain]
    cycle = min(round(_VIBRATO_S / FRAME_S), len(cents))
    wander = np.ptp(np.convolve(cents, np.ones(cycle) / cycle, "valid"))
    return [f"unsteady (wanders {wander:.0f} cents)"] if wander > _UNSTEADY_CENTS else []


def _sounds_lower(note: np.void, tape: LongAudio) -> bool:
    """Whether there are partials half way between the harmonics, and little else."""
    hz, end = hertz(note["pitch"]), round(note["release_s"] * RATE)
    # The end of the sustain is furthest from the ring of the note before.
    start = max(round(note["sustain_s"] * RATE), end - RATE // 4)
    if (end - start) * hz < _FEWEST_PERIODS * RATE:
        return False
    power = np.abs(np.fft.rfft(tape.read(start, end) * np.hanning(end - start))) ** 2
    quarter = np.rint(4 * np.fft.rfftfreq(end - start, 1 / RATE) / hz).astype(int)
    heard = (quarter > 0) & (quarter <= 4 * _HARMONICS_HEARD)
    on, above, between, below = np.bincount(quarter[heard] % 4, power[heard], 4)
    return bool(between > max(_BETWEEN_HARMONICS * on, 4 * (above + below)))
