"""Carry out each note's stroke and swell: its sounding length, and its changing level."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phrase._perform.curves import Flags, Samples
from phrase._perform.measures import owners, read_curves
from phrase._values.draft import line_neighbours
from phrase._values.performance import PLAYING, Join, NoteCurves, Performance
from phrase_rules.envelope import Floats
from phrase_rules.music import Role

#: A lift of under this many seconds is lost in the join, which is then only deeper.
AUDIBLE_LIFT_S = 0.02
#: A lifted note keeps this many seconds, which it needs to speak.
SHORTEST_LIFTED_S = 0.06
#: A swell is fullest this share of the way through: a note blooms sooner than it fades.
BLOOM_PEAK = 0.4
#: A taper follows this power of the time, at these bites: a hard stroke lets go at once.
TAPER_BITES, TAPER_POWERS = (0.0, 1.0), (1.6, 0.8)
#: A note that a user gives another role moves by the difference between these dB.
ROLE_DB = {Role.MELODY: 1.5, Role.BASS: 1.0, Role.INNER: -1.5, Role.FIGURE: -2.5}
#: Straight lines between these shares of a long and a short note follow its curve to about 0.3 dB.
_LONG_SHARES, _SHORT_SHARES, _LONG_S = np.linspace(0, 1, 11), np.array([0, BLOOM_PEAK, 1]), 0.5


def with_strokes(performance: Performance, playing: NDArray[np.void], held: Flags) -> Performance:
    """Play the notes as `playing` says, row for row. `held` marks those that sustain."""
    notes = performance.notes.copy()
    role_db = np.array([ROLE_DB.get(role, 0.0) for role in Role], np.float32)
    notes["level_db"] += role_db[playing["role"]] - role_db[notes["role"]]
    for name in PLAYING.names or ():
        notes[name] = playing[name]
    _lift(notes)
    return replace(performance, notes=notes, swell_db=_shaped(notes, performance.swell_db, held))


def _lift(notes: NDArray[np.void]) -> None:
    length_s = notes["offset_s"] - notes["onset_s"]
    lift_s = np.minimum(notes["lift"] * length_s, length_s - SHORTEST_LIFTED_S).round(6)
    lifted = lift_s >= AUDIBLE_LIFT_S
    ringing = notes["damped_s"] > notes["offset_s"]
    notes["offset_s"][lifted] -= lift_s[lifted]
    notes["damped_s"] = np.where(ringing, notes["damped_s"], notes["offset_s"])
    after = line_neighbours(notes)[1][lifted]
    notes["join"][after[after >= 0]] = Join.ATTACK


def _shaped(notes: NDArray[np.void], swell_db: NoteCurves, held: Flags) -> NoteCurves:
    shaped = held & ((notes["bloom_db"] != 0) | (notes["taper_db"] != 0))
    if not shaped.any():
        return swell_db
    length_s, owner = notes["offset_s"] - notes["onset_s"], owners(swell_db)
    kept, long = ~shaped[owner], length_s > _LONG_S
    moments = Samples.merged(
        [
            Samples(owner[~kept], swell_db.after_s[~kept].astype(float)),
            Samples.at_shares(np.flatnonzero(shaped & long), length_s, _LONG_SHARES),
            Samples.at_shares(np.flatnonzero(shaped & ~long), length_s, _SHORT_SHARES),
        ],
        length_s,
    )
    level_db = read_curves(swell_db, moments) + _contour_db(notes, moments, length_s)
    note = np.append(owner[kept], moments.note)
    after_s = np.concatenate([swell_db.after_s[kept], moments.after_s], dtype=float)
    value = np.concatenate([swell_db.value[kept], level_db.round(3)], dtype=float)
    order = np.argsort(note, kind="stable")
    return Samples(note[order], after_s[order].round(5)).curves(value[order], len(notes))


def _contour_db(notes: NDArray[np.void], moments: Samples, length_s: Floats) -> Floats:
    bloom_db, taper_db, bite = (notes[n][moments.note] for n in ("bloom_db", "taper_db", "bite"))
    share = moments.after_s / length_s[moments.note]
    rise = np.interp(share, (0, BLOOM_PEAK, 1), (0, 1, 0))
    power = np.where(taper_db > 0, np.interp(bite, TAPER_BITES, TAPER_POWERS), 1)
    return np.asarray(bloom_db * np.sin(np.pi / 2 * rise) - taper_db * share**power)
