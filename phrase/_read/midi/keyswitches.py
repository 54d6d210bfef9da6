"""The low keys by which a sample library is told to change its articulation."""

from __future__ import annotations

from phrase._casting.cast import nearest_of
from phrase._read.midi.channel import Key
from phrase_corpus.instruments import INSTRUMENTS

#: Arrangers do write an octave under an instrument's range, but not two.
_BELOW_RANGE_SEMITONES = 24
_HIGHEST_UNHEARD = 11  # the keys up to here lie under 16 Hz, on any instrument
_APART_SEMITONES = 12  # from the part's lowest real note; a bass line leaves no such gap
_SHORT_QUARTERS = 0.25


def keyswitches(keys: list[Key], instruments: list[str]) -> list[Key]:
    """Those of one part's keys that lie far below it and its instrument, if most are short."""
    ceilings = {
        name: max(
            INSTRUMENTS[nearest_of(name, INSTRUMENTS)].lowest - _BELOW_RANGE_SEMITONES,
            _HIGHEST_UNHEARD,
        )
        for name in set(instruments)
    }
    low: list[Key] = []
    real: list[Key] = []
    for key, name in zip(keys, instruments, strict=True):
        (low if not key.drum and key.tuned <= ceilings[name] else real).append(key)
    if not low or not real:
        return []
    gap = min(key.tuned for key in real) - max(key.tuned for key in low)
    short = sum(key.offset - key.onset <= _SHORT_QUARTERS for key in low)
    return low if gap >= _APART_SEMITONES and 2 * short >= len(low) else []
