"""What concert pianists add to the written marks and to the other rules of the default style."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from phrase_rules.builtin.touch import touch_share
from phrase_rules.context import composite, is_tempo_free, neighbours
from phrase_rules.envelope import Envelope, Floats, Steps
from phrase_rules.learned import network
from phrase_rules.learned.features import features_of
from phrase_rules.music import Deviation, Music
from phrase_rules.reading import liveliness

#: Numbers of players, and the share of a solo pianist's deviations that each ensemble gets.
PLAYERS, FREEDOM = (1, 2, 4, 12), (1.0, 0.7, 0.6, 0.5)
#: A further factor for blown, bowed and sung music, since the network learned only from pianists.
SUSTAINED_FREEDOM = 0.7
#: The shares of the learned dynamics for such music, by PLAYERS: when calm, and when lively.
HELD_DYNAMICS = ((1.7, 1.3, 1.3, 1.1), (1.9, 1.2, 1.2, 0.3))
#: Longer notes are not detached: pianists who lift them early use the pedal.
LONGEST_DETACHED_S = 0.6
LEAST_HELD = 0.45
#: Pianists make the steps between written dynamics smaller than our 4.5 dB, by this share.
NARROWING = 0.35

#: A cache of each piece's prediction. Fitting puts its own here, to evaluate new weights.
PREDICTED: WeakKeyDictionary[Music, network.Prediction] = WeakKeyDictionary()


def _predicted(music: Music) -> network.Prediction:
    if music not in PREDICTED:
        PREDICTED[music] = network.predict(features_of(music), network.shipped())
    return PREDICTED[music]


def _freedom(music: Music) -> float:
    sustained = music.notes["sustains"].mean() > 0.5
    return float(
        np.interp(music.players, PLAYERS, FREEDOM) * (SUSTAINED_FREEDOM if sustained else 1)
    )


def pianist_timing(music: Music, quantity: float) -> Deviation:
    """Take time, and move on, where concert pianists do."""
    if not is_tempo_free(music):
        return Deviation()
    stretch = quantity * _freedom(music) * _predicted(music).stretch
    line = composite(music)
    # The written tempo holds on the whole. The mean is rounded, so that an edit seldom moves it.
    stretch -= np.round(np.log(np.average(np.exp(stretch), weights=line.span_s)), 2)
    return Deviation(steps=Steps(line.edges_quarter, np.expm1(stretch)))


def narrowed_db(written_db: Floats) -> Floats:
    return np.asarray(NARROWING * (np.round(written_db.mean()) - written_db))


def pianist_dynamics(music: Music, quantity: float) -> Deviation:
    """Grow and fall away where concert pianists do."""
    line, notes = composite(music), music.notes
    held = notes["sustains"].mean() > 0.5
    calm, lively = (np.interp(music.players, PLAYERS, each) for each in HELD_DYNAMICS)
    share = (
        np.interp(liveliness(music)[line.lead], (0, 1), (calm, lively)) if held else _freedom(music)
    )
    level_db = quantity * share * _predicted(music).dynamics_db
    if notes["sustains"].any():  # a held note must not jump with every note that starts under it
        window = np.hanning(9)
        level_db = np.convolve(np.pad(level_db, 4, "edge"), window / window.sum(), "valid")
    soloist = music.players == 1 and notes["keyboard"].all() and not notes["sustains"].any()
    return Deviation(
        dynamics_db=Envelope.through(line.edges_quarter[:-1], level_db),
        level_db=min(quantity, 1) * soloist * narrowed_db(notes["level_db"]),
    )


def pianist_voicing(music: Music, quantity: float) -> Deviation:
    """Balance the notes that start together as concert pianists do."""
    notes = music.notes
    share = np.where(notes["keyboard"], 1, _freedom(music) * touch_share(music)) * notes["pitched"]
    return Deviation(level_db=quantity * share * _predicted(music).voicing_db)


def pianist_articulation(music: Music, quantity: float) -> Deviation:
    """Detach a keyboard's unmarked notes where concert pianists do."""
    notes, near = music.notes, neighbours(music)
    free = near.free & notes["keyboard"] & (near.span_s < LONGEST_DETACHED_S)
    if not free.any():
        return Deviation()
    return Deviation(
        gap_s=quantity * free * near.span_s * (1 - _predicted(music).held.clip(LEAST_HELD, 1))
    )
