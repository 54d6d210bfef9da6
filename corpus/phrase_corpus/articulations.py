"""How a note is played, in a recording and in a performance alike."""

from enum import IntEnum


class Articulation(IntEnum):
    UNSAID = 0  # in a label or a source: the sound decides
    SUSTAINED = 1
    STACCATO = 2
    ACCENTED = 3
    SWELLING = 4
    FADING = 5
    TRILL = 6
    TREMOLO = 7
    PIZZICATO = 8
    MUTED = 9

    @property
    def word(self) -> str:
        """As corpora, note lists and tables store it."""
        return self.name.lower()


ARTICULATIONS = {each.word: each for each in Articulation if each}

#: These die away by themselves, and cannot be held.
STROKES = (Articulation.STACCATO, Articulation.PIZZICATO)

#: These change the sound itself, and not only its shape.
TECHNIQUES = (Articulation.TREMOLO, Articulation.PIZZICATO, Articulation.MUTED)

#: RMS. A player who means to use none wavers by 2 to 4, and a modest vibrato has 8 or more.
VIBRATO_CENTS = 6.0
