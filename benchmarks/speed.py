"""Time phrase and FluidSynth as whole processes, side by side, both with reverberation.

    python benchmarks/speed.py FONT.sf2 [DATA]

DATA holds scores/orchestra/Beethoven_Op.67_1.mxl, from OpenScore, and a folder scores/songs.
Without it, the symphony and the comparison of two workers with one are left out.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from collection import scaling
from made_scores import (
    DENSE_FROM_S,
    QUARTET,
    quartet_notes,
    write_changed,
    write_orchestra,
    write_piano,
    write_repeated,
)
from measure import PHRASE, fluidsynth, processor, run, side_by_side, write_midi
from music21 import corpus
from shedding import dense_passage

CASES = ("quartet", "formats", "symphony", "piano", "orchestra", "short", "first")
CASES += ("partials", "hour", "workers")
EXAMPLE = Path(__file__).parents[1] / "scores" / "largo.musicxml"
SYMPHONY, SONGS = "scores/orchestra/Beethoven_Op.67_1.mxl", "scores/songs"
FORMATS = ("wav", "flac", "ogg", "mp3")
HEADING = f"{'':26}{'time':>9}{'ratio':>7}{'processor':>11}{'ratio':>7}{'cores':>7}{'memory':>9}"


class Bench:
    def __init__(self, folder, font, data, rounds):
        self.folder, self.font, self.data, self.rounds = folder, font, data, rounds
        self.midi, self.cache = folder / "score.mid", None

    def render(self, score, *options, seen=False, suffix="wav"):
        """Unless the score was `seen`, phrase has nothing in its cache but its kernels."""
        self.cache = self.cache if seen else tempfile.mkdtemp(dir=self.folder)
        command = [*PHRASE, "render", score, "-o", self.folder / f"out.{suffix}", *options]
        return run(command, PHRASE_CACHE_DIR=self.cache)

    def compare(self, title, jobs):
        peer = {"FluidSynth": lambda: fluidsynth(self.font, self.midi, self.folder / "peer.wav")}
        self.show(title, peer | jobs)

    def show(self, title, jobs):
        """Ratios are to the first job."""
        results = side_by_side(jobs, self.rounds)
        first = next(iter(results.values()))
        for name, own in results.items():
            print(
                f"{title:12}{name:14}{own.seconds:7.2f} s{own.seconds / first.seconds:7.2f}"
                f"{own.processor_s:9.2f} s{own.processor_s / first.processor_s:7.2f}"
                f"{own.processor_s / own.seconds:7.2f}{own.megabytes:6.0f} MB",
                flush=True,
            )

    def quartet(self):
        rng, changed = np.random.default_rng(0), self.folder / "changed.mid"

        def edit():
            write_changed(changed, rng)
            return self.render(changed, seen=True)

        write_midi(quartet_notes(), self.midi)
        score = corpus.getWork(QUARTET)
        jobs = {
            "MusicXML": lambda: self.render(score),
            "--jobs 1": lambda: self.render(self.midi, "--jobs", 1),
            "MIDI": lambda: self.render(self.midi),
            "edited": edit,
        }
        self.compare("quartet", jobs)

    def formats(self):
        """ffmpeg only encodes the finished WAV, with LAME at its variable rate V1."""
        write_midi(quartet_notes(), self.midi)
        jobs = {name: partial(self.render, self.midi, suffix=name) for name in FORMATS}
        encode = [
            "ffmpeg",
            "-y",
            "-i",
            self.folder / "out.wav",
            "-q:a",
            1,
            self.folder / "peer.mp3",
        ]
        self.show("quartet", jobs | {"ffmpeg's mp3": lambda: run(encode)})

    def first(self):
        def render(*options):
            empty = tempfile.mkdtemp(dir=self.folder)
            command = [*PHRASE, "render", EXAMPLE, "-o", self.folder / "out.wav", *options]
            return run(command, PHRASE_CACHE_DIR=empty, NUMBA_CACHE_DIR=empty)

        self.show("first run", {"--jobs 1": lambda: render("--jobs", 1), "all cores": render})

    def symphony(self):
        run([*PHRASE, "perform", self.data / SYMPHONY, "-o", self.midi])
        self.compare("symphony", {"MusicXML": lambda: self.render(self.data / SYMPHONY)})

    def piano(self):
        write_piano(self.midi)
        self.compare("piano", {"MIDI": lambda: self.render(self.midi)})

    def orchestra(self):
        write_orchestra(self.midi)
        self.compare("30 parts", {"MIDI": lambda: self.render(self.midi)})

    def partials(self):
        with dense_passage() as (partials, reduced):
            cost = reduced(partials / 4)[2]
        write_orchestra(self.midi, DENSE_FROM_S, 60)
        jobs = {
            "all": lambda: self.render(self.midi, "--jobs", 1),
            "a quarter": lambda: self.render(
                self.midi, "--jobs", 1, "--partials", int(partials / 4)
            ),
        }
        self.show("partials", jobs)
        print(f"a quarter of {partials:.0f} partials, in the engine alone: {cost:.2f} of the time")

    def workers(self):
        print(scaling(self.data / SONGS))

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
        jobs = {"MIDI": lambda: self.render(self.midi), "--help": lambda: run([*PHRASE, "--help"])}
        self.compare("30 s solo", jobs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("font", type=Path, help="FluidSynth's sound font")
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=CASES, default=CASES)
    arguments = parser.parse_args()
    print(processor(), HEADING, sep="\n")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.font, arguments.data, arguments.rounds)
        run([*PHRASE, "gallery", "-o", Path(folder, "gallery.wav")])  # compiles the kernels
        for case in arguments.only:
            if arguments.data or case not in ("symphony", "workers"):
                getattr(bench, case)()


if __name__ == "__main__":
    main()
