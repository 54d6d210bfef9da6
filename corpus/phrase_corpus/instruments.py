"""What is known of each built-in instrument, apart from its recordings."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Family = Literal[
    "woodwind", "brass", "bowed", "voice", "organ", "electronic", "keyboard", "plucked", "struck"
]

#: What the built-in corpus holds beside its instruments: the sound of a piano's key coming up.
PIANO_RELEASES = "piano releases"


@dataclass(frozen=True)
class Instrument:
    name: str
    family: Family
    lowest: int  # sounding MIDI numbers
    highest: int
    phrased: bool = False  # its corpus holds performed phrases, with their own swells and joins
    section: bool = False  # many players sound each note
    plucks: bool = False  # its corpus holds its own pizzicato
    has_pedal: bool = False  # which its player uses unasked

    @property
    def sustains(self) -> bool:
        """Whether the player goes on feeding a note, and so can swell and slur."""
        return self.family in ("woodwind", "brass", "bowed", "voice", "organ", "electronic")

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
        Instrument("bass-clarinet", "woodwind", 34, 77),
        Instrument("bassoon", "woodwind", 34, 76),
        Instrument("contrabassoon", "woodwind", 22, 58),
        Instrument("saxophone", "woodwind", 36, 88),
        Instrument("harmonica", "woodwind", 48, 96),
        Instrument("horn", "brass", 34, 77),
        Instrument("trumpet", "brass", 52, 86),
        Instrument("trombone", "brass", 34, 77),
        Instrument("tuba", "brass", 26, 65),
        Instrument("violin", "bowed", 55, 103),
        Instrument("viola", "bowed", 48, 88),
        Instrument("cello", "bowed", 36, 84),
        Instrument("double-bass", "bowed", 24, 67),
        Instrument("violins", "bowed", 55, 100, section=True),
        Instrument("violas", "bowed", 48, 88, section=True),
        Instrument("cellos", "bowed", 36, 81, section=True),
        Instrument("basses", "bowed", 24, 62, section=True),
        Instrument("strings", "bowed", 24, 100, section=True),
        Instrument("pizzicato", "plucked", 24, 93),
        Instrument("plucked-bass", "plucked", 24, 67),
        Instrument("voice", "voice", 38, 84),
        Instrument("choir", "voice", 36, 84, section=True),
        Instrument("organ", "organ", 24, 96),
        Instrument("drawbar-organ", "organ", 36, 96),
        Instrument("accordion", "organ", 36, 93),
        Instrument("synth-lead", "electronic", 36, 100),
        Instrument("synth-pad", "electronic", 36, 96),
        Instrument("piano", "keyboard", 21, 108, has_pedal=True),
        Instrument("electric-piano", "keyboard", 28, 100),
        Instrument("harpsichord", "keyboard", 29, 89),
        Instrument("celesta", "keyboard", 60, 108),
        Instrument("harp", "plucked", 23, 104),
        Instrument("guitar", "plucked", 38, 83),
        Instrument("steel-guitar", "plucked", 38, 83),
        Instrument("electric-guitar", "plucked", 38, 86),
        Instrument("overdriven-guitar", "electronic", 38, 86),
        Instrument("banjo", "plucked", 48, 81),
        Instrument("bass-guitar", "plucked", 23, 67),
        Instrument("marimba", "struck", 36, 96),
        Instrument("vibraphone", "struck", 53, 89),
        Instrument("glockenspiel", "struck", 77, 108),
        Instrument("xylophone", "struck", 65, 108),
        Instrument("tubular-bells", "struck", 60, 79),
        Instrument("timpani", "struck", 36, 60),
        Instrument("drums", "struck", 35, 81),
    )
}
