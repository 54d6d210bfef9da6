"""Split repeated notes apart, or find that a recording holds only one note."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from phrase_corpus.labels.features import Features, frames_in
from phrase_corpus.labels.stretch import (
    BRIEF_DB,
    BRIEF_S,
    GAP_S,
    SAME_PITCH,
    TAIL_DB,
    Stretch,
)
from phrase_synth.grid import Floats

_REPEAT = 0.5  # the `articulation` evidence needed to split a note within a melody
REPEAT_ALONE = 0.95  # the same in a recording of one pitch, where a bow change is likelier
_REPEAT_S = 0.11  # the shortest repeated note
_REPEAT_DIP_DB = 4.0  # a change of colour with less is only a new vowel
_UNREST = 1.0  # times the note's median evidence is added to either threshold
_ATTACK_S = 0.3  # in which a lone note may crack or scoop
_STRAY_DB = 18.0  # a sound this far below a lone note is only a noise beside it
_BROKEN = 0.5  # more evidence where a clear tone breaks for an instant, as at a change of bow


def parted(features: Features, notes: list[Stretch], evidence: Floats) -> list[Stretch]:
    if lone := _lone_note(features, notes, evidence):
        return [lone]
    return [part for note in notes for part in _repeats(features, note, evidence, _REPEAT)]


def _lone_note(features: Features, notes: list[Stretch], evidence: Floats) -> Stretch | None:
    """Return the one note that the recording holds, if it holds no more.

    What would pass for a grace note or a soft repetition in a melody is here a flaw of that note.
    """
    parts = [part for note in notes for part in _repeats(features, note, evidence, REPEAT_ALONE)]
    main = max(parts, key=lambda part: part.energy(features))
    peak_db = features.level_db[max(main.start - frames_in(_ATTACK_S), 0) : main.stop].max()
    start, stop = main.start, main.stop
    for part in parts:
        if part is main:
            continue
        own_db, step = part.of(features.level_db).max(), abs(part.pitch - main.pitch)
        leads_in = part.start < main.start and main.start - part.start < min(
            frames_in(_ATTACK_S), main.frames / 4
        )
        if leads_in:
            start = min(start, part.start)
        elif own_db > peak_db - _STRAY_DB and not _is_release(part, main, own_db - peak_db):
            return None
        elif step < SAME_PITCH and 0 <= part.start - stop < frames_in(GAP_S):
            stop = part.stop
    return Stretch(start, stop, main.pitch)


def _is_release(part: Stretch, main: Stretch, level_db: float) -> bool:
    brief = part.frames < min(frames_in(BRIEF_S), main.frames / 4)
    return brief and level_db < -BRIEF_DB and 0 <= part.start - main.stop < frames_in(GAP_S)


def _repeats(features: Features, note: Stretch, evidence: Floats, least: float) -> list[Stretch]:
    from scipy import signal

    room, level_db = frames_in(_REPEAT_S), note.of(features.level_db)
    # A wide vibrato or a rough tone keeps the evidence high throughout.
    height = least + _UNREST * np.median(note.of(evidence))
    clarity = note.of(features.clarity)
    evidence = note.of(evidence) + _BROKEN * np.maximum(
        1 - clarity / (np.quantile(clarity, 0.1) + 1e-9), 0
    )
    cuts = [
        note.start + cut
        for cut in signal.find_peaks(evidence, height=height, distance=room)[0].tolist()
        if room <= cut <= note.frames - room
        and _dip_db(level_db, cut, room) > _REPEAT_DIP_DB
        and level_db[cut:][: 2 * room].max() > level_db[:cut][-4 * room :].max() - TAIL_DB
    ]
    return [Stretch(*ends, note.pitch) for ends in pairwise([note.start, *cuts, note.stop])]


def _dip_db(level_db: Floats, at: int, reach: int) -> float:
    lowest_db = level_db[at - reach // 2 : at + reach // 2 + 1].min()
    return float(level_db[at - reach : at + reach + 1].max() - lowest_db)
