"""Fit how much an instrument's gestures waver, by rendering the notes of real recordings.

The tone adds movement of its own, and a change of brightness shows more in one spectrum than in
another. So the sizes are found by playing and measuring, and not from the analysed curves.
"""

from __future__ import annotations

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np

from phrase._api.render import render
from phrase_corpus.gestures import wavering
from phrase_corpus.profiles.profile import CENTS
from phrase_synth.grid import Floats, hertz

_RATE, _HOP, _WINDOW = 24000, 120, 1024  # frames of 5 ms
_MIDDLE_FRAMES, _LONG_S = 90, 0.6  # that are measured, in notes of at least these seconds
_BAND_BINS = (1, 2, 4, 8, 16)  # of their spectrum: octaves from 2 Hz, as a gesture's bands are
_HISS_DB = -45  # noise added to recordings and renders alike, to mask a microphone's hiss
_ROUNDS, _STEP = 4, 0.7
_LIMITS = np.log([0.06, 3.0])  # on the factor that a size moves by, since the tone moves too
_BEYOND_SEMITONES = 3


def fit_wavering(recordings: Sequence[Path]) -> None:
    """Write `wavering.FILE`. Each PIECE-INSTRUMENT.flac has a .csv and a .mid of its notes."""
    groups: dict[str, list[Path]] = {}
    for path in recordings:
        groups.setdefault(path.stem.rpartition("-")[2], []).append(path)
    wanted = {name: _usual([(path, path) for path in own]) for name, own in groups.items()}
    logs = {name: np.zeros_like(usual) for name, usual in wanted.items()}
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(_ROUNDS):
            _write(logs)
            for name, own in groups.items():
                pairs = [(path, Path(folder, f"{path.stem}.wav")) for path in own]
                for path, made in pairs:
                    render(path.with_suffix(".mid"), made, room="none")
                logs[name] += _STEP * (wanted[name] - _usual(pairs))
                logs[name] = logs[name].clip(*_LIMITS)
                logs[name][CENTS, -1] = 0  # the pitch tracker's own noise hides the quickest band
    _write(logs)


def _write(logs: dict[str, Floats]) -> None:
    sizes = {name: wavering.lent_wavering(name) * np.exp(own) for name, own in sorted(logs.items())}
    lines = (f' "{name}": {json.dumps(own.round(3).tolist())}' for name, own in sizes.items())
    wavering.FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def _usual(pairs: list[tuple[Path, Path]]) -> Floats:
    """The median log power of level, pitch and brightness in each band, over the long notes."""
    found = []
    for recording, sound in pairs:
        notes = np.loadtxt(recording.with_suffix(".csv"), delimiter=",", skiprows=1)
        tracks = _tracks(sound, notes[:, 2])
        for onset_s, offset_s, _ in notes[notes[:, 1] - notes[:, 0] >= _LONG_S]:
            first = round((onset_s + offset_s) / 2 * _RATE / _HOP) - _MIDDLE_FRAMES // 2
            middle = tracks[:, first : first + _MIDDLE_FRAMES]
            middle = (middle - middle.mean(1, keepdims=True)) * np.hanning(middle.shape[1])
            power = np.abs(np.fft.rfft(middle, _MIDDLE_FRAMES)) ** 2
            found.append(np.log(np.add.reduceat(power, _BAND_BINS, axis=1)[:, :-1] + 1e-12))
    return np.asarray(np.median(found, 0))


def _tracks(path: Path, pitches: Floats) -> Floats:
    import librosa
    from scipy import signal

    low_hz, high_hz = (
        hertz(pitches.min() - _BEYOND_SEMITONES),
        hertz(pitches.max() + _BEYOND_SEMITONES),
    )
    above_rumble = signal.butter(4, low_hz, "highpass", fs=_RATE, output="sos")
    audio = signal.sosfiltfilt(above_rumble, librosa.load(path, sr=_RATE)[0])
    audio += audio.std() * np.random.default_rng(0).normal(0, 10 ** (_HISS_DB / 20), len(audio))
    power = np.abs(librosa.stft(audio, n_fft=_WINDOW, hop_length=_HOP)) ** 2
    hz = librosa.yin(
        audio, fmin=low_hz, fmax=high_hz, sr=_RATE, frame_length=_WINDOW, hop_length=_HOP
    )
    return np.asarray(np.log([power.sum(0), hz, np.arange(len(power)) @ power / power.sum(0)]))


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    """Fit to every PIECE-INSTRUMENT.flac in FOLDER, and write the built-in figures."""
    if not (recordings := sorted(folder.glob("*.flac"))):
        raise click.ClickException(f"{folder} holds no .flac file")
    fit_wavering(recordings)


if __name__ == "__main__":
    main()
