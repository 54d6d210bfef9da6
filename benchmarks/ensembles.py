"""Compare whole mixes with real ensembles: long-term spectrum, width and decay.

    python benchmarks/ensembles.py ENSEMBLES SCORES

The music differs, so only broad differences mean anything.
"""

import argparse
from pathlib import Path

import numpy as np
from music21 import corpus
from scipy import signal

import phrase
from phrase_corpus.audio import read_channels
from phrase_synth.grid import RATE

OCTAVES_HZ = 125 * 2.0 ** np.arange(-1, 7)
OWN = Path(__file__).parents[1] / "scores"
SECTIONS = {"1": "violins", "2": "violins", "3": "violas", "4": "cellos"}


def pairs(scores):
    """Each recording's name, and a score for the same forces with its options."""
    chorale, prelude = corpus.getWork("bach/bwv66.6"), corpus.getWork("bach/bwv846")
    return {
        "string-orchestra-brahms": (OWN / "nachtmusik.musicxml", {"instruments": SECTIONS}),
        "chamber-strings-vivaldi": (OWN / "nachtmusik.musicxml", {}),
        "piano-goldberg": (prelude, {"bars": (1, 8)}),
        "orchestra-short": (scores / "orchestra" / "Beethoven_Op.67_1.mxl", {"bars": (1, 58)}),
        "choir-nino-dios": (chorale, {"room": "none"}),
    }


def measure(stereo):
    """Return each octave's level, its side re its middle, and the seconds of a 60 dB fall."""
    hz, times, spectra = signal.stft(
        [stereo[0] + stereo[-1], stereo[0] - stereo[-1]], RATE, nperseg=4096, noverlap=3072
    )
    octaves = np.abs(np.log2(np.maximum(hz, 1) / OCTAVES_HZ[:, None])) < 0.5
    power = np.abs(spectra) ** 2
    middle, side = power.sum(2) @ octaves.T + 1e-20
    # Partials fall fastest after their notes end, and then at the room's own rate.
    level_db = 10 * np.log10(power.sum(0)[(hz > 350) & (hz < 2800)] + 1e-20)
    loud = level_db[:, :-13] > np.quantile(level_db, 0.97)
    fall_db = np.quantile((level_db[:, :-13] - level_db[:, 13:])[loud], 0.75)
    total = middle + side
    return (
        10 * np.log10(total / total.sum()),
        10 * np.log10(side / middle),
        60 * times[13] / fall_db,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ensembles", type=Path)
    parser.add_argument("scores", type=Path)
    arguments = parser.parse_args()
    print(" " * 30, *(f"{hz:5.0f}" for hz in OCTAVES_HZ))
    for name, (score, options) in pairs(arguments.scores).items():
        real = read_channels(next(arguments.ensembles.glob(f"{name}.*")), longest_s=60)
        made = phrase.render(score, repeats=False, **options).audio()[: 30 * RATE].T
        for label, audio in ((name, real), ("phrase", made)):
            level_db, width_db, decay_s = measure(audio)
            print(
                f"{label:24} level", *(f"{db:5.0f}" for db in level_db), f"  decay {decay_s:.1f} s"
            )
            if width_db.max() > -40:
                print(f"{'':24} width", *(f"{db:5.0f}" for db in width_db))


if __name__ == "__main__":
    main()
