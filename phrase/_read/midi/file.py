"""A MIDI file's bytes to timed events.

mido would do this too, but importing it and making its messages take a tenth of a render.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from operator import itemgetter

from phrase._read import limits
from phrase._read.columns import DEFAULT_QPM
from phrase._read.problems import Notices, Unreadable

Event = tuple[float, int, int, bytes]  # quarter, track, status, data; META + type for a meta event

META, SYSEX = 0xFF00, 0xF0
LYRIC, TRACK_NAME, INSTRUMENT_NAME, DEVICE_NAME = (META + kind for kind in (5, 3, 4, 9))
TEXT, MARKER = (META + kind for kind in (1, 6))
PORT, TEMPO, METER, KEY = (META + kind for kind in (0x21, 0x51, 0x58, 0x59))

_DAMAGE = (EOFError, ValueError, IndexError)
_META, _ESCAPE = 0xFF, 0xF7
_LEAST_BYTES = {TEMPO: 3, METER: 4, KEY: 2}
_UNDEFINED = (0xF4, 0xF5, 0xF9, 0xFD)
_SEVEN_BITS = bytes(min(byte, 127) for byte in range(256))
_NOTE_ON, _END_OF_TRACK = 0x9, 0x2F
_SHORTEST_NOTE_BYTES = 3
_LAST_EVENT_BYTES = 4  # an end of track, which some programs count and do not write
_END_OF_TRACK_BYTES = b"\xff\x2f"  # all that may be left of it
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
        try:
            for delta, status, data in _whole_events(chunk):
                tick += delta
                if status >= SYSEX and _is_malformed(status, data):
                    notices.add("malformed MIDI events are skipped", f"track {track + 1}")
                else:
                    events.append((tick / ticks_a_quarter, track, status, data))
        except _DAMAGE as error:
            raise Unreadable(f"the MIDI file is damaged in track {track + 1}") from error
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


def _whole_events(chunk: bytes) -> list[tuple[int, int, bytes]]:
    """Events may follow an end of track. Anything else there is padding."""
    events: list[tuple[int, int, bytes]] = []
    try:
        for event in _events(chunk):
            events.append(event)
    except _DAMAGE:
        del events[[status for _, status, _ in events].index(META + _END_OF_TRACK) + 1 :]
    return events


def _is_malformed(status: int, data: bytes) -> bool:
    if len(data) < _LEAST_BYTES.get(status, 0):
        return True
    return status in _UNDEFINED or (status == KEY and (7 < data[0] < 249 or data[1] > 1))


def _check_note_count(chunks: list[bytes]) -> None:
    """Refuse a file with too many notes, before their events fill the memory."""
    count = 0
    for chunk in chunks:
        with suppress(*_DAMAGE):
            for _, status, data in _events(chunk):
                if status >> 4 == _NOTE_ON and data[1]:
                    count += 1
                    limits.check(count, limits.NOTES, "notes")


def _events(chunk: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Yield each event's delta time, status and data. Running status outlasts a system message."""
    at = running = 0
    while at < len(chunk) and not _END_OF_TRACK_BYTES.startswith(chunk[at + 1 : at + 5]):
        delta, start = _variable_length(chunk, at)
        if (status := chunk[start]) >= 0x80:
            start += 1
        elif not (status := running):
            raise ValueError("data before any status")
        if status < SYSEX:
            running, at = status, start + _DATA_BYTES.get(status & 0xF0, 2)
        elif status in (_META, SYSEX, _ESCAPE):
            is_meta = status == _META
            status = META + chunk[start] if is_meta else SYSEX
            length, start = _variable_length(chunk, start + is_meta)
            at = start + length
        else:
            at = start + _DATA_BYTES.get(status, 0)
        if at > len(chunk):
            raise EOFError
        data = (
            chunk[start:at].removeprefix(b"\xf0").removesuffix(b"\xf7")
            if status == SYSEX
            else chunk[start:at]
        )
        yield delta, status, data if status >= META else data.translate(_SEVEN_BITS)


def _variable_length(chunk: bytes, at: int) -> tuple[int, int]:
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | chunk[end] & 0x7F
        if chunk[end] < 0x80:
            return value, end + 1
    raise ValueError("a variable-length number of more than eight bytes")
