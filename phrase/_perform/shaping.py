"""How loud each note starts, and how its level and pitch move while it sounds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._perform import marks
from phrase._perform.analysis import Analysis
from phrase._perform.clock import Clock
from phrase._perform.curves import Flags, PartCurves, Samples
from phrase._perform.measures import owners, read_curves
from phrase._perform.note_curves import own_curves
from phrase._perform.timing import Timing
from phrase._perform.written_levels import WrittenLevels
from phrase._values.performance import NoteCurves
from phrase._values.score import Mark, Score, dynamics_curves
from phrase_rules.envelope import Floats
from phrase_rules.interpret import Interpretation
from phrase_rules.music import SETTLE_AFTER_S, TURNAROUND_QUARTER

#: Straight lines between these shares of a note follow its smooth curves to about 0.2 dB.
SMOOTH_SHARES = np.linspace(0, 1, 11)
#: One straight line is enough for a note of under this many seconds.
SHORT_NOTE_S = 0.5
#: A glissando takes the end of its note, up to this share; a portamento, these seconds at most.
SLIDE_SHARE, PORTAMENTO_S = 0.5, 0.16
ENDS = np.array([0.0, 1.0])
#: Rules add up freely to one dynamic step, in dB, or to as far as one of them goes alone.
FREE_DB = 4.5
#: Beyond that their sum levels off, within half a step more.
SQUEEZED_DB = 2.25
#: Below p there is little room left: at these written dB, rules soften by these shares.
SOFT_DB, SOFTENING_SHARE = (-17.5, -9.0), (0.3, 1.0)


@dataclass(frozen=True)
class Shapes:
    """One value or curve for each note of the score."""

    level_db: Floats
    volume_db: Floats
    swell_db: NoteCurves
    bend_cents: NoteCurves


def shape_notes(
    score: Score, analysis: Analysis, interpretation: Interpretation, clock: Clock, timing: Timing
) -> Shapes:
    notes, sustains = score.notes, analysis.music.notes["sustains"]
    # Curves are read from the beat, so a note played early still gets the mark written on it.
    start_s = clock.left_s(notes["onset_quarter"])
    length_s = timing.offset_s - timing.onset_s
    written_s = clock.released_s(analysis.music.notes["end_quarter"]) - start_s

    def curves(
        by_part: list[NDArray[np.void]], span_s: Floats, followed: NDArray[np.int16] = notes["part"]
    ) -> PartCurves:
        nodes = [(clock.left_s(curve["quarter"]), curve["value"]) for curve in by_part]
        return PartCurves(nodes, followed, start_s, span_s)

    held_s = np.clip(written_s, length_s / 2, length_s)
    marked_db, followed = dynamics_curves(score)
    dynamics = curves(marked_db, held_s, followed)
    fader = curves([part.volume_db for part in score.parts], held_s)
    bend = curves([part.bend_cents for part in score.parts], timing.damped_s - timing.onset_s)
    own_cents, own_swell_db = own_curves(score, clock, timing)

    written = WrittenLevels(notes, dynamics, interpretation)
    written_db = written.at_onsets()
    accent_db, fall_s = marks.accents(notes, notes["level_db"] + dynamics.at_onsets())
    accent_db *= written.accent_share
    arch_db = interpretation.dynamics_db(notes["onset_quarter"])
    own_db = interpretation.total("level_db")
    free_db = np.maximum(interpretation.largest_db(notes["onset_quarter"]), FREE_DB)
    rules_db = _restrained_db(arch_db + own_db, free_db, written_db)

    accented = np.flatnonzero(sustains & (accent_db > 0))
    moments = Samples.merged(
        [
            Samples.at_shares(np.flatnonzero(sustains), length_s, ENDS),
            Samples.at_shares(
                np.flatnonzero(sustains & (length_s > SHORT_NOTE_S)),
                length_s,
                SMOOTH_SHARES if interpretation.deviations else ENDS,
            ),
            Samples.at_shares(accented, fall_s, np.array([marks.ACCENT_HOLD_SHARE, 1.0])),
            dynamics.corners(sustains),
            fader.corners(sustains),
            _corners(own_swell_db, sustains),
        ],
        length_s,
    )
    note = moments.note
    volume_db, fade_db = _fader_db(fader, moments)
    # Spread evenly over the note's time, so that a fermata draws the curve out.
    span = np.maximum(notes["duration_quarter"] - TURNAROUND_QUARTER, 0)
    place = notes["onset_quarter"][note] + span[note] * moments.after_s / length_s[note]
    ruled_db = interpretation.dynamics_db(place)
    ruled_db = _restrained_db(ruled_db + own_db[note], free_db[note], written_db[note])
    ruled_db -= rules_db[note]
    fallen = np.interp(
        moments.after_s / np.maximum(fall_s[note], 1e-9), (marks.ACCENT_HOLD_SHARE, 1), (0, 1)
    )
    swell_db = written.at(moments) - written_db[note] + fade_db
    swell_db += read_curves(own_swell_db, moments)
    swell_db += analysis.has_touch[note] * ruled_db - accent_db[note] * fallen
    return Shapes(
        written_db + accent_db + analysis.has_touch * (rules_db + interpretation.shift_db),
        volume_db,
        moments.curves(swell_db, len(notes)),
        _bend_cents(bend, own_cents, interpretation, _slides(score, analysis, timing)),
    )


def _corners(curves: NoteCurves, wanted: Flags) -> Samples:
    note = owners(curves)
    return Samples(note[wanted[note]], curves.after_s[wanted[note]].astype(np.float64))


def _restrained_db(level_db: Floats, free_db: Floats, written_db: Floats) -> Floats:
    """Keep the sum of many rules near the written dynamic, without flattening it."""
    within_db = np.clip(level_db, -free_db, free_db)
    level_db = within_db + SQUEEZED_DB * np.tanh((level_db - within_db) / SQUEEZED_DB)
    return np.where(
        level_db < 0, level_db * np.interp(written_db, SOFT_DB, SOFTENING_SHARE), level_db
    )


def _fader_db(fader: PartCurves, moments: Samples) -> tuple[Floats, Floats]:
    """Each note's volume, and the fade below it at each moment.

    The volume is the highest in the note, so that a fade-in cannot push its colour past ff.
    """
    volume_db, moving_db = fader.at_onsets(), fader.at(moments)
    np.maximum.at(volume_db, moments.note, moving_db)
    return volume_db, moving_db - volume_db[moments.note]


@dataclass(frozen=True)
class _Slides:
    """For each note: how far it glides, and between which times after its onset."""

    cents: Floats
    from_s: Floats
    to_s: Floats


def _slides(score: Score, analysis: Analysis, timing: Timing) -> _Slides:
    notes, following = score.notes, analysis.lines.following
    slides = marks.marked(notes, Mark.SLIDE) & analysis.lines.touches
    slides &= analysis.music.notes["pitched"]
    length_s = timing.offset_s - timing.onset_s
    longest_s = np.where(marks.marked(notes, Mark.PASSING), np.inf, PORTAMENTO_S)
    cents = 100.0 * slides * (notes["pitch"][following] - notes["pitch"])
    return _Slides(cents, length_s - np.minimum(SLIDE_SHARE * length_s, longest_s), length_s)


def _bend_cents(
    bend: PartCurves, own: NoteCurves, interpretation: Interpretation, slides: _Slides
) -> NoteCurves:
    sliding = np.flatnonzero(slides.cents)
    along = Samples.at_shares(sliding, slides.to_s - slides.from_s, SMOOTH_SHARES)
    bends = np.array([len(seconds) > 0 for seconds, _ in bend.nodes])[bend.part]
    cents, settle_cents = interpretation.total("cents"), interpretation.total("settle_cents")
    settles = np.flatnonzero(settle_cents)
    moved = np.flatnonzero(bends | (cents != 0) | (settle_cents != 0))
    moments = Samples.merged(
        [
            Samples.at_shares(moved, bend.length_s, ENDS),
            Samples(settles, np.full(len(settles), SETTLE_AFTER_S)),
            bend.corners(bends),
            _corners(own, np.ones(len(bends), bool)),
            Samples(along.note, along.after_s + slides.from_s[along.note]),
        ],
        bend.length_s,
    )
    note = moments.note
    glide_s = np.maximum(bend.length_s - SETTLE_AFTER_S, SETTLE_AFTER_S)[note]
    settled = np.maximum(moments.after_s - SETTLE_AFTER_S, 0) / glide_s
    slid = np.clip(
        (moments.after_s - slides.from_s[note]) / (slides.to_s - slides.from_s)[note], 0, 1
    )
    own_cents = settle_cents[note] * settled + slides.cents[note] * slid**2 * (3 - 2 * slid)
    own_cents += read_curves(own, moments)
    return moments.curves(bend.at(moments) + cents[note] + own_cents, len(bends))
