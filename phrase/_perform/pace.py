"""The tempo, where the score gives no figure or the user asks for another."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phrase._errors import PhraseError
from phrase._perform.curves import Flags, linear
from phrase._values.score import NODE, STATED, UNMARKED, Mark, Score, beat_quarters
from phrase_rules.envelope import Floats
from phrase_rules.music import SAME_QUARTER

FIGURES = Path(__file__).with_name("pace.json")

_FEWEST_ONSETS = 32  # too few onsets to estimate a tempo from, below this
_BEATS = (36.0, 132.0)  # a minute: the range for music with no tempo word
_FROM_ITS_WORD = 1.45  # the most that a word's usual tempo is moved, as a factor
_MOST_PARTS = 2  # the fit was to piano music, so its texture traits do not hold for more parts
_TEXTURE = 4  # the index of the first trait that describes texture
_MOVEMENT_PAUSE_S = 2.0
_LARGEST_FACTOR, _FACTORS, _BPM = 10.0, (0.1, 8.0), (10.0, 600.0)
_BEAT_NAMES = {0.375: "dotted sixteenths", 0.75: "dotted eighths", 1.5: "dotted quarters"}
_BEAT_NAMES |= {1.0: "quarters", 2.0: "half notes", 4.0: "whole notes"}


@dataclass(frozen=True)
class Passage:
    """The bars of one movement whose tempo was guessed from the same word, or from none."""

    bars: Flags
    worded: bool
    traits: Floats
    beat: float  # quarters
    qpm: float  # as guessed, where it starts
    parts: int


def paced(score: Score, quantity: float, figures: Mapping[str, list[float]] | None = None) -> Score:
    """Choose each guessed tempo from the music, and say what was chosen."""
    factors, said = np.ones(len(score.bars)), []
    for passage in guessed_passages(score) if quantity else ():
        factor = (chosen_qpm(passage, figures or _shipped()) / passage.qpm) ** quantity
        beats = max(round(factor * passage.qpm / passage.beat), 1)
        factors[passage.bars] = beats * passage.beat / passage.qpm
        name = _BEAT_NAMES.get(passage.beat, "beats")
        place = f" from bar {score.bars['number'][passage.bars][0]}" * (not passage.bars[0])
        said.append(f"{beats} {name} a minute{place}")
    if not said:
        return score
    notice = (
        f"{score.name}: no tempo is given in figures, so it is played at {', '.join(said[:4])};"
        " --tempo changes it"
    )
    return replace(_scaled(score, factors), notices=(*score.notices, notice))


def chosen_qpm(passage: Passage, figures: Mapping[str, list[float]]) -> float:
    qpm = float(np.exp(np.maximum(passage.traits, figures["least"]) @ figures["traits"]))
    if passage.parts > _MOST_PARTS:  # only keep its quickest notes within what pianists play
        thin = np.where(np.arange(len(passage.traits)) < _TEXTURE, passage.traits, -np.inf)
        return min(
            passage.qpm, float(np.exp(np.maximum(thin, figures["least"]) @ figures["traits"]))
        )
    if not passage.worded:
        return float(passage.beat * np.clip(qpm / passage.beat, *_BEATS))
    factor = (qpm / passage.qpm) ** figures["against_a_word"][0]
    return passage.qpm * float(np.clip(factor, 1 / _FROM_ITS_WORD, _FROM_ITS_WORD))


def movement_starts(score: Score) -> Floats:
    """Return the quarter at which each movement starts, apart from the first."""
    pauses = score.pauses
    return np.asarray(pauses["quarter"][pauses["silent"] & (pauses["seconds"] > _MOVEMENT_PAUSE_S)])


def guessed_passages(score: Score) -> Iterator[Passage]:
    starts, guess = score.bars["onset_quarter"], score.tempo_guess
    guessed = linear(guess["quarter"], guess["value"], starts + score.bars["duration_quarter"] / 2)
    movement = np.searchsorted(movement_starts(score), starts + SAME_QUARTER)
    for number, word in dict.fromkeys(zip(movement.tolist(), guessed.tolist(), strict=True)):
        if word != STATED and (
            passage := passage_of(score, (movement == number) & (guessed == word))
        ):
            yield replace(passage, worded=word != UNMARKED)


def passage_of(score: Score, chosen: Flags) -> Passage | None:
    """Its traits are the beat, the quickest notes, the texture, and how fast the harmony moves."""
    bars, notes = score.bars[chosen], score.notes
    bar = np.searchsorted(score.bars["onset_quarter"], notes["onset_quarter"] + SAME_QUARTER) - 1
    notes = notes[chosen[bar] & (notes["marks"] & Mark.ORNAMENT == 0)]
    onsets = np.unique(notes["onset_quarter"])
    if len(onsets) < _FEWEST_ONSETS:
        return None
    spans, first = np.diff(onsets), bars[min(1, len(bars) - 1)]
    beat = beat_quarters(first["beats"], first["beat_type"])
    traits = [
        1.0,
        np.log(beat),
        *np.log(np.quantile(spans, (0.03, 0.15))),
        np.log(notes["duration_quarter"].mean() / spans.mean()),
        np.log(len(notes) / len(onsets)),
        _harmonic_change(notes),
    ]
    middle = np.array([bars[0]["onset_quarter"] + bars[0]["duration_quarter"] / 2])
    qpm = linear(score.tempo_qpm["quarter"], score.tempo_qpm["value"], middle)[0]
    return Passage(chosen, False, np.array(traits), beat, float(qpm), len(np.unique(notes["part"])))


def _harmonic_change(notes: NDArray[np.void]) -> float:
    """How unlike the pitch classes of one quarter are to the next one's, from 0 to 1."""
    quarter = np.unique(np.floor(notes["onset_quarter"]), return_inverse=True)[1]
    classes = np.zeros((quarter.max() + 2, 12))
    np.add.at(classes, (quarter, np.rint(notes["pitch"]).astype(int) % 12), 1)
    classes /= np.linalg.norm(classes, axis=1, keepdims=True) + 1e-9
    return float(1 - np.mean(np.sum(classes[1:] * classes[:-1], 1)))


def at_tempo(score: Score, tempo: float | str | None) -> Score:
    """`tempo` is a factor, or the opening's beats a minute. Later tempos keep their proportion."""
    if tempo is None:
        return score
    factor, is_factor = parsed_tempo(tempo)
    if not is_factor:
        first = score.bars[:1]
        beat = beat_quarters(first["beats"][0], first["beat_type"][0]) if len(first) else 1.0
        opening = linear(
            score.tempo_qpm["quarter"], score.tempo_qpm["value"], score.notes["onset_quarter"][:1]
        )
        factor *= beat / opening[0]
    nodes, pauses = score.tempo_qpm.copy(), score.pauses.copy()
    nodes["value"] *= factor
    pauses["seconds"] /= np.where(pauses["silent"], 1, factor)
    return replace(score, tempo_qpm=nodes, pauses=pauses)


def parsed_tempo(tempo: float | str) -> tuple[float, bool]:
    """Return the number, and whether it is a factor."""
    match = re.fullmatch(r"(\d*[.,]?\d+) ?(x|%|bpm)?", str(tempo).strip().lower())
    if match:
        value = float(match[1].replace(",", ".")) / (100 if match[2] == "%" else 1)
        is_factor = match[2] != "bpm" if match[2] else value < _LARGEST_FACTOR
        least, most = _FACTORS if is_factor else _BPM
        if least <= value <= most:
            return value, is_factor
    raise PhraseError(
        f"the tempo must be a factor from {_FACTORS[0]:g} to {_FACTORS[1]:g}, or from {_BPM[0]:g}"
        f" to {_BPM[1]:g} beats a minute, not {tempo!r}"
    )


def _scaled(score: Score, factors: Floats) -> Score:
    """Multiply the tempo by a factor for each bar."""
    tempo, starts = score.tempo_qpm, score.bars["onset_quarter"]
    quarter = np.unique(np.append(tempo["quarter"], starts[1:][np.diff(factors) != 0]))
    nodes = np.zeros((len(quarter), 2), NODE)
    nodes["quarter"] = quarter[:, None]
    beside = quarter[:, None] + [-SAME_QUARTER / 2, 0]
    bar = (np.searchsorted(starts, beside, "right") - 1).clip(0)
    nodes["value"] = linear(tempo["quarter"], tempo["value"], beside) * factors[bar]
    pauses = score.pauses.copy()
    held = factors[(np.searchsorted(starts, pauses["quarter"] - SAME_QUARTER) - 1).clip(0)]
    pauses["seconds"] /= np.where(pauses["silent"], 1, np.sqrt(held))
    return replace(score, tempo_qpm=nodes.ravel(), pauses=pauses)


@cache
def _shipped() -> dict[str, list[float]]:
    return dict(json.loads(FIGURES.read_bytes()))
