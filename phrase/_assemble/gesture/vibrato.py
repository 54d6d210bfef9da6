"""Give each held note its vibrato: how deep and fast it is, and how it grows and ends."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.player import Player
from phrase._assemble.records import Cues, Lives
from phrase._chance import Dice
from phrase._values.performance import Join
from phrase._values.score import Mark
from phrase_corpus.profiles.profile import HEAD, SCORES
from phrase_rules.music import Role
from phrase_synth.grid import FRAME_S, Floats

_DECIDED_SPREAD = 0.12  # of the logarithm of a vibrato's depth, where the performance has set it
#: For instruments that usually have no vibrato: a note's `vibrato`, and the depth that it gives.
_ASKED, _ASKED_CENTS = (0.55, 1.0, 2.0), (0.0, 10.0, 20.0)
_WIDER_A_DECIBEL = 0.03  # vibrato widens as a note is played louder
_TOO_SHORT_S = (0.08, 0.25)  # vibrato is absent at the first note length, and full at the second
#: A string player's vibrato runs on from note to note. It keeps this share of its depth at a note's
#: edges, and is heard in shorter notes.
_CONTINUOUS, _TOO_SHORT_CONTINUOUS_S = 0.7, (0.05, 0.17)
_SLURRED_START = 0.75  # of its depth: vibrato goes on through a slur
_WIDENS_BETWEEN_DB = (-15, 10)
_GROWTH_SPREAD = 0.4  # of the logarithm of the time that it takes to grow


def draw_vibrato(life: Lives, cues: Cues, dice: Dice, player: Player) -> None:
    """Fill in the fields of `life` that describe the vibrato."""
    fitted = player.profile.life
    depth = _vibrato_cents(cues, dice.normal(), player) * ~cues["as_played"]
    depth *= np.exp(_WIDER_A_DECIBEL * np.clip(cues["level_db"], *_WIDENS_BETWEEN_DB))
    continuous = (cues["role"] != Role.NONE) & (player.relative.family == "bowed")
    depth *= np.where(
        continuous,
        *(
            np.interp(cues["offset_s"] - cues["onset_s"], limits_s, (0, 1))
            for limits_s in (_TOO_SHORT_CONTINUOUS_S, _TOO_SHORT_S)
        ),
    )
    life["vibrato_cents"] = depth * (cues["marks"] & Mark.HARMONIC == 0) * ~_is_open(cues, player)
    life["vibrato_turns"] = (
        fitted.vibrato_hz * player.held.vibrato_rate * FRAME_S * dice.factor(fitted.rate_spread)
    )
    life["vibrato_rate"] = player.held.vibrato_rate
    life["vibrato_phase"] = dice.uniform()
    slurred = _SLURRED_START * (cues["join"] == Join.SLURRED)
    life["at_edges"] = fitted.vibrato_at_edges
    life["at_edges"][:, HEAD] = np.maximum(life["at_edges"][:, HEAD], slurred)
    life["at_edges"] = np.maximum(life["at_edges"], _CONTINUOUS * continuous[:, None])
    life["grows_frames"] = fitted.vibrato_grows_s / FRAME_S * dice.factor(_GROWTH_SPREAD)[:, None]


def _is_open(cues: Cues, player: Player) -> NDArray[np.bool_]:
    """Which notes are a bowed instrument's lowest open string, which can have no vibrato."""
    kind = player.relative
    return np.asarray((np.rint(cues["pitch"]) == kind.lowest) & (kind.family == "bowed"))


def _vibrato_cents(cues: Cues, chance: Floats, player: Player) -> Floats:
    """Return the peak depth. Where the rules have set none, it is drawn from the profile."""
    settings, asked = player.held, cues["vibrato"]
    drawn = np.interp(chance + settings.vibrato_bias, SCORES, player.profile.life.vibrato_cents)
    drawn *= np.sqrt(2) * settings.vibrato
    decided = settings.vibrato_cents * (1 + asked)
    if settings.profile:
        decided = np.maximum(decided, np.interp(asked, _ASKED, _ASKED_CENTS))
    decided = decided * np.exp(_DECIDED_SPREAD * chance)
    return np.where((cues["role"] == Role.NONE) & (asked == 0), drawn, decided)
