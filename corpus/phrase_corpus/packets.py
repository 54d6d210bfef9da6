"""Decode a sound track packet by packet, so that damage costs only the packets that it touches.

Silence stands in for what is lost, and later notes keep their times.
"""

from __future__ import annotations

from collections.abc import Iterator
from mmap import mmap
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from phrase_corpus.damage import Damage
from phrase_corpus.errors import CorpusError
from phrase_synth.grid import Audio

if TYPE_CHECKING:
    from av import AudioFrame, AudioResampler, AudioStream, Packet
    from av.container import InputContainer

UNREADABLE = "not an audio file, or damaged"

_UNTIMED = ("aac", "mp3")  # FFmpeg's names for bare streams, whose times it only counts
_SYNC = 0xFF  # the first byte of each of their packets
_USUAL_PACKETS = 40  # about a second, over which their size is averaged
#: Phones and browsers stamp packets by a wavering clock. A shorter leap is no sign of a loss.
_JITTER_S = 0.1
_ROUNDING_S = 0.002  # Matroska and ASF keep times in milliseconds
_LONGEST_GAP_S = 600  # a longer leap means that the time itself is damaged
_SHORTFALL_S = 0.25  # a stated length may count an encoder's delay and padding
_WILDEST = 4.0  # 12 dB over full scale: a lossy codec overshoots, but only damage goes so far
_SILENT_PIECE = 4096  # frames


class Block(NamedTuple):
    audio: Audio  # (frames, channels)
    rate: int
    stamp: int | None  # the container's time for its start


class _Piece(NamedTuple):
    block: Block
    lost_s: float | None  # seconds lost before it: None if none, 0 if the stamps must give it
    page: int | None  # where its packet lies in the file; the packets of an Ogg page share this


def pieces_of(
    file: InputContainer, track: AudioStream, content: mmap, damage: Damage, start: int | None
) -> Iterator[Block]:
    """Yield the track's sound from the stamp `start`, and note in `damage` what is lost.

    `content` is the whole of the file.
    """
    reader, tick_s = _Reader(file, track, content), float(track.time_base or 0)
    jitter_s = 0 if file.format.name == "flac" else _JITTER_S  # FLAC numbers its samples
    due_s, frames, rate = (track.start_time or 0) * tick_s, 0, 0  # when the next piece is due
    last_page, page_start = None, 0
    for block, lost_s, page in reader.pieces(start):
        rate, at_s = block.rate, due_s if block.stamp is None else block.stamp * tick_s
        gap_s = at_s - due_s
        if lost_s:
            gap_s, damage.estimated = lost_s, True
        elif lost_s is None and (gap_s < jitter_s or not frames):
            gap_s = 0
        if not _ROUNDING_S < gap_s < _LONGEST_GAP_S or (start is not None and not frames):
            gap_s = 0
        if silent := round(gap_s * rate):
            # FFmpeg sees that a Vorbis page is lost only once it has put the next in its place.
            first = page_start if track.codec_context.name == "vorbis" else frames
            damage.gaps_s.append((first / rate, (frames + silent) / rate))
        if page != last_page:
            last_page, page_start = page, frames + silent
        for done in range(0, silent, _SILENT_PIECE):
            shape = min(silent - done, _SILENT_PIECE), block.audio.shape[1]
            yield Block(np.zeros(shape, np.float32), rate, None)
        yield block
        due_s, frames = at_s + len(block.audio) / rate, frames + silent + len(block.audio)
    if not frames and reader.failed and start is None:
        raise CorpusError(UNREADABLE)
    if frames and reader.is_cut_short(due_s):
        damage.cut_s = frames / rate


class _Reader:
    """Gives the pieces that can be decoded, and keeps count of those that cannot."""

    def __init__(self, file: InputContainer, track: AudioStream, content: mmap) -> None:
        self._content = content
        self._file, self._track, self._untimed = file, track, file.format.name in _UNTIMED
        self._reached_s = 0.0  # by any track
        self._shape: tuple[int, int] | None = None  # the rate and the channels
        self._floats: AudioResampler | None = None
        self.failed = False  # since the last good packet
        if track.codec_context.name == "flac":  # FFmpeg checks its sums only when asked
            track.codec_context.options = {"err_detect": "crccheck+explode"}

    def pieces(self, start: int | None) -> Iterator[_Piece]:
        end, usual_bytes, count = None, 0.0, 0  # of the good packets
        for packet in self._packets():
            blocks = self._decoded(packet)
            if blocks is None:
                self.failed = True
                continue
            lost_s = 0.0 if self.failed else None
            if self._untimed and blocks and packet.size and packet.pos is not None:
                # FFmpeg's own position leaves out the bytes that it has skipped.
                at = max(self._content.find(bytes(packet), end or packet.pos), end or 0)
                if end is not None and (self.failed or at - end > usual_bytes / 2):
                    lost = max(round((at - end) / usual_bytes), 1)
                    lost_s = lost * len(blocks[0].audio) / blocks[0].rate
                count, end = count + 1, at + packet.size
                usual_bytes += (packet.size - usual_bytes) / min(count, _USUAL_PACKETS)
            for block in blocks:
                if start is None or block.stamp == start:
                    yield _Piece(block, lost_s, packet.pos)
                    start = None
                self.failed, lost_s = self.failed and not packet.size, None

    def _packets(self) -> Iterator[Packet[Any]]:
        import av

        try:
            for packet in self._file.demux():
                if packet.pts is not None and packet.time_base:
                    end_s = float((packet.pts + (packet.duration or 0)) * packet.time_base)
                    self._reached_s = max(self._reached_s, end_s)
                if packet.stream is self._track:
                    yield packet
        except (av.FFmpegError, IndexError):  # the second, if damage looks like a new track
            self.failed = True

    def _decoded(self, packet: Packet[Any]) -> list[Block] | None:
        import av

        if packet.size and (packet.is_corrupt or (self._untimed and bytes(packet)[0] != _SYNC)):
            return None
        try:
            blocks = [self._block(frame) for frame in self._track.decode(packet)]
        except (av.FFmpegError, ValueError):
            return None
        for audio, rate, _ in blocks:
            self._shape = self._shape or (rate, audio.shape[1])
            wild = not (self._track.codec_context.codec.lossless or np.abs(audio).max() < _WILDEST)
            if wild or self._shape != (rate, audio.shape[1]):
                return None
        return blocks

    def _block(self, frame: AudioFrame) -> Block:
        import av

        self._floats = self._floats or av.AudioResampler("flt")
        (piece,) = self._floats.resample(frame)
        audio = np.asarray(piece.to_ndarray(), np.float32).reshape(piece.samples, -1)
        return Block(audio, piece.sample_rate, frame.pts)

    def is_cut_short(self, end_s: float) -> bool:
        """Whether the sound, which ends at this time of the container's, should have gone on."""
        file, track = self._file, self._track
        # A bare stream's length is a guess, unless an MP3's header gives it, with a starting delay.
        if self._untimed and not track.start_time:
            return self.failed and file.format.name == "aac"  # an MP3 may end in a tag
        if track.duration and track.time_base:
            stated_s = float(((track.start_time or 0) + track.duration) * track.time_base)
        else:
            stated_s, end_s = (file.duration or 0) / 1e6, max(end_s, self._reached_s)
        return (self.failed and not self._untimed) or stated_s - end_s > _SHORTFALL_S
