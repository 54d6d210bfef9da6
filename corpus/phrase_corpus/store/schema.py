"""The corpus file's tables, and the migrations that make them.

A released migration is never edited. docs/corpus-format.md says how to add one.
"""

from __future__ import annotations

from sqlite_utils import Database, Migrations

from phrase_corpus.store.file_format import APPLICATION_ID

MIGRATIONS = Migrations("corpus")

#: By table and column, the SQL that fills a new column, where its default will not do. Older files
#: are also read through it, so it may use only columns that every format has.
FILLED_WITH: dict[tuple[str, str], str] = {
    ("notes", "articulation"): (
        """CASE WHEN NOT struck AND released AND "join" = 'attack' AND offset_s - onset_s < 0.3"""
        " THEN 'staccato' ELSE 'sustained' END"
    ),
    ("notes", "vibrato"): "vibrato_cents > 6",
}


@MIGRATIONS()
def version_1(db: Database) -> None:
    for statement in (
        """CREATE TABLE recordings (
            id INTEGER PRIMARY KEY,
            instrument TEXT NOT NULL,
            name TEXT NOT NULL,
            digest TEXT NOT NULL,
            duration_s REAL NOT NULL,
            UNIQUE (instrument, digest)
        )""",
        """CREATE TABLE notes (
            id INTEGER PRIMARY KEY,
            recording_id INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
            start_s REAL NOT NULL,
            onset_s REAL NOT NULL,
            sustain_s REAL NOT NULL,
            release_s REAL NOT NULL,
            offset_s REAL NOT NULL,
            pitch REAL NOT NULL,
            level_db REAL NOT NULL,
            dynamic_db REAL NOT NULL,
            colour_db BLOB NOT NULL,
            "join" TEXT NOT NULL,
            struck INTEGER NOT NULL,
            vibrato_cents REAL NOT NULL DEFAULT 0,
            released INTEGER NOT NULL DEFAULT 0,
            dynamic_given INTEGER NOT NULL DEFAULT 1,
            label_onset_s REAL,
            label_offset_s REAL,
            dip_db REAL NOT NULL DEFAULT 0,
            knock_db REAL NOT NULL DEFAULT 0,
            partials_db BLOB
        )""",
        "CREATE INDEX notes_by_recording ON notes (recording_id, onset_s)",
        """CREATE TABLE harmonics (
            note_id INTEGER PRIMARY KEY REFERENCES notes ON DELETE CASCADE,
            frames INTEGER NOT NULL,
            tracks BLOB NOT NULL,
            shape BLOB NOT NULL,
            phase BLOB NOT NULL,
            noise BLOB NOT NULL
        )""",
        """CREATE TABLE modes (
            note_id INTEGER PRIMARY KEY REFERENCES notes ON DELETE CASCADE,
            frames INTEGER NOT NULL,
            modes BLOB NOT NULL,
            rise_s REAL NOT NULL,
            noise BLOB NOT NULL
        )""",
        """CREATE TABLE audio (
            recording_id INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
            chunk INTEGER NOT NULL,
            scale REAL NOT NULL,
            flac BLOB NOT NULL,
            PRIMARY KEY (recording_id, chunk)
        )""",
        f"PRAGMA application_id = {APPLICATION_ID}",
        "PRAGMA user_version = 1",
    ):
        db.execute(statement)


@MIGRATIONS()
def version_2(db: Database) -> None:
    for statement in (
        "ALTER TABLE notes ADD COLUMN articulation TEXT NOT NULL DEFAULT 'sustained'",
        "ALTER TABLE notes ADD COLUMN vibrato INTEGER NOT NULL DEFAULT 0",
        "ALTER TABLE notes ADD COLUMN cut INTEGER NOT NULL DEFAULT 0",
        "ALTER TABLE notes ADD COLUMN doubted INTEGER NOT NULL DEFAULT 0",
        f"UPDATE notes SET articulation = {FILLED_WITH['notes', 'articulation']}",
        f"UPDATE notes SET vibrato = {FILLED_WITH['notes', 'vibrato']}",
        "ALTER TABLE recordings ADD COLUMN side INTEGER NOT NULL DEFAULT 0",
        """CREATE TABLE other_audio (
            recording_id INTEGER NOT NULL REFERENCES recordings ON DELETE CASCADE,
            chunk INTEGER NOT NULL,
            scale REAL NOT NULL,
            flac BLOB NOT NULL,
            PRIMARY KEY (recording_id, chunk)
        )""",
        "PRAGMA user_version = 2",
    ):
        db.execute(statement)


@MIGRATIONS()
def version_3(db: Database) -> None:
    for statement in (
        """CREATE TABLE banks (
            id INTEGER PRIMARY KEY,
            tables INTEGER NOT NULL,
            spectra BLOB NOT NULL
        )""",
        """CREATE TABLE streams (
            note_id INTEGER PRIMARY KEY REFERENCES notes ON DELETE CASCADE,
            bank_id INTEGER NOT NULL REFERENCES banks,
            frames INTEGER NOT NULL,
            oscillators INTEGER NOT NULL,
            tracks BLOB NOT NULL,
            points BLOB NOT NULL,
            noise BLOB NOT NULL
        )""",
        "PRAGMA user_version = 3",
    ):
        db.execute(statement)
