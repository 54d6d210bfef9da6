"""Read the presets and samples of an SF2 or SF3 sound font, without loading the whole file."""

from __future__ import annotations

import io
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import islice
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from phrase_corpus.errors import CorpusError

_TABLES = {
    b"phdr": np.dtype(
        [("name", "S20"), ("program", "<u2"), ("bank", "<u2"), ("bag", "<u2"), ("unused", "V12")]
    ),
    b"pbag": np.dtype([("generator", "<u2"), ("modulator", "<u2")]),
    b"pgen": np.dtype([("operator", "<u2"), ("amount", "<i2")]),
    b"inst": np.dtype([("name", "S20"), ("bag", "<u2")]),
    b"ibag": np.dtype([("generator", "<u2"), ("modulator", "<u2")]),
    b"igen": np.dtype([("operator", "<u2"), ("amount", "<i2")]),
    b"shdr": np.dtype(
        [
            ("name", "S20"),
            ("start", "<u4"),
            ("end", "<u4"),
            ("loop_start", "<u4"),
            ("loop_end", "<u4"),
            ("rate", "<u4"),
            ("root", "u1"),
            ("cents", "i1"),
            ("link", "<u2"),
            ("kind", "<u2"),
        ]
    ),
}
_RIGHT_CHANNEL = 0x02
_VORBIS = 0x10
_WHOLE_RANGE = 127 << 8
_RATES = (400, 768000)  # samples a second
_COARSE = 32768  # frames
_MOST_ZONES = 500_000  # a General MIDI font has some 20,000


class _Generator(IntEnum):
    START = 0
    END = 1
    LOOP_START = 2
    LOOP_END = 3
    COARSE_START = 4
    COARSE_END = 12
    PAN = 17
    HOLD = 35
    DECAY = 36
    SUSTAIN = 37
    KEY_TO_HOLD = 39
    KEY_TO_DECAY = 40
    INSTRUMENT = 41
    KEYS = 43
    VELOCITIES = 44
    COARSE_LOOP_START = 45
    ATTENUATION = 48
    COARSE_LOOP_END = 50
    COARSE_TUNE = 51
    FINE_TUNE = 52
    SAMPLE = 53
    LOOP_MODE = 54
    SCALE_TUNING = 56
    ROOT = 58


_MOVES = (
    (_Generator.START, _Generator.COARSE_START),
    (_Generator.END, _Generator.COARSE_END),
    (_Generator.LOOP_START, _Generator.COARSE_LOOP_START),
    (_Generator.LOOP_END, _Generator.COARSE_LOOP_END),
)


@dataclass(frozen=True)
class Zone:
    """One sample, and the keys and velocities that play it."""

    sample: int
    name: str
    keys: range
    velocities: range
    root: float  # the key that plays the sample at its own speed
    tuning: float  # semitones; the root allows for it
    semitones_per_key: float
    looped: bool
    right_channel: bool
    gain_db: float
    hold_s: float
    decay_db_per_s: float  # of the volume envelope after the hold; 0 for one that sustains
    octaves_per_key: tuple[float, float]  # by which the hold and the decay shorten above key 60
    pan: float  # -1 is left, 1 is right
    moves: tuple[int, ...]  # of the sample's start, end, loop start and loop end, in frames

    def semitones(self, key: int) -> float:
        """How far a key moves the sample. The tuning counts in full, however keys are scaled."""
        return (key - self.root - self.tuning) * self.semitones_per_key + self.tuning


@dataclass(frozen=True)
class Preset:
    bank: int
    program: int
    name: str
    zones: tuple[Zone, ...]


@dataclass(frozen=True)
class Sample:
    audio: NDArray[np.float32]
    rate: int
    loop: slice


@dataclass(frozen=True)
class StoredSample:
    """Where a sample lies in its font."""

    path: Path
    at: int
    size: int
    vorbis: bool
    rate: int
    loop: tuple[int, int]

    def data(self) -> bytes:
        try:
            data = _read(self.path, self.at, self.size)
        except OSError as error:
            raise CorpusError(f"cannot be read: {error.strerror}") from error
        if self.size <= 0 or len(data) < self.size or not _RATES[0] <= self.rate <= _RATES[1]:
            raise CorpusError("its sample is missing or damaged")
        return data

    def read(self) -> Sample:
        if not self.vorbis:
            audio = np.frombuffer(self.data(), "<i2").astype(np.float32) / np.float32(32768)
            return Sample(audio, self.rate, slice(*self.loop))
        try:
            channels = soundfile.read(io.BytesIO(self.data()), dtype="float32", always_2d=True)[0]
        except soundfile.SoundFileError as error:
            raise CorpusError("its sample is missing or damaged") from error
        return Sample(np.asarray(channels[:, 0], np.float32), self.rate, slice(*self.loop))


class SoundFont:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            chunks = dict(_chunks(path))
            self._audio_at, self._audio_size = chunks[b"smpl"]
            self._tables = {
                name: np.frombuffer(_read(path, *chunks[name]), dtype)
                for name, dtype in _TABLES.items()
            }
            self.presets = tuple(self._presets())
        except OSError as error:
            raise CorpusError(f"{path}: cannot be read: {error.strerror}") from error
        except (KeyError, ValueError, IndexError, ArithmeticError) as error:
            raise CorpusError(f"{path}: not a sound font, or cut short") from error

    def sample(self, index: int) -> Sample:
        return self.locate(index).read()

    def locate(self, index: int) -> StoredSample:
        header = self._tables[b"shdr"][index]
        start, end, vorbis = (
            int(header["start"]),
            int(header["end"]),
            bool(header["kind"] & _VORBIS),
        )
        # A compressed sample's ends count bytes, and its loop counts from its own start.
        width, origin = (1, 0) if vorbis else (2, start)
        size = min(width * end, self._audio_size // width * width) - width * start
        loop = int(header["loop_start"]) - origin, int(header["loop_end"]) - origin
        at = self._audio_at + width * start
        return StoredSample(self.path, at, size, vorbis, int(header["rate"]), loop)

    def _presets(self) -> Iterator[Preset]:
        allowed = _MOST_ZONES
        for index, header in enumerate(self._tables[b"phdr"][:-1]):
            zones = (
                self._zone(outer, inner)
                for outer in self._bags(b"phdr", index, _Generator.INSTRUMENT)
                for inner in self._bags(b"inst", outer[_Generator.INSTRUMENT], _Generator.SAMPLE)
            )
            listed = list(islice(zones, allowed))
            allowed -= len(listed)
            if not allowed:
                raise CorpusError(f"{self.path}: has more than the limit of {_MOST_ZONES} zones")
            playable = tuple(zone for zone in listed if zone.keys and zone.velocities)
            yield Preset(int(header["bank"]), int(header["program"]), _text(header), playable)

    def _bags(self, table: bytes, index: int, target: _Generator) -> Iterator[dict[int, int]]:
        """Yield each zone's generators over those of the global zone, which has no target."""
        headers = self._tables[table]
        bags, generators = self._tables[table[:1] + b"bag"], self._tables[table[:1] + b"gen"]
        shared: dict[int, int] = {}
        for bag in range(headers["bag"][index], headers["bag"][index + 1]):
            own = dict(generators[bags["generator"][bag] : bags["generator"][bag + 1]].tolist())
            if target in own:
                yield shared | own | {target: own[target] & 0xFFFF}
            else:
                shared = own

    def _zone(self, outer: dict[int, int], inner: dict[int, int]) -> Zone:
        def total(generator: _Generator, default: int = 0) -> int:
            return inner.get(generator, default) + outer.get(generator, 0)

        def overlap(generator: _Generator) -> range:
            spans = [zone.get(generator, _WHOLE_RANGE) for zone in (outer, inner)]
            return range(max(s & 0xFF for s in spans), min(s >> 8 & 0xFF for s in spans) + 1)

        def seconds(generator: _Generator) -> float:
            return float(2 ** (total(generator, -12000) / 1200))

        header = self._tables[b"shdr"][inner[_Generator.SAMPLE]]
        root = inner.get(_Generator.ROOT, -1)
        cents = total(_Generator.FINE_TUNE) + int(header["cents"])
        tuning = total(_Generator.COARSE_TUNE) + cents / 100
        dies_away = total(_Generator.SUSTAIN) >= 600  # centibels
        return Zone(
            sample=inner[_Generator.SAMPLE],
            name=_text(header),
            keys=overlap(_Generator.KEYS),
            velocities=overlap(_Generator.VELOCITIES),
            root=(root if root >= 0 else int(header["root"])) - tuning,
            tuning=tuning,
            semitones_per_key=total(_Generator.SCALE_TUNING, 100) / 100,
            looped=bool(inner.get(_Generator.LOOP_MODE, 0) & 1),
            right_channel=bool(header["kind"] & _RIGHT_CHANNEL),
            # Players scale attenuation by 0.4, as the original hardware did.
            gain_db=-0.04 * total(_Generator.ATTENUATION),
            hold_s=seconds(_Generator.HOLD),
            decay_db_per_s=100 / seconds(_Generator.DECAY) if dies_away else 0.0,
            octaves_per_key=(
                total(_Generator.KEY_TO_HOLD) / 1200,
                total(_Generator.KEY_TO_DECAY) / 1200,
            ),
            pan=total(_Generator.PAN) / 500,
            moves=tuple(inner.get(fine, 0) + _COARSE * inner.get(big, 0) for fine, big in _MOVES),
        )


def _read(path: Path, at: int, size: int) -> bytes:
    with path.open("rb") as file:
        file.seek(at)
        return file.read(max(min(size, path.stat().st_size - at), 0))


def _text(header: np.void) -> str:
    return bytes(header["name"]).split(b"\0")[0].decode("latin-1").strip()


def _chunks(path: Path) -> Iterator[tuple[bytes, tuple[int, int]]]:
    """Yield each leaf chunk's name with the offset and size of its data."""
    with path.open("rb") as file:
        while len(header := file.read(8)) == 8:
            name, size = header[:4], int.from_bytes(header[4:], "little")
            if name in (b"RIFF", b"LIST"):
                file.seek(4, io.SEEK_CUR)
                continue
            yield name, (file.tell(), size)
            file.seek(size, io.SEEK_CUR)
            # SF3 writers leave out the byte that should pad an odd chunk.
            if size % 2 and file.read(1) not in (b"\0", b""):
                file.seek(-1, io.SEEK_CUR)
