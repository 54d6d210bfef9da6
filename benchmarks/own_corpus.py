"""Play each chorale from a corpus of the other five, whole and compact, and judge them together.

    python benchmarks/own_corpus.py CHORALES [--keep FOLDER]

likeness.py says what CHORALES holds; each part also needs a .mid with the player's timing.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import soundfile
from likeness import report
from measure import PHRASE, run

import phrase
from phrase_corpus.store.reader import Corpus
from phrase_corpus.store.writer import CorpusWriter


def build(takes, folder, labels):
    """Return a corpus of all the takes, and its compact copy."""
    whole, compact = folder / "whole.db", folder / "compact.db"
    for instrument in sorted({take.stem.split("-")[1] for take in takes}):
        own, size = [take for take in takes if take.stem.endswith(instrument)], megabytes(whole)
        options = ["--instrument", instrument]
        adding = [*options, "--jobs", 1, *["--no-labels"] * (not labels)]
        seconds = run([*PHRASE, "corpus", "add", whole, *own, *adding]).seconds
        speed = sum(soundfile.info(take).duration for take in own) / seconds
        run([*PHRASE, "corpus", "compact", whole, "-o", folder / f"{instrument}.db", *options])
        size, small = megabytes(whole) - size, megabytes(folder / f"{instrument}.db")
        print(
            f"{instrument}: analysed at {speed:.0f} times real time on one core; "
            f"{size:.1f} MB, and compact {small:.2f} MB ({small / size:.1%})",
            flush=True,
        )
    run([*PHRASE, "corpus", "compact", whole, "-o", compact])
    return whole, compact


def megabytes(path):
    return path.stat().st_size / 1e6 if path.exists() else 0.0


def render_unseen(source, takes, folder):
    """Return the share of the joins that were recorded ones."""
    folder.mkdir(parents=True, exist_ok=True)
    shares = []
    for piece in sorted({take.stem.split("-")[0] for take in takes}):
        corpus = without(source, piece)
        for take in (take for take in takes if take.stem.startswith(piece)):
            midi, wav = take.with_suffix(".mid"), folder / f"{take.stem}.wav"
            made = phrase.render(midi, wav, corpora=corpus, room="none")
            shares.append(made.recorded_joins - made.borrowed_joins)
        corpus.unlink()
    return sum(shares) / len(shares)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chorales", type=Path)
    parser.add_argument("--no-labels", action="store_true")
    parser.add_argument("--keep", type=Path, help="a folder for the renders")
    arguments = parser.parse_args()
    takes = sorted(arguments.chorales.glob("*.flac"))
    with tempfile.TemporaryDirectory() as name:
        for corpus in build(takes, Path(name), not arguments.no_labels):
            renders = (arguments.keep or Path(name)) / corpus.stem
            share = render_unseen(corpus, takes, renders)
            report(arguments.chorales, renders, f"{corpus.stem}, with {share:.0%} recorded joins")


def without(whole, piece):
    path = shutil.copy(whole, whole.with_name(f"{whole.stem}-without-{piece}.db"))
    with Corpus(path) as corpus, CorpusWriter(path) as writer:
        writer.remove(entry.id for entry in corpus.recordings() if entry.name.startswith(piece))
    return path


if __name__ == "__main__":
    main()
