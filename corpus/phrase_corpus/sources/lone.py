"""Analyse a source that holds one note, or say why it is no note."""

from __future__ import annotations

import numpy as np

from phrase_corpus.analysis.lone_note import (
    analyse_struck,
    analyse_sustained,
    rung_out,
    sounding_part,
)
from phrase_corpus.analysis.pitch import Hint, harmonic_share, is_two_notes, note_pitch
from phrase_corpus.articulations import Articulation
from phrase_corpus.errors import CorpusError
from phrase_corpus.label import Labels
from phrase_corpus.long_audio import LongAudio
from phrase_corpus.pitch_names import pitch_name
from phrase_corpus.recording import Note
from phrase_corpus.sources.source import Source
from phrase_synth.grid import RATE, Audio

_LEAST_HARMONIC_SHARE = 0.5  # the breathiest flute has more; breath alone has next to none
_SHORTEST_PART = RATE // 5  # samples in which a pitch can be told
#: A note shorter than this is refused if so many semitones off its key.
_TOLD, _ASTRAY = RATE // 3, 3.0
_SCRAP_S = 0.15  # a briefer sound beside a note is a scrap, such as a mallet's ping
_SCRAP_SHARE = 0.08  # so is one under this share of the peak amplitude, such as an echo
_MOST_SCRAPS = 6
_STEP_SEMITONES = 0.8  # a held note drifts less


def analyse_lone(audio: Audio, source: Source, *, struck: bool) -> Note:
    if source.key is not None:
        return rung_out(analyse_struck(audio, key=source.key), audio)
    sound = sounding_part(audio, struck=struck)
    pitch = note_pitch(sound, source.hint)
    if pitch is None:
        raise CorpusError("has no pitch")
    if struck:
        return rung_out(analyse_struck(audio, about=pitch), audio)
    hint = source.hint
    if hint and hint.octave_known and len(sound) < _TOLD and abs(pitch - hint.pitch) > _ASTRAY:
        raise CorpusError("too short for its pitch to be told")
    if source.articulation != Articulation.TRILL:
        _check_held(sound, pitch)
    return analyse_sustained(audio, about=pitch)


def is_one_note(tape: LongAudio, labels: Labels, source: Source) -> bool:
    """Whether the notes found in a file are one. If it is named for a pitch, scraps are ignored."""
    if source.articulation == Articulation.TREMOLO and np.ptp(labels["pitch"]) < _STEP_SEMITONES:
        return True
    if len(labels) < 2 or source.hint is None or len(labels) > _MOST_SCRAPS + 1:
        return len(labels) == 1
    spans = [(round(n["onset_s"] * RATE), round(n["offset_s"] * RATE)) for n in labels]
    peaks = np.array([np.abs(tape.read(start, stop)).max(initial=0) for start, stop in spans])
    lengths_s = labels["offset_s"] - labels["onset_s"]
    long, loud = lengths_s > _SCRAP_S, peaks > _SCRAP_SHARE * peaks.max()
    return bool(np.sum(long & loud) == 1 and np.sum(loud) <= 2)


def _check_held(sound: Audio, pitch: float) -> None:
    if len(sound) > 3 * _SHORTEST_PART:
        start, _, end = np.array_split(sound, 3)
        first, last = (note_pitch(part, Hint(pitch, octave_known=True)) for part in (start, end))
        stepped = first and last and abs((last - first + 6) % 12 - 6) > _STEP_SEMITONES
        if first and last and stepped and _is_tone(start, first) and _is_tone(end, last):
            names = f"{pitch_name(round(first))} and then {pitch_name(round(last))}"
            raise CorpusError(f"holds more than one note: {names}")
    if is_two_notes(sound, pitch):
        raise CorpusError("polyphonic: it must hold one note at a time")
    # An organ's lower stops repeat only every second or fourth period.
    if not any(_is_tone(sound, pitch - below) for below in (0, 12, 24)):
        raise CorpusError("more noise than tone")


def _is_tone(sound: Audio, pitch: float) -> bool:
    return harmonic_share(sound, pitch) > _LEAST_HARMONIC_SHARE
