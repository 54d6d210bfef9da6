"""Tell the user where the result is not quite what was asked for."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence

import numpy as np

from phrase._match.lacks import Lack, lacks, outlast_waveforms
from phrase._match.library import Library
from phrase._values.plan import Plan
from phrase_corpus.pitch_names import pitch_name

_BEYOND_RANGE_SEMITONES = 5  # nearer notes transpose well enough to pass unremarked

_log = logging.getLogger("phrase")


def sound_notices(plan: Plan, library: Library, backend: str) -> Iterator[str]:
    """Say where the sound will not be what was asked for."""
    performance, notes = plan.performance, plan.performance.notes
    others, lacking = [], lacks(performance, library)
    for index, name in enumerate(performance.instruments):
        own, (lowest, highest) = notes[notes["instrument"] == index], library.compass(name)
        if (counts := np.bincount(lacking[notes["instrument"] == index], minlength=len(Lack)))[
            1:
        ].any():
            yield _filled(name, counts.tolist(), library)
        if len(own) and (aside := int(np.sum(library.verdicts(name).longest_s == 0))):
            yield (
                f"{name}: {aside} of your {len(library.notes(name))} notes"
                f" {'is' if aside == 1 else 'are'} set aside; `phrase corpus check` says why"
            )
        if backend == plan.backends[index] == "sample" and library.holdings[name].struck:
            recorded = (notes["instrument"] == index) & (lacking == Lack.NONE)
            heads = plan.takes["head"][recorded]
            if count := outlast_waveforms(notes[recorded], heads, library, name).sum():
                others.append(
                    f"{count} of the {name}'s notes, which outlast their recordings (resonance)"
                )
        if len(own) and backend not in ("auto", plan.backends[index]):
            others.append(f"{name} ({plan.backends[index]})")
        beyond = own[
            (own["pitch"] < lowest - _BEYOND_RANGE_SEMITONES)
            | (own["pitch"] > highest + _BEYOND_RANGE_SEMITONES)
        ]
        if len(beyond) and library.instruments[name].pitched:
            some, lie = (
                ("a note in", "lies") if len(beyond) == 1 else (f"{len(beyond)} notes from", "lie")
            )
            yield (
                f"{performance.parts[beyond['part'][0]].name}: {some} bar"
                f" {beyond['bar'][0]} {lie} far outside the {name}'s range,"
                f" {pitch_name(lowest)} to {pitch_name(highest)},"
                " and will sound less real"
            )
    if others:
        yield f"The {backend} back end has no model of these, which fall back: {', '.join(others)}"


def _filled(name: str, counts: list[int], library: Library) -> str:
    keys = np.rint(library.notes(name)["pitch"][library.trusted(name)]).astype(int)
    relative = library.relative(name).name
    if not len(keys):
        return f"{name}: none of your notes can be played, so the built-in {relative} plays instead"
    causes = {
        Lack.REGISTER: "too far from your notes, which run from"
        f" {pitch_name(keys.min())} to {pitch_name(keys.max())}",
        Lack.LENGTH: "longer than you held any steadily",
    }
    why = ", and ".join(f"{counts[lack]} {cause}" for lack, cause in causes.items() if counts[lack])
    return (
        f"{name}: your recordings play {counts[Lack.NONE]} of its {sum(counts)} notes. The built-in"
        f" {relative}, drawn to your colour, fills in {why}; `phrase corpus etude` asks for these"
    )


def tell(notices: Sequence[str]) -> tuple[str, ...]:
    for notice in notices:
        _log.info("%s", notice)
    return tuple(notices)
