"""The recorded sound of a unit: one note, or a run of notes from one recording."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from phrase_corpus.errors import CorpusError
from phrase_corpus.long_audio import LongAudio
from phrase_corpus.store.reader import Corpus
from phrase_synth.grid import RATE, Audio

_RELEASE_S = 0.5  # kept after the last note, where no other follows
_FADE_SAMPLES = RATE // 200  # 5 ms takes the click from a cut, and leaves an attack
_BLOCK = 1 << 15


def unit_audio(corpus: Corpus, first: int, last: int) -> Iterator[Audio]:
    """Return mono blocks, from note id `first` to note id `last`."""
    entry = corpus.recording_of(first)
    if corpus.recording_of(last) != entry:
        raise CorpusError(f"{corpus.path}: notes {first} and {last} are in different recordings")
    if not entry.has_audio:
        raise CorpusError(f"{corpus.path}: holds no audio of '{entry.name}', only its analysis")
    notes = corpus.notes(entry.instrument)
    notes = notes[notes["recording_id"] == entry.id]
    begin, end = sorted(int(np.argmax(notes["id"] == wanted)) for wanted in (first, last))
    next_s = notes["start_s"][end + 1] if end + 1 < len(notes) else entry.duration_s
    end_s = np.clip(next_s, notes["offset_s"][end], notes["offset_s"][end] + _RELEASE_S)
    start, stop = round(notes["start_s"][begin] * RATE), round(end_s * RATE)
    # A strike starts on its first sample, so its fade must come before that.
    start -= _FADE_SAMPLES * bool(notes["struck"][begin])
    return _faded(blocks(corpus.tape(entry.id), start, stop), stop - start)


def blocks(tape: LongAudio, start: int, stop: int) -> Iterator[Audio]:
    for at in range(start, stop, _BLOCK):
        yield tape.read(at, min(at + _BLOCK, stop))


def _faded(audio: Iterator[Audio], samples: int) -> Iterator[Audio]:
    for index, block in enumerate(audio):
        at = index * _BLOCK + np.arange(len(block))
        gain = np.minimum(np.minimum(at, samples - 1 - at) / _FADE_SAMPLES, 1)
        yield (block * gain).astype(np.float32)
