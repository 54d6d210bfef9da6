"""LilyPond's absolute, relative and transposed pitches, its keys and its drums."""

from __future__ import annotations

from dataclasses import dataclass, replace

from phrase._read.lilypond.tree import Node
from phrase._read.symbols import Head

_UNMARKED_OCTAVE = 3  # c is C3
#: \relative with no pitch starts from f, which leaves its first note as written.
PLAIN_REFERENCE = 7 * _UNMARKED_OCTAVE + 3
_TONIC_FIFTHS = (0, 2, 4, -1, 1, 3, 5)
_MODE_FIFTHS = {
    "lydian": 1, "mixolydian": -1, "dorian": -2, "minor": -3, "aeolian": -3, "phrygian": -4,
    "locrian": -5,
}  # fmt: skip
_DRUM_NAMES = {
    35: "acousticbassdrum bda", 36: "bassdrum bd", 37: "sidestick ss",
    38: "snare sn acousticsnare sna", 39: "handclap hc", 40: "electricsnare sne",
    41: "lowfloortom tomfl", 42: "hihat hh closedhihat hhc", 43: "highfloortom tomfh",
    44: "pedalhihat hhp", 45: "lowtom toml", 46: "openhihat hho halfopenhihat hhho",
    47: "lowmidtom tomml", 48: "himidtom tommh", 49: "crashcymbal cymc crashcymbala cymca",
    50: "hightom tomh", 51: "ridecymbal cymr ridecymbala cymra", 52: "chinesecymbal cymch",
    53: "ridebell rb", 54: "tambourine tamb", 55: "splashcymbal cyms", 56: "cowbell cb",
    60: "hibongo boh", 61: "lobongo bol", 63: "hiconga cgh", 64: "loconga cgl", 69: "cabasa cab",
    70: "maracas mar", 75: "claves cl", 76: "hiwoodblock wbh", 77: "lowoodblock wbl",
    81: "triangle tri opentriangle trio",
}  # fmt: skip
DRUM_KEYS = {name: key for key, names in _DRUM_NAMES.items() for name in names.split()}


@dataclass
class Pitches:
    """How note names are read inside one expression."""

    reference: int | None = None  # the degree of the last note, in relative mode
    degrees: int = 0  # from \transpose, with `semitones`
    semitones: float = 0.0

    def read(self, note: Node) -> Head:
        pitch, head = note.pitch, absolute(note)
        degree = head.degree
        if self.reference is not None:
            nearest = self.reference + (pitch.note - self.reference + 3) % 7 - 3
            degree = nearest + 7 * pitch.octave
            if pitch.octavecheck is not None:
                degree = 7 * (pitch.octavecheck + _UNMARKED_OCTAVE) + pitch.note
            self.reference = degree
        return self._moved(Head.spelled(degree, head.alter))

    def transposed(self, start: Node, goal: Node) -> Pitches:
        r"""\relative does not reach into a \transpose."""
        first, second = absolute(start), absolute(goal)
        return replace(
            self,
            reference=None,
            degrees=self.degrees + second.degree - first.degree,
            semitones=self.semitones + second.midi - first.midi,
        )

    def fifths(self, tonic: Node, mode: str) -> int:
        head = self._moved(absolute(tonic))
        return _TONIC_FIFTHS[head.degree % 7] + 7 * round(head.alter) + _MODE_FIFTHS.get(mode, 0)

    def _moved(self, head: Head) -> Head:
        degree, midi = head.degree + self.degrees, head.midi + self.semitones
        return Head(midi, degree, midi - Head.spelled(degree, 0).midi)


def absolute(note: Node) -> Head:
    pitch = note.pitch
    return Head.spelled(7 * (pitch.octave + _UNMARKED_OCTAVE) + pitch.note, 2 * float(pitch.alter))
