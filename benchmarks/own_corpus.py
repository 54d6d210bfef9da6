"""Build each instrument's corpus from four chorales, and play the other two with it.

    python benchmarks/own_corpus.py CHORALES JUDGE

The arguments are those of realism.py.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import soundfile
from measure import PHRASE, run

import phrase


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chorales", type=Path)
    parser.add_argument("judge", type=Path)
    parser.add_argument("--held-out", nargs=2, default=["05", "06"], metavar="PIECE")
    parser.add_argument("--no-labels", action="store_true")
    arguments = parser.parse_args()
    takes = sorted(arguments.chorales.glob("*.flac"))
    held_out = [take for take in takes if take.stem.split("-")[0] in arguments.held_out]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        corpus = folder / "own.db"
        for instrument in sorted({take.stem.split("-")[1] for take in takes}):
            own = [t for t in takes if t.stem.endswith(instrument) and t not in held_out]
            options = ["--instrument", instrument, "--jobs", 1] + [
                "--no-labels"
            ] * arguments.no_labels
            seconds = run([*PHRASE, "corpus", "add", corpus, *own, *options]).seconds
            speed = sum(soundfile.info(take).duration for take in own) / seconds
            print(f"{instrument}: analysed at {speed:.0f} times real time on one core", flush=True)
        for backend in ("auto", "additive"):
            (folder / backend).mkdir()
            start, shares = time.perf_counter(), []
            for take in held_out:
                wav = folder / backend / f"{take.stem}.wav"
                settings = {"corpora": corpus, "backend": backend, "room": "none"}
                shares.append(
                    phrase.render(take.with_suffix(".mid"), wav, **settings).recorded_joins
                )
            summary = {
                "recorded_joins": sum(shares) / len(shares),
                "seconds": time.perf_counter() - start,
            }
            print(
                backend,
                json.dumps({key: round(value, 2) for key, value in summary.items()}),
                flush=True,
            )
            subprocess.run(
                [sys.executable, arguments.judge, arguments.chorales, folder / backend], check=True
            )


if __name__ == "__main__":
    main()
