"""Compare renders with musicians who play the same bars, beside a sound font.

    python benchmarks/same_bars.py PAIRS [--font FONT.sf2]

PAIRS holds pairs.csv, whose columns are a recording, its score, and options for `phrase render`.
The font plays phrase's own performance, exported as MIDI, so only the sound differs.
"""

import argparse
import csv
import shlex
import tempfile
from pathlib import Path

import librosa
import numpy as np
from measure import PHRASE, fluidsynth, run
from scipy import ndimage

RATE, HOP = 22050, 441  # frames of 20 ms
COARSE = 5  # frames to a step of the alignment
OCTAVES_HZ = 125 * 2.0 ** np.arange(6)
FIGURES = ("bass", "treble", "colour", "shape", "range", "attack", "waver")
RATIOS = FIGURES[4:]


def power_of(path):
    audio = librosa.effects.trim(librosa.load(path, sr=RATE)[0], top_db=45)[0]
    return np.abs(librosa.stft(audio, n_fft=2048, hop_length=HOP)) ** 2


def matching_frames(real, made):
    """For each step of the recording, the frame of the render that has the same music."""
    chromas = [
        librosa.feature.chroma_stft(S=np.sqrt(power), sr=RATE, tuning=0) for power in (real, made)
    ]
    theirs, ours = (ndimage.uniform_filter1d(c, COARSE)[:, ::COARSE] + 1e-3 for c in chromas)
    cost = 1 - np.corrcoef(theirs.T, ours.T)[: theirs.shape[1], theirs.shape[1] :]
    steps = np.array([[1, 1], [1, 2], [2, 1]])
    path = librosa.sequence.dtw(
        C=np.pad(np.nan_to_num(cost, nan=1), ((0, 0), (0, len(cost))), constant_values=1),
        subseq=True,
        step_sizes_sigma=steps,
        weights_mul=np.array([1, 1.5, 2.5]),
    )[1][::-1]
    frames = COARSE * np.interp(np.arange(len(cost)), *path.T)
    return np.minimum(frames.astype(int), made.shape[1] - 1)


def band_db(power, low_hz, high_hz):
    hz = librosa.fft_frequencies(sr=RATE)
    return 10 * np.log10(power[(hz >= low_hz) & (hz < high_hz)].sum() / power[hz > 50].sum())


def loudness_db(power):
    smooth = ndimage.uniform_filter1d(power[5:].sum(0), 20)
    return np.maximum(10 * np.log10(np.maximum(smooth / smooth.mean(), 1e-9)), -30)


def attack(power):
    """The mean of the strongest tenth of the spectrum's rises."""
    mel = librosa.feature.melspectrogram(S=power, sr=RATE, n_mels=32, fmin=150, fmax=4000)
    level_db = librosa.power_to_db(mel + 3e-3 * ndimage.uniform_filter1d(mel.mean(0), 50))
    rises = librosa.onset.onset_strength(S=level_db, lag=2)
    return rises[rises > np.quantile(rises, 0.9)].mean()


def waver_cents(power):
    """How far strong partials move in 80 ms, which is about half a cycle of vibrato."""
    hz, size = librosa.piptrack(S=np.sqrt(power), sr=RATE, fmin=500, fmax=3000, threshold=0.1)
    bins, frames = np.nonzero(size[:, :-4])
    later = np.array([hz[bins + by, frames + 4] for by in range(-4, 5)])
    cents = np.abs(1200 * np.log2(np.maximum(later, 1) / hz[bins, frames])).min(0)
    return cents[cents < 60].mean()


def compare(real, made):
    frames = matching_frames(real, made)
    curves = loudness_db(real)[::COARSE], loudness_db(made)[frames]
    made = made[:, frames[0] : frames[-1]]
    theirs, ours = (
        np.array([band_db(power, hz / 2**0.5, hz * 2**0.5) for hz in OCTAVES_HZ])
        for power in (real, made)
    )
    spans = [np.ptp(np.quantile(curve, [0.05, 0.95])) for curve in curves]
    has_bass = band_db(real, 60, 250) > -15
    return (
        band_db(made, 60, 250) - band_db(real, 60, 250) if has_bass else np.nan,
        band_db(made, 2000, 7000) - band_db(real, 2000, 7000),
        np.sqrt(np.mean((ours - theirs)[theirs > -30] ** 2)),
        np.corrcoef(*curves)[0, 1],
        spans[1] / spans[0],
        attack(made) / attack(real),
        waver_cents(made) / waver_cents(real),
    )


def show(label, rows):
    """A mean of ratios is the factor by which they miss 1, either way."""
    rows = np.array(rows)
    if len(rows) > 1:
        rows[:, -len(RATIOS) :] = np.abs(np.log(rows[:, -len(RATIOS) :]))
    means = np.ma.masked_invalid(rows).mean(0).filled(np.nan)
    if len(rows) > 1:
        means[-len(RATIOS) :] = np.exp(means[-len(RATIOS) :])
    print(f"{label:48}", *(f"{value:7.2f}" for value in means))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", type=Path)
    parser.add_argument("--font", type=Path)
    arguments = parser.parse_args()
    found = {}
    print(" " * 48, *(f"{name:>7}" for name in FIGURES))
    with (arguments.pairs / "pairs.csv").open() as listing, tempfile.TemporaryDirectory() as folder:
        for pair in csv.DictReader(listing):
            name, real = Path(pair["recording"]).stem, power_of(arguments.pairs / pair["recording"])
            given = [arguments.pairs / pair["score"], *shlex.split(pair["options"]), "-o"]
            ours, midi, peer = (
                Path(folder, f"{name}{end}") for end in (".wav", ".mid", "-font.wav")
            )
            run([*PHRASE, "render", *given, ours])
            sounds = {"phrase": ours}
            if arguments.font:
                run([*PHRASE, "perform", *given, midi])
                fluidsynth(arguments.font, midi, peer)
                sounds["font"] = peer
            for sound, path in sounds.items():
                row = compare(real, power_of(path))
                show(f"{name}, {sound}", [row])
                for group in (name.split("-")[0], "all"):
                    found.setdefault((group, sound), []).append(row)
    for (group, sound), rows in sorted(found.items()):
        if len(rows) > 1:
            show(f"Mean of {len(rows)}: {group}, {sound}", rows)


if __name__ == "__main__":
    main()
