"""All that a file says about who plays a part."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Label:
    name: str = ""
    abbreviation: str = ""
    instrument_name: str = ""
    sound: str = ""  # a MusicXML sound id, such as "wind.reed.oboe"
    program: int | None = None  # General MIDI, from 0
    has_lyrics: bool = False
    clef: str = ""  # the first one's sign, as MusicXML spells it
    transposition: int = 0  # semitones from written to sounding, at the first note
    compass: tuple[float, float] | None = None  # the lowest and highest sounding pitch
    unpitched: bool = False  # every note is a drum's
    says_pizzicato: bool = False  # or arco

    @property
    def text(self) -> str:
        """The part's name, with what its instrument adds about the number of players."""
        many = "section" in self.instrument_name.casefold() or self.sound.startswith(
            "strings.group"
        )
        return (self.name or self.instrument_name) + " (section)" * many
