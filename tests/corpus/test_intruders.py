"""Speech, a metronome and echoes are kept out of a corpus."""

import numpy as np
import pytest
import tones
from hearing import RATE, hertz, level_db
from hypothesis import given, settings
from hypothesis import strategies as st
from own_corpus import corpus_of
from scipy import signal

from phrase_corpus.labels.finding import find_notes
from phrase_corpus.long_audio import ArrayAudio
from phrase_corpus.metronome import WithoutClicks, find_metronome
from phrase_corpus.store.reader import Corpus

TUNE = [60, 62, 65, 67, 64, 69, 66, 61]


def tune(seconds=0.6):
    return tones.padded(np.concatenate([tones.held(p, seconds, noise=0.002) for p in TUNE]), 1.5)


def speech(syllables=7):
    """Each syllable glides in pitch, and its formant sweeps."""
    rng, spoken, time = np.random.default_rng(1), [], np.linspace(0, 1, RATE // 5)
    for _ in range(syllables):
        hz = hertz(rng.uniform(50, 56) + rng.choice([-3, 3]) * time)
        number = np.arange(1, 25)[:, None]
        formant = 300 * 8 ** (time if rng.random() < 0.5 else 1 - time)
        levels = np.exp(-((np.log(number * hz / formant) / 0.4) ** 2)) + 0.5 / number**3
        voice = (levels * np.sin(2 * np.pi * number * np.cumsum(hz) / RATE)).sum(0)
        spoken += [0.08 * voice * signal.windows.tukey(len(time), 0.3), np.zeros(RATE // 20)]
    return np.concatenate(spoken)


def clicks(samples, tempo, make):
    track = np.zeros(samples + RATE)
    for at_s in np.arange(0.1, samples / RATE, 60 / tempo):
        click = make()
        track[round(at_s * RATE) :][: len(click)] += click
    return track[:samples]


def test_a_slate_is_left_out_and_can_be_brought_back(tmp_path):
    _, notes, done = corpus_of(tmp_path, "oboe", {"take": np.append(speech(), tune())})
    assert np.rint(notes["pitch"]).tolist() == TUNE
    assert "left out speech from 0:00.0" in done.notices[0] and "--keep-all" in done.notices[0]
    db, notes, done = corpus_of(tmp_path, "oboe", keep_all=True)
    assert len(notes) > len(TUNE) + 3 and not done.notices
    with Corpus(db) as corpus:
        assert len(corpus.recordings()) == 1


def test_a_slate_before_one_note_is_not_taken_for_it(tmp_path):
    audio = np.append(speech(), tones.padded(0.3 * tones.held(70), 0.8))
    assert corpus_of(tmp_path, "oboe", {"take": audio})[1]["pitch"] == pytest.approx([70], abs=0.05)


def song():
    """Four syllables a second, each with a vowel that moves, a scoop and a wavering pitch."""
    rng, sung, time = np.random.default_rng(2), [], np.linspace(0, 1, RATE // 4)
    for pitch in 2 * TUNE:
        hz = hertz(pitch - 12 - 1.5 * np.exp(-12 * time) + 0.4 * np.sin(11 * time + pitch))
        number = np.arange(1, 25)[:, None]
        formant = 300 * 8 ** (time if rng.random() < 0.5 else 1 - time)
        levels = np.exp(-((np.log(number * hz / formant) / 0.4) ** 2)) + 0.5 / number**3
        voice = (levels * np.sin(2 * np.pi * number * np.cumsum(hz) / RATE)).sum(0)
        sung.append(0.08 * voice * signal.windows.tukey(len(time), 0.15))
    return np.concatenate(sung)


@pytest.mark.parametrize("sung", [True, False], ids=["as a voice", "under another name"])
def test_quick_singing_is_kept_and_the_slate_before_it_is_not(sung):
    slate = np.append(speech(), np.zeros(RATE // 2))
    take = tones.padded(np.append(slate, song()), 0.5)
    found = find_notes(ArrayAudio(take.astype("f4")), sung=sung)
    assert np.rint(found.labels["pitch"] + 12).tolist() == 2 * TUNE
    ((_, end_s),) = found.speech_s
    assert end_s < 0.5 + len(slate) / RATE


def test_a_fast_low_run_is_not_speech():
    run = [tones.held(pitch - 15, 0.15, vibrato=15) for pitch in 2 * TUNE]
    found = find_notes(ArrayAudio(tones.padded(np.concatenate(run))))
    assert len(found.labels) == 2 * len(TUNE) and not found.speech_s


@settings(max_examples=4)
@given(st.floats(70, 160), st.floats(1200, 3000))
def test_an_electronic_metronome_is_subtracted(tempo, hz):
    clean = tune()
    added = clicks(len(clean), tempo, lambda: tones.struck([(hz, 90, 0.6)], 0.2))
    tape = ArrayAudio((clean + added).astype("f4"))
    found = find_metronome(tape)
    assert found.beats_a_minute == pytest.approx(tempo, abs=0.5)
    assert level_db(WithoutClicks(tape, found).read(0, len(clean)) - clean) < level_db(added) - 15


def test_add_names_the_metronome_and_finds_only_the_notes(tmp_path):
    audio = tune() + clicks(len(tune()), 90, lambda: tones.struck([(1500, 90, 0.6)], 0.2))
    _, notes, done = corpus_of(tmp_path, "oboe", {"take": audio})
    assert np.rint(notes["pitch"]).tolist() == TUNE
    assert "left out a metronome at 90" in done.notices[0]


def test_one_that_cannot_be_subtracted_gets_a_warning(tmp_path):
    rng, fall = np.random.default_rng(0), np.exp(-np.arange(2000) / 200)
    audio = tune() + clicks(len(tune()), 100, lambda: 0.1 * rng.standard_normal(2000) * fall)
    assert "a metronome at 100 is heard" in corpus_of(tmp_path, "oboe", {"t": audio})[2].notices[0]


def test_notes_played_in_strict_time_are_no_metronome():
    strokes = [tones.padded(tones.held(pitch, 0.1), 0.2) for pitch in 2 * TUNE]
    assert find_metronome(ArrayAudio(np.concatenate(strokes))) is None
    assert find_metronome(ArrayAudio(tune(0.5))) is None


def test_a_player_in_a_live_room_needs_no_labels(tmp_path):
    room = 0.012 * np.random.default_rng(0).standard_normal(2 * RATE)
    room *= np.geomspace(1, 0.001, len(room))
    room[0] = 1
    notes = corpus_of(tmp_path, "oboe", {"take": 0.4 * signal.fftconvolve(tune(), room)})[1]
    pitches = np.rint(notes["pitch"]).tolist()
    assert list(dict.fromkeys(pitches)) == TUNE and len(pitches) <= len(TUNE) + 3


def test_a_ringing_melody_is_learned_without_its_earlier_notes(tmp_path):
    audio = np.zeros(8 * RATE)
    for place, pitch in enumerate(TUNE):
        string = [(k * hertz(pitch), 1 + 0.4 * k, 0.4 / k) for k in range(1, 7)]
        audio[round((0.3 + 0.5 * place) * RATE) :][: 4 * RATE] += tones.struck(string, 4)
    db, notes, _ = corpus_of(tmp_path, "harp", {"take": audio})
    assert notes["pitch"] == pytest.approx(TUNE, abs=0.1)
    with Corpus(db) as corpus:
        modes = corpus.modes(notes["id"][3]).modes
    lasting = modes[modes["decay_per_s"] < 10]
    before = np.abs(lasting["hz"] / hertz(TUNE[2]) - 1) < 0.01
    assert lasting["amplitude"][before].sum() < 0.1 * lasting["amplitude"].max()
