"""The stages of a performance, in order: analyse, interpret, play."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

import numpy as np
from numpy.typing import NDArray

from phrase._errors import PhraseError
from phrase._perform.analysis import Analysis, analyse_score
from phrase._perform.clock import make_clock
from phrase._perform.curves import take_curves
from phrase._perform.held_pedal import with_pedal_held
from phrase._perform.kit import without_missing_drums
from phrase._perform.marks import marked, pedal_releases_s
from phrase._perform.metre import played_bars
from phrase._perform.pace import at_tempo, paced
from phrase._perform.period import infer_period
from phrase._perform.shaping import shape_notes
from phrase._perform.styles import read_style, usual_style
from phrase._perform.timing import time_notes
from phrase._values.performance import PLAYED_NOTE, PLAYING_RANGES, Performance, PlayedPart
from phrase._values.score import Mark, Score
from phrase_corpus.instruments import Instrument
from phrase_rules.errors import StyleError
from phrase_rules.interpret import Interpretation, interpret
from phrase_rules.music import Music, Word
from phrase_rules.reading import played_by_breath_or_bow, under
from phrase_rules.registry import BY_PERIOD
from phrase_rules.roles import roles

#: Written instructions, which hold in every style: the least vibrato that "molto vib." gets.
MOLTO_VIBRATO = 1.0
MOLTO_VIBRATO_ADDS = 0.6  # to what the rules would give


def perform(
    score: Score,
    instruments: Mapping[str, Instrument],
    *,
    style: str | Path | None = None,
    quantities: Mapping[str, float] = MappingProxyType({}),
    seed: int = 0,
    tempo: float | str | None = None,
    analyses: dict[Hashable, Analysis] | None = None,
) -> Performance:
    """Play a cast score in a style: a built-in name or a TOML file.

    Without a style, a score takes "default" and a recorded performance stays as it is.
    `quantities` replaces the style's own for the rules that it names. `analyses` keeps the work
    that no rule changes, for further calls with the same score and instruments.
    """
    if style is None:
        style = usual_style(score)
    try:
        chosen = read_style(style).adjusted(quantities)
    except StyleError as error:
        raise PhraseError(str(error)) from error
    if not len(score.notes):
        raise PhraseError(f"{score.name}: there are no notes to play")
    score = with_pedal_held(without_missing_drums(score, instruments), instruments)
    quantities = chosen.quantities
    period, grounds = infer_period(score) if chosen.period is None else (chosen.period, "")
    as_played = score.performed and not quantities.get("breath")
    literal = not any(quantities.values())
    pace, notices = quantities.get("pace", 0.0), score.notices
    score = at_tempo(paced(score, pace), tempo)
    if tempo is not None:
        score = replace(score, notices=notices)  # the pace that was chosen is not what is heard
    analyses = {} if analyses is None else analyses
    key = (seed, as_played, literal, pace, tempo, period)
    known = analyses.pop(key) if key in analyses else None  # the last entry is the one in use
    analyses[key] = known or analyse_score(
        score, instruments, seed=seed, as_played=as_played, literal=literal, period=period
    )
    analysis = analyses[key]
    heeded = any(quantities.get(rule) for rule in BY_PERIOD)
    affected = played_by_breath_or_bow(analysis.music) | analysis.music.notes["pedal_free"]
    if grounds and heeded and affected.any():
        notice = (
            f"{score.name}: judging by {grounds}, it is played as {period.name.lower()} music;"
            " choose a period's style to change that"
        )
        score = replace(score, notices=(*score.notices, notice))
    try:
        return play(score, analysis, interpret(analysis.music, quantities))
    except StyleError as error:
        raise PhraseError(f"{score.name}: {error}") from error


def play(score: Score, analysis: Analysis, interpretation: Interpretation) -> Performance:
    """Turn the notation and the rules' deviations into seconds and decibels."""
    clock = make_clock(score, interpretation)
    timing = time_notes(score, analysis, interpretation, clock)
    shapes = shape_notes(score, analysis, interpretation, clock, timing)

    notes = np.zeros(len(score.notes), dtype=PLAYED_NOTE)
    for column in ("part", "voice", "bar", "onset_quarter", "pitch", "marks"):
        notes[column] = score.notes[column]
    for column in ("onset_s", "offset_s", "damped_s", "join", "phrase"):
        notes[column] = getattr(timing, column)
    notes["instrument"], notes["line"] = analysis.instrument, analysis.lines.line
    notes["level_db"], notes["volume_db"] = shapes.level_db, shapes.volume_db
    _decide_playing(notes, analysis.music, interpretation)
    notes["lift"][marked(notes, Mark.BENT)] = 0  # or it would cut off a fall
    notes["marks"] &= ~np.int64(Mark.BENT)
    middle_s = (timing.onset_s + timing.offset_s) / 2
    pedal = analysis.music.notes["pedal_free"], interpretation.pedal
    notes["marks"][pedal_releases_s(score, clock, middle_s, *pedal) > 0] |= np.int64(Mark.PEDALLED)
    order = np.argsort(timing.onset_s, kind="stable")
    return Performance(
        name=score.name,
        parts=tuple(PlayedPart(part.name, part.pan) for part in score.parts),
        instruments=analysis.instruments,
        notes=notes[order],
        swell_db=take_curves(shapes.swell_db, order),
        bend_cents=take_curves(shapes.bend_cents, order),
        notices=score.notices,
        bars=played_bars(score, clock),
        sheet=score.sheet,
    )


def _decide_playing(notes: NDArray[np.void], music: Music, interpretation: Interpretation) -> None:
    """Fill in each note's role, stroke, swell and vibrato."""
    if interpretation.deviations:
        notes["role"] = roles(music)
    for column in ("lift", "bite", "bloom_db", "taper_db", "vibrato"):
        notes[column] = interpretation.total(column)
    vibrato, tunable = notes["vibrato"], music.notes["tunable"]
    molto = under(music, Word.MOLTO_VIBRATO) & tunable
    vibrato[molto] = np.maximum(vibrato[molto] + MOLTO_VIBRATO_ADDS, MOLTO_VIBRATO)
    vibrato[under(music, Word.NON_VIBRATO) & tunable] = -1
    for column, limits in PLAYING_RANGES.items():
        notes[column] = np.clip(notes[column], *limits)
