"""The profile of an instrument whose notes a key turns on and off, such as an organ."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from phrase_corpus.profiles import profile
from phrase_corpus.profiles.profile import EDGE_FRAMES, HEAD, LEVEL, SCORES, SILENT_DB, TAIL
from phrase_synth.grid import FRAME_S

_SPEAKS_FRAMES = 3.0  # after a slur; other notes start as their recordings do
_AT_ONSET_DB = -4.0
_DETACHED_DB, _LIFTS_FRAMES = 12.0, (-8, -3)


@cache
def keyed_profile(release_s: float) -> profile.Profile:
    """Every edge is the same, and nothing wavers but the recording."""
    curves = np.zeros((2, profile.CURVES, len(EDGE_FRAMES)))
    curves[:, [profile.SCRAPE, profile.ROUGH]] = SILENT_DB
    curves[HEAD, LEVEL] = np.interp(EDGE_FRAMES, [-_SPEAKS_FRAMES, 0], [0, _AT_ONSET_DB])
    curves[TAIL, LEVEL] = np.clip(-60 * EDGE_FRAMES * FRAME_S / release_s, SILENT_DB, 0)
    # A repeated or detached key comes up a little before the next goes down.
    lifted = np.zeros_like(curves)
    lifted[TAIL, LEVEL] = -np.interp(EDGE_FRAMES, _LIFTS_FRAMES, (0, 1))
    depths_db = np.linspace(0, 2 * _DETACHED_DB, len(SCORES))
    causes = profile.circumstances(*np.zeros((4, 1))).repeat(3, 0)
    edges = profile.Edges(
        values=np.tile(curves.ravel(), (len(SCORES), 1)),
        effects=np.outer(np.arange(1 + causes.shape[1]) == 0, np.ones(curves.size)),
        components=np.zeros((0, curves.size)),
        depths=depths_db,
        depth_effects=np.zeros(causes.shape[1]),
        circumstances=causes,
        tongued=np.full(len(SCORES), _DETACHED_DB),
    )
    join = replace(edges, values=edges.values + np.outer(depths_db, lifted))
    still, whole = np.zeros((2, len(profile.WAVER_HZ))), np.ones(2)
    life = profile.Life(
        0 * SCORES, 0, 0, whole, whole, 0 * whole, still, np.zeros((0, still.size)), 0, 0, 0
    )
    return profile.Profile(None, life, join, edges, edges, edges)
