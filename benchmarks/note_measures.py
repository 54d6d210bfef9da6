"""What can be wrong with a rendered note, measured on its sound alone.

Audio is mono, and a note's audio runs from its onset to the end of its written length.
"""

import numpy as np
from scipy import fft, signal
from take_faults import RATE

#: A note fails over these. All are in dB, but for the thump, which is a percentage of its energy.
LIMITS = {"rise": 3, "stop": 20, "pulse": 4, "thump": 50, "treble": 12, "faint": 30}

HOP = 220  # samples between levels: 5 ms, a small part of the quickest pulse
HOP_S = HOP / RATE
TINY = 1e-20  # keeps the logarithm of silence finite
HEARD_DB = 60  # under its peak, a note is taken to be over, as in a reverberation time

STRUCK_WINDOW_S = 0.15  # a Hann window, which evens out the roughness between close partials
ATTACK_S = 0.1  # within which a struck note may still grow
LOUD_DB = 20  # under its peak; recorded pianos' beats lie lower than this
BEAT_DB = 13  # the deepest beat in two dozen recorded piano notes
STOP_S = 0.5  # in which a damper does its work, even in a room
MISSED_DB = 40  # under its peak, a note is too faint for its stopping to be noticed
SILENT_DB = 80  # under its peak; a fall beyond this is no worse
FREE_S = 0.15  # of ringing, at least, from which a note's own rate of decay is taken

HELD_WINDOW_S = 0.04  # a Hann window, which passes pulses of up to about 15 a second
PERIODS = 4  # in a Hann window, at least, for the level not to follow the waveform
EDGE_S = 0.35  # at each end of a held note, which its attack and release may take
DIP_S = 1.2  # a dip is measured within this span, so that a slow swell adds little to it
VIBRATO_HZ = (4, 8.5)  # the rates of players and singers
VIBRATO_CENTS = 4  # to each side, at least; a steady note's pitch wavers by less
DB_A_CENT = 0.4  # the most level that a vibrato may explain: a flute's, whose pitch moves least
FOLLOWING_SHARE = 0.5  # of the swings' variance; if less follows the pitch, they are not vibrato
SWELL_HZ = 2  # slower changes of level are left out when a vibrato is fitted

IN_TUNE = 0.04  # of a harmonic's frequency: covers vibrato, and a piano's stretched partials
WIDEST = 0.25  # of the fundamental to each side of a harmonic, which leaves half the spectrum out
BLUR_BINS = 3  # to each side of a partial, over which a short, decaying note spreads it
TAPER_S = 0.02  # at each end of a note, so that the cut adds no treble
TREBLE_HZ = (5500, 11000)  # over which lie brilliance, and the band where hiss shows
TREBLE_DB_OCTAVE = 36  # the slope under those; at a sheer edge, one partial crossing it is a step
NO_TREBLE_DB = -50  # of a note's energy: one duller than this is heard as no duller
NEAR = 3  # semitones within which notes are neighbours


def hertz(pitch):
    return 440 * 2 ** ((pitch - 69) / 12)


def decibels(power):
    return 10 * np.log10(power + TINY)


def levels(audio, window_s):
    """Return the level in dB at each hop where the window lies wholly in the note."""
    power = np.square(audio[: len(audio) // HOP * HOP], dtype=float).reshape(-1, HOP).mean(axis=1)
    window = np.hanning(min(round(window_s / HOP_S), len(power)))
    return decibels(np.convolve(power, window / window.sum(), "valid"))


def rise(audio):
    """Return the most that a struck note grows after its attack: without beats, and with them.

    Real strings beat, and late in a note the level dips and returns. So a rise that stays more
    than `LOUD_DB` under the peak counts only for what it has over `BEAT_DB`.
    """
    level = levels(audio, STRUCK_WINDOW_S)
    peak = level.max()
    level = np.maximum(level, peak - HEARD_DB)[round(ATTACK_S / HOP_S) :]
    grown = level - np.minimum.accumulate(level)
    beyond_beats = grown - BEAT_DB * (level < peak - LOUD_DB)
    return float(beyond_beats.max(initial=0)), float(grown.max(initial=0))


def stop(audio):
    """Return how much further a struck note ever falls in `STOP_S` than its decay so far would.

    A note that dies quickly from the start, like a high marimba bar, has not stopped. Each level
    is the highest still to come, so neither has one that dips as its strings beat.
    """
    level = np.maximum.accumulate(levels(audio, STRUCK_WINDOW_S)[::-1])[::-1]
    fallen = np.minimum(level[0] - level, SILENT_DB)
    span = round(STOP_S / HOP_S)
    starts = np.arange(round(FREE_S / HOP_S), len(level) - span)
    starts = starts[fallen[starts] < MISSED_DB]
    expected = fallen[starts] / starts * span
    return float((fallen[starts + span] - fallen[starts] - expected).max(initial=0))


def pulse(audio, pitch):
    """Return the depth of a held note's repeated dips: without vibrato's share, and with it.

    A player's vibrato swings the level at much the same rate as a stutter, but in step with the
    pitch. Where the swings mostly follow a vibrato, the part that does so is taken away.
    """
    edge = round(EDGE_S * RATE)
    audio, window_s = audio[edge:-edge], max(HELD_WINDOW_S, PERIODS / hertz(pitch))
    level = levels(audio, window_s)
    whole = _repeated_dip(level)
    if whole <= LIMITS["pulse"]:
        return whole, whole
    band = signal.butter(2, VIBRATO_HZ, "bandpass", fs=1 / HOP_S, output="sos")
    vibrato = signal.hilbert(signal.sosfiltfilt(band, _cents(audio, pitch, window_s)))
    depth = np.median(np.abs(vibrato))
    if depth < VIBRATO_CENTS:
        return whole, whole
    # The level may lag the pitch, and swings twice a cycle where a harmonic crosses a resonance.
    cycles = np.array([vibrato, vibrato**2 / np.abs(vibrato)])
    shapes = np.concatenate([cycles.real, cycles.imag]).T
    slow = signal.sosfiltfilt(signal.butter(2, SWELL_HZ, fs=1 / HOP_S, output="sos"), level)
    following = shapes @ np.linalg.lstsq(shapes, level - slow, rcond=None)[0]
    if following.var() < FOLLOWING_SHARE * (level - slow).var():
        return whole, whole
    following *= min(1, DB_A_CENT * depth / (np.sqrt(2) * following.std()))
    return min(whole, _repeated_dip(level - following)), whole


def _cents(audio, pitch, window_s):
    """Return the strongest harmonic's distance from the written pitch, at the hops of `levels`."""
    size = round(window_s / HOP_S) * HOP
    frames = np.lib.stride_tricks.sliding_window_view(audio, size)[::HOP]
    power = np.abs(fft.rfft(frames * np.hanning(size).astype(np.float32))) ** 2 + TINY
    ratio = fft.rfftfreq(size, 1 / RATE) / hertz(pitch)
    numbers = np.round(ratio).astype(int)
    strongest = np.bincount(numbers, power.sum(axis=0))[1:].argmax() + 1
    power, ratio = power[:, numbers == strongest], ratio[numbers == strongest] / strongest
    return 1200 * np.log2(power @ ratio / power.sum(axis=1))


def _repeated_dip(level):
    """Return the depth of the third deepest dip. A swell has none, and a change of bow has one."""
    _, dips = signal.find_peaks(-level, prominence=0, wlen=round(DIP_S / HOP_S))
    return float(np.sort([0, 0, 0, *dips["prominences"]])[-3])


def spectrum(audio):
    """Return frequencies and the energy at each. The attack counts as fully as the rest."""
    taper = signal.windows.tukey(len(audio), 2 * TAPER_S * RATE / len(audio))
    size = fft.next_fast_len(len(audio), real=True)
    return fft.rfftfreq(size, 1 / RATE), np.abs(fft.rfft(audio * taper, size)) ** 2


def thump(hz, energy, pitch, harmonic, ringing=()):
    """Return the percentage of a note's energy that is under its pitch or between its harmonics.

    A bar's partials are not harmonic, so all that is over its pitch is its own. `ringing` holds the
    pitches of earlier notes that may still sound, whose harmonics count neither way.
    """
    own = _at_harmonics(hz, pitch) | ((not harmonic) & (hz > hertz(pitch)))
    stray = ~own
    for earlier in ringing:
        stray &= ~_at_harmonics(hz, earlier)
    return float(100 * energy[stray].sum() / (energy[stray | own].sum() + TINY))


def _at_harmonics(hz, pitch):
    f0 = hertz(pitch)
    nearest = np.maximum(np.round(hz / f0), 1) * f0
    width = np.maximum(np.minimum(IN_TUNE * nearest, WIDEST * f0), BLUR_BINS * hz[1])
    return np.abs(hz - nearest) <= width


def treble(hz, energy):
    """Return the share of a note's energy over each of `TREBLE_HZ`, in dB."""
    octaves_under = np.log2(np.maximum(np.array(TREBLE_HZ)[:, None] / hz[1:], 1))
    bands = 10 ** (-TREBLE_DB_OCTAVE * octaves_under / 10) @ energy[1:]
    return np.maximum(decibels(bands / (energy.sum() + TINY)), NO_TREBLE_DB)


def treble_steps(pitches, trebles):
    """Return how far each note's treble is from its neighbours', as positive if it is brighter.

    The neighbours below and those above are taken apart. Together they would hide the step
    between a run of recorded notes and a run of filled-in ones.
    """
    pitches, trebles, steps = np.array(pitches), np.array(trebles), []
    for pitch, own in zip(pitches, trebles, strict=True):
        gaps = [0.0]
        for away in (pitch - pitches, pitches - pitch):
            side = (away > 0) & (away <= NEAR)
            if side.sum() >= NEAR:  # enough for the median to pass over one odd neighbour
                gaps += (own - np.median(trebles[side], axis=0)).tolist()
        steps.append(max(gaps, key=abs))
    return steps
