"""An instrument's bank of tables for half an octave, and the streams fitted to it.

Both are made when first played, from notes as the additive back end would sound them, and are kept
in the cache. What is made depends on the corpus alone, never on the score.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import phrase_corpus.wavetables
from phrase import _cache
from phrase._assemble.held.read_heads import WAVERING
from phrase._assemble.records import (
    RecordedNotes,
)
from phrase._assemble.tone.bank import Bank
from phrase_corpus.wavetables.banks import build_bank
from phrase_corpus.wavetables.sketching import loudness_of, sketch_of
from phrase_corpus.wavetables.streams import Stream, fit_stream
from phrase_synth.backends.additive import MOST_HARMONICS
from phrase_synth.backends.wavetable import draw_waves, table_size
from phrase_synth.grid import RATE, Audio, Floats, Indices, hertz

REGISTER_SEMITONES = 6  # the band limit is the top note's, so the lowest still reaches 15 kHz
_VIBRATO_SEMITONES = 0.7  # of room under Nyquist, so that only bends need a narrower bank

_CLUSTERS, _ADDITIONS = 24, 8  # tables; a search's time grows with the cube of their number
_TAKES_A_PITCH = 4  # that a bank is built from, however large the corpus
#: Takes this much further off than the nearest are included, as they may be chosen.
_NEAR_SEMITONES = 2.0

_RING = 0.3  # the weight of a release in the fit: low, since it is seldom and briefly heard

_KEPT_STREAMS = 1000  # about 1 MB
_KEPT_WAVES = 16
_KEY_BYTES, _LENGTH_BYTES = 32, 4


class Register:
    def __init__(self, spectra: Floats, octaves: NDArray[np.floating]) -> None:
        """`octaves` says how much of a tilt each harmonic takes."""
        self.spectra, self.size = spectra, table_size(spectra)
        self._octaves = octaves[: spectra.shape[1]]
        self._streams: dict[int, dict[bytes, bytes]] = {}
        self.waves = lru_cache(_KEPT_WAVES)(self._draw)

    def streams(
        self, bank: Bank, sources: Indices, oscillators: int, waiting: Callable[[], None]
    ) -> list[Stream]:
        """Return a stream for each source. `waiting` is called before any has to be fitted."""
        if oscillators not in self._streams:
            self._streams[oscillators] = _unpack(_cache.load(self._key(oscillators)) or b"")
        known, streams, added = self._streams[oscillators], [], False
        for source in sources.tolist():
            note = _read(bank, source)
            key = bytes.fromhex(_cache.key_of(part.tobytes() for part in note))
            packed = known.pop(key, None)
            if packed is None:
                waiting()
                sketch = sketch_of(*note, self.spectra.shape[1])
                packed, added = fit_stream(self.spectra, sketch, oscillators).to_bytes(), True
            known[key] = packed
            streams.append(Stream.from_bytes(packed, oscillators))
        for key in list(known)[:-_KEPT_STREAMS] if added else ():
            del known[key]
        if added:
            _cache.store(self._key(oscillators), _pack(known))
        return streams

    def _key(self, oscillators: int) -> str:
        return _cache.key_of([_version(), self.spectra.tobytes(), b"streams %d" % oscillators])

    def _draw(self, tilt_db: float, harmonics: int) -> Audio:
        tilted = self.spectra * 10 ** (tilt_db * self._octaves / 20)
        return draw_waves(tilted[:, :harmonics], self.size).ravel()


def bank_spectra(
    number: int,
    recorded: RecordedNotes,
    identity: bytes,
    load: Callable[[Indices], Bank],
    waiting: Callable[[], None],
) -> Floats:
    """Return a register's (tables, harmonics). `load` takes rows of (unit, pitch).

    `identity` must change whenever `load` could give other notes.
    """
    pitches = range(number * REGISTER_SEMITONES, (number + 1) * REGISTER_SEMITONES)
    harmonics = int(np.clip(RATE / 2 / hertz(pitches[-1] + _VIBRATO_SEMITONES), 1, MOST_HARMONICS))
    key = _cache.key_of([_version(), identity, b"bank %d" % number])
    if (packed := _cache.load(key)) is None:
        waiting()
        bank = load(np.array([(unit, p) for p in pitches for unit in _takes(recorded, p)]))
        sketches = [
            sketch_of(*_read(bank, source), harmonics) for source in range(len(bank.landmarks))
        ]
        spectra = build_bank(sketches, clusters=_CLUSTERS, additions=_ADDITIONS)
        _cache.store(key, packed := spectra.astype("<f4").tobytes())
    return np.frombuffer(packed, "<f4").reshape(-1, harmonics).astype(float)


def _takes(recorded: RecordedNotes, pitch: int) -> list[int]:
    """Return a few of the units that could play `pitch`, from soft to loud."""
    semitones = np.rint(np.abs(recorded["pitch"] - pitch))
    near = np.flatnonzero(semitones == semitones.min())
    if len(near) < _TAKES_A_PITCH:
        near = np.argsort(semitones, kind="stable")[:_TAKES_A_PITCH]
        near = near[semitones[near] <= semitones.min() + _NEAR_SEMITONES]
    near = near[np.argsort(recorded["dynamic_db"][near], kind="stable")]
    picks = (np.arange(_TAKES_A_PITCH) + 0.5) / _TAKES_A_PITCH * len(near)
    return [int(unit) for unit in np.unique(near[picks.astype(int)])]


def _read(bank: Bank, index: int) -> tuple[NDArray[np.uint8], Audio, Floats]:
    """Return a source's shape, its harmonics' gains in dB, and how much each row matters."""
    source, mark = bank.spectra.sources[index], bank.landmarks[index]
    rows, harmonics = mark["last_row"] + 1, source["harmonics"]
    shape = bank.spectra.shape[source["first_cell"] :][: rows * harmonics].reshape(rows, harmonics)
    level_db = bank.tracks[source["first_row"] :][:rows, WAVERING + 1]
    loudness = loudness_of(level_db)
    loudness[mark["release_row"] + 1 :] *= _RING
    # Higher harmonics are stored at the lowest byte value, which a loud note's tilt would make
    # buzz.
    audible = mark["harmonics"]
    return shape[:, :audible], source["gain_db"][:audible], loudness


@cache
def _version() -> bytes:
    """Changes whenever the same notes could be prepared or fitted differently."""
    here = Path(__file__)
    files = [here, *sorted((here.parents[1] / "tone").glob("*.py"))]
    files += sorted(Path(phrase_corpus.wavetables.__file__).parent.glob("*.py"))
    return _cache.key_of(path.read_bytes() for path in files).encode()


def _pack(streams: dict[bytes, bytes]) -> bytes:
    return b"".join(key + len(s).to_bytes(_LENGTH_BYTES) + s for key, s in streams.items())


def _unpack(packed: bytes) -> dict[bytes, bytes]:
    streams, at = {}, 0
    while at < len(packed):
        first = at + _KEY_BYTES + _LENGTH_BYTES
        end = first + int.from_bytes(packed[at + _KEY_BYTES : first])
        streams[packed[at : at + _KEY_BYTES]], at = packed[first:end], end
    return streams
