"""Models as table rows. docs/corpus-format.md describes the bytes."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase_synth.bands import BANDS
from phrase_synth.models import MODE, HarmonicModel, ModalModel


def pack(model: HarmonicModel | ModalModel) -> tuple[str, dict[str, Any]]:
    """Return the model's table and its row there."""
    row = {"frames": len(model.noise), "noise": _deflate(model.noise)}
    if isinstance(model, ModalModel):
        return "modes", row | {"modes": model.modes.tobytes(), "rise_s": model.rise_s}
    return "harmonics", row | {
        "tracks": np.array([model.cents, model.level_db], "<f2").tobytes(),
        "shape": _deflate(model.shape),
        "phase": _deflate(model.phase),
    }


def unpack_harmonics(row: Mapping[str, Any]) -> HarmonicModel:
    frames = row["frames"]
    cents, level_db = np.frombuffer(row["tracks"], "<f2").astype(np.float32).reshape(2, frames)
    shape = _inflate(row["shape"], frames)
    phase = _inflate(row["phase"], frames).reshape(shape.shape)
    return HarmonicModel(cents, level_db, shape, phase, _noise(row))


def unpack_modes(row: Mapping[str, Any]) -> ModalModel:
    return ModalModel(np.frombuffer(row["modes"], MODE), row["rise_s"], _noise(row))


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
