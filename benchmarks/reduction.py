"""Compare ways of shedding partials with voice stealing, by quality and by cost.

    python benchmarks/reduction.py PLOT.png

Cost is the processor time of the engine, with the reducer's own work and without assembly or room.
"""

import argparse
import tempfile
import time
from pathlib import Path

import librosa
import matplotlib.pyplot as plt
import numpy as np
import soxr
import zimtohrli
from live import DENSE_FROM_S
from made_scores import write_orchestra

import phrase
from phrase._assemble import Assembly
from phrase._match import match
from phrase._output.blocks import BLOCK_FRAMES
from phrase._pipeline import open_library
from phrase_synth.engine import Allowance, dry_blocks
from phrase_synth.grid import HOP, RATE
from phrase_synth.listening import Wishes
from phrase_synth.strategies import STRATEGIES

SECONDS, ROUNDS = 8, 5
SHARES = (0.75, 0.5, 0.25, 0.125)
STEALING_SHARES = (2, 1.5, 1.25, 1, 0.5, 0.25)  # a stolen voice stays gone, and saves more


class Counting(Allowance):
    """Sheds nothing, and notes how many partials sound in each epoch."""

    def __init__(self, wishes):
        super().__init__(np.inf, wishes)
        self.counts = []

    def apply(self, batches, frame):
        super().apply(batches, frame)
        self.counts.append(self.survey.entries["sounding"] @ self.survey.entries["presence"])


class Stealing(Allowance):
    """New notes sound whole, and the oldest are faded out to make room, as in a sampler."""

    def apply(self, batches, frame):
        batches = list(batches)
        self.survey.take([(batch, frame, 1, 0) for batch in batches])
        self.survey.reduce(np.inf, self._weights)
        voices = [
            (batch, batch.voices[entry["index"]], entry["sounding"] * entry["presence"])
            for batch, first, end in self.survey._owners
            for entry in self.survey.entries[first:end]
        ]
        room = self._partials
        for batch, voice, cost in sorted(voices, key=lambda item: -item[1]["first_frame"]):
            room -= cost
            if room < 0 and voice["first_frame"] < frame + self.survey.epoch_frames:
                voice["end_frame"] = min(voice["end_frame"], frame + 4 * voice["started"])
                if hasattr(batch, "controls") and voice["started"]:
                    at = voice["first_control"] + frame - voice["first_frame"]
                    fading = batch.controls[at : at + voice["end_frame"] - frame + 1]
                    for name in ("amplitude", "noise"):
                        fading[name] *= np.linspace(1, 0, len(fading))


def sounded(plan, library, allowance):
    """Return mono audio and its cost. Stealing is not charged for choosing, which is slow here."""
    batches, choosing_s = list(Assembly(plan, library, stems=False).batches()), [0.0]
    if isinstance(allowance, Stealing):
        inner = allowance

        class Uncharged:
            def apply(self, *arguments):
                start = time.thread_time()
                inner.apply(*arguments)
                choosing_s[0] += time.thread_time() - start

        allowance = Uncharged()
    start = time.process_time()
    blocks = list(
        dry_blocks(
            batches,
            buses=1,
            block_frames=BLOCK_FRAMES,
            threads=None,
            allowance=allowance,
        )
    )
    cost_s = time.process_time() - start - choosing_s[0]
    return np.concatenate(blocks, axis=2)[0, :2, : SECONDS * RATE].mean(0), cost_s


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
    with tempfile.TemporaryDirectory() as folder, open_library(()) as library:
        write_orchestra(Path(folder, "dense.mid"), DENSE_FROM_S, SECONDS)
        played = phrase.perform(Path(folder, "dense.mid"))._played
        plan, equal = match(played, library, seed=0), np.ones(len(played.parts))
        sounded(plan, library, counting := Counting(Wishes(equal)))
        partials = np.mean(
            counting.counts[: SECONDS * RATE // (HOP * counting.survey.epoch_frames)]
        )
        full, full_s = min(
            (sounded(plan, library, None) for _ in range(ROUNDS)), key=lambda r: r[1]
        )
        print(f"{partials:.0f} partials on average, {full_s:.2f} s in full")
        for strategy in (*STRATEGIES, "stealing"):
            rows = []
            for share in STEALING_SHARES if strategy == "stealing" else SHARES:
                kind, ranking = (
                    (Stealing, "amplitude") if strategy == "stealing" else (Allowance, strategy)
                )
                runs = (
                    sounded(plan, library, kind(share * partials, Wishes(equal, ranking)))
                    for _ in range(ROUNDS)
                )
                audio, cost_s = min(runs, key=lambda run: run[1])
                rows.append((cost_s / full_s, *distances(audio, full)))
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
