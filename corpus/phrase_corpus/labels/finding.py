"""Find the notes of a solo line from its sound alone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from phrase_corpus.analysis.pitch import LOWEST_PITCH
from phrase_corpus.errors import CorpusError
from phrase_corpus.label import Labels
from phrase_corpus.labels.edges import articulation, labelled
from phrase_corpus.labels.features import Features, features_of, frames_in
from phrase_corpus.labels.polyphony import is_polyphonic
from phrase_corpus.labels.salience import STEPS
from phrase_corpus.labels.tracking import track
from phrase_corpus.long_audio import LongAudio
from phrase_synth.grid import Floats

__all__ = ["Polyphonic", "find_notes", "is_polyphonic"]

_SHORTEST_S = 0.07  # a briefer pitch is mostly a finger on its way
_SAME_PITCH = 0.6  # semitones; a smaller step is intonation
_GAP_S = 0.06  # of unpitched sound, which parts two notes
_BRIEF_S = 0.16  # the longest that an attack's squeak or scoop lasts
_BRIEF_DB = 6.0  # under the note it leads to or follows
_SLIP_S = 0.2  # the longest scoop or sag at either end of a phrase
_SLIP_SHARE = 0.16  # of its note's length; a written upbeat is seldom so short
_SLIP_STEP = 1.5  # semitones that it strays
_WIDEST_LEAP = 25  # semitones; a brief sound further off is a bar's upper mode, or a thump
_FAINT_DB = 36.0  # under the loudest note: hum, or the page turning
_RUMBLE_DB = 15.0  # under the loudest note
_RUMBLE_PITCH = 38.0  # 73 Hz: traffic and ventilation lie below
_RUMBLE_STEP = 7.0  # semitones under the lowest of the louder notes
_TAIL_DB = 14.0  # under the note before: what is left of it, unless it grows
_GROWTH_DB = 6.0  # over the level before it, which an echo does not reach
_LOST_S = 1.0  # for which a fading note may sink into noise or between two beats
_OVERTONES = (12.0, 19.02, 24.0, 27.86, 31.02, 36.0)  # semitones from a fundamental
_NEW_SOUND = 0.3  # novelty that a leap to an overtone must bring, or it is a change of colour
_REPEAT = 0.5  # `articulation` that repeats a note within a melody
_REPEAT_ALONE = 0.95  # where the recording has one pitch, and a change of bow is likelier
_REPEAT_S = 0.11  # the shortest repeated note
_UNREST = 1.0  # times a note's usual `articulation`, which both must exceed
_ATTACK_S = 0.3  # in which a lone note may crack or scoop
_STRAY_DB = 18.0  # under a lone note: a noise beside it
_CLEAR = 0.5  # clarity that some note must keep, or the recording is noise


class Polyphonic(CorpusError):
    """The recording mostly holds several notes at once."""


@dataclass(frozen=True)
class _Note:
    start: int
    stop: int
    pitch: float

    @property
    def frames(self) -> int:
        return self.stop - self.start

    def of(self, track: Floats) -> Floats:
        return track[self.start : self.stop]


def find_notes(tape: LongAudio) -> Labels:
    """Return the notes at their measured pitches. The joins are left for the sound to decide."""
    if is_polyphonic(tape):
        raise Polyphonic(
            "polyphonic; record one note at a time, or put its note list or score beside it"
        )
    return notes_in(features_of(tape))


def notes_in(features: Features) -> Labels:
    notes = [
        _Note(start, stop, features.measure(start, stop, LOWEST_PITCH + candidate / STEPS))
        for start, stop, candidate in track(features.salience, features.voiced()).tolist()
    ]
    evidence = articulation(features)
    notes = _without_lead_ins(
        features, _merged(features, _without_rumble(features, notes), evidence)
    )
    notes = _audible(features, _without_slips(notes))
    if not any(np.median(note.of(features.clarity)) > _CLEAR for note in notes):
        raise CorpusError("no pitched notes")
    if lone := _lone_note(features, notes, evidence):
        notes = [lone]
    else:
        parts = (part for note in notes for part in _repeats(features, note, evidence, _REPEAT))
        notes = _audible(features, list(parts))
    return labelled(features, [(note.start, note.stop, note.pitch) for note in notes])


def _without_rumble(features: Features, notes: list[_Note]) -> list[_Note]:
    """Drop what is weak, deep, and far below everything that is played aloud."""
    levels_db = np.array([np.median(note.of(features.level_db)) for note in notes])
    weak = levels_db < levels_db.max(initial=-np.inf) - _RUMBLE_DB
    pitches = np.array([note.pitch for note in notes])
    deep = pitches < min(pitches[~weak].min(initial=np.inf) - _RUMBLE_STEP, _RUMBLE_PITCH)
    return [note for note, rumbles in zip(notes, weak & deep, strict=True) if not rumbles]


def _merged(features: Features, notes: list[_Note], evidence: Floats) -> list[_Note]:
    """Give each note the stretches after it that bring nothing new."""
    merged = notes[:1]
    for note in notes[1:]:
        last = merged[-1]
        if _continues(features, last, note, evidence):
            main = max(last, note, key=lambda own: _energy(features, own))
            merged[-1] = _Note(last.start, note.stop, main.pitch)
        else:
            merged.append(note)
    return merged


def _continues(features: Features, last: _Note, note: _Note, evidence: Floats) -> bool:
    step, gap = abs(note.pitch - last.pitch), note.start - last.stop
    peak_db = note.of(features.level_db).max()
    growth_db = peak_db - features.level_db[last.stop - 1 : note.start + 1].min()
    fading = growth_db < _GROWTH_DB and gap < frames_in(_LOST_S)
    if step < _SAME_PITCH:
        return fading or gap < frames_in(_GAP_S)
    if _around(features.novelty, note.start, note.start) >= _NEW_SOUND:
        return False
    if fading and peak_db < last.of(features.level_db).max() - _TAIL_DB:
        return True
    return (
        _is_overtone(step)
        and gap < frames_in(_GAP_S)
        and _around(features.novelty, last.stop, note.start) < _NEW_SOUND
        and _around(evidence, last.stop, note.start) < _REPEAT_ALONE
    )


def _around(track: Floats, first: int, last: int) -> float:
    side = frames_in(_GAP_S / 2)
    return float(track[max(first - side, 0) : last + side + 1].max())


def _is_overtone(step: float) -> bool:
    return min(abs(abs(step) - overtone) for overtone in _OVERTONES) < _SAME_PITCH


def _energy(features: Features, note: _Note) -> float:
    return float(np.sum(10 ** (note.of(features.level_db) / 20)))


def _without_lead_ins(features: Features, notes: list[_Note]) -> list[_Note]:
    """Give each note the squeak, scoop or scrape that it starts with."""
    kept = notes[-1:]
    for note in reversed(notes[:-1]):
        after = kept[-1]
        near = after.start - note.stop < frames_in(_GAP_S)
        brief = note.frames < min(frames_in(_BRIEF_S), after.frames / 2)
        attack_db = after.of(features.level_db)[: frames_in(_BRIEF_S)].max()
        weak = note.of(features.level_db).max() < attack_db - _BRIEF_DB
        step = abs(note.pitch - after.pitch)
        kindred = step < _SAME_PITCH or _is_overtone(step)
        if near and (note.frames < frames_in(_SHORTEST_S) or (brief and (weak or kindred))):
            kept[-1] = replace(after, start=note.start if kindred else after.start)
        else:
            kept.append(note)
    return kept[::-1]


def _without_slips(notes: list[_Note]) -> list[_Note]:
    """Give a long note the scoop or clank that opens a phrase, or the sag that ends one."""
    kept: list[_Note] = []
    gap = frames_in(_GAP_S)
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


def _is_slip(slip: _Note, note: _Note) -> bool:
    brief = slip.frames < min(frames_in(_SLIP_S), _SLIP_SHARE * note.frames)
    return brief and not _SLIP_STEP < abs(slip.pitch - note.pitch) < _WIDEST_LEAP


def _audible(features: Features, notes: list[_Note]) -> list[_Note]:
    peaks_db = np.array([note.of(features.level_db).max() for note in notes])
    least_db = peaks_db.max(initial=-np.inf) - _FAINT_DB
    return [
        note
        for note, peak_db in zip(notes, peaks_db, strict=True)
        if peak_db > least_db and note.frames >= frames_in(_SHORTEST_S)
    ]


def _lone_note(features: Features, notes: list[_Note], evidence: Floats) -> _Note | None:
    """Return the one note that the recording holds, if it holds no more.

    What would pass for a grace note or a soft repetition in a melody is here a flaw of that note.
    """
    parts = [part for note in notes for part in _repeats(features, note, evidence, _REPEAT_ALONE)]
    main = max(parts, key=lambda part: _energy(features, part))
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
        elif step < _SAME_PITCH and 0 <= part.start - stop < frames_in(_GAP_S):
            stop = part.stop
    return _Note(start, stop, main.pitch)


def _is_release(part: _Note, main: _Note, level_db: float) -> bool:
    brief = part.frames < min(frames_in(_BRIEF_S), main.frames / 4)
    return brief and level_db < -_BRIEF_DB and 0 <= part.start - main.stop < frames_in(_GAP_S)


def _repeats(features: Features, note: _Note, evidence: Floats, least: float) -> list[_Note]:
    from scipy import signal

    room, level_db = frames_in(_REPEAT_S), note.of(features.level_db)
    # A wide vibrato or a rough tone keeps the evidence high throughout.
    height = least + _UNREST * np.median(note.of(evidence))
    cuts = [
        note.start + cut
        for cut in signal.find_peaks(note.of(evidence), height=height, distance=room)[0].tolist()
        if room <= cut <= note.frames - room
        and level_db[cut:][: 2 * room].max() > level_db[:cut][-4 * room :].max() - _TAIL_DB
    ]
    return [_Note(*ends, note.pitch) for ends in pairwise([note.start, *cuts, note.stop])]
