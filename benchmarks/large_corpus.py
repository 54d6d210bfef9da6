"""Match a 5,000-note score against 50,000 recorded notes, and import an hour of audio.

    python benchmarks/large_corpus.py CHORALES

The large corpus is the violin chorales, copied with their pitches shuffled and shifted, so that
its runs differ. Only its note rows are copied, which is all that matching may read.
"""

import argparse
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import soundfile
from measure import PHRASE, run, write_midi

import phrase
from phrase._match import match
from phrase._pipeline import open_library

NOTES, SCORE_NOTES, HOUR_S = 50_000, 5_000, 3600


def wandering(rng, count):
    steps = rng.choice([-7, -5, -3, -2, -2, -1, -1, 0, 1, 1, 2, 2, 3, 5, 7], count)
    return 55 + np.abs(np.cumsum(steps) % 60 - 30)


def inflate(path, rng):
    with closing(sqlite3.connect(path)) as db, db:
        cursor = db.execute("SELECT * FROM notes WHERE recording_id = 1")
        names, rows = [column[0] for column in cursor.description], cursor.fetchall()
        for copy in range(100, 100 + NOTES // len(rows)):
            db.execute("INSERT INTO recordings VALUES (?, 'violin', 'copy', ?, 30)", (copy, copy))
            for row, pitch in zip(rows, wandering(rng, len(rows)), strict=True):
                note = dict(zip(names, row, strict=True))
                note |= {"id": None, "recording_id": copy, "pitch": pitch + rng.normal(0, 0.05)}
                db.execute(
                    f"INSERT INTO notes VALUES ({', '.join('?' * len(row))})", [*note.values()]
                )


def matching(takes, folder):
    rng, corpus = np.random.default_rng(0), folder / "large.db"
    phrase.add_recordings(corpus, takes[:1], instrument="violin")
    inflate(corpus, rng)
    times = np.cumsum(rng.choice([0.125, 0.25, 0.5, 1], SCORE_NOTES + 1))
    notes = [
        SimpleNamespace(
            part="", instrument="violin", level_db=0, pitch=pitch, onset_s=on, offset_s=off
        )
        for pitch, on, off in zip(wandering(rng, SCORE_NOTES), times, times[1:], strict=False)
    ]
    write_midi(notes, folder / "long.mid")
    played = phrase.perform(folder / "long.mid")._played
    start = time.perf_counter()
    with open_library(corpus) as library:
        plan = match(played, library, seed=0)
        size = len(library.notes("violin"))
    seconds = time.perf_counter() - start
    print(f"{len(played.notes)} notes matched against {size}, opening included: {seconds:.2f} s")
    print(f"recorded joins: {plan.recorded_joins() - plan.borrowed_joins():.1%}")


def importing(takes, folder):
    with soundfile.SoundFile(folder / "hour.flac", "w", 44100, 1) as hour:
        while hour.frames < HOUR_S * 44100:
            for take in takes:
                hour.write(soundfile.read(take)[0])
    options = ["--instrument", "violin", "--jobs", 1]
    result = run([*PHRASE, "corpus", "add", folder / "hour.db", folder / "hour.flac", *options])
    speed = soundfile.info(folder / "hour.flac").duration / result.seconds
    print(
        f"an hour, unlabelled, on one core: {speed:.0f} times real time, {result.megabytes:.0f} MB"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chorales", type=Path)
    parser.add_argument("--only", choices=["matching", "importing"])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for part in (matching, importing):
            if arguments.only in (None, part.__name__):
                part(sorted(arguments.chorales.glob("*-violin.flac")), Path(folder))


if __name__ == "__main__":
    main()
