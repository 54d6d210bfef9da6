"""Compare ways of shedding partials with voice stealing, by quality and by cost.

    python benchmarks/reduction.py PLOT.png

shedding.py says what is played, and what is counted as its cost.
"""

import argparse
from pathlib import Path

import librosa
import matplotlib.pyplot as plt
import numpy as np
import soxr
import zimtohrli
from shedding import dense_passage

from phrase_synth.grid import RATE
from phrase_synth.strategies import STRATEGIES

SHARES = (0.75, 0.5, 0.25, 0.125)
STEALING_SHARES = (2, 1.5, 1.25, 1, 0.5, 0.25)  # a stolen voice stays gone, and saves more


def distances(audio, full):
    mel, reference = (
        librosa.feature.melspectrogram(y=x, sr=RATE, n_mels=64) for x in (audio, full)
    )
    floor = 1e-7 * reference.max()
    log_mel_db = np.mean(np.abs(10 * np.log10((mel + floor) / (reference + floor))))
    at_48_khz = (soxr.resample(x / np.abs(full).max(), RATE, 48000) for x in (full, audio))
    return log_mel_db, zimtohrli.Pyohrli().distance(*at_48_khz)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plot", type=Path)
    arguments = parser.parse_args()
    figure, axes = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    with dense_passage() as (partials, reduced):
        print(f"{partials:.0f} partials on average")
        for strategy in (*STRATEGIES, "stealing"):
            rows = []
            for share in STEALING_SHARES if strategy == "stealing" else SHARES:
                full, audio, cost = reduced(share * partials, strategy)
                rows.append((cost, *distances(audio, full)))
                figures = "cost {:.2f}, log-mel {:.2f} dB, Zimtohrli {:.4f}".format(*rows[-1])
                print(f"{strategy:10}{share:6.0%} of partials: {figures}")
            for axis, column in zip(axes, np.transpose(rows)[1:], strict=True):
                axis.plot(np.transpose(rows)[0], column, "o-", label=strategy)
    for axis, name in zip(axes, ("Log-mel distance, dB", "Zimtohrli distance"), strict=True):
        axis.set(xlabel="Processor time, re the full render", ylabel=name, xlim=0, ylim=0)
        axis.grid(alpha=0.3)
    axes[0].legend()
    figure.savefig(arguments.plot, dpi=100)


if __name__ == "__main__":
    main()
