"""Read a WAV, RF64, Wave64, AIFF or CAF file whose recorder never wrote its true sizes.

A recorder writes the header first, and fills in the sizes now and then or when it stops. After a
crash or a flat battery, they are zero or out of date. The sound then runs to the end of the file.
"""

from __future__ import annotations

import io
import re
import struct
from collections.abc import Iterator
from typing import TYPE_CHECKING, BinaryIO, Literal, NamedTuple

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

UNKNOWN_SIZE = 0x7F00_0000  # bytes; a program that writes to a pipe states this many or more

_LONGEST_HEADER = 1 << 24  # bytes before the sound; room for cover art
_STRAY_BYTES = 4096  # after the sound: 50 ms at CD quality, and more likely padding than music
_BLOCK_BYTES = 1 << 20
_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_TAGS = (b"ID3", b"TAG", b"APETAGEX")  # which taggers append to any kind of file


class _Format(NamedTuple):
    order: Literal["little", "big"]
    first_chunk: int  # its position
    sound: bytes = b"data"  # the name of the sound's chunk
    name_bytes: int = 4
    size_bytes: int = 4
    padded_to: int = 2  # bytes, of which each chunk takes up a multiple
    counted: int = 0  # bytes of its own name and size that a chunk's size includes
    preamble: int = 0  # bytes in the sound's chunk before the first sample


_FORMATS = {
    b"RIFF": _Format("little", 12),
    b"RIFX": _Format("big", 12),
    b"RF64": _Format("little", 12),
    b"riff": _Format("little", 40, name_bytes=16, size_bytes=8, padded_to=8, counted=24),
    b"FORM": _Format("big", 12, b"SSND", preamble=8),
    b"caff": _Format("big", 8, size_bytes=8, padded_to=1, preamble=4),
}


class _Chunk(NamedTuple):
    name: bytes
    start: int  # of its content
    size: int


class Finished(io.RawIOBase):
    """A file as it would be with another header in place of all that comes before `start`."""

    def __init__(self, stream: BinaryIO, header: bytes, start: int, *, recovers: bool) -> None:
        self._stream, self._header, self._shift = stream, header, start - len(header)
        self._at, self._length = 0, stream.seek(0, io.SEEK_END) - self._shift
        self.recovers = recovers  # the old header hid some sound, and did not just say "unknown"

    def readinto(self, buffer: WriteableBuffer) -> int:
        view = memoryview(buffer).cast("B")
        content = self._header[self._at : self._at + len(view)]
        self._stream.seek(max(self._at, len(self._header)) + self._shift)
        content += self._stream.read(len(view) - len(content))
        view[: len(content)] = content
        self._at += len(content)
        return len(content)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = min(max(offset + (0, self._at, self._length)[whence], 0), self._length)
        return self._at

    def tell(self) -> int:
        return self._at


def finished(stream: BinaryIO) -> BinaryIO | Finished:
    """Return the file with its true sizes. Any file that needs no mending is returned itself."""
    length = stream.seek(0, io.SEEK_END)
    mended = _mended(stream, _bytes_at(stream, 0, 4), length)
    stream.seek(0)
    return mended or stream


def lacks_packet_table(stream: BinaryIO) -> bool:
    """Whether this is a compressed CAF file that ends before it says where its packets are."""
    if _bytes_at(stream, 0, 4) != b"caff":
        return False
    length = stream.seek(0, io.SEEK_END)
    chunks = {chunk.name: chunk for chunk in _chunks(stream, _FORMATS[b"caff"], length)}
    if b"desc" not in chunks or any(_bytes_at(stream, chunks[b"desc"].start + 16, 4)):
        return False  # that field gives the bytes in a packet, or 0 if they vary
    return b"pakt" not in chunks or chunks[b"pakt"].start + chunks[b"pakt"].size > length


def _mended(stream: BinaryIO, magic: bytes, length: int) -> Finished | None:
    if (form := _FORMATS.get(magic)) is None:
        return None
    chunks = _chunks(stream, form, min(length, _LONGEST_HEADER))
    if (sound := next((chunk for chunk in chunks if chunk.name == form.sound), None)) is None:
        return None
    header = bytearray(_bytes_at(stream, 0, sound.start))
    whole = int.from_bytes(header[form.name_bytes :][: form.size_bytes], form.order)
    whole += form.name_bytes + form.size_bytes - form.counted
    if magic == b"RF64":  # its sizes are in a chunk of their own, which comes first
        if header[12:16] != b"ds64" or len(header) < 44:
            return None
        whole, size = struct.unpack_from("<QQ", header, 20)
        whole, sound = whole + 8, sound._replace(size=size)
    size = length - sound.start
    if sound.size > size:  # libsndfile reads what there is, but refuses CAF's word for "unknown"
        if magic != b"caff" or sound.size < UNKNOWN_SIZE:
            return None
    elif sound.size > form.preamble and magic != b"caff" and length <= whole < UNKNOWN_SIZE:
        return None  # the header knows of all that follows the sound
    elif not _sound_follows(stream, form, sound, length):
        return None
    return Finished(stream, _sized(header, form, size), sound.start, recovers=sound.size < size)


def _sized(header: bytearray, form: _Format, size: int) -> bytes:
    """Return the header for a sound of this many bytes."""
    if header.startswith(b"RIFF") and (len(header) + size) >> 32:  # only RF64 can count so far
        header[:12] = b"RF64\xff\xff\xff\xffWAVEds64" + (28).to_bytes(4, "little") + bytes(28)
    if header.startswith(b"RF64"):
        struct.pack_into("<QQQ", header, 20, len(header) + size - 8, size, 0)
        return bytes(header[:-4]) + b"\xff" * 4

    def field(count: int) -> bytes:
        most = 256**form.size_bytes - 1
        return min(count + form.counted, most).to_bytes(form.size_bytes, form.order)

    header[-form.size_bytes :] = field(size)
    if not header.startswith(b"caff"):  # which has no size for the whole
        content = form.name_bytes + form.size_bytes
        header[form.name_bytes : content] = field(len(header) + size - content)
    return bytes(header)


def _sound_follows(stream: BinaryIO, form: _Format, sound: _Chunk, length: int) -> bool:
    """Whether what lies past the sound's stated end is neither a chunk, a tag nor padding."""
    end = sound.start + sound.size
    if length - end <= (_STRAY_BYTES if sound.size > form.preamble else form.preamble):
        return False
    for at in {end, end + -sound.size % form.padded_to}:  # some writers forget to pad
        chunk = _chunk_at(stream, form, at)
        if _CHUNK_NAME.fullmatch(chunk.name) and chunk.start + chunk.size <= length:
            return False
        if _bytes_at(stream, at, 8).startswith(_TAGS):
            return False
    places = range(end, length, _BLOCK_BYTES)
    return any(_bytes_at(stream, at, _BLOCK_BYTES).strip(b"\0") for at in places)


def _chunks(stream: BinaryIO, form: _Format, before: int) -> Iterator[_Chunk]:
    at = form.first_chunk
    while at + form.name_bytes + form.size_bytes <= before:
        chunk = _chunk_at(stream, form, at)
        if not _CHUNK_NAME.fullmatch(chunk.name):
            return
        yield chunk
        at = chunk.start + chunk.size + -chunk.size % form.padded_to


def _chunk_at(stream: BinaryIO, form: _Format, at: int) -> _Chunk:
    fields = _bytes_at(stream, at, form.name_bytes + form.size_bytes)
    size = int.from_bytes(fields[form.name_bytes :], form.order)
    return _Chunk(fields[:4], at + len(fields), max(size - form.counted, 0))


def _bytes_at(stream: BinaryIO, at: int, count: int) -> bytes:
    stream.seek(at)
    return stream.read(count)
