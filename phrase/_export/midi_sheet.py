"""Key signatures, markers and lyrics as MIDI's meta messages."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import mido
import numpy as np

from phrase._export.channels import Track
from phrase._export.midi_time import TempoMap
from phrase._values.performance import Performance
from phrase._values.sheet import MOST_FIFTHS, Key, Lyric

Timed = tuple[int, Any]  # tick, message

_TONICS = "Cb Gb Db Ab Eb Bb F C G D A E B F# C# G# D# A#"  # from seven flats, by fifths
_MINOR_FIFTHS = 3  # from a major key's tonic to its relative minor's
_SUNG_WITHIN_QUARTERS = 0.1  # a sequencer's syllable may lie this far from its note


def signposts(performance: Performance, clock: TempoMap) -> Iterator[Timed]:
    """Yield the messages that belong to the whole piece, for the first track."""
    keys, markers = performance.sheet.keys, performance.sheet.markers
    for tick, key in zip(clock.places([key.quarter for key in keys]), keys, strict=True):
        yield tick, mido.MetaMessage("key_signature", key=_key_name(key))
    for tick, marker in zip(clock.places([m.quarter for m in markers]), markers, strict=True):
        yield tick, mido.MetaMessage("marker", text=marker.text)


def lyrics_by_track(
    performance: Performance, tracks: Sequence[Track], clock: TempoMap
) -> dict[int | None, list[Timed]]:
    """A part's words go into its busiest track. Those of no part go under None."""
    homes: dict[int | None, int] = {}
    for index in sorted(range(len(tracks)), key=lambda index: -len(tracks[index].rows)):
        homes.setdefault(tracks[index].part, index)
    words: dict[int | None, list[Lyric]] = {}
    for lyric in performance.sheet.lyrics:
        words.setdefault(homes.get(lyric.part), []).append(lyric)
    return {
        home: [
            (tick, mido.MetaMessage("lyrics", text=lyric.text))
            for tick, lyric in zip(_sung_ticks(performance, own, clock), own, strict=True)
        ]
        for home, own in words.items()
    }


def _sung_ticks(performance: Performance, lyrics: list[Lyric], clock: TempoMap) -> list[int]:
    """Each syllable goes with its note, which is seldom played exactly where it is written."""
    quarters = np.array([lyric.quarter for lyric in lyrics])
    ticks = np.array(clock.places(quarters.tolist()))
    own = performance.notes["part"] == lyrics[0].part
    notes = performance.notes[own] if own.any() else performance.notes
    places, first = np.unique(notes["onset_quarter"], return_index=True)  # a chord's earliest
    nearest = np.searchsorted((places[:-1] + places[1:]) / 2, quarters)
    sung = np.abs(places[nearest] - quarters) <= _SUNG_WITHIN_QUARTERS
    ticks[sung] = clock.ticks(notes["onset_s"][first[nearest[sung]]])
    return list(np.maximum.accumulate(ticks).tolist())


def _key_name(key: Key) -> str:
    tonic = _TONICS.split()[key.fifths + MOST_FIFTHS + _MINOR_FIFTHS * key.minor]
    return tonic + "m" * key.minor
