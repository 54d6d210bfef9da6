"""Turn one source into a recording: clean it, label it, and model its notes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from phrase_corpus.analysis.labelled import LONGEST_NOTE_S, described, pieces, usable
from phrase_corpus.analysis.stereo import with_sides
from phrase_corpus.articulations import TECHNIQUES, Articulation
from phrase_corpus.errors import CorpusError
from phrase_corpus.instruments import Family
from phrase_corpus.label import Labels
from phrase_corpus.long_audio import (
    ArrayAudio,
    CleanAudio,
    FileAudio,
    LongAudio,
    StereoAudio,
    damage_of,
    kept_like,
)
from phrase_corpus.parallel.workers import in_order
from phrase_corpus.recording import Note, Recording
from phrase_corpus.sources.lone import analyse_lone, is_one_note
from phrase_corpus.sources.recording_labels import ScoreReader
from phrase_corpus.sources.source import Source
from phrase_corpus.sources.takes import Take
from phrase_corpus.sources.transitions import slur_labels
from phrase_corpus.waveform import Chunk, encode
from phrase_synth.grid import RATE, hertz

_RUMBLE_BELOW = 0.6  # sound below this share of the lowest note's frequency is filtered out
_RUMBLE_LIMITS_HZ = (20.0, 110.0)  # kept low, in case a lower note is labelled later
_THUMP_ABOVE_HZ = 22.0

InOrder = Callable[[Iterable[Callable[[], Any]]], Iterator[Any]]


@dataclass(frozen=True)
class Manner:
    """How one instrument's sources are analysed."""

    instrument: str
    struck: bool
    family: Family | None
    read_score: ScoreReader | None
    keep_all: bool


@dataclass(frozen=True)
class Long:
    """A recording too long to pass between processes whole."""

    tape: LongAudio
    labels: Labels


def analyse(
    source: Source, beside: Path | None, manner: Manner
) -> tuple[Recording | Long | str, str]:
    """Return the result or the problem, and a notice."""
    try:
        tape = source.open()
        if source.modelled:
            if not manner.struck:
                raise CorpusError("resonances cannot join a sustained instrument")
            return recording_of(source, manner, tape, [source.modelled()], _chunks(tape)), ""
        if source.slur and not manner.struck:
            return _slur(source, manner, tape), damage_of(tape).notice()
        if source.lone:
            return _lone(source, manner, tape), damage_of(tape).notice()
        return _take(source, beside, manner, Take(tape, damage_of(tape)))
    except CorpusError as error:
        return f"{source.where}: {error}", ""


def _take(
    source: Source, beside: Path | None, manner: Manner, take: Take
) -> tuple[Recording | Long, str]:
    long = isinstance(take.tape, FileAudio)
    if not manner.keep_all:
        take.clean()
    if beside and manner.read_score:
        labels = take.given(beside, manner.read_score, struck=manner.struck)
    else:
        labels = take.found(struck=manner.struck, family=manner.family, keep_all=manner.keep_all)
        if not long and is_one_note(take.tape, labels, source):
            take.warnings.clear()  # they do not apply to a single note
            return _lone(source, manner, take.tape), take.notice()
    labels = usable(take.spared(labels), take.tape)
    # A name such as "short study" does not describe its notes.
    if source.articulation in TECHNIQUES:
        labels["articulation"][labels["articulation"] == Articulation.UNSAID] = source.articulation
    tape = _cleaned(take.tape, labels["pitch"].min(), manner.struck)
    if long:
        return Long(tape, labels), take.notice()
    notes = list(notes_of(tape, labels, manner, partial(in_order, jobs=1)))
    return recording_of(source, manner, tape, notes, _chunks(tape)), take.notice()


def _lone(source: Source, manner: Manner, tape: LongAudio) -> Recording:
    audio = tape.read(0, min(tape.samples, int(LONGEST_NOTE_S * RATE)))
    note = analyse_lone(audio, source, struck=manner.struck)
    clean = _cleaned(ArrayAudio(audio), note.pitch, manner.struck)
    if not manner.struck:
        note = described(note, source.articulation, clean.read)
    elif source.key is None and source.articulation in (*TECHNIQUES, Articulation.TRILL):
        note = replace(note, articulation=source.articulation)
    if isinstance(tape, StereoAudio) and manner.struck and source.key is None:
        note = with_sides(note, np.array([tape.audio, tape.other][:: -tape.side]))
    return _in_stereo(
        recording_of(source, manner, clean, [note], _chunks(clean)), tape, note.pitch, manner
    )


def _slur(source: Source, manner: Manner, tape: LongAudio) -> Recording:
    labels = slur_labels(tape, source.slur, source.hint)
    labels["articulation"] = source.articulation or Articulation.SUSTAINED
    lowest = labels["pitch"].min()
    clean = _cleaned(tape, lowest, manner.struck)
    # The sample's cut ends would count as clicks, though they are never played.
    notes = notes_of(clean, labels, manner, partial(in_order, jobs=1))
    first, *rest = (replace(note, knock_db=0.0) for note in notes)
    made = recording_of(
        source, manner, clean, [replace(first, cut=True, doubted=False), *rest], _chunks(clean)
    )
    return _in_stereo(made, tape, lowest, manner)


def _in_stereo(recording: Recording, tape: LongAudio, lowest: float, manner: Manner) -> Recording:
    if not isinstance(tape, StereoAudio):
        return recording
    other = _cleaned(ArrayAudio(tape.other), lowest, manner.struck)
    return replace(recording, side=tape.side, other_audio=_chunks(other))


def _cleaned(tape: LongAudio, lowest: float, struck: bool) -> LongAudio:
    low, high = _RUMBLE_LIMITS_HZ
    below_hz = _THUMP_ABOVE_HZ if struck else min(max(_RUMBLE_BELOW * hertz(lowest), low), high)
    return kept_like(tape, CleanAudio(tape, below_hz, causal=struck))


def _chunks(tape: LongAudio) -> list[Chunk]:
    return encode(tape.read(0, tape.samples))


def notes_of(tape: LongAudio, labels: Labels, manner: Manner, run: InOrder) -> Iterator[Note]:
    tasks = pieces(tape, labels, struck=manner.struck, family=manner.family)
    return at_least_one(chain.from_iterable(run(tasks)))


def at_least_one(notes: Iterable[Note]) -> Iterator[Note]:
    note = None
    for note in notes:
        yield note
    if note is None:
        raise CorpusError("has no note that is long and loud enough to use")


def recording_of(
    source: Source, manner: Manner, tape: LongAudio, notes: Iterable[Note], audio: Iterable[Chunk]
) -> Recording:
    marked = (replace(note, dynamic_db=source.dynamic_db, vibrato=source.vibrato) for note in notes)
    return Recording(
        source.name,
        manner.instrument,
        source.digest,
        tape.samples / RATE,
        list(marked) if isinstance(notes, list) else marked,
        audio,
    )
