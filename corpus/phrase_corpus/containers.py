"""Decode the sound of what phones, cameras and browsers record, with PyAV."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phrase_corpus.errors import CorpusError
from phrase_synth.grid import Audio

SUFFIXES = frozenset(
    {".m4a", ".aac", ".mp4", ".m4v", ".mov", ".3gp", ".webm", ".weba", ".mkv", ".mka", ".wma"}
)

#: FFmpeg's names. Its other formats include playlists, which would open further files.
_FORMATS = "mov,matroska,aac,asf"
_PIECES_A_BLOCK = 128  # a codec's pieces last some 20 ms


class Mark(NamedTuple):
    """Some containers round their times, so positions are counted once, from the start."""

    frame: int
    stamp: int


class Block(NamedTuple):
    audio: Audio  # (frames, channels)
    rate: int
    stamp: int | None  # the container's time for its start


def blocks(path: Path, *, seek: int | None = None) -> Generator[Block]:
    """Yield the first sound track. After a seek it starts at that stamp, or yields nothing."""
    pending: list[Block] = []
    for piece in _pieces(path, seek):
        pending.append(piece)
        if len(pending) == _PIECES_A_BLOCK:
            yield _joined(pending)
            pending = []
    if pending:
        yield _joined(pending)


def read(path: Path, marks: Sequence[Mark], first: int, count: int, channel: int) -> Audio:
    """Return one channel's frames, or as many of them as there are."""
    nearest = bisect_right(marks, first, key=lambda mark: mark.frame) - 1
    starts = [(marks[nearest].frame, marks[nearest].stamp)] if nearest > 0 else []
    found: list[Audio] = []
    for start, stamp in (*starts, (0, None)):
        at = start
        with closing(blocks(path, seek=stamp)) as decoded:
            for block in decoded:
                found.append(block.audio[max(first - at, 0) : first + count - at, channel].copy())
                at += len(block.audio)
                if at >= first + count:
                    break
        if found:
            break
    return np.concatenate([np.zeros(0, np.float32), *found])


def _joined(pieces: list[Block]) -> Block:
    return pieces[0]._replace(audio=np.concatenate([piece.audio for piece in pieces]))


def _pieces(path: Path, seek: int | None) -> Iterator[Block]:
    import av

    options = {"format_whitelist": _FORMATS}
    try:
        with (
            path.open("rb") as stream,
            av.open(stream, "r", container_options=options, metadata_errors="replace") as file,
        ):
            if not file.streams.audio:
                raise CorpusError("has no sound track")
            track, floats = file.streams.audio[0], av.AudioResampler("flt")
            if seek is not None and track.time_base:
                file.seek(seek - round(1 / track.time_base), stream=track)  # a second to settle
            for frame in file.decode(track):
                if seek is not None and frame.pts != seek:
                    continue
                seek = None
                for piece in floats.resample(frame):
                    audio = np.asarray(piece.to_ndarray(), np.float32).reshape(piece.samples, -1)
                    yield Block(audio, piece.sample_rate, frame.pts)
    except (av.FFmpegError, ValueError) as error:
        raise CorpusError("not an audio file, or damaged") from error
    except OSError as error:
        raise CorpusError(f"cannot be read: {error.strerror}") from error
