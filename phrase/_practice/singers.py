"""Who sings or plays each note, where several share a staff."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from phrase._casting import instrument_named
from phrase._values.performance import Performance
from phrase_corpus.instruments import Instrument
from phrase_synth.grid import Floats, Indices

Flags = NDArray[np.bool_]
Notes = NDArray[np.void]

_SATB = ("Soprano", "Alto", "Tenor", "Bass")
_VOICE_NAMES = {"s": "Soprano", "a": "Alto", "t": "Tenor", "b": "Bass", "bar": "Baritone"}
_VOICE_WORD = re.compile(r"sop\w*|alt\w*|ten\w*|bar\w*|bas\w*|[satb]")
_MOST_SINGERS = 6  # on one part
_SHARED_SHARE = 0.2  # of a part's notes that must be in chords, for it to be divided
_HYMN_SHARE = 0.8  # of a keyboard's notes that are in three or four parts, if it holds a hymn
_MOST_DOUBLED = 0.05  # share of a written voice's notes in chords, if it is one singer's
_LEAST_SHARE = 0.4  # of the busiest voice's time, that another singer's voice fills
_CHORD_S = 0.06  # notes that start so near are one chord
_HELD_S = 0.1  # a note that lasts this far into a chord is part of it
_UNISON_REACH = 9.0  # semitones from a singer's usual pitch, within which they join a unison
_MEN_UNDER, _WOMEN_OVER = 57.0, 62.0  # a bass's and a soprano's usual pitch


@dataclass(frozen=True)
class Singer:
    name: str
    notes: Flags  # of the performance. A note in unison belongs to several singers.


def singers_of(performance: Performance, instruments: Mapping[str, Instrument]) -> list[Singer]:
    """One for each part, or for each voice of a part that several sing or blow."""
    notes = performance.notes
    family = np.array([instruments[n].family for n in performance.instruments])[notes["instrument"]]
    hymn, singers, voices = _is_hymn(notes, family), list[Singer](), list[int]()
    for part in np.unique(notes["part"]).tolist():
        rows = np.flatnonzero(notes["part"] == part)
        label = performance.parts[part].name  # a piano may have been asked to play a sung part
        named = instrument_named(label) in ("voice", "choir") or bool(_voices_in(label)[1:])
        sung = hymn or named or np.mean(family[rows] == "voice") > 0.5
        shared = sung or np.isin(family[rows], ("woodwind", "brass")).all()
        count = _usual_count(notes[rows]) if shared else 1
        divided = _divided(notes[rows], count) if count > 1 else np.ones((1, len(rows)), bool)
        for name, own in zip(_names(label, count), divided, strict=True):
            voices += [len(singers)] * bool(sung)
            singers.append(Singer(name, np.isin(np.arange(len(notes)), rows[own])))
    pitches = [float(notes["pitch"][singers[at].notes].mean()) for at in voices]
    unnamed = len({int(notes["part"][singers[at].notes][0]) for at in voices}) < len(voices)
    mixed = len(voices) == len(_SATB) and min(pitches) < _MEN_UNDER and max(pitches) > _WOMEN_OVER
    if unnamed and mixed:
        for name, rank in zip(_SATB, np.argsort(pitches)[::-1], strict=True):
            singers[voices[rank]] = Singer(name, singers[voices[rank]].notes)
    return singers


def _is_hymn(notes: Notes, family: NDArray[np.str_]) -> bool:
    """Four-part writing on a keyboard's staves, as hymn books are often typed in."""
    if not np.isin(family, ("keyboard", "organ")).all() or len(np.unique(notes["part"])) > 2:
        return False
    return bool(np.isin(_sounding(notes), (3, 4)).mean() > _HYMN_SHARE)


def _sounding(notes: Notes) -> Indices:
    """How many of the notes sound in the middle of each."""
    middle_s = (notes["onset_s"] + notes["offset_s"]) / 2
    begun, ended = (np.searchsorted(np.sort(notes[at]), middle_s) for at in ("onset_s", "offset_s"))
    return np.asarray(begun - ended)


def _usual_count(notes: Notes) -> int:
    return int(np.clip(np.quantile(_sounding(notes), 1 - _SHARED_SHARE), 1, _MOST_SINGERS))


def _divided(notes: Notes, count: int) -> Flags:
    """Return (singers, notes), from the highest singer to the lowest."""
    voices, which = np.unique(notes["voice"], return_inverse=True)
    length_s = np.bincount(which, notes["offset_s"] - notes["onset_s"])
    chief = np.flatnonzero(length_s > _LEAST_SHARE * length_s.max())
    single = all(np.mean(_sounding(notes[which == at]) > 1) < _MOST_DOUBLED for at in chief)
    if len(chief) != count or not single:
        return _by_pitch(notes, count)
    # Each has a written voice, so crossings and rests are as written.
    pitch = np.bincount(which, notes["pitch"], len(voices)) / np.bincount(which)
    chief = chief[np.argsort(-pitch[chief], kind="stable")]
    nearest = np.abs(pitch[:, None] - pitch[chief]).argmin(1)
    nearest[chief] = np.arange(count)
    return np.asarray(nearest[which] == np.arange(count)[:, None])


def _by_pitch(notes: Notes, count: int) -> Flags:
    """Share out each chord from the top down. A singer who holds a note takes no new one."""
    found, onset_s, pitch = np.zeros((count, len(notes)), bool), notes["onset_s"], notes["pitch"]
    usual = np.quantile(pitch, (np.arange(count, 0, -1) - 0.5) / count)
    holding = np.full(count, -1)
    for chord in np.split(np.arange(len(notes)), np.flatnonzero(np.diff(onset_s) > _CHORD_S) + 1):
        held = (holding >= 0) & (notes["offset_s"][holding] > onset_s[chord[0]] + _HELD_S)
        free, rows = np.flatnonzero(~held), chord
        if len(free) < len(chord):  # a unison parts, or there are more notes than singers
            free, rows = np.arange(count), np.union1d(chord, holding[held])
        rows = rows[np.argsort(-pitch[rows], kind="stable")]
        for singer, row in _paired(usual[free], pitch[rows]):
            if (
                len(rows) >= len(free)
                or abs(usual[free[singer]] - pitch[rows[row]]) < _UNISON_REACH
            ):
                found[free[singer], rows[row]], holding[free[singer]] = True, rows[row]
    left = np.flatnonzero(~found.any(0))
    found[np.abs(usual[:, None] - pitch[left]).argmin(0), left] = True
    return found


def _paired(usual: Floats, pitches: Floats) -> list[tuple[int, int]]:
    """Pair singers with notes, both falling, so that none is left out and none cross."""
    if len(pitches) > len(usual):
        middles = np.linspace(0, len(pitches) - 1, len(usual))
        return [(int(np.abs(middles - row).argmin()), row) for row in range(len(pitches))]
    singers = np.arange(len(usual))
    ways = (
        np.searchsorted(cuts, singers, "right")
        for cuts in combinations(singers[1:], len(pitches) - 1)
    )
    return list(enumerate(min(ways, key=lambda rows: np.abs(usual - pitches[rows]).sum()).tolist()))


def _names(part: str, count: int) -> list[str]:
    if count == 1:
        return [part]
    named = _voices_in(part)
    return named if len(set(named)) == count else [f"{part} {n + 1}" for n in range(count)]


def _voices_in(part: str) -> list[str]:
    """The voices of a name that has nothing else, such as "S A", "TB" or "Tenor/Bass"."""
    words = re.findall(r"[^\W\d_]+", part.casefold())
    words = list(words[0]) if len(words) == 1 and set(words[0]) <= set("satb") else words
    if not all(map(_VOICE_WORD.fullmatch, words)):
        return []
    return [_VOICE_NAMES.get(word[:3], _VOICE_NAMES[word[0]]) for word in words]
