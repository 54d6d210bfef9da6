import sqlite3
from dataclasses import fields

import numpy as np
import pytest
import tones

from phrase_corpus.analysis.lone_note import analyse_struck, analyse_sustained
from phrase_corpus.errors import CorpusError
from phrase_corpus.instruments import FITTED, FROM_PRESETS, KITS, PIANO_RELEASES
from phrase_corpus.recording import Recording
from phrase_corpus.store.reader import BUILT_IN, GENERAL_MIDI, Corpus
from phrase_corpus.store.writer import CorpusWriter


@pytest.fixture(scope="module")
def notes():
    return analyse_sustained(tones.held(60, noise=0.01)), analyse_struck(tones.bar(72))


@pytest.fixture
def path(tmp_path, notes):
    path = tmp_path / "my corpus?#%é.db"
    with CorpusWriter(path) as writer:
        writer.add(Recording("a", "o'boe", "1", 2.0, notes[:1]))
        writer.add(Recording("b", "bell", "2", 2.0, notes[1:]))
    return path


def change(path, statement):
    db = sqlite3.connect(path, isolation_level=None)
    db.execute(statement)
    db.close()


def test_models_come_back_as_they_went_in(path, notes):
    with Corpus(path) as corpus:
        held, struck = corpus.notes("o'boe")[0], corpus.notes("bell")[0]
        models = corpus.harmonics(held["id"]), corpus.modes(struck["id"])
    assert (held["pitch"], struck["pitch"]) == (notes[0].pitch, notes[1].pitch)
    np.testing.assert_array_equal(held["colour_db"], notes[0].colour_db)
    for model, note in zip(models, notes, strict=True):
        for field in fields(model):
            got, put = getattr(model, field.name), getattr(note.model, field.name)
            if field.name in ("cents", "level_db"):
                np.testing.assert_allclose(got, put, atol=0.1)
            else:
                np.testing.assert_array_equal(got, put)


@pytest.mark.parametrize("opener", [Corpus, CorpusWriter])
def test_a_newer_format_is_refused_and_left_alone(path, opener):
    change(path, "PRAGMA user_version = 99")
    before = path.read_bytes()
    with pytest.raises(CorpusError, match="format 99 is newer"):
        opener(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("opener", [Corpus, CorpusWriter])
def test_somebody_elses_database_is_refused(tmp_path, opener):
    change(tmp_path / "other.db", "CREATE TABLE notes (text)")
    with pytest.raises(CorpusError, match="not a phrase corpus"):
        opener(tmp_path / "other.db")


def test_a_recording_that_fails_halfway_leaves_nothing(path, notes):
    with CorpusWriter(path) as writer, pytest.raises(AttributeError):
        writer.add(Recording("c", "half", "3", 2.0, (notes[0], None)))
    with Corpus(path) as corpus:
        assert set(corpus.holdings()) == {"o'boe", "bell"}


def test_a_damaged_model_is_named(path):
    change(path, "UPDATE harmonics SET shape = x'00'")
    with Corpus(path) as corpus, pytest.raises(CorpusError, match="note 1 is damaged"):
        corpus.harmonics(1)


@pytest.mark.parametrize(
    ("path", "instruments", "others"),
    [(BUILT_IN, FITTED, [PIANO_RELEASES]), (GENERAL_MIDI, FROM_PRESETS, KITS.values())],
    ids=["main", "general-midi"],
)
def test_the_built_in_corpus_is_whole_small_and_holds_no_waveform(path, instruments, others):
    with Corpus(path) as corpus:
        kinds = {name: not holding.struck for name, holding in corpus.holdings().items()}
    assert not any(kinds.pop(name) for name in others)
    assert kinds == {name: instrument.sustains for name, instrument in instruments.items()}
    # With the code and the examples, that keeps the wheel under 60 MB.
    assert BUILT_IN.stat().st_size + GENERAL_MIDI.stat().st_size < 55e6
    db = sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)
    assert db.execute("SELECT count(*) FROM audio").fetchone() == (0,)
    db.close()
