"""The waveforms that a batch reads, and the shelf that colours them."""

from __future__ import annotations

import numpy as np

from phrase._assemble.cues import ragged
from phrase._assemble.records import (
    RecordedNote,
    RecordedNotes,
)
from phrase._match.library import Library
from phrase_synth.backends.sample import SampleVoices
from phrase_synth.bands import BAND_SHARES, CENTRES_HZ
from phrase_synth.grid import RATE, Audio, Floats, Indices, hertz

SHELF_ABOVE_KNEE = 2.5

MARGIN = 4096  # samples on each side, for splices that land a little outside

_SEND_OF_A_SIDE = 0.6  # two channels add up to between 1.4 and 2
_CLEAR = 512  # samples at each edge that stay unfiltered, so both notes of a join agree
_UNDER_THE_NOTE, _HIGHEST_NOTE_HZ = 0.7, 9000  # a held note has no power below this share of it
_POWER_SAMPLES = 700  # at least: 16 ms
_EVENING = (0.25, 4.0)  # the least and the most gain that restores a level
_SHELF_OCTAVES = 2.0  # how many octaves' worth of tilt the shelf stands for


def read_note(library: Library, instrument: str, note: RecordedNote, lasts_s: float) -> Audio:
    """Return `lasts_s` of a note from its start, with MARGIN at each end, as (channels, samples).

    The first channel is the one that was analysed.
    """
    start = round(note["start_s"] * RATE)
    corpus, span = (
        library.corpus(instrument),
        (start - MARGIN, start + int(lasts_s * RATE) + MARGIN),
    )
    sides = (False, True) if note["side"] else (False,)
    return np.array([corpus.tape(note["recording_id"], other_side=s).read(*span) for s in sides])


def end_to_end(pieces: list[Audio]) -> tuple[Audio, Floats]:
    """Join what `read_note` gave. Return the audio, and where in it each note starts.

    If any is in stereo, the other channels of all follow, as the second half.
    """
    sides = range(max(map(len, pieces)))
    audio = np.concatenate([piece[-side] for side in sides for piece in pieces])
    return audio, np.cumsum([MARGIN, *(piece.shape[1] for piece in pieces[:-1])], dtype=float)


def in_stereo(
    made: SampleVoices, pieces: list[Audio], piece_of: Indices, side: Indices
) -> SampleVoices:
    """Make each voice that starts in a stereo piece into two, one for each channel."""
    if not side.any():
        return made
    owner, second = ragged(1 + (side != 0))
    voices, others = made.voices[owner], made.controls.copy()
    others["position"] += len(made.waveforms) // 2
    voices["first_control"] += second * len(others)
    side = side[owner] * (1 - 2 * second)
    powers = [np.square(piece).mean(1) + 1e-20 for piece in pieces]
    even = np.sqrt([power[0] / power.mean() for power in powers])[piece_of[owner]]
    voices["left"] *= even * (side <= 0)
    voices["right"] *= even * (side >= 0)
    voices["send"] *= even * np.where(side, _SEND_OF_A_SIDE, 1)
    return SampleVoices(made.waveforms, voices, np.concatenate([made.controls, others]))


def recolour_sustain(audio: Audio, note: RecordedNote, gain_db: Audio) -> Audio:
    """Apply gains to a note's harmonics, keeping its level. Its edges stay as recorded."""
    samples = audio.shape[1]
    size = 1 << (samples + MARGIN).bit_length()
    harmonic = np.arange(size // 2 + 1, dtype=np.float32) * (RATE / size / hertz(note["pitch"]))
    power = 10 ** (note["partials_db"] / 10)
    excess_db = 10 * np.log10(np.average(10 ** (gain_db[: len(power)] / 10), weights=power))
    gains = np.interp(harmonic, np.arange(1, len(gain_db) + 1), 10 ** ((gain_db - excess_db) / 20))
    filtered = np.fft.irfft(np.fft.rfft(audio, size) * gains.astype(np.float32))[:, :samples]
    # Harmonics rise and fall apart, so a change in their balance would also make the level pulse.
    filtered *= np.sqrt(_power(audio, note["pitch"]) / _power(filtered, note["pitch"])).clip(
        *_EVENING
    )
    marks_s = np.array([note[mark] for mark in ("onset_s", "sustain_s", "release_s", "offset_s")])
    marks = MARGIN + (marks_s - note["start_s"]) * RATE + [_CLEAR, 0, 0, -_CLEAR]
    share = np.interp(np.arange(samples), np.sort(marks), [0, 1, 1, 0]).astype(np.float32)
    return np.asarray(audio + share * (filtered - audio), np.float32)


def _power(audio: Audio | Floats, pitch: float) -> Floats:
    """Return the power around each sample, under a triangle of whole periods."""
    period = RATE / hertz(pitch)
    size = round(period * np.ceil(_POWER_SAMPLES / period))
    power = np.square(audio, dtype=float).sum(0)
    for before in (size // 2, size - size // 2):
        sums = np.cumsum(np.pad(power, (before, size - before), "edge"))
        power = (sums[size:] - sums[:-size]) / size
    return np.asarray(np.maximum(power, 0) + 1e-14)


def treble_share(notes: RecordedNotes, shelf_hz: Floats) -> Floats:
    """Return the share of each note's power that the shelf acts on."""
    pitch_hz = hertz(notes["pitch"])
    heard = notes["struck"][:, None] | (
        _UNDER_THE_NOTE * np.minimum(pitch_hz, _HIGHEST_NOTE_HZ)[:, None] < CENTRES_HZ
    )
    power = 10 ** (notes["colour_db"] / 10) * BAND_SHARES * heard
    above = CENTRES_HZ**2 / (CENTRES_HZ**2 + shelf_hz[:, None] ** 2)
    return np.asarray((power * above).sum(1) / power.sum(1))


def shelf_gains(tilt_db: Floats, share: Floats) -> tuple[Floats, Floats]:
    """Return the treble's gain, and the gain on all that keeps the level."""
    treble = 10 ** (_SHELF_OCTAVES * tilt_db / 20)
    return treble, (1 + share * (treble**2 - 1)) ** -0.5
