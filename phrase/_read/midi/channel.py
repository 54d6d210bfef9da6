"""One MIDI channel: its keys and controllers, as messages arrive."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from phrase._casting.kits import TIMPANI_PROGRAM, drum_of
from phrase._read.columns import SILENT_DB, Curve, midi_db, volume_db
from phrase._values.score import Mark

_BANK, _BREATH, _DATA, _VOLUME, _PAN, _EXPRESSION = 0, 2, 6, 7, 10, 11
_DATA_FINE, _SUSTAIN, _PORTAMENTO, _SOSTENUTO = 38, 64, 65, 66
_MODULATION, _SOFT, _PORTAMENTO_FROM = 1, 67, 84
_NRPN, _RPN_FINE, _RPN = (98, 99), 100, 101
_SOUND_OFF, _RESET, _NOTES_OFF = 120, 121, 123
_BEND_RANGE, _FINE_TUNING, _COARSE_TUNING = (0, 0), (0, 1), (0, 2)
_CENTRE = 64
_DRUM_CHANNEL = 9
_XG_DRUM_BANK = 127
_DRUM_BANKS = (120, _XG_DRUM_BANK)  # General MIDI 2 and Yamaha XG
_MELODY_BANK = 121  # General MIDI 2

_EFFECT_BANKS = (64, 126)  # Yamaha XG
_EFFECT_KIT = (120, 56)  # General MIDI 2's bank and program
EFFECT_PROGRAM = 128  # stands for any sound of those banks, which General MIDI lacks
_TREMOLO_PROGRAM, _MUTED_TRUMPET_PROGRAM = 44, 59


@dataclass(slots=True)
class Key:
    """A key pressed and released."""

    track: int
    onset: float  # quarters
    offset: float  # infinite until the key is paired with its release
    pitch: int
    velocity: int
    program: int | None
    drum: bool
    tuned: float  # the pitch that sounds
    voice: int = 0
    slurred: bool = False
    marks: int = 0
    nodes: tuple[tuple[float, float, float], ...] = ()  # in MPE: quarter, cents and swell in dB


class Release(NamedTuple):
    quarter: float
    track: int
    pitch: int
    keys_before: int  # how many of the channel's keys had been pressed


def _usual_parameters() -> dict[tuple[int, int], list[int]]:
    return {_BEND_RANGE: [2, 0], _FINE_TUNING: [_CENTRE, 0], _COARSE_TUNING: [_CENTRE, 0]}


class Channel:
    def __init__(self, number: int) -> None:
        self.number = number
        self.drum = self._rhythm_part = number == _DRUM_CHANNEL
        self._fader_db = self._master_db = 0.0
        self.keys: list[Key] = []
        self.releases: list[Release] = []
        self.all_released: list[float] = []  # the quarters of "all notes off"
        self.sostenuto: list[tuple[float, float, int]] = []  # down, up, and the keys pressed before
        self.volume_db = Curve(0.0)
        self.bend_cents = Curve(0.0)
        self.modulation = Curve(0.0)
        self.pedal: list[tuple[float, float]] = []
        self.pan: float | None = None
        self.unplayed: dict[str, float] = {}  # where each first occurs
        self._program: int | None = None
        self._bank = 0
        self._effects = self._xg = False
        self._sostenuto_since: tuple[float, int] | None = None
        self._pedal_since: float | None = None
        self._swells: list[tuple[float, int, int]] = []  # quarter, controller, value
        self._wheel = 0.0
        self._soft = self._glides = self._glides_once = False
        self._selected = [127, 127]
        self._registered = _usual_parameters()

    def press(self, quarter: float, track: int, pitch: int, velocity: int, tuned: float) -> None:
        program, drum = (EFFECT_PROGRAM, False) if self._effects else (self._program, self.drum)
        key = Key(
            track, quarter, math.inf, pitch, velocity, program, drum, pitch if drum else tuned
        )
        key.marks = Mark.SOFT_PEDAL * self._soft | Mark.TREMOLO * (program == _TREMOLO_PROGRAM)
        key.marks |= Mark.MUTED * (program == _MUTED_TRUMPET_PROGRAM)
        if drum:
            self._find_in_kit(key)
        if (self._glides or self._glides_once) and self.keys and self.keys[-1].onset < quarter:
            self.keys[-1].marks |= Mark.SLIDE
        self._glides_once = False
        self.keys.append(key)

    def release(self, quarter: float, track: int, pitch: int) -> None:
        self.releases.append(Release(quarter, track, pitch, len(self.keys)))

    def _find_in_kit(self, key: Key) -> None:
        """Make a key the drum that it is in this channel's kit."""
        if found := drum_of(key.pitch, key.program, xg=self._xg):
            key.tuned, key.marks = found
        else:
            key.program, key.drum = TIMPANI_PROGRAM, False

    def choose_program(self, program: int, standard: str) -> None:
        self._program, self._xg = program, standard == "XG" or self._bank == _XG_DRUM_BANK
        if standard == "GS":  # whose banks are variations, and never choose drums
            return
        xg_effects = standard == "XG" and self._bank in _EFFECT_BANKS
        self._effects = (self._bank, program) == _EFFECT_KIT or xg_effects
        self.drum = self._bank in _DRUM_BANKS or (self._rhythm_part and self._bank != _MELODY_BANK)

    def use_for_rhythm(self, *, drum: bool) -> None:
        self.drum = self._rhythm_part = drum

    def follow_master(self, quarter: float, master_db: float) -> None:
        self._master_db = master_db
        self.volume_db.step(quarter, max(self._fader_db + master_db, SILENT_DB))

    def reset(self, quarter: float) -> None:
        self._program = None if self._program is None else 0
        self._bank, self._effects, self._fader_db = 0, False, 0.0
        self._registered = _usual_parameters()
        self.use_for_rhythm(drum=self.number == _DRUM_CHANNEL)
        self.follow_master(quarter, 0.0)
        self.control(quarter, _NOTES_OFF, 0)
        self.control(quarter, _RESET, 0)

    def turn_wheel(self, quarter: float, position: int) -> None:
        self._wheel = position / 8192
        self._retune(quarter)

    def control(self, quarter: float, controller: int, value: int) -> None:
        if controller in (_EXPRESSION, _BREATH):
            self._swells.append((quarter, controller, value))
        elif controller == _VOLUME:
            self._fader_db = volume_db(value)
            self.follow_master(quarter, self._master_db)
        elif controller == _SUSTAIN:
            self._move_pedal(quarter, down=value >= _CENTRE)
        elif controller == _SOSTENUTO:
            self._move_sostenuto(quarter, down=value >= _CENTRE)
        elif controller == _PAN:
            # Exporters centre every part that nobody placed.
            pan = max((value - _CENTRE) / 63, -1.0) if abs(value - _CENTRE) > 1 else None
            if not self.keys or self.keys[0].onset == quarter:
                self.pan = pan
            elif pan != self.pan:
                self.unplayed.setdefault("a change of pan", quarter)
        elif controller == _MODULATION:
            self.modulation.step(quarter, value / 127)
        elif controller == _SOFT:
            self._soft = value >= _CENTRE
        elif controller == _PORTAMENTO:
            self._glides = value >= _CENTRE
        elif controller == _PORTAMENTO_FROM:
            self._glides_once = True
        elif controller == _BANK:
            self._bank = value
        elif controller in (_RPN, _RPN_FINE):
            self._selected[controller == _RPN_FINE] = value
        elif controller in _NRPN:
            self._selected = [127, 127]
        elif controller in (_DATA, _DATA_FINE):
            if parameter := self._registered.get((self._selected[0], self._selected[1])):
                parameter[:] = (value, 0) if controller == _DATA else (parameter[0], value)
                self._retune(quarter)
        elif controller == _RESET:
            self._swells.append((quarter, _EXPRESSION, 127))
            self.lift_pedals(quarter)
            self.modulation.step(quarter, 0)
            self._soft = self._glides = False
            self._selected = [127, 127]
            self.turn_wheel(quarter, 0)
        elif controller == _SOUND_OFF or controller >= _NOTES_OFF:
            self.all_released.append(quarter)

    def lift_pedals(self, quarter: float) -> None:
        self._move_pedal(quarter, down=False)
        self._move_sostenuto(quarter, down=False)

    @property
    def breath_controlled(self) -> bool:
        """If so, breath is the dynamic, and velocity would only say it a second time."""
        return len({value for _, controller, value in self._swells if controller == _BREATH}) > 1

    def dynamics_db(self) -> Curve:
        curve = Curve(0.0)
        levels_db = {_EXPRESSION: 0.0, _BREATH: 0.0}
        breathes = self.breath_controlled
        for quarter, controller, value in self._swells:
            if controller == _EXPRESSION:
                levels_db[controller] = midi_db(value, 127)
            elif breathes:
                levels_db[controller] = midi_db(value)
            curve.step(quarter, sum(levels_db.values()))
        return curve

    def _move_pedal(self, quarter: float, *, down: bool) -> None:
        if down and self._pedal_since is None:
            self._pedal_since = quarter
        elif not down and self._pedal_since is not None:
            if quarter > self._pedal_since:
                self.pedal.append((self._pedal_since, quarter))
            self._pedal_since = None

    def _move_sostenuto(self, quarter: float, *, down: bool) -> None:
        if down and self._sostenuto_since is None:
            self._sostenuto_since = quarter, len(self.keys)
        elif not down and self._sostenuto_since is not None:
            since, keys_before = self._sostenuto_since
            self.sostenuto.append((since, quarter, keys_before))
            self._sostenuto_since = None

    def _retune(self, quarter: float) -> None:
        semitones, cents = self._registered[_BEND_RANGE]
        coarse = self._registered[_COARSE_TUNING][0] - _CENTRE
        high, low = self._registered[_FINE_TUNING]
        fine = (high + low / 128 - _CENTRE) / _CENTRE
        self.bend_cents.step(
            quarter, self._wheel * (100 * semitones + cents) + 100 * (coarse + fine)
        )
