"""Taking MIDI messages in time order, as a synthesiser would."""

from __future__ import annotations

from collections import defaultdict

from phrase._read.columns import DEFAULT_QPM, Curve, midi_db
from phrase._read.midi import file
from phrase._read.midi.channel import Channel
from phrase._read.midi.file import Sequence
from phrase._read.midi.mpe import Zones
from phrase._read.midi.tuning import ROLAND_CHANNELS, Tuning
from phrase._values.sheet import Key, Marker
from phrase_corpus.text import decode_text

_FINEST_BEAT_BITS = 7  # a 128th note


class Receiver:
    def __init__(self, sequence: Sequence) -> None:
        self.channels: dict[tuple[int, int], Channel] = {}  # by port and number
        self.tempo_qpm = Curve(DEFAULT_QPM)
        self.meters = {0.0: (4, 4)}
        self.keys: dict[float, Key] = {}
        self.names: dict[tuple[int, str], str] = {}  # by track and type of message
        self.unplayed: list[tuple[float, int, str]] = []  # quarter, track, what
        self.lyrics: list[tuple[float, int, str]] = []  # quarter, track, text
        self.texts: list[tuple[float, int, str]] = []
        self.markers: list[Marker] = []
        self.zones: defaultdict[int, Zones] = defaultdict(Zones)  # by port
        self._ports: dict[int, int] = {}
        self._has_tempo = sequence.has_tempo
        self._tuning = Tuning()
        self._standard = ""
        self._master_db = 0.0
        self._devices: dict[bytes, int] = {}
        for event in sequence.events:
            self._receive(*event)

    def _channel(self, track: int, number: int) -> Channel:
        address = (self._ports.get(track, 0), number)
        if address not in self.channels:
            self.channels[address] = Channel(number)
            self.channels[address].follow_master(0.0, self._master_db)
        return self.channels[address]

    def _receive(self, quarter: float, track: int, status: int, data: bytes) -> None:
        number, zones = status & 0x0F, self.zones[self._ports.get(track, 0)]
        if status < file.SYSEX:
            if zones.receive(quarter, status, data):
                return
            number = zones.manager_of(number)
        match status >> 4:
            case 0x9 if data[1]:
                tuned = self._tuning.pitch(number, data[0])
                self._channel(track, number).press(quarter, track, data[0], data[1], tuned)
                zones.press(status & 0x0F, self._channel(track, number).keys[-1])
            case 0x9 | 0x8 if zones.release(quarter, status & 0x0F, data[0]):
                pass
            case 0x9 | 0x8:
                self._channel(track, number).release(quarter, track, data[0])
            case 0xB:
                self._channel(track, number).control(quarter, data[0], data[1])
            case 0xE:
                self._channel(track, number).turn_wheel(quarter, data[0] + 128 * (data[1] - 64))
            case 0xC:
                self._channel(track, number).choose_program(data[0], self._standard)
            case _ if status == file.SYSEX:
                self._system_exclusive(quarter, track, tuple(data))
            case _:
                self._meta(quarter, track, status, data)

    def _meta(self, quarter: float, track: int, status: int, data: bytes) -> None:
        match status:
            case file.TEMPO if self._has_tempo and any(data[:3]):
                self.tempo_qpm.step(quarter, 60e6 / int.from_bytes(data[:3]))
            case file.METER if data[0] and data[1] <= _FINEST_BEAT_BITS:
                self.meters[quarter] = (data[0], 1 << data[1])
            case file.KEY:
                self.keys[quarter] = Key(
                    quarter, int.from_bytes(data[:1], signed=True), bool(data[1])
                )
            case file.TRACK_NAME | file.INSTRUMENT_NAME:
                kind = "track_name" if status == file.TRACK_NAME else "instrument_name"
                self.names.setdefault((track, kind), decode_text(data))
            case file.LYRIC:
                self.lyrics.append((quarter, track, decode_text(data)))
            case file.TEXT:
                self.texts.append((quarter, track, decode_text(data)))
            case file.MARKER:
                self.markers.append(Marker(quarter, decode_text(data)))
            case file.PORT:
                self._ports[track] = data[0] if data else 0
            case file.DEVICE_NAME:
                self._ports[track] = self._devices.setdefault(data, len(self._devices))

    def _system_exclusive(self, quarter: float, track: int, data: tuple[int, ...]) -> None:
        match data:
            case (0x41, _, 0x42, 0x12, 0x40, block, 0x15, kit, *_) if block >> 4 == 1:
                # Roland's "use for rhythm part"
                self._channel(track, ROLAND_CHANNELS[block & 0x0F]).use_for_rhythm(drum=bool(kit))
            case (0x43, _, 0x4C, 0x08, part, 0x07, mode, *_) if part < len(ROLAND_CHANNELS):
                self._channel(track, part).use_for_rhythm(drum=bool(mode))
            case (0x43, _, 0x4C, 0x00, 0x00, 0x7E, *_):
                self._reset(quarter, "XG")
            case (0x41, _, 0x42, 0x12, 0x40 | 0x00, 0x00, 0x7F, *_):
                self._reset(quarter, "GS")
            case (0x7E, _, 0x09, _):
                self._reset(quarter, "")
            case (
                (0x7F, _, 0x04, 0x01, _, volume)
                | (0x41, _, 0x42, 0x12, 0x40, 0x00, 0x04, volume, *_)
                | (0x43, _, 0x4C, 0x00, 0x00, 0x04, volume, *_)
            ):
                self._master_db = midi_db(volume, 127)
                for channel in self.channels.values():
                    channel.follow_master(quarter, self._master_db)
            case _ if self._tuning.receive(data):
                pass
            case (0x7E | 0x7F, _, 0x08, *_):
                self.unplayed.append((quarter, track, "a bulk tuning dump"))

    def _reset(self, quarter: float, standard: str) -> None:
        """Before the first note, settings stand: files put their resets in any order."""
        self._tuning = Tuning()
        if any(key.onset < quarter for each in self.channels.values() for key in each.keys[:1]):
            self._standard, self._master_db = standard, 0.0
            for channel in self.channels.values():
                channel.reset(quarter)
        elif standard:  # a file that resets both may use XG's banks
            self._standard = max(self._standard, standard)
