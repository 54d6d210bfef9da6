"""Opening a recording that is too long to keep in memory."""

import tracemalloc

import numpy as np
import soundfile

from phrase_corpus import long_audio
from phrase_synth.grid import RATE


def test_a_long_wav_is_not_gathered_in_memory_while_it_is_checked(tmp_path, monkeypatch):
    monkeypatch.setattr(long_audio, "_HELD_S", 59)
    monkeypatch.setattr(long_audio, "_BLOCK", 1 << 14)
    monkeypatch.setattr("phrase_corpus.clipping._KEPT_FRAMES", 1 << 15)
    audio = np.random.default_rng(0).normal(0, 0.1, 60 * RATE).astype(np.float32)
    soundfile.write(path := tmp_path / "take.wav", audio, RATE)
    tracemalloc.start()
    try:
        tape = long_audio.open_long_audio(path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert tape.samples == len(audio)
    assert peak < audio.nbytes / 2
