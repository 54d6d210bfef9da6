"""Place the notes of a score in a recording of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.analysis.pitch import LOWEST_PITCH
from phrase_corpus.errors import CorpusError
from phrase_corpus.label import UNKNOWN, Labels
from phrase_corpus.labels.edges import articulation, labelled, masking
from phrase_corpus.labels.features import Features, features_of, frames_in
from phrase_corpus.labels.following import REST, fit, follow, jumps
from phrase_corpus.labels.salience import CANDIDATES, STEPS
from phrase_corpus.labels.timing import settle, steadied
from phrase_corpus.long_audio import LongAudio
from phrase_synth.grid import Floats, Indices

_TOGETHER_S = 0.012  # written onsets this close are one chord
_LEGATO_S = 0.1  # a note that ends this soon after the next begins is still a lone note
_VOICES = 6  # of a chord that are listened for, from the top
_WIDEST_SHIFT = 38  # semitones between score and sound: three octaves and a tone
_SHIFTS_TRIED = 4
_TRIAL_S = 60  # of sound, on which each transposition is tried
_ENTRY = 2.0  # reward for starting a note on a plain articulation, in frames of perfect evidence
_SPEAKS_S = 0.06  # a note's pitch is expected this long after its articulation
_HEARD = 0.33  # fit that a note must reach to count as played
_LEAST_HEARD = 0.75  # the least share of the followed notes that must be heard
_LEAST_EXPLAINED = 0.6  # the least share of the pitched sound that the score must explain


@dataclass(frozen=True)
class _Chords:
    """The score as one chord after another. Most hold a single note."""

    candidates: Indices  # (chords, _VOICES) of salience columns, padded with the top note
    written_s: Floats  # until the next chord
    note: Indices  # the top note's row in the score
    lone: NDArray[np.bool_]


def align(tape: LongAudio, notes: Labels) -> Labels:
    """Return the lone notes that were played, in order, in the recording's key and tuning.

    `notes` hold the score's times at any tempo. Their joins and articulations are passed through.
    """
    return aligned(features_of(tape), notes)


def aligned(features: Features, notes: Labels) -> Labels:
    if not len(notes):
        raise CorpusError("its score has no notes")
    chords, voiced = _chords(notes), features.voiced()
    speaks = np.pad(voiced, (0, frames_in(_SPEAKS_S)))[frames_in(_SPEAKS_S) :]
    entry = _ENTRY * np.minimum(articulation(features), 1) * (speaks > REST)
    shift, played, starts = _followed(features, voiced, entry, chords.candidates)
    candidates = chords.candidates[played] + shift
    starts = settle(features.salience, voiced, entry, candidates, chords.written_s[played], starts)
    starts = steadied(starts, chords.written_s[played], masking(features, starts))
    spans, rows, sounded, explained = [], [], 0, 0.0
    for index, (start, stop) in enumerate(zip(starts, [*starts[1:], len(voiced)], strict=False)):
        fits = np.array([fit(row, candidates[index]) for row in features.salience[start:stop]])
        fits *= voiced[start:stop]
        length = int(np.argmax(np.cumsum(fits - REST))) + 1 if len(fits) else 0
        if not length or np.percentile(fits[:length], 75) < _HEARD:
            continue
        sounded += 1
        explained += voiced[start:stop][fits > REST].sum()
        if chords.lone[played[index]]:
            pitch = LOWEST_PITCH + candidates[index, 0] / STEPS
            spans.append((start, start + length, features.measure(start, start + length, pitch)))
            rows.append(index)
    share = explained / max(voiced.sum(), 1)
    if sounded < _LEAST_HEARD * max(len(played), 1) or share < _LEAST_EXPLAINED:
        raise CorpusError(
            f"does not match its score, which at best explains {share:.0%} of the sound "
            f"with {sounded} notes heard and {len(played) - sounded} missing"
        )
    if not rows:
        raise CorpusError("its score has only chords; a corpus needs one note at a time")
    labels, chord = labelled(features, spans), played[rows]
    written = notes["pitch"][chords.note[chord]]
    labels["pitch"] = written + np.median(labels["pitch"] - written)
    # A join is written for the note before it in the score, so it says nothing after a gap.
    in_turn = np.diff(chord, prepend=-1) == 1
    labels["join"] = np.where(in_turn, notes["join"][chords.note[chord]], UNKNOWN)
    labels["articulation"] = notes["articulation"][chords.note[chord]]
    return labels


def _chords(notes: Labels) -> _Chords:
    order = np.argsort(notes["onset_s"], kind="stable")
    onset_s, offset_s, pitch = (notes[name][order] for name in ("onset_s", "offset_s", "pitch"))
    columns = np.rint((pitch - LOWEST_PITCH) * STEPS).astype(np.int64)
    firsts = np.flatnonzero(np.diff(onset_s, prepend=-np.inf) > _TOGETHER_S)
    written_s = np.diff(onset_s[firsts], append=max(offset_s.max(), onset_s[-1] + _TOGETHER_S))
    candidates, tops = np.zeros((len(firsts), _VOICES), np.int64), np.zeros(len(firsts), np.int64)
    lone = np.zeros(len(firsts), np.bool_)
    sounding: list[int] = []
    for index, own in enumerate(np.split(np.arange(len(notes)), firsts[1:])):
        clear_s = onset_s[own[0]] + min(_LEGATO_S, written_s[index] / 2)
        sounding = [note for note in sounding if offset_s[note] > clear_s] + own.tolist()
        voices = np.unique(columns[sounding])[::-1][:_VOICES]
        candidates[index] = voices[0]
        candidates[index, : len(voices)] = voices
        tops[index], lone[index] = own[np.argmax(pitch[own])], len(voices) == 1
    # A note that a second voice joins later is not alone either.
    held_over_s = offset_s[tops] - onset_s[firsts] - written_s
    lone[:-1] &= held_over_s[:-1] <= np.minimum(_LEGATO_S, written_s[1:] / 2)
    return _Chords(candidates, written_s, order[tops], lone)


def _followed(
    features: Features, voiced: Floats, entry: Floats, candidates: Indices
) -> tuple[int, Indices, Indices]:
    """Return the transposition in salience columns, the chords played and their first frames."""
    leaps, ends = jumps(np.unique(candidates, axis=0, return_inverse=True)[1].ravel())
    trial = int(np.searchsorted(np.cumsum(voiced), frames_in(_TRIAL_S)))

    def attempt(shift: int, stop: int) -> tuple[float, Indices]:
        return follow(features.salience[:stop], voiced, entry, candidates + shift, leaps, ends)

    shift = max(
        _likely_shifts(features, voiced, candidates), key=lambda own: attempt(own, trial)[0]
    )
    path = attempt(shift, len(voiced))[1]
    return shift, path[:, 0].copy(), path[:, 1].copy()


def _likely_shifts(features: Features, voiced: Floats, candidates: Indices) -> list[int]:
    """Return the shifts under which the score's pitches best cover those heard."""
    from scipy import ndimage

    columns = np.rint((features.pitch - LOWEST_PITCH) * STEPS).astype(int).clip(0, CANDIDATES - 1)
    sound = ndimage.convolve1d(np.bincount(columns, voiced, CANDIDATES), [0.5, 1, 0.5]) ** 0.5
    written, counts = np.unique(candidates, return_counts=True)
    shifts = np.arange(-_WIDEST_SHIFT * STEPS, _WIDEST_SHIFT * STEPS + 1)
    cover = np.interp(written + shifts[:, None], np.arange(CANDIDATES), sound, 0, 0) @ counts**0.5
    tops = np.flatnonzero(cover == ndimage.maximum_filter1d(cover, STEPS))
    best = shifts[tops[np.argsort(-cover[tops])[:_SHIFTS_TRIED]]].tolist()
    # The score as written is always tried, since a recording may hold only its opening.
    written_too = [] if any(abs(shift) < 2 for shift in best) else [0]
    return [*best, *written_too]
