"""Match each instrument's notes, and choose its back end."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from phrase._chance import Keys, note_keys
from phrase._match.articulations import growth_db, wanted_articulations
from phrase._match.cover import cover, finish
from phrase._match.gestures import with_gestures
from phrase._match.joins import JoinIndex
from phrase._match.lacks import Lack, lacks
from phrase._match.library import Library
from phrase._match.stock import Stock
from phrase._values.draft import UNCHOSEN
from phrase._values.performance import Join, Performance
from phrase._values.plan import BUILT, TAKE, Plan, previous_notes
from phrase_corpus.articulations import Articulation
from phrase_synth.grid import Indices

_NOTES_AT_ONCE = 4000  # bounds the memory of the splice costs
_BENT_CENTS = 15.0

#: Waveforms move their formants when transposed. Past this the additive model is more faithful.
_SAMPLE_REACH_SEMITONES = 4.5
_SHORT_SUSTAIN_S, _STRAINED_FROM = 0.8, 2.5  # the second is times the recorded length
_SAMPLE_SHARE = 0.9  # of a part's notes that must be within that reach


def match(performance: Performance, library: Library, *, backend: str = "auto", seed: int) -> Plan:
    takes = with_gestures(performance, match_tones(performance, library, seed), library, seed)
    return Plan(performance, takes, choose_backends(performance, takes, library, backend), seed)


def match_tones(performance: Performance, library: Library, seed: int) -> NDArray[np.void]:
    """Choose each note's recordings, and leave its gesture unchosen."""
    notes = performance.notes.copy()
    notes["join"][previous_notes(notes) < 0] = Join.ATTACK
    keys, takes = note_keys(notes, seed), np.zeros(len(notes), TAKE)
    bent, grows_db = built_endings(performance, library), growth_db(performance.swell_db)
    for index, name in enumerate(performance.instruments):
        own = np.flatnonzero(notes["instrument"] == index)
        if (model := library.model(name)) and library.holdings[name].struck:
            takes["head"][own] = takes["body"][own] = model.nearest(notes[own])
            takes["tail"][own] = BUILT
            continue
        own = own[np.argsort(notes["line"][own], kind="stable")]
        notes["pitch"][own] = library.instruments[name].model_pitch(notes["pitch"][own])
        stock = stock_of(library, name)
        joins = JoinIndex(stock)
        starts = np.flatnonzero(notes["join"][own] == Join.ATTACK)
        cuts = starts[np.flatnonzero(np.diff(starts // _NOTES_AT_ONCE, prepend=-1))]
        for start, stop in pairwise([*cuts, len(own)]):
            some = own[start:stop]
            asked = wanted_articulations(notes[some], grows_db[some], own=stock.own)
            found = cover(notes[some], keys[some], bent[some], asked, stock, joins)
            if stock.as_recorded:
                finish(notes[some], found, bent[some], asked, stock)
            takes[some] = found
    takes["gesture"] = UNCHOSEN
    return takes


def lent_heads(notes: NDArray[np.void], keys: Keys, library: Library, lender: str) -> Indices:
    """Choose a built-in instrument's notes for struck ones that it fills in."""
    stock, asked = stock_of(library, lender), np.full(len(notes), Articulation.SUSTAINED)
    return cover(notes, keys, np.ones(len(notes), bool), asked, stock, JoinIndex(stock))["head"]


def match_unchosen(
    performance: Performance, takes: NDArray[np.void], library: Library, *, seed: int
) -> NDArray[np.void]:
    """Match the notes that have no unit yet, and leave the others theirs."""
    missing = takes["head"] == UNCHOSEN
    if missing.any():
        gestures, takes = (
            takes["gesture"],
            np.where(missing, match_tones(performance, library, seed), takes),
        )
        takes["gesture"] = gestures
    return with_gestures(performance, takes, library, seed)


def built_endings(performance: Performance, library: Library) -> NDArray[np.bool_]:
    """Which notes cannot end as recorded: they are bent, or they or the next are filled in."""
    bends, bent = performance.bend_cents, np.zeros(len(performance.notes), bool)
    owner = np.repeat(np.arange(len(bent)), np.diff(bends.first))
    bent[owner[np.abs(bends.value) > _BENT_CENTS]] = True
    if (filled := lacks(performance, library) != Lack.NONE).any():
        previous = previous_notes(performance.notes)[filled]
        bent[previous[previous >= 0]] = True
    return np.asarray(bent | filled)


def choose_backends(
    performance: Performance, takes: NDArray[np.void], library: Library, asked: str
) -> tuple[str, ...]:
    backends, recorded = [], lacks(performance, library) == Lack.NONE
    for index, name in enumerate(performance.instruments):
        own = (performance.notes["instrument"] == index) & recorded
        backends.append(_backend(asked, performance.notes[own], takes[own], library, name))
    return tuple(backends)


def stock_of(library: Library, name: str) -> Stock:
    own = not library.is_built_in(name)
    as_recorded = own and not library.holdings[name].struck
    notes, suspected = library.notes(name), library.suspected(name)
    longest_s = library.verdicts(name).longest_s
    return Stock(
        notes, suspected, longest_s, own=own, as_recorded=as_recorded, drums=name == "drums"
    )


def _backend(
    asked: str, notes: NDArray[np.void], takes: NDArray[np.void], library: Library, name: str
) -> str:
    """Return the back end asked for if it can play the instrument, or else the most faithful."""
    holding, used = library.holdings[name], library.notes(name)[takes["head"]]
    modelled = "resonance" if holding.struck else "additive"
    if holding.struck and (model := library.model(name)):
        return model.backend(asked)
    if asked == "wavetable" and not holding.struck:
        return asked
    if asked == modelled or not holding.has_audio or not len(notes):
        return modelled
    faithful = np.abs(notes["pitch"] - used["pitch"]) <= _SAMPLE_REACH_SEMITONES
    if holding.struck:  # a waveform that was cut short cannot ring on, as its modes can
        lasts_s = library.verdicts(name).waveform_s[takes["head"]]
        faithful &= lasts_s > notes["damped_s"] - notes["onset_s"] + 1
    else:  # nor can it be steadied, as its harmonics can, where a short sustain is held for long
        body, length_s = library.notes(name)[takes["body"]], notes["offset_s"] - notes["onset_s"]
        sustain_s = body["release_s"] - body["sustain_s"]
        strained = (sustain_s < _SHORT_SUSTAIN_S) & (
            length_s > _STRAINED_FROM * (body["offset_s"] - body["onset_s"])
        )
        faithful &= np.average(strained, weights=length_s + 1e-9) < 1 - _SAMPLE_SHARE
    return "sample" if asked == "sample" or faithful.mean() >= _SAMPLE_SHARE else modelled
