"""What a mute, a way of bowing or blowing, or a sung vowel does to a note's spectrum."""

from __future__ import annotations

import numpy as np

from phrase._assemble.records import (
    Cues,
)
from phrase._casting.techniques import is_fretted
from phrase._values.score import CONTACTS, MUTES, VOWELS, Mark
from phrase_corpus.instruments import Instrument
from phrase_synth.grid import Floats, Indices

_SIZE_BITS = 56  # a technique is a note's marks, with its singer's size above them

#: Formants of a man's sung vowels in hertz: round figures, as phonetics commonly gives them.
_FORMANTS_HZ = {
    "a": (680, 1100, 2550, 3000),
    "e": (440, 1750, 2450, 3050),
    "i": (300, 2000, 2650, 3100),
    "o": (450, 800, 2500, 2950),
    "u": (330, 720, 2400, 2950),
    "schwa": (500, 1350, 2450, 3000),
}
_BANDWIDTHS_HZ = np.array([90, 110, 150, 200])
#: Basses to sopranos: the middle pitches that part them, and their formants re the table's.
_SIZE_PITCHES, _SIZES = (55, 61, 67), (0.95, 1.02, 1.12, 1.2)
_TUNED_ABOVE = 1.05  # a singer opens the mouth to keep the first formant above the note
_SECOND_ABOVE = 1.3  # and the second above the first
_CONTRAST = 0.85  # singers even their vowels out
#: A trained voice rings around its third and fourth formants. The profile's singers are amateurs.
#: Men's ring is a narrow, strong band with little above it, where the throat's side cavities take
#: the sound (Sundberg, The Science of the Singing Voice). These are by size, in dB and octaves.
_RING_DB, _RING_OCTAVES = (11.0, 10.0, 6.0, 6.0), (0.25, 0.27, 0.45, 0.45)
_ABOVE_RING_DB = (-14.0, -12.0, -3.0, 0.0)
_ABOVE_RING_OCTAVES = (0.25, 0.65)  # from the ring to where that starts, and is complete
_CHOIR_RING = 0.5  # choristers hold it back, to blend
_CHOIR_BANDWIDTH = 1.7  # no two singers have the same formants

#: Gains in dB at these frequencies, as estimates.
_MUTE_HZ = (200, 500, 1000, 1800, 3000, 4200, 6500, 12000)
_STRING_MUTE_DB = (2, 0, -3, -7, -11, -13, -15, -16)
_STRAIGHT_MUTE_DB = (-18, -15, -9, 3, 1, -5, 7, 7)  # a trumpet's; larger instruments' lie lower
#: A cup passes the middle alone. A harmon mute passes little but a buzz above its first resonance.
_CUP_MUTE_DB = (-12, -5, 2, -2, -13, -17, -20, -24)
_HARMON_MUTE_DB = (-32, -28, -18, 2, 6, 11, 16, 15)
_CUIVRE_DB = (-2, -1, 3, 10, 17, 21, 24, 22)  # the wave steepens into a shock on its way out
_PALM_MUTE_DB = (3, 0, -4, -8, -12, -15, -18, -20)
_MUTE_SCALES = {"horn": 0.9, "trombone": 0.5, "tuba": 0.25, "cello": 0.6, "double-bass": 0.4}
_MUTE_SCALES |= {"cellos": 0.6, "basses": 0.4}
_HARMONIC_DB_AN_OCTAVE = -7.0  # a touched string gives a flute's tone
_HARMONIC_FALLS_TO = 6  # the harmonic beyond which it falls no further
#: Gains in dB at these harmonics, as estimates. At the bridge the string barely holds its
#: fundamental. Over the fingerboard, a light bow rounds the corner of its wave.
_BOWED_HARMONICS = (1, 2, 3, 5, 9, 20)
_PONTICELLO_DB, _TASTO_DB = (-13, -6, 0, 5, 7, 5), (0, -3, -7, -11, -14, -17)
_PONTICELLO_UNEVEN_DB = 3.5  # from one upper harmonic to the next
_PONTICELLO_ROUGH = 0.03  # the power by which its harmonics tremble
_LOUDER_DB = {
    Mark.MUTED: -5.0,
    Mark.CUP: -1.0,  # beyond a straight mute's
    Mark.HARMON: -3.0,
    Mark.HARMONIC: -3.0,
    Mark.PONTICELLO: -3.0,
    Mark.TASTO: -2.5,
    Mark.CUIVRE: 1.5,
}
_NOISIER_DB = {Mark.PONTICELLO: 8.0, Mark.TASTO: -3.0, Mark.CUIVRE: 3.0}
_HEEDED = {"bowed": Mark.MUTED | Mark.HARMONIC | CONTACTS, "brass": MUTES | Mark.CUIVRE}


def techniques_of(notes: Cues, instrument: Instrument, *, vowels: bool) -> Indices:
    """Return a number for each note, which is the same for those that are coloured alike."""
    techniques: Indices = (notes["marks"] & _heeded(instrument, vowels)).astype(np.int64)
    if vowels:
        for part in np.unique(notes["part"]):
            own = notes["part"] == part
            size = np.searchsorted(_SIZE_PITCHES, np.median(notes["pitch"][own]))
            techniques[own] |= int(size) << _SIZE_BITS
    return techniques


def _heeded(instrument: Instrument, vowels: bool) -> int:
    if instrument.family == "voice":
        return sum(VOWELS.values()) * vowels  # a user's singer has sung a vowel already
    return int(Mark.PALM_MUTE if is_fretted(instrument.name) else _HEEDED.get(instrument.family, 0))


def louder_db(techniques: Indices) -> Floats:
    each_db = [db * (techniques & int(mark) != 0) for mark, db in _LOUDER_DB.items()]
    return np.asarray(np.sum(each_db, 0))


def technique_db(technique: int, instrument: Instrument, pitch_hz: float, hz: Floats) -> Floats:
    """Return the gain of each harmonic."""
    gain_db, numbers = _filter_db(technique, instrument, hz), np.maximum(hz / pitch_hz, 1)
    if technique & Mark.CUIVRE:
        gain_db += _along(_CUIVRE_DB, instrument, hz)
    if technique & Mark.HARMONIC:
        gain_db += _HARMONIC_DB_AN_OCTAVE * np.log2(np.minimum(numbers, _HARMONIC_FALLS_TO))
    if technique & CONTACTS:
        shape = _PONTICELLO_DB if technique & Mark.PONTICELLO else _TASTO_DB
        gain_db += np.interp(np.log(numbers), np.log(_BOWED_HARMONICS), shape)
    if technique & Mark.PONTICELLO:  # each pitch favours other harmonics
        uneven = np.random.default_rng(round(pitch_hz)).uniform(-1, 1, len(hz))
        gain_db += _PONTICELLO_UNEVEN_DB * uneven * (numbers > 2)
    return gain_db


def technique_noise_db(technique: int, instrument: Instrument, hz: Floats) -> Floats:
    noisier_db = sum(db for mark, db in _NOISIER_DB.items() if technique & mark)
    return _filter_db(technique, instrument, hz) + noisier_db


def technique_rough(technique: int) -> float:
    return _PONTICELLO_ROUGH * bool(technique & Mark.PONTICELLO)


def _filter_db(technique: int, instrument: Instrument, hz: Floats) -> Floats:
    """What stands between the sound and the listener, and so colours its noise too."""
    if technique & Mark.PALM_MUTE:
        return _along(_PALM_MUTE_DB, instrument, hz)
    if not technique & Mark.MUTED:
        return np.zeros(len(hz))
    if instrument.family == "bowed":
        return _along(_STRING_MUTE_DB, instrument, hz)
    kinds = {int(Mark.CUP): _CUP_MUTE_DB, int(Mark.HARMON): _HARMON_MUTE_DB}
    return _along(kinds.get(technique & sum(kinds), _STRAIGHT_MUTE_DB), instrument, hz)


def _along(shape_db: tuple[int, ...], instrument: Instrument, hz: Floats) -> Floats:
    knots_hz = np.multiply(_MUTE_HZ, _MUTE_SCALES.get(instrument.name, 1))
    return np.asarray(np.interp(np.log(hz), np.log(knots_hz), shape_db))


def vowel_db(technique: int, instrument: Instrument, pitch_hz: float, hz: Floats) -> Floats:
    """Return one vowel's response, re the mean of all, which the profile already holds."""
    vowel = next((name for name, mark in VOWELS.items() if technique & mark), "a")
    size = technique >> _SIZE_BITS
    formants_hz = np.array(list(_FORMANTS_HZ.values())) * _SIZES[size]
    formants_hz[:, 0] = np.maximum(formants_hz[:, 0], _TUNED_ABOVE * pitch_hz)
    formants_hz[:, 1] = np.maximum(formants_hz[:, 1], _SECOND_ABOVE * formants_hz[:, 0])
    widths = _BANDWIDTHS_HZ * (_CHOIR_BANDWIDTH if instrument.section else 1) / formants_hz
    ratio = hz[:, None, None] / formants_hz
    response_db = -10 * np.log10((1 - ratio**2) ** 2 + (ratio * widths) ** 2).sum(2)
    own_db = response_db[:, list(_FORMANTS_HZ).index(vowel)] - response_db.mean(1)
    octaves = np.log2(hz / formants_hz[:, 2:].mean())
    ring_db = _RING_DB[size] * np.exp(-((octaves / _RING_OCTAVES[size]) ** 2))
    ring_db *= _CHOIR_RING if instrument.section else 1
    ring_db += np.interp(octaves, _ABOVE_RING_OCTAVES, (0, _ABOVE_RING_DB[size]))
    return np.asarray(_CONTRAST * own_db + ring_db)
