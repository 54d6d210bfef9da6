"""Put a title and a composer into a finished MP3, FLAC or Ogg file.

libsndfile has no field for a composer, and garbles in an MP3 whatever is not ASCII.
"""

from __future__ import annotations

import os
import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

_LONGEST_TEXT = 500  # characters, so that all the fields fit into one Ogg page
_MOVED_BYTES = 1 << 22  # at a time

_ID3_FRAMES = {"TITLE": b"TIT2", "ARTIST": b"TPE1", "COMPOSER": b"TCOM"}
_ID3_OPENING = b"ID3\x03\0\0"  # version 2.3, since Windows long ignored 2.4
_ID3_UTF_16 = b"\x01\xff\xfe"  # the encoding's number, and a byte-order mark
_FLAC_COMMENTS, _FLAC_LAST_BLOCK = 4, 0x80
_OGG_HEADER_BYTES, _OGG_CHECKSUM_AT, _OGG_POLYNOMIAL = 26, 22, 0x104C11DB7
_OGG_SEGMENT_BYTES = 255  # a shorter segment ends its packet
_VORBIS_COMMENTS, _VORBIS_FRAMING = b"\x03vorbis", b"\x01"


class Tags(NamedTuple):
    title: str = ""
    composer: str = ""


class _Edit(NamedTuple):
    start: int
    end: int
    content: bytes  # in place of those bytes, and no shorter


def write_tags(path: Path, kind: str, tags: Tags) -> None:
    """`kind` is libsndfile's name for the format, in which it has just written the file."""
    # Most players show an artist and no composer.
    named = {"TITLE": tags.title, "ARTIST": tags.composer, "COMPOSER": tags.composer}
    fields = {name: text[:_LONGEST_TEXT] for name, text in named.items() if text}
    if fields:
        with path.open("r+b") as file:
            _splice(file, {"MP3": _mp3, "FLAC": _flac, "OGG": _ogg}[kind](file, fields))


def _mp3(_: BinaryIO, fields: dict[str, str]) -> _Edit:
    frames = b""
    for name, text in fields.items():
        body = _ID3_UTF_16 + text.encode("utf-16-le", "replace")
        frames += struct.pack(">4sIH", _ID3_FRAMES[name], len(body), 0) + body
    size = bytes(len(frames) >> shift & 0x7F for shift in (21, 14, 7, 0))
    return _Edit(0, 0, _ID3_OPENING + size + frames)


def _flac(file: BinaryIO, fields: dict[str, str]) -> _Edit:
    """libFLAC always writes a block of comments, which holds only its own name."""
    file.seek(len(b"fLaC"))
    while True:
        start, kind = file.tell(), file.read(1)
        block = file.read(int.from_bytes(file.read(3)))
        if kind[0] & ~_FLAC_LAST_BLOCK == _FLAC_COMMENTS:
            block = _with_comments(block, fields)
            return _Edit(start, file.tell(), kind + len(block).to_bytes(3) + block)


def _ogg(file: BinaryIO, fields: dict[str, str]) -> _Edit:
    """The comments are the first packet of the second page."""
    _ogg_page(file)
    start = file.tell()
    header, sizes, body = _ogg_page(file)
    count = next(at for at, size in enumerate(sizes, 1) if size < _OGG_SEGMENT_BYTES)
    end = sum(sizes[:count])
    comments = body[len(_VORBIS_COMMENTS) : end - len(_VORBIS_FRAMING)]
    packet = _VORBIS_COMMENTS + _with_comments(comments, fields) + _VORBIS_FRAMING
    whole, rest = divmod(len(packet), _OGG_SEGMENT_BYTES)
    sizes = bytes([_OGG_SEGMENT_BYTES] * whole + [rest]) + sizes[count:]
    page = bytearray(header + bytes([len(sizes)]) + sizes + packet + body[end:])
    struct.pack_into("<I", page, _OGG_CHECKSUM_AT, 0)
    struct.pack_into("<I", page, _OGG_CHECKSUM_AT, _ogg_checksum(page))
    return _Edit(start, file.tell(), bytes(page))


def _ogg_page(file: BinaryIO) -> tuple[bytes, bytes, bytes]:
    """The header, the size of each segment, and the segments."""
    header = file.read(_OGG_HEADER_BYTES)
    sizes = file.read(file.read(1)[0])
    return header, sizes, file.read(sum(sizes))


def _ogg_checksum(page: bytearray) -> int:
    checksum = 0
    for byte in page:
        checksum ^= byte << 24
        for _ in range(8):
            checksum = checksum << 1 ^ _OGG_POLYNOMIAL * (checksum >> 31)
    return checksum


def _with_comments(block: bytes, fields: dict[str, str]) -> bytes:
    """Add to Vorbis comments: the encoder's name, a count, and then each with its length."""
    at = 4 + int.from_bytes(block[:4], "little")
    count = int.from_bytes(block[at : at + 4], "little") + len(fields)
    added = (f"{name}={text}".encode(errors="replace") for name, text in fields.items())
    listed = b"".join(struct.pack("<I", len(comment)) + comment for comment in added)
    return block[:at] + struct.pack("<I", count) + listed + block[at + 4 :]


def _splice(file: BinaryIO, edit: _Edit) -> None:
    """Make room by moving the audio, last piece first, so that a long file needs no second copy."""
    growth = len(edit.content) - (edit.end - edit.start)
    for at in reversed(range(edit.end, file.seek(0, os.SEEK_END), _MOVED_BYTES)):
        file.seek(at)
        piece = file.read(_MOVED_BYTES)
        file.seek(at + growth)
        file.write(piece)
    file.seek(edit.start)
    file.write(edit.content)
