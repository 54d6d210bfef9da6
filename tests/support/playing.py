"""Render a few notes, given in seconds, through the public API."""

import tempfile
from pathlib import Path

import score_files

import phrase


def play(instrument, notes, **options):
    """`notes` are (pitch, start_s, end_s) or (pitch, start_s, end_s, velocity). Overlaps slur."""
    events = [
        event
        for pitch, start_s, end_s, *velocity in notes
        for event in score_files.key(pitch, 2 * start_s, 2 * end_s, *velocity)
    ]
    return render(score_files.midi(events), instruments=instrument, **options)


def render(content, **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "score"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return phrase.render(path, **{"style": "exact", "room": "none"} | options).audio()
