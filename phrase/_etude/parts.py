"""How a part is written for each instrument, and what range a study may ask of its player."""

from __future__ import annotations

import re
from dataclasses import dataclass

from phrase._casting import instrument_named, nearest_of
from phrase_corpus.instruments import INSTRUMENTS


@dataclass(frozen=True)
class Part:
    lowest: int  # sounding MIDI numbers, short of the extremes that only experts play well
    highest: int
    clefs: tuple[str, ...] = ("treble",)
    transposition: int = 0  # semitones from the written pitch to the sounding one


_BASS, _GRAND = ("bass",), ("bass", "treble")
ANY_CLEF = _GRAND

_PARTS = {
    "piccolo": Part(74, 103, transposition=12),
    "flute": Part(60, 93),
    "alto-flute": Part(55, 86, transposition=-5),
    "bass-flute": Part(48, 77, transposition=-12),
    "recorder": Part(72, 93, transposition=12),
    "alto recorder": Part(65, 89),
    "tenor recorder": Part(60, 81),
    "bass recorder": Part(53, 74, _BASS, 12),
    "whistle": Part(74, 95, transposition=12),
    "oboe": Part(58, 87),
    "oboe-d-amore": Part(56, 83, transposition=-3),
    "english-horn": Part(52, 79, transposition=-7),
    "clarinet": Part(50, 86, transposition=-2),
    "basset-horn": Part(45, 79, transposition=-7),
    "bass-clarinet": Part(38, 70, transposition=-14),
    "bassoon": Part(34, 69, ("bass", "tenor")),
    "contrabassoon": Part(22, 51, _BASS, -12),
    "saxophone": Part(49, 80, transposition=-9),
    "soprano saxophone": Part(56, 86, transposition=-2),
    "tenor saxophone": Part(44, 75, transposition=-14),
    "baritone saxophone": Part(37, 68, transposition=-21),
    "horn": Part(48, 72, transposition=-7),
    "alto-horn": Part(46, 70, transposition=-9),
    "trumpet": Part(53, 79, transposition=-2),
    "cornet": Part(53, 79, transposition=-2),
    "flugelhorn": Part(53, 77, transposition=-2),
    "trombone": Part(40, 67, _BASS),
    "bass trombone": Part(36, 65, _BASS),
    "euphonium": Part(40, 67, _BASS),
    "tuba": Part(29, 57, _BASS),
    "violin": Part(55, 88),
    "viola": Part(48, 79, ("alto", "treble")),
    "cello": Part(36, 69, ("bass", "tenor")),
    "double-bass": Part(28, 55, _BASS, -12),
    "voice": Part(57, 76),
    "soprano voice": Part(60, 79),
    "alto voice": Part(55, 74),
    "tenor voice": Part(48, 67, transposition=-12),
    "baritone voice": Part(45, 64, _BASS),
    "bass voice": Part(41, 62, _BASS),
    "guitar": Part(40, 76, transposition=-12),
    "electric-guitar": Part(40, 81, transposition=-12),
    "bass-guitar": Part(28, 60, _BASS, -12),
    "mandolin": Part(55, 86),
    "ukulele": Part(60, 81),
    "celesta": Part(60, 108, _GRAND, 12),
    "marimba": Part(45, 96, _GRAND),
    "vibraphone": Part(53, 89),
    "glockenspiel": Part(79, 108, transposition=24),
    "xylophone": Part(65, 108, transposition=12),
    "timpani": Part(38, 57, _BASS),
}


def part_for(name: str) -> Part | None:
    """Return None for an instrument whose range is not known."""
    known = instrument_named(name) or ""
    words = re.findall("[a-z]+", name.lower())
    for key in (*(f"{word} {known}" for word in words), known):
        if key in _PARTS:
            return _PARTS[key]
    if known in INSTRUMENTS:
        return Part(INSTRUMENTS[known].lowest, INSTRUMENTS[known].highest, ANY_CLEF)
    return None


def usually_struck(name: str) -> bool:
    known = instrument_named(name)
    return bool(known and not INSTRUMENTS[nearest_of(known, INSTRUMENTS)].sustains)
