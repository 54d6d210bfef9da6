"""When each note starts and stops, how it joins the one before, and which phrase it is in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._perform import marks
from phrase._perform.analysis import Analysis
from phrase._perform.clock import Clock
from phrase._perform.curves import SAME_S, Flags, Indices
from phrase._perform.let_ring import rung_until_s
from phrase._perform.lines import OCTAVE, SHORTEST_S, Lines
from phrase._values.performance import Join
from phrase._values.score import Score
from phrase_rules.envelope import Floats
from phrase_rules.interpret import Interpretation

#: A rule's gap of under this many seconds is lost in the join, and does not end the phrase.
AUDIBLE_GAP_S = 0.02
#: A note moves by at most this share of the time to its neighbours, so that none passes another.
LARGEST_DELAY_SHARE = 0.45
#: Fingers overlap two keys for at most this many seconds; longer is pedalling.
LONGEST_OVERLAP_S = 0.15


@dataclass(frozen=True)
class Timing:
    """Columns with one value for each note of the score."""

    onset_s: Floats
    offset_s: Floats
    damped_s: Floats
    join: NDArray[np.uint8]
    phrase: Indices


def time_notes(
    score: Score, analysis: Analysis, interpretation: Interpretation, clock: Clock
) -> Timing:
    lines, sustains = analysis.lines, analysis.music.notes["sustains"]
    gap_s = interpretation.total("gap_s")
    continues = (analysis.join_after != Join.ATTACK) & (gap_s < AUDIBLE_GAP_S)
    before_silence = clock.silence_s(analysis.music.notes["end_quarter"]) > 0
    continues &= ~before_silence
    gap_s = np.where(before_silence, 0, gap_s)
    joined = continues & sustains

    on_beat_s = clock.left_s(score.notes["onset_quarter"])
    onset_s = _onsets_s(on_beat_s, interpretation.total("delay_s"), lines)
    next_onset_s = np.where(lines.following >= 0, onset_s[lines.following], np.inf)
    written_offset_s = marks.written_offsets_s(score, clock)
    offset_s = np.maximum(written_offset_s - gap_s, onset_s + SHORTEST_S)
    offset_s = np.where(joined, next_onset_s, np.minimum(offset_s, next_onset_s))
    pedal = analysis.music.notes["pedal_free"], interpretation.pedal
    pedalled_s = marks.pedal_releases_s(score, clock, written_offset_s, *pedal)
    damped_s = np.maximum(offset_s, pedalled_s * ~sustains)  # those have no dampers

    # Legato is a choice of join where the player sustains, and an overlap where notes are struck.
    interval = np.abs(score.notes["pitch"][lines.following] - score.notes["pitch"])
    legato = continues & (gap_s < 0) & (interval > 0)
    damped_s = np.maximum(
        damped_s, offset_s + (legato & ~sustains) * np.minimum(-gap_s, LONGEST_OVERLAP_S)
    )
    damped_s = np.maximum(damped_s, rung_until_s(score, onset_s, offset_s) * ~sustains)
    slurs = legato & (gap_s < -AUDIBLE_GAP_S) & (interval <= OCTAVE)
    join_after = np.where(slurs, Join.SLURRED, analysis.join_after)

    join = np.full(len(onset_s), Join.ATTACK, dtype=np.uint8)
    join[lines.following[joined]] = join_after[joined]
    return Timing(onset_s, offset_s, damped_s, join, _number_phrases(onset_s, lines, continues))


def _onsets_s(on_beat_s: Floats, delay_s: Floats, lines: Lines) -> Floats:
    earlier = np.flatnonzero(lines.following >= 0)
    later = lines.following[earlier]
    room_s = np.full(len(on_beat_s), np.inf)
    room_s[earlier] = between_s = on_beat_s[later] - on_beat_s[earlier]
    room_s[later] = np.minimum(room_s[later], between_s)
    limit_s = LARGEST_DELAY_SHARE * room_s
    onset_s = np.maximum(on_beat_s + np.clip(delay_s, -limit_s, limit_s), 0)
    if np.any(onset_s[later] - onset_s[earlier] < SHORTEST_S - SAME_S):
        for before, note in zip(earlier, later, strict=True):
            onset_s[note] = max(onset_s[note], onset_s[before] + SHORTEST_S)
    return onset_s


def _number_phrases(onset_s: Floats, lines: Lines, continues: Flags) -> Indices:
    """Count phrases from 1, in the order in which they begin."""
    order = np.lexsort((onset_s, lines.line))
    begins = np.append(True, ~continues[order][:-1])
    rank = np.argsort(np.argsort(onset_s[order][begins], kind="stable"))
    phrase = np.empty(len(order), dtype=np.intp)
    phrase[order] = rank[np.cumsum(begins) - 1] + 1
    return phrase
