"""Draw how each held note lives: its vibrato, its wavering, and how it differs from the next."""

from __future__ import annotations

import numpy as np

from phrase._assemble.gesture.from_profile import left_to_chance
from phrase._assemble.gesture.vibrato import draw_vibrato
from phrase._assemble.player import Player
from phrase._assemble.records import (
    Cues,
    Life,
    Lives,
    fields_of,
)
from phrase._chance import Dice, Purpose, note_keys
from phrase._values.performance import Join
from phrase._values.score import Mark
from phrase_corpus.profiles.profile import WAVER_HZ
from phrase_corpus.profiles.wavering import DRIFT_BANDS, LOOP_FRAMES, restlessness

LIFE = fields_of(
    Life,
    [
        ("start", "i8", 3),  # in the loops, for the pitch, the level and the vibrato
        ("waver", "f4", (2, len(WAVER_HZ))),  # cents and dB
        ("vibrato_cents", "f4"),  # its peak
        ("vibrato_turns", "f4"),  # a frame
        ("vibrato_rate", "f8"),  # re a gesture's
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
#: The share of the players' measured differences that is kept. The rest was their phrasing, their
#: tuning to each other and their room, which the rules and the room supply here.
_KEPT_DB, _KEPT_TILT, _KEPT_CENTS = 0.95, 0.35, 0.8
_OF_THE_KEY = 0.8  # how much of that is the instrument's own unevenness, the same at every visit
_MOST_DB, _MOST_CENTS = 4.0, 6.5
_MOST_CENTS_WITH_VIBRATO = 3.0  # whose swells already lean the heard pitch one way
_STEADYING = 0.4  # a long note is tuned as it goes: its drift falls by this power of its seconds
_UNDER_A_SLUR = 0.5  # one breath or bow is more even than a new one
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
    amount *= player.way.wavering
    life["start"] = np.transpose([dice.below(LOOP_FRAMES) for _ in range(3)])
    own = np.einsum("nc,cv->nv", dice.normals(len(fitted.waver_spread)), fitted.waver_spread)
    restless = restlessness(own).reshape(-1, *fitted.waver.shape)
    life["waver"] = fitted.waver * restless
    life["waver"] *= (amount * player.held.unrest)[:, None, None]
    life["waver"][:, 1] *= player.way.swaying
    sway_db = np.linalg.norm(life["waver"][:, 1], axis=1, keepdims=True)
    life["waver"][:, 1] /= np.maximum(sway_db / player.way.most_sway_db, 1)
    length_s = np.maximum(cues["offset_s"] - cues["onset_s"], 1)
    life["waver"][:, 0, :DRIFT_BANDS] /= length_s[:, None] ** _STEADYING
    life["waver"][:, 1, :DRIFT_BANDS] *= left_to_chance(cues)[:, None]

    draw_vibrato(life, cues, dice, player)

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
