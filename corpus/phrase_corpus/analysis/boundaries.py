"""Find, near their labels, the frames at which played notes begin, change and end."""

from __future__ import annotations

import numpy as np

from phrase_corpus.analysis.frames import power_spectra
from phrase_synth.grid import FRAME_S, HOP, RATE, Audio, Floats, hertz

HEARD_DB = -9.0  # a note is heard above this, relative to its own level

_SEARCH_S = 0.08
_SETTLED_DB = -4.0
_ATTACK_CLEAR_S = 0.068  # kept clear of splices, after Pluta (2019)
_RELEASE_CLEAR_S = 0.06  # a tongue or a bow change begins this early


def frames(seconds: float) -> int:
    return round(seconds / FRAME_S)


def attack_frame(level_db: Floats, onset: int, offset: int, earliest: int) -> int:
    """Return where a note that follows a rest is first heard."""
    early_db = np.quantile(level_db[onset : min(offset, onset + frames(0.25)) + 1], 0.8)
    first = max(onset - frames(_SEARCH_S), earliest)
    heard = level_db[first : (onset + offset) // 2 + 1] > early_db + HEARD_DB
    # The last note may still be ringing, so go back from where this one is surely sounding.
    top = max(onset - first, 0) + int(np.argmax(np.append(heard[max(onset - first, 0) :], True)))
    return first + int(np.flatnonzero(~heard[:top]).max(initial=-1)) + 1


def ending_frame(level_db: Floats, onset: int, offset: int, latest: int) -> int:
    """Return where a note before a rest is last heard."""
    middle = (onset + offset) // 2
    late_db = np.quantile(level_db[max(middle, offset - frames(0.5)) : offset + 1], 0.8)
    heard = level_db[middle : min(offset + frames(_SEARCH_S), latest) + 1] > late_db + HEARD_DB
    return middle + int(np.flatnonzero(heard).max(initial=1))


def join_frame(
    audio: Audio, level_db: Floats, span: tuple[int, int, int], pitches: tuple[float, float]
) -> int:
    """Return where one note gives way to the next. `span` is both onsets and the last offset."""
    start, label, end = span
    reach = frames(_SEARCH_S)
    first, last = label - min(reach, (label - start) // 3), label + min(reach, (end - label) // 3)
    if abs(pitches[0] - pitches[1]) < 0.5:
        return first + int(np.argmin(level_db[first : last + 1]))
    size = int(np.clip(2 ** np.ceil(np.log2(6 * RATE / hertz(min(pitches)))), 1024, 4096))
    lead = size // HOP
    before, after = max(start, label - 3 * reach), min(end, label + 3 * reach)
    origin = max(before - lead, 0)
    power = power_spectra(audio[origin * HOP : (after + lead) * HOP], size)[:, : size // 8]
    shapes = np.sqrt(power / (power.sum(1, keepdims=True) + 1e-30))
    old = shapes[(before + first) // 2 - origin : first - origin + 1].mean(0)
    new = shapes[last - origin : (last + after) // 2 - origin + 1].mean(0)
    leaning = shapes[first - origin : last - origin + 1] @ (
        old / (np.linalg.norm(old) + 1e-12) - new / (np.linalg.norm(new) + 1e-12)
    )
    return first + int(np.argmax(np.cumsum(leaning) - leaning / 2))


def sustain_frames(level_db: Floats, onset: int, offset: int) -> tuple[int, int]:
    """Return the frames between which a note may be spliced."""
    length = offset - onset
    inside = level_db[onset : offset + 1]
    early, late = (np.median(half) for half in np.array_split(inside, 2))
    risen = int(np.argmax(inside > early + _SETTLED_DB)) + 3
    fallen = int(np.argmax(inside[::-1] > late + _SETTLED_DB)) + 3
    attack = min(max(risen, frames(_ATTACK_CLEAR_S)), int(0.4 * length))
    release = min(max(fallen, frames(_RELEASE_CLEAR_S)), int(0.3 * length))
    return onset + attack, offset - release


def dip_db(level_db: Floats, start: int, join: int, end: int) -> float:
    """Return how far the level falls at a join, under the mean of the notes on either side."""
    reach = frames(0.2)
    sides = (level_db[max(start, join - reach) : join + 1], level_db[join : min(end, join + reach)])
    near = level_db[max(join - frames(0.04), start) : min(join + frames(0.04), end)]
    return float(np.mean([np.quantile(side, 0.7) for side in sides]) - near.min())
