import struct

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from score_files import TICKS, control, key, marked, midi, rows

from phrase._casting import cast
from phrase._errors import PhraseError
from phrase._read import limits, read_score
from phrase._read.midi import read_midi
from phrase._values.score import Mark
from phrase_corpus.instruments import INSTRUMENTS


def line(onsets, length=1.0, velocities=None):
    velocities = velocities or [80] * len(onsets)
    return [
        event
        for index, onset in enumerate(onsets)
        for event in key(60 + index % 7, onset, onset + length, velocities[index])
    ]


def at(quarter, kind, **fields):
    meta = kind not in ("program_change", "pitchwheel", "note_on")
    return [(quarter, (mido.MetaMessage if meta else mido.Message)(kind, **fields))]


def raw(track, division=96):
    return struct.pack(">4sLHHh4sL", b"MThd", 6, 0, 1, division, b"MTrk", len(track)) + track


@given(st.lists(st.tuples(st.integers(0, 5000), st.integers(1, 2000)), min_size=1, max_size=30))
def test_times_are_kept_to_the_tick(spans):
    events = [
        event
        for pitch, (start, length) in enumerate(spans, 40)
        for event in key(pitch, start / TICKS, (start + length) / TICKS)
    ]
    notes = np.sort(read_midi(midi(events)).notes, order="pitch")
    ticks = np.column_stack([notes["onset_quarter"], notes["duration_quarter"]]) * TICKS
    assert ticks == pytest.approx(np.array(spans))


def test_tempo_in_any_track_is_a_step(read):
    score = read(midi(line([0, 4]), at(2, "set_tempo", tempo=1_000_000)))
    assert score.tempo_qpm.tolist() == [(0, 120), (2, 120), (2, 60)]


def test_bars_follow_the_meter_and_key(read):
    signs = at(0, "key_signature", key="Gm") + at(4, "time_signature", numerator=3, denominator=8)
    score = read(midi(signs + line([0, 4, 5.5])))
    assert score.notes["bar"].tolist() == [1, 2, 3]
    assert score.bars[["duration_quarter", "fifths"]].tolist() == [(4, -2), (1.5, -2), (1.5, -2)]


def test_only_overlapping_melody_notes_are_slurred(read):
    assert marked(read(midi(line([0, 1, 2], 1.05))), Mark.SLURRED) == [True, True, False]
    assert not any(marked(read(midi(line([0, 1, 2]))), Mark.SLURRED))
    held_bass = read(midi(key(40, 0, 3) + line([0, 1, 2])))
    assert not any(marked(held_bass, Mark.SLURRED))
    assert held_bass.notes["voice"].tolist() == [0, 1, 0, 0]


def test_a_player_is_told_from_an_export(read):
    random = np.random.default_rng(1)
    beats = np.arange(40.0)
    assert not read(midi(line(beats / 3, 0.31, list(range(40, 120, 2))))).performed
    assert read(midi(line(beats + random.uniform(0, 0.2, 40)))).performed
    assert read(midi(line(beats, 1, random.integers(50, 100, 40).tolist()))).performed


def test_the_recorded_chorales_are_performed_and_not_slurred(data):
    for path in (data / "phrases" / "chorales").glob("*.mid"):
        score = read_score(path)
        assert score.performed and score.instruments == (path.stem[3:],)
        assert not score.notes["marks"].any() and not score.notes["voice"].any()


def test_overlapping_notes_of_one_pitch_end_in_order(read):
    assert rows(read(midi(key(60, 0, 2) + key(60, 1, 3)))) == [(0, 2, 60), (1, 2, 60)]


def test_a_note_and_pedal_left_down_end_with_the_file(read):
    score = read(midi(at(0, "note_on", note=50) + control(1, 64, 127) + key(60, 2, 4)))
    assert rows(score) == [(0, 4, 50), (2, 2, 60)]
    assert score.parts[0].pedal.tolist() == [(1, 4)]
    assert score.notices == ("notes that are never released are ended (Piano, bar 1)",)


def test_controllers_become_curves(read):
    octave_range = control(0, 101, 0) + control(0, 100, 0) + control(0, 6, 12)
    mix = control(0, 7, 50) + control(0, 10, 127) + control(1, 11, 64)
    score = read(midi(octave_range + mix + at(1, "pitchwheel", pitch=4096), key(60, 0, 2, 40)))
    (part,) = score.parts
    assert score.notes["level_db"][0] == pytest.approx(-12.04, abs=0.01)
    assert part.volume_db["value"][-1] == pytest.approx(-12.04, abs=0.01)
    assert part.dynamics_db["value"][-1] == pytest.approx(-11.9, abs=0.01)
    assert (part.bend_cents[-1].tolist(), part.pan) == ((1, 600), 1)


def test_breath_and_velocity_do_not_both_count(read):
    score = read(midi(control(0, 2, 40) + key(60, 0, 2, 40) + control(1, 2, 80)))
    assert score.notes["level_db"][0] + score.parts[0].dynamics_db["value"][0] == pytest.approx(
        -12.04, abs=0.01
    )


def test_programs_names_and_the_drum_channel_choose_instruments(read):
    changing = at(0, "program_change", program=73) + at(1, "program_change", program=0)
    named = at(0, "track_name", name="Viola") + key(60, 0, 1, channel=1)
    score = read(midi(changing + line([0, 1]), named, key(38, 0, 0, channel=9)))
    assert score.instruments == ("flute", "piano", "viola", "drums")
    assert score.notes["duration_quarter"].min() > 0


def test_type_2_tracks_follow_one_another(read):
    assert rows(read(midi(key(60, 0, 2), key(62, 0, 2), kind=2))) == [(0, 2, 60), (2, 2, 62)]


def test_smpte_time_is_in_seconds(read):
    one_second = b"\0\x90\x3c\x50\x64\x3c\0"
    score = read(raw(one_second, division=-25 * 256 + 4))
    assert score.notes["duration_quarter"][0] * 60 / score.tempo_qpm["value"][0] == 1


def test_a_malformed_key_signature_does_not_lose_the_notes(read):
    score = read(raw(b"\0\x90\x3c\x50\0\xff\x59\x02\x40\x07\x60\x3c\0"))
    assert rows(score) == [(0, 1, 60)]
    assert score.notices == ("malformed MIDI events are skipped (track 1)",)


def sysex(quarter, *data):
    return [(quarter, mido.Message("sysex", data=data))]


def test_the_sostenuto_pedal_holds_only_the_keys_that_were_down(read):
    pedal = control(0.5, 66, 127) + control(4, 66, 0)
    score = read(midi(key(48, 0, 1) + key(60, 1, 2) + pedal))
    assert (rows(score), score.notices) == ([(0, 4, 48), (1, 1, 60)], ())


@pytest.mark.parametrize(
    ("data", "pitch"),
    [
        ((0x7F, 0x7F, 4, 3, 0, 0x60), 62.5),
        ((0x7F, 0x7F, 4, 4, 0, 0x43), 65),
        ((0x7E, 0x7F, 8, 8, 0, 0, 1, 64, 64, 39, *[64] * 9), 61.75),
        ((0x7E, 0x7F, 8, 8, 0, 0, 2, *[39] * 12), 62),
        ((0x7F, 0x7F, 8, 9, 3, 127, 127, *[0x50, 0] * 12), 62.25),
        ((0x7F, 0x7F, 8, 2, 0, 1, 62, 70, 64, 0), 70.5),
        ((0x41, 0x10, 0x42, 0x12, 0x40, 0x11, 0x42, 114, 0), 62.5),
    ],
    ids=["fine", "coarse", "scale", "another channel", "fine scale", "one key", "Roland"],
)
def test_tuning_messages_move_later_notes(read, data, pitch):
    score = read(midi(key(62, 0, 1) + sysex(1, *data) + key(62, 1, 2)))
    assert (score.notes["pitch"].tolist(), score.notices) == ([62, pitch], ())


def test_controllers_that_are_not_followed_are_reported(read):
    score = read(midi(line([0, 4, 8]) + control(1, 1, 90) + control(5, 10, 0) + control(8, 84, 48)))
    assert score.notices == ("a change of pan is not played (Piano, bar 2)",)
    assert cast(score, INSTRUMENTS, {}).notices == score.notices


def test_a_bend_inside_a_drum_stroke_is_reported(read):
    score = read(midi(key(60, 0, 2) + at(1, "pitchwheel", pitch=4096)))
    assert "do not follow" in cast(score, INSTRUMENTS, {"": "drums"}).notices[0]
    assert cast(score, INSTRUMENTS, {}).notices == ()


def test_too_many_notes_are_refused_before_they_are_parsed(read, monkeypatch):
    content = midi(line(range(20)))
    monkeypatch.setattr(limits, "NOTES", 10)
    monkeypatch.delattr(mido, "MidiFile")
    with pytest.raises(PhraseError, match="more than 10 notes"):
        read(content)
