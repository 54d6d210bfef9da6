"""A score that a test can revise as a composer does, and that knows what each bar and part is."""

from dataclasses import dataclass, replace
from random import Random

import score_files as sf

_NAMES = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"]
_RHYTHMS = [(1, 1, 1, 1), (1, 0.5, 0.5, 1, 1), (1, 1, 0.5, 0.5, 1), (1, 1, 1, 0.5, 0.5)]
_TYPES = {1: "<type>quarter</type>", 0.5: "<type>eighth</type>"}  # MuseScore needs them
PLAYERS = ["Flute", "Oboe", "Clarinet", "Violin", "Viola", "Trumpet", "Recorder", "Saxophone"]


@dataclass(frozen=True)
class Staff:
    player: int  # decides its notes, and stays when it is renamed
    name: str
    semitones: int = 0


@dataclass(frozen=True)
class Sketch:
    staves: tuple[Staff, ...]
    bars: tuple[int, ...]  # equal numbers are identical bars

    @classmethod
    def of(cls, names, bars):
        return cls(tuple(Staff(*each) for each in enumerate(names)), tuple(bars))

    def notes(self, staff, bar):
        """The pitch and length of each note. One always starts on the second beat."""
        chance = Random(f"{staff.player} {bar}")
        return [(chance.randrange(62, 80) + staff.semitones, q) for q in chance.choice(_RHYTHMS)]

    def text(self):
        def written(staff, bar):
            return "".join(
                sf.note(f"{_NAMES[pitch % 12]}{pitch // 12 - 1}", quarters, inside=_TYPES[quarters])
                for pitch, quarters in self.notes(staff, bar)
            )

        parts = [[written(staff, bar) for bar in self.bars] for staff in self.staves]
        return sf.musicxml(*parts, names=[staff.name for staff in self.staves])

    def revised(self, chance):
        """After one insertion, deletion, move or copy of bars or parts, or a new name or key."""
        bars, staves = list(self.bars), list(self.staves)
        at, staff = chance.randrange(len(bars)), chance.randrange(len(staves))
        some = slice(at, at + chance.randint(1, 3))
        # A part that took a deleted one's name would rightly be taken for it, rewritten.
        unused = [name for name in PLAYERS[4:] if name not in [each.name for each in staves]]
        match chance.randrange(9):
            case 0:
                bars[at:at] = [chance.randrange(100, 10**6) for _ in range(chance.randint(1, 3))]
            case 1 if len(bars) > 8:
                del bars[some]
            case 2:
                moved, bars[some] = bars[some], []
                to = chance.randint(0, len(bars))
                bars[to:to] = moved
            case 3:
                to = chance.randint(0, len(bars))
                bars[to:to] = bars[some]
            case 4 if unused:
                staves.insert(staff, Staff(chance.randrange(100, 10**6), unused[0]))
            case 5 if len(staves) > 2:
                del staves[staff]
            case 6:
                staves[staff] = replace(staves[staff], name=f"{staves[staff].name} solo")
            case 7:
                staves[staff] = replace(staves[staff], semitones=chance.choice([-2, 1, 3]))
            case _:
                chance.shuffle(staves)
        return Sketch(tuple(staves), tuple(bars))
