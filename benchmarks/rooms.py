"""Set the built-in rooms beside measured ones: decay by octave, and clarity.

    python benchmarks/rooms.py ROOMS

ROOMS holds impulse responses. Clarity (C80) is the sound of the first 80 ms over all that follows.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy import signal

from phrase_corpus.audio import read_channels
from phrase_synth.grid import RATE
from phrase_synth.room import ROOMS, build_response

OCTAVES_HZ = 125 * 2 ** np.arange(6)


def in_octave(response, hz):
    band = signal.butter(3, [hz / 2**0.5, hz * 2**0.5], "band", fs=RATE, output="sos")
    return np.square(signal.sosfilt(band, response)).sum(0)


def decay_s(power):
    """Three times the seconds from 5 to 25 dB down, once the recording's noise is taken away."""
    power = power - np.median(power[-len(power) // 10 :])
    left = np.cumsum(power[::-1])[::-1]
    return 3 * np.ptp([np.argmax(left < left[0] * 10 ** (-db / 10)) for db in (5, 25)]) / RATE


def show(name, response):
    loudness = np.abs(response).max(0)
    response = response[:, np.argmax(loudness > 0.2 * loudness.max()) :]
    middle, early = in_octave(response, 500) + in_octave(response, 1000), int(0.08 * RATE)
    clarity_db = 10 * np.log10(middle[:early].sum() / middle[early:].sum())
    decays = (f"{decay_s(in_octave(response, hz)):6.2f}" for hz in OCTAVES_HZ)
    print(f"{name:26}", *decays, f"{clarity_db:8.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rooms", type=Path)
    print(f"{'Seconds of decay at':26}", *(f"{hz:6}" for hz in OCTAVES_HZ), " C80, dB")
    for path in sorted(parser.parse_args().rooms.glob("*.flac")):
        show(path.stem, read_channels(path, longest_s=20))
    for name, room in ROOMS.items():
        response = build_response(room).astype(float)
        response[:, 0] += 1  # the direct sound
        show(f"phrase: {name}", response)


if __name__ == "__main__":
    main()
