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
STOP_S = 0.5  # in which a damper does its work, even in a room
FREE_S = 0.15  # of ringing, at least, from which a note's own rate of decay is taken

HELD_WINDOW_S = 0.04  # a Hann window, which passes pulses of up to about 15 a second
PERIODS = 4  # in a Hann window, at least, for the level not to follow the waveform
EDGE_S = 0.35  # at each end of a held note, which its attack and release may take
DIP_S = 1.2  # a dip is measured within this span, so that a slow swell adds little to it
HARMONICS = 8  # the lowest, which carry a note's loudness
STRONG_DB = 25  # under the strongest, a harmonic is too weak to count towards that

IN_TUNE = 0.04  # of a harmonic's frequency: covers vibrato, and a piano's stretched partials
WIDEST = 0.25  # of the fundamental to each side of a harmonic, which leaves half the spectrum out
BLUR_BINS = 3  # to each side of a partial, over which a short, decaying note spreads it
TAPER_S = 0.02  # at each end of a note, so that the cut adds no treble
TREBLE_HZ = ((5500, 11000), (11000, 16000))  # brilliance, and where hiss shows
NO_TREBLE_DB = -55  # of a note's energy: one duller than this is heard as no duller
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
    """Return the most that a struck note grows after its attack, while it can be heard."""
    level = levels(audio, STRUCK_WINDOW_S)
    level = np.maximum(level, level.max() - HEARD_DB)[round(ATTACK_S / HOP_S) :]
    return float((level - np.minimum.accumulate(level)).max(initial=0))


def stop(audio):
    """Return how much further a struck note ever falls in `STOP_S` than its decay so far would.

    A note that dies quickly from the start, like a high marimba bar, has not stopped. Each level
    is the highest still to come, so neither has one that dips as its strings beat.
    """
    level = np.maximum.accumulate(levels(audio, STRUCK_WINDOW_S)[::-1])[::-1]
    fallen = np.minimum(level[0] - level, HEARD_DB)
    span = round(STOP_S / HOP_S)
    starts = np.arange(round(FREE_S / HOP_S), len(level) - span)
    expected = fallen[starts] / starts * span
    return float((fallen[starts + span] - fallen[starts] - expected).max(initial=0))


def pulse(audio, pitch):
    """Return the depth of a held note's repeated dips: without vibrato's share, and with it.

    Vibrato sweeps harmonics over the instrument's resonances, so that some grow while others fade.
    A stutter comes at much the same rate, but takes them all down together. So a dip counts only
    as far as it is both in the whole level and in the median of the strong harmonics.
    """
    edge, f0 = round(EDGE_S * RATE), hertz(pitch)
    audio, window_s = audio[edge:-edge], max(HELD_WINDOW_S, PERIODS / f0)
    whole = _repeated_dip(levels(audio, window_s))
    if whole <= LIMITS["pulse"] / 2:  # far from failing, so the spectra are not worth their time
        return whole, whole
    size = fft.next_fast_len(round(window_s * RATE), real=True)
    frames = np.lib.stride_tricks.sliding_window_view(audio, size)[::HOP]
    power = np.abs(fft.rfft(frames * np.hanning(size).astype(np.float32))) ** 2
    number = np.round(fft.rfftfreq(size, 1 / RATE) / f0)
    bands = decibels(np.array([power[:, number == n + 1].sum(axis=1) for n in range(HARMONICS)]))
    usual = np.median(bands, axis=1)
    shared = np.median((bands - usual[:, None])[usual > usual.max() - STRONG_DB], axis=0)
    return min(whole, _repeated_dip(shared)), whole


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
    """Return the share of a note's energy in each band of treble, in dB."""
    bands = np.array([energy[(hz >= low) & (hz < high)].sum() for low, high in TREBLE_HZ])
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
