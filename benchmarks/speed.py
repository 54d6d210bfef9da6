"""Time phrase and FluidSynth as whole processes, side by side, both with reverberation.

    python benchmarks/speed.py FONT.sf2 [SONGS]

With SONGS, a folder of scores, it also compares two workers with one.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from collection import scaling
from made_scores import (
    QUARTET,
    quartet_notes,
    write_changed,
    write_orchestra,
    write_piano,
    write_repeated,
)
from measure import PHRASE, fluidsynth, run, side_by_side, write_midi
from music21 import corpus

CASES = ("quartet", "piano", "orchestra", "hour", "short")


class Bench:
    def __init__(self, folder, font, rounds):
        self.folder, self.font, self.rounds = folder, font, rounds
        self.midi, self.cache = folder / "score.mid", None

    def render(self, score, *, seen=False):
        """Unless the score was `seen`, phrase has nothing in its cache but its kernels."""
        self.cache = self.cache if seen else tempfile.mkdtemp(dir=self.folder)
        return run(
            [*PHRASE, "render", score, "-o", self.folder / "out.wav"], PHRASE_CACHE_DIR=self.cache
        )

    def compare(self, title, **jobs):
        peer = {"FluidSynth": lambda: fluidsynth(self.font, self.midi, self.folder / "peer.wav")}
        results = side_by_side(
            peer | (jobs or {"phrase": lambda: self.render(self.midi)}), self.rounds
        )
        for name, result in results.items():
            ratio = result.seconds / results["FluidSynth"].seconds
            print(
                f"{title:12}{name:12}{result.seconds:6.2f} s{ratio:6.2f}{result.megabytes:6.0f} MB",
                flush=True,
            )

    def quartet(self):
        rng, changed = np.random.default_rng(0), self.folder / "changed.mid"

        def edit():
            write_changed(changed, rng)
            return self.render(changed, seen=True)

        write_midi(quartet_notes(), self.midi)
        self.render(self.midi)  # compiles the kernels, if that is still to do
        score = corpus.getWork(QUARTET)
        self.compare(
            "quartet",
            MusicXML=lambda: self.render(score),
            MIDI=lambda: self.render(self.midi),
            edited=edit,
        )

    def piano(self):
        write_piano(self.midi, 10)
        self.render(self.midi)
        write_piano(self.midi)
        self.compare("piano")

    def orchestra(self):
        write_orchestra(self.midi)
        self.compare("30 parts")

    def hour(self):
        sizes = []
        for seconds in (360, 3600):
            write_repeated(self.midi, quartet_notes(), seconds)
            sizes.append(self.render(self.midi).megabytes)
        short, long = sizes
        print(f"six minutes {short:.0f} MB, an hour {long:.0f} MB: {long / short:.2f} times")

    def short(self):
        first = quartet_notes()[0].part
        write_repeated(self.midi, [note for note in quartet_notes() if note.part == first], 30)
        self.compare(
            "30 s solo",
            phrase=lambda: self.render(self.midi),
            help=lambda: run([*PHRASE, "--help"]),
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("font", type=Path, help="FluidSynth's sound font")
    parser.add_argument("songs", type=Path, nargs="?")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=CASES, default=CASES)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.font, arguments.rounds)
        for case in arguments.only:
            getattr(bench, case)()
    if arguments.songs:
        print(scaling(arguments.songs))


if __name__ == "__main__":
    main()
