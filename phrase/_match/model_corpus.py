"""A physical model, offered as a corpus of one instrument.

A struck model lists a note for every key, and computes each when it is first played. A bowed one is
recorded and analysed whole, so that it is tuned and joined as any held instrument is. Both are kept
in the cache, by the model's content.
"""

from __future__ import annotations

import logging
import math
import sqlite3
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phrase import _cache
from phrase_corpus.errors import CorpusError
from phrase_corpus.instruments import INSTRUMENTS, Instrument
from phrase_corpus.pitch_names import pitch_name
from phrase_corpus.recording import Note, Recording
from phrase_corpus.store.file_format import FORMAT_VERSION
from phrase_corpus.store.reader import Corpus, Holding
from phrase_corpus.toml_files import load_design, naming
from phrase_corpus.waveform import CHUNK_SAMPLES
from phrase_synth.bands import BANDS
from phrase_synth.grid import Audio, Indices
from phrase_synth.models import MODE, ModalModel
from phrase_synth.physical.design import NAMED, Design, MembraneDesign

_HAMMER_DB = np.linspace(-22.5, 13.5, 9)  # the dynamics at which a hammer's blow is simulated
_KEPT_WAVEFORMS = 64  # of up to 1 MB
_UNHEARD = ModalModel(np.zeros(0, MODE), 0.0, np.zeros((1, BANDS), np.uint8))

_log = logging.getLogger("phrase")


class ModelCorpus(Corpus):
    def __init__(self, path: Path) -> None:
        """Nothing is computed until a note is asked for."""
        self.path, self.named = path, path.parent == NAMED
        self.name = path.stem if self.named else path.name
        self.design: Design = _named_design(path) if self.named else load_design(path)
        self._chunk = self._read_chunk
        self._waveform = lru_cache(_KEPT_WAVEFORMS)(self._simulate)
        self._explained = False

    def __exit__(self, *_: object) -> None:
        if "_db" in vars(self):
            self._db.close()

    @property
    def relative(self) -> Instrument:
        """The built-in instrument that this model is played like."""
        if isinstance(self.design, MembraneDesign):
            return INSTRUMENTS["marimba"]
        return INSTRUMENTS[{"bow": "cello", "hammer": "piano"}.get(self.design.excite.kind, "harp")]

    def holdings(self) -> dict[str, Holding]:
        pitches, bowed = self.design.pitches, bool(self.design.excite.bow)
        count = len(pitches[::3]) if bowed else len(pitches) * len(self._dynamics_db)
        kinds = frozenset({"sustained"})
        holding = Holding(self.name, count, pitches[0], pitches[-1], not bowed, False, 0.0, kinds)
        return {self.name: holding}

    def backend(self, asked: str) -> str:
        """Return the back end of a struck model."""
        return "resonance" if asked != "sample" and self.modal else "sample"

    @cached_property
    def modal(self) -> bool:
        """Whether it can be played as modes. The lowest note decides, since it has the most."""
        from phrase_synth.physical import notes

        def judge() -> bytes:
            lowest = self._struck_notes["pitch"].min()
            return bytes([notes.is_modal(notes.tuned(self.design, lowest))])

        return not self.design.excite.bow and self._kept("modal", judge) == b"\1"

    def nearest(self, played: NDArray[np.void]) -> Indices:
        """Return the unit for each played note of a struck model."""
        pitches = self._struck_notes["pitch"][:: len(self._dynamics_db)]
        key = np.abs(played["pitch"][:, None] - pitches).argmin(1)
        layer = np.abs(played["level_db"][:, None] - self._dynamics_db).argmin(1)
        return np.asarray(key * len(self._dynamics_db) + layer)

    def modes(self, note_id: int) -> ModalModel:
        from phrase_synth.physical import notes

        note = self._struck_notes[note_id - 1]
        return notes.as_modes(notes.tuned(self.design, note["pitch"]), note["dynamic_db"])

    def _read_chunk(self, table: str, recording_id: int, index: int) -> Audio:
        chunk = self._waveform(recording_id)[index * CHUNK_SAMPLES :][:CHUNK_SAMPLES]
        return chunk.astype(np.float32)

    def _simulate(self, note_id: int) -> NDArray[np.float16]:
        from phrase_synth.physical import notes

        def simulate() -> bytes:
            self._explain_wait()
            note = self._struck_notes[note_id - 1]
            audio = notes.as_waveform(notes.tuned(self.design, note["pitch"]), note["dynamic_db"])
            return audio.clip(-1e4, 1e4).astype("<f2").tobytes()

        return np.frombuffer(self._kept(f"waveform {note_id}", simulate), "<f2")

    @property
    def _dynamics_db(self) -> NDArray[np.float64]:
        return _HAMMER_DB if self.design.excite.hammer else np.zeros(1)

    @cached_property
    def _struck_notes(self) -> NDArray[np.void]:
        """Each note is a recording of its own. Note ids and recording ids both count from 1."""
        return self.notes(self.name)

    @cached_property
    def _db(self) -> sqlite3.Connection:  # type: ignore[override]
        def write() -> bytes:
            from phrase_corpus.store.writer import corpus_bytes

            return corpus_bytes(
                self.path, self._bowed() if self.design.excite.bow else self._listed()
            )

        db = sqlite3.connect(":memory:", check_same_thread=False)
        db.deserialize(self._kept("corpus", write))
        return db

    def _listed(self) -> Iterator[Recording]:
        from phrase_synth.physical import notes

        with naming(self.path):
            bodies = notes.bodies(self.design)
        for pitch, body in bodies.items():
            end_s, colour = math.floor(100 * notes.length_s(body)) / 100, np.zeros(BANDS, np.int8)
            for dynamic_db in self._dynamics_db.tolist():
                name = pitch_name(pitch) + (f" {dynamic_db:+g} dB" if dynamic_db else "")
                note = Note(0, 0, 0, end_s, end_s, pitch, 0, colour, _UNHEARD, dynamic_db)
                yield Recording(name, self.name, _cache.key_of([name.encode()]), end_s, [note])

    def _bowed(self) -> list[Recording]:
        from phrase_corpus.analysing import Manner, analyse
        from phrase_corpus.sources.physical import model_sources

        self._explain_wait()
        manner = Manner(self.name, False, "bowed", None, True)
        results = [analyse(source, None, manner)[0] for source in model_sources(self.path)]
        if not (made := [replace(r, audio=()) for r in results if isinstance(r, Recording)]):
            raise CorpusError(f"{self.path}: excite: this bow draws no steady note from the string")
        return made

    def _kept(self, what: str, make: Callable[[], bytes]) -> bytes:
        key = _cache.key_of([_version(), repr((what, self.name, self.design)).encode()])
        if (content := _cache.load(key)) is None:
            _cache.store(key, content := make())
        return content

    def _explain_wait(self) -> None:
        if not self._explained:
            _log.info("Simulating %s. Its notes are kept for next time.", self.name)
        self._explained = True


def named_models() -> list[ModelCorpus]:
    return [ModelCorpus(path) for path in sorted(NAMED.glob("*.toml"))]


_named_design = cache(load_design)


@cache
def _version() -> bytes:
    """Changes whenever the same design could sound differently."""
    files = [Path(__file__), *sorted(NAMED.parent.glob("*.py"))]
    return _cache.key_of([bytes([FORMAT_VERSION]), *(f.read_bytes() for f in files)]).encode()
