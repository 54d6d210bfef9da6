"""Perform the demonstration, and tell which of its notes are the user's own."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from phrase._demo.music import Passage, compose, score_of
from phrase._demo.subject import Subject, subject_of
from phrase._errors import PhraseError
from phrase._match.gaps import Gap, corpus_gaps
from phrase._match.library import Library
from phrase._perform import perform
from phrase._values.performance import Performance
from phrase_corpus.instruments import INSTRUMENTS, Instrument
from phrase_corpus.pitch_names import pitch_name
from phrase_synth.grid import Indices

_BEFORE_COMPARISON_S = 1.2  # after the user's last note, for it to ring
_MOST_PITCHES_NAMED = 4
_CAUSES = {
    Gap.REGISTER: "too far from your notes",
    Gap.LENGTH: "longer than your notes can be held",
}


class Source(IntEnum):
    OWN = 0
    FILLED_IN = 1
    BUILT_IN = 2


#: A note as it is heard. Seconds count from the start of the audio.
HEARD = np.dtype([("onset_s", "f8"), ("offset_s", "f8"), ("pitch", "i8"), ("source", "u1")])


@dataclass(frozen=True)
class Section:
    """A passage as it is heard."""

    start_s: float
    title: str
    played_by: str  # in words: whose notes they are


@dataclass(frozen=True)
class Demonstration:
    subject: Subject
    performance: Performance
    comparison: Performance | None  # the first passage again, on the built-in instrument
    comparison_s: float  # when that begins
    sections: list[Section]
    notes: np.typing.NDArray[np.void]  # HEARD


def demonstration_of(library: Library, name: str) -> Demonstration:
    if name not in library.instruments or not library.is_users_recording(name):
        raise PhraseError(f"no corpus in use has recordings of '{name}'")
    subject = subject_of(library, name)
    passages = compose(subject)
    performance, starts = _performed(passages, library.instruments[name])
    gaps, played = corpus_gaps(performance, library), performance.notes
    notes = _heard(performance, np.where(gaps == Gap.NONE, Source.OWN, Source.FILLED_IN))
    place = np.searchsorted(starts, played["onset_quarter"], "right") - 1
    sections = [
        Section(
            float(notes["onset_s"][place == index].min()),
            passage.title,
            _played_by(notes["pitch"][place == index], gaps[place == index]),
        )
        for index, passage in enumerate(passages)
    ]
    comparison, end_s = None, float(played["offset_s"].max()) + _BEFORE_COMPARISON_S
    relative = subject.relative.name
    if subject.is_known:  # another kind of instrument would be no fair comparison
        comparison = _performed(passages[:1], INSTRUMENTS[relative])[0]
        again = _heard(comparison, Source.BUILT_IN, end_s)
        notes = np.concatenate([notes, again])
        title, start_s = "The opening again, to compare", float(again["onset_s"].min())
        sections.append(Section(start_s, title, f"the built-in {relative}"))
    return Demonstration(subject, performance, comparison, end_s, sections, notes)


def _performed(passages: list[Passage], instrument: Instrument) -> tuple[Performance, list[float]]:
    score, starts = score_of(passages, instrument.name)
    return perform(score, {**INSTRUMENTS, instrument.name: instrument}), starts


def _heard(
    performance: Performance, source: Indices | Source, after_s: float = 0
) -> np.typing.NDArray[np.void]:
    played, notes = performance.notes, np.zeros(len(performance.notes), HEARD)
    notes["onset_s"], notes["offset_s"] = played["onset_s"] + after_s, played["offset_s"] + after_s
    notes["pitch"], notes["source"] = np.rint(played["pitch"]), source
    return notes


def _played_by(pitches: Indices, gaps: np.typing.NDArray[np.uint8]) -> str:
    if not gaps.any():
        return "all your own"
    causes = []
    for gap in np.unique(gaps[gaps != Gap.NONE]):
        names = [pitch_name(pitch) for pitch in np.unique(pitches[gaps == gap])]
        named = ", ".join(names) if len(names) <= _MOST_PITCHES_NAMED else f"{len(names)} pitches"
        causes.append(f"{named}: {_CAUSES.get(Gap(gap), 'no note of yours will serve')}")
    filled = np.count_nonzero(gaps)
    count = "all" if filled == len(gaps) else f"{filled} of {len(gaps)} notes"
    return f"{count} filled in ({'; '.join(causes)})"
