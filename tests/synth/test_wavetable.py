import pickle

import numpy as np
import pytest
from hearing import level_db, spectrum

from phrase_synth.backends.wavetable import (
    CONTROL,
    SOURCE,
    VOICE,
    Tables,
    WavetableVoices,
    draw_waves,
    table_size,
    timing_batch,
)
from phrase_synth.grid import HOP, RATE
from phrase_synth.voices import ALL_LANES, CHANNELS, LANES

FRAMES = 60
NUMBER = np.arange(1, 21)
BANK = np.array([1 / NUMBER, NUMBER % 2 / NUMBER**1.5, 1 / NUMBER**2])


def gliding(hz=(317.0, 317.0)):
    """One voice that passes from table 0 through table 1 to table 2."""
    source, size = np.zeros(1, SOURCE), table_size(BANK)
    source["points"] = 3
    tables = Tables(
        source,
        np.array([0, 25, FRAMES], np.int32),
        np.array([[0, 1], [2, 1], [2, 0]], np.uint8),
        np.array([[1, 0], [0, 1], [1, 0]], np.float32),
        draw_waves(BANK, size).ravel(),
        np.zeros((FRAMES + 1, 24), np.float32),
    )
    controls, voices = np.zeros(FRAMES + 1, CONTROL), np.zeros(1, VOICE)
    controls["hz"], controls["amplitude"] = np.linspace(*hz, FRAMES + 1), 0.1
    controls["row"] = np.arange(FRAMES + 1)[:, None]
    voices["end_frame"], voices["size"], voices["left"] = FRAMES, size, 1
    voices["hz"] = voices["knee_hz"] = hz[0]
    return WavetableVoices(tables, voices, controls)


def play(voices, block=FRAMES, *, first=0, lanes=(ALL_LANES,)):
    blocks = np.zeros((len(range(first, FRAMES, block)), 1, CHANNELS, block * HOP), np.float32)
    for index, out in enumerate(blocks):
        for lane in lanes:
            voices.render(lane, first + index * block, out)
    return blocks[:, 0, 0].ravel()[: (FRAMES - first) * HOP]


def test_a_glide_through_three_tables_equals_a_sum_of_sines():
    frame = np.arange(FRAMES * HOP) / HOP
    turns = (300 * frame + 0.5 * 40 * frame**2 / FRAMES) * HOP / RATE
    levels = np.transpose([np.interp(frame, [0, 25, FRAMES], harmonic) for harmonic in BANK.T])
    levels *= 0.1 * np.sqrt(2) / np.linalg.norm(levels, axis=1, keepdims=True)
    sines = levels * np.sin(2 * np.pi * turns[:, None] * NUMBER)
    audio = play(gliding((300.0, 340.0)))
    wanted = sines @ np.sign(audio @ sines)
    assert level_db(audio - wanted) < level_db(wanted) - 60


def test_nothing_sounds_between_the_harmonics():
    hz, power = spectrum(play(gliding()))
    between = np.abs(hz / 317 - np.clip(np.rint(hz / 317), 1, 20)) > 0.25
    assert power[between].sum() < 1e-6 * power.sum()


@pytest.mark.parametrize("make", [gliding, lambda: timing_batch(5, 4, FRAMES)])
def test_the_sound_survives_block_sizes_lanes_and_pickling(make):
    whole = play(make())
    assert np.array_equal(whole, play(make(), 1))
    assert np.array_equal(whole, play(pickle.loads(pickle.dumps(make())), 7))
    assert np.allclose(whole, play(make(), lanes=range(LANES)), atol=1e-6)


def test_a_voice_may_start_in_mid_note_and_skip_or_repeat_frames():
    assert level_db(play(gliding(), first=30)[: 2 * HOP]) == pytest.approx(-20, abs=0.5)
    voices, blocks = gliding(), np.zeros((6, 1, CHANNELS, HOP), np.float32)
    for frame, out in zip((3, 4, 4, 5, 7, 8), blocks, strict=True):
        voices.render(ALL_LANES, frame, out)
    steepest = np.abs(np.diff(play(gliding()))).max()
    assert np.abs(np.diff(blocks[:, 0, 0].ravel())).max() < 1.05 * steepest


def test_a_voice_that_ends_at_frame_0_is_silent():
    voices = timing_batch(2, 4, FRAMES)
    voices.voices["end_frame"] = 0
    assert not play(voices).any()
