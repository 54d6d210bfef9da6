"""Where notes begin and end, judged by their level."""

from __future__ import annotations

import numpy as np

from phrase_corpus.label import LABEL, UNKNOWN, Labels
from phrase_corpus.labels.features import STEP_S, Features, frames_in
from phrase_synth.grid import Floats, Indices

_DIP_S = 0.14  # either side of a tongue stroke or a change of bow
_DIP_DB = 10.0  # the dip in level that counts as one full sign of a repeated note
_NOVELTY = 0.33  # the novelty that does
_DIP_ALONE = 0.7  # the weight of a dip that comes with no novelty
_ATTACK_S = 0.15  # in which even a slow note comes near its level
_SPEAKS_DB = 20.0  # under the attack's level: where a note is first heard
_ARRIVES_DB = 5.0  # under the same level: where it has nearly arrived
_INTO_RISE = 0.4  # of the way between those two: where a slow note is felt to begin
_SLOW_S = 0.4  # a shorter note has no slow attack, only a peak
_JOINED_S = 0.1  # a shorter gap is the noise of a join, not a rest
_INTO_GAP = 0.4  # of that noise, which belongs to the new note
_MASKED_S = 0.035  # by which a note is noticed late when the room wholly covers its start
_LONGEST_ATTACK_NOISE_S = 0.025  # any more is a consonant, which comes before its note
_SWELL_S = (0.035, 0.13, 0.4)  # a note's level between the first two is compared with its peak
#: A joined note that swells is felt to begin later. Fitted to Bach10's labels (Duan and Pardo).
_SWELLS_DB, _FELT_LATER_S = (0.0, 8.0), (0.0, 0.026)
_FADED_DB = 45.0  # under a note's peak
_STOPS_DB, _STOPS_S = 16.0, 0.5  # no diminuendo falls so far so soon, but a room's echo does
_TAIL_S = 0.12  # a shorter fall is the instrument's own release


def articulation(features: Features) -> Floats:
    """Return, for each frame, the evidence that a note starts afresh. 1 is a plain case."""
    from scipy import ndimage

    size = frames_in(_DIP_S) | 1

    def nearby(track: Floats, side: int) -> Floats:
        return np.asarray(ndimage.maximum_filter1d(track, size, origin=-side * (size // 2)))

    dip_db = np.zeros(len(features.level_db))
    for level_db in (features.level_db, features.partials_db):
        before_db, after_db = nearby(level_db, -1), nearby(level_db, 1)
        # A struck note is not preceded by a dip, so a rise counts for something alone.
        dip_db += np.minimum(after_db - level_db, (before_db + after_db) / 2 - level_db) / 2
    novelty = ndimage.maximum_filter1d(features.novelty, 5, origin=-1)
    dip = dip_db / _DIP_DB
    return np.asarray(np.sqrt(dip * np.maximum(novelty / _NOVELTY, _DIP_ALONE * dip)))


def masking(features: Features, starts: Indices) -> Floats:
    """Return, for notes that start in these frames, the share of other sound in their attacks."""
    frames = np.minimum(
        starts[:, None] + np.arange(frames_in(_ATTACK_S)), len(features.clarity) - 1
    )
    return np.asarray(1 - np.minimum(np.median(features.clarity[frames], axis=1), 1))


def labelled(features: Features, notes: list[tuple[int, int, float]]) -> Labels:
    """Turn (first frame, frame after the last, pitch) into labels, closing the smallest gaps."""
    labels = np.zeros(len(notes), LABEL)
    for index, (start, stop, pitch) in enumerate(notes):
        first, last = _extent(features.level_db[start:stop])
        labels[index] = (start + first) * STEP_S, (start + last) * STEP_S, pitch, UNKNOWN, 0
    onset_s, offset_s = labels["onset_s"], labels["offset_s"]
    gap_s = onset_s[1:] - offset_s[:-1]
    joined = gap_s < _JOINED_S
    late_s = _MASKED_S * masking(features, np.array([start for start, _, _ in notes]))[1:]
    early_s = np.minimum(_INTO_GAP * gap_s, _LONGEST_ATTACK_NOISE_S) + late_s
    early_s -= [_swelling_s(features.level_db[start:stop]) for start, stop, _ in notes[1:]]
    onset_s[1:] -= joined * np.minimum(early_s, np.diff(onset_s) / 2)
    offset_s[:-1][joined] = onset_s[1:][joined]
    offset_s[:] = np.minimum(offset_s, features.seconds)
    return labels


def without_room_tails(features: Features, labels: Labels) -> Labels:
    """End each held note before a rest where the player stopped, and not where the room did."""
    labels = labels.copy()
    for index in np.flatnonzero(np.append(labels["onset_s"][1:] > labels["offset_s"][:-1], True)):
        start, stop = (frames_in(labels[at][index]) for at in ("onset_s", "offset_s"))
        level_db = features.level_db[start:stop]
        if len(level_db) <= 2 * frames_in(_TAIL_S):
            continue
        lately_db = np.lib.stride_tricks.sliding_window_view(
            np.pad(level_db, (frames_in(_STOPS_S), 0), "edge"), frames_in(_STOPS_S) + 1
        ).max(1)
        later_db = np.maximum.accumulate(level_db[::-1])[::-1]
        stopped = np.flatnonzero(
            later_db[: -frames_in(_TAIL_S)] < lately_db[: -frames_in(_TAIL_S)] - _STOPS_DB
        )
        if len(stopped) and stopped[0] > frames_in(_TAIL_S) // 2:
            labels["offset_s"][index] = (start + stopped[0]) * STEP_S
    return labels


def _extent(level_db: Floats) -> tuple[float, int]:
    attack_db = level_db[: frames_in(_ATTACK_S)].max()
    speaks = int(np.argmax(level_db > attack_db - _SPEAKS_DB))
    arrives = int(np.argmax(level_db > attack_db - _ARRIVES_DB))
    slow = min(len(level_db) * STEP_S / _SLOW_S, 1)
    faded = int(np.argmax(level_db[::-1] > level_db.max() - _FADED_DB))
    return speaks + _INTO_RISE * slow * (arrives - speaks), len(level_db) - faded


def _swelling_s(level_db: Floats) -> float:
    first, last, end = map(frames_in, _SWELL_S)
    if len(level_db) < 2 * last:
        return 0.0
    swell_db = level_db[:end].max() - level_db[first:last].mean()
    return float(np.interp(swell_db, _SWELLS_DB, _FELT_LATER_S))
