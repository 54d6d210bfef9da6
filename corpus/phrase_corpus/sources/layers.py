"""What SFZ regions and sound-font zones have in common: keys, velocities and a side."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

_MF_VELOCITY = 80
_RECORDED_AT = 0.7  # of the way up its velocity range is where a layer is taken to be recorded
_DYNAMIC_LIMITS_DB = (-17.5, 9.0)  # ppp to ff
_WHOLE = (10, 118)  # velocities; a range that covers these is no layer
_ASIDE = 0.5  # a pan beyond this marks one half of a stereo pair


class Placed(Protocol):
    @property
    def keys(self) -> range: ...
    @property
    def velocities(self) -> range: ...
    @property
    def pan(self) -> float: ...


_Placed = TypeVar("_Placed", bound=Placed)


def one_side(placed: Sequence[_Placed]) -> list[_Placed]:
    """Leave out the right half of each stereo pair."""
    left = {(item.keys, item.velocities) for item in placed if item.pan < -_ASIDE}
    return [
        item for item in placed if item.pan <= _ASIDE or (item.keys, item.velocities) not in left
    ]


def right_of(item: _Placed, placed: Iterable[_Placed]) -> _Placed | None:
    """Return the other half of a stereo pair, of which `item` is the left."""
    if item.pan >= -_ASIDE:
        return None
    place = item.keys, item.velocities
    return next((p for p in placed if p.pan > _ASIDE and (p.keys, p.velocities) == place), None)


def layer_dynamic(uses: Iterable[Placed]) -> float | None:
    """Return dB re mf from the velocities that play a sample, or None if all of them do."""
    ranges = [use.velocities for use in uses]
    low, high = min(span[0] for span in ranges), max(span[-1] for span in ranges)
    if low <= _WHOLE[0] and high >= _WHOLE[1]:
        return None
    velocity = max(low + _RECORDED_AT * (high - low), 1)
    softest, loudest = _DYNAMIC_LIMITS_DB
    return round(min(max(40 * math.log10(velocity / _MF_VELOCITY), softest), loudest), 1)
