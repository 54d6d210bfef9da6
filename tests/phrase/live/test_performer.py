import mido
import numpy as np
import pytest
from hearing import centroid_hz, cents_off, clicks, envelope_db, level_db, span

from phrase._live.keyboard import make_keys
from phrase._live.midi import performing
from phrase._pipeline import open_library
from phrase_synth.grid import FRAME_S
from phrase_synth.live.scheduler import Scheduler
from phrase_synth.live.stage import Stage


def played(instrument, events, seconds):
    """`events` are (seconds, MIDI message)."""
    with open_library(()) as library:
        keys, _ = make_keys(instrument, library)
    stage, frames = Stage(1, None, Scheduler(1, 1, reduce=False)), []
    stage.add_keys(keys)
    on_message = performing(stage.play)
    for frame in range(round(seconds / FRAME_S)):
        for _, message in (event for event in events if round(event[0] / FRAME_S) == frame):
            on_message(message)
        frames.append(stage.next_frame())
    return np.concatenate(frames, axis=1).T


def key(note, start_s, end_s, velocity=80):
    on = mido.Message("note_on", note=note, velocity=velocity)
    return [(start_s, on), (end_s, on.copy(velocity=0))]


def turn(at_s, control, value):
    return [(at_s, mido.Message("control_change", control=control, value=value))]


def test_overlapping_keys_slur_and_separate_keys_attack():
    audio = played("oboe", key(69, 0.1, 0.8) + key(72, 0.7, 1.3) + key(74, 1.36, 2), 2.5)
    level = envelope_db(audio, 0.02)
    assert not span(audio, 0, 0.098).any()
    assert span(audio, 0.098, 0.105).any()
    assert level[650:850].min() > level[500] - 11
    assert level[1300:1450].min() < level[1000] - 18
    for pitch, start_s in ((69, 0.2), (72, 0.8), (74, 1.5)):
        cents, share = cents_off(span(audio, start_s, start_s + 0.45), pitch)
        assert abs(cents) < 12
        assert share > 0.9
    assert not span(audio, 2.3, 2.5).any()
    assert clicks(audio) == 0


def test_velocity_breath_and_bend_shape_the_note():
    soft, loud = (span(played("trumpet", key(67, 0, 1, v), 1), 0.2, 0.9) for v in (40, 110))
    assert level_db(loud) > level_db(soft) + 12
    assert centroid_hz(loud) > 1.2 * centroid_hz(soft)
    bend = [(2, mido.Message("pitchwheel", pitch=4096))]
    audio = played("trumpet", turn(0, 2, 40) + key(67, 0, 3) + turn(1, 2, 110) + bend, 3)
    assert level_db(span(audio, 1.03, 1.5)) > level_db(span(audio, 0.5, 1)) + 12
    assert centroid_hz(span(audio, 1.03, 1.5)) > 1.2 * centroid_hz(span(audio, 0.5, 1))
    assert abs(cents_off(span(audio, 2.05, 2.9), 68)[0]) < 12


def test_a_key_can_be_held_for_as_long_as_one_likes_and_a_section_plays_chords():
    audio = played("strings", key(60, 0, 20) + key(67, 0.1, 20), 20)
    assert np.ptp([level_db(span(audio, at, at + 1)) for at in range(1, 19)]) < 6
    assert min(cents_off(span(audio, 17, 19), pitch)[1] for pitch in (60, 67)) > 0.15
    assert clicks(audio) == 0


def test_a_piano_is_damped_by_its_key_unless_the_pedal_is_down():
    damped, held = (
        played("piano", key(48, 0.1, 0.4) + pedal, 1.6) for pedal in ([], turn(0, 64, 127))
    )
    assert abs(cents_off(span(held, 0.15, 1), 48)[0]) < 10
    assert level_db(span(held, 1.2, 1.5)) > level_db(span(damped, 1.2, 1.5)) + 40
    assert np.argmax(envelope_db(damped, 0.005) > -40) == pytest.approx(103, abs=8)


def test_the_wheel_bends_a_plucked_note_and_the_notes_after_it():
    wheel = [(at_s, mido.Message("pitchwheel", pitch=to)) for at_s, to in ((0.5, 8191), (1, -4096))]
    audio = played("electric-guitar", key(64, 0, 1.4) + wheel + key(70, 1.6, 2.2), 2.2)
    for start_s, pitch in ((0.1, 64), (0.55, 66), (1.05, 63), (1.7, 69)):
        cents, share = cents_off(span(audio, start_s, start_s + 0.3), pitch)
        assert abs(cents) < 10 and share > 0.8
    assert clicks(span(audio, 0, 1.5)) <= clicks(played("electric-guitar", key(64, 0, 1.4), 1.5))
