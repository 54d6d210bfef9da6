"""A MIDI file's bytes to timed mido messages."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from operator import itemgetter
from typing import Any

import mido

from phrase._read import limits
from phrase._read.columns import DEFAULT_QPM
from phrase._read.problems import Notices, Unreadable

Event = tuple[float, int, Any]  # quarter, track, mido message

_MIDO_ERRORS = (OSError, EOFError, ValueError, LookupError, TypeError, mido.KeySignatureError)
_META, _SYSEX, _ESCAPE = 0xFF, 0xF0, 0xF7
_NOTE_ON, _END_OF_TRACK = 0x9, 0x2F
_SHORTEST_NOTE_BYTES = 3
_LAST_EVENT_BYTES = 4  # an end of track, which some programs count and do not write
_END_OF_TRACK_BYTES = b"\xff\x2f"  # all that may be left of it
_EMPTY_TEXT = b"\xff\x01\x00"
_DATA_BYTES = {0xC0: 1, 0xD0: 1, 0xF1: 1, 0xF2: 2, 0xF3: 1}
_DROP_FRAME_RATE = 30000 / 1001  # what a header's "29" frames a second means


@dataclass(frozen=True)
class Sequence:
    events: list[Event]  # in time order
    has_tempo: bool  # false for SMPTE time, which tempo messages do not affect


def read_sequence(content: bytes, notices: Notices) -> Sequence:
    limits.check(len(content), limits.MIDI_BYTES, "bytes of MIDI")
    if len(content) < 14:
        raise Unreadable("the MIDI file is truncated in its header")
    kind, count, division = struct.unpack(">HHh", content[8:14])
    ticks_a_quarter = _ticks_a_quarter(division)
    events: list[Event] = []
    tick = 0
    chunks = list(_track_chunks(content, count))
    if len(content) > _SHORTEST_NOTE_BYTES * limits.NOTES:
        _check_note_count(chunks)
    for track, chunk in enumerate(chunks):
        if kind != 2:  # type 2 holds separate pieces, which are played in turn
            tick = 0
        for message in _messages(chunk, track, notices):
            tick += message.time
            events.append((tick / ticks_a_quarter, track, message))
    events.sort(key=itemgetter(0))
    return Sequence(events, has_tempo=division > 0)


def _ticks_a_quarter(division: int) -> float:
    ticks: float = division
    if division < 0:
        frames = -(division >> 8)
        ticks = (_DROP_FRAME_RATE if frames == 29 else frames) * (division & 0xFF)
        ticks *= 60 / DEFAULT_QPM
    if not ticks:
        raise Unreadable("the MIDI header is damaged: its time unit is zero")
    return ticks


def _track_chunks(content: bytes, count: int) -> Iterator[bytes]:
    at = 8 + int.from_bytes(content[4:8], "big")
    found = 0
    while found < count or content.startswith(b"MTrk", at):
        end = at + 8 + int.from_bytes(content[at + 4 : at + 8], "big")
        if end > len(content) + _LAST_EVENT_BYTES * (found + 1 >= count and at + 8 < len(content)):
            raise Unreadable(f"the MIDI file is truncated in track {found + 1}")
        if content.startswith(b"MTrk", at):
            found += 1
            yield content[at + 8 : end]
        at = end


def _messages(chunk: bytes, track: int, notices: Notices) -> Any:
    try:
        return _parse(chunk)
    except _MIDO_ERRORS:
        pass
    try:
        return _parse(b"".join(_mended(chunk, track, notices)))
    except _MIDO_ERRORS as error:
        raise Unreadable(f"the MIDI file is damaged in track {track + 1}") from error


def _parse(chunk: bytes) -> Any:
    header = struct.pack(">4sLHHH4sL", b"MThd", 6, 0, 1, 96, b"MTrk", len(chunk))
    return mido.MidiFile(file=BytesIO(header + chunk), clip=True).tracks[0]


def _mended(chunk: bytes, track: int, notices: Notices) -> Iterator[bytes]:
    """The track without what players pass over but mido refuses.

    That is running status across a system message, and malformed meta and system events.
    """
    for delta, status, data in _raw_events(chunk):
        event = bytes([status]) + data
        if status >= _SYSEX:
            try:
                _parse(b"\0" + event)
            except _MIDO_ERRORS:
                notices.add("malformed MIDI events are skipped", f"track {track + 1}")
                event = _EMPTY_TEXT
        yield delta + event


def _check_note_count(chunks: list[bytes]) -> None:
    """mido would take most of a minute to get this far."""
    count = 0
    for chunk in chunks:
        with suppress(*_MIDO_ERRORS):
            for _, status, data in _raw_events(chunk):
                if status >> 4 == _NOTE_ON and data[1]:
                    count += 1
                    limits.check(count, limits.NOTES, "notes")


def _raw_events(chunk: bytes) -> Iterator[tuple[bytes, int, bytes]]:
    """The delta time, the status and the data of each event."""
    at = running = 0
    while at < len(chunk) and not _END_OF_TRACK_BYTES.startswith(chunk[at + 1 : at + 5]):
        _, start = _variable_length(chunk, at)
        delta, status = chunk[at:start], chunk[start]
        if status >= 0x80:
            start += 1
        elif running:
            status = running
        else:
            raise ValueError("data before any status")
        if status in (_META, _SYSEX, _ESCAPE):
            length, at = _variable_length(chunk, start + (status == _META))
            at += length
        elif status > _SYSEX:
            at = start + _DATA_BYTES.get(status, 0)
        else:
            running = status
            at = start + _DATA_BYTES.get(status & 0xF0, 2)
        if at > len(chunk):
            raise EOFError
        yield delta, status, chunk[start:at]
        if status == _META and chunk[start] == _END_OF_TRACK:  # what follows is padding
            return


def _variable_length(chunk: bytes, at: int) -> tuple[int, int]:
    value = 0
    for end in range(at, at + 4):
        value = value << 7 | chunk[end] & 0x7F
        if chunk[end] < 0x80:
            return value, end + 1
    raise ValueError("a variable-length number of more than four bytes")
