"""Techniques that move a held note from frame to frame: a rolled tongue, and a damping hand."""

from __future__ import annotations

import numpy as np

from phrase._assemble.player import Player
from phrase._assemble.records import Controls, Cues
from phrase._casting.techniques import is_fretted
from phrase._chance import Dice, Purpose
from phrase._values.score import Mark
from phrase_synth.grid import Floats, Indices

# Estimates. A tongue's trill closes the airway 22 to 30 times a second, never quite evenly.
_FLUTTER_HZ, _FLUTTER_SPREAD_HZ = 26.0, 1.5
_UNEVEN_HZ, _UNEVEN_TURNS = 3.1, 0.12
_FLUTTER_DB, _FLUTTER_TILT_DB, _FLUTTER_CENTS = 6.0, 1.5, 10.0  # to each side
_FLUTTER_MADE_UP_DB = -2.0  # which keeps the note's power
_FLUTTER_NOISIER = 2.0
_PALM_HOLDS_S, _PALM_DB_A_S = 0.07, 70.0  # an amplifier's distortion holds the first of it up


def apply_techniques(
    controls: Controls, cues: Cues, owner: Indices, after_s: Floats, players: list[Player]
) -> None:
    """`owner` is each control's cue, and `after_s` its time since that cue's onset."""
    if not (cues["marks"] & (Mark.FLUTTER | Mark.PALM_MUTE)).any():
        return
    blown = np.array([p.relative.family in ("woodwind", "brass") for p in players])
    fretted = np.array([is_fretted(p.relative.name) for p in players])
    flutters = (blown[cues["instrument"]] & (cues["marks"] & Mark.FLUTTER != 0))[owner]
    palmed = (fretted[cues["instrument"]] & (cues["marks"] & Mark.PALM_MUTE != 0))[owner]

    dice = Dice(cues["key"], Purpose.ROLL)
    rate_hz, start = _FLUTTER_HZ + _FLUTTER_SPREAD_HZ * dice.normal(), dice.uniform()
    uneven = _UNEVEN_TURNS * np.sin(2 * np.pi * (_UNEVEN_HZ * after_s + start[owner]))
    opening = np.cos(2 * np.pi * (rate_hz[owner] * after_s + uneven)) * flutters
    gain_db = _FLUTTER_DB * opening + _FLUTTER_MADE_UP_DB * flutters
    gain_db -= _PALM_DB_A_S * np.maximum(after_s - _PALM_HOLDS_S, 0) * palmed
    gain = 10 ** (gain_db / 20)
    controls["amplitude"] *= gain
    controls["noise"] *= gain * np.where(flutters, _FLUTTER_NOISIER, 1)
    controls["tilt_db"] += _FLUTTER_TILT_DB * opening
    controls["hz"] *= 2 ** (_FLUTTER_CENTS * (opening - flutters / 2) / 1200)
