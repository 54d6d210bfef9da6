"""Drop the stretches that are no notes: consonants, breaths, rumble and faint noises."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from phrase_corpus.labels.features import HOP, LOW_RATE, Features, frames_in, read_low
from phrase_corpus.labels.stretch import SHORTEST_S, Stretch
from phrase_corpus.long_audio import LongAudio
from phrase_synth.grid import hertz, midi_pitch

_FAINT_DB = 36.0  # under the loudest note: hum, or the page turning
_RUMBLE_DB = 15.0  # under the loudest note
_RUMBLE_PITCH = 38.0  # 73 Hz: traffic and ventilation lie below
_RUMBLE_STEP = 7.0  # semitones under the lowest of the louder notes
_SURE = 0.7  # a note is clear if it has this share of the recording's usual clarity
_NEAR = 9.0  # semitones from a sure neighbour, within which an unclear note is believed
_CONSONANT_S = 0.2  # anything doubtful that is longer gets a second opinion
_HEARD_S = 0.5  # the most of it that pYIN is given, being fifty times slower than our search
_PYIN_WINDOW, _PYIN_SEMITONES = 1024, 0.25
_PYIN_HZ = (45.0, 4500.0)  # two periods must fit in its window


def without_noises(features: Features, notes: list[Stretch], tape: LongAudio) -> list[Stretch]:
    """Drop unclear stretches far in pitch from the clear notes around them, unless pYIN objects."""
    if not notes:
        return notes
    clarity = np.array([np.median(note.of(features.clarity)) for note in notes])
    sure = np.flatnonzero(clarity >= _SURE * np.median(clarity.repeat([n.frames for n in notes])))
    pitches, kept = np.array([note.pitch for note in notes])[sure], []
    for note, place in zip(notes, np.searchsorted(sure, np.arange(len(notes))), strict=True):
        near = pitches[max(place - 2, 0) : place + 2]
        if np.abs(near - note.pitch).min() < _NEAR:
            kept.append(note)
        elif note.frames > frames_in(_CONSONANT_S) and not _is_faint(features, note):
            reach = min(near.min(), note.pitch) - 1, max(near.max(), note.pitch) + 1
            if (pitch := _second_opinion(tape, note, *reach)) is not None:
                kept.append(replace(note, pitch=pitch))
    return kept


def _second_opinion(tape: LongAudio, note: Stretch, lowest: float, highest: float) -> float | None:
    """Return the pitch that pYIN hears, which goes by periods and not by partials."""
    import librosa

    spare = max(note.frames - frames_in(_HEARD_S), 0) // 2
    low_hz, high_hz = np.clip([hertz(lowest), hertz(highest)], *_PYIN_HZ)
    hz, voiced, _ = librosa.pyin(
        read_low(tape, (note.start + spare) * HOP, (note.stop - spare) * HOP),
        fmin=low_hz,
        fmax=max(high_hz, 2 * low_hz),
        sr=LOW_RATE,
        frame_length=_PYIN_WINDOW,
        resolution=_PYIN_SEMITONES,
        center=False,
    )
    return midi_pitch(float(np.median(hz[voiced]))) if voiced.mean() > 0.5 else None


def _is_faint(features: Features, note: Stretch) -> bool:
    return bool(note.of(features.level_db).max() < features.level_db.max() - _FAINT_DB)


def without_rumble(features: Features, notes: list[Stretch]) -> list[Stretch]:
    """Drop what is weak, deep, and far below everything that is played aloud."""
    levels_db = np.array([np.median(note.of(features.level_db)) for note in notes])
    weak = levels_db < levels_db.max(initial=-np.inf) - _RUMBLE_DB
    pitches = np.array([note.pitch for note in notes])
    deep = pitches < min(pitches[~weak].min(initial=np.inf) - _RUMBLE_STEP, _RUMBLE_PITCH)
    return [note for note, rumbles in zip(notes, weak & deep, strict=True) if not rumbles]


def audible(features: Features, notes: list[Stretch], *, faint_too: bool = False) -> list[Stretch]:
    peaks_db = np.array([note.of(features.level_db).max() for note in notes])
    least_db = peaks_db.max(initial=-np.inf) - _FAINT_DB
    return [
        note
        for note, peak_db in zip(notes, peaks_db, strict=True)
        if (faint_too or peak_db > least_db) and note.frames >= frames_in(SHORTEST_S)
    ]
