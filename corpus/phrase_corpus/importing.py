"""Add recordings to a corpus: on every core, and each in a transaction of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from phrase_corpus.analysis.labelled import LONGEST_NOTE_S, pieces, usable
from phrase_corpus.analysis.lone_note import sounds_struck
from phrase_corpus.errors import CorpusError
from phrase_corpus.hum import WithoutHum, find_hum
from phrase_corpus.label import Labels
from phrase_corpus.labels.finding import find_notes
from phrase_corpus.long_audio import ArrayAudio, CleanAudio, FileAudio, LongAudio
from phrase_corpus.parallel.cluster import Cluster
from phrase_corpus.parallel.workers import in_order
from phrase_corpus.recording import Note, Recording
from phrase_corpus.sources.files import labels_beside
from phrase_corpus.sources.lone import analyse_lone, is_one_note
from phrase_corpus.sources.recording_labels import (
    ScoreReader,
    digest_with,
    labels_for,
)
from phrase_corpus.sources.source import Source
from phrase_corpus.store.writer import CorpusWriter
from phrase_corpus.waveform import CHUNK_SAMPLES, Chunk, encode
from phrase_synth.grid import RATE, hertz

_VOTERS = 5
_EXCERPT = 10 * RATE
_RUMBLE_BELOW = 0.6  # of the lowest note
_RUMBLE_LIMITS_HZ = (20.0, 110.0)  # a lower note may yet be labelled
_THUMP_ABOVE_HZ = 22.0
_CHUNKS_A_TASK = 16

_InOrder = Callable[[Iterable[Callable[[], Any]]], Iterator[Any]]


@dataclass(frozen=True)
class Request:
    instrument: str
    struck: bool | None  # the user's word; None leaves it to the sound
    usually_struck: bool | None  # what the instrument's name suggests
    read_score: ScoreReader | None  # None ignores note lists and scores
    jobs: int | None
    cluster: str | None = None  # a Dask scheduler's address


@dataclass(frozen=True)
class Outcome:
    notes: int = 0
    already_there: bool = False
    problem: str = ""  # why the source was left out
    notice: str = ""


@dataclass(frozen=True)
class _Long:
    """A recording too long to pass between processes whole."""

    tape: LongAudio
    labels: Labels


def import_sources(
    corpus: Path, sources: Sequence[Source], request: Request, progress: Callable[[float], None]
) -> Iterator[Outcome]:
    """Yield what became of each source, once it is committed."""
    with _workers(request) as run, CorpusWriter(corpus) as writer:
        held, wanted = writer.digests(request.instrument), []
        for source in sources:
            beside = labels_beside(source.path) if source.path and request.read_score else None
            source = replace(source, digest=digest_with(source, beside))
            if source.digest in held:
                yield Outcome(already_there=True)
            else:
                held.add(source.digest)
                wanted.append((source, beside))
        if not wanted:
            return
        struck = _kind(writer, [source for source, _ in wanted], request)

        tasks = (partial(_analyse, source, beside, struck, request) for source, beside in wanted)
        long, done = [], 0
        results = run(tasks)
        for (result, notice), (source, _) in zip(results, wanted, strict=True):
            if notice:
                yield Outcome(notice=f"{source.where}: {notice}")
            if isinstance(result, _Long):
                long.append((source, result))
                continue
            yield (
                Outcome(problem=result) if isinstance(result, str) else Outcome(writer.add(result))
            )
            done += 1
            progress(done / len(wanted))
        for count, (source, found) in enumerate(long, done):
            notes = _notes(found.tape, found.labels, struck, run)
            notes = _reporting(notes, found.tape, progress, count, len(wanted))
            audio = chain.from_iterable(run(_encodings(found.tape)))
            try:
                yield Outcome(writer.add(_recording(source, request, found.tape, notes, audio)))
            except CorpusError as error:
                yield Outcome(problem=f"{source.where}: {error}")


def relabel(
    writer: CorpusWriter,
    recording_id: int,
    tape: LongAudio,
    labels: Labels,
    *,
    struck: bool,
    dynamic_db: float | None,
) -> int:
    """Analyse a stored recording again with other labels. Return its new count of notes."""
    tasks = pieces(tape, usable(labels, tape, corrected=True), struck=struck)
    notes = [replace(note, dynamic_db=dynamic_db) for task in tasks for note in task()]
    return writer.replace_notes(recording_id, _at_least_one(notes))


@contextmanager
def _workers(request: Request) -> Iterator[_InOrder]:
    if request.cluster is None:
        yield partial(in_order, jobs=request.jobs)
    else:
        with Cluster(request.cluster) as cluster:
            yield cluster.in_order


def _kind(writer: CorpusWriter, sources: list[Source], request: Request) -> bool:
    """An instrument is all struck or all sustained."""
    stored = writer.is_struck(request.instrument)
    if stored is not None and request.struck not in (None, stored):
        kind = "struck" if stored else "sustained"
        raise CorpusError(f"{writer.path}: its {request.instrument} is {kind}; use another name")
    for settled in (stored, request.struck):
        if settled is not None:
            return settled
    if any(source.key is not None or source.modelled for source in sources):
        return True
    step = -(-len(sources) // _VOTERS)
    votes = [vote for source in sources[step // 2 :: step] for vote in _votes(source)]
    if request.usually_struck is None:
        return 2 * sum(votes) > len(votes)
    overruled = len(votes) > 2 and request.usually_struck not in votes
    return request.usually_struck != overruled


def _votes(source: Source) -> list[bool]:
    with suppress(CorpusError):
        tape = source.open()
        audio = tape.read(0, min(tape.samples, _EXCERPT))
        labels = None if source.lone else find_notes(ArrayAudio(audio))
        if labels is None or not len(labels) or is_one_note(tape, labels, source):
            return [sounds_struck(audio)]
        longest = sorted(labels, key=lambda label: label["onset_s"] - label["offset_s"])[:3]
        spans = [(round(n["onset_s"] * RATE), round(n["offset_s"] * RATE)) for n in longest]
        return [sounds_struck(audio[start:stop]) for start, stop in spans]
    return []


def _analyse(
    source: Source, beside: Path | None, struck: bool, request: Request
) -> tuple[Recording | _Long | str, str]:
    """Return the result or the problem, and a notice."""
    try:
        tape = source.open()
        if source.modelled:
            if not struck:
                raise CorpusError("resonances cannot join a sustained instrument")
            chunks = encode(tape.read(0, tape.samples))
            return _recording(source, request, tape, [source.modelled()], chunks), ""
        labels, notice, long = None, "", isinstance(tape, FileAudio)
        if not source.lone:
            tape, hum = _without_hum(tape)
            labels, notice = labels_for(tape, beside, request.read_score, struck=struck)
            notice = "; ".join(filter(None, (hum, notice)))
        found_in_short = not beside and not long
        if labels is None or (found_in_short and is_one_note(tape, labels, source)):
            audio = tape.read(0, min(tape.samples, int(LONGEST_NOTE_S * RATE)))
            notes = [analyse_lone(audio, source, struck=struck)]
            tape = _cleaned(ArrayAudio(audio), notes[0].pitch, struck)
        else:
            labels = usable(labels, tape)
            tape = _cleaned(tape, labels["pitch"].min(), struck)
            if long:
                return _Long(tape, labels), notice
            notes = list(_notes(tape, labels, struck, partial(in_order, jobs=1)))
        chunks = encode(tape.read(0, tape.samples))
        return _recording(source, request, tape, notes, chunks), notice
    except CorpusError as error:
        return f"{source.where}: {error}", ""


def _cleaned(tape: LongAudio, lowest: float, struck: bool) -> LongAudio:
    low, high = _RUMBLE_LIMITS_HZ
    below_hz = _THUMP_ABOVE_HZ if struck else min(max(_RUMBLE_BELOW * hertz(lowest), low), high)
    clean = CleanAudio(tape, below_hz, causal=struck)
    return _kept_like(tape, clean)


def _without_hum(tape: LongAudio) -> tuple[LongAudio, str]:
    hum = find_hum(tape)
    if hum is None:
        return tape, ""
    return _kept_like(tape, WithoutHum(tape, hum)), f"removed mains hum at {hum.mains_hz} Hz"


def _kept_like(tape: LongAudio, changed: LongAudio) -> LongAudio:
    """What is short enough to be in memory is changed once."""
    return ArrayAudio(changed.read(0, tape.samples)) if isinstance(tape, ArrayAudio) else changed


def _notes(tape: LongAudio, labels: Labels, struck: bool, run: _InOrder) -> Iterator[Note]:
    return _at_least_one(chain.from_iterable(run(pieces(tape, labels, struck=struck))))


def _at_least_one(notes: Iterable[Note]) -> Iterator[Note]:
    note = None
    for note in notes:
        yield note
    if note is None:
        raise CorpusError("has no note that is long and loud enough to use")


def _reporting(
    notes: Iterable[Note], tape: LongAudio, progress: Callable[[float], None], done: int, total: int
) -> Iterator[Note]:
    for note in notes:
        progress((done + min(note.offset_s * RATE / tape.samples, 1)) / total)
        yield note


def _encodings(tape: LongAudio) -> Iterator[Callable[[], list[Chunk]]]:
    step = _CHUNKS_A_TASK * CHUNK_SAMPLES
    for start in range(0, tape.samples, step):
        yield partial(_encode, tape, start, min(start + step, tape.samples))


def _encode(tape: LongAudio, start: int, stop: int) -> list[Chunk]:
    return encode(tape.read(start, stop))


def _recording(
    source: Source, request: Request, tape: LongAudio, notes: Iterable[Note], audio: Iterable[Chunk]
) -> Recording:
    marked = (replace(note, dynamic_db=source.dynamic_db) for note in notes)
    return Recording(
        source.name,
        request.instrument,
        source.digest,
        tape.samples / RATE,
        list(marked) if isinstance(notes, list) else marked,
        audio,
    )
