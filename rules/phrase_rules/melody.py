"""Find the notes that a listener follows."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_rules.envelope import Floats
from phrase_rules.paths import best_path

# In each bar, the voice with the highest score has the melody. The score is its mean pitch in
# semitones, plus these.
MOVEMENT_SEMITONES = 7.0  # for moving at all; a held or repeated note accompanies
STEPWISE_SEMITONES = 5.0  # for moving by step; broken chords accompany
CHORD_SEMITONES = -4.0  # for playing chords
PRESENCE_SEMITONES = 14.0  # for sounding through the bar, so that off-beats do not win
SOLOIST_SEMITONES = 8.0  # for sustaining: a singer leads a piano, even from below
SEMITONES_PER_DB = 1.2  # a solo is often marked a step louder
HANDOVER_SEMITONES = 7.0  # the cost of changing voice, which stops the melody flitting about
FULL_MOVEMENT = 2  # changes of pitch in a bar that earn all of MOVEMENT_SEMITONES
SILENT_SEMITONES = -100.0

#: Notes struck within this many seconds are one chord; players spread them about so far.
CHORD_SPREAD_S = 0.03
#: A higher note hides a new one only if it sounds on for longer than a legato overlap.
OVERLAP_S = 0.1
#: The ear carries a melody across a rest of up to this many seconds.
SHORT_REST_S = 1.0
STEP_SEMITONES = 2


def find_melody(notes: NDArray[np.void]) -> NDArray[np.bool_]:
    """Mark the top notes of the leading voice of each bar. `notes` is WRITTEN_NOTE."""
    melody = np.zeros(len(notes), dtype=bool)
    top = _top_notes(notes)
    if len(top):
        _, bar = np.unique(notes["bar_index"][top], return_inverse=True)
        _, voice = np.unique(notes["voice"][top], return_inverse=True)
        in_chord = _in_chord(notes)
        claims = _claims(notes[top], in_chord[top], bar, voice)
        melody[top] = best_path(claims, HANDOVER_SEMITONES)[bar] == voice
        others = top[~melody[top] & ~in_chord[top]]
        melody[others] = _fills_gap(notes[melody], notes[others])
    return melody


def _fills_gap(tune: NDArray[np.void], others: NDArray[np.void]) -> NDArray[np.bool_]:
    """Which notes carry a struck tune through a short rest, as when two hands share a figure."""
    after = np.searchsorted(tune["onset_s"], others["onset_s"] + CHORD_SPREAD_S)
    before, following = tune[np.maximum(after - 1, 0)], tune[np.minimum(after, len(tune) - 1)]
    interval = np.minimum(
        *(np.abs(near["pitch"] - others["pitch"]) for near in (before, following))
    )
    return np.asarray(
        ~before["sustains"]
        & (before["end_s"] < others["onset_s"] + OVERLAP_S)
        & (others["end_s"] < following["onset_s"] + OVERLAP_S)
        & (following["onset_s"] - before["end_s"] < SHORT_REST_S)
        & (interval <= STEP_SEMITONES)
    )


def _top_notes(notes: NDArray[np.void]) -> NDArray[np.intp]:
    """Return the indices of each voice's top line, by voice and then by time."""
    order = np.lexsort((-notes["pitch"], notes["onset_s"], notes["voice"]))
    order = order[notes["pitched"][order]]
    top: list[int] = []
    last_voice, last_onset, last_end, last_pitch = -1, 0.0, 0.0, 0.0
    columns = (notes[name][order].tolist() for name in ("voice", "onset_s", "end_s", "pitch"))
    for index, voice, onset, end, pitch in zip(order.tolist(), *columns, strict=True):
        if voice == last_voice:
            together = onset - last_onset < CHORD_SPREAD_S
            if pitch <= last_pitch and (together or last_end > onset + OVERLAP_S):
                continue
            if together:
                top.pop()
        top.append(index)
        last_voice, last_onset, last_end, last_pitch = voice, onset, end, pitch
    return np.array(top, dtype=np.intp)


def _claims(
    top_line: NDArray[np.void],
    in_chord: NDArray[np.bool_],
    bar: NDArray[np.intp],
    voice: NDArray[np.intp],
) -> Floats:
    """Each voice's claim to the melody, as (bars, voices)."""
    shape = (bar.max() + 1, voice.max() + 1)

    def total(values: Floats | NDArray[np.bool_]) -> Floats:
        sums = np.zeros(shape)
        np.add.at(sums, (bar, voice), values)
        return sums

    length = np.maximum(top_line["end_s"] - top_line["onset_s"], 1e-3)
    interval = np.abs(np.diff(top_line["pitch"], prepend=top_line["pitch"][0]))
    interval[np.diff(voice, prepend=-1) != 0] = 0
    moves = total(interval > 0)
    height = top_line["pitch"] + SEMITONES_PER_DB * top_line["level_db"]
    height += CHORD_SEMITONES * in_chord + SOLOIST_SEMITONES * top_line["sustains"]
    sounding = total(length)
    claims = (
        total(height * length) / np.maximum(sounding, 1e-9)
        + MOVEMENT_SEMITONES * np.minimum(moves / FULL_MOVEMENT, 1)
        + STEPWISE_SEMITONES
        * total((interval > 0) & (interval <= STEP_SEMITONES))
        / np.maximum(moves, 1)
        + PRESENCE_SEMITONES * sounding / sounding.max(axis=1, keepdims=True)
    )
    return np.where(sounding > 0, claims, SILENT_SEMITONES)


def _in_chord(notes: NDArray[np.void]) -> NDArray[np.bool_]:
    place = notes["onset_quarter"] + 1j * notes["voice"]
    _, chord, size = np.unique(place, return_inverse=True, return_counts=True)
    return np.asarray(size[chord] > 1)
