"""A source is one recorded note, coloured for one pitch and one technique of playing."""

from __future__ import annotations

import numpy as np

from phrase._assemble.player import Player
from phrase._assemble.records import (
    Landmark,
    Landmarks,
    Source,
    Sources,
    fields_of,
)
from phrase._assemble.tone import harmonics
from phrase._assemble.tone.built_in_sustain import MIDDLE
from phrase._assemble.tone.even_treble import evening_db, held_treble_db
from phrase._assemble.tone.mutes_and_vowels import (
    technique_db,
    technique_noise_db,
    technique_rough,
    vowel_db,
)
from phrase._assemble.tone.recorded_note import Prepared
from phrase._assemble.tone.transposing import recolour
from phrase._match.library import Library
from phrase_corpus.analysis.partials import UNDER_THE_NOTE
from phrase_corpus.articulations import TECHNIQUES, Articulation
from phrase_corpus.profiles.profile import Spectrum
from phrase_synth.backends.additive import SOURCE
from phrase_synth.bands import CENTRES_HZ
from phrase_synth.grid import FRAME_S, HIGHEST_HZ, Floats, hertz
from phrase_synth.models import SHAPE_STEP_DB

DYNAMICS_DB = np.array([-6.0, -1.5, 3.0, 9.0])

#: What the assembler knows of a source. Rows count from the note's first.
LANDMARKS = fields_of(
    Landmark,
    [
        *((name, "i8") for name in ("instrument", "unit", "first_row", "last_row")),
        *((name, "i8") for name in ("sustain_row", "release_row")),
        *((name, "f8") for name in ("onset_row", "offset_row", "pitch", "dynamic_db")),
        ("harmonics", "i8"),  # that are worth computing
        ("harmonics_at", "i8", len(DYNAMICS_DB)),  # and the same in a note no louder than these
        ("tilt", "f8"),  # dB an octave, for each dB of dynamic
        ("noise_slope", "f8"),
        ("rough", "f8"),  # power that the note lacks
    ],
)

_AUDIBLE_DB = 68.0
_CUT_DB = 100.0
_FAINTEST = 255  # a shape's byte, which counts steps under the note's level
#: The share of the players' roughness that a calmed note lacks, and a sung one, which is a formula.
_OWN_ROUGH, _SUNG_ROUGH = 0.01, 0.2
_EVERY_ROWS = 8  # of a sustain, one is enough for its mean
_EDGE_NOISIER_DB = 10.0  # a band of an edge is turned down only where theirs is quieter by more
#: Far from the user's notes, a filled-in one has more of the built-in instrument's own treble.
_EVENED_SEMITONES, _EVENED_SHARES = (7, 24), (1.0, 0.3)
#: Above this frequency, and under the note, noise that is so many times the built-in instrument's
#: belongs to the recorder or the room.
_HISS_HZ, _HISSIER = 4500.0, 3.0
_SWAY_CENTS = 20.0  # over which the slope of a spectrum is taken


def describe(
    note: Prepared, unit: int, pitch: int, technique: int, player: Player, library: Library
) -> tuple[Sources, Landmarks]:
    """Return one source and its landmarks, but for their places in a bank."""
    recorded = library.notes(player.name)
    source, mark, spectrum = (
        np.zeros((), fields_of(Source, SOURCE)),
        np.zeros((), LANDMARKS),
        player.profile.spectrum,
    )
    count = source["harmonics"] = note.shape.shape[1]
    if tone := player.tone:
        _colour_by_profile(source, mark, player, tone, pitch, technique)
        source["gain_db"] += SHAPE_STEP_DB * MIDDLE + note.character_db
    else:
        kinds = recorded["articulation"]
        if player.way.as_recorded:  # a swell or a stroke has the colour of a plain note
            kinds = np.where(np.isin(kinds, TECHNIQUES), kinds, Articulation.SUSTAINED)
        alike = (kinds == kinds[unit]) & ~library.suspected(player.name)
        alike[unit] = True
        coloured = recolour(recorded[alike], int(alike[:unit].sum()), pitch, player)
        source["gain_db"], source["noise_gain"], mark["dynamic_db"] = coloured
        if not player.way.as_recorded and spectrum and kinds[unit] == Articulation.SUSTAINED:
            source["noise_gain"] *= _without_hiss(note, spectrum, pitch)
        elif player.evened_to and spectrum and library.fills_register(player.name):
            hissing = np.minimum(_HISSIER * _without_hiss(note, spectrum, pitch), 1)
            rumble = UNDER_THE_NOTE * hertz(min(pitch, recorded["pitch"][unit])) > CENTRES_HZ
            source["noise_gain"] *= np.where((CENTRES_HZ > _HISS_HZ) | rumble, hissing, 1)
    if player.evened_to and recorded["articulation"][unit] not in TECHNIQUES:
        _even(source, mark, note, player, library, pitch)
    _filter(source, player, pitch, technique)
    mark["rough"] += technique_rough(technique)

    level_db = source["gain_db"] - SHAPE_STEP_DB * _FAINTEST
    level_db[:count] += SHAPE_STEP_DB * (
        _FAINTEST - note.shape[note.sustain][::_EVERY_ROWS].mean(0)
    )
    mark["tilt"], louder_db = player.settings.tilt, np.zeros((len(DYNAMICS_DB), 1))
    if spectrum:
        source["scrape"] = 10 ** (spectrum.scrape_db / 20)
        if player.users_noise_db:
            _keep_to_users_noise(source, player, spectrum, pitch)
    if spectrum and not player.way.as_recorded:
        mark["tilt"], source["octaves"] = harmonics.following(spectrum, pitch, level_db, player)
        louder_db = np.outer(DYNAMICS_DB - mark["dynamic_db"], mark["tilt"] * source["octaves"])
        _give_body(source, player, spectrum, pitch)
    elif spectrum and library.fills_register(player.name):  # and so its missing dynamics
        mark["tilt"], source["octaves"] = harmonics.following(spectrum, pitch, level_db, player)
    played_db = (level_db + louder_db)[:, :count]
    heard = played_db > played_db.max(1, keepdims=True) - _AUDIBLE_DB
    mark["harmonics_at"] = count - heard[:, ::-1].argmax(1)
    mark["harmonics"] = mark["harmonics_at"][-1]

    own = recorded[unit]
    mark["unit"], mark["pitch"], mark["last_row"] = unit, own["pitch"], len(note.shape) - 1
    mark["sustain_row"], mark["release_row"] = note.sustain.start, note.sustain.stop
    mark["onset_row"] = (own["onset_s"] - own["start_s"]) / FRAME_S
    mark["offset_row"] = (own["offset_s"] - own["start_s"]) / FRAME_S
    return source, mark


def _even(
    source: Sources, mark: Landmarks, note: Prepared, player: Player, library: Library, pitch: int
) -> None:
    recorded = library.notes(player.evened_to)[library.trusted(player.evened_to)]
    recorded = recorded[~np.isin(recorded["articulation"], TECHNIQUES)]
    if not len(recorded):
        return
    count, hz = note.shape.shape[1], harmonics.NUMBERS * hertz(pitch)
    level_db = source["gain_db"][:count] - SHAPE_STEP_DB * note.shape[note.sustain][
        ::_EVERY_ROWS
    ].mean(0)
    wanted_db, mark["dynamic_db"] = held_treble_db(recorded, pitch, float(mark["dynamic_db"]))
    beyond = np.abs(recorded["pitch"] - pitch).min()
    gain_db = evening_db(
        hz[:count], 10 ** ((level_db - level_db.max()) / 10), wanted_db, filled=bool(player.tint)
    )
    source["gain_db"][:count] += gain_db * np.interp(beyond, _EVENED_SEMITONES, _EVENED_SHARES)


def _filter(source: Sources, player: Player, pitch: int, technique: int) -> None:
    """Apply a technique, and a built-in instrument's distance."""
    hz, settings = harmonics.NUMBERS * hertz(pitch), player.held
    gain_db = technique_db(technique, player.relative, hz[0], hz) - _CUT_DB * (hz > HIGHEST_HZ)
    noise_db = technique_noise_db(technique, player.relative, CENTRES_HZ)
    if not player.way.as_recorded:
        gain_db += settings.distance_db * harmonics.treble(hz)
        noise_db += settings.noise_db + settings.distance_db * harmonics.treble(CENTRES_HZ)
    source["gain_db"] += gain_db
    source["noise_gain"] *= 10 ** (noise_db / 20)


def _keep_to_users_noise(source: Sources, player: Player, spectrum: Spectrum, pitch: int) -> None:
    """A built edge, and a note that is filled in, hiss no more than the user's own notes do."""
    quieter_db = np.minimum(player.users_noise_db - harmonics.noise_db(spectrum, pitch), 0)
    source["scrape"] *= 10 ** (np.minimum(quieter_db + _EDGE_NOISIER_DB, 0) / 20)
    if player.way.tone_from_profile:
        source["noise_gain"] *= 10 ** (quieter_db / 20)


def _give_body(source: Sources, player: Player, spectrum: Spectrum, pitch: int) -> None:
    ripple = harmonics.body(spectrum, pitch, player.held.body)
    source["ripple_db"], source["ripple_turns"], source["ripple_rate"] = ripple
    source["ripple_db"][: len(player.way.low_ripple)] *= player.way.low_ripple
    source["levelled"] = player.way.ripple_recorded


def _without_hiss(note: Prepared, spectrum: Spectrum, pitch: int) -> Floats:
    """Return gains that hold each band to the profile's, which soft notes' recordings exceed."""
    usual = 10 ** (harmonics.noise_db(spectrum, pitch) / 20)
    return np.asarray(
        np.minimum(usual / (note.noise[note.sustain][::_EVERY_ROWS].mean(0) + 1e-9), 1)
    )


def _colour_by_profile(
    source: Sources,
    mark: Landmarks,
    player: Player,
    spectrum: Spectrum,
    pitch: int,
    technique: int,
) -> None:
    def levels_db(near: float) -> Floats:
        vowel = (
            vowel_db(technique, kind, hertz(pitch), harmonics.NUMBERS * hertz(near)) if sung else 0
        )
        return harmonics.levels_db(spectrum, pitch, near) + vowel

    kind, sung = player.relative, player.way.sings_vowels
    source["gain_db"] = level_db = levels_db(pitch)
    source["gain_db"] -= level_db.max()
    lower_db, higher_db = (levels_db(pitch + side * _SWAY_CENTS / 100) for side in (-1, 1))
    source["sway_db"] = (higher_db - lower_db) / (2 * _SWAY_CENTS)
    source["noise_gain"] = 10 ** (harmonics.noise_db(spectrum, pitch) / 20)
    mark["noise_slope"], mark["rough"] = (
        spectrum.noise_slope,
        (_SUNG_ROUGH if sung else _OWN_ROUGH) * 10 ** (spectrum.rough_db / 10),
    )
