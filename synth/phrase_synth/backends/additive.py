"""The additive back end: harmonics with their recorded phase movement, and noise bands.

A voice follows a control track, one record a frame. Two read heads pick rows of analysed notes and
are blended, so a note can be spliced, or lengthened by jumping about its sustain. Only the change
of each harmonic's phase is read, so the phase runs on through every splice.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase_synth.bands import BANDS, CENTRES_HZ
from phrase_synth.grid import HIGHEST_HZ, HOP, RATE, Audio
from phrase_synth.models import SHAPE_STEP_DB
from phrase_synth.noise import add_coarse_noise, add_noise, noise_loops
from phrase_synth.reduction import (
    SINUSOID_SHARE,
    TAIL_FRAMES,
    Survey,
    dispensable,
    enter,
    epoch_of,
    list_partial,
    pass_over,
    within_reach,
)
from phrase_synth.simd import (
    WIDTH,
    clip,
    cos_sin,
    direct,
    from_decibels,
    highs,
    kernel,
    lanes,
    lean,
    load,
    load_bands,
    load_bytes,
    lows,
    nearest,
    spread,
    store,
    total,
)
from phrase_synth.voices import PLACEMENT, in_lane, mix

MOST_HARMONICS = 160
PAD = np.zeros(WIDTH, np.uint8)  # rows are read a whole vector at a time

#: One analysed note at one transposition.
SOURCE = np.dtype(
    [
        ("first_cell", "i8"),  # into Spectra.shape and Spectra.phase
        ("first_row", "i8"),  # into Spectra.noise
        ("harmonics", "i8"),
        ("gain_db", "f4", MOST_HARMONICS),  # keeps the formants in place under transposition
        ("noise_gain", "f4", BANDS),
        ("scrape", "f4", BANDS),  # the bands of a second noise, which keeps its colour
        ("octaves", "f4", MOST_HARMONICS),  # how much of a tilt each takes; all 0 to go by the knee
        # As the pitch sways, each harmonic moves along a slope and across a ripple.
        ("sway_db", "f4", MOST_HARMONICS),  # for each cent
        ("ripple_db", "f4", MOST_HARMONICS),
        ("ripple_turns", "f4", MOST_HARMONICS),
        ("ripple_rate", "f4", MOST_HARMONICS),  # turns for each cent
        ("levelled", "f4"),  # the share of the ripple that is taken out at the nominal pitch
    ]
)

CONTROL = np.dtype(
    [
        ("source", "i4", 2),  # for each read head
        ("row", "i4", 2),  # a head may jump only while its share is 0
        ("blend", "f4"),  # the second head's share
        ("hz", "f4"),
        ("amplitude", "f4"),  # RMS of all harmonics together
        ("noise", "f4"),  # gain on the bands
        ("tilt_db", "f4"),  # added for each octave above the knee
        ("sway_cents", "f4"),
        ("scrape", "f4"),
        ("rough", "f4"),  # the RMS of each harmonic's random trembling, re itself
    ]
)

VOICE = np.dtype(
    [
        *PLACEMENT,
        ("first_control", "i8"),  # a voice has one more control than it has frames
        ("harmonics", "i8"),
        ("knee_hz", "f4"),
        ("hz", "f4"),  # nominal
        ("body_cents", "f4"),  # moves the ripple
        ("turns", "f8"),  # the fundamental's phase
        ("peak", "f4"),  # its recent amplitude, which masks the top of a release
        ("kept", "f4"),  # harmonics now sounding, on their way to the limit
    ]
)

#: The tilt levels off this many octaves up, or loud notes would turn their hiss to a rasp.
TILT_OCTAVES = 3.5

NOISE_BRIGHTENS = 0.4  # of what the harmonics gain: a loud note is purer, not more breathy
_AUDIBLE = 10 ** (-72 / 20)  # of a voice's amplitude; weaker top harmonics are not computed
_FORGETTING = 0.97  # a frame: 45 dB a second
_EDGE_HARMONICS = 2  # a reduced voice's top fades out over this many, and moves by one a frame
_NOISE_NEEDS = 4  # harmonics: a voice that is limited to fewer loses its noise too
_FINE_NOISE_NEEDS = 0.75  # of its harmonics: with fewer, its noise has broader bands
_DYING, _DYING_FRAMES = 0.3, 100  # a voice this far under its peak, to its end, is dying away
_LOUDNESS_KEPT = 0.5  # how much of the power that a reduced voice loses goes to what is left

_TREMBLING_CELLS, _TREMBLING_STRIDE = 4096, 1327  # a frame reads this many cells on from the last
_TURNS_A_DECIBEL = math.log(10) / 20 / math.tau  # a resonance turns a harmonic as it lifts it

# Rows of a voice's state; each has a column for every harmonic or band.
_ROWS = 8
_REAL, _IMAGINARY, _PHASE, _OCTAVES, _NOISE, _NOISE_OCTAVES, _PROFILE, _SHARE = range(_ROWS)


@dataclass(frozen=True)
class Spectra:
    """The rows of every analysed note that some voice reads."""

    sources: NDArray[np.void]  # SOURCE
    shape: NDArray[np.uint8]  # HarmonicModel.shape of each note, flat, end to end, and then PAD
    phase: NDArray[np.uint8]
    noise: Audio  # (rows, BANDS)


class AdditiveVoices:
    def __init__(self, spectra: Spectra, voices: NDArray[np.void], controls: NDArray[np.void]):
        self.spectra, self.voices, self.controls = spectra, voices, controls
        state = np.zeros((len(voices), _ROWS, MOST_HARMONICS), np.float32)
        hz, knee_hz = voices["hz"][:, None], voices["knee_hz"][:, None]
        first = np.minimum(voices["first_control"], len(controls) - 1)
        state[:, _OCTAVES] = spectra.sources["octaves"][controls["source"][first, 0]]
        plain = state[:, _OCTAVES, -1] == 0
        harmonics_hz = hz[plain] * np.arange(1, MOST_HARMONICS + 1, dtype=np.float32)
        state[plain, _OCTAVES] = tilt_octaves(harmonics_hz, hz[plain], knee_hz[plain])
        state[:, _NOISE_OCTAVES, :BANDS] = tilt_octaves(CENTRES_HZ, hz, knee_hz)
        pool = (spectra.sources, spectra.shape, spectra.phase, spectra.noise, _trembling())
        self._arrays = (voices, controls, pool, state)

    def render(self, lane: int, first_frame: int, out: Audio) -> None:
        _compiled(_render)(out, lane, first_frame, *self._arrays, noise_loops())

    def take_over(self, index: int, other: AdditiveVoices, other_index: int) -> None:
        """Make one of these voices a copy of one of `other`'s, which must share the spectra."""
        self.voices[index] = other.voices[other_index]
        self._arrays[3][index] = other._arrays[3][other_index]

    def survey(self, survey: Survey, frame: int) -> None:
        """Harmonics are kept from the bottom up, which needs no sorting and flickers least."""
        _compiled(_survey)(survey.arrays, frame, *self._arrays)


def specimen(voices: int, harmonics: int, frames: int) -> AdditiveVoices:
    """Return steady, noisy sawtooth voices, for compiling and for timing the machine."""
    source = np.zeros(1, SOURCE)
    source["harmonics"], source["noise_gain"] = harmonics, 1
    shape = (20 * np.log10(np.arange(1, harmonics + WIDTH + 1)) / SHAPE_STEP_DB).astype(np.uint8)
    spectra = Spectra(source, shape, np.zeros_like(shape), np.full((1, BANDS), 0.01, np.float32))
    controls, records = np.zeros(frames + 1, CONTROL), np.zeros(voices, VOICE)
    controls["hz"] = records["hz"] = records["knee_hz"] = 100
    controls["amplitude"] = controls["noise"] = 0.01
    records["end_frame"], records["harmonics"] = frames, harmonics
    records["left"] = records["right"] = 1
    records["noise_frame"] = 7 * np.arange(voices)
    return AdditiveVoices(spectra, records, controls)


def compile_kernels() -> None:
    _compiled(_render)


@cache
def _compiled(function: Any) -> Any:
    arrays = specimen(1, 1, 1)._arrays
    if function is _survey:
        return direct(_survey, Survey().arrays, 0, *arrays)
    return direct(_render, np.zeros((1, 1, 1), np.float32), 0, 0, *arrays, noise_loops())


@cache
def _trembling() -> Audio:
    """Random numbers, of which two make one of unit power."""
    size = _TREMBLING_CELLS + 2 * MOST_HARMONICS
    return np.random.default_rng(4).normal(0, np.sqrt(0.5), size).astype(np.float32)


def tilt_octaves(
    hz: NDArray[np.floating], pitch_hz: NDArray[np.floating], knee_hz: NDArray[np.floating]
) -> NDArray[np.floating]:
    """Return how many octaves' worth of tilt a partial takes, re the fundamental."""
    octaves = 0.5 * np.log2((knee_hz**2 + hz**2) / (knee_hz**2 + pitch_hz**2))
    return np.asarray(TILT_OCTAVES * np.tanh(octaves / TILT_OCTAVES))


@lean
def _read_head(  # type: ignore[no-untyped-def]
    state, level_db, count, head, control, previous, fresh, spectra
) -> None:
    """Add one head's share of the levels, the steps in phase, and the noise."""
    sources, shape, phase, noise, _ = spectra
    share = control["blend"] if head else np.float32(1) - control["blend"]
    if share == 0:
        return
    index, row = control["source"][head], control["row"][head]
    source = sources[index]
    gain_db, noise_gain, held = source["gain_db"], source["noise_gain"], source["harmonics"]
    now = source["first_cell"] + row * held
    moved = previous["source"][head] == index and abs(row - previous["row"][head]) < 4
    then = now - (row - previous["row"][head]) * held if moved else now
    for k in range(0, count, WIDTH):
        own_db = spread(-255 * SHAPE_STEP_DB)
        if k < held:
            inside = clip(held - k - lanes(), 0.0, 1.0)
            recorded_db = load(gain_db, k) - load_bytes(shape, now + k) * SHAPE_STEP_DB
            own_db = own_db + (recorded_db - own_db) * inside
            step = (load_bytes(phase, now + k) - load_bytes(phase, then + k) * (1 - fresh)) * (
                1 / 256
            )
            turns = (
                load(state, _PHASE * MOST_HARMONICS + k) + (step - nearest(step)) * inside * share
            )
            store(state, _PHASE * MOST_HARMONICS + k, turns - nearest(turns))
        store(level_db, k, load(level_db, k) + own_db * share)
    bands = load_bands(noise_gain, 0) * load_bands(noise, (source["first_row"] + row) * BANDS)
    store(state, _NOISE * MOST_HARMONICS, load(state, _NOISE * MOST_HARMONICS) + bands * share)


@lean
def _read_frame(  # type: ignore[no-untyped-def]
    state, amplitudes, voice, count, kept, control, previous, fresh, spectra
) -> None:
    """Set `state` to the complex amplitudes and noise bands at `control`."""
    store(state, _NOISE * MOST_HARMONICS, spread(0.0))
    for k in range(0, count, WIDTH):
        store(amplitudes, k, spread(0.0))
    for head in range(2):
        _read_head(state, amplitudes, count, head, control, previous, fresh, spectra)

    source, tilted, plain = spectra[0][control["source"][0]], spread(1e-20), spread(1e-20)
    for k in range(0, count, WIDTH):
        level_db = load(amplitudes, k) + load(source["sway_db"], k) * control["sway_cents"]
        turns = load(state, _PHASE * MOST_HARMONICS + k)
        if source["ripple_db"][0] > 0:
            rate, height_db = load(source["ripple_rate"], k), load(source["ripple_db"], k)
            rest = load(source["ripple_turns"], k) + rate * voice["body_cents"]
            cosine, sine = cos_sin(rest + rate * control["sway_cents"])
            level_db = level_db + height_db * (cosine - cos_sin(rest)[0] * source["levelled"])
            turns = turns - height_db * sine * _TURNS_A_DECIBEL
        store(state, _REAL * MOST_HARMONICS + k, turns)
        sounding = clip((kept - k - lanes()) * (1 / _EDGE_HARMONICS), 0.0, 1.0)
        sounding = sounding * clip(count - k - lanes(), 0.0, 1.0)
        amplitude = from_decibels(level_db) * sounding
        plain = plain + amplitude * amplitude
        amplitude = amplitude * from_decibels(
            load(state, _OCTAVES * MOST_HARMONICS + k) * control["tilt_db"]
        )
        tilted = tilted + amplitude * amplitude
        store(amplitudes, k, amplitude)
    power, share = total(tilted), np.float32(1)
    if state[_SHARE, 0] > 0:  # known once the voice has been surveyed
        share = state[_SHARE, max(min(int(kept) - 1, count), 1) - 1]
        share += (1 - share) * _LOUDNESS_KEPT * share
    scale = control["amplitude"] * math.sqrt(2 * share / power)
    at = voice["noise_frame"] * _TREMBLING_STRIDE % _TREMBLING_CELLS
    for k in range(0, count, WIDTH):
        cosine, sine = cos_sin(load(state, _REAL * MOST_HARMONICS + k))
        cosine = cosine + load(spectra[4], at + k) * control["rough"]
        sine = sine + load(spectra[4], at + k + MOST_HARMONICS) * control["rough"]
        amplitude = load(amplitudes, k) * scale
        store(state, _REAL * MOST_HARMONICS + k, amplitude * cosine)
        store(state, _IMAGINARY * MOST_HARMONICS + k, amplitude * sine)
    tilt_db = load(state, _NOISE_OCTAVES * MOST_HARMONICS) * control["tilt_db"]
    tilt = from_decibels(clip(tilt_db, -180.0, tilt_db * NOISE_BRIGHTENS))
    scale = control["noise"] * math.sqrt(total(plain) / power)
    scrape = load_bands(source["scrape"], 0) * control["scrape"]
    bands = load(state, _NOISE * MOST_HARMONICS) * tilt * scale + scrape
    store(state, _NOISE * MOST_HARMONICS, bands)


@lean
def _clenshaw(
    old: Audio, change: Audio, count: int, twice_cosine: Any, ramp: Any
) -> tuple[Any, Any]:
    """Return the last two terms of Clenshaw's recurrence, for half a vector of samples.

    The cosine series runs in the first half of each vector and the sine series in the second, so
    that everything fits in the registers.
    """
    first = second = spread(0.0)
    for step in range(count):
        k = np.uint64(count - 1 - step)
        term = ramp * lows(change[_REAL, k], change[_IMAGINARY, k]) + lows(
            old[_REAL, k], old[_IMAGINARY, k]
        )
        first, second = twice_cosine * first + (term - second), first
    return first, second


@lean
def _sum_harmonics(
    mono: Audio, old: Audio, change: Audio, count: int, turns: float, hz: float, next_hz: float
) -> None:
    """Write one frame of Re(sum c[k] exp(i (k + 1) phase)), each c[k] on a linear ramp."""
    speed, bend = hz / RATE, 0.5 * (next_hz - hz) / (RATE * HOP)
    for n in range(0, HOP, WIDTH):
        start = turns + n * (speed + n * bend)
        angle = (lanes() * bend + (speed + 2 * n * bend)) * lanes() + (start - math.floor(start))
        cosine, sine = cos_sin(angle)
        ramp = (lanes() + n) * (1 / HOP)
        doubled = cosine * 2.0
        early, early_2 = _clenshaw(old, change, count, lows(doubled, doubled), lows(ramp, ramp))
        late, late_2 = _clenshaw(old, change, count, highs(doubled, doubled), highs(ramp, ramp))
        cosines = lows(early, late) * cosine - lows(early_2, late_2)
        store(mono, n, cosines - highs(early, late) * sine)


@kernel
def _render(  # type: ignore[no-untyped-def]
    out, lane, first_frame, voices, controls, spectra, states, loops
) -> None:
    mono, old = np.empty(HOP, np.float32), np.empty((_ROWS, MOST_HARMONICS), np.float32)
    change, amplitudes, old_noise = old[_PHASE : _OCTAVES + 1], old[_PROFILE], old[_NOISE]
    merged = np.empty((2, BANDS), np.float32)
    for index in in_lane(lane, len(voices)):
        voice, now = voices[index], states[index]
        start = max(voice["first_frame"], first_frame)
        stop = min(voice["end_frame"], first_frame + out.shape[2] // HOP)
        if start >= stop:
            continue
        reduced = 0 < voice["limit"] < voice["harmonics"]
        goal = voice["limit"] + 0.5 if reduced else voice["harmonics"] + _EDGE_HARMONICS
        noisy, new_noise = not reduced or voice["limit"] >= _NOISE_NEEDS, now[_NOISE]
        # The step before a voice's first frame only reads its starting amplitudes.
        for frame in range(start - 1 + voice["started"], stop):
            fresh = 1 - voice["started"]
            at = voice["first_control"] + frame - voice["first_frame"]
            control, target = controls[at + fresh], controls[at + 1]
            was = goal if fresh else voice["kept"]
            voice["kept"] = min(max(goal, 0.6 * was), was + 1)
            count = min(voice["harmonics"], math.ceil(max(was, voice["kept"])))
            for k in range(0, count, WIDTH):
                for row in (_REAL * MOST_HARMONICS + k, _IMAGINARY * MOST_HARMONICS + k):
                    store(old, row, load(now, row) * clip(was - k - lanes(), 0.0, 1e-3) * 1e3)
            store(old_noise, 0, load(new_noise, 0))
            _read_frame(
                now, amplitudes, voice, count, voice["kept"], target, control, fresh, spectra
            )
            if not noisy:
                store(new_noise, 0, spread(0.0))
            if fresh:
                voice["started"] = 1
                continue

            voice["peak"] = max(voice["peak"] * _FORGETTING, target["amplitude"])
            floor = _AUDIBLE * voice["peak"]
            top = min(count, int(HIGHEST_HZ * 1.1 / max(control["hz"], target["hz"])))
            while top > 0 and floor > (
                abs(now[_REAL, top - 1])
                + abs(now[_IMAGINARY, top - 1])
                + abs(old[_REAL, top - 1])
                + abs(old[_IMAGINARY, top - 1])
            ):
                top -= 1
            for k in range(0, top, WIDTH):
                for row in (_REAL * MOST_HARMONICS + k, _IMAGINARY * MOST_HARMONICS + k):
                    store(change, row, load(now, row) - load(old, row))
            _sum_harmonics(mono, old, change, top, voice["turns"], control["hz"], target["hz"])
            voice["turns"] += (np.float64(control["hz"]) + target["hz"]) * (0.5 * HOP / RATE)
            if noisy or total(load(old_noise, 0)) > 0:
                at = voice["noise_frame"]
                if reduced and voice["limit"] < _FINE_NOISE_NEEDS * voice["harmonics"]:
                    add_coarse_noise(mono, 0, loops, at, old_noise, new_noise, merged)
                else:
                    add_noise(mono, 0, loops, at, old_noise, new_noise)
            voice["noise_frame"] += 1
            mix(out, (frame - first_frame) * HOP, mono, HOP, voice)


@lean
def _cut_tail(voice: np.void, controls: NDArray[np.void], frame: int) -> None:
    left, at = voice["end_frame"] - frame, voice["first_control"] + frame - voice["first_frame"]
    if frame < voice["first_frame"] or not TAIL_FRAMES < left < _DYING_FRAMES:
        return
    for step in range(left):
        if controls[at + step]["amplitude"] >= _DYING * voice["peak"]:
            return
    for step in range(1, TAIL_FRAMES + 1):
        controls[at + step]["amplitude"] *= 1 - step / TAIL_FRAMES
        controls[at + step]["noise"] *= 1 - step / TAIL_FRAMES
        controls[at + step]["scrape"] *= 1 - step / TAIL_FRAMES
    voice["end_frame"] = frame + TAIL_FRAMES


@kernel
def _survey(survey, frame, voices, controls, spectra, states) -> None:  # type: ignore[no-untyped-def]
    scratch = np.empty((_ROWS, MOST_HARMONICS), np.float32)
    for index in range(len(voices)):
        voice, state, count = voices[index], states[index], voices[index]["harmonics"]
        if dispensable(survey, voice):
            _cut_tail(voice, controls, frame)
        listed = within_reach(voice, count)
        if not enter(survey, index, voice, frame, listed, SINUSOID_SHARE):
            continue
        pass_over(survey, count - listed)
        frames = voice["end_frame"] - voice["first_frame"]
        if state[_SHARE, 0] == 0:  # the middle of the note stands for all of it
            middle = controls[voice["first_control"] + frames // 2]
            for row in range(_ROWS):
                for k in range(0, MOST_HARMONICS, WIDTH):
                    store(scratch, row * MOST_HARMONICS + k, load(state, row * MOST_HARMONICS + k))
            profile, power = state[_PROFILE], 1e-30
            _read_frame(scratch, profile, voice, count, np.float32(1e3), middle, middle, 1, spectra)
            for k in range(count):
                power += profile[k] ** 2
                state[_SHARE, k] = power
            for k in range(count):
                profile[k] /= math.sqrt(power)
                state[_SHARE, k] = max(state[_SHARE, k] / power, 1e-6)
        since, amplitude = max(frame - voice["first_frame"], 0), np.float32(0)
        for ahead in range(since, min(since + epoch_of(survey) + 8, frames + 1), 3):
            amplitude = max(amplitude, controls[voice["first_control"] + ahead]["amplitude"])
        for k in range(listed):
            size = amplitude * state[_PROFILE, k]
            list_partial(survey, voice["hz"] * (k + 1), size, size)
