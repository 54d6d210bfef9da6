"""Import each library of single notes unaided, and play a scale from it.

python benchmarks/libraries.py DATA /usr/share/sounds/sf2/FluidR3_GM.sf2

DATA/notes holds a folder for each library. They are added under a made-up name, so that the sound
decides their kind. Speed is seconds of audio for each second of processor time, on one core.
"""

import argparse
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import phrase
from phrase_corpus.store.reader import Corpus

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from hearing import cents_off, span
from playing import play

PROGRAMS = (0, 6, 9, 11, 12, 19, 24, 32, 40, 42, 46, 48, 56, 60, 68, 71, 73)
NAME = "zorblat"
MAJOR = np.array([0, 2, 4, 5, 7, 9, 11, 12])


def worst_cents(db, pitches):
    """Play an octave in the middle of the library's range, with a rest after each note."""
    scale = round(np.median(pitches)) - 6 + MAJOR
    notes = [(int(pitch), 2 * n, 2 * n + 1) for n, pitch in enumerate(scale)]
    audio = play(NAME, notes, corpora=db)
    return max(abs(cents_off(span(audio, on + 0.05, off - 0.1), p)[0]) for p, on, off in notes)


def measure(path, preset, db):
    began = time.process_time()
    added = phrase.add_recordings(db, path, instrument=NAME, preset=preset, jobs=1)
    spent_s = time.process_time() - began
    with Corpus(db) as corpus:
        notes = corpus.notes(NAME)
        audio_s = sum(entry.duration_s for entry in corpus.recordings())
    pitches = notes["pitch"]
    return (
        f"{added.recordings:6}{added.notes:6}{len(added.problems):9}"
        f"  {'struck' if notes['struck'][0] else 'sustained':10}"
        f"{pitches.min():4.0f}{pitches.max():4.0f}"
        f"{worst_cents(db, pitches):7.1f}{audio_s / spent_s:7.1f}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds notes/")
    parser.add_argument("font", type=Path, help="a General MIDI sound font")
    parser.add_argument("--only", default="", help="a pattern of library names")
    arguments = parser.parse_args()
    folders = sorted(path for path in (arguments.data / "notes").iterdir() if path.is_dir())
    libraries = [(folder.name, folder, None) for folder in folders]
    libraries += [(f"program {n}", arguments.font, str(n)) for n in PROGRAMS]
    print(f"{'library':14} files notes left out  kind       low high cents  speed")
    for name, path, preset in libraries:
        if re.search(arguments.only, name):
            with tempfile.TemporaryDirectory() as folder:
                print(f"{name:14}{measure(path, preset, Path(folder) / 'notes.db')}", flush=True)


if __name__ == "__main__":
    main()
