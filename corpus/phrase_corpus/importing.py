"""Add recordings to a corpus: on every core, and each in a transaction of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

from phrase_corpus.analysing import (
    InOrder,
    Long,
    Manner,
    analyse,
    at_least_one,
    notes_of,
    recording_of,
)
from phrase_corpus.analysis.labelled import pieces, usable
from phrase_corpus.analysis.lone_note import sounds_struck
from phrase_corpus.articulations import STROKES
from phrase_corpus.errors import CorpusError
from phrase_corpus.instruments import Family
from phrase_corpus.label import Labels
from phrase_corpus.labels.finding import find_notes
from phrase_corpus.long_audio import ArrayAudio, LongAudio
from phrase_corpus.parallel.cluster import Cluster
from phrase_corpus.parallel.workers import in_order
from phrase_corpus.recording import Note
from phrase_corpus.sources.files import labels_beside
from phrase_corpus.sources.lone import is_one_note
from phrase_corpus.sources.recording_labels import (
    ScoreReader,
    digest_with,
)
from phrase_corpus.sources.source import Source
from phrase_corpus.store.writer import CorpusWriter
from phrase_corpus.waveform import CHUNK_SAMPLES, Chunk, encode
from phrase_synth.grid import RATE

_VOTERS = 5
_EXCERPT = 10 * RATE
_CHUNKS_A_TASK = 16


@dataclass(frozen=True)
class Request:
    instrument: str
    struck: bool | None  # as the user said; None lets the sound decide
    usually_struck: bool | None  # what the instrument's name suggests
    family: Family | None  # likewise
    read_score: ScoreReader | None  # None ignores note lists and scores
    jobs: int | None
    cluster: str | None = None  # a Dask scheduler's address
    keep_all: bool = False  # hum, clicks, speech and overlapping notes too


@dataclass(frozen=True)
class Outcome:
    notes: int = 0
    already_there: bool = False
    problem: str = ""  # why the source was left out
    notice: str = ""


def import_sources(
    corpus: Path, sources: Sequence[Source], request: Request, progress: Callable[[float], None]
) -> Iterator[Outcome]:
    """Yield what became of each source, once it is committed."""
    with _workers(request) as run, CorpusWriter(corpus) as writer:
        held, wanted = writer.digests(request.instrument), []
        for source in sources:
            beside = labels_beside(source.path) if source.path and request.read_score else None
            source = replace(source, digest=digest_with(source, beside, keep_all=request.keep_all))
            if source.digest in held:
                yield Outcome(already_there=True)
            else:
                held.add(source.digest)
                wanted.append((source, beside))
        if not wanted:
            return
        struck = _kind(writer, [source for source, _ in wanted], request)

        manner = Manner(
            request.instrument, struck, request.family, request.read_score, request.keep_all
        )
        tasks = (partial(analyse, source, beside, manner) for source, beside in wanted)
        long, done = [], 0
        results = run(tasks)
        for (result, notice), (source, _) in zip(results, wanted, strict=True):
            if notice:
                yield Outcome(notice=f"{source.where}: {notice}")
            if isinstance(result, Long):
                long.append((source, result))
                continue
            yield (
                Outcome(problem=result) if isinstance(result, str) else Outcome(writer.add(result))
            )
            done += 1
            progress(done / len(wanted))
        for count, (source, found) in enumerate(long, done):
            notes = notes_of(found.tape, found.labels, manner, run)
            notes = _reporting(notes, found.tape, progress, count, len(wanted))
            audio = chain.from_iterable(run(_encodings(found.tape)))
            try:
                yield Outcome(writer.add(recording_of(source, manner, found.tape, notes, audio)))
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
    return writer.replace_notes(recording_id, at_least_one(notes))


@contextmanager
def _workers(request: Request) -> Iterator[InOrder]:
    if request.cluster is None:
        yield partial(in_order, jobs=request.jobs)
    else:
        with Cluster(request.cluster) as cluster:
            yield cluster.in_order


def _kind(writer: CorpusWriter, sources: list[Source], request: Request) -> bool:
    """Decide whether the instrument is struck. All its recordings must be of one kind."""
    stored = writer.is_struck(request.instrument)
    if stored is not None and request.struck not in (None, stored):
        kind = "struck" if stored else "sustained"
        raise CorpusError(f"{writer.path}: its {request.instrument} is {kind}; use another name")
    for settled in (stored, request.struck):
        if settled is not None:
            return settled
    if any(source.key is not None or source.modelled for source in sources):
        return True
    sources = [source for source in sources if source.articulation not in STROKES] or sources
    step = -(-len(sources) // _VOTERS)
    voters, usual = sources[step // 2 :: step], bool(request.usually_struck)
    votes = [vote for source in voters for vote in _votes(source, usual)]
    if request.usually_struck is None:
        return 2 * sum(votes) > len(votes)
    # Detached strokes die away too, so only a library's single notes can overrule the name.
    overruled = len(votes) > 2 and request.usually_struck not in votes and len(voters) > 2
    return request.usually_struck != overruled


def _votes(source: Source, struck: bool) -> list[bool]:
    with suppress(CorpusError):
        tape = source.open()
        audio = tape.read(0, min(tape.samples, _EXCERPT))
        labels = None if source.lone else find_notes(ArrayAudio(audio), struck=struck).labels
        if labels is None or not len(labels) or is_one_note(tape, labels, source):
            return [sounds_struck(audio)]
        longest = sorted(labels, key=lambda label: label["onset_s"] - label["offset_s"])[:3]
        spans = [(round(n["onset_s"] * RATE), round(n["offset_s"] * RATE)) for n in longest]
        return [sounds_struck(audio[start:stop]) for start, stop in spans]
    return []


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
