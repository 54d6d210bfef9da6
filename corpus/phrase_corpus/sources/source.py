"""One recording to analyse, wherever it is kept."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from phrase_corpus.analysis.pitch import Hint
from phrase_corpus.articulations import Articulation
from phrase_corpus.long_audio import LongAudio
from phrase_corpus.recording import Note


@dataclass(frozen=True)
class Source:
    name: str  # the recording's name in the corpus
    where: str  # for messages
    digest: str  # hexadecimal; the same for the same audio
    open: Callable[[], LongAudio]  # called in another process; its CorpusError omits the name
    path: Path | None = None  # of a plain audio file, beside which labels may lie
    lone: bool = False  # known to hold one note
    dynamic_db: float | None = None  # relative to mf, where a name or velocity range gives it
    hint: Hint | None = None  # from its name or root key; it may be wrong
    key: int | None = None  # for a drum, its General MIDI key
    modelled: Callable[[], Note] | None = None  # for a struck note that comes with its modes
    articulation: Articulation = Articulation.UNSAID  # from its name or a library's label
    vibrato: bool | None = None  # likewise
    slur: int = 0  # for a true-legato sample, the semitones from the note that it starts on
