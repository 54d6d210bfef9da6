import numpy as np
import pytest
import tones
from hearing import RATE, hertz
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from phrase_corpus.errors import CorpusError
from phrase_corpus.labels.files import read_labels
from phrase_corpus.labels.finding import find_notes
from phrase_corpus.labels.polyphony import Overlap, overlap_in
from phrase_corpus.long_audio import open_long_audio

TUNE = np.array([0, 2, 4, 4, 5, 4, 12, 0, 7, 7, 7, 6])


def assert_found(labels, notes, within_s=0.04):
    pitch, onset_s, _ = np.transpose(notes)
    assert labels["pitch"] == pytest.approx(pitch, abs=0.25)
    assert labels["onset_s"] == pytest.approx(onset_s, abs=within_s)
    assert (labels["offset_s"] > labels["onset_s"]).all()
    assert (labels["offset_s"][:-1] <= labels["onset_s"][1:]).all()


@pytest.mark.parametrize("tonic", [28, 40, 60.45, 59.5, 80, 94])
def test_a_tune_in_any_register_and_tuning(studio, tonic):
    notes = studio.in_turn(tonic + TUNE, 0.45)
    labels = find_notes(studio.tape(studio.line(notes, vibrato=20))).labels
    assert_found(labels, notes, 0.04 if tonic > 36 else 0.06)


@settings(max_examples=12)
@given(
    st.lists(st.tuples(st.integers(48, 84), st.floats(0.2, 0.6)), min_size=3, max_size=8),
    st.floats(-0.5, 0.5),
    st.floats(-60, 0),
)
def test_any_line_at_any_level(studio, line, tuning, gain_db):
    pitches, seconds = np.transpose(line)
    notes = studio.in_turn(pitches + tuning, seconds)
    assert_found(find_notes(studio.tape(studio.line(notes) * 10 ** (gain_db / 20))).labels, notes)


def test_rumble_hiss_hum_and_a_long_silence(studio):
    notes = studio.in_turn([55, 57, 59]) + studio.in_turn([60, 60, 64], start_s=12)
    audio = studio.line(notes)
    hiss = np.random.default_rng(1).standard_normal(len(audio))
    rumble = signal.sosfilt(signal.butter(4, 30, fs=RATE, output="sos"), hiss)
    hum = np.sin(2 * np.pi * 60 * np.arange(len(audio)) / RATE)
    noisy = audio + 0.005 * hiss + 0.02 * rumble / rumble.std() + 0.003 * hum
    assert_found(find_notes(studio.tape(noisy)).labels, notes)


def test_a_line_in_a_live_room(studio):
    notes = studio.in_turn([60, 64, 67, 65, 62, 59, 60, 69, 67, 64], 0.35)
    assert_found(find_notes(studio.tape(studio.room(studio.line(notes)))).labels, notes, 0.06)


def test_struck_notes_that_ring_into_each_other(studio):
    notes = studio.in_turn([72, 76, 76, 76, 79, 67], 0.6)
    audio = np.zeros(6 * RATE)
    for pitch, onset_s, _ in notes:
        audio[round(onset_s * RATE) :][: 2 * RATE] += tones.bar(pitch)
    assert_found(find_notes(studio.tape(audio)).labels, notes)


def test_one_pitch_played_again_and_again(studio):
    notes = studio.in_turn([62] * 6)
    assert_found(find_notes(studio.tape(studio.line(notes))).labels, notes)


def stiff_string(pitch):
    partials = [k * hertz(pitch) * np.sqrt(1 + 2e-4 * k * k) for k in range(2, 30)]
    return tones.struck([(hz, 1 + hz / 500, 3 / (3 + k)) for k, hz in enumerate(partials)], 3)


LONE = {
    "wide vibrato": tones.held(69, 3, vibrato=60),
    "swell": tones.held(57, 3) * np.interp(np.arange(3 * RATE) / RATE, [0, 1.5, 3], [1, 0.1, 1]),
    "beating": tones.struck([(440, 1.5, 1), (441.5, 1.5, 0.7), (881, 2, 0.4)], 3),
    "bar": tones.bar(84),
    "bell": tones.struck([(330 * r, 1 + r, 1 / (1 + r)) for r in (0.5, 1, 1.2, 1.5, 2, 2.7)], 3),
    "bass string": stiff_string(28),
}


@pytest.mark.parametrize("name", LONE)
def test_one_note_is_one_label(studio, name):
    (label,) = find_notes(studio.tape(tones.padded(LONE[name]))).labels
    assert label["onset_s"] == pytest.approx(0.2, abs=0.05)
    assert label["offset_s"] > 1.2


@pytest.mark.parametrize("samples", [0, 100, 3 * RATE])
@pytest.mark.parametrize("level", [0, 0.1])
def test_noise_and_silence_have_no_notes(studio, samples, level):
    with pytest.raises(CorpusError, match="no pitched notes"):
        find_notes(studio.tape(level * np.random.default_rng(0).standard_normal(samples)))


def test_two_voices_are_refused(studio):
    upper = studio.line(studio.in_turn([64, 65, 67, 69], 0.8))
    lower = studio.line(studio.in_turn([60, 62, 59, 60], 0.8))
    assert overlap_in(studio.tape(upper)) != Overlap.POLYPHONY
    with pytest.raises(CorpusError, match="polyphonic"):
        find_notes(studio.tape(upper + lower))


def test_a_real_chorale_part(data):
    path = data / "phrases/chorales/01-saxophone.flac"
    found, listed = find_notes(open_long_audio(path)).labels, read_labels(path.with_suffix(".csv"))
    near = np.abs(found["onset_s"][:, None] - listed["onset_s"]) < 0.05
    hits = (near & (np.abs(found["pitch"][:, None] - listed["pitch"]) < 0.5)).any(0).sum()
    assert 2 * hits / (len(found) + len(listed)) > 0.9


@pytest.mark.parametrize("folder", ["piano", "glockenspiel", "marimba"])
def test_real_lone_notes(data, folder):
    for path in sorted((data / "notes" / folder).glob("*.flac"))[::3]:
        assert len(find_notes(open_long_audio(path)).labels) == 1, path.name


def test_a_real_live_room_is_not_polyphony(data):
    assert (
        overlap_in(open_long_audio(data / "phrases/violin/bwv1002_mov6.mp3")) != Overlap.POLYPHONY
    )
