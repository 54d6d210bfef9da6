"""The SQLite file: its tables and migrations, its reader and its writer."""
