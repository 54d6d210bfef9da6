"""Pedal a piano where the score leaves it to the player."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from phrase_rules.context import Flags, Indices, composite, neighbours
from phrase_rules.harmony import chord_at
from phrase_rules.music import SAME_QUARTER, Deviation, Music, Period
from phrase_rules.reading import by_period

#: How much two ringing notes a semitone apart blur, by pitch. Low ones blur most.
_BLUR_PITCHES, _BLURS = (43, 60, 84), (2.0, 0.8, 0.25)
_WHOLE_TONE = 0.5  # of a semitone's blur
_FADES_S = 1.2  # after which a ringing note blurs a third as much
_BEARABLE = 1.0  # the blur at which the pedal is changed, at quantity 1
_SHORTEST_S = 0.3  # a foot changes no faster
_RUN_S = 0.7  # notes that blur sooner are a run, for which the pedal is not put down
_BASS_BELOW = 60
_BASS_REACH = 4  # a low note less than this many semitones above the last bass is a new bass
_DOTTED_SHARE = 0.5  # a moment is left dry if over this share of its notes are staccato
#: Passages of quick, unslurred chords are left dry, as in a march or a rag. The values are the
#: fewest notes in such a chord, its greatest length, the least share of nearby moments that are
#: such chords, and how far to each side counts as nearby.
_CHORD_NOTES, _QUICK_CHORD_S, _CHORDS_SHARE, _CHORDS_REACH_S = 3, 0.45, 0.25, 1.5
_PERIOD_BLURS = (0.0, 0.7, 1.0, 1.3)  # factors on the quantity, by period; baroque is not pedalled


@dataclass(frozen=True)
class _Moment:
    quarter: float
    at_s: float
    pitches: list[int]
    ends_s: list[float]
    harmony: int
    downbeat: bool
    dry: bool  # not to be pedalled: staccato, or among quick chords
    silence: float  # the quarter at which all keys are up for a rest, or else infinity


def pedal(music: Music, quantity: float) -> Deviation:
    """Pedal a piano by harmony and bass, but not through dots, rests, runs or quick chords."""
    quantity *= by_period(music, _PERIOD_BLURS)
    if quantity <= 0 or not music.notes["pedal_free"].any():
        return Deviation()
    return Deviation(pedal=np.array(list(_spans(_moments(music), quantity))).reshape(-1, 2))


def _moments(music: Music) -> list[_Moment]:
    own = np.flatnonzero(music.notes["pedal_free"])
    notes, moment = music.notes[own], composite(music).moment[own]
    first = np.flatnonzero(np.diff(moment, prepend=-1))
    short = (notes["staccato_share"] > 0) | (neighbours(music).has_after[own] & ~notes["joined"])
    dotted = np.add.reduceat(1.0 * short, first) > _DOTTED_SHARE * np.diff(first, append=len(own))
    quarter = notes["onset_quarter"][first]
    up = np.maximum.accumulate(np.maximum.reduceat(notes["end_quarter"], first))
    silence = np.where(up < np.append(quarter[1:], np.inf) - SAME_QUARTER, up, np.inf)

    def split(column: NDArray[np.number]) -> list[list[int]]:
        values, edges = column.tolist(), [*first.tolist(), len(own)]
        return [values[start:stop] for start, stop in pairwise(edges)]

    columns = (
        quarter.tolist(),
        notes["onset_s"][first].tolist(),
        split(np.rint(notes["pitch"]).astype(int)),
        split(notes["end_s"]),
        chord_at(music.chords, quarter).tolist(),
        (notes["metric_weight"][first] == 1).tolist(),
        (dotted | _among_quick_chords(music, notes, first)).tolist(),
        silence.tolist(),
    )
    return [_Moment(*row) for row in zip(*columns, strict=True)]


def _among_quick_chords(music: Music, notes: NDArray[np.void], first: Indices) -> Flags:
    """Return a flag for each moment. `first` has the row in `notes` at which each begins."""
    if music.period == Period.ROMANTIC:
        return np.zeros(len(first), bool)
    slurred = notes["slurred"] | notes["slur_end"]
    quick = (notes["end_s"] - notes["onset_s"] < _QUICK_CHORD_S) & ~slurred
    sums = np.append(0, np.cumsum(np.add.reduceat(1 * quick, first) >= _CHORD_NOTES))
    at_s = notes["onset_s"][first]
    start, stop = np.searchsorted(at_s, [at_s - _CHORDS_REACH_S, at_s + _CHORDS_REACH_S])
    return np.asarray(sums[stop] - sums[start] >= _CHORDS_SHARE * (stop - start))


def _spans(moments: list[_Moment], quantity: float) -> Iterator[tuple[float, float]]:
    weight = np.interp(np.arange(128), _BLUR_PITCHES, _BLURS).tolist()
    down: _Moment | None = None
    ringing: dict[int, tuple[float, float]] = {}  # by pitch: when it was struck, and let go
    blur = 0.0
    for now in moments:
        blur += _blur(now, ringing, weight)
        blurred = blur > _BEARABLE * quantity
        if down and (now.dry or blurred or _moves_on(down, now)):
            if now.at_s - down.at_s >= (_RUN_S if blurred else _SHORTEST_S):
                yield down.quarter, now.quarter
            down = None
        if down is None:
            down, ringing, blur = None if now.dry else now, {}, 0.0
        ringing |= {p: (now.at_s, end_s) for p, end_s in zip(now.pitches, now.ends_s, strict=True)}
        if down and now.silence < np.inf:
            yield down.quarter, now.silence
            down = None


def _moves_on(down: _Moment, now: _Moment) -> bool:
    if now.at_s - down.at_s < _SHORTEST_S and not now.downbeat:
        return False
    bass, low = min(down.pitches), min(now.pitches)
    new_bass = low < min(_BASS_BELOW, bass + _BASS_REACH) and (low - bass) % 12 != 0
    return now.downbeat or new_bass or now.harmony != down.harmony


def _blur(now: _Moment, ringing: dict[int, tuple[float, float]], weight: list[float]) -> float:
    """How much the new notes clash with those that only the pedal is holding."""
    worst = 0.0
    for pitch in now.pitches:
        for step, share in ((-1, 1.0), (1, 1.0), (-2, _WHOLE_TONE), (2, _WHOLE_TONE)):
            if (times := ringing.get(pitch + step)) and times[1] <= now.at_s + 1e-3:
                left = 1 / (1 + 2 * (now.at_s - times[0]) / _FADES_S)
                worst = max(worst, share * left * weight[min(max(pitch, 0), 127)])
    return worst
