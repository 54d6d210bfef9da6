"""Rules for players who listen to each other: their balance, and how nearly they are together."""

from __future__ import annotations

import numpy as np

from phrase_rules.context import composite, neighbours
from phrase_rules.music import Deviation, Music, Role
from phrase_rules.reading import by_role, force, lyricism, played_by_breath_or_bow
from phrase_rules.roles import has_bass, has_tune

#: Added to melody-emphasis, which sets all but the leading voice 3 dB under it.
DOUBLING_DB, BASS_DB, FIGURE_DB = 2.0, 3.0, -1.0
#: Cellos and basses carry easily, so they get these shares of BASS_DB: when soft, and when loud.
SECTION_BASS_SHARES = (0.4, 1.2)
TUTTI_DB = 1.5  # in a tutti nobody accompanies, so this undoes the softening
#: A tune under other parts is masked by them, and needs this much more for an octave below the top.
BURIED_DB = 2.0

#: Players make the steps between written dynamics smaller than our 4.5 dB, by this share.
NARROWING = 0.28
SOLOISTS_NARROWING = 0.1  # less, since a soloist has nobody to balance with

#: At forte, one brass player is as loud as a whole section of violins (Meyer, Acoustics and the
#: Performance of Music), though they blend at piano. Their steps above mf widen by this share.
BRASS_WIDENING = 0.85

#: Quartets and trios start a chord with deviations of 25 to 50 ms between players (Rasch, 1979).
#: These are each player's standard deviation, in crisp and in lyrical music.
LOOSENESS_S = (0.005, 0.018)
MELODY_LEAD_S = 0.008  # the melody is this much early
LARGEST_MISS_SHARE = 0.12  # of the time to a neighbouring note, so that runs stay even


def role_balance(music: Music, quantity: float) -> Deviation:
    """In an ensemble, let the bass carry and the tune be heard, wherever it lies."""
    if music.players < 2:
        return Deviation()
    notes, tune, moment = music.notes, has_tune(music), composite(music).moment
    top = np.full(moment[-1] + 1, -np.inf)
    np.maximum.at(top, moment, np.where(notes["pitched"], notes["pitch"], -np.inf))
    _, bar = np.unique(notes["bar_index"], return_inverse=True)
    below = np.clip((top[moment] - notes["pitch"]) / 12, 0, 1) * music.melody
    buried = (np.bincount(bar, below) / np.maximum(np.bincount(bar, music.melody), 1))[bar]
    bass_db = BASS_DB * np.where(
        notes["section"] & notes["bowed"], np.interp(force(music), (0, 1), SECTION_BASS_SHARES), 1
    )
    others_db = np.where(has_bass(music), bass_db, by_role(music, {Role.FIGURE: FIGURE_DB}))
    others_db = np.maximum(others_db, by_role(music, {Role.TUTTI: TUTTI_DB, Role.FIGURE: -np.inf}))
    level_db = np.select([music.melody, tune], [BURIED_DB * buried, DOUBLING_DB], others_db)
    return Deviation(level_db=quantity * level_db * ~notes["keyboard"])


def narrow_dynamics(music: Music, quantity: float) -> Deviation:
    """Draw the written dynamics of held lines towards mf, as players do."""
    if music.lengths_played or not played_by_breath_or_bow(music).any():
        return Deviation()
    share = NARROWING if music.players > 1 else SOLOISTS_NARROWING
    return Deviation(narrowing=min(quantity * share, 1))


def full_brass(music: Music, quantity: float) -> Deviation:
    """In an orchestra, let the brass and timpani crown a loud passage."""
    notes = music.notes
    if music.lengths_played or not (notes["section"] & notes["bowed"]).any():
        return Deviation()
    return Deviation(widening=quantity * BRASS_WIDENING * notes["heavy"])


def looseness(music: Music, quantity: float) -> Deviation:
    """Let players be not quite together: least in a crisp tutti, most in a singing passage."""
    if music.players < 2:
        return Deviation()
    notes, around = music.notes, neighbours(music)
    _, chord = np.unique(notes["onset_quarter"] + 1j * notes["part"], return_inverse=True)
    miss = np.random.default_rng([music.seed % 2**64, 2]).uniform(-1, 1, (len(notes), 3)).sum(1)
    freedom = lyricism(music) * (1 - force(music) / 2)
    delay_s = np.interp(freedom, (0, 1), LOOSENESS_S) * miss[chord]
    delay_s -= MELODY_LEAD_S * freedom * has_tune(music)
    limit_s = LARGEST_MISS_SHARE * np.minimum(around.span_s, around.span_s[around.before])
    delay_s = np.clip(quantity * delay_s, -limit_s, limit_s)
    return Deviation(delay_s=delay_s * played_by_breath_or_bow(music))
