"""Play each chorale from a corpus of the other five, and judge them all together.

    python benchmarks/own_corpus.py CHORALES JUDGE

The arguments are those of realism.py.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import soundfile
from measure import PHRASE, run

import phrase
from phrase_corpus.store.reader import Corpus
from phrase_corpus.store.writer import CorpusWriter


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chorales", type=Path)
    parser.add_argument("judge", type=Path)
    parser.add_argument("--no-labels", action="store_true")
    parser.add_argument("--backends", nargs="+", default=["auto", "additive"])
    arguments = parser.parse_args()
    takes = sorted(arguments.chorales.glob("*.flac"))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        whole, shares = folder / "all.db", []
        for instrument in sorted({take.stem.split("-")[1] for take in takes}):
            own = [take for take in takes if take.stem.endswith(instrument)]
            options = ["--instrument", instrument, "--jobs", 1]
            options += ["--no-labels"] * arguments.no_labels
            seconds = run([*PHRASE, "corpus", "add", whole, *own, *options]).seconds
            speed = sum(soundfile.info(take).duration for take in own) / seconds
            print(f"{instrument}: analysed at {speed:.0f} times real time on one core", flush=True)
        for piece in sorted({take.stem.split("-")[0] for take in takes}):
            corpus = without(whole, piece)
            for take, backend in product(takes, arguments.backends):
                if take.stem.startswith(piece):
                    (folder / backend).mkdir(exist_ok=True)
                    wav = folder / backend / f"{take.stem}.wav"
                    settings = {"corpora": corpus, "backend": backend, "room": "none"}
                    made = phrase.render(take.with_suffix(".mid"), wav, **settings)
                    shares.append(made.recorded_joins)
            corpus.unlink()
        print(f"{sum(shares) / len(shares):.0%} recorded joins")
        for backend in arguments.backends:
            print(backend, flush=True)
            judge = [sys.executable, arguments.judge, arguments.chorales, folder / backend]
            subprocess.run(judge, check=True)


def without(whole, piece):
    path = shutil.copy(whole, whole.with_name(f"without-{piece}.db"))
    with Corpus(path) as corpus, CorpusWriter(path) as writer:
        writer.remove(entry.id for entry in corpus.recordings() if entry.name.startswith(piece))
    return path


if __name__ == "__main__":
    main()
