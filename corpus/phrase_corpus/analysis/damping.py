"""Find a struck note's blow, and how long it rang freely before a damper or the next sound."""

from __future__ import annotations

import numpy as np

from phrase_corpus.analysis.frames import decibels, hann
from phrase_synth.grid import RATE, Audio, Floats

_WINDOW, _HOP = 2048, 441  # samples
_STEP_S = _HOP / RATE
_KNOCK_STEPS = 4  # the blow itself dies faster than the note
_EARLY = slice(2, 12)  # the steps in which the note's own partials are picked out
_UNDER_THE_NOTE = 0.8  # of its frequency; lower sound is the body's or the room's
_RISEN = 3.0  # a partial is this note's if the blow multiplies its power by this
_PARTIALS_DB = 30.0  # weaker partials sink into hiss too soon to show a damper
_SPENT_DB = 38.0  # under its peak; a damper that falls after this is not heard
#: A note counts as damped once it falls this far below the extrapolation of its own decay: so many
#: dB, plus more for each second extrapolated. A piano's beating strings stay within that.
_DAMPED_DB, _DAMPED_DB_A_SECOND = 4.0, 16.0
#: A piano's early decay is fast, so at these times the extrapolation falls at least this steeply.
_PROMPT_S, _PROMPT_DB_A_SECOND = (0.1, 0.35), (45.0, 0.0)
_LOOKS_AHEAD = (5, 10, 20, 30, 45)  # steps
_NEW_SOUND_DB, _NEW_SOUND_STEPS, _BEFORE_STEPS = 4.0, 4, 20  # a leap over the level just before
_AFTER_STEPS = 60  # in which a damped note goes on falling
_BLOW_HOP = 220  # samples a step, when a blow is looked for
_BLOW_STEPS, _BLOW_DB = 4, 9.0  # within this many steps, a blow rises by this much
_CLEAR_S = 0.015  # left before the damper or the new sound
_LEAST_S = 0.12  # a bar's resonator may still be filling until then


def free_ring_s(audio: Audio, hz: float, earlier: Audio) -> float | None:
    """Return when a note that starts `audio` is stopped or overlaid. None if it never is.

    `earlier` is the sound before the blow, in which other strings may be ringing.
    """
    if len(audio) < _WINDOW + _EARLY.stop * _HOP:
        return None
    power = _spectra(audio)
    before = _spectra(np.pad(earlier, (max(_WINDOW - len(earlier), 0), 0))).max(0)
    early = power[_EARLY].mean(0)
    own = (early > _RISEN * before) & (np.fft.rfftfreq(_WINDOW, 1 / RATE) > _UNDER_THE_NOTE * hz)
    own &= early > early[own].max(initial=0) * 10 ** (-_PARTIALS_DB / 10)
    end = _new_sound(decibels(power.sum(1)))
    # Weak partials count for more than their power, since the strongest may beat.
    damper = _damper(decibels(power[:end, own] @ early[own] ** -0.5)) if own.any() else None
    if damper is not None:
        return max(damper * _STEP_S + _WINDOW / 2 / RATE - _CLEAR_S, _LEAST_S)
    return end * _STEP_S + _WINDOW / 2 / RATE - _CLEAR_S if end < len(power) else None


def _spectra(audio: Audio) -> Floats:
    framed = np.lib.stride_tricks.sliding_window_view(audio, _WINDOW)[::_HOP]
    return np.asarray(np.abs(np.fft.rfft(framed * hann(_WINDOW))) ** 2, float)


def _new_sound(level_db: Floats) -> int:
    """Return the step at which the level leaps again, or else the count of steps."""
    if len(level_db) <= _BEFORE_STEPS + _NEW_SOUND_STEPS:
        return len(level_db)
    before_db = np.lib.stride_tricks.sliding_window_view(level_db, _BEFORE_STEPS).max(1)
    after_db = level_db[_BEFORE_STEPS - 1 + _NEW_SOUND_STEPS :]
    leaps = after_db > before_db[: len(after_db)] + _NEW_SOUND_DB
    leaps &= after_db > level_db.max() - _SPENT_DB
    return int(np.argmax(leaps)) + _BEFORE_STEPS - 1 if leaps.any() else len(level_db)


def _damper(level_db: Floats) -> int | None:
    """Return the step at which a damper falls, or None.

    A free decay only slows down, so a damper shows as a fall below the decay's extrapolation.
    """
    level_db = np.maximum.accumulate(level_db[::-1])[::-1]  # a beat's trough is no damper
    steps = np.arange(2 * _KNOCK_STEPS, len(level_db))
    steps = steps[level_db[steps] > level_db[0] - _SPENT_DB]
    slopes = (level_db[steps] - level_db[_KNOCK_STEPS]) / (steps - _KNOCK_STEPS)
    slopes = np.minimum(
        slopes, -np.interp(steps * _STEP_S, _PROMPT_S, _PROMPT_DB_A_SECOND) * _STEP_S
    )
    fallen = []
    for ahead in _LOOKS_AHEAD:
        inside = steps + ahead < len(level_db)
        at = steps[inside]
        under_db = level_db[at] + slopes[inside] * ahead - level_db[at + ahead]
        fallen += list(at[under_db > _DAMPED_DB + _DAMPED_DB_A_SECOND * ahead * _STEP_S] + ahead)
    ends = [end for end in sorted(set(fallen)) if not _rings_on(level_db, end)]
    if not ends:
        return None
    end = ends[0]
    near = np.arange(max(end - 2 * _LOOKS_AHEAD[-1], _KNOCK_STEPS), end + 1)
    chord_db = np.linspace(level_db[near[0]], level_db[end], len(near))
    return int(near[np.argmax(level_db[near] - chord_db)])


def _rings_on(level_db: Floats, step: int) -> bool:
    """Whether a slow decay follows, as it does after a piano's fast early one but not a damper."""
    after_db = level_db[step : step + _AFTER_STEPS]
    if len(after_db) < _AFTER_STEPS // 2 or after_db[-1] < level_db[0] - _SPENT_DB:
        return False
    later_db = after_db[len(after_db) // 3 :]
    return bool(later_db[0] - later_db[-1] < _DAMPED_DB_A_SECOND * len(later_db) * _STEP_S)


def blow_in(audio: Audio) -> int | None:
    """Return the sample of the sharpest blow in `audio`, if there is one."""
    power = np.square(np.diff(audio, prepend=audio[:1]))  # a blow stands out most in the treble
    level_db = decibels(power[: len(power) // _BLOW_HOP * _BLOW_HOP].reshape(-1, _BLOW_HOP).mean(1))
    if len(level_db) < 2 * _BLOW_STEPS:
        return None
    near_db = np.lib.stride_tricks.sliding_window_view(level_db, _BLOW_STEPS).max(1)
    leaps_db = near_db[_BLOW_STEPS:] - near_db[:-_BLOW_STEPS]
    leaps_db[near_db[_BLOW_STEPS:] < level_db.max() - _BLOW_DB] = 0
    if leaps_db.max() < _BLOW_DB:
        return None
    first = int(np.argmax(leaps_db)) + _BLOW_STEPS
    return (first + int(np.argmax(level_db[first:] > near_db[first] - _BLOW_DB))) * _BLOW_HOP
