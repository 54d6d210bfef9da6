"""Rules that weigh and place single notes."""

from __future__ import annotations

import numpy as np

from rules.envelope import Floats
from rules.music import Deviation, Music

DOWNBEAT_DB = 1.2  # felt more than heard
#: A wind or string line takes this share of accents and level noise: steps stop it singing.
SUSTAINED_SHARE = 0.5

MELODY_DB = 1.5
ACCOMPANIMENT_DB = -1.5
#: Pianists put the tune a full dynamic step above the rest, having no colour to set it apart.
STRUCK_ACCOMPANIMENT_DB = -3.5

MOTOR_NOISE_S = 0.0068  # standard deviation; KTH
LEVEL_NOISE_DB = 1.0  # standard deviation; KTH


def metric_accent(music: Music, quantity: float) -> Deviation:
    """Lean on the strong beats, and lighten the notes between beats."""
    notes = music.notes
    share = np.where(notes["sustains"], SUSTAINED_SHARE, 1) * ~notes["accented"]
    weight = notes["metric_weight"] - notes["metric_weight"].mean()
    return Deviation(level_db=quantity * DOWNBEAT_DB * share * weight)


def melody_emphasis(music: Music, quantity: float) -> Deviation:
    """Bring the melody out from its accompaniment."""
    notes = music.notes
    if np.array_equal(music.melody, notes["pitched"]):
        return Deviation()
    accompaniment_db = np.where(notes["sustains"], ACCOMPANIMENT_DB, STRUCK_ACCOMPANIMENT_DB)
    level_db = np.where(music.melody, MELODY_DB, accompaniment_db * notes["pitched"])
    return Deviation(level_db=quantity * level_db)


def noise(music: Music, quantity: float) -> Deviation:
    """Miss each onset and level slightly, as hands do. The seed fixes how."""
    notes = music.notes
    share = np.where(notes["sustains"], SUSTAINED_SHARE, 1)
    random = np.random.default_rng(music.seed % 2**64)
    _, chord = np.unique(notes["onset_quarter"] + 1j * notes["voice"], return_inverse=True)
    return Deviation(
        delay_s=quantity * MOTOR_NOISE_S * _bell(random, len(notes))[chord],
        level_db=quantity * LEVEL_NOISE_DB * share * _bell(random, len(notes)),
    )


def _bell(random: np.random.Generator, count: int) -> Floats:
    """Nearly Gaussian with deviation 1, but never beyond 3."""
    return np.asarray(random.uniform(-1, 1, (count, 3)).sum(axis=1))
