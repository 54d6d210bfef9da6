"""`phrase live` as another program's synthesiser, and devices that are not well behaved."""

import pickle

import mido
import numpy as np
import soundfile
from hearing import cents_off, level_db, span

from phrase._live.channels import CHANNELS, Channels
from phrase._output import audio_files
from phrase._output.stretch import Sounded
from phrase._pipeline import open_library
from phrase_synth.grid import FRAME_S
from phrase_synth.live.scheduler import Scheduler
from phrase_synth.live.stage import Stage


def played(messages, seconds, budget=1):
    stage = Stage(CHANNELS, None, Scheduler(CHANNELS, budget, reduce=budget < 1))
    with open_library(()) as library:
        channels = Channels("strings", library, lambda o: pickle.loads(pickle.dumps(o)).obey(stage))
        for message in messages:
            channels.hear(message)
        channels.load()
    dry = []
    for _ in range(round(seconds / FRAME_S)):
        stage.next_frame()
        dry.append(stage.dry[:, :2].copy())
    return np.concatenate(dry, axis=2).transpose(0, 2, 1), stage


def on(note, channel=0):
    return mido.Message("note_on", note=note, channel=channel, velocity=90)


def test_each_channel_follows_its_own_program():
    marimba = mido.Message("program_change", channel=2, program=12)
    parts, _ = played([marimba, on(72, 2), on(60), on(38, 9)], 2)
    assert [at for at, audio in enumerate(parts) if audio.any()] == [0, 2, 9]
    assert abs(cents_off(span(parts[2], 0.05, 0.4), 72)[0]) < 15
    falls = [
        level_db(span(parts[at], 0.1, 0.5)) - level_db(span(parts[at], 1.5, 2)) for at in (0, 2)
    ]
    assert falls[0] < 6 < 15 < falls[1]


def test_under_a_tiny_budget_partials_go_and_no_key_does():
    parts, stage = played([on(note) for note in range(48, 88)], 0.6, budget=0.001)
    assert stage.scheduler.kept < 0.5
    assert not stage.dropped.any()
    assert level_db(span(parts[0], 0.3, 0.6)) > -40


def test_a_recording_past_the_size_of_a_wav_is_whole(tmp_path, monkeypatch):
    audio = np.random.default_rng(0).uniform(-0.5, 0.5, (1, 2, 5000)).astype(np.float32)
    for limit, kind in ((2**32 - 1, "WAV"), (1000, "RF64")):
        monkeypatch.setattr(audio_files, "_LARGEST_WAV_BYTES", limit)
        with audio_files.audio_file(tmp_path / "a.wav", endless=True) as keep:
            keep(Sounded(audio))
        assert soundfile.info(tmp_path / "a.wav").format == kind
        assert np.abs(soundfile.read(tmp_path / "a.wav")[0] - audio[0].T).max() < 1e-6
