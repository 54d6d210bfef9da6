"""Tunes on struck and plucked instruments, from recorded single notes and from a string model."""

import re

import numpy as np
import soxr
from take_faults import RATE, gain, mix_in, playing_level, read

#: The MIDI numbers between which a tune may lie: where people play, and where there are samples.
RANGES = {
    "guitar": (40, 72),
    "piano": (45, 77),  # the next sample up is 15 dB duller, which would be a step in the take
    "marimba": (48, 84),
    "vibraphone": (56, 86),  # the lowest sample has a tremolo of its own
    "glockenspiel": (79, 103),
}
SCALE = (0, 2, 4, 5, 7, 9, 11, 12, 14)  # semitones: a major scale, as far as the ninth
STEPS = (-2, -1, -1, 1, 1, 2, 3)  # degrees of the scale: mostly steps, and upwards on the whole
TUNE_S = 10  # a short take, and quick to analyse
FEWEST_NOTES = 7  # so that a slow tune too has several pitches
HELD_S = (0.3, 2.5)  # until the damping: from a quick tune's notes to those that the study asks for
QUICK_HELD_S = (0.4, 0.9)  # the usual length in a quick tune, whose notes are stopped while loud
HELD_SPREAD = (0.7, 1.4)  # one note's length, as a factor of the tune's usual length
DAMPING_DB_S = (100, 400)  # from a piano's bass damper to a hand on a string
GAP_S = (0.05, 0.35)  # from a damping to the next note, in detached playing
OVERLAP_S = (0.05, 0.25)  # from the next note to a damping, in legato playing
RINGING_STEP_S = (0.35, 0.9)  # between notes that are left to ring, as in an arpeggio
RING_S = 3.5  # the longest note and its damping
TOUCH_DB = 2.5  # the standard deviation of an amateur's notes
FADE_S = 0.2  # hides the end of a sample that was cut while it rang
ONSET_SHARE = 0.05  # of a sample's peak, which its background noise does not reach
LEAD_S = 0.003  # kept before that, so that the attack is whole

#: Sounding pitches of the samples whose names are not simply an octave low.
MISNAMED = {("vibraphone", "c4"): 74}
PIANO_LAYER = "FF"  # the layer with the longer samples

STRING_TOP_HZ = 9000  # over which a plucked string has next to nothing
STRING_T60_S = (4, 8)  # the fundamental of an open A string, from old nylon to new steel
OPEN_A_HZ = 110
STRING_LOSS_HZ = (900, 2200)  # where a partial dies twice as fast as the lowest would
STIFFNESS = (1e-5, 8e-5)  # the coefficient of inharmonicity, from nylon to steel
PLUCK_PLACE = (0.12, 0.25)  # as a share of the string, from the bridge to the sound hole
FINGER_HZ = (1200, 3500)  # over which the pluck is dulled, from the flesh to the nail
#: A guitar's air and top resonances: frequency in Hz, Q and the height of the peak.
BODY = ((100, 8, 2.0), (200, 8, 2.5), (400, 5, 1.5))
PLUCK_S = 0.002  # the time that the string takes to leave the finger


def play(instrument, manner, quick, notes_folder, rng):
    """Return a tune's audio and its pitches. The manner is "damped", "overlap" or "ring"."""
    sound = _string(rng) if instrument == "guitar" else _sampler(notes_folder / instrument)
    lowest, highest = RANGES[instrument]
    tonic, degree = rng.integers(lowest, highest - SCALE[-1] + 1), 0
    usual_s = np.exp(rng.uniform(*np.log(QUICK_HELD_S if quick else HELD_S)))
    damping_db_s = rng.uniform(*DAMPING_DB_S)
    notes, now = [], 0.0
    while now < TUNE_S or len(notes) < FEWEST_NOTES:
        held_s = float(np.clip(usual_s * rng.uniform(*HELD_SPREAD), *HELD_S))
        step_s = held_s + rng.uniform(*GAP_S)
        if manner == "overlap":
            step_s = max(held_s - rng.uniform(*OVERLAP_S), HELD_S[0] - OVERLAP_S[0])
        elif manner == "ring":
            held_s, step_s = HELD_S[1], rng.uniform(*RINGING_STEP_S)
        notes.append((int(tonic + SCALE[degree]), now, held_s))
        now, degree = now + step_s, (degree + rng.choice(STEPS)) % len(SCALE)
    audio = np.zeros(round((notes[-1][1] + notes[-1][2] + RING_S - HELD_S[1]) * RATE))
    for pitch, onset_s, held_s in notes:
        note = sound(pitch)
        note = note / playing_level(note[: round(HELD_S[0] * RATE)]) * gain(rng.normal(0, TOUCH_DB))
        damped_s = np.maximum(np.arange(len(note)) / RATE - held_s, 0)
        mix_in(audio, note * gain(-damping_db_s * damped_s), onset_s)
    return audio, [pitch for pitch, _, _ in notes]


def _sampler(folder):
    """Return a function from a pitch to the nearest sample, transposed."""
    files = folder.glob(f"{PIANO_LAYER}*.flac" if folder.name == "piano" else "*.flac")
    samples = {_sounding_pitch(path): path for path in sorted(files)}

    def sound(pitch):
        nearest = min(samples, key=lambda recorded: abs(recorded - pitch))
        audio = read(samples[nearest])
        start = np.argmax(np.abs(audio) > ONSET_SHARE * np.abs(audio).max())
        audio = audio[max(start - round(LEAD_S * RATE), 0) :]
        audio = soxr.resample(audio, RATE * 2 ** ((pitch - nearest) / 12), RATE)
        audio = audio[: round(RING_S * RATE)]
        return audio * np.minimum(np.arange(len(audio))[::-1] / (FADE_S * RATE), 1)

    return sound


def _sounding_pitch(path):
    letter, octave = re.search(r"([a-g])(\d)$", path.stem.lower()).groups()
    named = 12 * (int(octave) + 1) + "c d ef g a b".index(letter)
    return MISNAMED.get((path.parent.name, path.stem), named + 12)


def _string(rng):
    """Return a function from a pitch to a pluck of one guitar: a stiff string's decaying modes."""
    t60_s, loss_hz, stiffness, finger_hz = (
        rng.uniform(*limits) for limits in (STRING_T60_S, STRING_LOSS_HZ, STIFFNESS, FINGER_HZ)
    )
    time = np.arange(round(RING_S * RATE), dtype=np.float32) / RATE

    def sound(pitch):
        f0 = 440 * 2 ** ((pitch - 69) / 12)
        number = np.arange(1, STRING_TOP_HZ // f0 + 1)
        hz = f0 * number * np.sqrt(1 + stiffness * number**2)
        sizes = np.sin(np.pi * number * rng.uniform(*PLUCK_PLACE)) / number
        sizes /= 1 + (hz / finger_hz) ** 2
        sizes *= 1 + sum(peak / np.hypot(1, q * (hz / at - at / hz)) for at, q, peak in BODY)
        rates = np.log(1000) / t60_s * np.sqrt(f0 / OPEN_A_HZ) * (1 + (hz / loss_hz) ** 2)
        audio = np.zeros(len(time))
        for size, frequency, rate in zip(sizes, hz.tolist(), rates.tolist(), strict=True):
            audio += size * np.exp(-rate * time) * np.sin(2 * np.pi * frequency * time)
        return audio * np.minimum(time / PLUCK_S, 1)

    return sound
