"""Write a corpus whose held notes are only wavetables and noise, with no audio."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np

from phrase_corpus.store import packing
from phrase_corpus.store.reader import Corpus
from phrase_corpus.store.writer import CorpusWriter
from phrase_corpus.wavetables.banks import build_bank
from phrase_corpus.wavetables.breakpoints import Sketch
from phrase_corpus.wavetables.sketching import loudness_of, sketch_of
from phrase_corpus.wavetables.streams import fit_stream
from phrase_synth.models import HarmonicModel

_REGISTER_SEMITONES = 6
#: The tables in a bank: those from clusters, and those added for the notes that fit worst. A
#: search's time grows with the cube of their number.
_CLUSTERS, _ADDITIONS = 28, 10
_MOST_TAKES = 32  # that a bank is built from, of each instrument


def write_compact(
    corpus: Corpus,
    families: Mapping[str, str],
    oscillators: int,
    progress: Callable[[float], None],
) -> bytes:
    """Return the file for the instruments in `families`. Those of one family share their banks.

    Notes keep their names and marks, so a plan finds its units in either corpus.
    """
    registers: dict[tuple[str, int], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    with CorpusWriter(corpus.path, in_memory=True) as writer:
        for name, family in families.items():
            for table in ("recordings", "notes", "modes"):
                writer.copy(table, corpus.rows_of(table, name))
            notes = corpus.notes(name)
            for note in np.sort(notes[~notes["struck"]], order=["pitch", "id"]):
                register = round(note["pitch"]) // _REGISTER_SEMITONES
                registers[family, register][name].append(int(note["id"]))
        total, done = sum(len(ids) for r in registers.values() for ids in r.values()), 0
        for bank_id, members in enumerate(registers.values(), 1):
            takes = [
                corpus.harmonics(note_id)
                for ids in members.values()
                for note_id in ids[:: -(-len(ids) // _MOST_TAKES)]
            ]
            harmonics = max(model.shape.shape[1] for model in takes)
            sketches = [_sketch(model, harmonics) for model in takes]
            row = packing.pack_bank(build_bank(sketches, clusters=_CLUSTERS, additions=_ADDITIONS))
            writer.copy("banks", [row | {"id": bank_id}])
            bank = packing.unpack_bank(row)  # as it will be read
            for note_id in (note_id for ids in members.values() for note_id in ids):
                model = corpus.harmonics(note_id)
                stream = fit_stream(bank, _sketch(model, harmonics), oscillators)
                row = packing.pack_stream(model, stream.rows, stream.tables, stream.weights)
                writer.copy("streams", [row | {"note_id": note_id, "bank_id": bank_id}])
                progress((done := done + 1) / total)
        return writer.content()


def _sketch(model: HarmonicModel, harmonics: int) -> Sketch:
    gain_db = np.zeros(model.shape.shape[1], np.float32)
    return sketch_of(model.shape, gain_db, loudness_of(model.level_db), harmonics)
