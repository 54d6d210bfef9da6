"""Rules that run last, and undo side effects of the others. A quantity above 1 acts as 1."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from phrase_rules.context import composite, from_voice_mean
from phrase_rules.envelope import Steps
from phrase_rules.music import Deviation, Music

#: Rules that mean to change a whole voice's level or a bar's length, and so are not undone.
_KEPT = (
    "melody-emphasis",
    "role-balance",
    "expression",
    "opening-forte",
    "bite",
    "string-chords",
    "note-swell",
    "fermata-ritardando",
    "section-ritardando",
    "closing",
    "subito-piano",
    "grandeur",
    "pianist-timing",
    "pianist-dynamics",
    "pianist-voicing",
)


def ensemble_sync(music: Music, quantity: float, others: Mapping[str, Deviation]) -> Deviation:
    """Draw notes that start together towards the one that leads them."""
    line = composite(music)
    delay_s = np.zeros(len(music.notes))
    for name, other in others.items():
        if name != "looseness":  # looseness is the error that remains after synchronising
            delay_s += other.delay_s
    return Deviation(delay_s=min(quantity, 1) * (delay_s[line.lead][line.moment] - delay_s))


def normalise_level(music: Music, quantity: float, others: Mapping[str, Deviation]) -> Deviation:
    """Keep each voice at its written dynamic on the whole, apart from the melody's emphasis."""
    onset = music.notes["onset_quarter"]
    level_db = np.zeros(len(onset))
    for name, other in others.items():
        if name not in _KEPT:
            level_db += other.level_db + other.dynamics_db(onset)
    return Deviation(level_db=min(quantity, 1) * (from_voice_mean(music, level_db) - level_db))


def normalise_duration(music: Music, quantity: float, others: Mapping[str, Deviation]) -> Deviation:
    """Give back within each bar the time that single notes take, so that the pulse holds."""
    edges = composite(music).edges_quarter[[0, -1]]
    edges = np.unique(np.append(np.clip(music.barlines, *edges), edges))
    steps = (other.steps for name, other in others.items() if name not in _KEPT)
    taken = sum((each.integral(edges) for each in steps), np.zeros(len(edges)))
    return Deviation(steps=Steps(edges, -min(quantity, 1) * np.diff(taken) / np.diff(edges)))
