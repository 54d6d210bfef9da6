import numpy as np
import pytest
from hearing import level_db
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from phrase_synth import master
from phrase_synth.convolution import Reverberator
from phrase_synth.grid import HOP, RATE
from phrase_synth.room import ROOMS, adopt_response, build_response


def blocks_of(audio, frames):
    return [audio[..., at : at + frames * HOP] for at in range(0, audio.shape[-1], frames * HOP)]


def joined(blocks):
    return np.concatenate(list(blocks), axis=-1)


@pytest.mark.parametrize("frames", [1, 5, 40])
def test_the_reverberator_is_a_convolution(frames):
    rng = np.random.default_rng(0)
    response, send = rng.standard_normal((2, 3000), "f4"), rng.standard_normal((1, 40 * HOP), "f4")
    room = Reverberator(response, buses=1, partition=(frames & -frames) * HOP)
    wanted = signal.fftconvolve(send, response, axes=1)[:, : send.shape[1]]
    assert level_db(joined(map(room, blocks_of(send, frames)))[0] - wanted) < level_db(wanted) - 90


@pytest.mark.parametrize("name", ROOMS)
def test_a_room_decays_as_it_says_and_differs_left_and_right(name):
    response = build_response(ROOMS[name])
    band = signal.sosfilt(signal.butter(3, [400, 630], "band", fs=RATE, output="sos"), response)
    remaining_db = 10 * np.log10(np.cumsum(np.sum(band**2, 0)[::-1])[::-1] + 1e-20)
    early, late = (np.argmax(remaining_db < remaining_db[0] - fall) for fall in (10, 40))
    assert 2 * (late - early) / RATE == pytest.approx(ROOMS[name].decay_s, rel=0.2)
    assert abs(np.corrcoef(response)[0, 1]) < 0.3


def test_a_recorded_response_loses_its_delay_and_direct_sound():
    recorded = np.zeros((1, 5000), "f4")
    recorded[0, [700, 2700]] = 1, 0.3
    assert np.flatnonzero(adopt_response(recorded)[1]).tolist() == [2000]


@settings(max_examples=25)
@given(seed=st.integers(0, 999), frames=st.integers(1, 50), gain=st.floats(0.01, 30))
def test_the_limiter_holds_the_ceiling_whatever_the_block_size(seed, frames, gain):
    rng = np.random.default_rng(seed)
    bursts = np.repeat(rng.random(50) ** 6, HOP)
    audio = (gain * rng.standard_normal((2, 2, 50 * HOP)) * bursts).astype("f4")
    limited = joined(master.limit(blocks_of(audio, frames)))
    assert np.abs(limited.sum(0)).max() <= 10 ** (master.CEILING_DB / 20) * 1.001
    np.testing.assert_allclose(limited, joined(master.limit([audio])), atol=1e-4)


def test_the_limiter_leaves_quiet_sound_alone():
    audio = np.random.default_rng(0).uniform(-0.5, 0.5, (1, 2, 20 * HOP)).astype("f4")
    np.testing.assert_array_equal(joined(master.limit(blocks_of(audio, 3))), audio)


@pytest.mark.parametrize("frames", [1, 7, 400])
def test_silence_is_cut_from_the_end_and_kept_in_the_middle(frames):
    audio = np.zeros((1, 2, 400 * HOP), "f4")
    audio[..., [10 * HOP, 200 * HOP]] = 0.1
    ended = joined(master.end_with_sound(blocks_of(audio, frames), music_s=0, tone=False))
    assert ended.shape[2] == 201 * HOP + RATE // 20
    np.testing.assert_array_equal(ended, audio[..., : ended.shape[2]])
