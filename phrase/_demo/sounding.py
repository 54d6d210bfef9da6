"""The demonstration's audio."""

from __future__ import annotations

import numpy as np

from phrase._demo.demonstration import Demonstration
from phrase._edit.drafting import draft_of
from phrase._match.library import Library
from phrase._output.blocks import room_response
from phrase._pipeline import make_plan, open_library, sound_plan
from phrase._values.performance import Performance
from phrase_synth.grid import RATE, Audio

_RING_S = 1.1  # the most that is kept after the last note, so that the whole is under 30 s
_FADE_S = 0.3  # as in the gallery
_PEAK = 0.7  # -3 dBFS, which leaves room for a lossy encoder's overshoot
_SILENT = 1e-9  # an amplitude, so that silence is never divided by


def sound(demonstration: Demonstration, library: Library) -> Audio:
    """Return (2, samples). The comparison is as loud as the passage that it repeats."""
    audio = _played(demonstration.performance, library)
    if demonstration.comparison:
        with open_library((), models=False) as built_in:
            again = _played(demonstration.comparison, built_in)
        passage = round(float(demonstration.comparison.notes["offset_s"].max()) * RATE)
        again *= audio[:, :passage].std() / max(again[:, :passage].std(), _SILENT)
        start = round(demonstration.comparison_s * RATE)
        audio = _faded(audio[:, :start])
        audio = np.hstack([audio, np.zeros((2, start - audio.shape[1]), np.float32), again])
    return np.ascontiguousarray(audio * (_PEAK / max(np.abs(audio).max(), _SILENT)), np.float32)


def _played(performance: Performance, library: Library) -> Audio:
    plan = make_plan(draft_of(performance, 0), library)
    stretches = sound_plan(plan, library, room_response("auto", performance), jobs=1)
    audio = np.hstack([stretch.mix for stretch in stretches])
    return _faded(audio[:, : round((performance.notes["offset_s"].max() + _RING_S) * RATE)])


def _faded(audio: Audio) -> Audio:
    left = np.arange(audio.shape[1], dtype=np.float32)[::-1]
    return np.asarray(audio * np.minimum(left / round(_FADE_S * RATE), 1))
