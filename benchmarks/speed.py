"""Render a quartet movement with phrase and with FluidSynth, as whole processes, side by side.

python benchmarks/speed.py /usr/share/sounds/sf2/FluidR3_GM.sf2
"""

import argparse
import tempfile
from pathlib import Path

from measure import PHRASE, fluidsynth, run, side_by_side, write_midi
from music21 import corpus

import phrase


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("font", type=Path, help="FluidSynth's sound font")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    score = corpus.getWork("beethoven/opus18no1/movement1.mxl")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        midi, out = folder / "quartet.mid", folder / "out.wav"
        performance = phrase.perform(score, style="exact")
        write_midi(performance.notes(), midi)

        def render(path):
            unseen = tempfile.mkdtemp(dir=folder)
            return run([*PHRASE, "render", path, "-o", out], PHRASE_CACHE_DIR=unseen)

        render(midi)  # compiles the kernels, if that is still to do
        results = side_by_side(
            {
                "FluidSynth": lambda: fluidsynth(arguments.font, midi, out),
                "phrase, MusicXML": lambda: render(score),
                "phrase, MIDI": lambda: render(midi),
            },
            arguments.rounds,
        )
    print(f"{performance.duration_s:.0f} s of music")
    for name, result in results.items():
        ratio = result.seconds / results["FluidSynth"].seconds
        print(f"{name:18}{result.seconds:6.2f} s{ratio:6.2f}{result.megabytes:6.0f} MB")


if __name__ == "__main__":
    main()
