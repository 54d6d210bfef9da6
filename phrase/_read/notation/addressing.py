"""Which of a part's voices each of its dynamics and hairpins is meant for.

Most are for all. Files tie every mark to a staff, even one that stands between a piano's two, so
a mark is kept to its own staff or voice only where the page shows that it differs from the others.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

from phrase._read.notation.marks import mark_stresses
from phrase._read.notation.written import (
    ROUNDING_QUARTERS,
    Direction,
    Measure,
    Placement,
    Sign,
    WrittenPart,
    with_starts,
)

Voices = frozenset[int]

#: Marks of one kind contradict each other. A hairpin beside a dynamic does not.
_KINDS = {
    Sign.LEVEL: "level",
    Sign.LEVEL_CHANGE: "level",
    Sign.HAIRPIN: "swell",
    Sign.SWELL_WORD: "swell",
    Sign.STRESS: "stress",
}
_STARTS = {Sign.HAIRPIN_END: Sign.HAIRPIN, Sign.DASHES_END: Sign.SWELL_WORD}
_UNPRINTED = (Sign.PLAYBACK_LEVEL, Sign.HIDDEN_LEVEL)
#: One hand often enters a beat after the other, with its own dynamic.
_TOGETHER_QUARTERS = 1.0
#: Two voices that were marked apart go on being so for four bars of common time.
_APART_QUARTERS = 16.0
#: Where this share of the marks stands at once on two staves, each staff has its own set.
_DOUBLED_SHARE = 0.5
_FEWEST_DOUBLED = 4  # marks; one contrast between the hands is no habit
#: Limits on groups of voices, and on marks compared with one. They bound the time taken.
_MOST_STRANDS, _MOST_NEAR = 16, 32


class Strand(NamedTuple):
    """Voices that share their dynamics, and a part without notes that holds those."""

    voices: Voices
    part: WrittenPart


@dataclass
class _Mark:
    quarter: float  # from the start of the written part
    bar: int  # index
    direction: Direction
    placement: Placement
    voices: Voices | None = None  # None for all


class _Layout:
    """A part's voices on their staves."""

    def __init__(self, measures: list[Measure]) -> None:
        self._measures = measures
        staves: defaultdict[int, Counter[str]] = defaultdict(Counter)
        for measure in measures:
            for note in measure.notes:
                staves[note.voice][note.staff] += 1
        #: A voice that crosses to another staff keeps the dynamics of the one that it is mostly on.
        self._homes = {voice: counts.most_common(1)[0][0] for voice, counts in staves.items()}
        self.voices = frozenset(staves)
        self.playing = [frozenset(note.voice for note in measure.notes) for measure in measures]
        self.staves = sorted(set(self._homes.values()), key=lambda staff: (len(staff), staff))

    def on(self, staff: str) -> Voices:
        return frozenset(voice for voice, home in self._homes.items() if home == staff)

    def is_outside(self, placement: Placement) -> bool:
        """Whether a mark is above the top staff or below the bottom one, of two or more."""
        outer = self.staves[0] if placement.above else self.staves[-1]
        return len(self.staves) > 1 and placement.staff == outer

    def on_side(self, mark: _Mark) -> Voices:
        """The upper or lower voice of a mark's staff, whichever it stands beside."""
        pitches: defaultdict[int, list[float]] = defaultdict(list)
        own = self.on(mark.placement.staff)
        for note in self._measures[mark.bar].notes:
            if note.voice in own:
                pitches[note.voice].append(note.pitch)
        if len(pitches) < 2:
            return own
        top = max(pitches, key=lambda voice: (sum(pitches[voice]) / len(pitches[voice]), -voice))
        return frozenset([top]) if mark.placement.above else own - {top}


def strands_of(part: WrittenPart) -> list[Strand]:
    """The part's voices, grouped by their dynamics; none if all have the same.

    A stress that is meant for some voices only is put on their notes, and taken out of the part.
    """
    marks = [
        _Mark(start + direction.quarter, bar, direction, placement)
        for bar, (start, _, measure) in enumerate(with_starts(part.measures))
        for direction, placement in measure.placements
        if direction.sign in _KINDS or direction.sign in _STARTS
    ]
    if not marks or len((layout := _Layout(part.measures)).voices) < 2:
        return []
    marks.sort(key=lambda mark: (mark.quarter, mark.direction.sign))
    _address([mark for mark in marks if mark.direction.sign in _KINDS], layout)
    _address_ends(marks)
    lasting = {m.voices for m in marks if m.voices and m.direction.sign != Sign.STRESS}
    groups: defaultdict[tuple[bool, ...], set[int]] = defaultdict(set)
    for voice in sorted(layout.voices):
        groups[tuple(voice in voices for voices in lasting)].add(voice)
    if len(groups) > _MOST_STRANDS:
        trouble = "too many voices have dynamics of their own, so all share them"
        part.troubles.append((trouble, part.measures[0].number))
        return []
    strands = [_strand(part, frozenset(group), marks) for group in groups.values() if lasting]
    _give_stresses(part, marks)
    return strands


def _address(marks: list[_Mark], layout: _Layout) -> None:
    """Set the voices of the marks that are not for all."""
    quarters = [mark.quarter for mark in marks]

    def near(mark: _Mark, before: float, after: float = ROUNDING_QUARTERS) -> list[_Mark]:
        first = bisect_left(quarters, mark.quarter - before)
        stop = min(bisect_right(quarters, mark.quarter + after), first + _MOST_NEAR)
        kind = _KINDS[mark.direction.sign]
        return [m for m in marks[first:stop] if m is not mark and _KINDS[m.direction.sign] == kind]

    beside = [near(mark, ROUNDING_QUARTERS) for mark in marks]
    doubled = sum(
        any(other.placement.staff != mark.placement.staff for other in others)
        for mark, others in zip(marks, beside, strict=True)
    )
    staff_by_staff = doubled >= max(_DOUBLED_SHARE * len(marks), _FEWEST_DOUBLED)
    # Where every mark is under the lowest staff, that is just where this file puts them.
    one_place = len({(mark.placement.staff, mark.placement.above) for mark in marks}) == 1
    has_level: set[int] = set()
    apart_until = -1.0
    for mark, others in zip(marks, beside, strict=True):
        place, staff = mark.placement, layout.on(mark.placement.staff)
        rivals = [m.placement for m in others if m.direction[1:] != mark.direction[1:]]
        here = [rival for rival in rivals if rival.staff == place.staff]
        playing = layout.playing[mark.bar]
        in_duet = len(layout.staves) == 1 and len(playing) > 1
        if place.voice in playing and (
            any(rival.voice not in (None, place.voice) for rival in here)
            or (in_duet and place.voice != min(playing) and playing <= has_level)
        ):
            mark.voices, apart_until = frozenset([place.voice]), mark.quarter + _APART_QUARTERS
        elif any(rival.above != place.above for rival in here) and layout.on_side(mark) != staff:
            mark.voices, apart_until = layout.on_side(mark), mark.quarter + _APART_QUARTERS
        elif in_duet and mark.quarter < apart_until and (place.voice in playing or place.above):
            named = place.voice is not None and place.voice in playing
            mark.voices = frozenset([place.voice or 0]) if named else layout.on_side(mark)
        elif staff_by_staff or len(here) < len(rivals):
            mark.voices = staff
        elif layout.is_outside(place) and not one_place:
            # The other hand must be playing, and have a dynamic to go on with.
            mark.voices = staff if playing & has_level - staff else None
        if not mark.voices:
            # A dynamic for all leaves alone the voices that have only just been given their own.
            just_set = [m.voices for m in near(mark, _TOGETHER_QUARTERS, -ROUNDING_QUARTERS)]
            spared = [voices for voices in just_set if voices and not voices & staff]
            mark.voices = layout.voices.difference(*spared) if spared else None
        if mark.voices == layout.voices:
            mark.voices = None
        if mark.direction.sign == Sign.LEVEL:
            has_level |= mark.voices or layout.voices


def _address_ends(marks: list[_Mark]) -> None:
    """The end of a hairpin is for the voices that its start was for."""
    started: dict[tuple[Sign, str, str], Voices | None] = {}
    for mark in marks:
        sign, place = mark.direction.sign, mark.placement
        if sign in _STARTS:
            mark.voices = started.get((_STARTS[sign], place.staff, place.line))
        else:
            started[sign, place.staff, place.line] = mark.voices


def _strand(part: WrittenPart, voices: Voices, marks: list[_Mark]) -> Strand:
    others: defaultdict[int, Counter[Direction]] = defaultdict(Counter)  # by bar
    for mark in marks:
        if mark.voices and not mark.voices & voices:
            others[mark.bar][mark.direction] += 1
    measures = []
    for bar, measure in enumerate(part.measures):
        places = {direction.quarter for direction in others[bar]}
        kept = (Counter(measure.directions) - others[bar]).elements()
        directions = [d for d in kept if d.sign not in _UNPRINTED or d.quarter not in places]
        measures.append(replace(measure, notes=[], directions=directions))
    return Strand(voices, WrittenPart(part.label, measures))


def _give_stresses(part: WrittenPart, marks: list[_Mark]) -> None:
    for mark in marks:
        measure = part.measures[mark.bar]
        if mark.voices and mark.direction.sign == Sign.STRESS:
            own = [note for note in measure.notes if note.voice in mark.voices]
            mark_stresses([replace(measure, notes=own, directions=[mark.direction])])
            # It stays as a stress on nothing, which still tells a printed mark from a hidden one.
            at = measure.directions.index(mark.direction)
            measure.directions[at] = mark.direction._replace(value=0)
