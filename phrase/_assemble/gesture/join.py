"""Draw joins. One draw shapes both the old note's end, which rings on, and the new one's start."""

from __future__ import annotations

import numpy as np

from phrase._assemble.gesture.from_profile import (
    AT_EDGE,
    draw_curves,
    draw_depth,
    hurried,
    left_to_chance,
    length_s,
    polish,
)
from phrase._assemble.player import Player
from phrase._assemble.records import (
    Cues,
)
from phrase._chance import Dice, Purpose
from phrase._values.performance import Join
from phrase._values.score import Mark
from phrase_corpus.profiles.profile import (
    CENTS,
    EDGE_FRAMES,
    HEAD,
    LEVEL,
    ROUGH,
    SCORES,
    SCRAPE,
    SPEED,
    TAIL,
    circumstances,
)
from phrase_synth.grid import Floats

_QUARTILE = 0.674  # the upper quartile of a normal distribution, in standard deviations
_DEEPEST_SLUR_DB = 9.5  # beyond this, the line would break
_TONGUED_DEEPER_DB = 6.0
#: A stroke of full bite dips this many standard deviations deeper, which stops the old note.
_SCORES_A_BITE = 1.4
_LAYERS_DB = 2.0  # the two notes' overlap makes a dip sound this much shallower than it is drawn
#: Quick notes have no time to dip: (note lengths in seconds, share of the dip that each keeps).
_DIPS_BY_LENGTH = ((0.06, 0.3), (0.4, 1.0))
_SLUR_CHANCE = 0.7  # slurs vary less than the fitted joins, which were mostly tongued
_GESTURE_POWER = 0.5
_GLIDE_FRAMES = 6.0  # a singer covers most of an interval in twice this: 70 ms
_WIDEST_GLIDE_CENTS = 350.0  # to each side of a join
_NEAR = (EDGE_FRAMES >= -20) & (EDGE_FRAMES <= 0)


def draw_joins(old: Cues, new: Cues, player: Player) -> tuple[Floats, Floats]:
    """Return the curves, and the share of their fitted time that they take."""
    model, dice, settings = player.profile.join, Dice(new["key"], Purpose.JOIN), player.held
    slides = old["marks"] & Mark.SLIDE != 0  # the old note has been bent all the way
    step = (new["pitch"] - old["pitch"]) * ~slides
    shortest_s = np.minimum(length_s(old), length_s(new))
    found = circumstances(step, shortest_s, new["pitch"], 0 * step)
    stretch = hurried(model, found)
    score = draw_depth(model, found, new, dice, player) + _SCORES_A_BITE * new["bite"]
    low, middle, high = settings.slur_db
    slur_db = middle * (high / low) ** (score / (2 * _QUARTILE))
    slurred = new["join"] == Join.SLURRED
    # Some fitted players tongued very lightly. Deepen that, so that it differs from a slur.
    deeper_db = max(middle + _TONGUED_DEEPER_DB - float(np.median(model.tongued)), 0)
    tongued_db = np.interp(score, SCORES, model.tongued) + deeper_db
    dip_db = np.where(slurred, np.minimum(slur_db, _DEEPEST_SLUR_DB), tongued_db)
    dip_db *= np.interp(2 ** found[:, SPEED], *_DIPS_BY_LENGTH) * ~slides
    dip_db *= player.way.dip
    variety = np.where(slurred, _SLUR_CHANCE, 1) * stretch
    # A gesture was chosen to suit the note's stroke, so more of its variation is kept.
    variety *= left_to_chance(new) ** np.where(new["gesture"] >= 0, _GESTURE_POWER, 1)
    curves = draw_curves(
        model, np.interp(dip_db, model.depths, SCORES), found, dice, player, variety, new["gesture"]
    )
    _limit_dips(curves, np.where(slurred, dip_db, np.inf))
    curves[:, :, CENTS] *= stretch[:, None, None]
    curves[:, :, [SCRAPE, ROUGH]] += 20 * np.log10(stretch)[:, None, None, None]
    polish(curves, new, shortest_s)
    if player.way.glides:
        _glide(curves, step, stretch)
    return curves, stretch


def _limit_dips(curves: Floats, dip_db: Floats) -> None:
    """Scale the level curves so that no join dips further than `dip_db`."""
    near_db = curves[:, :, LEVEL, _NEAR].min((1, 2))
    kept = np.minimum((dip_db + _LAYERS_DB) / np.maximum(-near_db, 1e-3), 1)[:, None, None]
    inside_db = curves[:, :, LEVEL, : AT_EDGE + 1]
    curves[:, :, LEVEL, AT_EDGE + 1 :] -= inside_db[:, :, -1:] * (1 - kept)
    inside_db *= kept


def _glide(curves: Floats, step: Floats, stretch: Floats) -> None:
    """Make both notes of a sung join follow one glide, since a singer has one pitch at a time."""
    half = np.clip(50 * step, -_WIDEST_GLIDE_CENTS, _WIDEST_GLIDE_CENTS)[:, None]
    inside = np.exp(-np.abs(EDGE_FRAMES) / (_GLIDE_FRAMES * stretch[:, None]))
    way = np.where(EDGE_FRAMES > 0, 2 - inside, inside)
    for side, goal in ((HEAD, -half), (TAIL, half)):
        cents = curves[:, side, CENTS]
        cents[:, AT_EDGE:] = cents[:, AT_EDGE, None]
        cents += goal * way - cents[:, AT_EDGE, None] * np.minimum(way, 1)
