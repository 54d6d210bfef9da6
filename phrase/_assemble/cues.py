"""Everything that a back end needs to know about each note, its neighbours and its place."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.casting import filled_instruments
from phrase._assemble.instrument_settings import DRUM_TRIMS_DB, Held, Struck
from phrase._assemble.kits import hand_to_kits
from phrase._assemble.player import Player
from phrase._assemble.records import (
    Cue,
    Cues,
    RecordedNote,
    RecordedNotes,
    fields_of,
)
from phrase._assemble.seating import seats
from phrase._assemble.tone.mutes_and_vowels import louder_db, techniques_of
from phrase._chance import note_keys
from phrase._match import Plan
from phrase._match.articulations import wanted_articulations
from phrase._match.gaps import Gap, corpus_gaps
from phrase._match.library import Library
from phrase._match.matcher import candidates_of, lent_heads
from phrase._values.performance import PLAYED_NOTE, Join, NoteCurves, Performance
from phrase._values.plan import BUILT, TAKE, previous_notes
from phrase._values.score import Mark
from phrase_corpus.articulations import STROKES, Articulation
from phrase_corpus.ranking import unevenness_db
from phrase_corpus.store.reader import UNIT_NOTE
from phrase_synth.grid import Floats, Indices

CUE = fields_of(
    Cue,
    [
        *PLAYED_NOTE.descr,
        ("index", "i8"),  # in the performance
        ("key", "u8"),  # seeds the note's random choices
        *TAKE.descr,
        ("as_played", "?"),  # a user's recording, whose vibrato and colour are left alone
        ("from_phrase", "?"),  # its first recording comes from a phrase, not from a single note
        ("chained", "?"),  # starts with a recorded join
        ("whole_head", "?"),  # starts with that, or with a recorded attack
        ("dies", "?"),  # a recorded short stroke, which is played out
        ("own_cents", "f8"),  # the part of the recorded player's tuning that is kept
        ("technique", "i8"),
        ("layer", "i8"),  # which of two players on one part
        ("gain_db", "f8"),  # the level at mf, with the fader and the piece's headroom
        ("pan", "f8"),
        ("send", "f8"),
        ("bus", "i8"),
        ("previous", "i8"),  # the index of the note that this one is joined to, or -1
        ("next", "i8"),
    ],
)

#: The loudest passage is turned down to this RMS, which leaves the limiter little to do.
_LOUDEST_DB = -17.0
_TRIM_STEP_DB = 0.5  # so that a small edit seldom changes the level of everything
_STRIKE_S = 0.3  # how long a struck note counts towards a passage's level
_STRIKE_SHARE = 0.6  # and how much of its first power
_STEP_S = 0.1
_PASSAGE_STEPS = 8  # a lone sforzando is left to the limiter
_UNEVEN = 1.0  # scales how much louder or softer than its neighbours a note was recorded
_KIT_RANGE_DB = 12.0
_PLUCKED_BY_MANY_DB = 4.0
_DIVIDED_DB = -3.0  # half of the players
_USUAL_PARTS = {"violins": 2, "violas": 1, "cellos": 1, "basses": 1}


def make_cues(plan: Plan, library: Library, players: list[Player], *, stems: bool) -> Cues:
    notes = plan.performance.notes
    cues = np.zeros(len(notes), CUE)
    for name in PLAYED_NOTE.names or ():
        cues[name] = notes[name]
    for name in ("onset_s", "offset_s", "damped_s"):
        cues[name] = np.round(cues[name], 7)  # sums of seconds differ in their last bits
    cues["index"] = np.arange(len(notes))
    for name in TAKE.names or ():
        cues[name] = plan.takes[name]
    cues["key"] = note_keys(notes, plan.seed)
    pan, send = seats(plan.performance, [player.relative.name for player in players])
    cues["pan"], cues["send"] = pan[notes["part"]], send[notes["part"]]
    cues["bus"] = notes["part"] if stems else 0

    cues["previous"], cues["next"] = previous_notes(notes), -1
    joined = cues["previous"] >= 0
    cues["next"][cues["previous"][joined]] = cues["index"][joined]
    cues["join"][~joined] = Join.ATTACK
    cues["chained"] = joined & (cues["tail"][cues["previous"]] != BUILT)

    _hand_over(cues, plan.performance, library, players)
    hand_to_kits(cues, library, players)
    for index, player in enumerate(players):
        own = np.flatnonzero(cues["instrument"] == index)
        own = own[np.argsort(cues["line"][own], kind="stable")]
        cues[own] = _as_played_by(cues[own], player, library)
    struck = np.array([isinstance(p.settings, Struck) for p in players])[cues["instrument"]]
    cues["gain_db"] += _DIVIDED_DB * (notes["marks"] & Mark.DIVIDED != 0)
    cues["gain_db"] = cues["gain_db"] + _shared_section_db(notes, players)
    in_section = np.array([p.relative.section for p in players])[notes["instrument"]]
    plucked = struck & np.isin(notes["part"], notes["part"][in_section])
    cues["gain_db"] += _PLUCKED_BY_MANY_DB * plucked
    excess_db = max(_loudest_db(cues, plan.performance.swell_db, struck) - _LOUDEST_DB, 0)
    cues["gain_db"] -= np.ceil(excess_db / _TRIM_STEP_DB) * _TRIM_STEP_DB
    cues["gain_db"] += plan.master_db
    return cues


def _shared_section_db(notes: NDArray[np.void], players: list[Player]) -> Floats:
    """Share a section's players among its parts, where more play in one bar than is usual."""
    gain_db = np.zeros(len(notes))
    for index, player in enumerate(players):
        own = notes["instrument"] == index
        if player.relative.name in _USUAL_PARTS and own.any():
            bars = np.unique(notes["bar"][own] + 1j * notes["part"][own]).real
            parts = np.unique(bars, return_counts=True)[1].max()
            gain_db[own] = -10 * np.log10(max(parts / _USUAL_PARTS[player.relative.name], 1))
    return gain_db


def _hand_over(
    cues: Cues, performance: Performance, library: Library, players: list[Player]
) -> None:
    """Give the notes that a user's corpus lacks to the players that stand in for it."""
    gaps = corpus_gaps(performance, library)
    for twin, index in enumerate(
        filled_instruments(performance, gaps), len(performance.instruments)
    ):
        own = (cues["instrument"] == index) & (gaps != Gap.NONE)
        cues["instrument"][own] = twin
        if isinstance(players[twin].settings, Struck):
            cues["body"][own] = lent_heads(cues[own], cues["key"][own], library, players[twin].name)
        cues["head"][own] = cues["body"][own]


def _as_played_by(cues: Cues, player: Player, library: Library) -> Cues:
    """`cues` are in order along their lines."""
    candidates, head = candidates_of(library, player.name), cues["head"]
    recorded = library.notes(player.name)
    cues["technique"] = techniques_of(cues, player.relative, vowels=player.way.sings_vowels)
    cues["gain_db"] = (
        _natural_db(cues, player, library) + cues["volume_db"] + louder_db(cues["technique"])
    )
    cues["pitch"] = player.relative.model_pitch(cues["pitch"])
    cues["technique"][candidates.articulation[head] == Articulation.MUTED] &= ~int(Mark.MUTED)
    if player.tint:
        return cues
    cues["dies"] = np.isin(candidates.articulation[head], STROKES) & isinstance(
        player.settings, Held
    )
    if candidates.own:  # its strokes also start and end other notes
        cues["dies"] &= np.isin(wanted_articulations(cues, own=True), STROKES) & ~cues["chained"]
        cues["dies"] &= (cues["next"] < 0) | (cues["tail"] == BUILT)
        cues["tail"][cues["dies"]], cues["body"][cues["dies"]] = BUILT, head[cues["dies"]]
    attacks = (
        candidates.attacks(head, cues["offset_s"] - cues["onset_s"])
        | cues["dies"]
        | player.way.keyed
    )
    cues["whole_head"] = cues["chained"] | attacks & (cues["join"] != Join.SLURRED)
    cues["whole_head"] |= player.way.restarts
    cues["as_played"] = candidates.as_recorded
    cues["from_phrase"] = (candidates.join | np.roll(candidates.join, -1))[head] != Join.ATTACK
    cues["gain_db"] += _UNEVEN * unevenness_db(recorded)[head] * cues["from_phrase"]
    cues["own_cents"] = candidates.habit_cents(cues["pitch"]) * cues["from_phrase"]
    return cues


def _natural_db(cues: Cues, player: Player, library: Library) -> Floats:
    if library.is_preset(player.name):  # it keeps the font's balance
        recorded = library.notes(player.name)[cues["head"]]
        return np.asarray(player.settings.level_db + recorded["level_db"] - recorded["dynamic_db"])
    if player.name == "drums":  # a kit keeps the balance that it was recorded with
        level_db = library.notes(player.name)["level_db"]
        balance_db = np.clip(level_db - np.median(level_db), -_KIT_RANGE_DB, _KIT_RANGE_DB)
        if library.is_built_in(player.name):
            balance_db += [DRUM_TRIMS_DB.get(key, 0) for key in library.notes(player.name)["pitch"]]
        return np.asarray(player.settings.level_db + balance_db[cues["head"]])
    lowest, highest = player.relative.lowest, player.relative.highest
    octaves = (np.clip(cues["pitch"], lowest, highest) - (lowest + highest) / 2) / 12
    return np.asarray(player.settings.level_db + player.settings.register_db * octaves)


def _loudest_db(cues: Cues, swell_db: NoteCurves, struck: NDArray[np.bool_]) -> float:
    """Foresee the level of the loudest passage, so that one pass and one gain serve."""
    peak_db = np.zeros(len(cues))
    np.maximum.at(peak_db, np.repeat(cues["index"], np.diff(swell_db.first)), swell_db.value)
    power = 10 ** ((cues["gain_db"] + cues["level_db"] + peak_db) / 10)
    power *= np.where(struck, _STRIKE_SHARE, 1)
    struck_end_s = np.minimum(cues["damped_s"] + _STEP_S, cues["onset_s"] + _STRIKE_S)
    start = np.rint(cues["onset_s"] / _STEP_S).astype(int)
    end = np.rint(np.where(struck, struck_end_s, cues["offset_s"]) / _STEP_S).astype(int)
    changes = np.bincount(np.concatenate([start, end]), np.concatenate([power, -power]))
    passages = np.convolve(np.cumsum(changes), np.ones(_PASSAGE_STEPS) / _PASSAGE_STEPS)
    return float(10 * np.log10(passages.max(initial=1e-12)))


def recorded_notes(
    library: Library, players: list[Player], instrument: Indices, unit: Indices
) -> RecordedNotes:
    notes = np.zeros(len(unit), fields_of(RecordedNote, UNIT_NOTE))
    for index in np.unique(instrument):
        notes[instrument == index] = library.notes(players[index].name)[unit[instrument == index]]
    return notes


def curve_at(curves: NoteCurves, notes: Indices, owner: Indices, after_s: Floats) -> Floats:
    """Return, for each time, the value of the curve of note `notes[owner]`."""
    first, counts = curves.first[notes], np.diff(curves.first)[notes]
    if not counts.any():
        return np.zeros(len(owner))
    node_owner, within = ragged(counts)
    nodes = first[node_owner] + within
    # Lay the curves end to end, and hold each time inside its own curve.
    span_s = 2 * float(np.abs(curves.after_s[nodes]).max()) + 1
    places = node_owner * span_s + curves.after_s[nodes]
    ends = np.cumsum(counts)
    low, high = places[np.minimum(ends - counts, len(places) - 1)], places[ends - 1]
    at = np.clip(owner * span_s + after_s, low[owner], high[owner])
    return np.asarray(np.interp(at, places, curves.value[nodes]) * (counts > 0)[owner])


def ragged(counts: Indices) -> tuple[Indices, Indices]:
    """For runs of these lengths laid end to end, return each item's run and its place in it."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
