"""Measure a held note's articulation from its level and its neighbours."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby

import numpy as np

from phrase_corpus.analysis.boundaries import frames
from phrase_corpus.analysis.frames import smooth
from phrase_corpus.articulations import Articulation
from phrase_corpus.recording import Note
from phrase_synth.grid import Floats
from phrase_synth.models import HarmonicModel

_STACCATO_S = 0.3  # a staccato stays near its peak for less than this
_NEAR_PEAK_DB = 9.0
_SHAPED_S = 0.4  # a shorter note has only an attack and a release
_SWELL_DB = 7.0  # between its start and its end; a plain note drifts by up to 5
_ACCENT_DB, _ACCENT_S = 5.0, 0.15  # an accent is this much louder, within this time of the onset
_TREMOLO_DB = 1.6  # RMS of the level, at the rate of a bow's strokes or a rolled r
_TREMOLO_FRAMES = (5, 21)  # the difference of these two smoothings passes about 8 to 25 Hz
_TREMOLO_S = 0.6
_TREMOLO_A_CENT_DB = 0.12  # allowance for each cent of vibrato, which also shakes the level
_TRILL_NOTES, _TRILL_NOTE_S, _TRILL_STEP = 5, 0.16, 2.5  # fewest, longest, widest in semitones


def measured(note: Note, *, detached: bool) -> Articulation:
    """`detached` says that a rest follows, and that no slur leads in."""
    assert isinstance(note.model, HarmonicModel)
    first, end = (max(frames(at - note.start_s), 0) for at in (note.onset_s, note.offset_s))
    level_db = note.model.level_db[first : end + 1].astype(float)
    steady_db = smooth(level_db, _TREMOLO_FRAMES[1])
    if detached and np.sum(steady_db > steady_db.max() - _NEAR_PEAK_DB) < frames(_STACCATO_S):
        return Articulation.STACCATO
    if len(level_db) < frames(_SHAPED_S):
        return Articulation.SUSTAINED
    if len(level_db) > frames(_TREMOLO_S):
        quick_db = _part(smooth(level_db, _TREMOLO_FRAMES[0]) - steady_db, 0.2, 0.8)
        # A robust standard deviation, to ignore a bow change.
        size_db = 1.48 * np.median(np.abs(quick_db))
        if size_db > _TREMOLO_DB + _TREMOLO_A_CENT_DB * note.vibrato_cents:
            return Articulation.TREMOLO
    early_db, middle_db, late_db = (
        np.median(_part(steady_db, *shares)) for shares in ((0.1, 0.35), (0.35, 0.6), (0.6, 0.85))
    )
    if abs(late_db - early_db) > _SWELL_DB and abs(late_db - middle_db) > _SWELL_DB / 4:
        return Articulation.SWELLING if late_db > early_db else Articulation.FADING
    accented = steady_db[: frames(_ACCENT_S)].max() > max(middle_db, late_db) + _ACCENT_DB
    return Articulation.ACCENTED if accented else Articulation.SUSTAINED


def _part(track: Floats, start: float, stop: float) -> Floats:
    return track[int(start * len(track)) : int(stop * len(track)) + 1]


def with_trills(notes: list[Note]) -> list[Note]:
    """Mark the runs of quick notes that go to and fro between two neighbouring pitches."""

    def turns(at: int) -> bool:
        before, note, after = notes[at - 1 : at + 2]
        return (
            "attack" not in (note.join, after.join)
            and note.offset_s - note.onset_s < _TRILL_NOTE_S
            and abs(after.pitch - before.pitch) < 0.5 < abs(note.pitch - before.pitch) < _TRILL_STEP
        )

    trilled = list(notes)
    for turning, run in groupby(range(1, len(notes) - 1), turns):
        if turning and len(places := list(run)) >= _TRILL_NOTES - 2:
            for at in places:
                if notes[at].articulation == Articulation.SUSTAINED:
                    trilled[at] = replace(notes[at], articulation=Articulation.TRILL)
    return trilled
