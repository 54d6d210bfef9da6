import numpy as np
import pytest
from hearing import level_db
from hypothesis import given, settings
from hypothesis import strategies as st

from phrase_synth.backends import sample
from phrase_synth.grid import HOP, RATE


def played(hz, speed, treble=1.0, block_frames=20):
    waveform = np.sin(2 * np.pi * hz * np.arange(RATE) / RATE).astype("f4")
    controls = np.zeros(21, sample.CONTROL)
    controls["speed"][:, 0], controls["gain"][:, 0], controls["treble"] = speed, 1, treble
    controls["position"][:, 0] = 2000.3 + np.arange(21) * HOP * speed
    voice = np.zeros(1, sample.VOICE)
    voice["end_frame"], voice["left"], voice["shelf_hz"] = 20, 1, 1500
    voices, blocks = sample.SampleVoices(waveform, voice, controls), []
    for frame in range(0, 20, block_frames):
        blocks.append(np.zeros((1, 3, block_frames * HOP), "f4"))
        voices.render(0, frame, blocks[-1])
    return np.concatenate(blocks, axis=2)[0, 0]


@settings(max_examples=20)
@given(st.floats(30, 12000), st.floats(0.5, 1.5, width=32))
def test_a_waveform_is_read_cleanly_at_any_speed(hz, speed):
    wanted = np.sin(2 * np.pi * hz * (2000.3 + np.arange(20 * HOP) * speed) / RATE)
    assert level_db(played(hz, speed) - wanted) < level_db(wanted) - 58


def test_the_shelf_moves_the_treble_alone_whatever_the_block_size():
    assert level_db(played(100, 1, 2)) - level_db(played(100, 1)) == pytest.approx(0, abs=0.3)
    assert level_db(played(9000, 1, 2)) - level_db(played(9000, 1)) == pytest.approx(6, abs=0.7)
    np.testing.assert_array_equal(played(900, 1, 2, 1), played(900, 1, 2, 20))
