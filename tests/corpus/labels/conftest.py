import numpy as np
import pytest
import tones
from hearing import RATE
from scipy import signal

from phrase_corpus.long_audio import ArrayAudio


class Studio:
    """Makes recordings whose notes are known."""

    @staticmethod
    def line(notes, **tone):
        """`notes` are (pitch, onset_s, offset_s)."""
        audio = np.zeros(round((max(end for _, _, end in notes) + 0.5) * RATE), np.float32)
        for seed, (pitch, onset_s, offset_s) in enumerate(notes):
            sound = tones.held(pitch, offset_s - onset_s, seed=seed, **tone)
            audio[round(onset_s * RATE) :][: len(sound)] += sound
        return audio

    @staticmethod
    def in_turn(pitches, seconds=0.3, start_s=0.3):
        edges = start_s + np.append(0, np.cumsum(np.broadcast_to(seconds, len(pitches))))
        return list(zip(pitches, edges[:-1], edges[1:], strict=True))

    @staticmethod
    def room(audio, reverberation_s=1.5, wet=0.6):
        time = np.arange(round(reverberation_s * RATE)) / RATE
        echo = np.random.default_rng(0).standard_normal(len(time))
        echo *= 10 ** (-3 * time / reverberation_s)
        return np.pad(audio, (0, len(echo) - 1)) + signal.fftconvolve(
            audio, wet * echo / np.linalg.norm(echo)
        )

    @staticmethod
    def tape(audio):
        return ArrayAudio(np.asarray(audio, np.float32))


@pytest.fixture(scope="session")
def studio():
    return Studio
