import sqlite3
from contextlib import closing

import numpy as np
import pytest
import tones
from hearing import RATE, hertz

import phrase
from phrase._match.proving import prove
from phrase_corpus.store.reader import Corpus
from phrase_corpus.tools.checking import check


def checked(path):
    with Corpus(path) as corpus:
        return check(corpus, prove)


def test_clean_notes_pass_and_a_gap_is_named(db):
    found = checked(db)
    assert (found.notes, found.damage, found.suspects) == (8, [], [])
    assert found.gaps == ["pipe: no notes from Ab4 to E5"]


def test_each_fault_is_named_with_its_place(tmp_path, record):
    glide = 2 * np.pi * np.cumsum(hertz(np.linspace(63.3, 64.7, RATE * 6 // 10))) / RATE
    faults = {
        "cents sharp": (62, tones.held(62.42, 0.6)),
        "octave higher": (55, tones.held(67, 0.6)),
        "octave lower": (77, tones.held(65, 0.6)),
        "noisy": (64, tones.held(64, 0.6, noise=0.5)),
        "unsteady": (64, 0.2 * np.sin(glide) * np.hanning(len(glide)) ** 0.1),
        "quieter": (63, 0.05 * tones.held(63, 0.6)),
        "very short": (69, tones.held(69, 0.07)),
    }
    good = (60, tones.held(60, 0.8, vibrato=25))
    record(tmp_path / "take.wav", [*(n for fault in faults.values() for n in (good, fault)), good])
    db = tmp_path / "mine.db"
    phrase.add_recordings(db, tmp_path, instrument="pipe", kind="sustained", jobs=1)
    found = checked(db)
    assert not found.damage
    assert found.suspects[0].startswith("take at 0:01.10, note 2 (D4)")
    for words, line in zip(faults, found.suspects, strict=True):
        assert words in line


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("UPDATE harmonics SET shape = x'00' WHERE note_id = 2", "note 2 (F4): its model"),
        ("DELETE FROM harmonics WHERE note_id = 2", "note 2 (F4): its model"),
        ("UPDATE audio SET flac = x'00' WHERE recording_id = 2", "tune mf: its audio"),
        ("DELETE FROM audio WHERE recording_id = 2 AND chunk = 1", "tune mf: its audio"),
        ("UPDATE notes SET offset_s = -1 WHERE id = 1", "take@1, note 1: its marks"),
        ("UPDATE notes SET pitch = 'high' WHERE id = 1", "pipe: its notes"),
        ("DELETE FROM recordings WHERE id = 1", "belong to no recordings"),
    ],
)
def test_damage_is_found(db, statement, words):
    with closing(sqlite3.connect(db)) as connection, connection:
        connection.execute(statement)
    assert words in checked(db).damage[0]
