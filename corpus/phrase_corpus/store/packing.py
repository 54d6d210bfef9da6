"""Models as table rows. docs/internals/corpus-format.md describes the bytes."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase_synth.bands import BANDS
from phrase_synth.grid import Audio, Floats
from phrase_synth.models import (
    MODE,
    SHAPE_STEP_DB,
    HarmonicModel,
    ModalModel,
    pack_noise,
    unpack_noise,
)

_NOISE_FRAMES = 4  # of a stream, that share one row of noise: 23 ms
_SCATTER = 37  # phases follow a square law, so that the harmonics make no pulse


def pack(model: HarmonicModel | ModalModel) -> tuple[str, dict[str, Any]]:
    """Return the model's table and its row there."""
    row = {"frames": len(model.noise), "noise": _deflate(model.noise)}
    if isinstance(model, ModalModel):
        return "modes", row | {"modes": model.modes.tobytes(), "rise_s": model.rise_s}
    return "harmonics", row | {
        "tracks": _tracks(model),
        "shape": _deflate(model.shape),
        "phase": _deflate(model.phase),
    }


def unpack_harmonics(row: Mapping[str, Any]) -> HarmonicModel:
    frames = row["frames"]
    shape = _inflate(row["shape"], frames)
    phase = _inflate(row["phase"], frames).reshape(shape.shape)
    return HarmonicModel(*_read_tracks(row), shape, phase, _noise(row))


def unpack_modes(row: Mapping[str, Any]) -> ModalModel:
    return ModalModel(np.frombuffer(row["modes"], MODE), row["rise_s"], _noise(row))


def pack_bank(spectra: Floats) -> dict[str, Any]:
    return {"tables": len(spectra), "spectra": _deflate(_as_shape(spectra))}


def unpack_bank(row: Mapping[str, Any]) -> Floats:
    return np.asarray(10 ** (_inflate(row["spectra"], row["tables"]) * (-SHAPE_STEP_DB / 20)))


def pack_stream(
    model: HarmonicModel, rows: NDArray[np.int32], tables: NDArray[np.uint8], weights: Audio
) -> dict[str, Any]:
    points = np.zeros(len(rows), _point(tables.shape[1]))
    points["row"], points["tables"], points["weights"] = rows, tables, weights
    frames = len(model.noise)
    power = np.square(unpack_noise(model.noise))
    # Each kept row stands for the frames around it.
    starts = np.maximum(np.arange(0, frames, _NOISE_FRAMES) - _NOISE_FRAMES // 2, 0)
    mean = np.add.reduceat(power, starts) / np.diff(starts, append=frames)[:, None]
    return {
        "frames": frames,
        "oscillators": tables.shape[1],
        "tracks": _tracks(model),
        "points": points.tobytes(),
        "noise": _deflate(pack_noise(np.sqrt(mean))),
    }


def unpack_stream(row: Mapping[str, Any], bank: Floats) -> HarmonicModel:
    """Sum the tables frame by frame. Every harmonic keeps one phase, as in a table."""
    points, frames = np.frombuffer(row["points"], _point(row["oscillators"])), row["frames"]
    spectra = np.einsum("po,poh->ph", points["weights"].astype(float), bank[points["tables"]])
    spectra = np.abs(_between(points["row"], spectra, frames))
    shape = _as_shape(spectra / (np.linalg.norm(spectra, axis=1, keepdims=True) + 1e-30))
    phase = np.tile((np.arange(shape.shape[1]) ** 2 * _SCATTER).astype(np.uint8), (frames, 1))
    kept = np.arange(0, frames, _NOISE_FRAMES)
    noise = _between(kept, _inflate(row["noise"], len(kept)).reshape(-1, BANDS), frames)
    return HarmonicModel(*_read_tracks(row), shape, phase, np.rint(noise).astype(np.uint8))


def _point(oscillators: int) -> np.dtype[np.void]:
    return np.dtype(
        [("row", "<u4"), ("tables", "u1", oscillators), ("weights", "<f2", oscillators)]
    )


def _as_shape(amplitudes: Floats) -> NDArray[np.uint8]:
    steps = -20 / SHAPE_STEP_DB * np.log10(amplitudes + 1e-30)
    return np.asarray(np.clip(np.rint(steps), 0, 255), np.uint8)


def _between(rows: NDArray[Any], values: NDArray[Any], frames: int) -> Floats:
    place = np.interp(np.arange(frames), rows, np.arange(len(rows)))
    before, share = place.astype(int), (place % 1)[:, None]
    after = np.minimum(before + 1, len(rows) - 1)
    return np.asarray(values[before] * (1 - share) + values[after] * share)


def _tracks(model: HarmonicModel) -> bytes:
    return np.array([model.cents, model.level_db], "<f2").tobytes()


def _read_tracks(row: Mapping[str, Any]) -> tuple[Audio, Audio]:
    cents, level_db = (
        np.frombuffer(row["tracks"], "<f2").astype(np.float32).reshape(2, row["frames"])
    )
    return cents, level_db


def _noise(row: Mapping[str, Any]) -> NDArray[np.uint8]:
    return _inflate(row["noise"], row["frames"]).reshape(row["frames"], BANDS)


def _deflate(cells: NDArray[np.uint8]) -> bytes:
    """Each column's steps from frame to frame are small, and compress well."""
    steps = np.diff(cells, axis=0, prepend=np.uint8(0))
    packer = zlib.compressobj(strategy=zlib.Z_RLE, memLevel=6)
    return packer.compress(steps.T.tobytes()) + packer.flush()


def _inflate(blob: bytes, frames: int) -> NDArray[np.uint8]:
    steps = np.frombuffer(zlib.decompress(blob), np.uint8).reshape(-1, frames)
    return np.ascontiguousarray(np.cumsum(steps, axis=1, dtype=np.uint8).T)
