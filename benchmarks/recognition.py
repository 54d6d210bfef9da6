"""Ask a classifier of real-world sound what it hears, from phrase and from FluidSynth.

    python benchmarks/recognition.py FONT [SCORE...]

The classifier is YAMNet, and yamnet.py says how to install it.
Each instrument plays the same tunes from the same MIDI files through both. For each SCORE, the
first 40 s are played instead, and FluidSynth plays phrase's performance.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from tunes import HEARD_AS, tune, write_midi
from yamnet import hear

import phrase

#: From music21's corpus, with their tempos. The sound was not developed on these.
TUNES = {"bach/bwv66.6": 76, "haydn/opus74no1/movement2": 66, "corelli/opus3no1/1grave": 70}
STRINGS = ("Bowed string instrument", "Orchestra")
OPENING_S = 40


def both(midi, score, font, **options):
    ours, theirs = midi.with_suffix(".wav"), midi.with_suffix(".peer.wav")
    phrase.render(score, ours, **options)
    lazily = ["-o", "synth.dynamic-sample-loading=1"]
    command = ["fluidsynth", "-niq", *lazily, "-r", "44100", "-F", theirs, font, midi]
    subprocess.run(command, check=True, capture_output=True)
    return hear(ours), hear(theirs)


def instruments(midi, font):
    tunes = [tune(work, qpm) for work, qpm in TUNES.items()]
    for name, (program, middle, wanted) in HEARD_AS.items():
        heard = [both(write_midi(midi, rows, program, middle), midi, font) for rows in tunes]
        yield name, np.mean([[each[wanted] for each in pair] for pair in heard], 0)


def openings(midi, font, scores):
    for score in scores:
        last = max(
            n.bar for n in phrase.perform(score, repeats=False).notes() if n.onset_s < OPENING_S
        )
        options = {"bars": (1, last), "repeats": False}
        phrase.perform(score, midi, **options)
        heard = both(midi, score, font, **options)
        yield score.stem, [max(each[name] for name in STRINGS) for each in heard]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("font", type=Path)
    parser.add_argument("scores", type=Path, nargs="*")
    arguments = parser.parse_args()
    found = []
    with tempfile.TemporaryDirectory() as folder:
        given = (Path(folder, "tune.mid"), arguments.font)
        rows = openings(*given, arguments.scores) if arguments.scores else instruments(*given)
        for name, (ours, theirs) in rows:
            found.append((ours, theirs))
            print(f"{name:24}{ours:6.2f}{theirs:6.2f}", flush=True)
    ours, theirs = np.mean(found, 0)
    print(f"{'mean':24}{ours:6.3f}{theirs:6.3f}  {ours / theirs:.2f} times FluidSynth's")


if __name__ == "__main__":
    main()
