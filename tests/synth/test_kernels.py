from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hearing import level_db
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from phrase_synth.backends import additive, resonance
from phrase_synth.bands import BANDS, CENTRES_HZ
from phrase_synth.engine import dry_blocks
from phrase_synth.grid import FRAME_S, HOP, RATE
from phrase_synth.models import SHAPE_STEP_DB


def sounded(batch, block_frames=32, threads=1):
    with ThreadPoolExecutor(threads) as pool:
        blocks = dry_blocks([batch], buses=1, block_frames=block_frames, threads=pool)
        audio = np.concatenate(list(blocks), axis=2)
    return audio[0, 0, : batch.voices["end_frame"].max() * HOP]


def harmonic_voice(hz, shape, phase, noise=0.0, amplitude=1.0, tilt_db=0.0):
    rows = len(hz)
    source = np.zeros(1, additive.SOURCE)
    source["harmonics"], source["noise_gain"] = len(shape), 1
    cells = (
        np.append(np.tile(np.asarray(row, np.uint8), rows), additive.PAD) for row in (shape, phase)
    )
    spectra = additive.Spectra(source, *cells, np.ones((rows, BANDS), "f4") * np.float32(noise))
    controls = np.zeros(rows, additive.CONTROL)
    controls["row"][:, 0], controls["hz"], controls["tilt_db"] = np.arange(rows), hz, tilt_db
    controls["amplitude"], controls["noise"] = amplitude, 1
    voice = np.zeros(1, additive.VOICE)
    voice["end_frame"], voice["left"], voice["harmonics"] = rows - 1, 1, len(shape)
    voice["hz"], voice["knee_hz"] = hz[0], 500
    return additive.AdditiveVoices(spectra, voice, controls)


def modal_voice(modes, frames, *, strike_s=0.0, damp_frame=10**6):
    records = np.zeros(len(modes), resonance.SOUNDING_MODE)
    records["hz"], records["decay_per_s"], records["turns"] = np.transpose(modes)
    records["damper_per_s"] = 40
    voice = np.zeros(1, resonance.VOICE)
    voice["end_frame"], voice["end_mode"], voice["left"] = frames, len(modes), 1
    voice["strike_s"], voice["first_frame"] = strike_s, strike_s / FRAME_S
    voice["damp_frame"], voice["rise_s"], voice["floor"] = damp_frame, 1e-4, 1e-7
    return resonance.ResonanceVoices(voice, records, np.zeros((1, BANDS), "f4"))


@settings(max_examples=15)
@given(hz=st.floats(27, 3000), seed=st.integers(0, 99))
def test_harmonics_match_a_float64_sum_of_cosines(hz, seed):
    rng = np.random.default_rng(seed)
    count = min(int(15000 / hz), additive.MOST_HARMONICS)
    shape, phase = rng.integers(0, 100, count), rng.integers(0, 256, count)
    track = (hz * 2 ** (0.02 * np.sin(np.arange(41) / 5))).astype(np.float32)
    audio = sounded(harmonic_voice(track, shape, phase))

    speed = np.interp(np.arange(len(audio)) + 0.5, np.arange(41) * HOP, track.astype(float) / RATE)
    turns = np.arange(1, count + 1)[:, None] * (np.cumsum(speed) - speed) + phase[:, None] / 256
    amplitudes = 10 ** (-shape * SHAPE_STEP_DB / 20)
    wanted = amplitudes * np.sqrt(2 / np.sum(amplitudes**2)) @ np.cos(2 * np.pi * turns)
    assert level_db(audio - wanted) < -60


def test_tilt_changes_the_colour_and_not_the_level():
    dull, bright = (
        sounded(harmonic_voice(np.full(60, 300), [20] * 20, [0] * 20, tilt_db=tilt))
        for tilt in (-4, 4)
    )
    assert level_db(dull) == pytest.approx(level_db(bright), abs=0.1)
    assert level_db(np.diff(bright)) > level_db(np.diff(dull)) + 4


def test_noise_has_the_density_of_its_bands():
    bands = 10 ** np.linspace(0, -2, BANDS)
    audio = sounded(harmonic_voice(np.full(257, 300), [0], [0], noise=bands, amplitude=0))
    hz, density = signal.welch(audio, RATE, nperseg=1024)
    measured = np.interp(CENTRES_HZ, hz, np.sqrt(density * RATE / 2))
    assert np.abs(20 * np.log10(measured / bands))[2:].max() < 2


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(st.floats(20, 18000, width=32), st.floats(0.25, 50, width=32), st.just(0.25)),
        min_size=1,
        max_size=8,
    ),
    st.floats(0, 0.05),
)
def test_modes_match_their_closed_form(modes, strike_s):
    audio = sounded(modal_voice(modes, 200, strike_s=strike_s))
    time = np.arange(len(audio)) / RATE - strike_s
    wanted = sum(np.exp(-d * time) * np.cos(2 * np.pi * (hz * time + t)) for hz, d, t in modes)
    body = (time > 0.001) & (time < 1)
    assert level_db((audio - wanted)[body]) < level_db(wanted[body]) - 60
    assert not audio[time < 0].any()


@pytest.mark.parametrize("block_frames", [1, 7, 64])
def test_bent_modes_match_their_closed_form_in_bent_time(block_frames):
    modes, bent = [(220, 2, 0.25), (3301, 5, 0)], np.interp(np.arange(60), [20, 45], [1, 1.3])
    batch = modal_voice(modes, 120)
    batch.lead_s, batch.voices["leads"] = np.append(0, np.cumsum(bent - 1)) * FRAME_S, 61
    audio = sounded(batch, block_frames=block_frames)
    speed = np.repeat(np.pad(bent, (0, 60), "edge"), HOP)
    time, clock = np.arange(120 * HOP) / RATE, (np.cumsum(speed) - speed) / RATE
    wanted = sum(np.exp(-d * time) * np.cos(2 * np.pi * (hz * clock + t)) for hz, d, t in modes)
    body = slice(HOP, 110 * HOP)
    assert level_db(audio[body] - wanted[body]) < level_db(wanted[body]) - 60


def test_a_mode_that_is_bent_past_half_the_sample_rate_is_silent():
    batch = modal_voice([(15000, 1, 0)], 20)
    batch.lead_s, batch.voices["leads"] = np.array([0, FRAME_S]), 2
    assert not sounded(batch).any()


def test_a_low_long_mode_is_still_exact_after_a_minute():
    audio = sounded(modal_voice([(27.5, 0.0625, 0)], 10400), block_frames=512)
    time = np.arange(59 * RATE, 60 * RATE) / RATE
    wanted = np.exp(-0.0625 * time) * np.cos(2 * np.pi * 27.5 * time)
    assert level_db(audio[59 * RATE : 60 * RATE] - wanted) < level_db(wanted) - 60


def test_the_damper_stops_a_mode_without_a_step():
    audio = sounded(modal_voice([(200, 0.5, 0.25)], 120, damp_frame=37))
    assert level_db(audio[80 * HOP :]) < level_db(audio[: 37 * HOP]) - 70
    assert np.abs(np.diff(audio[HOP:])).max() < 1.01 * 2 * np.pi * 200 / RATE
