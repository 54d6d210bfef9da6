"""The one map from quarters to seconds that every voice follows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._perform.curves import linear
from phrase._values.score import PAUSE, Score
from phrase_rules.envelope import Floats
from phrase_rules.interpret import Interpretation
from phrase_rules.music import SAME_QUARTER, falls_on

_STRETCH_S = 20.0
_SETTLED_S = 0.4  # so a stretch changes by at most 1%


@dataclass(frozen=True)
class Clock:
    """At a pause one place has three times: it is reached, let go of, and left."""

    quarter: Floats
    seconds: Floats  # without the pauses
    pauses: NDArray[np.void]  # PAUSE

    def running_s(self, quarter: Floats) -> Floats:
        """The time if nobody paused."""
        return np.interp(quarter, self.quarter, self.seconds)

    def reached_s(self, quarter: Floats) -> Floats:
        return self.running_s(quarter) + self._paused_s(quarter - SAME_QUARTER)

    def released_s(self, quarter: Floats) -> Floats:
        """When a note that ends here stops: after a hold, before a silence."""
        return self.left_s(quarter) - self.silence_s(quarter)

    def left_s(self, quarter: Floats) -> Floats:
        """When a note that begins here starts."""
        return self.running_s(quarter) + self._paused_s(quarter + SAME_QUARTER)

    def silence_s(self, quarter: Floats) -> Floats:
        before = self._paused_s(quarter - SAME_QUARTER, only_silent=True)
        return self._paused_s(quarter + SAME_QUARTER, only_silent=True) - before

    def _paused_s(self, quarter: Floats, *, only_silent: bool = False) -> Floats:
        pauses = self.pauses[self.pauses["silent"]] if only_silent else self.pauses
        so_far = np.concatenate([[0.0], np.cumsum(pauses["seconds"])])
        return np.asarray(so_far[np.searchsorted(pauses["quarter"], quarter)])


def make_clock(score: Score, interpretation: Interpretation | None = None) -> Clock:
    """Integrate the written tempo, bent by the rules' envelopes, from event to event."""
    tempo, pauses = score.tempo_qpm, score.pauses
    events = [np.zeros(1), tempo["quarter"], score.pauses["quarter"]]
    for spans in (score.notes, score.bars):
        events += [spans["onset_quarter"], spans["onset_quarter"] + spans["duration_quarter"]]
    for part in score.parts:
        events += [part.pedal["start_quarter"], part.pedal["end_quarter"]]
        curves = (part.dynamics_db, part.voice_dynamics_db, part.volume_db, part.bend_cents)
        events += [nodes["quarter"] for nodes in curves]
    if interpretation:
        events.append(interpretation.tempo_nodes)
    quarter = np.unique(np.concatenate(events))
    quarter = quarter[np.isfinite(quarter) & (quarter >= 0)]

    start, width = quarter[:-1], np.diff(quarter)
    middle = start + width / 2
    start_qpm = linear(tempo["quarter"], tempo["value"], start)
    growth = 2 * (linear(tempo["quarter"], tempo["value"], middle) / start_qpm - 1)
    ramps = (np.abs(growth) > 1e-12) & (width > SAME_QUARTER)
    step_s = 60 * width / start_qpm
    step_s[ramps] *= np.log1p(growth[ramps]) / growth[ramps]
    seconds = np.concatenate([[0.0], np.cumsum(step_s)])
    if interpretation:
        # Simpson's rule, which is exact for an envelope's cubic pieces.
        ends = interpretation.time_factor(quarter)
        step_s *= (ends[:-1] + 4 * interpretation.time_factor(middle) + ends[1:]) / 6
        step_s *= interpretation.step_factor(middle)
        played_s = np.concatenate([[0.0], np.cumsum(step_s)])
        seconds = played_s + _settling_s(score, quarter, seconds, played_s)
        pauses = _with_silences(pauses, interpretation.silences)
    return Clock(quarter, seconds, pauses)


def _with_silences(pauses: NDArray[np.void], silences: Floats) -> NDArray[np.void]:
    """Add the rules' silences, but where one is written."""
    unwritten = silences[~falls_on(silences[:, 0], pauses["quarter"][pauses["silent"]])]
    added = np.array([(quarter, seconds, True) for quarter, seconds in unwritten], PAUSE)
    return np.sort(np.concatenate([pauses, added]), order="quarter")


def _settling_s(score: Score, quarter: Floats, written_s: Floats, played_s: Floats) -> Floats:
    """Round the time that rules add to each stretch of a long piece.

    Otherwise a changed note would move all that follows by a fraction of a millisecond, which
    nobody hears, and all of it would have to be rendered again.
    """
    if written_s[-1] < 4 * _STRETCH_S or len(score.bars) < 2:
        return np.zeros(len(quarter))
    bars = np.searchsorted(quarter, score.bars["onset_quarter"]).clip(max=len(quarter) - 1)
    marks = bars[np.unique(written_s[bars] // _STRETCH_S, return_index=True)[1]]
    added_s = np.diff((played_s - written_s)[marks], prepend=0)
    errors_s = np.cumsum(np.rint(added_s / _SETTLED_S) * _SETTLED_S - added_s)
    return np.asarray(np.interp(played_s, played_s[marks], errors_s))
