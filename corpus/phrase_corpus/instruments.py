"""What is known of each built-in instrument, apart from its recordings."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Family = Literal["woodwind", "brass", "bowed", "voice", "organ", "keyboard", "plucked", "struck"]


@dataclass(frozen=True)
class Instrument:
    name: str
    family: Family
    lowest: int  # sounding MIDI numbers
    highest: int
    phrased: bool = False  # its corpus holds performed phrases, with their own swells and joins

    @property
    def sustains(self) -> bool:
        """Whether the player goes on feeding a note, and so can swell and slur."""
        return self.family in ("woodwind", "brass", "bowed", "voice", "organ")

    @property
    def breathes(self) -> bool:
        return self.family in ("woodwind", "brass", "voice")


INSTRUMENTS = {
    instrument.name: instrument
    for instrument in (
        Instrument("piccolo", "woodwind", 74, 108),
        Instrument("flute", "woodwind", 59, 98),
        Instrument("recorder", "woodwind", 60, 98),
        Instrument("oboe", "woodwind", 58, 93),
        Instrument("english-horn", "woodwind", 52, 84),
        Instrument("clarinet", "woodwind", 49, 94),
        Instrument("bassoon", "woodwind", 34, 76),
        Instrument("saxophone", "woodwind", 36, 88),
        Instrument("horn", "brass", 34, 77),
        Instrument("trumpet", "brass", 52, 86),
        Instrument("trombone", "brass", 34, 77),
        Instrument("tuba", "brass", 26, 65),
        Instrument("violin", "bowed", 55, 103),
        Instrument("viola", "bowed", 48, 88),
        Instrument("cello", "bowed", 36, 84),
        Instrument("double-bass", "bowed", 24, 67),
        Instrument("strings", "bowed", 24, 100),
        Instrument("pizzicato", "plucked", 24, 93),
        Instrument("choir", "voice", 36, 84),
        Instrument("organ", "organ", 24, 96),
        Instrument("piano", "keyboard", 21, 108),
        Instrument("harpsichord", "keyboard", 29, 89),
        Instrument("celesta", "keyboard", 60, 108),
        Instrument("harp", "plucked", 23, 104),
        Instrument("guitar", "plucked", 38, 83),
        Instrument("bass-guitar", "plucked", 23, 67),
        Instrument("marimba", "struck", 36, 96),
        Instrument("vibraphone", "struck", 53, 89),
        Instrument("glockenspiel", "struck", 77, 108),
        Instrument("xylophone", "struck", 65, 108),
        Instrument("timpani", "struck", 36, 60),
        Instrument("drums", "struck", 35, 81),
    )
}
