"""Merge into each note the stretches that are only its squeak, scoop, sag or overtone."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from phrase_corpus.labels.features import Features, frames_in
from phrase_corpus.labels.repeats import REPEAT_ALONE
from phrase_corpus.labels.stretch import (
    BRIEF_DB,
    BRIEF_S,
    GAP_S,
    SAME_PITCH,
    SHORTEST_S,
    TAIL_DB,
    Stretch,
    around,
)
from phrase_synth.grid import Floats

_SLIP_S = 0.2  # the longest scoop or sag at either end of a phrase
_SLIP_SHARE = 0.16  # and at most this share of its note's length, which an upbeat seldom is
_SLIP_STEP = 1.5  # semitones that it strays
_WIDEST_LEAP = 25  # semitones; a brief sound further off is a bar's upper mode, or a thump
_WIDEST_SCOOP = 4.5  # semitones
_GLIDE_STEP = 0.3  # of the interval: the most that a glide covers in a frame; keys change at once
_GROWTH_DB = 6.0  # a stretch that grows by more is a new note, and no echo
_LOST_S = 1.0  # the longest gap across which a fading note may continue
_OVERTONES = (12.0, 19.02, 24.0, 27.86, 31.02, 36.0)  # semitones from a fundamental
_NEW_SOUND = 0.3  # novelty that a leap to an overtone must bring, or it is a change of colour
_ECHOED, _ECHO_S = 4, 2.5  # an echo repeats one of this many last notes, within this time
_ECHO_NOVELTY = 0.145  # played notes bring 0.15 or more, even in a room that rings for 3 s
#: A sag is this much softer than its note, and under this share of its length.
_SAG_DB, _SAG_SHARE = 8.0, 0.3


def without_echoes(features: Features, notes: list[Stretch]) -> list[Stretch]:
    """Merge into a note the stretches in which an earlier note's echo is louder than it."""
    kept: list[Stretch] = []
    for note in notes:
        recent = [old for old in kept[-_ECHOED:] if note.start - old.stop < frames_in(_ECHO_S)]
        heard = any(abs(old.pitch - note.pitch) < SAME_PITCH for old in recent)
        if heard and around(features.novelty, kept[-1].stop, note.start) < _ECHO_NOVELTY:
            kept[-1] = replace(kept[-1], stop=note.stop)
        else:
            kept.append(note)
    return kept


def whole_notes(features: Features, notes: list[Stretch], evidence: Floats) -> list[Stretch]:
    """`evidence` is that of a fresh start, for each frame."""
    notes = _without_lead_ins(features, _merged(features, notes, evidence))
    return _without_slips(_without_scoops(features, notes))


def _merged(features: Features, notes: list[Stretch], evidence: Floats) -> list[Stretch]:
    """Give each note the stretches after it that bring nothing new."""
    merged = notes[:1]
    for note in notes[1:]:
        last = merged[-1]
        if _continues(features, last, note, evidence):
            main = max(last, note, key=lambda own: own.energy(features))
            merged[-1] = Stretch(last.start, note.stop, main.pitch)
        else:
            merged.append(note)
    return merged


def _continues(features: Features, last: Stretch, note: Stretch, evidence: Floats) -> bool:
    step, gap = abs(note.pitch - last.pitch), note.start - last.stop
    peak_db = note.of(features.level_db).max()
    growth_db = peak_db - features.level_db[last.stop - 1 : note.start + 1].min()
    fading = growth_db < _GROWTH_DB and gap < frames_in(_LOST_S)
    if step < SAME_PITCH:
        return fading or gap < frames_in(GAP_S)
    if _is_sag(features, last, note):
        return True
    if around(features.novelty, note.start, note.start) >= _NEW_SOUND:
        return False
    if fading and peak_db < last.of(features.level_db).max() - TAIL_DB:
        return True
    return (
        _is_overtone(step)
        and gap < frames_in(GAP_S)
        and around(features.novelty, last.stop, note.start) < _NEW_SOUND
        and around(evidence, last.stop, note.start) < REPEAT_ALONE
    )


def _is_sag(features: Features, last: Stretch, note: Stretch) -> bool:
    brief = note.frames < min(frames_in(BRIEF_S), _SAG_SHARE * last.frames)
    under_db = np.quantile(last.of(features.level_db), 0.75) - np.median(note.of(features.level_db))
    near = abs(note.pitch - last.pitch) < _SLIP_STEP and note.start - last.stop < frames_in(GAP_S)
    return bool(brief and near and under_db > _SAG_DB)


def _is_overtone(step: float) -> bool:
    return min(abs(abs(step) - overtone) for overtone in _OVERTONES) < SAME_PITCH


def _without_lead_ins(features: Features, notes: list[Stretch]) -> list[Stretch]:
    """Give each note the squeak, scoop or scrape that it starts with."""
    kept = notes[-1:]
    for note in reversed(notes[:-1]):
        after = kept[-1]
        near = after.start - note.stop < frames_in(GAP_S)
        brief = note.frames < min(frames_in(BRIEF_S), after.frames / 2)
        attack_db = after.of(features.level_db)[: frames_in(BRIEF_S)].max()
        weak = note.of(features.level_db).max() < attack_db - BRIEF_DB
        step = abs(note.pitch - after.pitch)
        kindred = step < SAME_PITCH or _is_overtone(step)
        if near and (note.frames < frames_in(SHORTEST_S) or (brief and (weak or kindred))):
            kept[-1] = replace(after, start=note.start if kindred else after.start)
        else:
            kept.append(note)
    return kept[::-1]


def _without_scoops(features: Features, notes: list[Stretch]) -> list[Stretch]:
    """Give a note the glide by which a singer or a jazz player comes up to it."""
    kept: list[Stretch] = []
    for note in notes:
        if kept and _is_scoop(features, kept[-1], note):
            note = replace(note, start=kept.pop().start)
        kept.append(note)
    return kept


def _is_scoop(features: Features, scoop: Stretch, note: Stretch) -> bool:
    rise = note.pitch - scoop.pitch
    if not 0 < rise < _WIDEST_SCOOP or scoop.frames > min(frames_in(BRIEF_S), note.frames):
        return False
    way = features.pitch[(scoop.start + scoop.stop) // 2 : note.start + frames_in(GAP_S)]
    glides = np.abs(np.diff(way)).max() < _GLIDE_STEP * rise
    return bool(glides and np.ptp(scoop.of(features.pitch)[1:]) > SAME_PITCH)


def _without_slips(notes: list[Stretch]) -> list[Stretch]:
    """Give a long note the scoop or clank that opens a phrase, or the sag that ends one."""
    kept: list[Stretch] = []
    gap = frames_in(GAP_S)
    for index, note in enumerate(notes):
        if kept and note.start - kept[-1].stop < gap:
            last = kept[-1]
            opens = len(kept) == 1 or last.start - kept[-2].stop >= gap
            ends = index + 1 == len(notes) or notes[index + 1].start - note.stop >= gap
            if opens and _is_slip(last, note):
                note = replace(note, start=kept.pop().start)
            elif ends and _is_slip(note, last):
                note = replace(kept.pop(), stop=note.stop)
        kept.append(note)
    return kept


def _is_slip(slip: Stretch, note: Stretch) -> bool:
    brief = slip.frames < min(frames_in(_SLIP_S), _SLIP_SHARE * note.frames)
    return brief and not _SLIP_STEP < abs(slip.pitch - note.pitch) < _WIDEST_LEAP
