"""Turn struck and plucked notes into resonance voices."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.cues import ragged, recorded_notes
from phrase._assemble.instrument_settings import Struck
from phrase._assemble.player import Player, Tint
from phrase._assemble.records import (
    Cues,
    Mode,
    Modes,
    RecordedNotes,
    Strokes,
    Voice,
    fields_of,
)
from phrase._assemble.seating import place
from phrase._assemble.struck.bends import bends_of
from phrase._assemble.struck.even_colour import EvenColour
from phrase._assemble.struck.piano import (
    ANSWERED,
    RELEASE_DB,
    RELEASE_FOLLOWS,
    SYMPATHETIC,
    at_a_listener_db,
    key_release,
    sympathetic_modes,
)
from phrase._assemble.struck.strokes import FLOOR_DB, NEPER_DB, make_strokes
from phrase._assemble.struck.techniques import knocks_of, with_knock
from phrase._chance import Dice, Purpose
from phrase._match.library import Library
from phrase._values.performance import Performance
from phrase._values.score import Mark
from phrase_corpus.recording import PARTIALS
from phrase_synth.backends.additive import tilt_octaves
from phrase_synth.backends.resonance import SOUNDING_MODE, VOICE, ResonanceVoices, by_weight
from phrase_synth.bands import BANDS, CENTRES_HZ
from phrase_synth.grid import FRAME_S, HIGHEST_HZ, Floats, Indices, hertz
from phrase_synth.models import NOISE_STEP_DB, ModalModel, unpack_noise
from phrase_synth.noise import LOOP_FRAMES

_BRIEF_PER_S = 20.0
_LONGEST_S = 30.0
_BANDS_AN_OCTAVE = 2.0  # the noise of a far transposed note moves with it, by whole bands
_KNOCK_FRAMES = 16
_SPREAD = 0.75  # with the room, about as wide as a concert recording
_CHIEF_PARTIALS = 6
_RELEASE_S, _RELEASE_PER_S = 0.12, 60.0  # a key's noise, after which the recording is hiss
_KEPT_NOTES = 1000
_NOISE_DAMPED = 1.5  # times as fast as the lowest mode
_DAMPED_HIGHER, _DAMPED_MOST_AT = 0.25, 30  # by this power of the partial's number, up to that one
_LONG_FOLLOWS = 0.4  # the power of a transposition by which a long mode's decay quickens
_RIPPLE_AN_OCTAVE, _RIPPLE_SHIFT = 3, 7  # radians; the second is how far chance moves the ripple
_HEARD_PER_S = 7  # a note's loudness is judged over about the inverse of this
_LAST_FRAMES, _CUT_DB = 5, 200


class StruckAssembler:
    def __init__(
        self,
        cues: Cues,
        performance: Performance,
        library: Library,
        players: list[Player],
    ) -> None:
        self._cues, self._strokes = cues, make_strokes(cues, performance, library, players)
        self._library, self._players = library, players
        self._bend_cents = performance.bend_cents
        self._pianos = np.array(
            [p.relative.name == "piano" and not p.way.as_recorded for p in players]
        )
        self._stereo = self._pianos | [library.notes(p.name)["side"].any() for p in players]
        self._evened = np.array([bool(p.evened_to) for p in players])
        self._even = {p.evened_to: EvenColour(library, p.evened_to) for p in players if p.evened_to}
        self._model = library.kept(
            (StruckAssembler, *players), lambda: lru_cache(_KEPT_NOTES)(self._load)
        )

    def _load(
        self, instrument: int, unit: int, bands_up: int, pitch: int, knock: int
    ) -> ModalModel:
        player = self._players[instrument]
        if unit < 0:
            return key_release(self._library, -unit)
        model, note = self._library.modes(player.name, unit), self._library.notes(player.name)[unit]
        moved = np.clip(np.arange(BANDS) - bands_up, 0, BANDS - 1)
        settings, noise = player.settings, model.noise[:, moved].copy()
        if isinstance(settings, Struck) and settings.hush_db:
            noise = _hushed(noise, settings.hush_db)
        model = replace(model, noise=noise)
        if player.tint:
            model = replace(
                model, modes=_tinted(cast(Modes, model.modes), player.tint, note["pitch"])
            )
        if player.evened_to:
            model = self._even[player.evened_to](model, note, pitch, player)
        if knock:
            model = with_knock(model, knock)
        return replace(model, modes=by_weight(model.modes))

    def __call__(self, batch: Indices) -> ResonanceVoices:
        """The batch's notes come first, and then the sounds of its piano keys coming up."""
        cues, strokes = self._cues[batch], self._strokes[batch]
        lifted = self._pianos[cues["instrument"]]
        keys_up, noises = _key_releases(cues[lifted], strokes[lifted])
        cues, strokes = np.concatenate([cues, keys_up]), np.concatenate([strokes, noises])
        ratio, dice = strokes["ratio"], Dice(cues["key"], Purpose.RIPPLE)
        bands_up = np.rint(_BANDS_AN_OCTAVE * np.log2(ratio)).astype(np.int64)
        pitch = np.rint(cues["pitch"]).astype(np.int64) * self._evened[cues["instrument"]]
        knocks = knocks_of(cues, self._players)
        wanted = np.column_stack([cues["instrument"], cues["head"], bands_up, pitch, knocks])
        keys, which = np.unique(wanted, axis=0, return_inverse=True)
        models, which = [self._model(*key) for key in keys.tolist()], which.ravel()
        sizes = np.array([(len(model.modes), len(model.noise)) for model in models])
        (first_mode, first_row), (counts, rows) = (
            (np.cumsum(sizes, 0) - sizes)[which].T,
            sizes[which].T,
        )
        owner, within = ragged(counts)
        recorded = np.concatenate([model.modes for model in models])[first_mode[owner] + within]
        modes, excess_db = _sounding(recorded, strokes, owner, dice.uniform())

        piano = self._pianos[cues["instrument"]]
        modes["log_amplitude"] += piano[owner] * at_a_listener_db(modes["hz"]) / NEPER_DB

        stereo = self._stereo[cues["instrument"]] & (cues["head"] >= 0)
        if stereo.any():
            notes = recorded_notes(
                self._library, self._players, cues["instrument"], cues["head"] * stereo
            )
            modes["side"] = _sides(recorded, notes, owner)
            pedalled = stereo & (cues["marks"] & Mark.PEDALLED != 0) & (counts >= ANSWERED)
            pedalled &= piano
            chief = modes[(np.cumsum(counts) - counts)[pedalled, None] + np.arange(ANSWERED)]
            ends = np.repeat(np.cumsum(counts)[pedalled], SYMPATHETIC)
            modes = np.insert(modes, ends, sympathetic_modes(chief, cues["key"][pedalled]).ravel())
            counts = counts + SYMPATHETIC * pedalled
            owner = np.repeat(np.arange(len(cues)), counts)

        voices = np.zeros(len(cues), fields_of(Voice, VOICE))
        voices["spread"], voices["noise_rise_s"] = _SPREAD * stereo, strokes["mallet_s"]
        voices["rise_s"] = np.array([model.rise_s for model in models])[which] / ratio
        rings_s, strike_s = rows * FRAME_S, strokes["strike_s"]
        lives_s = (modes["log_amplitude"] - FLOOR_DB / NEPER_DB) / modes["decay_per_s"]
        np.maximum.at(rings_s, owner, np.minimum(lives_s, _LONGEST_S).astype(float))
        damp_s = np.maximum(strokes["damp_s"], strike_s + voices["rise_s"])
        end_s = np.minimum(
            strike_s + rings_s, damp_s - FLOOR_DB / NEPER_DB / strokes["damper_per_s"]
        )
        voices["strike_s"], voices["first_frame"] = strike_s, strike_s / FRAME_S
        voices["damp_frame"], voices["end_frame"] = (
            damp_s / FRAME_S + 1,
            end_s / FRAME_S + _LAST_FRAMES,
        )
        voices["first_mode"], voices["end_mode"] = np.cumsum(counts) - counts, np.cumsum(counts)
        voices["first_row"], voices["rows"], voices["floor"] = (
            first_row,
            rows,
            10 ** (FLOOR_DB / 20),
        )
        voices["floor"][cues["head"] < 0] = 10 ** ((FLOOR_DB - RELEASE_DB) / 20)
        voices["noise_damper_per_s"] = _NOISE_DAMPED * strokes["damper_per_s"]
        octaves = tilt_octaves(CENTRES_HZ, strokes["hz"][:, None], strokes["knee_hz"][:, None])
        # Bands widen upwards, so noise that moves up is thinned to keep its power.
        thinned_db = excess_db.clip(0) + 10 * np.log10(ratio)
        noise_db = strokes["tilt_db"][:, None] * octaves.clip(0) - thinned_db[:, None]
        noise_db += piano[:, None] * at_a_listener_db(CENTRES_HZ)
        voices["noise_gain"] = 10 ** (noise_db / 20)
        voices["noise_frame"], voices["bus"] = dice.below(LOOP_FRAMES), cues["bus"]
        voices["part"] = cues["part"]
        place(voices, strokes["pan"], cues["send"], strokes["gain"])
        noise = unpack_noise(np.concatenate([model.noise for model in models]))
        bends = bends_of(cues, strokes, self._bend_cents, _LONGEST_S)
        voices["first_lead"], voices["leads"] = bends.first, bends.counts
        return ResonanceVoices(voices, modes, noise, bends.lead_s)


def _key_releases(cues: Cues, strokes: Strokes) -> tuple[Cues, Strokes]:
    """Return cues, whose heads are minus their keys, and strokes."""
    cues["head"], strokes["ratio"], strokes["tilt_db"] = (
        -np.maximum(np.rint(cues["pitch"]), 1),
        1,
        0,
    )
    strokes["strike_s"], strokes["damp_s"] = cues["offset_s"], cues["offset_s"] + _RELEASE_S
    strokes["damper_per_s"], strokes["bends"] = _RELEASE_PER_S, False
    strokes["gain"] *= 10 ** ((RELEASE_DB + (RELEASE_FOLLOWS - 1) * cues["level_db"]) / 20)
    return cues, strokes


def _sides(recorded: Modes, notes: RecordedNotes, owner: Indices) -> Indices:
    """Put each lasting mode on the side where its partial was the louder."""
    balance_db = (
        notes["partials_db"] - np.median(notes["partials_db"][:, :_CHIEF_PARTIALS], 1)[:, None]
    )
    partial = np.rint(recorded["hz"] / hertz(notes["pitch"])[owner]).astype(np.int64)
    aside = (partial > 0) & (recorded["decay_per_s"] < _BRIEF_PER_S)
    return np.asarray(aside * (1 + (balance_db[owner, (partial - 1) % PARTIALS] > 0)))


def _tinted(modes: Modes, tint: Tint, pitch: float) -> Modes:
    """The knock under a note keeps its balance with the fundamental."""
    gain = 10 ** (tint.at(np.maximum(modes["hz"], hertz(pitch))) / 20)
    energy = (modes["amplitude"] / (modes["decay_per_s"] + _BRIEF_PER_S)) ** 2
    modes = modes.copy()
    modes["amplitude"] *= gain / np.sqrt(np.average(gain**2, weights=energy))
    return modes


def _hushed(noise: NDArray[np.uint8], hush_db: float) -> NDArray[np.uint8]:
    """After the knock, a string's measured noise is mostly the error of its modes, and would hiss.

    So it is turned down, and never allowed to swell again.
    """
    steps = noise.astype(np.int16)
    steps[_KNOCK_FRAMES:] = np.minimum.accumulate(steps[_KNOCK_FRAMES:])
    hushed = np.interp(np.arange(len(noise)), [2, 2 * _KNOCK_FRAMES], [0, hush_db / NOISE_STEP_DB])
    return np.maximum(steps - np.rint(hushed)[:, None], 0).astype(np.uint8)


def _sounding(
    recorded: Modes, strokes: Strokes, owner: Indices, spot: Floats
) -> tuple[Modes, Floats]:
    """Return the modes as played, and by how much each note's colouring had to be turned down."""

    def each(name: str) -> NDArray[np.float32]:
        return strokes[name].astype(np.float32)[owner]

    modes = np.zeros(len(recorded), fields_of(Mode, SOUNDING_MODE))
    modes["hz"], modes["turns"] = recorded["hz"] * each("ratio"), recorded["turns"]
    # Brief modes keep their life in cycles, and with it the shape of the attack. Long ones keep
    # more of their life in seconds.
    brief = recorded["decay_per_s"] / (recorded["decay_per_s"] + _BRIEF_PER_S)
    modes["decay_per_s"] = recorded["decay_per_s"] * each("ratio") ** (
        _LONG_FOLLOWS + (1 - _LONG_FOLLOWS) * brief
    )
    modes["damper_per_s"] = (
        each("damper_per_s") * (modes["hz"] / each("hz")).clip(1, _DAMPED_MOST_AT) ** _DAMPED_HIGHER
    )
    gain_db = each("tilt_db") * tilt_octaves(modes["hz"], each("hz"), each("knee_hz"))
    gain_db += each("ripple_db") * np.sin(
        _RIPPLE_AN_OCTAVE * np.log2(modes["hz"]) + _RIPPLE_SHIFT * spot.astype(np.float32)[owner]
    )
    energy = recorded["amplitude"] ** 2 / (modes["decay_per_s"] + _HEARD_PER_S) ** 2
    coloured = np.bincount(owner, energy * 10 ** (gain_db / 10), len(strokes))
    excess_db = 10 * np.log10(
        (coloured + 1e-12) / (np.bincount(owner, energy, len(strokes)) + 1e-12)
    )
    gain_db -= excess_db[owner] + _CUT_DB * (modes["hz"] > HIGHEST_HZ)
    modes["log_amplitude"] = np.log(recorded["amplitude"] + 1e-12) + gain_db / NEPER_DB
    return modes, excess_db
