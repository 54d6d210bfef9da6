"""String harmonics, which are written as they are fingered."""

from __future__ import annotations

from collections import defaultdict
from xml.etree.ElementTree import Element

from phrase._read.notation.written import Measure, Note
from phrase._read.symbols import FINGERED
from phrase._values.score import Mark

#: Semitones above the stopped note: where the string is touched, and what then sounds.
_SOUNDING = {3: 31, 4: 28, 5: 24, 7: 19, 9: 28, 12: 12}


class Harmonics:
    """Gathers the heads of one bar, and leaves one note for each harmonic."""

    def __init__(self) -> None:
        self._roles: dict[int, str] = {}  # by the identity of the note

    def hear(self, element: Element, note: Note) -> None:
        if note.instrument == "drums":
            return
        for role in element.iterfind("notations/technical/harmonic/*"):
            if role.tag.endswith("-pitch"):
                self._roles[id(note)] = role.tag
        if element.findtext("notehead") == "diamond":
            self._roles.setdefault(id(note), "diamond")

    def resolve(self, measure: Measure) -> list[str]:
        """Return what could not be played as written."""
        if not self._roles:
            return []
        chords: defaultdict[tuple[float, int, int], list[Note]] = defaultdict(list)
        for note in measure.notes:
            chords[note.onset, note.voice, note.grace].append(note)
        troubles, silent = [], set[int]()
        for chord in chords.values():
            chord.sort(key=lambda note: note.pitch)
            roles = [self._roles.get(id(note)) for note in chord]
            touched = roles[1:2] in (["touching-pitch"], ["diamond"]) and roles[0] != roles[1]
            above = _SOUNDING.get(round(chord[1].pitch - chord[0].pitch)) if touched else None
            if "sounding-pitch" in roles:
                fingered = (n for n, r in zip(chord, roles, strict=True) if r != "sounding-pitch")
                silent.update(id(note) for note in fingered if id(note) in self._roles)
            elif above and chord[0].pitch + above < 128:
                chord[0].pitch += above
                # A third head is the sounding note, in brackets.
                silent.update(
                    id(n) for n in chord[1:] if n is chord[1] or n.pitch == chord[0].pitch
                )
                chord[0].marks |= Mark.HARMONIC.value
            elif "touching-pitch" in roles or "diamond" in roles:
                troubles.append(FINGERED)
        measure.notes = [note for note in measure.notes if id(note) not in silent]
        self._roles.clear()
        return troubles
