"""Draw how each held note lives: its vibrato, its wavering, and how it differs from the next."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.gesture.from_profile import left_to_chance
from phrase._assemble.players import Player
from phrase._assemble.records import (
    Cues,
    Life,
    Lives,
    fields_of,
)
from phrase._chance import Dice, Purpose, note_keys
from phrase._values.performance import Join
from phrase._values.score import Mark
from phrase_corpus.profiles.profile import HEAD, SCORES, WAVER_HZ
from phrase_corpus.profiles.wavering import DRIFT_BANDS, LOOP_FRAMES, restlessness
from phrase_rules.music import Role
from phrase_synth.grid import FRAME_S, Floats

LIFE = fields_of(
    Life,
    [
        ("start", "i8", 3),  # in the loops, for the pitch, the level and the vibrato
        ("waver", "f4", (2, len(WAVER_HZ))),  # cents and dB
        ("vibrato_cents", "f4"),  # its peak
        ("vibrato_turns", "f4"),  # a frame
        ("vibrato_phase", "f4"),
        ("at_edges", "f4", 2),
        ("grows_frames", "f4", 2),
        ("swelling", "f4"),  # dB for each cent of vibrato
        ("note_db", "f4"),
        ("note_tilt_db", "f4"),
        ("note_cents", "f4"),
        ("body_cents", "f4"),  # moves the body's resonances, so that no two players share one
    ],
)

_ADDED_TO_OWN = 0.5  # of all this, to a user's single notes
_ADDED_TO_SECTION = 0.35  # whose recordings waver by themselves
_DECIDED_SPREAD = 0.12  # of the logarithm of a vibrato's depth, where the performance has set it
#: A player who uses no vibrato unasked gives these cents, when asked for these amounts.
_ASKED, _ASKED_CENTS = (0.55, 1.0, 2.0), (0.0, 10.0, 20.0)
_WIDER_A_DECIBEL = 0.03  # vibrato widens as a note is played louder
_TOO_SHORT_S = (0.08, 0.25)  # a note of the first length has no vibrato, and of the second all
#: A professional's left hand keeps moving from note to note: this share of its depth at their
#: edges, and so in shorter notes too.
_CONTINUOUS, _TOO_SHORT_CONTINUOUS_S = 0.7, (0.05, 0.17)
_SLURRED_START = 0.75  # of its depth: vibrato goes on through a slur
#: The share of the players' measured differences that is kept. The rest was their phrasing, their
#: tuning to each other and their room, which the rules and the room supply here.
_KEPT_DB, _KEPT_TILT, _KEPT_CENTS = 0.95, 0.35, 0.8
_OF_THE_KEY = 0.8  # how much of that is the instrument's own unevenness, the same at every visit
_MOST_DB, _MOST_CENTS = 4.0, 6.5
_MOST_CENTS_WITH_VIBRATO = 3.0  # whose swells already lean the heard pitch one way
_STEADYING = 0.4  # a long note is tuned as it goes: its drift falls by this power of its seconds
_UNDER_A_SLUR = 0.5  # one breath or bow is more even than a new one
_GROWTH_SPREAD = 0.4
_BODY_CENTS = 400.0


def draw_life(cues: Cues, players: list[Player]) -> Lives:
    life = np.zeros(len(cues), LIFE)
    for index in np.unique(cues["instrument"]):
        own = cues["instrument"] == index
        life[own] = _draw(cues[own], players[index])
    return life


def _draw(cues: Cues, player: Player) -> Lives:
    fitted, dice = player.profile.life, Dice(cues["key"], Purpose.LIFE)
    life = np.zeros(len(cues), LIFE)
    amount = np.select([cues["from_phrase"], cues["as_played"]], [0, _ADDED_TO_OWN], 1.0)
    amount *= _ADDED_TO_SECTION if player.relative.section else 1
    life["start"] = np.transpose([dice.below(LOOP_FRAMES) for _ in range(3)])
    own = np.einsum("nc,cv->nv", dice.normals(len(fitted.waver_spread)), fitted.waver_spread)
    restless = restlessness(own).reshape(-1, *fitted.waver.shape)
    life["waver"] = fitted.waver * restless
    life["waver"] *= (amount * player.held.unrest)[:, None, None]
    length_s = np.maximum(cues["offset_s"] - cues["onset_s"], 1)
    life["waver"][:, 0, :DRIFT_BANDS] /= length_s[:, None] ** _STEADYING
    life["waver"][:, 1, :DRIFT_BANDS] *= left_to_chance(cues)[:, None]

    depth = _vibrato_cents(cues, dice.normal(), player) * ~cues["as_played"]
    depth *= np.exp(_WIDER_A_DECIBEL * np.clip(cues["level_db"], -15, 10))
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
    life["vibrato_phase"] = dice.uniform()
    slurred = _SLURRED_START * (cues["join"] == Join.SLURRED)
    life["at_edges"] = fitted.vibrato_at_edges
    life["at_edges"][:, HEAD] = np.maximum(life["at_edges"][:, HEAD], slurred)
    life["at_edges"] = np.maximum(life["at_edges"], _CONTINUOUS * continuous[:, None])
    life["grows_frames"] = fitted.vibrato_grows_s / FRAME_S * dice.factor(_GROWTH_SPREAD)[:, None]

    # A player's own dice, and those of each of their keys, do not depend on the seed.
    places = np.zeros(len(cues), cues.dtype[["part", "onset_quarter", "pitch"]])
    places["part"], places["onset_quarter"] = cues["part"], cues["layer"]
    life["body_cents"] = _BODY_CENTS * (Dice(note_keys(places, 0), Purpose.LIFE).uniform() - 0.5)
    places["pitch"] = np.rint(cues["pitch"])
    keyed = Dice(note_keys(places, 1), Purpose.LIFE)
    level, tilt, cents, swelling = (
        _OF_THE_KEY * keyed.normal() + np.sqrt(1 - _OF_THE_KEY**2) * dice.normal() for _ in range(4)
    )
    life["swelling"] = fitted.swelling[0] + fitted.swelling[1] * swelling
    life["note_db"] = amount * _MOST_DB * np.tanh(_KEPT_DB * fitted.note_db * level / _MOST_DB)
    life["note_db"] *= np.where(
        (cues["join"] == Join.SLURRED) | (cues["marks"] & Mark.SLURRED != 0), _UNDER_A_SLUR, 1
    )
    life["note_db"] *= left_to_chance(cues)
    life["note_tilt_db"] = amount * _KEPT_TILT * fitted.note_tilt_db * tilt
    cents *= _KEPT_CENTS * fitted.note_cents
    most = _MOST_CENTS_WITH_VIBRATO if fitted.vibrato_cents.any() else _MOST_CENTS
    life["note_cents"] = amount * most * np.tanh(cents / most)
    return life


def _is_open(cues: Cues, player: Player) -> NDArray[np.bool_]:
    """A string instrument's lowest note has no finger on it to swing."""
    kind = player.relative
    return np.asarray((np.rint(cues["pitch"]) == kind.lowest) & (kind.family == "bowed"))


def _vibrato_cents(cues: Cues, chance: Floats, player: Player) -> Floats:
    """Return the peak depth: as the performance decided it, or else as the profile's players'."""
    settings, asked = player.held, cues["vibrato"]
    drawn = np.interp(chance + settings.ardour, SCORES, player.profile.life.vibrato_cents)
    drawn *= np.sqrt(2) * settings.vibrato
    decided = settings.vibrato_cents * (1 + asked)
    if settings.profile:
        decided = np.maximum(decided, np.interp(asked, _ASKED, _ASKED_CENTS))
    decided = decided * np.exp(_DECIDED_SPREAD * chance)
    return np.where((cues["role"] == Role.NONE) & (asked == 0), drawn, decided)
