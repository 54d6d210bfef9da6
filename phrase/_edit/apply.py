"""Apply a draft's breaks and envelopes to its notes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phrase._edit.envelopes import same, with_dynamics, with_tempo
from phrase._edit.mixing import with_mix
from phrase._edit.strokes import with_strokes
from phrase._match.library import Library
from phrase._match.matcher import match_unchosen
from phrase._perform.curves import SAME_S, Flags, Indices, take_curves
from phrase._perform.lines import OCTAVE, SHORTEST_S
from phrase._perform.measures import pulse_of
from phrase._values.draft import UNCHOSEN, Draft, line_neighbours, phrase_numbers
from phrase._values.performance import Join, Performance

#: A break that a user adds takes this many seconds from the note before it: a quick breath.
BREAK_S = 0.12
BREAK_SHARE = 0.35  # of that note, at most
#: A merge holds a note through the rest after it. Beyond this many seconds that is a slip.
LONGEST_BRIDGED_S = 2.0


def with_units(draft: Draft, library: Library) -> Draft:
    """Fill in the units that the pipeline would choose, for a user to see and change."""
    if np.all((draft.takes["head"] != UNCHOSEN) & (draft.takes["gesture"] != UNCHOSEN)):
        return draft
    takes = match_unchosen(with_breaks(draft, library), draft.takes, library, seed=draft.seed)
    return replace(draft, takes=takes)


def with_breaks(draft: Draft, library: Library) -> Performance:
    """The draft's notes, row for row, with their breaks and strokes, at the planned tempo."""
    notes, starts = draft.performance.notes.copy(), draft.shape.starts
    held, (before, after) = _held(draft.performance, library), line_neighbours(notes)
    next_s = np.where(after >= 0, notes["onset_s"][after], np.inf)
    goes_on, went_on = ((after >= 0) & ~each[after] for each in (starts, draft.planned.starts))

    room_s = next_s - notes["onset_s"]
    lifted_s = np.maximum(room_s - BREAK_S, np.maximum(room_s * (1 - BREAK_SHARE), SHORTEST_S))
    offset_s = np.select(
        [goes_on & held, goes_on & ~went_on, went_on & ~goes_on],
        [
            next_s,
            np.maximum(notes["offset_s"], next_s),
            np.minimum(notes["offset_s"], notes["onset_s"] + lifted_s),
        ],
        notes["offset_s"],
    )
    _let_go(notes, np.where(held, np.minimum(offset_s, next_s), offset_s))

    leap = np.abs(notes["pitch"] - notes["pitch"][before])
    natural = np.where((leap > 0) & (leap <= OCTAVE), Join.SLURRED, Join.ARTICULATED)
    join = np.where(notes["join"] == Join.ATTACK, natural, notes["join"])
    notes["join"] = np.where(starts | ~held, Join.ATTACK, join)
    notes["phrase"] = phrase_numbers(notes, starts)
    return with_strokes(replace(draft.performance, notes=notes), draft.shape.playing, held)


def with_envelopes(
    performance: Performance, draft: Draft, library: Library
) -> tuple[Performance, Indices]:
    """Give what `with_breaks` made the user's tempo, dynamics and mix.

    Also returns the draft's row for each note, since their order may change.
    """
    planned, shape = draft.planned, draft.shape
    if not same(planned.dynamics, shape.dynamics):
        pulse, held = pulse_of(draft.performance), _held(performance, library)
        performance = with_dynamics(performance, pulse, planned.dynamics, shape.dynamics, held)
    if draft.mix:
        performance = with_mix(performance, draft, _held(performance, library))
    if same(planned.tempo, shape.tempo):
        return performance, np.arange(len(performance.notes))
    pulse = pulse_of(draft.performance)
    return _spaced(with_tempo(performance, pulse, planned.tempo, shape.tempo))


def _spaced(performance: Performance) -> tuple[Performance, Indices]:
    """Keep notes long enough to sound, however fast the tempo has become."""
    notes = performance.notes.copy()
    before, after = line_neighbours(notes)
    onset_s, later = notes["onset_s"], np.flatnonzero(before >= 0)
    if np.any(onset_s[later] - onset_s[before[later]] < SHORTEST_S - 2 * SAME_S):
        for note in later:
            onset_s[note] = max(onset_s[note], onset_s[before[note]] + SHORTEST_S)
    joined = (after >= 0) & (notes["join"][after] != Join.ATTACK)
    offset_s = np.maximum(notes["offset_s"], onset_s + SHORTEST_S)
    _let_go(notes, np.where(joined, onset_s[after], offset_s))
    rows = np.argsort(onset_s, kind="stable")
    swell_db, bend_cents = (
        take_curves(curves, rows) for curves in (performance.swell_db, performance.bend_cents)
    )
    return replace(performance, notes=notes[rows], swell_db=swell_db, bend_cents=bend_cents), rows


def _let_go(notes: NDArray[np.void], offset_s: NDArray[np.float64]) -> None:
    pedalled = notes["damped_s"] > notes["offset_s"]
    notes["damped_s"] = np.maximum(offset_s, notes["damped_s"] * pedalled)
    notes["offset_s"] = offset_s


def _held(performance: Performance, library: Library) -> Flags:
    sustains = np.array([library.instruments[name].sustains for name in performance.instruments])
    return np.asarray(sustains[performance.notes["instrument"]])
