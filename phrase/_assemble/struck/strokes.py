"""How struck notes are played, on either back end: their pitch, colour, damper and place."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.cues import curve_at, recorded_notes
from phrase._assemble.instrument_settings import Struck
from phrase._assemble.player import Player, settings_table
from phrase._assemble.records import (
    Cues,
    Stroke,
    Strokes,
    fields_of,
)
from phrase._assemble.struck.bends import finger
from phrase._assemble.struck.piano import touch_db
from phrase._assemble.struck.techniques import apply_techniques
from phrase._chance import Dice, Purpose
from phrase._match.library import Library
from phrase._values.performance import Performance
from phrase._values.score import Mark
from phrase_synth.grid import Floats, hertz

Flags = NDArray[np.bool_]

STROKE = fields_of(
    Stroke,
    [
        ("ratio", "f8"),  # of the played pitch to the recorded
        ("bends", "?"),  # whether it follows its pitch curve
        ("hz", "f8"),
        ("knee_hz", "f8"),
        ("tilt_db", "f8"),
        ("strike_s", "f8"),  # a little before the note is heard
        ("damp_s", "f8"),
        ("damper_per_s", "f8"),
        ("pan", "f8"),
        ("gain", "f8"),
        ("ripple_db", "f8"),
        ("mallet_s", "f8"),  # a soft stick takes this long to start the sound
    ],
)

FLOOR_DB = -68.0  # re the note: what is quieter is masked by the notes that follow
NEPER_DB = 20 / np.log(10)

_RINGS_ON_FROM_S = 5.0  # a longer recording was cut short by the analyser
_FREE_RING_S = 2.0  # for the top strings of a piano, which have no dampers
_TILT_LIMITS_DB, _TILT_SPREAD_DB = (-9.0, 3.0), 0.2  # an octave
_DRUM_HZ = 200  # stands for a drum's pitch, where its colour and damper need one
_MIDDLE_C_HZ, _DAMPED_HIGHER = 262, 0.3  # a damper is quicker by this power of the frequency
_CENTRE_PITCH, _WIDTH_SEMITONES = 64, 48  # of a keyboard's spread from left to right
_SOFT_PEDAL_DB, _SOFT_PEDAL_TILT_DB = -3.0, -3.0  # the hammer strikes with unworn felt
_SOFTENED = Mark.SOFT_PEDAL | Mark.MUTED  # "con sordina" asks a pianist for the soft pedal
_CYMBALS = (49, 51, 52, 55, 57, 59)
_TRIANGLE, _BASS_DRUMS = 81, (35, 36)
# A roll's strokes add up, so each is lighter than a single blow, and no two are evenly spaced.
_ROLL_DB, _CYMBAL_ROLL_DB = -3.0, -8.0
_ROLL_TILT_DB = -3.5  # an octave: as VCSL's timpani rolls are duller than its blows
_ROLL_SPREAD_DB, _ROLL_SPREAD_S = 1.2, 0.006
_MALLET_S, _CYMBAL_MALLET_S = 0.012, 0.09
_CYMBAL_ROLL_RINGS_S, _CYMBAL_ROLL_PER_S = 0.3, 8.0  # then later strokes have taken over
_HI_HATS = (42, 44, 46)  # one instrument: each stroke stops the last


def make_strokes(
    cues: Cues, performance: Performance, library: Library, players: list[Player]
) -> Strokes:
    settings = settings_table(players, Struck)[cues["instrument"]]
    drums = np.array([player.is_kit for player in players])[cues["instrument"]]
    recorded = recorded_notes(library, players, cues["instrument"], cues["head"])
    lead_s = recorded["onset_s"] - recorded["start_s"]

    each, dice = np.arange(len(cues)), Dice(cues["key"], Purpose.STRIKE)
    bend_cents = curve_at(performance.bend_cents, cues["index"], each, np.zeros(len(cues)))
    pitch = cues["pitch"] + bend_cents / 100
    strokes = np.zeros(len(cues), STROKE)
    strokes["ratio"] = np.where(drums, 1, 2 ** ((pitch - recorded["pitch"]) / 12))
    strokes["bends"] = ~drums
    strokes["hz"] = np.where(drums, _DRUM_HZ, hertz(pitch))
    tilt_db = (
        settings["tilt"] * (cues["level_db"] - recorded["dynamic_db"])
        + _TILT_SPREAD_DB * dice.normal()
    )
    piano = np.array([player.relative.name == "piano" for player in players])[cues["instrument"]]
    softened = piano & (cues["marks"] & _SOFTENED != 0)
    tilt_db += _SOFT_PEDAL_TILT_DB * softened
    strokes["tilt_db"], strokes["knee_hz"] = np.clip(tilt_db, *_TILT_LIMITS_DB), settings["knee_hz"]
    strokes["strike_s"] = np.maximum(cues["onset_s"] - lead_s / strokes["ratio"], 0)
    strokes["damp_s"] = _stopping_times(cues, settings, drums)
    # The modes fitted to a scrape or a thud may hardly decay, so these end with their recordings.
    blows = np.array([p.way.keeps_course or (p.is_kit and not p.way.as_recorded) for p in players])
    lasts_s = (recorded["offset_s"] - recorded["start_s"]) / strokes["ratio"]
    ends = blows[cues["instrument"]] & (lasts_s < _RINGS_ON_FROM_S)
    strokes["damp_s"][ends] = np.minimum(strokes["damp_s"], strokes["strike_s"] + lasts_s)[ends]
    strokes["damper_per_s"] = (
        60 / NEPER_DB / settings["damper_s"] * (strokes["hz"] / _MIDDLE_C_HZ) ** _DAMPED_HIGHER
    )
    strokes["ripple_db"] = settings["ripple_db"]
    strokes["pan"] = cues["pan"] + settings["width"] * (
        pitch - _CENTRE_PITCH
    ) / _WIDTH_SEMITONES * (recorded["side"] == 0)
    piano_db = _SOFT_PEDAL_DB * softened + touch_db(pitch, cues["level_db"]) * piano
    strokes["gain"] = 10 ** ((cues["gain_db"] + cues["level_db"] + piano_db) / 20)
    finger(strokes, cues)
    apply_techniques(strokes, cues, players)
    timpani = np.array([p.relative.name == "timpani" for p in players])[cues["instrument"]]
    rolled = (drums | timpani) & (cues["marks"] & Mark.TREMOLO != 0)
    if rolled.any():
        cymbal = drums & np.isin(cues["pitch"], _CYMBALS)
        soft = timpani | drums & np.isin(cues["pitch"], _BASS_DRUMS)
        strokes[rolled] = _rolled(strokes[rolled], cues[rolled], soft[rolled], cymbal[rolled])
    return strokes


def _rolled(strokes: Strokes, cues: Cues, soft: Flags, cymbal: Flags) -> Strokes:
    """`soft` are the drums that are rolled with soft sticks."""
    dice = Dice(cues["key"], Purpose.ROLL)
    lighter_db = np.where(cymbal, _CYMBAL_ROLL_DB, _ROLL_DB) + _ROLL_SPREAD_DB * dice.normal()
    strokes["gain"] *= 10 ** (lighter_db / 20)
    strokes["strike_s"] = np.maximum(strokes["strike_s"] + _ROLL_SPREAD_S * dice.normal(), 0)
    strokes["tilt_db"] += _ROLL_TILT_DB * soft
    strokes["mallet_s"] = _MALLET_S * soft + _CYMBAL_MALLET_S * cymbal
    metal = cymbal | ~soft & (cues["pitch"] == _TRIANGLE)
    goes_on = metal & np.isin(np.round(cues["offset_s"], 1), np.round(cues["onset_s"][metal], 1))
    strokes["damp_s"][goes_on] = strokes["strike_s"][goes_on] + _CYMBAL_ROLL_RINGS_S
    strokes["damper_per_s"][goes_on] = _CYMBAL_ROLL_PER_S
    return strokes


def _stopping_times(cues: Cues, settings: NDArray[np.void], drums: NDArray[np.bool_]) -> Floats:
    ring_s = settings["ring_s"] + _FREE_RING_S * (cues["pitch"] > settings["undamped_above"])
    damp_s: Floats = cues["damped_s"] + ring_s
    # A string or bar that is struck again does not also go on with its old sound.
    hats = drums & np.isin(cues["pitch"], _HI_HATS)
    string = np.where(hats, 0, cues["pitch"]) + 1000.0 * cues["part"]
    order = np.argsort(string, kind="stable")
    old, new = order[:-1], order[1:]
    again = (string[old] == string[new]) & (cues["onset_s"][new] > cues["onset_s"][old])
    again &= hats[old] | ~drums[old]
    damp_s[old[again]] = np.minimum(damp_s[old[again]], cues["onset_s"][new[again]])
    return damp_s
