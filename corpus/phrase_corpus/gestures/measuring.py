"""Turn analysed takes into gestures, leaving out what was not well played."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from phrase_corpus.analysis.frames import smooth
from phrase_corpus.gestures.book import DEPTH, GESTURE, MOVING, STEPS, TURNS, Book
from phrase_corpus.gestures.usual import against_usual
from phrase_corpus.joins import JOINS, Join
from phrase_corpus.profiles.edges import join_of, joined
from phrase_corpus.profiles.measures import Measured, measure
from phrase_corpus.profiles.profile import CENTS, LEVEL, TILT
from phrase_corpus.profiles.takes import Take
from phrase_synth.grid import FRAME_S, Floats

#: A take whose notes lie further than this from its own tuning, as a median, is out of tune.
_TAKE_CENTS = 12.5
#: A note is left out if it lies this far from that tuning, strays this far while it is held, has a
#: click that stands out this much, or is so short that it may be a slip.
_NOTE_CENTS, _STRAY_CENTS, _KNOCK_DB, _SHORTEST_S = 30.0, 32.0, 16.0, 0.085
_WIDEST_SEMITONES = 12
_DEEPEST_DIP_DB = 32.0  # a deeper one is a rest

_DIP_FRAMES = 12  # at each end belong to the join, and are left out of the sustain's curves
_SLOW_FRAMES = 61  # two cycles of vibrato
#: A performance gives a note its swell and its tuning, so the player's own are kept within these.
_SLOW_LIMITS = {LEVEL: 2.5, CENTS: 15.0, TILT: 1.5}

_VIBRATO_BAND_HZ, _VIBRATO_RATES_HZ = (4.0, 9.0), (4.6, 7.4)
_LEAST_VIBRATO_CENTS, _LEAST_VIBRATO_S = 4.0, 0.3  # RMS, and the note's length
_DEPTH_FRAMES, _RATE_FRAMES = 21, 45  # over which each is smoothed
_MOST_DEPTH = 1.5


def book_of(takes: Iterable[Take]) -> Book:
    """Keep only notes that are joined to another, since a gesture is chosen by its join."""
    records: list[NDArray[np.void]] = []
    names: list[str] = []
    curves, instruments, examples, rows = [], [], {}, 0
    for take in takes:
        notes = [measure(take.source.folder, "", note, 0) for note in take.notes]
        joins = _sound_joins(notes)
        if not any(joins):
            continue
        usual_db = np.median([note.note.level_db for note in notes])
        for at in np.flatnonzero(np.logical_or(joins, np.roll(joins, -1))):
            note, record = notes[at], np.zeros((), GESTURE)
            own, record["vibrato_cents"], record["has_vibrato"] = _curves(note)
            onset, sustain, release, offset = note.marks
            record["recording"], record["number"] = len(names), at + 1
            record["onset_row"], record["offset_row"] = rows, rows + own.shape[1] - 1
            record["rise_rows"], record["fall_rows"] = sustain - onset, offset - release
            record["dynamic_db"] = note.note.level_db - usual_db
            if joins[at]:
                record["join"], record["dip_db"] = joins[at], note.note.dip_db
                record["step"] = round(note.note.pitch - notes[at - 1].note.pitch)
                examples[len(records)] = join_of(notes[at - 1], note)
            records.append(record)
            curves.append(own)
            rows += own.shape[1]
        instruments.append(instrument := take.source.folder.instrument)
        names.append(f"{instrument} {take.source.path.stem.removeprefix(f'{instrument}-')}")
    gestures, whole = np.array(records), np.hstack(curves).T
    usual = against_usual(gestures, whole, examples, instruments)
    changes = np.diff(np.rint(whole / STEPS).T, prepend=0).astype(np.int16)
    return Book(gestures, np.array(names), np.array(instruments), *usual, changes)


def _sound_joins(notes: list[Measured]) -> list[int]:
    """The Join into each note, or ATTACK where either note, or the whole take, is at fault."""
    joins = [int(Join.ATTACK)] * len(notes)
    pitch = np.array([note.note.pitch for note in notes])
    tuning = np.angle(np.exp(2j * np.pi * pitch).sum()) / (2 * np.pi)
    off_cents = 100 * np.abs((pitch - tuning + 0.5) % 1 - 0.5)
    if not notes or np.median(off_cents) > _TAKE_CENTS:
        return joins
    sound = [
        off < _NOTE_CENTS and _is_sound(note) for off, note in zip(off_cents, notes, strict=True)
    ]
    for at in range(1, len(notes)):
        old, new = notes[at - 1], notes[at]
        near = abs(pitch[at] - pitch[at - 1]) < _WIDEST_SEMITONES + 0.5
        if (
            sound[at - 1]
            and sound[at]
            and joined(old, new)
            and near
            and new.note.dip_db < _DEEPEST_DIP_DB
        ):
            joins[at] = JOINS.index(new.note.join)
    return joins


def _is_sound(note: Measured) -> bool:
    strays = np.abs(smooth(note.curves[CENTS, note.sustain], _SLOW_FRAMES // 2 + 1)).max()
    faulty = note.note.doubted or note.note.knock_db > _KNOCK_DB or strays > _STRAY_CENTS
    return note.clear and note.length_s > _SHORTEST_S and not faulty


def _curves(note: Measured) -> tuple[Floats, float, bool]:
    """Return (curves, frames), the vibrato's depth, and whether it was taken apart."""
    onset, first, last, offset = note.marks
    frames, curves = np.arange(onset, offset + 1), np.zeros((len(STEPS), offset - onset + 1))
    dip = min(_DIP_FRAMES, len(frames) // 3)
    curves[: len(MOVING)] = note.curves[MOVING, :][:, frames.clip(onset + dip, offset - dip)]
    for curve, limit in _SLOW_LIMITS.items():
        slow = smooth(note.curves[curve, first:last], _SLOW_FRAMES)[
            frames.clip(first, last - 1) - first
        ]
        curves[curve] += limit * np.tanh(slow / limit) - slow
    return curves, *_take_vibrato_apart(curves, slice(first - onset, last - onset))


def _take_vibrato_apart(curves: Floats, sustain: slice) -> tuple[float, bool]:
    """Move a note's vibrato out of its curves, into DEPTH and TURNS. Return its RMS cents too."""
    moved = [CENTS, LEVEL, TILT]
    quick = curves[moved] - smooth(curves[moved].T, _SLOW_FRAMES).T
    sustain = slice(max(sustain.start, 0), max(sustain.stop, sustain.start + 3, 3))
    limit = 2 * quick[:, sustain].std(1, keepdims=True)  # so that the edges do not ring the filter
    band = signal.butter(2, _VIBRATO_BAND_HZ, "bandpass", fs=1 / FRAME_S, output="sos")
    swing = signal.sosfiltfilt(
        band, np.pad(quick.clip(-limit, limit), ((0, 0), (_SLOW_FRAMES,) * 2))
    )
    turning = signal.hilbert(swing[0])[_SLOW_FRAMES:-_SLOW_FRAMES]
    swing = swing[:, _SLOW_FRAMES:-_SLOW_FRAMES]
    cents = float(swing[0, sustain].std())
    if cents < _LEAST_VIBRATO_CENTS or curves.shape[1] * FRAME_S < _LEAST_VIBRATO_S:
        return cents, False
    curves[moved] -= swing
    depth = smooth(np.abs(turning), _DEPTH_FRAMES)
    curves[DEPTH] = np.minimum(depth / np.quantile(depth[sustain], 0.6), _MOST_DEPTH)
    advance = np.append(turning[1:] * turning[:-1].conj(), 0)
    angle = np.arctan2(smooth(advance.imag, _RATE_FRAMES), smooth(advance.real, _RATE_FRAMES))
    curves[TURNS] = np.clip(angle / (2 * np.pi), *np.multiply(_VIBRATO_RATES_HZ, FRAME_S))
    return cents, True
