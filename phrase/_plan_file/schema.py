"""The words of a plan file. Saved plans hold them: add, never rename or change a meaning."""

from __future__ import annotations

from phrase._values.draft import NOTE_NUMBERS, Curve
from phrase._values.score import Mark

FORMAT = "phrase plan"
#: 2 added the marks from "muted" on, 3 the mix, and 4 roles, strokes and gestures. Older ones
#: are read as they are.
VERSION = 4
GESTURES_FROM = 4

#: Keys that every note has, and their columns of PLAYED_NOTE.
NOTE_KEYS = {
    "quarter": "onset_quarter",
    "pitch": "pitch",
    "onset_s": "onset_s",
    "offset_s": "offset_s",
    "level_db": "level_db",
}
#: Columns that keep their names, and are left out where they are zero.
OPTIONAL_COLUMNS = tuple(
    name for name in NOTE_NUMBERS if name not in (*NOTE_KEYS.values(), "damped_s")
)
UNIT_KEYS = {"unit": "head", "body": "body", "tail": "tail"}
NO_GESTURE = "built"  # a join from the profile; with no "gesture" at all, one is chosen
NODE_KEYS: dict[Curve, str] = {"tempo": "qpm", "dynamics": "level_db"}
MARKS = {name.lower(): int(mark) for name, mark in Mark.__members__.items() if mark != Mark.BENT}
