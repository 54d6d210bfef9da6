import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import numpy as np
import pytest
import soundfile
import soxr
import tones
from hearing import RATE, level_db

import phrase
from phrase_corpus import long_audio
from phrase_corpus.store.reader import Corpus


def scale(pitches, note_s=0.5):
    return tones.padded(np.concatenate([tones.held(p, note_s, noise=0.002) for p in pitches]))


def pitches_in(db, instrument="pipe"):
    with Corpus(db) as corpus:
        return np.rint(corpus.notes(instrument)["pitch"]).tolist()


@pytest.mark.parametrize(
    ("name", "rate", "channels", "subtype"),
    [
        ("a.wav", 96000, 4, "FLOAT"),
        ("a.WAV", 11025, 1, "PCM_U8"),
        ("a.aiff", 22050, 2, "PCM_24"),
        ("a.ogg", 32000, 2, "VORBIS"),
        ("a.opus", 48000, 1, "OPUS"),
        ("a.mp3", 44100, 2, "MPEG_LAYER_III"),
    ],
)
def test_any_format_rate_and_channel_count(tmp_path, name, rate, channels, subtype):
    audio = soxr.resample(scale([60, 62, 62, 67]), RATE, rate)[:, None] * [1, -1, 0, 0][:channels]
    kind = "OGG" if subtype == "OPUS" else None
    soundfile.write(tmp_path / name, audio, rate, subtype, format=kind)
    phrase.add_recordings(tmp_path / "own.db", tmp_path, instrument="pipe", jobs=1)
    assert pitches_in(tmp_path / "own.db") == [60, 62, 62, 67]


def test_unusable_files_are_named_and_the_rest_go_on(tmp_path):
    good = scale([60, 62, 64, 65])
    soundfile.write(tmp_path / "good.wav", good, RATE)
    soundfile.write(tmp_path / "loud.wav", np.clip(8 * good, -1, 1), RATE)
    soundfile.write(
        tmp_path / "duet.wav", good + scale([54, 55, 57, 59]) + scale([70, 71, 73, 75]), RATE
    )
    soundfile.write(tmp_path / "quiet.wav", 0 * good, RATE)
    soundfile.write(tmp_path / "wrong.wav", good / 2, RATE)
    (tmp_path / "wrong.csv").write_text("onset_s,offset_s,pitch\n1,2,60\n50,51,62\n")
    (tmp_path / "text.wav").write_text("not audio")
    done = phrase.add_recordings(tmp_path / "own.db", tmp_path, instrument="pipe", jobs=1)
    causes = [
        "duet.wav: polyphonic",
        "loud.wav: clipped",
        "quiet.wav: silent",
        "text.wav: not an audio",
        "wrong.wav: its labels run to",
    ]
    assert done.recordings == 1
    for cause, problem in zip(causes, done.problems, strict=True):
        assert cause in problem


def test_new_labels_replace_the_old_analysis(tmp_path):
    soundfile.write(tmp_path / "a.wav", scale([60, 62, 64]), RATE)
    phrase.add_recordings(tmp_path / "own.db", tmp_path, instrument="pipe", jobs=1)
    (tmp_path / "a.csv").write_text("onset_s,offset_s,pitch\n0.2,0.7,60\n0.7,1.2,62\n")
    phrase.add_recordings(tmp_path / "own.db", tmp_path, instrument="pipe", jobs=1)
    assert pitches_in(tmp_path / "own.db") == [60, 62]


def test_dynamics_are_ranked_from_levels(tmp_path):
    takes = [gain * scale([60, 64, 67]) for gain in (0.1, 0.35, 1.2)]
    soundfile.write(tmp_path / "a.wav", np.concatenate(takes), RATE)
    phrase.add_recordings(tmp_path / "own.db", tmp_path, instrument="pipe", jobs=1)
    with Corpus(tmp_path / "own.db") as corpus:
        np.testing.assert_allclose(
            corpus.notes("pipe")["dynamic_db"], np.repeat([-8.4, 0, 8.2], 3), atol=1
        )


def test_a_long_recording_read_in_stretches_gives_the_same_notes_and_audio(tmp_path, monkeypatch):
    soundfile.write(
        tmp_path / "a.flac", soxr.resample(scale([60, 64, 67, 65] * 11), RATE, 48000), 48000
    )
    phrase.add_recordings(tmp_path / "whole.db", tmp_path, instrument="pipe", jobs=1)
    monkeypatch.setattr(long_audio, "_HELD_S", 1)
    phrase.add_recordings(tmp_path / "long.db", tmp_path, instrument="pipe", jobs=1)
    with Corpus(tmp_path / "whole.db") as whole, Corpus(tmp_path / "long.db") as long:
        notes, again = whole.notes("pipe"), long.notes("pipe")
        audio, same = (corpus.tape(1).read(0, 22 * RATE) for corpus in (whole, long))
    assert len(notes) == 44
    np.testing.assert_allclose(notes["onset_s"], again["onset_s"], atol=0.007)
    np.testing.assert_allclose(notes["offset_s"][:-1], notes["onset_s"][1:], atol=1e-6)
    assert level_db(audio - same) < level_db(audio) - 70


def test_a_killed_import_leaves_a_sound_corpus_and_resumes(tmp_path):
    for number in range(10):
        soundfile.write(tmp_path / f"{number:02}.wav", scale([50 + number, 53 + number] * 2), RATE)
    db = tmp_path / "own.db"
    command = [
        sys.executable,
        "-m",
        "phrase",
        "corpus",
        "add",
        db,
        tmp_path,
        "--instrument",
        "pipe",
    ]
    with subprocess.Popen([*command, "--jobs", "2"], stderr=subprocess.DEVNULL) as process:
        stored = 0
        while not stored and process.poll() is None:
            time.sleep(0.01)
            with (
                suppress(sqlite3.Error),
                closing(sqlite3.connect(f"{db.as_uri()}?mode=ro", uri=True)) as peek,
            ):
                stored = peek.execute("SELECT count(*) FROM recordings").fetchone()[0]
        process.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))
    kept = len(pitches_in(db))
    assert 0 < kept < 40
    assert kept % 4 == 0
    done = phrase.add_recordings(db, tmp_path, instrument="pipe", jobs=1)
    assert (done.already_there, done.notes) == (kept // 4, 40 - kept)


def test_a_list_whose_times_miss_the_notes_is_aligned_and_said_to_be(tmp_path):
    tune = [60, 67, 62, 65, 64, 72, 71, 57, 59, 66, 61, 69, 63, 70, 60, 68]
    soundfile.write(tmp_path / "a.wav", np.pad(scale(tune, 0.3), (RATE, 0)), RATE)
    rows = [f"{0.2 + 0.3 * n},{0.5 + 0.3 * n},{pitch}" for n, pitch in enumerate(tune)]
    (tmp_path / "a.csv").write_text("\n".join(rows))
    done = phrase.add_recordings(tmp_path / "own.db", tmp_path, instrument="pipe", jobs=1)
    assert pitches_in(tmp_path / "own.db") == tune
    assert "the times in a.csv miss the notes" in done.notices[0]
