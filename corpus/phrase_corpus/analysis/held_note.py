"""Sum up a held note from its tracks."""

from __future__ import annotations

import numpy as np

from phrase_corpus.analysis import harmonics
from phrase_corpus.analysis.frames import decibels, smooth
from phrase_corpus.recording import PARTIALS, Note
from phrase_synth.grid import FRAME_S, Floats, midi_pitch

_FAINTEST_DB = -75


def held_note(
    start_s: float,
    marks: tuple[int, int, int, int],
    tracks: harmonics.Tracks,
    hz: Floats,
    noise: Floats,
) -> Note:
    """`marks` are the frames of the onset, sustain, release and offset."""
    sustain = slice(marks[1], marks[2])
    power = np.square(np.abs(tracks[sustain])).sum(1, dtype=float) / 2 + 1e-20
    cents = 1200 * np.log2(hz[sustain])
    note_hz = float(2 ** (np.average(cents, weights=np.sqrt(power)) / 1200))
    note_db = float(decibels(power.mean()))
    onset_s, sustain_s, release_s, offset_s = (start_s + frame * FRAME_S for frame in marks)
    return Note(
        start_s,
        onset_s,
        sustain_s,
        release_s,
        offset_s,
        pitch=midi_pitch(note_hz),
        level_db=note_db,
        colour_db=harmonics.colour(tracks[sustain], note_hz),
        model=harmonics.pack(tracks, hz, noise, note_hz=note_hz, note_db=note_db),
        partials_db=_partials(tracks[sustain]),
        vibrato_cents=float(np.std(smooth(cents, 7) - smooth(cents, 61))),
    )


def _partials(tracks: harmonics.Tracks) -> bytes:
    power = np.square(np.abs(tracks)).mean(0, dtype=float)
    level_db = decibels(np.pad(power / (power.sum() + 1e-30), (0, PARTIALS))[:PARTIALS])
    return np.rint(np.maximum(level_db, _FAINTEST_DB)).astype(np.int8).tobytes()
