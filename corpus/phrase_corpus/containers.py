"""Decode the sound of what phones, cameras and browsers record, with PyAV."""

from __future__ import annotations

import io
from bisect import bisect_right
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

import numpy as np

from phrase_corpus.damage import Damage
from phrase_corpus.errors import CorpusError
from phrase_corpus.headers import lacks_packet_table
from phrase_corpus.packets import UNREADABLE, Block, pieces_of
from phrase_synth.grid import Audio

if TYPE_CHECKING:
    from av import AudioStream
    from av.container import InputContainer

SUFFIXES = frozenset(
    {".m4a", ".aac", ".mp4", ".m4v", ".mov", ".3gp", ".webm", ".weba", ".mkv", ".mka", ".wma"}
    | {".m4b", ".3g2", ".amr", ".wv", ".ape", ".tta", ".ac3", ".avi", ".wmv", ".mts", ".m2ts"}
)

#: FFmpeg's names. Its other formats include playlists, which would open further files.
_FORMATS = (
    "mov,matroska,aac,asf,amr,wv,ape,tta,ac3,eac3,avi,mpegts,"
    "caf,wav,w64,aiff,au,"  # for the encodings in them that libsndfile lacks
    "flac,ogg,mp3"  # for damaged files, which libsndfile cannot keep in time
)
_NO_INDEX = "cut short before its index, without which none of it can be read"
_PIECES_A_BLOCK = 128  # a codec's pieces last some 20 ms


class SeekPoint(NamedTuple):
    """A seek point: a frame count from the start, and the container's own rounded time for it."""

    frame: int
    stamp: int


class DecoderFile(io.BufferedReader):
    """A file in which an impossible seek, caused by a damaged size, goes to the end.

    An error raised inside the decoder's callback would be printed as a traceback, and then ignored.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        try:
            return super().seek(offset, whence)
        except (OSError, OverflowError):
            return super().seek(0, io.SEEK_END)


def blocks(
    path: Path, *, seek: int | None = None, damage: Damage | None = None
) -> Generator[Block]:
    """Yield the default sound track, and note in `damage` what is lost from it.

    After a seek it starts at that stamp, or yields nothing.
    """
    pending: list[Block] = []
    for piece in _pieces(path, seek, damage or Damage()):
        pending.append(piece)
        if len(pending) == _PIECES_A_BLOCK:
            yield _joined(pending)
            pending = []
    if pending:
        yield _joined(pending)


def read(
    path: Path, seek_points: Sequence[SeekPoint], first: int, count: int, channel: int
) -> Audio:
    """Return one channel's frames, or as many of them as there are."""
    nearest = bisect_right(seek_points, first, key=lambda mark: mark.frame) - 1
    starts = [(seek_points[nearest].frame, seek_points[nearest].stamp)] if nearest > 0 else []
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


def _pieces(path: Path, seek: int | None, damage: Damage) -> Iterator[Block]:
    import av

    try:
        with (
            DecoderFile(path) as stream,
            # Windows rewinds a file to map it, so this must come before any of it is read.
            mmap(stream.fileno(), 0, access=ACCESS_READ) as content,
            _opened(stream) as file,
        ):
            track = _sound_track(file)
            if seek is not None and track.time_base:
                file.seek(seek - round(1 / track.time_base), stream=track)  # a second to settle
            yield from pieces_of(file, track, content, damage, seek)
    except (av.FFmpegError, ValueError) as error:
        raise CorpusError(_NO_INDEX if _lacks_index(path) else UNREADABLE) from error
    except OSError as error:
        raise CorpusError(f"cannot be read: {error.strerror}") from error


def _opened(stream: BinaryIO) -> InputContainer:
    import av

    options: dict[str, Any] = {"container_options": {"format_whitelist": _FORMATS}}
    # Before version 19, PyAV refuses a tag that is not UTF-8 unless it is told otherwise.
    if hasattr(av.container.Container, "metadata_errors"):
        options["metadata_errors"] = "replace"
    file: InputContainer = av.open(stream, "r", **options)
    return file


def _sound_track(file: InputContainer) -> AudioStream:
    """The one that the file marks as its default, or else the first that can be decoded."""
    if not file.streams.audio:
        raise CorpusError("has no sound track")
    tracks = [track for track in file.streams.audio if track.codec_context]
    if not tracks:
        raise CorpusError("its sound is in an encoding that cannot be read; save it as WAV")
    if not hasattr(tracks[0], "disposition"):  # PyAV 14.0 leaves the choice to FFmpeg
        return next((each for each in tracks if each is file.streams.best("audio")), tracks[0])
    return max(tracks, key=lambda track: track.disposition.default in track.disposition)


def _lacks_index(path: Path) -> bool:
    """Whether this file ends before its index is whole: in MP4 and QuickTime, the `moov` box."""
    with suppress(OSError), path.open("rb") as stream:
        if stream.read(8)[4:] != b"ftyp":
            return lacks_packet_table(stream)
        at, end = 0, path.stat().st_size
        while at < end:
            stream.seek(at)
            header = stream.read(16)
            size = int.from_bytes(header[:4])
            at += max(int.from_bytes(header[8:]) if size == 1 else size or end - at, 8)
            if header[4:8] == b"moov":
                return at > end
        return True
    return False
