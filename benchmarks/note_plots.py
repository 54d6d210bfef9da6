"""A picture of failing notes: each one's level over its spectrogram."""

import numpy as np
from matplotlib.figure import Figure
from note_measures import HELD_WINDOW_S, HOP_S, decibels, hertz, levels
from scipy import signal
from take_faults import RATE

MOST_NOTES = 6  # which fit across a screen
NOTE_INCHES = (3.2, 6)  # the width and height of one note's column
SHOWN_DB = 80  # under the peak, which takes in hiss
FRAME = 2048  # samples, which part the harmonics of all but the lowest notes
SHOWN_PITCHES = (24, 133)  # MIDI numbers: from rumble at 33 Hz to hiss at 18 kHz
ROW_SEMITONES = 0.5  # about two pixels
HZ_TICKS = {43.3: "100", 83.2: "1k", 123.1: "10k"}  # frequencies in Hz, by their MIDI numbers


def plot(path, verdicts, renders):
    """Draw the worst note for each fault, and then the next worst. `renders` is audio by score."""
    failing = sorted((v for v in verdicts if v.faults), key=lambda v: -v.badness)
    kinds = [(v.score, v.faults) for v in failing]
    order = sorted(range(len(failing)), key=lambda n: kinds[:n].count(kinds[n]))[:MOST_NOTES]
    figure = Figure((NOTE_INCHES[0] * len(order), NOTE_INCHES[1]))
    figure.subplots_adjust(left=0.25 / len(order), right=0.99)
    figure.suptitle(path.parent.name)
    columns = figure.subplots(2, len(order), sharex="col", squeeze=False).T
    for (above, below), verdict in zip(columns, (failing[n] for n in order), strict=True):
        audio = verdict.cut_from(renders[verdict.score])
        level = levels(audio, HELD_WINDOW_S)
        above.plot(np.arange(len(level)) * HOP_S + HELD_WINDOW_S / 2, level)
        above.set_ylim(bottom=max(level.min(), level.max() - SHOWN_DB) - 1)
        faults = ", ".join(f"{name} {verdict.figures[name]:.0f}" for name in verdict.faults)
        title = f"{verdict.score}, pitch {verdict.pitch} at {verdict.onset_s:.1f} s\n{faults}"
        above.set_title(title, fontsize="medium")
        hz, _, power = signal.spectrogram(audio, RATE, "hann", min(FRAME, len(audio) // 2))
        rows = np.searchsorted(hz, hertz(np.arange(*SHOWN_PITCHES, ROW_SEMITONES)))
        power = decibels(np.maximum.reduceat(power, rows)[:-1])
        place = {"extent": (0, len(audio) / RATE, *SHOWN_PITCHES), "origin": "lower"}
        below.imshow(power, "magma", aspect="auto", vmin=power.max() - SHOWN_DB, **place)
        below.axhline(verdict.pitch, color="cyan", linestyle=":")
        below.set_yticks(list(HZ_TICKS), list(HZ_TICKS.values()))
        below.set_xlabel("seconds")
    columns[0][0].set_ylabel("dB")
    columns[0][1].set_ylabel("Hz; the written pitch is dotted")
    figure.savefig(path)
