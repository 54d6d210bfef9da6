"""MIDI Polyphonic Expression: one instrument whose notes each have a channel of their own.

A zone is a manager channel, the first or the last, and the member channels next to it. A member's
wheel and pressure shape its own notes. All its other messages go to the manager.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field

from phrase._read.midi.channel import Key
from phrase._read.midi.releases import Trouble
from phrase._values.score import Mark

_CONTROL, _PRESSURE, _WHEEL = 0xB, 0xD, 0xE
_DATA, _DATA_FINE, _TIMBRE, _NRPN, _RPN_FINE, _RPN = 6, 38, 74, (98, 99), 100, 101
_RESET = 121
_BEND_RANGE, _CONFIGURATION, _NOTHING = [0, 0], [0, 6], [127, 127]
_LOWER, _UPPER = 0, 15  # the managers
_MEMBER_SEMITONES = 48.0  # MPE's range for a member's wheel, until it is set
#: Estimates: the lightest and the hardest pressure, re the note's velocity. Half is 0.
_PRESSURE_DB = 9.0
#: A controller holds its value until the next. Values this close together are joined by a line.
_SMOOTHED_QUARTERS = 0.06
_NO_TIMBRE = "MPE's timbre controller is not played"


@dataclass
class _Member:
    keys: list[Key] = field(default_factory=list)
    down: dict[int, Key] = field(default_factory=dict)  # by pitch
    #: From each quarter on: the bend in cents, and the pressure from 0 to 127.
    quarters: list[float] = field(default_factory=lambda: [0.0])
    states: list[tuple[float, int]] = field(default_factory=lambda: [(0.0, 0)])
    timbres: dict[float, int] = field(default_factory=dict)

    def move(self, quarter: float, cents: float, pressure: int) -> None:
        if quarter == self.quarters[-1]:
            self.states[-1] = cents, pressure
        elif (cents, pressure) != self.states[-1]:
            self.quarters.append(quarter)
            self.states.append((cents, pressure))


class Zones:
    """The zones of one port."""

    def __init__(self) -> None:
        self._managers: dict[int, int] = {}  # by member channel
        self._members: defaultdict[int, _Member] = defaultdict(_Member)
        self._semitones = dict.fromkeys((_LOWER, _UPPER), _MEMBER_SEMITONES)
        self._selected: defaultdict[int, list[int]] = defaultdict(_NOTHING.copy)

    def manager_of(self, number: int) -> int:
        return self._managers.get(number, number)

    def receive(self, quarter: float, status: int, data: bytes) -> bool:
        """Follow a channel message, and say whether it concerns only a member."""
        kind, number = status >> 4, status & 0x0F
        parameter = kind == _CONTROL and self._set_parameter(number, *data)
        if number not in self._managers:
            return False
        member = self._members[number]
        cents, pressure = member.states[-1]
        if kind == _WHEEL:
            position = (data[0] + 128 * (data[1] - 64)) / 8192
            member.move(quarter, 100 * position * self._semitones[self._managers[number]], pressure)
        elif kind == _PRESSURE:
            member.move(quarter, cents, data[0])
        elif kind == _CONTROL and data[0] == _TIMBRE:
            member.timbres[quarter] = data[1]
        elif kind == _CONTROL and data[0] == _RESET:
            member.move(quarter, 0.0, 0)
        else:
            return parameter
        return True

    def press(self, number: int, key: Key) -> None:
        if number in self._managers:
            self._members[number].keys.append(key)
            self._members[number].down[key.pitch] = key

    def release(self, quarter: float, number: int, pitch: int) -> bool:
        """End a member's key, which its channel tells from others of that pitch, if it is down."""
        key = self._members[number].down.pop(pitch, None) if number in self._members else None
        if key:
            key.offset = quarter
        return key is not None

    def shape_keys(self) -> list[Trouble]:
        """Give the members' keys their curves, once they have their lengths."""
        troubles = []
        pressed = len({p for member in self._members.values() for _, p in member.states}) > 1
        for member in self._members.values():
            moments = list(member.timbres)
            for key in member.keys:
                key.nodes = _nodes(member, key, pressed=pressed)
                key.marks |= Mark.BENT * bool(key.nodes)
                inside = moments[bisect_left(moments, key.onset) : bisect_left(moments, key.offset)]
                if len({member.timbres[moment] for moment in inside}) > 1:
                    troubles.append((key, _NO_TIMBRE))
        return troubles

    def _set_parameter(self, number: int, controller: int, value: int) -> bool:
        """Say whether the controller is one of those that set parameters."""
        selected = self._selected[number]
        if controller in (_RPN, _RPN_FINE):
            selected[controller == _RPN_FINE] = value
        elif controller in _NRPN:
            selected[:] = _NOTHING
        elif controller not in (_DATA, _DATA_FINE):
            return False
        elif selected == _CONFIGURATION and controller == _DATA and number in (_LOWER, _UPPER):
            self._configure(number, min(value, _UPPER))
        elif selected == _BEND_RANGE and number in self._managers:
            manager = self._managers[number]
            whole = int(self._semitones[manager])
            self._semitones[manager] = value if controller == _DATA else whole + value / 100
        return True

    def _configure(self, manager: int, count: int) -> None:
        """A new zone takes its channels from the other one."""
        members = range(1, count + 1) if manager == _LOWER else range(_UPPER - count, _UPPER)
        self._managers = {
            member: other
            for member, other in self._managers.items()
            if other != manager and other not in members and not (count and member == manager)
        } | dict.fromkeys(members, manager)
        self._semitones[manager] = _MEMBER_SEMITONES


def _nodes(member: _Member, key: Key, *, pressed: bool) -> tuple[tuple[float, float, float], ...]:
    """What a member does while a key is down. Nothing, if that leaves the note alone."""
    first = bisect_right(member.quarters, key.onset) - 1
    nodes: list[tuple[float, float, float]] = []
    for at in range(first, bisect_left(member.quarters, key.offset)):
        quarter, (cents, pressure) = max(member.quarters[at], key.onset), member.states[at]
        if nodes and quarter - nodes[-1][0] > _SMOOTHED_QUARTERS:
            nodes.append((quarter - _SMOOTHED_QUARTERS, *nodes[-1][1:]))
        nodes.append((quarter, cents, pressed * _PRESSURE_DB * (pressure / 64 - 1)))
    return tuple(nodes) if any(cents or swell_db for _, cents, swell_db in nodes) else ()
