"""Tell the user where the result is not quite what was asked for."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence

from phrase._match.library import Library
from phrase._values.plan import Plan
from phrase_corpus.pitch_names import pitch_name

_BEYOND_RANGE_SEMITONES = 5  # nearer notes transpose well enough to pass unremarked

_log = logging.getLogger("phrase")


def sound_notices(plan: Plan, library: Library, backend: str) -> Iterator[str]:
    """Say where the sound will not be what was asked for."""
    performance, notes = plan.performance, plan.performance.notes
    others = []
    for index, name in enumerate(performance.instruments):
        own, instrument = notes[notes["instrument"] == index], library.instruments[name]
        if len(own) and backend not in ("auto", plan.backends[index]):
            others.append(f"{name} ({plan.backends[index]})")
        beyond = own[
            (own["pitch"] < instrument.lowest - _BEYOND_RANGE_SEMITONES)
            | (own["pitch"] > instrument.highest + _BEYOND_RANGE_SEMITONES)
        ]
        if len(beyond) and name != "drums":
            count, lie = (
                ("a note in", "lies") if len(beyond) == 1 else (f"{len(beyond)} notes from", "lie")
            )
            yield (
                f"{performance.parts[beyond['part'][0]].name}: {count} bar"
                f" {beyond['bar'][0]} {lie} far outside the {name}'s range,"
                f" {pitch_name(instrument.lowest)} to {pitch_name(instrument.highest)},"
                " and will sound less real"
            )
    if others:
        yield f"The {backend} back end has no model of these, which fall back: {', '.join(others)}"


def tell(notices: Sequence[str]) -> tuple[str, ...]:
    for notice in notices:
        _log.info("%s", notice)
    return tuple(notices)
