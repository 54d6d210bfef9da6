"""Draw curves from one of a profile's distributions of edges."""

from __future__ import annotations

import numpy as np

from phrase._assemble.player import Player
from phrase._assemble.records import (
    Cues,
)
from phrase._chance import Dice
from phrase_corpus.gestures.book import JOIN_STEP, load_book
from phrase_corpus.profiles.profile import (
    CENTS,
    CURVES,
    EDGE_FRAMES,
    LEVEL,
    ROUGH,
    SCORES,
    SCRAPE,
    SILENT_DB,
    SPEED,
    Edges,
)
from phrase_rules.music import Role
from phrase_synth.grid import Floats, Indices

_HURRY = 0.7  # in notes shorter than any fitted, an edge's time goes with this power of the length
#: The share of random variation that is kept where rules choose stroke and swell.
_DECIDED_CHANCE = 0.5
_DECIDED_CENTS = 0.8
#: The profiles were fitted to students in slow music, and professionals play quick notes more
#: cleanly. For these two note lengths: the share of pitch slides kept, and the change in noise.
_QUICK_S, _QUICK_CENTS, _QUICK_NOISE_DB = (0.12, 0.32), (0.8, 1.0), (-6.0, 0.0)
_NOISE_DB_A_BITE = 7.0
#: Between these values of bite, the noise rises by up to this much, as in a quartet's fortissimo.
_FORCED_BITES, _FORCED_NOISE_DB = (0.4, 1.0), 5.0
#: Drawn edges are held within these limits. Anything larger in the fit was a player's slip.
_WIDEST_SCOOP_CENTS, _LOUDEST_SCRAPE_DB, _MOST_SWELL_DB = 80.0, -19.0, 4.0
#: A floor well inside the note, so that it does not sag.
_SETTLED, _LEAST_SETTLED_DB = EDGE_FRAMES <= -30, -5.0
_EVEN_DB = 1.0  # the most that a drawn edge may raise or lower a user's note
_INSIDE = np.interp(EDGE_FRAMES, (-16, 0), (1, 0))
#: The exception is the last 16 frames before an edge, where it may dip freely.
_EVEN_FLOOR_DB = np.where(EDGE_FRAMES < -16, -_EVEN_DB, SILENT_DB)
AT_EDGE = int(np.searchsorted(EDGE_FRAMES, 0))


def length_s(notes: Cues) -> Floats:
    return np.asarray(notes["offset_s"] - notes["onset_s"])


def left_to_chance(notes: Cues) -> Floats:
    """Return the share of random variation that each note keeps: less if rules have shaped it."""
    return np.where(notes["role"] == Role.NONE, 1, _DECIDED_CHANCE)


def polish(curves: Floats, notes: Cues, shortest_s: Floats) -> None:
    """Reduce the slides and noise of quick notes' edges, and add noise for their bite."""
    decided = notes["role"] != Role.NONE
    cents = np.interp(shortest_s, _QUICK_S, _QUICK_CENTS) * np.where(decided, _DECIDED_CENTS, 1)
    noise_db = np.interp(shortest_s, _QUICK_S, _QUICK_NOISE_DB) + _NOISE_DB_A_BITE * notes["bite"]
    curves[:, :, CENTS] *= cents[:, None, None]
    curves[:, :, [SCRAPE, ROUGH]] += noise_db[:, None, None, None]


def held_noise_db(notes: Cues) -> Floats:
    """Return what each note's stroke adds to the noise between its edges."""
    quick_db = np.interp(length_s(notes), _QUICK_S, _QUICK_NOISE_DB) / 2
    return np.asarray(quick_db + np.interp(notes["bite"], _FORCED_BITES, (0, _FORCED_NOISE_DB)))


def draw_depth(model: Edges, found: Floats, notes: Cues, dice: Dice, player: Player) -> Floats:
    """Draw how deep each edge is, as a standard score. `found` comes from `circumstances`."""
    caused = np.einsum("nc,c->n", _centred(model, found), model.depth_effects)
    return np.asarray(caused + player.way.chance * left_to_chance(notes) * dice.normal())


def hurried(model: Edges, found: Floats) -> Floats:
    """Return a factor on each edge's duration: below 1 in notes shorter than any fitted."""
    return np.asarray(
        2 ** (_HURRY * np.minimum(found[:, SPEED] - model.circumstances[0, SPEED], 0))
    )


def draw_curves(
    model: Edges,
    depth_score: Floats,
    found: Floats,
    dice: Dice,
    player: Player,
    variety: Floats | float = 1.0,
    gesture: Indices | None = None,
) -> Floats:
    """Draw the curves of each edge.

    With a `gesture`, its recorded join replaces the random part.
    """
    causes = np.column_stack([depth_score, _centred(model, found)])
    chance = player.way.chance * np.reshape(variety, (-1, 1)) * dice.normals(len(model.components))
    # Unlike a matrix product, this gives a note the same bits whatever else is in its batch.
    scores = np.einsum("nc,cv->nv", causes, model.effects)
    differences = np.einsum("nc,cv->nv", chance, model.components)
    if gesture is not None and (borrowed := gesture >= 0).any():
        recorded = load_book().join_scores[gesture[borrowed]] * JOIN_STEP
        spread = np.linalg.norm(model.components, axis=0) * player.way.chance
        differences[borrowed] = (
            recorded * spread * np.broadcast_to(variety, len(gesture))[borrowed, None]
        )
    scores += differences
    place = np.clip((scores - SCORES[0]) / (SCORES[1] - SCORES[0]), 0, len(SCORES) - 1 - 1e-9)
    low, column = place.astype(np.intp), np.arange(scores.shape[1])
    values = model.values[low, column]
    values += (place - low) * (model.values[low + 1, column] - values)
    curves = values.reshape(len(scores), 2, CURVES, len(EDGE_FRAMES))
    curves[:, :, LEVEL] = np.minimum(curves[:, :, LEVEL], _MOST_SWELL_DB)
    if model is not player.profile.stroke:
        curves[:, :, LEVEL, _SETTLED] = np.maximum(curves[:, :, LEVEL, _SETTLED], _LEAST_SETTLED_DB)
        if player.way.even_edges:
            level_db = curves[:, :, LEVEL]
            level_db -= _INSIDE * (
                level_db[:, :, :1] - level_db[:, :, :1].clip(-_EVEN_DB, _EVEN_DB)
            )
            np.clip(level_db, _EVEN_FLOOR_DB, _EVEN_DB, out=level_db)
    cents = curves[:, :, CENTS]
    cents /= np.sqrt(1 + (cents / _WIDEST_SCOOP_CENTS) ** 2)
    curves[:, :, SCRAPE] = np.minimum(curves[:, :, SCRAPE], _LOUDEST_SCRAPE_DB)
    curves[:, :, CENTS] *= player.way.scoop
    curves[:, :, SCRAPE] += player.way.scrape_db
    if not player.way.rough_edges:
        curves[:, :, ROUGH] = SILENT_DB
    return np.asarray(curves)


def _centred(model: Edges, found: Floats) -> Floats:
    least, mean, most = model.circumstances
    return np.asarray(np.clip(found, least, most) - mean)
