"""A released corpus under a later release, whose added migration is simulated here."""

import hashlib
import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from playing import play
from sqlite_utils import Database, Migrations

from phrase_corpus.store import file_format, older, reader, schema
from phrase_corpus.store.reader import Corpus
from phrase_corpus.store.writer import CorpusWriter

FROZEN = Path(__file__).with_name("version-1") / "corpus.db"
NOBODY = 65534
RELEASED = {"version_1": "e10e0ca347897921", "version_2": "145ba57550581cbb"}


def later_release(monkeypatch):
    """It adds columns and a table, and its reader asks for them."""
    version, migrations = file_format.FORMAT_VERSION + 1, Migrations("corpus")
    for migration in schema.MIGRATIONS.pending(Database(memory=True)):
        migrations(name=migration.name)(migration.fn)

    @migrations()
    def later(db):
        db.execute("ALTER TABLE notes ADD COLUMN later_db REAL NOT NULL DEFAULT -1.5")
        db.execute("ALTER TABLE notes ADD COLUMN later_s REAL")
        db.execute("UPDATE notes SET later_s = offset_s - onset_s")
        db.execute("ALTER TABLE audio ADD COLUMN later_codec TEXT DEFAULT 'flac'")
        db.execute("ALTER TABLE harmonics ADD COLUMN later_blob BLOB")
        db.execute("CREATE TABLE later_marks (note_id INTEGER REFERENCES notes, mark TEXT)")
        db.execute(f"PRAGMA user_version = {version}")

    monkeypatch.setattr(file_format, "FORMAT_VERSION", version)
    monkeypatch.setattr(schema, "MIGRATIONS", migrations)
    monkeypatch.setattr("phrase_corpus.store.writer.MIGRATIONS", migrations)
    monkeypatch.setitem(schema.FILLED_WITH, ("notes", "later_s"), "offset_s - onset_s")
    monkeypatch.setitem(reader._EXPRESSIONS, "dip_db", "dip_db + (later_db + 1.5)")


@pytest.fixture
def locked():
    """A read-only copy in a read-only folder, which any user can reach."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(shutil.copy(FROZEN, folder))
        path.chmod(0o444)
        path.parent.chmod(0o555)
        yield path
        assert list(path.parent.iterdir()) == [path]
        assert path.read_bytes() == FROZEN.read_bytes()


@contextmanager
def bound_by_permissions():
    """Root is not, so it stands down for the while."""
    if root := hasattr(os, "geteuid") and os.geteuid() == 0:
        os.seteuid(NOBODY)
    try:
        yield
    finally:
        if root:
            os.seteuid(0)


def tables(db):
    names = ("recordings", "notes", "harmonics", "modes", "audio", "other_audio", "later_marks")
    return {name: db.execute(f"SELECT * FROM {name}").fetchall() for name in names}


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_migration_is_never_edited(name):
    statements = []
    getattr(schema, name)(SimpleNamespace(execute=statements.append))
    assert hashlib.sha256("\n".join(statements).encode()).hexdigest()[:16] == RELEASED[name]


def test_the_migrations_end_at_the_format_that_is_read():
    with closing(Database(memory=True)) as db:
        schema.MIGRATIONS.apply(db)
        assert db.execute("PRAGMA user_version").fetchone() == (file_format.FORMAT_VERSION,)


def test_an_older_file_reads_as_it_would_once_migrated(tmp_path, monkeypatch):
    later_release(monkeypatch)
    old, new = (Path(shutil.copy(FROZEN, tmp_path / name)) for name in ("old.db", "new.db"))
    with CorpusWriter(new), Corpus(old) as viewed, closing(sqlite3.connect(new)) as migrated:
        assert tables(viewed._db) == tables(migrated)
        assert viewed._db.execute("PRAGMA temp.page_count").fetchone()[0] <= 2  # no row is copied
    assert old.read_bytes() == FROZEN.read_bytes()


def test_a_read_only_folder_is_no_obstacle(locked, monkeypatch):
    with Corpus(locked) as corpus:
        recording = corpus.notes("oboe")["recording_id"][0]
        audio = corpus.tape(recording).read(0, 100_000)
    later_release(monkeypatch)
    columns = [*reader.UNIT_NOTE.descr, ("later_db", "f8"), ("later_s", "f8")]
    monkeypatch.setattr(reader, "UNIT_NOTE", np.dtype(columns))
    older._current_tables()  # whatever it imports, while that can still be read
    with bound_by_permissions(), Corpus(locked) as corpus:
        with pytest.raises(PermissionError):
            locked.open("ab")
        notes = corpus.notes("oboe")
        assert np.array_equal(corpus.tape(recording).read(0, 100_000), audio)
        assert not corpus.faults()
    assert notes["later_db"].tolist() == [-1.5] * 6
    assert np.array_equal(notes["later_s"], notes["offset_s"] - notes["onset_s"])


@pytest.mark.parametrize(("instrument", "backend"), [("oboe", "sample"), ("marimba", "resonance")])
def test_an_older_file_sounds_as_it_did(locked, monkeypatch, instrument, backend):
    def sound():
        return play(instrument, [(65, 0, 0.5), (67, 0.5, 1)], corpora=locked, backend=backend)

    before = sound()
    later_release(monkeypatch)
    assert np.array_equal(sound(), before)


@pytest.mark.parametrize("release", ["version-1", "version-2"])
def test_a_released_format_is_migrated_whole_and_sounds_as_it_did(tmp_path, release):
    frozen = FROZEN.parents[1] / release / "corpus.db"
    path = Path(shutil.copy(frozen, tmp_path))
    before = play("oboe", [(65, 0, 0.5), (67, 0.5, 1)], corpora=path)
    with CorpusWriter(path), closing(sqlite3.connect(path)) as new:
        assert new.execute("PRAGMA user_version").fetchone() == (file_format.FORMAT_VERSION,)
        with closing(sqlite3.connect(f"{frozen.as_uri()}?immutable=1", uri=True)) as old:
            for table in ("recordings", "notes", "harmonics", "modes", "audio"):
                was, now = (db.execute(f"SELECT * FROM {table}").fetchall() for db in (old, new))
                assert was == [row[: len(was[0])] for row in now]
    assert np.array_equal(play("oboe", [(65, 0, 0.5), (67, 0.5, 1)], corpora=path), before)


def test_the_built_in_corpus_is_of_the_current_format():
    with closing(sqlite3.connect(f"{reader.BUILT_IN.as_uri()}?immutable=1", uri=True)) as db:
        assert file_format.check_format(db, reader.BUILT_IN)
