"""What is known of each built-in instrument, apart from its recordings."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, TypeVar

from phrase_synth.grid import Floats

Family = Literal[
    "woodwind", "brass", "bowed", "voice", "organ", "electronic", "keyboard", "plucked", "struck"
]

#: What the built-in corpus holds beside its instruments: the sound of a piano's key coming up.
PIANO_RELEASES = "piano releases"

#: The drum kits of the General MIDI corpus, by their programs. Each holds only the drums that
#: differ from those of `drums`, the standard kit.
KITS = {
    8: "drums/room",
    16: "drums/power",
    24: "drums/electronic",
    25: "drums/analog",
    32: "drums/jazz",
    40: "drums/brush",
    48: "drums/orchestra",
}

_MIDDLE_C = 60
_Keys = TypeVar("_Keys", float, Floats)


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
    program: int | None = None  # of the font's preset, for one of the General MIDI corpus
    middle_pitch: float = _MIDDLE_C  # of the lowest harmonic of its model, at middle C
    key_semitones: float = 1.0  # from one key to the next; less for drums and sound effects

    def model_pitch(self, key: _Keys) -> _Keys:
        """Return the pitch at which its recordings are matched and sounded for a key."""
        return key * self.key_semitones + (self.middle_pitch - _MIDDLE_C * self.key_semitones)

    @property
    def pitched(self) -> bool:
        """Whether its keys play a scale."""
        return self.key_semitones == 1 and self.name != "drums"

    @property
    def sustains(self) -> bool:
        """Whether the player goes on feeding a note, and so can swell and slur."""
        return self.family in ("woodwind", "brass", "bowed", "voice", "organ", "electronic")

    @property
    def breathes(self) -> bool:
        return self.family in ("woodwind", "brass", "voice")


#: The instruments of the main corpus, whose levels and ways of playing were fitted one by one.
FITTED = {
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


#: A sound with no pitch is modelled by the harmonics of C2, which lie close enough to hold any.
_EFFECT_PITCH = 36


def _held_effect(
    name: str, lowest: int, highest: int, *, program: int, key_semitones: float
) -> Instrument:
    effect = Instrument(name, "electronic", lowest, highest, program=program)
    return replace(effect, middle_pitch=_EFFECT_PITCH, key_semitones=key_semitones)


#: The instruments of the General MIDI corpus. `key_semitones` is the font's own figure. One that
#: sounds a fifth or a lower octave too has a `middle_pitch` of which all its tones are harmonics.
FROM_PRESETS = {
    instrument.name: instrument
    for instrument in (
        Instrument("electric-grand", "keyboard", 21, 108, program=2),
        Instrument("honky-tonk", "keyboard", 21, 108, program=3),
        Instrument("fm-piano", "keyboard", 28, 103, program=5),
        Instrument("clavinet", "keyboard", 29, 96, program=7),
        Instrument("music-box", "struck", 48, 108, program=10),
        Instrument("dulcimer", "struck", 43, 96, program=15),
        Instrument("percussive-organ", "organ", 36, 96, program=17, middle_pitch=48),
        Instrument("rock-organ", "organ", 36, 96, program=18, middle_pitch=48),
        Instrument("harmonium", "organ", 36, 96, program=20),
        Instrument("bandoneon", "organ", 36, 96, program=23),
        Instrument("jazz-guitar", "plucked", 38, 88, program=26),
        Instrument("muted-guitar", "plucked", 38, 88, program=28),
        Instrument("guitar-harmonics", "electronic", 40, 88, program=31),
        Instrument("picked-bass", "plucked", 23, 72, program=34),
        Instrument("fretless-bass", "plucked", 23, 72, program=35),
        Instrument("slap-bass", "plucked", 23, 72, program=36),
        Instrument("pop-bass", "plucked", 23, 72, program=37),
        Instrument("synth-bass", "plucked", 23, 79, program=38),
        Instrument("synth-bass-2", "plucked", 23, 79, program=39),
        Instrument("synth-strings", "electronic", 28, 100, program=50),
        Instrument("synth-strings-2", "electronic", 28, 100, program=51),
        Instrument("synth-voice", "electronic", 40, 96, program=54),
        Instrument("orchestra-hit", "struck", 40, 88, program=55),
        Instrument("brass", "brass", 34, 91, program=61),
        Instrument("synth-brass", "electronic", 33, 96, program=62),
        Instrument("synth-brass-2", "electronic", 33, 96, program=63),
        Instrument("pan-flute", "woodwind", 48, 98, program=75),
        Instrument("blown-bottle", "woodwind", 48, 96, program=76),
        Instrument("shakuhachi", "woodwind", 50, 93, program=77),
        Instrument("whistle", "woodwind", 55, 103, program=78),
        Instrument("ocarina", "woodwind", 53, 98, program=79),
        Instrument("square-lead", "electronic", 33, 103, program=80),
        Instrument("calliope-lead", "electronic", 40, 100, program=82),
        Instrument("chiff-lead", "electronic", 36, 100, program=83),
        Instrument("charang-lead", "electronic", 36, 96, program=84),
        Instrument("voice-lead", "electronic", 40, 96, program=85),
        Instrument("fifths-lead", "electronic", 43, 96, program=86, middle_pitch=36),
        Instrument("bass-and-lead", "electronic", 26, 96, program=87),
        Instrument("new-age-pad", "electronic", 36, 100, program=88),
        Instrument("polysynth-pad", "electronic", 36, 96, program=90),
        Instrument("choir-pad", "electronic", 36, 96, program=91),
        Instrument("bowed-pad", "electronic", 36, 96, program=92),
        Instrument("metallic-pad", "electronic", 36, 96, program=93),
        Instrument("halo-pad", "electronic", 36, 96, program=94),
        Instrument("sweep-pad", "electronic", 36, 96, program=95),
        Instrument("fx-rain", "electronic", 36, 96, program=96),
        Instrument("fx-soundtrack", "electronic", 36, 96, program=97, middle_pitch=48),
        Instrument("fx-crystal", "struck", 43, 105, program=98),
        Instrument("fx-atmosphere", "electronic", 36, 96, program=99),
        Instrument("fx-brightness", "struck", 36, 100, program=100),
        Instrument("fx-goblins", "electronic", 36, 96, program=101),
        Instrument("fx-echoes", "electronic", 36, 96, program=102),
        Instrument("fx-sci-fi", "electronic", 36, 96, program=103),
        Instrument("sitar", "plucked", 41, 89, program=104),
        Instrument("shamisen", "plucked", 45, 89, program=106),
        Instrument("koto", "plucked", 43, 93, program=107),
        Instrument("kalimba", "struck", 45, 96, program=108),
        Instrument("bagpipe", "woodwind", 43, 89, program=109),
        Instrument("shawm", "woodwind", 48, 91, program=111),
        Instrument("tinkle-bell", "struck", 55, 108, program=112),
        Instrument("agogo", "struck", 48, 96, program=113),
        Instrument("steel-drums", "struck", 43, 93, program=114),
        Instrument("temple-blocks", "struck", 36, 96, program=115, key_semitones=0.2),
        Instrument("taiko", "struck", 30, 84, program=116, key_semitones=0.5),
        Instrument("tuned-drums", "struck", 36, 84, program=117, key_semitones=0.5),
        Instrument("synth-drum", "struck", 36, 84, program=118, key_semitones=0.5),
        _held_effect("reverse-cymbal", 36, 84, program=119, key_semitones=0.25),
        _held_effect("fret-noise", 36, 96, program=120, key_semitones=0.17),
        Instrument("breath-noise", "struck", 36, 96, program=121, key_semitones=0.3),
        _held_effect("seashore", 24, 96, program=122, key_semitones=0.3),
        _held_effect("bird-tweet", 24, 96, program=123, key_semitones=0.15),
        _held_effect("telephone-ring", 24, 96, program=124, key_semitones=0.05),
        _held_effect("helicopter", 24, 96, program=125, key_semitones=0.05),
        _held_effect("applause", 24, 96, program=126, key_semitones=0.08),
        Instrument("gunshot", "struck", 36, 84, program=127, key_semitones=0.2),
    )
}

INSTRUMENTS = FITTED | FROM_PRESETS
