"""Render recorded chorale parts from their MIDI files, and compare them with the players.

    python benchmarks/realism.py CHORALES JUDGE

CHORALES holds PIECE-INSTRUMENT.flac, .csv and .mid. JUDGE is a script that takes that folder and a
folder of dry renders, and prints its figures.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import phrase


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chorales", type=Path)
    parser.add_argument("judge", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for midi in sorted(arguments.chorales.glob("*.mid")):
            phrase.render(midi, Path(folder, f"{midi.stem}.wav"), room="none", seed=arguments.seed)
        subprocess.run([sys.executable, arguments.judge, arguments.chorales, folder], check=True)


if __name__ == "__main__":
    main()
