"""Measure how like a player's recording a render of the same notes is.

    python benchmarks/likeness.py CHORALES RENDERS

CHORALES holds PIECE-INSTRUMENT.flac, each beside a .csv of its notes (onset_s, offset_s, pitch).
RENDERS holds dry .wav files of the same names and timing. docs/benchmarks.md explains the figures.
"""

import argparse
from pathlib import Path

import librosa
import numpy as np
from scipy import ndimage, signal
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

RATE, HOP = 24000, 120  # 5 ms a frame
FRAMES_A_SECOND = RATE // HOP
HISS = 10 ** (-45 / 20)  # added to both sides, so that a microphone's own does not give it away
JOIN_FRAMES, SUSTAIN_FRAMES = 32, 90  # to each side of a join; in the middle of a note
SHORTEST_S, LONG_S = 0.2, 0.6  # of the notes at a join, and of one whose sustain is judged
THIRDS_HZ = 100 * 2 ** (np.arange(21) / 3)
FLOOR_DB = -55  # of a band, re its note
HEADING = (
    f"{'':22}{'in tune':>8}{'late ms':>8}{'clicks':>8}{'timbre':>8}{'joins':>8}{'sustains':>9}"
)


class Sound:
    """A recording or a render, levelled, and its tracks frame by frame."""

    def __init__(self, path, notes):
        low_hz, high_hz = librosa.midi_to_hz([notes[:, 2].min() - 3, notes[:, 2].max() + 3])
        audio = librosa.load(path, sr=RATE)[0]
        audio = librosa.util.fix_length(audio, size=int(RATE * (notes[:, 1].max() + 1)))
        audio = signal.sosfiltfilt(
            signal.butter(4, 0.8 * low_hz, "hp", fs=RATE, output="sos"), audio
        )
        self.audio = audio / audio.std() + np.random.default_rng(1).normal(0, HISS, len(audio))
        self.power = np.abs(librosa.stft(self.audio, n_fft=1024, hop_length=HOP)) ** 2
        self.hz = librosa.fft_frequencies(sr=RATE, n_fft=1024)
        self.level_db = 10 * np.log10(self.power.sum(0))
        self.brightness = np.log2(self.hz @ self.power / self.power.sum(0))
        settings = {"sr": RATE, "frame_length": 1024, "hop_length": HOP}
        self.pitch = librosa.hz_to_midi(
            librosa.yin(self.audio, fmin=low_hz, fmax=high_hz, **settings)
        )

    def tuning(self, note):
        return np.median(self.pitch[inner(note)]) - note[2]

    def spectrum_db(self, note):
        power = self.power[:, inner(note)].mean(1)
        bands = np.add.reduceat(power, np.searchsorted(self.hz, THIRDS_HZ))[:-1]
        return np.maximum(10 * np.log10(bands / bands.sum()), FLOOR_DB)

    def clicks(self):
        """Count the moments whose top octave is 15 dB over that of the 100 ms around."""
        treble = signal.sosfilt(signal.butter(8, 6000, "hp", fs=RATE, output="sos"), self.audio)
        power = np.square(librosa.util.frame(treble, frame_length=60, hop_length=60)).mean(0)
        excess_db = 10 * np.log10(power / ndimage.median_filter(power, 41))
        return len(signal.find_peaks(excess_db, height=15, distance=20)[0])

    def repeating(self, frames, pitch):
        """Return how well the wave repeats at that pitch's period, from -1 to 1."""
        period = RATE / librosa.midi_to_hz(pitch)
        at = frames[:, None] * HOP + np.arange(-240, 240) - period / 2
        first = max(int(at.min()), 0)
        near = self.audio[first : int(at.max() + period) + 2]
        now, then = (np.interp(x - first, np.arange(len(near)), near) for x in (at, at + period))
        return (now * then).sum(1) / np.sqrt((now**2).sum(1) * (then**2).sum(1))

    def join(self, old, new):
        """Return the second at which the new pitch takes over, and the curves around it."""
        around = np.arange(-JOIN_FRAMES, JOIN_FRAMES) + round(new[0] * FRAMES_A_SECOND)
        nearer_new = np.abs(self.pitch[around] - new[2]) < np.abs(self.pitch[around] - old[2])
        around += nearer_new.size // 2 - nearer_new.sum()
        curves = [track[around] for track in (self.level_db, self.brightness)]
        curves = [curve - np.linspace(curve[0], curve[-1], len(curve)) for curve in curves]
        curves.append(np.clip((self.pitch[around] - old[2]) / (new[2] - old[2]), -1, 2))
        purity = np.maximum(*(self.repeating(around, n[2] + self.tuning(n)) for n in (old, new)))
        curves.append(np.log(1.01 - purity))
        return around[JOIN_FRAMES] / FRAMES_A_SECOND, np.concatenate([c[::2] for c in curves])

    def wavering(self, note):
        """Return the power with which level, brightness and pitch move, in octaves of rate."""
        first = round(note[:2].mean() * FRAMES_A_SECOND) - SUSTAIN_FRAMES // 2
        tracks = np.array([self.level_db, self.brightness, self.pitch])
        power = signal.periodogram(tracks[:, first : first + SUSTAIN_FRAMES], window="hann")[1]
        return np.log(np.add.reduceat(power[:, :16], [1, 2, 4, 8], axis=1) + 1e-12).ravel()


def inner(note):
    """Return the frames of a note's middle half."""
    first, last = np.interp([0.25, 0.75], [0, 1], note[:2] * FRAMES_A_SECOND).astype(int)
    return slice(first, last + 1)


def told_apart(pairs, pieces):
    """Return the AUC with which trees tell the second of each pair, in pieces new to them."""
    features, rendered = np.concatenate(pairs), np.tile([0, 1], len(pairs))
    trees = ExtraTreesClassifier(200, min_samples_leaf=2, random_state=0)
    split = {"groups": np.repeat(pieces, 2), "cv": LeaveOneGroupOut(), "method": "predict_proba"}
    return roc_auc_score(rendered, cross_val_predict(trees, features, rendered, **split)[:, 1])


def figures(chorales, renders):
    """Compare one instrument's renders with their recordings. Return HEADING's columns."""
    tuned, late_s, timbre_db, joins, sustains, clicks, minutes = [], [], [], [], [], 0, 0
    for piece, path in enumerate(renders):
        notes = np.loadtxt(chorales / f"{path.stem}.csv", delimiter=",", skiprows=1)
        both = real, made = Sound(chorales / f"{path.stem}.flac", notes), Sound(path, notes)
        clicks, minutes = clicks + made.clicks(), minutes + len(made.audio) / RATE / 60
        for old, note in zip([None, *notes], notes, strict=False):
            tuned.append(abs(made.tuning(note)) < 0.35)
            timbre_db.append(
                np.sqrt(np.mean((made.spectrum_db(note) - real.spectrum_db(note)) ** 2))
            )
            if note[1] - note[0] >= LONG_S:
                sustains.append(([each.wavering(note) for each in both], piece))
            joined = old is not None and old[2] != note[2] and note[0] - old[1] <= 0.05
            if joined and min(old[1] - old[0], note[1] - note[0]) >= SHORTEST_S:
                seconds, curves = zip(*(each.join(old, note) for each in both), strict=True)
                late_s.append(seconds[1] - note[0])
                joins.append((curves, piece))
    aucs = [told_apart(*zip(*found, strict=True)) for found in (joins, sustains)]
    return np.mean(tuned), 1000 * np.median(late_s), clicks / minutes, np.mean(timbre_db), *aucs


def report(chorales, folder, title=""):
    """Print a row for each instrument, and one for their mean."""
    files, rows = sorted(folder.glob("*.wav")), {}
    for name in sorted({path.stem.rpartition("-")[2] for path in files}):
        rows[name] = figures(chorales, [path for path in files if path.stem.endswith(name)])
    rows["mean"] = np.mean(list(rows.values()), axis=0)
    print(title, HEADING, sep="\n")
    for name, row in rows.items():
        print("{:22}{:8.3f}{:8.0f}{:8.1f}{:8.1f}{:8.2f}{:9.2f}".format(name, *row), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chorales", type=Path)
    parser.add_argument("renders", type=Path)
    arguments = parser.parse_args()
    report(arguments.chorales, arguments.renders)
