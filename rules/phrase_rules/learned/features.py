"""What the network is told about each note, and about each moment at which notes start.

Every feature is local, or a rounded figure for the whole piece, so an edit changes only its own
neighbourhood. Each is scaled to be about 1 in size.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase_rules.builtin import arches, charge, touch
from phrase_rules.context import MELODIC_CHARGE, Flags, Indices, composite, degrees, neighbours
from phrase_rules.envelope import Floats
from phrase_rules.harmony import chord_at
from phrase_rules.music import SAME_QUARTER, Music, Quality

Table = NDArray[np.float32]

_USUAL_S = 0.25  # a typical note's length, which others are measured against
_NEAR_S, _FAR_S = 3.0, 15.0  # to each side: a gesture, and a passage
_EDGE_S = (0.7, 3.0)  # over which the start or end of a phrase makes itself felt
_MAJOR, _MINOR = [0, 2, 4, 5, 7, 9, 11], [0, 2, 3, 5, 7, 8, 10, 11]
_HELD_BACK = 24  # the most moments for which a held note is counted as sounding


@dataclass(frozen=True)
class Features:
    notes: Table
    moments: Table
    moment: Indices  # of each note; it never falls


def features_of(music: Music) -> Features:
    sounding = _Sounding(music)
    tables = (_of_notes(music, sounding), _of_moments(music, sounding))
    notes, moments = (np.array(columns, np.float32).T.clip(-4, 4) for columns in tables)
    return Features(notes, moments, composite(music).moment)


class _Sounding:
    """For each moment: what starts, and what is still held from before."""

    def __init__(self, music: Music) -> None:
        notes, line = music.notes, composite(music)
        self.first = np.flatnonzero(np.diff(line.moment, prepend=-1))
        self.at_s, pitch = notes["onset_s"][self.first], notes["pitch"]
        self.count = np.bincount(line.moment).astype(float)
        self.top = np.maximum.reduceat(pitch, self.first)
        self.bottom = np.minimum.reduceat(pitch, self.first)
        self.highest, self.lowest, self.held = self.top.copy(), self.bottom.copy(), 0 * self.top
        lasts = np.searchsorted(self.at_s, notes["end_s"] - 1e-3) - line.moment
        held = np.flatnonzero(lasts > 1)
        for later in range(1, _HELD_BACK):
            held = held[lasts[held] > later]
            np.maximum.at(self.highest, line.moment[held] + later, pitch[held])
            np.minimum.at(self.lowest, line.moment[held] + later, pitch[held])
            np.add.at(self.held, line.moment[held] + later, 1)

    def mean(self, values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values, self.first) / self.count)

    def around(self, values: Floats, reach_s: float) -> Floats:
        """The mean of the moments within reach."""
        start, stop = np.searchsorted(self.at_s, [self.at_s - reach_s, self.at_s + reach_s])
        # Integers, so that an edit changes no distant sum.
        sums = np.append(0, np.cumsum(np.rint(1024 * values)))
        return np.asarray((sums[stop] - sums[start]) / (stop - start) / 1024)


def _of_notes(music: Music, now: _Sounding) -> list[Floats | Flags]:
    notes, near, line = music.notes, neighbours(music), composite(music)
    at, pitch, degree = line.moment, notes["pitch"], degrees(music)
    length = np.log(np.maximum(notes["end_s"] - notes["onset_s"], 0.02) / _USUAL_S)
    chord = music.chords[chord_at(music.chords, notes["onset_quarter"])]
    key = np.rint(pitch).astype(np.int64)
    step = (key - chord["tonic"]) % 12
    third = np.where(chord["quality"] == Quality.MAJOR, 4, 3)
    # The time since the same key was last struck, and octave doublings in this moment.
    order = np.lexsort((notes["onset_s"], key))
    again_s = np.full(len(notes), np.inf)
    again_s[order[1:]] = np.where(
        np.diff(key[order]) == 0, np.diff(notes["onset_s"][order]), np.inf
    )
    classes = 12 * at + key % 12
    return [
        (pitch - 64) / 12,
        (pitch - now.around(now.mean(pitch), _NEAR_S)[at]) / 12,
        (pitch - now.around(now.top, _NEAR_S)[at]) / 12,
        (now.top[at] - pitch) / 12,
        (pitch - now.bottom[at]) / 12,
        *(pitch == edge[at] for edge in (now.top, now.bottom, now.highest, now.lowest)),
        np.bincount(classes)[classes] > 1,
        np.exp(-again_s),
        music.melody,
        length,
        length - np.log(line.span_s / _USUAL_S)[at],
        length - now.mean(length)[at],
        length - length[near.before],
        length - length[near.after],
        *(notes[name] for name in ("slurred", "slur_end", "joined", "accented", "tenuto")),
        *(notes[name] for name in ("ornament", "fermata")),
        notes["slurred"] & ~(near.has_before & notes["slurred"][near.before]),
        (notes["staccato_share"] > 0) | (near.has_after & ~notes["joined"]),
        near.has_before,
        near.has_after,
        *(np.tanh(steps / 4) for steps in (near.interval, near.arrival)),
        *(np.abs(steps) / 6 for steps in (near.interval, near.arrival)),
        near.has_after & (near.interval == 0),
        near.has_before & (near.arrival == 0),
        degree == 0,
        (degree == third) | (degree == 7),
        MELODIC_CHARGE[degree] / 4,
        np.where(chord["minor_key"], np.isin(step, _MINOR), np.isin(step, _MAJOR)),
    ]


def _of_moments(music: Music, now: _Sounding) -> list[Floats | Flags]:
    notes, line = music.notes, composite(music)
    quarter, at_s, lead = line.edges_quarter[:-1], now.at_s, notes[line.lead]
    span = np.log(line.span_s / _USUAL_S)
    pace = np.log(line.span_s / np.maximum(np.diff(line.edges_quarter), SAME_QUARTER))
    level = now.mean(notes["level_db"]) / 9
    size = np.log(now.count)
    chord = chord_at(music.chords, quarter)
    chords = music.chords[chord]
    bars = _places(quarter, np.append(music.barlines, music.barlines[-1] + 1))
    silent_s = (
        at_s + line.span_s - np.maximum.accumulate(np.maximum.reduceat(notes["end_s"], now.first))
    )
    columns: list[Floats | Flags] = [
        span,
        pace + np.log(2),
        level,
        size,
        np.log1p(now.held),
        (now.top - 72) / 12,
        (now.lowest - 48) / 12,
        np.clip(silent_s / line.span_s, 0, 1),
        now.mean(notes["in_hairpin"]),
        *(np.isclose(lead["metric_weight"], weight) for weight in (1, 0.5, 0, -0.4)),
        bars,
        np.append(np.diff(lead["bar_index"]) > 0, True),
        np.diff(chord, prepend=-1) > 0,
        *((chords["root"] - chords["tonic"]) % 12 == root for root in (0, 7)),
        *(chords["quality"] == quality for quality in (Quality.MINOR, Quality.DIMINISHED)),
        chords["minor_key"],
        np.exp(-(at_s - at_s[0]) / _NEAR_S),
        np.exp(-(at_s[-1] - at_s) / _NEAR_S),
        np.exp(-(at_s[-1] - at_s) / _FAR_S),
        np.full(len(span), np.round(np.median(span) * 4) / 4),
        np.full(len(span), np.round(np.mean(size) * 4) / 4),
        np.full(len(span), np.ptp(level) > 0.1),
        np.full(len(span), np.mean(notes["slurred"]) > 0.02),
    ]
    for track, scale in ((span, 1), (pace, 8), (level, 3)):
        change = np.tanh(scale * np.diff(track))
        columns += [np.append(0, change), np.append(change, 0)]
    voices, harshness = np.log(now.count + now.held), now.mean(MELODIC_CHARGE[degrees(music)]) / 2
    accents = 2 * now.mean(notes["accented"])
    for track in (
        span,
        3 * pace,
        level,
        size,
        voices,
        now.top / 12,
        now.lowest / 12,
        harshness,
        accents,
    ):
        nearby, further = now.around(track, _NEAR_S), now.around(track, _FAR_S)
        usual = np.round(track.mean() * 16) / 16
        columns += [track - nearby, 2 * (nearby - further), 2 * (further - usual)]
    through = (at_s - at_s[0]) / max(np.round(at_s[-1] - at_s[0]), 1)
    marked_s = np.maximum.accumulate(at_s * (np.abs(np.diff(level, prepend=np.inf)) > 0.2))
    columns += [2 * through - 1, 4 * through * (1 - through), np.exp(-through / 0.1)]
    columns += [np.exp(-(at_s - marked_s) / reach_s) for reach_s in (_NEAR_S, _FAR_S)]
    columns += [np.full(len(span), np.round(level.std() * 8) / 4)]
    return columns + _in_phrases(music, quarter, at_s, line.span_s) + _by_rules(music, quarter)


def _places(quarter: Floats, edges: Floats) -> Floats:
    """How far each place lies between two edges, from 0 to 1."""
    return np.asarray(np.interp(quarter + SAME_QUARTER, edges, np.arange(len(edges))) % 1)


def _in_phrases(
    music: Music, quarter: Floats, at_s: Floats, span_s: Floats
) -> list[Floats | Flags]:
    phrases = music.phrases
    own = phrases[(np.searchsorted(phrases["start_quarter"], quarter + SAME_QUARTER) - 1).clip(0)]
    start_s, climax_s, end_s = (
        np.interp(own[f"{name}_quarter"], quarter, at_s) for name in ("start", "climax", "end")
    )
    since_s, until_s = (at_s - start_s).clip(0), (end_s - at_s - span_s).clip(0)
    return [
        since_s / np.maximum(end_s - start_s, 0.1),
        np.tanh((at_s - climax_s) / _NEAR_S),
        *(np.exp(-away_s / reach_s) for away_s in (since_s, until_s) for reach_s in _EDGE_S),
        until_s < 1e-3,
        *(own["closes"] * np.exp(-until_s / reach_s) for reach_s in _EDGE_S),
    ]


def _by_rules(music: Music, quarter: Floats) -> list[Floats | Flags]:
    rules = (arches.phrase_arch, arches.section_arch, touch.full_loud, charge.harmonic_charge)
    return [rule(music, 1.0).dynamics_db(quarter) / 2 for rule in rules]
