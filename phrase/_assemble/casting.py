"""Choose the player of each instrument, and of the notes that a user's recordings lack."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.instrument_settings import MODELLED, SETTINGS, Held, Struck
from phrase._assemble.kits import kits_in
from phrase._assemble.player import Player
from phrase._assemble.preset_settings import PRESET_SETTINGS
from phrase._assemble.tone.users_colour import (
    UNTINTED,
    held_tint,
    struck_tint,
    usual_gust_db,
    usual_noise_db,
)
from phrase._assemble.ways import Origin, way_of
from phrase._match import Plan
from phrase._match.gaps import Gap, corpus_gaps
from phrase._match.library import Library, RecordedNotes
from phrase._values.performance import Performance
from phrase_synth.grid import Indices
from phrase_synth.physical.design import LONGEST_S

_CALMER = 0.6  # what is filled in must not waver more than the notes around it
_AMPLE_TAKES = 6  # of each pitch, on average; with this many, odd takes average out
_SHOWS_VIBRATO_S = 0.5
_PLAYS_WITH_VIBRATO = 0.2  # share of a user's long notes; with fewer, what is filled in has none


def players_of(plan: Plan, library: Library) -> list[Player]:
    """Return one for each instrument, a stand-in for each of `filled_instruments`, and kits."""
    players = []
    for name in plan.performance.instruments:
        player = _plain(name, library)
        if isinstance(player.settings, Held) and library.is_users_recording(name):
            noise_db = usual_noise_db(_trusted(name, library), library.corpus(name))
            gust_db = usual_gust_db(_trusted(name, library), library.corpus(name))
            player = replace(player, users_noise_db=noise_db, users_gust_db=gust_db)
        if library.is_users_recording(name) and _is_uneven(library.notes(name)):
            player = replace(player, evened_to=name)
        players.append(player)
    filled = filled_instruments(plan.performance, corpus_gaps(plan.performance, library))
    players += [_stand_in(players[index], library) for index in filled]
    return players + [_plain(kit, library) for kit in kits_in(plan.performance, library)]


def _plain(name: str, library: Library) -> Player:
    relative, settings = library.relative(name), settings_of(name, library)
    origin = Origin.BUILT_IN if library.is_built_in(name) else Origin.USERS
    return Player(name, relative, settings, way_of(origin, relative, settings))


def settings_of(name: str, library: Library) -> Held | Struck:
    if library.is_preset(name):
        return PRESET_SETTINGS[name]
    settings, model = SETTINGS[library.relative(name).name], library.model(name)
    if not model or isinstance(settings, Held):
        return settings
    # A model's colour and its ring are its own.
    damper_s = model.design.damper_s
    ring_s = 0.0 if damper_s else min(max(d.high for d in model.design.decays_s), LONGEST_S)
    return replace(MODELLED, damper_s=damper_s or MODELLED.damper_s, ring_s=ring_s)


def filled_instruments(performance: Performance, lacking: NDArray[np.uint8]) -> Indices:
    return np.unique(performance.notes["instrument"][lacking != Gap.NONE]).astype(np.int64)


def _stand_in(player: Player, library: Library) -> Player:
    """Return the player of the notes that a user's recordings lack.

    A held note still takes its fine movement from a user's note. A struck one is wholly built in.
    """
    recorded, heard = _trusted(player.name, library), library.trusted(player.name).any()
    player = replace(player, evened_to=player.name if heard else "")
    way = way_of(Origin.FILLED_IN, player.relative, player.settings)
    if isinstance(player.settings, Struck):
        lender = library.lender(player.name)
        tint = struck_tint(recorded, library.notes(lender), player.settings) if heard else UNTINTED
        return replace(player, name=lender, way=way, tint=tint)
    assert player.profile.spectrum
    settings = replace(player.settings, distance_db=0.0, noise_db=0.0)
    settings = replace(settings, wavering=_CALMER * settings.wavering)
    if not heard:
        return replace(player, settings=replace(settings, character=0.0), way=way, tint=UNTINTED)
    tint = held_tint(recorded, player.profile.spectrum, library.corpus(player.name))
    long = recorded[recorded["release_s"] - recorded["sustain_s"] > _SHOWS_VIBRATO_S]
    if len(long) and np.mean(long["vibrato"]) < _PLAYS_WITH_VIBRATO:
        settings = replace(settings, vibrato_cents=0.0, vibrato=0.0)
    elif len(long) and settings.vibrato_cents:
        peak_cents = np.sqrt(2) * np.median(long["vibrato_cents"][long["vibrato"]])
        share = min(float(peak_cents) / settings.vibrato_cents, 1)
        settings = replace(
            settings, vibrato_cents=share * settings.vibrato_cents, vibrato=share * settings.vibrato
        )
    return replace(player, settings=settings, way=way, tint=tint)


def _trusted(name: str, library: Library) -> RecordedNotes:
    """Return a user's notes that are trusted, or all of them if none is."""
    trusted = library.trusted(name)
    return library.notes(name)[trusted | ~trusted.any()]


def _is_uneven(notes: RecordedNotes) -> bool:
    """Whether the notes were cut from tunes, and are too few to even each other out."""
    in_tunes = 2 * len(np.unique(notes["recording_id"])) <= len(notes)
    few = len(notes) < _AMPLE_TAKES * len(np.unique(np.rint(notes["pitch"])))
    return in_tunes and (few or bool(notes["struck"].any()))
