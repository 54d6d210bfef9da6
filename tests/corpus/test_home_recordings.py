"""Takes from phones and cameras, and with hum, hiss, rumble or a room."""

import av
import numpy as np
import pytest
import soundfile
import tones
from hearing import RATE, level_db
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import phrase
from phrase_corpus import long_audio
from phrase_corpus.hum import WithoutHum, find_hum
from phrase_corpus.long_audio import ArrayAudio, open_long_audio
from phrase_corpus.store.reader import Corpus

TUNE = [60, 62, 65, 67]


def take(pitches=TUNE):
    return tones.padded(np.concatenate([tones.held(p, 0.6, noise=0.002) for p in pitches]), 1.5)


def hum(samples, hz):
    turns = 2 * np.pi * hz * np.arange(samples) / RATE
    return 0.006 * sum(np.sin(k * turns + k) / k for k in range(1, 8))


def noise(samples, *band_hz):
    white = np.random.default_rng(0).standard_normal(samples)
    made = signal.sosfilt(signal.butter(2, band_hz, "band", fs=RATE, output="sos"), white)
    return made / made.std()


def add(folder, audio=None):
    if audio is not None:
        soundfile.write(folder / "take.wav", audio, RATE)
    db = folder / ".own.db"
    done = phrase.add_recordings(db, folder, instrument="pipe", kind="sustained", jobs=1)
    with Corpus(db) as corpus:
        return done, corpus.notes("pipe")


def encode(path, audio, codec, *, filmed=False):
    with av.open(str(path), "w") as file:
        film = filmed and file.add_stream("mpeg4", rate=1, width=16, height=16)
        sound = codec and file.add_stream(codec, rate=48000 if codec == "libopus" else RATE)
        if film:
            black = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8), format="rgb24")
            file.mux([*film.encode(black), *film.encode(None)])
        if sound:
            frame = av.AudioFrame.from_ndarray(audio[None].astype("f4"), "flt", "mono")
            frame.sample_rate = RATE
            file.mux([*sound.encode(frame), *sound.encode(None)])


FORMATS = [("a.M4A", "aac"), ("a.aac", "aac"), ("a.mov", "alac"), ("a.webm", "libopus")]


@pytest.mark.parametrize(("name", "codec"), [*FORMATS, ("film.mp4", "aac")])
def test_what_a_phone_or_camera_saves_is_read(tmp_path, name, codec):
    encode(tmp_path / name, take(), codec, filmed=name == "film.mp4")
    notes = add(tmp_path)[1]
    assert notes["pitch"] == pytest.approx(TUNE, abs=0.05)
    assert notes["onset_s"] == pytest.approx(1.5 + 0.6 * np.arange(4), abs=0.06)


@pytest.mark.parametrize(("name", "codec"), FORMATS)
def test_a_long_one_is_read_in_stretches_without_slipping(tmp_path, monkeypatch, name, codec):
    encode(tmp_path / name, take(range(50, 66)), codec)
    whole = open_long_audio(tmp_path / name)
    monkeypatch.setattr(long_audio, "_HELD_S", 1)
    stretches = open_long_audio(tmp_path / name)
    assert isinstance(stretches, long_audio.FileAudio)
    for start in (70_000, 200_001, 440_000):
        wanted = whole.read(start, start + RATE)
        assert level_db(stretches.read(start, start + RATE) - wanted) < level_db(wanted) - 35


def test_every_file_that_is_not_used_is_named(tmp_path):
    encode(tmp_path / "mute.mp4", None, None, filmed=True)
    encode(tmp_path / "cut.m4a", take(), "aac")
    (tmp_path / "cut.m4a").write_bytes((tmp_path / "cut.m4a").read_bytes()[:5000])
    (tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile take.wav\n")
    (tmp_path / "take.csv").write_text("onset_s,offset_s,pitch\n1.5,2.1,60\n")
    for name in ("take.aup3", "other.csv"):
        (tmp_path / name).write_text("?")
    done = add(tmp_path, take())[0]
    causes = ["cut.m4a: cut short before", "list.mp4: not an audio", "mute.mp4: has no sound track"]
    assert all(cause in problem for cause, problem in zip(causes, done.problems, strict=True))
    assert done.notices == (f"{tmp_path}: skipped other.csv, take.aup3",)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.sampled_from([50, 60]), st.floats(-0.003, 0.003), st.integers(40, 80))
def test_hum_is_taken_out_and_the_notes_are_left(mains_hz, off, pitch):
    clean = take([pitch, 65, 76])  # F4 and E5 lie on lines of 50 and 60 Hz
    added = hum(len(clean), mains_hz * (1 + off))
    tape = ArrayAudio((clean + added).astype("f4"))
    found = find_hum(tape)
    assert found.mains_hz == mains_hz
    left = WithoutHum(tape, found).read(0, len(clean)) - clean
    assert level_db(left[:RATE]) < level_db(added) - 25
    assert level_db(left) < level_db(added) - 3


@pytest.mark.parametrize("pitch", [31, 34, 35, 43, 47, 50, 54, 65, 76])
def test_a_dying_note_is_not_taken_for_hum(pitch):
    fading = tones.held(pitch, 3) * np.geomspace(1, 0.01, 3 * RATE)
    assert find_hum(ArrayAudio(fading.astype("f4"))) is None


@pytest.mark.parametrize("kind", ["hum", "hiss", "rumble", "whine"])
def test_noise_neither_adds_notes_nor_stretches_the_last(tmp_path, kind):
    clean = take()
    noises = {
        "hum": hum(len(clean), 50),
        "hiss": 0.005 * noise(len(clean), 100, 15000),
        "rumble": 0.015 * noise(len(clean), 15, 60),
        "whine": 0.03 * tones.held(71, len(clean) / RATE),
    }
    done, notes = add(tmp_path, clean + noises[kind])
    assert np.rint(notes["pitch"]).tolist() == TUNE
    assert notes["offset_s"][-1] == pytest.approx(3.9, abs=0.1)
    assert any("mains hum at 50 Hz" in notice for notice in done.notices) == (kind == "hum")


def test_labels_are_trusted_where_notes_ring_on(tmp_path):
    rows = (f"{1.5 + 0.6 * n},{2.1 + 0.6 * n},{pitch}\n" for n, pitch in enumerate(TUNE))
    (tmp_path / "take.csv").write_text("onset_s,offset_s,pitch\n" + "".join(rows))
    done, notes = add(tmp_path, take() + 0.4 * take([54, 56, 59, 61]))
    assert np.rint(notes["pitch"]).tolist() == TUNE
    assert "take.csv was trusted" in done.notices[0]


@pytest.mark.parametrize("pitches", [[60, 64, 62, 67], [60, 64, 62, 60]])
def test_soft_notes_at_the_ends_of_a_trimmed_take_are_not_its_noise(tmp_path, pitches):
    played = zip(pitches, (0.06, 1, 1, 0.06), strict=True)
    audio = np.concatenate([gain * tones.held(pitch, 1, vibrato=10) for pitch, gain in played])
    assert np.rint(add(tmp_path, audio)[1]["pitch"]).tolist() == pitches
