import numpy as np
import pytest

from phrase_corpus.errors import CorpusError
from phrase_corpus.labels.files import audacity_text
from phrase_corpus.store.reader import Corpus
from phrase_corpus.tools.editing import correct_labels, labels_of
from phrase_corpus.tools.naming import find_recording
from phrase_corpus.tools.removing import remove_instrument, remove_recordings


def labels(db, name="tune mf"):
    with Corpus(db) as corpus:
        return labels_of(corpus, find_recording(corpus, name))


def corrected(db, changed):
    file = db.with_name("labels.txt")
    file.write_text(audacity_text(changed))
    return correct_labels(db, "tune mf", file)


def test_unedited_labels_change_nothing(db):
    before = db.read_bytes()
    assert corrected(db, labels(db)) is None
    assert db.read_bytes() == before


def test_corrections_are_kept_with_the_tuning_and_the_dynamic(db):
    changed, other = labels(db)[:3], labels(db, "take@1")
    changed["join"][1] = 2
    assert corrected(db, changed) == (4, 3)
    assert (labels(db) == changed).all()
    assert (labels(db, "take@1") == other).all()
    with Corpus(db) as corpus:
        notes = corpus.notes("pipe")
    notes = notes[notes["recording_id"] == 2]
    assert np.allclose(notes["pitch"], [60.2, 62.2, 62.2], atol=0.03)
    assert notes["dynamic_given"].all()


def test_labels_that_do_not_fit_change_nothing(db):
    before, late = db.read_bytes(), labels(db)
    late["onset_s"] += 60
    late["offset_s"] += 60
    with pytest.raises(CorpusError, match=r"labels\.txt does not fit"):
        corrected(db, late)
    assert db.read_bytes() == before


def test_removal_is_all_or_nothing_and_shrinks_the_file(db):
    before = db.read_bytes()
    with pytest.raises(CorpusError, match=r"take@1 \(pipe, 1\.6 s\), take@3"):
        remove_recordings(db, ["tune mf", "take"])
    with pytest.raises(CorpusError, match="did you mean 'tune mf'"):
        remove_recordings(db, ["take@1", "tune"])
    assert db.read_bytes() == before
    assert len(remove_recordings(db, ["take@1", "take@1"])) == 1
    assert list(labels(db, "take")["pitch"]) == [79, 77]
    assert db.stat().st_size < 0.85 * len(before)
    assert len(remove_instrument(db, "Pipe")) == 2
