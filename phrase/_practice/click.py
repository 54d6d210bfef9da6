"""A click on the performance's own beats, and a count-in before them."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._perform.measures import pulse_of
from phrase._values.performance import Performance
from phrase_synth.grid import HOP, RATE, Audio, Floats

_SAME_QUARTERS = 1e-3
_FEWEST_COUNTED = 3  # beats
_OPENING_BEATS = 6  # whose usual length the count-in takes
_USUAL_BEAT_S = 0.5  # for music of one beat
_BEFORE_COUNT_S = 0.25  # some players swallow a file's first moment
_CLICK_S, _CLICK_FALLS_PER_S = 0.04, 160.0
_CLICKS = {False: (1500.0, 0.16), True: (2000.0, 0.25)}  # hertz and peak; True is a bar's first


@dataclass(frozen=True)
class Clicks:
    seconds: Floats  # in the track
    first: NDArray[np.bool_]  # of its bar
    lead: int  # samples by which the music is put off

    def sound(self, start: int, samples: int) -> Audio:
        """Return so many samples of the track's clicks."""
        audio, time = np.zeros(samples, np.float32), np.arange(round(_CLICK_S * RATE)) / RATE
        places = np.rint(self.seconds * RATE).astype(int) - start
        for at in np.flatnonzero((places > -len(time)) & (places < samples)):
            (hz, peak), place = _CLICKS[bool(self.first[at])], places[at]
            click = peak * np.sin(2 * np.pi * hz * time) * np.exp(-_CLICK_FALLS_PER_S * time)
            audio[max(place, 0) : place + len(time)] += click[max(-place, 0) : samples - place]
        return audio


def clicks_of(performance: Performance, *, click: bool, count_in: bool) -> Clicks:
    quarters, numbers, in_a_bar = _beats(performance)
    seconds = pulse_of(performance).seconds_at(quarters)
    counted_s, counted = np.zeros(0), np.zeros(0, int)
    if count_in:
        # Count from a barline up to the first note, which may be an upbeat or follow rests.
        entry = performance.notes["onset_quarter"].min() - _SAME_QUARTERS
        begun = min(int(np.searchsorted(quarters, entry)), len(quarters) - 1)
        lengths_s = np.diff(seconds[begun:])[:_OPENING_BEATS]
        beat_s = float(np.median(lengths_s)) if len(lengths_s) else _USUAL_BEAT_S
        count = int(numbers[begun])
        while count < _FEWEST_COUNTED:
            count += in_a_bar
        counted = np.arange(count) % in_a_bar
        counted_s = seconds[begun] - beat_s * np.arange(count, 0, -1)
        seconds, numbers = seconds[begun:], numbers[begun:]
    lead = math.ceil(max(_BEFORE_COUNT_S - counted_s[0], 0) * RATE / HOP) * HOP if count_in else 0
    kept = slice(None if click else 0)
    every_s = np.append(counted_s, seconds[kept]) + lead / RATE
    return Clicks(every_s, np.append(counted, numbers[kept]) == 0, lead)


def _beats(performance: Performance) -> tuple[Floats, NDArray[np.int64], int]:
    """Return each beat's quarter, its number in its bar from 0, and the opening's beats a bar."""
    starts, metres = performance.bars["onset_quarter"].tolist(), performance.sheet.metres
    changes = [metre.quarter - _SAME_QUARTERS for metre in metres]
    last = float(pulse_of(performance).quarter[-1])
    found: list[tuple[float, int]] = []
    counts = []
    for index, (start, end) in enumerate(zip(starts, [*starts[1:], last], strict=True)):
        passed = bisect_right(changes, start)
        beats, beat_type = metres[passed - 1][1:] if passed else (4, 4)
        dotted = 3 if beats > 3 and beats % 3 == 0 and beat_type >= 8 else 1
        each, count = 4 * dotted / beat_type, max(beats // dotted, 1)
        # An upbeat is the end of a bar: at the start, or after the short bar that it completes.
        short = index + 1 < len(starts) and end - start < count * each - _SAME_QUARTERS
        completes = index == 0 or abs(end - starts[index - 1] - count * each) < _SAME_QUARTERS
        barline = end - count * each if short and completes else start
        first = math.ceil((start - barline) / each - _SAME_QUARTERS)
        stop = math.ceil((end - barline) / each - (_SAME_QUARTERS if end < last else 0.5))
        found += [(barline + each * beat, beat % count) for beat in range(first, stop)]
        counts.append(count)
    quarters, numbers = np.transpose(found or [(0.0, 0)])
    return quarters, numbers.astype(np.int64), counts[0] if counts else 4
