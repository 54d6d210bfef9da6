"""A rendering as a player in a notebook."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable, Iterator
from html import escape
from io import BytesIO
from pathlib import Path

import soundfile

from phrase._output.durations import clock_time
from phrase_synth.grid import RATE, Audio

_LONGEST_S = 300  # the sound is saved inside the notebook, at about 1.3 MB a minute
_MP3_COMPRESSION = 0.66  # 128 kbit/s
_BLOCK_SAMPLES = 1 << 15


def player(path: Path | None, blocks: Iterable[Audio], duration_s: float) -> str:
    """Return HTML that holds the sound itself, since a browser may not reach the kernel's files."""
    caption = f"{path.name if path else 'In memory'}, {clock_time(duration_s)}"
    if duration_s > _LONGEST_S:
        caption += f"; the player has the first {clock_time(_LONGEST_S)}"
    try:
        sound = b64encode(_mp3(_read(path) if path else blocks)).decode()
    except (OSError, soundfile.SoundFileError):
        return f"<div><code>{escape(caption)}; the file can no longer be read</code></div>"
    return (
        f'<div><audio controls src="data:audio/mpeg;base64,{sound}"></audio>'
        f"<br><code>{escape(caption)}</code></div>"
    )


def _read(path: Path) -> Iterator[Audio]:
    with path.open("rb") as stream:
        for block in soundfile.blocks(stream, _BLOCK_SAMPLES, dtype="float32", always_2d=True):
            yield block.T


def _mp3(blocks: Iterable[Audio]) -> bytes:
    content, left = BytesIO(), _LONGEST_S * RATE
    settings = {"format": "MP3", "compression_level": _MP3_COMPRESSION, "bitrate_mode": "CONSTANT"}
    with soundfile.SoundFile(content, "w", RATE, 2, **settings) as file:
        for block in blocks:
            file.write(block[:, :left].T)
            if (left := left - block.shape[1]) <= 0:
                break
    return content.getvalue()
