"""Render recorded chorale parts from their MIDI files, and compare them with the players.

    python benchmarks/realism.py DATA [--font FONT.sf2] [--keep FOLDER]

DATA holds the recordings that the profiles are fitted on, with the chorales in phrases/chorales as
PIECE-INSTRUMENT.flac, .csv and .mid. Each half of the chorales is rendered from profiles that were
fitted without it. With a font, FluidSynth is measured too. --keep names a folder for the renders.
"""

import argparse
import tempfile
from pathlib import Path

from likeness import report
from measure import fluidsynth

import phrase
from phrase._learning.wavering import fit_wavering
from phrase_corpus.gestures import wavering
from phrase_corpus.profiles import fitting, profile
from phrase_corpus.profiles.sources import sources_in
from phrase_corpus.profiles.takes import analyse_all

NEEDED = ("violin", "clarinet", "saxophone", "bassoon", "cello", "viola")  # the last two lend


def render_unseen(chorales, notes, folder, seed=0):
    pieces = sorted({midi.stem.split("-")[0] for midi in chorales.glob("*.mid")})
    for half in (0, 1):
        midis = [midi for piece in pieces[half::2] for midi in chorales.glob(f"{piece}-*.mid")]
        unseen = {str(midi.with_suffix(".flac")) for midi in midis}
        profile.FOLDER = folder / f"profiles-{half}"
        list(
            fitting.write_profiles(
                [n for n in notes if n.recording not in unseen], profile.FOLDER, NEEDED
            )
        )
        wavering.FILE = folder / f"wavering-{half}.json"
        fit_wavering([path for path in sorted(chorales.glob("*.flac")) if str(path) not in unseen])
        for midi in midis:
            phrase.render(midi, folder / f"{midi.stem}.wav", room="none", seed=seed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--font", type=Path)
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    chorales = arguments.data / "phrases" / "chorales"
    notes = fitting.measured(analyse_all(sources_in(arguments.data)))
    with tempfile.TemporaryDirectory() as name:
        folder, peer = arguments.keep or Path(name, "phrase"), Path(name)
        folder.mkdir(parents=True, exist_ok=True)
        render_unseen(chorales, notes, folder, arguments.seed)
        report(chorales, folder, "phrase")
        if arguments.font:
            for midi in chorales.glob("*.mid"):
                fluidsynth(arguments.font, midi, peer / f"{midi.stem}.wav", "-R0", "-C0")
            report(chorales, peer, "FluidSynth")


if __name__ == "__main__":
    main()
