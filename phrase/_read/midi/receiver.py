"""Taking MIDI messages in time order, as a synthesiser would."""

from __future__ import annotations

from typing import Any

from phrase._read.columns import DEFAULT_QPM, Curve, midi_db
from phrase._read.midi.channel import Channel
from phrase._read.midi.file import Sequence
from phrase._read.midi.tuning import ROLAND_CHANNELS, Tuning
from phrase_corpus.text import decode_text

_KEYS = ("Cb", "Gb", "Db", "Ab", "Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "C#")
_FIFTHS = {key: fifths for fifths, key in enumerate((*_KEYS, "G#", "D#", "A#"), -7)}


class Receiver:
    def __init__(self, sequence: Sequence) -> None:
        self.channels: dict[tuple[int, int], Channel] = {}  # by port and number
        self.tempo_qpm = Curve(DEFAULT_QPM)
        self.meters = {0.0: (4, 4)}
        self.fifths = {0.0: 0}
        self.names: dict[tuple[int, str], str] = {}  # by track and type of message
        self.unplayed: list[tuple[float, int, str]] = []  # quarter, track, what
        self.lyrics: list[tuple[float, str]] = []
        self._ports: dict[int, int] = {}
        self._has_tempo = sequence.has_tempo
        self._tuning = Tuning()
        self._standard = ""
        self._master_db = 0.0
        self._devices: dict[str, int] = {}
        for event in sequence.events:
            self._receive(*event)

    def _channel(self, track: int, number: int) -> Channel:
        address = (self._ports.get(track, 0), number)
        if address not in self.channels:
            self.channels[address] = Channel(number)
            self.channels[address].follow_master(0.0, self._master_db)
        return self.channels[address]

    def _receive(self, quarter: float, track: int, message: Any) -> None:
        match message.type:
            case "note_on" if message.velocity:
                channel = self._channel(track, message.channel)
                tuned = self._tuning.pitch(message.channel, message.note)
                channel.press(quarter, track, message.note, message.velocity, tuned)
            case "note_on" | "note_off":
                self._channel(track, message.channel).release(quarter, track, message.note)
            case "control_change":
                channel = self._channel(track, message.channel)
                channel.control(quarter, message.control, message.value)
            case "pitchwheel":
                self._channel(track, message.channel).turn_wheel(quarter, message.pitch)
            case "program_change":
                self._channel(track, message.channel).choose_program(
                    message.program, self._standard
                )
            case "set_tempo" if self._has_tempo and message.tempo:
                self.tempo_qpm.step(quarter, 60e6 / message.tempo)
            case "time_signature" if message.numerator and message.denominator <= 128:
                self.meters[quarter] = (message.numerator, message.denominator)
            case "key_signature":
                minor = message.key.endswith("m")
                self.fifths[quarter] = _FIFTHS[message.key.removesuffix("m")] - 3 * minor
            case "track_name" | "instrument_name":
                self.names.setdefault(
                    (track, message.type), decode_text(message.name.encode("latin1"))
                )
            case "lyrics":
                self.lyrics.append((quarter, decode_text(message.text.encode("latin1"))))
            case "midi_port":
                self._ports[track] = message.port
            case "device_name":
                self._ports[track] = self._devices.setdefault(message.name, len(self._devices))
            case "sysex":
                self._system_exclusive(quarter, track, message.data)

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
