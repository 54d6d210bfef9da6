"""Analyse a score before playing it: lines, joins, melody, chords, phrases and breaths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._perform import marks, metre
from phrase._perform.breathing import plan_breaths
from phrase._perform.clock import Clock, make_clock
from phrase._perform.curves import Flags, Indices, linear
from phrase._perform.lines import OCTAVE, Lines, split_lines
from phrase._perform.marks import marked
from phrase._values.performance import Join
from phrase._values.score import Mark, Score, dynamics_curves
from phrase_corpus.instruments import Instrument
from phrase_rules.harmony import find_chords
from phrase_rules.melody import find_melody
from phrase_rules.music import SAME_QUARTER, WRITTEN_NOTE, Music, Period, falls_on
from phrase_rules.structure import find_phrases

#: A dynamic that moves less than this many dB during a note is level.
HAIRPIN_DB = 0.05
#: These sound the same however the key is struck, so rules leave their level alone.
WITHOUT_TOUCH = ("organ", "drawbar-organ", "harpsichord")
_FAMILIES = {"bowed": ("bowed",), "blown": ("woodwind", "brass"), "sung": ("voice",)}


@dataclass(frozen=True)
class Analysis:
    """What holds in every style. Columns have one value for each note of the score."""

    music: Music
    instruments: tuple[str, ...]
    instrument: Indices
    has_touch: Flags
    lines: Lines
    join_after: NDArray[np.uint8]  # the Join of the line's next note; ATTACK ends a phrase


def analyse_score(
    score: Score,
    instruments: Mapping[str, Instrument],
    *,
    seed: int,
    as_played: bool,
    literal: bool = False,
    period: Period = Period.UNKNOWN,
) -> Analysis:
    """`as_played` says that the file already holds a player's breaths.

    `literal` keeps cadences and themes out of the phrasing, for playing the notation alone.
    """
    names, instrument = _with_pizzicato(score, instruments)
    players = [instruments[name] for name in names]
    clock = make_clock(score)
    notes = _written_notes(score, clock)
    notes["sustains"] = np.array([player.sustains for player in players])[instrument]
    notes["pitched"] = np.array([name != "drums" for name in names])[instrument]
    notes["phrased"] = np.array([player.phrased for player in players])[instrument]
    has_touch = np.array([name not in WITHOUT_TOUCH for name in names])[instrument]
    keyed = [player.family in ("keyboard", "organ") for player in players]
    notes["keyboard"] = np.array(keyed)[instrument]
    notes["pedal_free"] = np.array([player.has_pedal for player in players])[instrument]
    notes["pedal_free"] &= marks.left_to_pedal(score)
    notes["tunable"] = notes["sustains"] & has_touch
    for column, families in _FAMILIES.items():
        notes[column] = np.array([player.family in families for player in players])[instrument]
    notes["bowed"] &= ~marked(score.notes, Mark.PIZZICATO)
    notes["heavy"] = np.array([p.family == "brass" or p.name == "timpani" for p in players])[
        instrument
    ]
    notes["section"] = np.array([player.section for player in players])[instrument]

    lines = split_lines(
        notes["voice"] * len(names) + instrument,
        notes["onset_s"],
        notes["end_s"],
        score.notes["pitch"],
        notes["sustains"] & (score.durations_played | notes["slurred"]),
        played=score.durations_played,
    )
    sounding = marks.sounding_share(score)
    detached = (sounding < 1) | notes["breath_mark"]
    notes["staccato_share"] = sounding * (sounding == marks.STACCATO_SHARE)
    notes["detached"] = sounding < 1
    notes["following"] = np.where(lines.touches, lines.following, -1)
    notes["joined"] = lines.touches & ~detached & (clock.silence_s(notes["end_quarter"]) == 0)
    notes["slurred"] |= lines.overlaps | marked(score.notes, Mark.SLIDE)

    melody = find_melody(notes)
    pulses, (barlines, closes) = metre.pulses(score, clock), metre.barlines(score)
    chords = find_chords(notes, pulses)
    phrases = find_phrases(notes, melody, barlines, closes, None if literal else chords)
    breathes = np.array([player.breathes and not as_played for player in players])[instrument]
    breathes_after = plan_breaths(notes, lines.line, breathes, phrases["end_quarter"])

    leap = np.abs(notes["pitch"][lines.following] - notes["pitch"])
    join_after = np.select(
        [~notes["joined"] | breathes_after, notes["slurred"] & (leap > 0) & (leap <= OCTAVE)],
        [Join.ATTACK, Join.SLURRED],
        Join.ARTICULATED,
    )
    return Analysis(
        Music(
            notes,
            melody,
            breathes_after,
            phrases,
            seed,
            chords,
            pulses,
            barlines,
            _players(score, notes),
            period,
            score.durations_played,
            score.pauses["quarter"][~score.pauses["silent"]],
        ),
        names,
        instrument,
        has_touch,
        lines,
        join_after.astype(np.uint8),
    )


def _players(score: Score, notes: NDArray[np.void]) -> int:
    """A keyboard's two hands may be written as two parts."""
    keyed, others = (len(np.unique(score.notes["part"][notes["keyboard"] == k])) for k in (1, 0))
    return others + (keyed + 1) // 2


def _with_pizzicato(
    score: Score, instruments: Mapping[str, Instrument]
) -> tuple[tuple[str, ...], Indices]:
    names, instrument = score.instruments, score.notes["instrument"].astype(np.intp)
    bowed = np.array(
        [instruments[name].family == "bowed" and not instruments[name].plucks for name in names]
    )
    plucked = bowed[instrument] & marked(score.notes, Mark.PIZZICATO)
    bass = np.array([name == "double-bass" for name in names])[instrument]
    for name, chosen in (("pizzicato", plucked & ~bass), ("plucked-bass", plucked & bass)):
        if chosen.any() and name in instruments:
            names = names if name in names else (*names, name)
            instrument[chosen] = names.index(name)
    return names, instrument


def _written_notes(score: Score, clock: Clock) -> NDArray[np.void]:
    source = score.notes
    notes = np.zeros(len(source), dtype=WRITTEN_NOTE)
    voice = source["part"].astype(np.int64) * 2**16 + source["voice"]
    notes["voice"] = np.unique(voice, return_inverse=True)[1]
    notes["onset_quarter"] = onset = source["onset_quarter"]
    notes["end_quarter"] = end = onset + source["duration_quarter"]
    notes["onset_s"], notes["end_s"] = clock.running_s(onset), clock.running_s(end)
    for column in ("part", "pitch", "level_db"):
        notes[column] = source[column]
    notes["bar_index"], notes["metric_weight"] = metre.metric_places(score)
    for column, mark in (
        ("slurred", Mark.SLURRED),
        ("slur_end", Mark.SLUR_END),
        ("tenuto", Mark.TENUTO),
        ("fermata", Mark.FERMATA),
        ("breath_mark", Mark.BREATH),
        ("ornament", Mark.ORNAMENT),
        ("accented", marks.ANY_ACCENT),
    ):
        notes[column] = marked(source, mark)
    # A fermata is often printed over one part only, yet all who end under it let go together.
    holds = score.pauses["quarter"][~score.pauses["silent"]]
    notes["fermata"] |= falls_on(end, holds)
    places = np.stack([onset + SAME_QUARTER, (onset + end) / 2, end - SAME_QUARTER])
    curves, followed = dynamics_curves(score)
    for index, nodes in enumerate(curves):
        own = followed == index
        dynamic_db = linear(nodes["quarter"], nodes["value"], places[:, own])
        notes["level_db"][own] += dynamic_db[0]
        notes["in_hairpin"][own] = np.ptp(dynamic_db, axis=0) > HAIRPIN_DB
    for index, part in enumerate(score.parts):
        own = source["part"] == index
        notes["words"][own] = linear(part.words["quarter"], part.words["value"], places[0, own])
    return notes
