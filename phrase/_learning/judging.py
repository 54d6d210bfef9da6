"""Judge a style on a piece, as phrase really plays it, with a fit that never saw the piece."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from phrase._learning.examples import Example
from phrase._learning.likeness import Excerpt, tensor
from phrase._perform.performer import play
from phrase._values.performance import Performance
from phrase_rules.interpret import interpret
from phrase_rules.learned.features import Table
from phrase_rules.learned.network import predict
from phrase_rules.learned.rules import PREDICTED

_WRONG_PACE = 1.4  # times as long or as short as the pianists'


def use_weights(example: Example, weights: Mapping[str, Table]) -> None:
    PREDICTED[example.analysis.music] = predict(example.features, weights)


def performed(example: Example, quantities: Mapping[str, float]) -> Performance:
    return play(example.score, example.analysis, interpret(example.analysis.music, quantities))


def judged(example: Example, performance: Performance) -> dict[str, float]:
    written, played = example.score.notes, performance.notes
    notes = np.empty_like(played)
    ours, theirs = (np.lexsort((n["pitch"], n["onset_quarter"])) for n in (written, played))
    notes[ours] = played[theirs]
    moment = example.features.moment
    starts_s = np.bincount(moment, notes["onset_s"]) / np.bincount(moment)
    likeness = Excerpt(example).likeness(tensor(np.diff(starts_s)), tensor(notes["level_db"]))
    lasts = np.ptp(starts_s[moment[example.paired]]) / np.ptp(example.theirs_s)
    figures = {name: float(value) for name, value in likeness.items()}
    return figures | {"wrong pace": float(max(lasts, 1 / lasts) > _WRONG_PACE)}
