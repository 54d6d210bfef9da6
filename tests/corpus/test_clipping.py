"""Clipping is remarked even after a lossy codec and a fader have blurred it."""

import av
import numpy as np
import pytest
import soundfile
import tones
from hearing import RATE

import phrase
from phrase_corpus.long_audio import open_long_audio

NOTES = [
    gain * tones.held(pitch, 0.6) for pitch, gain in ((60, 0.6), (64, 1), (67, 0.8), (62, 0.7))
]
TAKE = np.concatenate([note * np.hanning(len(note)) ** 0.5 for note in NOTES])
TAKE = tones.padded(TAKE / np.abs(TAKE).max(), 0.3)
CODECS = {"m4a": "aac", "mp3": "libmp3lame", "opus": "libopus"}


def encoded(path, audio):
    codec = CODECS[path.suffix[1:]]
    with av.open(str(path), "w") as file:
        track = file.add_stream(codec, rate=48000 if codec == "libopus" else RATE, layout="mono")
        track.bit_rate = 96000
        frame = av.AudioFrame.from_ndarray(audio.astype("f4")[None], "flt", "mono")
        frame.sample_rate, frame.pts = RATE, 0
        file.mux([*track.encode(frame), *track.encode(None)])
    return path


@pytest.mark.parametrize("gain", [0.1, 0.9])
@pytest.mark.parametrize("drive", [1, 2.5])
@pytest.mark.parametrize("suffix", CODECS)
def test_only_a_clipped_take_is_remarked(tmp_path, suffix, drive, gain):
    path = encoded(tmp_path / f"take.{suffix}", gain * np.clip(drive * TAKE, -1, 1))
    assert ("clipped" in open_long_audio(path).damage.notice()) == (drive > 1)


def test_a_steady_pure_tone_is_not(tmp_path):
    soundfile.write(tmp_path / "tone.wav", 0.9 * np.sin(0.0627 * np.arange(2 * RATE)), RATE)
    assert not open_long_audio(tmp_path / "tone.wav").damage.notice()


def test_the_take_is_added_with_its_notice(tmp_path):
    path = encoded(tmp_path / "take.m4a", 0.7 * np.clip(2.5 * TAKE, -1, 1))
    done = phrase.add_recordings(tmp_path / "own.db", path, instrument="oboe", jobs=1)
    assert done.notes == len(NOTES) and "take.m4a: seems clipped" in done.notices[0]
