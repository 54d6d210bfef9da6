"""Find the notes of a solo line from its sound alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phrase_corpus.analysis.pitch import LOWEST_PITCH
from phrase_corpus.errors import CorpusError
from phrase_corpus.label import Labels
from phrase_corpus.labels.edges import articulation, labelled, without_room_tails
from phrase_corpus.labels.features import STEP_S, Features, features_of, frames_in
from phrase_corpus.labels.merging import whole_notes, without_echoes
from phrase_corpus.labels.polyphony import Overlap, overlap_in
from phrase_corpus.labels.repeats import parted
from phrase_corpus.labels.salience import STEPS
from phrase_corpus.labels.speech import spoken
from phrase_corpus.labels.strays import audible, without_noises, without_rumble
from phrase_corpus.labels.stretch import Stretch
from phrase_corpus.labels.strikes import strikes
from phrase_corpus.labels.tracking import track
from phrase_corpus.long_audio import LongAudio

_CLEAR = 0.5  # clarity that some note must keep, or the recording is noise
_LOST_S = 0.2  # a briefer tone is left out without a word


@dataclass(frozen=True)
class Found:
    labels: Labels  # at their measured pitches; the joins are left for the sound to decide
    overlap: Overlap
    speech_s: list[tuple[float, float]]  # from and to, for each remark that was left out
    noises_s: list[float]  # when a clear tone was too faint or too deep to be the instrument


def find_notes(
    tape: LongAudio, *, struck: bool = False, sung: bool = False, keep_all: bool = False
) -> Found:
    """With `keep_all`, nothing is refused or left out for not being the one instrument."""
    overlap = overlap_in(tape, struck=struck)
    if overlap == Overlap.POLYPHONY and not keep_all:
        raise CorpusError(
            "polyphonic; record one note at a time, or put its note list or score beside it. "
            "If it is one player in an echoing room, add it with --keep-all"
        )
    features = features_of(tape)
    heard = [
        Stretch(start, stop, features.measure(start, stop, LOWEST_PITCH + candidate / STEPS))
        for start, stop, candidate in track(features.salience, features.voiced()).tolist()
    ]
    if struck and overlap:
        notes = audible(features, strikes(features, tape))
    else:
        notes = _line(features, heard, tape, echoing=bool(overlap), keep_all=keep_all)
    if not notes:
        raise CorpusError("no pitched notes")
    labels = labelled(features, [(note.start, note.stop, note.pitch) for note in notes])
    ended = labels if struck else without_room_tails(features, labels)
    if keep_all:
        return Found(ended, overlap, [], [])
    speech = spoken(features, labels, sung=sung)
    if speech.all():
        raise CorpusError("sounds like speech; if it is the instrument, add it with --keep-all")
    edges = np.flatnonzero(np.diff(speech, prepend=False, append=False)).reshape(-1, 2)
    remarks_s = [(labels["onset_s"][first], labels["offset_s"][end - 1]) for first, end in edges]
    return Found(ended[~speech], overlap, remarks_s, _lost_s(features, heard, notes))


def _line(
    features: Features, notes: list[Stretch], tape: LongAudio, *, echoing: bool, keep_all: bool
) -> list[Stretch]:
    evidence = articulation(features)
    if not keep_all:
        notes = without_noises(features, without_rumble(features, notes), tape)
    if echoing:
        notes = without_echoes(features, notes)
    notes = audible(features, whole_notes(features, notes, evidence), faint_too=keep_all)
    if not any(np.median(note.of(features.clarity)) > _CLEAR for note in notes):
        return []
    notes = parted(features, notes, evidence)
    if echoing:
        notes = without_echoes(features, notes)
    return audible(features, notes, faint_too=keep_all)


def _lost_s(features: Features, heard: list[Stretch], notes: list[Stretch]) -> list[float]:
    covered = np.zeros(len(features.level_db), bool)
    for note in notes:
        covered[max(note.start - 1, 0) : note.stop + frames_in(_LOST_S)] = True
    return [
        each.start * STEP_S
        for each in heard
        if each.frames > frames_in(_LOST_S)
        and not covered[each.start : each.stop].any()
        and np.median(each.of(features.clarity)) > _CLEAR
    ]
