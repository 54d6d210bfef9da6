"""Turn struck and plucked notes into resonance voices."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.cues import Player, curve_at, ragged, voicing_table
from phrase._assemble.seating import place
from phrase._assemble.voicing import Struck
from phrase._chance import Dice
from phrase._library import Library
from phrase._performance import Performance
from synth.additive import tilt_octaves
from synth.bands import BANDS, CENTRES_HZ
from synth.grid import FRAME_S, HIGHEST_HZ, Floats
from synth.models import unpack_noise
from synth.noise import LOOP_FRAMES
from synth.resonance import SOUNDING_MODE, VOICE, ResonanceVoices

_SIXTY_DB = np.log(1000)
_NEPER_DB = 20 / np.log(10)
_FLOOR_DB = -68.0  # re the note: quieter modes are masked by the notes that follow
_BRIEF_PER_S = 20.0
_LONGEST_S = 30.0
_FREE_RING_S = 2.0  # for the top strings of a piano, which have no dampers
_RIPPLE_DB = 0.9  # no two blows land on the same spot
_TILT_LIMITS_DB = (-7.0, 3.0)
_SEMITONES_A_BAND = 6.0  # the noise of a far transposed note moves with it, by whole bands
_HI_HATS = (42, 44, 46)  # one instrument: each stroke stops the last

_UNIT = np.dtype(
    [
        *((name, "i8") for name in ("first_mode", "modes", "first_row", "rows")),
        *((name, "f8") for name in ("pitch", "dynamic_db", "lead_s", "rise_s")),
    ]
)


class StruckAssembler:
    def __init__(
        self,
        cues: NDArray[np.void],
        performance: Performance,
        library: Library,
        players: list[Player],
    ) -> None:
        """Load the models that `cues` use, and no others."""
        self._cues, self._bends = cues, performance.bend_cents
        self._voicings = voicing_table(players, Struck)
        self._drums = np.array([player.name == "drums" for player in players])
        recorded_pitch = np.zeros(len(cues))
        for index in np.unique(cues["instrument"]):
            own = cues["instrument"] == index
            recorded_pitch[own] = library.notes(players[index].name)["pitch"][cues["unit"][own]]
        shift = (cues["pitch"] - recorded_pitch) * ~self._drums[cues["instrument"]]
        steps = np.rint(shift / _SEMITONES_A_BAND).astype(np.int64)
        wanted = np.column_stack([cues["instrument"], cues["unit"], steps])
        used, self._unit_of = np.unique(wanted, axis=0, return_inverse=True)
        self._units = units = np.zeros(len(used), _UNIT)
        models = []
        for unit, (instrument, index, bands) in zip(units, used, strict=True):
            name = players[instrument].name
            note = library.notes(name)[index]
            model = library.corpus(name).modes(note["id"])
            moved = np.clip(np.arange(BANDS) - bands, 0, BANDS - 1)
            models.append(replace(model, noise=model.noise[:, moved]))
            unit["pitch"], unit["dynamic_db"] = note["pitch"], note["dynamic_db"]
            unit["lead_s"], unit["rise_s"] = note["onset_s"] - note["start_s"], models[-1].rise_s
            unit["modes"], unit["rows"] = len(models[-1].modes), len(models[-1].noise)
        units["first_mode"] = np.cumsum(units["modes"]) - units["modes"]
        units["first_row"] = np.cumsum(units["rows"]) - units["rows"]
        self._modes = np.concatenate([model.modes for model in models])
        self._noise = unpack_noise(np.concatenate([model.noise for model in models]))
        self._damp_s = self._stopping_times()

    def _stopping_times(self) -> Floats:
        cues, voicing = self._cues, self._voicings[self._cues["instrument"]]
        ring_s = voicing["ring_s"] + _FREE_RING_S * (cues["pitch"] > voicing["undamped_above"])
        damp_s: Floats = cues["damped_s"] + ring_s
        # A string or bar that is struck again does not also go on with its old sound.
        drums = self._drums[cues["instrument"]]
        hats = drums & np.isin(cues["pitch"], _HI_HATS)
        string = np.where(hats, 0, cues["pitch"]) + 1000.0 * cues["part"]
        order = np.argsort(string, kind="stable")
        old, new = order[:-1], order[1:]
        again = (string[old] == string[new]) & (cues["onset_s"][new] > cues["onset_s"][old])
        again &= hats[old] | ~drums[old]
        damp_s[old[again]] = np.minimum(damp_s[old[again]], cues["onset_s"][new[again]])
        return damp_s

    def __call__(self, batch: slice) -> ResonanceVoices:
        cues, units = self._cues[batch], self._units[self._unit_of[batch]]
        voicing, drums = self._voicings[cues["instrument"]], self._drums[cues["instrument"]]
        dice = Dice(cues["key"], purpose=2)
        each = np.arange(len(cues))
        pitch = (
            cues["pitch"] + curve_at(self._bends, cues["index"], each, np.zeros(len(cues))) / 100
        )
        ratio = np.where(drums, 1, 2 ** ((pitch - units["pitch"]) / 12))
        hz = np.where(drums, 200, 440 * 2 ** ((pitch - 69) / 12))
        tilt_db = voicing["tilt"] * (cues["level_db"] - units["dynamic_db"]) + 0.2 * dice.normal()
        tilt_db = np.clip(tilt_db, *_TILT_LIMITS_DB)
        damper_per_s = _SIXTY_DB / voicing["damper_s"] * (hz / 262) ** 0.3

        owner, within = ragged(units["modes"])
        recorded = self._modes[units["first_mode"][owner] + within]
        modes = np.zeros(len(recorded), SOUNDING_MODE)
        modes["hz"] = recorded["hz"] * ratio[owner]
        # Brief modes keep their life in cycles, and with it the shape of the attack. Long ones
        # keep more of their life in seconds.
        brief = recorded["decay_per_s"] / (recorded["decay_per_s"] + _BRIEF_PER_S)
        modes["decay_per_s"] = recorded["decay_per_s"] * ratio[owner] ** (0.4 + 0.6 * brief)
        modes["turns"] = recorded["turns"]
        modes["damper_per_s"] = damper_per_s[owner] * (modes["hz"] / hz[owner]).clip(1, 30) ** 0.25
        gain_db = tilt_db[owner] * tilt_octaves(modes["hz"], hz[owner], voicing["knee_hz"][owner])
        gain_db += _RIPPLE_DB * np.sin(3 * np.log2(modes["hz"]) + 7 * dice.uniform()[owner])
        energy = recorded["amplitude"] ** 2 / (modes["decay_per_s"] + 7) ** 2
        coloured = np.bincount(owner, energy * 10 ** (gain_db / 10), len(cues))
        plain = np.bincount(owner, energy, len(cues))
        excess_db = 10 * np.log10((coloured + 1e-12) / (plain + 1e-12))
        gain_db -= excess_db[owner] + 200 * (modes["hz"] > HIGHEST_HZ)
        modes["log_amplitude"] = np.log(recorded["amplitude"] + 1e-12) + gain_db / _NEPER_DB

        voices = np.zeros(len(cues), VOICE)
        strike_s = np.maximum(cues["onset_s"] - units["lead_s"] / ratio, 0)
        rings_s = units["rows"] * FRAME_S
        lives_s = (modes["log_amplitude"] - _FLOOR_DB / _NEPER_DB) / modes["decay_per_s"]
        np.maximum.at(rings_s, owner, np.minimum(lives_s, _LONGEST_S))
        damp_s = np.maximum(self._damp_s[batch], strike_s + units["rise_s"] / ratio)
        end_s = np.minimum(strike_s + rings_s, damp_s - _FLOOR_DB / _NEPER_DB / damper_per_s)
        voices["strike_s"], voices["first_frame"] = strike_s, strike_s / FRAME_S
        voices["damp_frame"], voices["end_frame"] = damp_s / FRAME_S + 1, end_s / FRAME_S + 5
        voices["end_mode"] = np.cumsum(units["modes"])
        voices["first_mode"] = voices["end_mode"] - units["modes"]
        voices["first_row"], voices["rows"] = units["first_row"], units["rows"]
        voices["rise_s"], voices["floor"] = units["rise_s"] / ratio, 10 ** (_FLOOR_DB / 20)
        voices["noise_damper_per_s"] = 1.5 * damper_per_s
        octaves = tilt_octaves(CENTRES_HZ, hz[:, None], voicing["knee_hz"][:, None]).clip(0)
        # Bands widen upwards, so noise that moves up is thinned to keep its power.
        excess_db = excess_db.clip(0) + 10 * np.log10(ratio)
        voices["noise_gain"] = 10 ** ((tilt_db[:, None] * octaves - excess_db[:, None]) / 20)
        voices["noise_frame"], voices["bus"] = dice.below(LOOP_FRAMES), cues["bus"]
        pan = cues["pan"] + voicing["width"] * (pitch - 64) / 48
        place(voices, pan, cues["send"], 10 ** ((cues["gain_db"] + cues["level_db"]) / 20))
        return ResonanceVoices(voices, modes, self._noise)
