"""Read a corpus of an older format as if it had been migrated, without writing or copying it."""

from __future__ import annotations

import sqlite3
from contextlib import closing

from sqlite_utils import Database

from phrase_corpus.store import schema


def read_as_current(db: sqlite3.Connection) -> None:
    """Make a view for each table that is absent or lacks columns.

    SQLite looks a name up among TEMP objects first, and these live in the connection's memory.
    """
    db.execute("PRAGMA temp_store = MEMORY")
    for table, defaults in _current_tables().items():
        held = {row[1] for row in db.execute(f'PRAGMA main.table_info("{table}")')}
        if held >= defaults.keys():
            continue
        values = {
            name: f'"{name}"'
            if name in held
            else _filling(table, name, default)
            if held
            else "NULL"
            for name, default in defaults.items()
        }
        columns = ", ".join(f'{value} AS "{name}"' for name, value in values.items())
        rows = f'FROM main."{table}"' if held else "WHERE 0"
        db.execute(f'CREATE TEMP VIEW "{table}" AS SELECT {columns} {rows}')


def _filling(table: str, column: str, default: str | None) -> str:
    return f"({schema.FILLED_WITH.get((table, column), default or 'NULL')})"


def _current_tables() -> dict[str, dict[str, str | None]]:
    """Each table's columns with their defaults as SQL, found by migrating an empty database."""
    with closing(sqlite3.connect(":memory:")) as empty:
        schema.MIGRATIONS.apply(db := Database(empty))
        return {
            table: {row[1]: row[4] for row in empty.execute(f'PRAGMA table_info("{table}")')}
            for table in db.table_names()
        }
