"""What happens to a take at home: knocks, rumble, breaths, hiss, a room and lossy coding.

Takes are mono, at `RATE`. Levels are drawn from a range, in dB from the take's playing level.
"""

import av
import numpy as np
import soundfile
import soxr
from scipy import signal

RATE = 44100  # Hz, as phones record and as phrase renders
FAULTS = ("knocks", "breaths", "room", "rumble", "hiss", "aac")  # in the order they befall a take
MARGIN_S = 1.5  # before and after the playing, when the player reaches for the recorder
PEAK = 0.5  # of full scale, which leaves room for a coder's overshoot

KNOCKS = 3  # one before the playing, one during it and one after
KNOCK_DB = (-6, 6)  # a hand on the instrument is about as loud as a note
KNOCK_HZ = (90, 220)  # the lowest resonance of a guitar's body or a table
KNOCK_DECAY_S = (0.04, 0.15)  # to fall by 1/e: from a tap to a boom
KNOCK_S = 0.7  # by when the longest has died away
STIRRED_DB = (-24, -12)  # from the knock, a string that it sets ringing
STIRRED_HZ = (200, 700)  # that string's pitch, in the middle of most instruments
STIRRED_DECAY_S = 0.25  # to fall by 1/e, since a hand is on the strings
BREATHS = 3  # placed as the knocks are
BREATH_DB = (-26, -14)  # a player close to the microphone
BREATH_HZ = (500, 4000)  # the band of a breath through the mouth
BREATH_S = (0.3, 0.6)  # a quick breath between phrases
ROOM_DB = (-10, 0)  # the reverberation: from a near microphone to one across the room
DIRECT_S = 0.003  # of an impulse response, after its peak, comes before any reflection
RUMBLE_DB = (-22, -8)  # traffic or ventilation, which is hardly heard but is large
RUMBLE_HZ = (20, 90)  # the band of such noise
HISS_DB = (-50, -32)  # from a fair recorder to a phone far from a soft instrument
AAC_RATES = (48000, 64000, 96000)  # bits a second, as in phones' voice recorders
LEVEL_WINDOW_S = 0.1  # shorter than a note, so that rests can be told from playing
PLAYING_PERCENTILE = 80  # of the windows' levels, which is in the notes and not between them


def read(path):
    """Return a file's first channel at `RATE`."""
    audio, rate = soundfile.read(path, always_2d=True)
    return audio[:, 0] if rate == RATE else soxr.resample(audio[:, 0], rate, RATE)


def gain(db):
    return 10 ** (db / 20)


def playing_level(audio):
    size = min(round(LEVEL_WINDOW_S * RATE), len(audio))
    windows = audio[: len(audio) // size * size].reshape(-1, size)
    return np.percentile(windows.std(axis=1), PLAYING_PERCENTILE)


def mix_in(audio, sound, at_s):
    place = audio[round(at_s * RATE) :][: len(sound)]
    place += sound[: len(place)]


def spoil(playing, faults, rooms, rng):
    """Return the playing between two margins, with every fault but the coding."""
    level = playing_level(playing)
    audio = np.pad(playing, round(MARGIN_S * RATE))
    for fault, make, count in (("knocks", _knock, KNOCKS), ("breaths", _breath, BREATHS)):
        if fault in faults:
            for at_s in _moments(len(playing) / RATE, count, rng):
                mix_in(audio, level * make(rng), at_s)
    if "room" in faults:
        audio += _reverberation(audio, rooms[rng.integers(len(rooms))], rng)
    if "rumble" in faults:
        audio += level * gain(rng.uniform(*RUMBLE_DB)) * _noise(len(audio), RUMBLE_HZ, rng)
    if "hiss" in faults:
        audio += level * gain(rng.uniform(*HISS_DB)) * rng.standard_normal(len(audio))
    return audio


def write(path, audio, rng):
    """Write a take as AAC if its name ends in .m4a, or else in 16 bits."""
    audio = audio * PEAK / np.abs(audio).max()
    if path.suffix != ".m4a":
        soundfile.write(path, audio, RATE, subtype="PCM_16")
        return
    frame = av.AudioFrame.from_ndarray(audio[None].astype(np.float32), format="fltp", layout="mono")
    frame.sample_rate, frame.pts = RATE, 0
    with av.open(str(path), "w") as file:
        stream = file.add_stream("aac", rate=RATE, layout="mono")
        stream.bit_rate = int(rng.choice(AAC_RATES))
        file.mux([*stream.encode(frame), *stream.encode(None)])


def _moments(playing_s, count, rng):
    """Return a time in the first margin, one in the last, and the rest during the playing."""
    before, after = rng.uniform(0, MARGIN_S - KNOCK_S, 2)
    during = MARGIN_S + rng.uniform(0, playing_s, count - 2)
    return [before, MARGIN_S + playing_s + after, *during]


def _noise(samples, band_hz, rng):
    band = signal.butter(2, band_hz, "bandpass", fs=RATE, output="sos")
    noise = signal.sosfilt(band, rng.standard_normal(samples))
    return noise / noise.std()


def _knock(rng):
    time = np.arange(round(KNOCK_S * RATE)) / RATE
    body_hz = rng.uniform(*KNOCK_HZ)
    body = _noise(len(time), (body_hz / 2, body_hz), rng) + np.sin(2 * np.pi * body_hz * time)
    body *= np.exp(-time / rng.uniform(*KNOCK_DECAY_S))
    string = np.sin(2 * np.pi * rng.uniform(*STIRRED_HZ) * time) * np.exp(-time / STIRRED_DECAY_S)
    string *= gain(rng.uniform(*STIRRED_DB)) * (1 - time / KNOCK_S)
    return gain(rng.uniform(*KNOCK_DB)) * (body + string)


def _breath(rng):
    samples = round(rng.uniform(*BREATH_S) * RATE)
    return gain(rng.uniform(*BREATH_DB)) * _noise(samples, BREATH_HZ, rng) * np.hanning(samples)


def _reverberation(audio, room, rng):
    response = read(room)
    response = response[np.abs(response).argmax() :]
    response[: round(DIRECT_S * RATE)] = 0
    wet = signal.fftconvolve(audio, response)[: len(audio)]
    return wet * gain(rng.uniform(*ROOM_DB)) * audio.std() / wet.std()
