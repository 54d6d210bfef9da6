from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hearing import clicks, level_db
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from phrase_synth.engine import Allowance, dry_blocks
from phrase_synth.grid import HOP, RATE
from phrase_synth.models import MODE
from phrase_synth.quality import Wishes
from phrase_synth.sdif import choice, spectral
from phrase_synth.sdif.model import Resonances, dense
from phrase_synth.sdif.oscillators import OscillatorVoices
from phrase_synth.sdif.resonators import ExcitedVoices, struck
from phrase_synth.sdif.segments import lay_out
from phrase_synth.sdif.spectral import SpectralVoices

METHODS = pytest.mark.parametrize("method", [OscillatorVoices, SpectralVoices])


def sounded(batch, block_frames=40, partials=None):
    allowance = partials and Allowance(partials, Wishes(np.ones(1), "amplitude"))
    with ThreadPoolExecutor(1) as pool:
        options = {"block_frames": block_frames, "threads": pool, "allowance": allowance}
        audio = np.concatenate(list(dry_blocks([batch], buses=1, **options)), axis=2)
    return audio[0, 0, : batch.voices["end_frame"][0] * HOP]


def wandering(seed, wander, gap_s=0.02, count=6):
    """Tracks on uneven frames, each with a birth and a death, and their sum in float64."""
    rng = np.random.default_rng(seed)
    times_s = np.cumsum(rng.uniform(0.02, 2, 24)) * gap_s
    time = np.arange(int(times_s[-1] * RATE)) / RATE
    grid, wanted = np.union1d(time, times_s), np.zeros(len(time))
    hz = np.geomspace(20, 14000, count) * (1 + wander * rng.uniform(-1, 1, (24, count)))
    amplitude, turns = 1 + wander * rng.uniform(-1, 1, hz.shape), rng.random(count)
    for k in range(count):
        birth, death = rng.integers(1, 8), rng.integers(15, 23)
        amplitude[:birth, k] = amplitude[death + 1 :, k] = 0
        speed = np.interp(grid, times_s[birth : death + 1], hz[birth : death + 1, k])
        run = np.append(0, np.cumsum(np.diff(grid) * (speed[1:] + speed[:-1]) / 2))
        run = np.interp(time, grid, run) - np.interp(times_s[birth], grid, run) + turns[k]
        wanted += np.interp(time, times_s, amplitude[:, k]) * np.cos(2 * np.pi * run)
    return lay_out(dense(times_s, hz, amplitude, turns)), wanted


def steady(hz, amplitude, seconds=1.0):
    hz = np.array(hz, float)
    return lay_out(dense(np.linspace(0, seconds, 51), hz, np.array(amplitude), 0 * hz))


def error_db(audio, wanted):
    return level_db(audio[: len(wanted)] - wanted) - level_db(wanted)


def size_at(audio, hz):
    window = signal.windows.blackmanharris(len(audio))
    spin = np.exp(-2j * np.pi * hz * np.arange(len(audio)) / RATE)
    return 2 * abs(audio * window @ spin) / window.sum()


def resonances(*rows):
    return Resonances(np.array(list(rows), MODE))


def ringing(model, samples):
    time = np.arange(samples) / RATE
    rows = model.modes.tolist()
    return sum(a * np.exp(-d * time) * np.cos(2 * np.pi * (f * time + t)) for f, d, a, t in rows)


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from([0, 0.01, 0.3]), st.sampled_from([0.0005, 0.01]))
def test_oscillators_follow_glides_births_and_deaths(seed, wander, gap_s):
    segments, wanted = wandering(seed, wander, gap_s)
    assert error_db(sounded(OscillatorVoices(segments)), wanted) < -75


@settings(max_examples=25)
@given(st.integers(0, 999), st.sampled_from([0, 1e-4, 1e-3, 1e-2]), st.sampled_from([0.004, 0.05]))
def test_the_inverse_fft_knows_its_own_error(seed, wander, gap_s):
    segments, wanted = wandering(seed, wander, gap_s)
    bound_db = max(spectral.error_db(segments) + 3, -70)
    assert error_db(sounded(SpectralVoices(segments)), wanted) < bound_db


def test_the_inverse_fft_is_chosen_only_where_it_is_both_exact_and_faster():
    (calm, wanted), (wild, _) = (wandering(1, wander, 0.1, 100) for wander in (5e-4, 0.05))
    assert choice.choose(calm, lambda: 32) is SpectralVoices
    assert error_db(sounded(SpectralVoices(calm)), wanted) < -60
    assert choice.choose(calm, lambda: 256) is OscillatorVoices
    assert choice.choose(wild, lambda: 32) is OscillatorVoices


@METHODS
def test_tracks_do_not_depend_on_the_block_size(method):
    segments, _ = wandering(2, 0.01, count=300)
    first, *others = (sounded(method(segments), frames) for frames in (1, 7, 128))
    assert all(np.array_equal(first, other) for other in others)


@METHODS
def test_a_track_above_hearing_does_not_fold_back(method):
    audio = sounded(method(steady([440, 40000], [1, 1])))[: RATE // 2]
    assert error_db(audio, np.cos(2 * np.pi * 440 * np.arange(len(audio)) / RATE)) < -60


@METHODS
def test_reduced_tracks_are_the_loudest_of_the_moment_and_change_without_a_click(method):
    rise = np.linspace(0.01, 1, 51)[:, None]
    amplitude = np.hstack([1.01 - rise, rise, np.full((51, 2), 2)])
    audio = sounded(method(steady([300, 700, 1100, 1500], amplitude)), partials=3)
    early, late = audio[2000:12000], audio[-14000:-4000]
    assert size_at(early, 300) > 0.7 and size_at(early, 700) < 1e-3
    assert size_at(late, 700) > 0.7 and size_at(late, 300) < 1e-3
    assert not clicks(audio * signal.windows.tukey(len(audio), 0.3))


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from([1, 7, 500]))
def test_resonators_convolve_any_excitation_with_their_modes(seed, count):
    rng = np.random.default_rng(seed)
    model = resonances(*map(tuple, rng.uniform((20, 30, 0.1, 0), (18e3, 900, 1, 1), (count, 4))))
    noise = rng.normal(size=3000).astype("f4")
    wanted = signal.fftconvolve(noise, ringing(model, 3000))[:3000]
    audio = sounded(ExcitedVoices(model, noise), 1)
    assert error_db(audio, wanted) < -100
    assert np.array_equal(audio, sounded(ExcitedVoices(model, noise), 37))


def test_a_low_long_resonator_is_still_exact_after_most_of_a_minute():
    model = resonances((20.6, 0.02, 1, 0.3))
    audio = sounded(ExcitedVoices(model, np.ones(1, "f4")), 512)
    assert error_db(audio[49 * RATE :], ringing(model, 50 * RATE)[49 * RATE :]) < -100


def test_resonators_come_to_rest_without_denormals():
    drive = np.zeros(RATE, "f4")
    drive[0] = 1
    audio = sounded(ExcitedVoices(resonances((500, 200, 1, 0), (900, 1e5, 1, 0)), drive))
    assert np.abs(audio[audio != 0]).min() > np.finfo("f4").tiny
    assert not audio[RATE // 2 :].any()


def test_reduced_resonators_keep_the_heaviest_modes():
    model = resonances((300, 3, 1, 0), (700, 3, 0.01, 0), (1100, 3, 1, 0))
    audio = sounded(ExcitedVoices(model, np.ones(1, "f4")), partials=2)[:10000]
    assert min(size_at(audio, 300), size_at(audio, 1100)) > 0.5 and size_at(audio, 700) < 1e-4


@pytest.mark.parametrize("decay_per_s", [0, 5, 270, 280, 3000])
def test_struck_modes_are_exact_at_any_decay(decay_per_s):
    model = resonances(*((hz, decay_per_s, 0.3, 0.1) for hz in np.geomspace(30, 18000, 150)))
    out = np.zeros((1, 3, 16 * HOP), "f4")
    struck(model).render(0, 0, out)
    assert error_db(out[0, 0, 14:], ringing(model, HOP if decay_per_s > 9 else 4000)[14:]) < -60
