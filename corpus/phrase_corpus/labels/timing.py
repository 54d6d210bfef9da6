"""Settle the onsets of a followed score, weighing the sound against the written rhythm."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.labels.features import STEP_S, frames_in
from phrase_corpus.labels.following import REST, fit
from phrase_synth.grid import Floats, Indices
from phrase_synth.simd import kernel

_REACH_S = 0.3  # how far an onset may move
_RUN_REACH_S = 2.0  # and that of a repeated note, from its place in strict time
_TEMPO_NOTES = 15  # whose median gives the tempo
_RHYTHM = 10.0  # cost of a note e times too long or short, in frames of perfect evidence
_PAUSE = 3.0  # the most that a note can cost for being too long: it may be a fermata or a breath
_OUT_OF_SILENCE = 10.0  # reward for starting a note where sound begins, whatever the rhythm says
_SILENCE_S = 0.1
_NEIGHBOURS = 2  # notes either side, whose timing predicts a note's own
_DOUBT_S = 0.08  # how far an onset that the room wholly covers may be from where it was heard
_SHORTEST = 3  # frames


def settle(
    salience: NDArray[np.uint8],
    voiced: Floats,
    entry: Floats,
    chords: Indices,
    written_s: Floats,
    starts: Indices,
) -> Indices:
    """Return better first frames for the played `chords`, each written to last `written_s`."""
    from scipy import ndimage

    if len(starts) < 2:
        return starts
    # The follower knows where a run of one pitch begins and ends, but not how it divides.
    fresh = np.append(True, (chords[1:] != chords[:-1]).any(1))
    score_s = np.append(0, np.cumsum(written_s[:-1]))
    known = fresh | (np.arange(len(starts)) == len(starts) - 1)
    even = np.interp(score_s, score_s[known], starts[known])
    pace = np.diff(even) / written_s[:-1]
    sure = np.flatnonzero(fresh[:-1] & fresh[1:])
    sure = sure if len(sure) > 2 else np.arange(len(pace))
    usual = ndimage.median_filter(pace[sure], _TEMPO_NOTES, mode="mirror")
    pace = np.interp(np.arange(len(pace)), sure, usual)
    reach = frames_in(_REACH_S)
    first = np.minimum(starts, np.where(fresh, starts - reach, even - _RUN_REACH_S / STEP_S))
    last = np.maximum(starts, np.where(fresh, starts + reach, even + _RUN_REACH_S / STEP_S))
    run = np.cumsum(fresh) - 1
    bounds = np.append(starts[fresh], len(salience))
    first = np.maximum(first, np.maximum(bounds[run] - reach, 0)).astype(np.int64)
    last = np.minimum(last, np.minimum(bounds[run + 1] + reach, len(salience) - 1)).astype(np.int64)
    side = frames_in(_SILENCE_S)
    begins = ndimage.correlate1d(voiced, np.repeat([-1 / side, 1 / side], side), mode="constant")
    entry = entry + _OUT_OF_SILENCE * np.maximum(begins, 0) ** 4
    return _best_starts(salience, voiced, entry, chords, pace * written_s[:-1], first, last + 1)


def steadied(starts: Indices, written_s: Floats, masked: Floats) -> Indices:
    """Move each onset towards the time that its neighbours predict, further if it is masked."""
    side = _NEIGHBOURS
    if len(starts) <= 2 * side:
        return starts
    score_s = np.lib.stride_tricks.sliding_window_view(
        np.cumsum(written_s) - written_s, 2 * side + 1
    )
    played = np.lib.stride_tricks.sliding_window_view(starts, 2 * side + 1)
    score_s = score_s - score_s.mean(1, keepdims=True)
    pace = np.sum(score_s * played, 1) / np.sum(score_s**2, 1)
    misses = played.mean(1, keepdims=True) + pace[:, None] * score_s - played
    # Around a pause the neighbours say nothing.
    in_time = np.abs(misses).max(1) < 2 * _DOUBT_S / STEP_S
    gaps = np.diff(starts)
    room = (np.minimum(gaps[side - 1 : -side], gaps[side:][: len(pace)]) - 1) // 2
    most = np.minimum(masked[side:-side] * _DOUBT_S / STEP_S, room) * in_time
    moves = np.rint(np.clip(misses[:, side], -most, most))
    return np.asarray(starts + np.pad(moves, side), np.int64)


@kernel
def _best_starts(
    salience: NDArray[np.uint8],
    voiced: Floats,
    entry: Floats,
    chords: Indices,
    expected: Floats,
    first: Indices,
    stop: Indices,
) -> Indices:
    count = len(chords)
    offsets = np.append(0, np.cumsum(stop - first))
    came_from = np.zeros(offsets[-1], np.int32)
    score = entry[first[0] : stop[0]].copy()
    for note in range(count):
        end = max(stop[note], stop[min(note + 1, count - 1)])
        earned = np.zeros(end - first[note] + 1)
        for at in range(end - first[note]):
            frame = first[note] + at
            gain = voiced[frame] * fit(salience[frame], chords[note]) - REST
            # A note may end in a rest, but should not begin with one.
            earned[at + 1] = earned[at] + max(gain, 0)
            if at < len(score):
                score[at] += min(gain, 0) * _SHORTEST
        if note == count - 1:
            score += earned[-1] - earned[: len(score)]
            break
        cost = _RHYTHM * np.log(np.arange(1, len(earned) + 1) / expected[note]) ** 2
        long = int(expected[note])
        cost[long:] = np.minimum(cost[long:], _PAUSE)
        following = np.full(stop[note + 1] - first[note + 1], -1e18)
        for at in range(len(following)):
            until = first[note + 1] + at - first[note]
            for since in range(min(len(score), until - _SHORTEST + 1)):
                total = score[since] + earned[until] - earned[since] - cost[until - since - 1]
                if total > following[at]:
                    following[at], came_from[offsets[note + 1] + at] = total, since
        score = following + entry[first[note + 1] : stop[note + 1]]
    starts, at = first.copy(), int(np.argmax(score))
    for note in range(count - 1, -1, -1):
        starts[note] += at
        at = came_from[offsets[note] + at]
    return starts
