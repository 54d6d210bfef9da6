"""SDIF files: 1TRC frames of sinusoidal tracks and 1RES frames of resonances.

A file is a run of big-endian chunks, each a signature and a size. A frame's chunk holds a time, a
stream number and matrices, each padded to eight bytes.
"""

from __future__ import annotations

import struct
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from phrase_synth.grid import Floats
from phrase_synth.models import MODE
from phrase_synth.sdif.model import LONGEST_S, POINT, Model, ModelError, Resonances, Tracks, link

MOST_BYTES = 64 * 2**20  # up to four million points, which take about a gigabyte to sound
MOST_MODELS = 1000

_MAGIC, _TRACKS, _RESONANCES = b"SDIF", b"1TRC", b"1RES"
#: IRCAM's frame for 1RES matrices, whose third column is a bandwidth, and the fourth no phase.
_BANK = b"1REB"
_CHUNK, _FRAME, _MATRIX = struct.Struct(">4sI"), struct.Struct(">diI"), struct.Struct(">4sIII")
_FLOAT32, _FLOAT64, _TEXT = 0x4, 0x8, 0x301
#: Files from before version 3 number the types 1 and 2, or by their bits.
_FLOAT_BYTES = {_FLOAT32: 4, _FLOAT64: 8, 1: 4, 2: 8, 32: 4, 64: 8}
#: Tracks: index, Hz, amplitude, phase. Resonances: Hz, amplitude, decay a second, phase.
_COLUMNS, _NEEDED_COLUMNS = 4, 3
_LARGEST_VALUE = 1e12  # anything beyond is damage, and its square would not fit a float32
_SINE_TURNS = 0.25  # a resonance of phase 0 starts as a sine, as a two-pole filter does
#: IRCAM's library knows the 1RES matrix, but complains of such a frame unless it is declared.
_DECLARATION = b"{\n  1FTD 1RES\n  {\n    1RES Resonances;\n  }\n}\n\0"
_DECLARATION_STREAM = -2


def is_sdif(path: Path) -> bool:
    """Tell by the content. A pipe is not read, since that would consume its start."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as stream:
            return stream.read(len(_MAGIC)) == _MAGIC
    except OSError:
        return False


def read(path: Path) -> list[Model]:
    try:
        with path.open("rb") as stream:
            content = stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise ModelError(error.strerror or "cannot be read") from error
    if len(content) > MOST_BYTES:
        raise ModelError(f"larger than the limit of {MOST_BYTES // 2**20} MB")
    return decode(content)


def decode(content: bytes) -> list[Model]:
    """Return a model for each stream of tracks, and for each frame of resonances."""
    if not content.startswith(_MAGIC):
        raise ModelError("not an SDIF file")
    streams: dict[int, list[tuple[float, Floats]]] = defaultdict(list)
    struck: list[Resonances] = []
    for at, signature, body in _chunks(memoryview(content)):
        if signature not in (_TRACKS, _RESONANCES, _BANK):
            continue
        try:
            time_s, stream, rows = _frame(signature, body)
        except ModelError as error:
            raise ModelError(f"the {signature.decode()} frame at byte {at} {error}") from None
        if signature == _TRACKS:
            streams[stream].append((time_s, rows))
        else:
            rows = rows * [1, 1, np.pi, 0] if signature == _BANK else rows
            struck.append(_resonances(time_s, stream, rows))
        if len(streams) + len(struck) > MOST_MODELS:
            raise ModelError(f"holds more than the limit of {MOST_MODELS} models")
    if not streams and not struck:
        raise ModelError("holds no sinusoidal tracks (1TRC) and no resonances (1RES)")
    tracks = (_tracks(stream, frames) for stream, frames in streams.items())
    models: list[Model] = [model for model in tracks if len(model.points)]
    models += [model for model in struck if len(model.modes)]
    if not models:
        raise ModelError("silent: no partial has both a frequency and an amplitude")
    return models


def encode(models: Sequence[Model]) -> bytes:
    frames = [
        (time_s, model.stream, signature, rows)
        for model in models
        for time_s, signature, rows in _rows(model)
    ]
    chunks = [_CHUNK.pack(_MAGIC, 8) + struct.pack(">II", 3, 1)]  # format and types versions
    if any(isinstance(model, Resonances) for model in models):
        text = _MATRIX.pack(b"1TYP", _TEXT, len(_DECLARATION), 1) + _DECLARATION
        chunks.append(_chunk(b"1TYP", float(np.finfo(float).min), _DECLARATION_STREAM, text))
    for time_s, stream, signature, rows in sorted(frames, key=lambda frame: frame[:2]):
        matrix = _MATRIX.pack(signature, _FLOAT32, *rows.shape) + rows.astype(">f4").tobytes()
        chunks.append(_chunk(signature, time_s, stream, matrix))
    return b"".join(chunks)


def _chunks(content: memoryview) -> Iterator[tuple[int, bytes, memoryview]]:
    at = 0
    while at < len(content):
        start = at + _CHUNK.size
        signature, size = _CHUNK.unpack(bytes(content[at:start]).ljust(_CHUNK.size, b"\0"))
        if start + size > len(content):
            raise ModelError(f"damaged or cut short: the frame at byte {at} runs past the end")
        if not any(signature):
            raise ModelError(f"damaged: there is no frame at byte {at}")
        yield at, signature, content[start : start + size]
        at = start + size


def _frame(signature: bytes, body: memoryview) -> tuple[float, int, Floats]:
    if len(body) < _FRAME.size:
        raise ModelError("is damaged: it has no header")
    time_s, stream, matrices = _FRAME.unpack_from(body)
    if signature != _TRACKS and time_s < 0:  # a timeless model may be dated minus infinity
        time_s = 0.0
    if not abs(time_s) <= LONGEST_S:
        raise ModelError(f"is at {time_s:g} s, and the limit is {LONGEST_S:g} s")
    at, found = _FRAME.size, [np.zeros((0, _COLUMNS))]
    for _ in range(matrices):
        if at + _MATRIX.size > len(body):
            raise ModelError("is damaged: a matrix is missing")
        name, kind, rows, columns = _MATRIX.unpack_from(body, at)
        at += _MATRIX.size
        size = rows * columns * _FLOAT_BYTES.get(kind, kind & 0xFF)
        if at + size > len(body):
            raise ModelError(f"is damaged: a matrix of {rows} by {columns} does not fit in it")
        if name == (_RESONANCES if signature == _BANK else signature) and rows:
            found.append(_matrix(body[at : at + size], kind, rows, columns))
        at += size + -size % 8
    return time_s, stream, np.concatenate(found)


def _matrix(cells: memoryview, kind: int, rows: int, columns: int) -> Floats:
    if kind not in _FLOAT_BYTES:
        raise ModelError(f"holds data of type {kind:#x}; it must be float32 or float64")
    if columns < _NEEDED_COLUMNS:
        raise ModelError(f"needs {_NEEDED_COLUMNS} columns or more, and has {columns}")
    given = np.frombuffer(cells, f">f{_FLOAT_BYTES[kind]}").reshape(rows, columns)[:, :_COLUMNS]
    if not (np.isfinite(given).all() and np.abs(given).max() <= _LARGEST_VALUE):
        raise ModelError("holds a value that is huge, or not a number")
    matrix = np.zeros((rows, _COLUMNS))
    matrix[:, :columns] = given
    return matrix


def _polar(amplitude: Floats, radians: Floats) -> tuple[Floats, Floats]:
    return np.abs(amplitude), (radians / (2 * np.pi) + 0.5 * (amplitude < 0)) % 1


def _tracks(stream: int, frames: list[tuple[float, Floats]]) -> Tracks:
    times_s, frame = np.unique(np.round([time for time, _ in frames], 9), return_inverse=True)
    index, hz, amplitude, radians = np.concatenate([matrix for _, matrix in frames]).T
    rows = np.zeros(len(index), POINT)
    rows["frame"] = np.repeat(frame, [len(matrix) for _, matrix in frames])
    rows["track"], rows["hz"] = np.rint(index), hz
    rows["amplitude"], rows["turns"] = _polar(amplitude, radians)
    return link(times_s, rows, stream)


def _resonances(time_s: float, stream: int, rows: Floats) -> Resonances:
    modes = np.zeros(len(rows), MODE)
    modes["hz"], modes["decay_per_s"] = rows[:, 0], rows[:, 2]
    modes["amplitude"], modes["turns"] = _polar(rows[:, 1], rows[:, 3] - 2 * np.pi * _SINE_TURNS)
    modes = modes[(modes["hz"] > 0) & (modes["amplitude"] > 0)]
    if (modes["decay_per_s"] < 0).any():
        raise ModelError(f"stream {stream} has a negative decay rate, which would grow for ever")
    return Resonances(modes, time_s, stream)


def _radians(turns: Floats) -> Floats:
    return np.asarray(2 * np.pi * (turns - np.rint(turns)))


def _rows(model: Model) -> Iterator[tuple[float, bytes, Floats]]:
    if isinstance(model, Resonances):
        modes = np.sort(model.modes, order="hz")
        columns = [modes[name] for name in ("hz", "amplitude", "decay_per_s")]
        phases = _radians(modes["turns"] + _SINE_TURNS)
        yield model.time_s, _RESONANCES, np.column_stack([*columns, phases])
        return
    points = model.points[np.argsort(model.points["frame"], kind="stable")]
    columns = [points["track"] + 1, points["hz"], points["amplitude"], _radians(points["turns"])]
    edges = np.searchsorted(points["frame"], np.arange(1, len(model.times_s)))
    for time_s, rows in zip(model.times_s, np.split(np.column_stack(columns), edges), strict=True):
        yield float(time_s), _TRACKS, rows


def _chunk(signature: bytes, time_s: float, stream: int, matrix: bytes) -> bytes:
    body = _FRAME.pack(time_s, stream, 1) + matrix + bytes(-len(matrix) % 8)
    return _CHUNK.pack(signature, len(body)) + body
