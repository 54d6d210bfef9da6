"""Analyse the recordings that profiles are fitted on."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from phrase_corpus.analysis.labelled import pieces, usable
from phrase_corpus.analysis.lone_note import analyse_sustained
from phrase_corpus.audio import read_channels, remove_rumble, strongest_channel
from phrase_corpus.errors import CorpusError
from phrase_corpus.instruments import INSTRUMENTS
from phrase_corpus.labels.files import read_labels
from phrase_corpus.labels.finding import find_notes
from phrase_corpus.long_audio import ArrayAudio
from phrase_corpus.parallel.workers import in_order
from phrase_corpus.profiles.sources import Source
from phrase_corpus.recording import Note
from phrase_synth.grid import RATE, hertz

_LONGEST_S = 600
_LONGEST_SUSTAIN_S = 3.0
_RUMBLE_BELOW = 0.75  # of the instrument's lowest note; a body sounds under the note played
_MARGIN = RATE // 10  # of silence, since many files start on their attack


@dataclass(frozen=True)
class Take:
    source: Source
    notes: tuple[Note, ...]


def analyse_all(sources: Iterable[Source], jobs: int | None = None) -> list[Take]:
    return list(in_order([partial(analyse, source) for source in sources], jobs))


def analyse(source: Source) -> Take:
    """A recording in which no note is found gives an empty take."""
    audio = strongest_channel(read_channels(source.path, longest_s=_LONGEST_S))
    rumble_hz = _RUMBLE_BELOW * hertz(INSTRUMENTS[source.folder.instrument].lowest)
    try:
        if source.folder.kind != "phrase":
            note = analyse_sustained(
                np.pad(audio, _MARGIN),
                about=source.pitch,
                longest_sustain_s=_LONGEST_SUSTAIN_S,
                rumble_hz=rumble_hz,
            )
            return Take(source, (note,))
        tape, listed = ArrayAudio(remove_rumble(audio, rumble_hz)), source.path.with_suffix(".csv")
        labels = usable(read_labels(listed) if listed.exists() else find_notes(tape).labels, tape)
        found = [note for piece in pieces(tape, labels, struck=False) for note in piece()]
        return Take(source, tuple(found))
    except CorpusError:
        return Take(source, ())
