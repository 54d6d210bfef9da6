"""Fit the written techniques to the instruments that were cast."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phrase._casting.bends import STOPPED_STRINGS, with_playable_bends
from phrase._casting.catalogue import VARIETIES
from phrase._casting.ensemble import is_one_player
from phrase._values.score import CONTACTS, VOWELS, Mark, Score
from phrase_corpus.instruments import INSTRUMENTS

Flags = NDArray[np.bool_]

_SLIDING = ("trombone", "synth-lead", "overdriven-guitar")  # besides bows and voices
_FRESH = Mark.ACCENT | Mark.MARCATO | Mark.SFORZANDO | Mark.FORTEPIANO
_TOUCHING_QUARTERS = 0.002
_FLUTTERED_QUARTERS = 0.24  # shorter strokes have three slashes, or more
_BENT_SHARE = 0.9  # a move of the wheel later in a note only prepares the next


def with_techniques(score: Score, own: Collection[str], trembling: Collection[str]) -> Score:
    """`own` are the instruments of the user's corpora. Those `trembling` have recorded tremolos."""
    notes = score.notes.copy()
    section = _plays(score, [n for n, i in INSTRUMENTS.items() if i.section and n not in own])
    bowed, sung = (_plays(score, _of(family)) for family in ("bowed", "voice"))
    blown = _plays(score, _of("woodwind") + _of("brass"))
    alone = np.array([is_one_player(part.label or part.name) for part in score.parts])
    chordal, crowded = _together(notes, "voice"), _together(notes, "part")

    _clear(notes, Mark.DOUBLED, ~blown | crowded | alone[notes["part"]])
    _clear(notes, Mark.DIVIDED, ~section | ~crowded)
    divided = section & bowed & ((crowded & ~chordal) | _outnumbered(score, section & bowed))
    notes["marks"][divided] |= np.int64(Mark.DIVIDED)
    _clear(notes, Mark(sum(VOWELS.values())), ~sung)
    _clear(notes, Mark.SOLO, np.ones(len(notes), bool))

    notes["marks"][bowed & _marked(notes, Mark.COL_LEGNO)] |= np.int64(Mark.PIZZICATO)
    palmed = _fretted(score) & _marked(notes, Mark.MUTED) & ~_marked(notes, Mark.PIZZICATO)
    notes["marks"][palmed] |= np.int64(Mark.PALM_MUTE)
    _clear(notes, Mark.MUTED, palmed)

    # What the readers wrote out as many notes is one note to a section, or to a sliding instrument.
    slides = bowed | sung | _plays(score, (*_SLIDING, *STOPPED_STRINGS))
    if not score.durations_played:
        _clear(notes, Mark.SLIDE, ~slides)
    passing = slides & _marked(notes, Mark.PASSING)
    _clear(notes, Mark.PASSING, ~slides)
    trembles = (section & bowed) | _plays(score, trembling)
    trembles &= _marked(notes, Mark.TREMOLO) & ~_marked(notes, Mark.PIZZICATO)
    flutters = blown & ~trembles & _marked(notes, Mark.ORNAMENT) & (not score.durations_played)
    slashed = _marked(notes, Mark.TREMOLO) & (notes["duration_quarter"] < _FLUTTERED_QUARTERS)
    flutters &= slashed | _marked(notes, Mark.FLUTTER)
    notes["marks"][flutters] |= np.int64(Mark.FLUTTER)
    keep = _merge(notes, flutters | trembles & (not score.durations_played), same_pitch=True)
    _clear(notes, Mark.TREMOLO, flutters)
    _clear(notes, Mark.ORNAMENT, flutters & ~_marked(notes, Mark.SLURRED))
    keep &= _merge(notes, passing | (slides & _marked(notes, Mark.SLIDE)), same_pitch=False)
    _clear(notes, Mark.ORNAMENT, trembles | (slides & _marked(notes, Mark.SLIDE)))
    return with_playable_bends(replace(score, notes=notes[keep]))


def unplayed(score: Score) -> Iterator[tuple[list[str], str]]:
    """Yield the places of each technique that its instrument does not have, and what is lost."""
    notes = score.notes
    known, plucked = _plays(score, INSTRUMENTS), _marked(notes, Mark.PIZZICATO)
    bowed, brass = (_plays(score, _of(family)) for family in ("bowed", "brass"))
    struck = _plays(score, [name for name, each in INSTRUMENTS.items() if not each.sustains])
    has_mute = bowed | brass | plucked | _plays(score, ["piano"])  # whose mute is its soft pedal
    bent = np.zeros(len(notes), bool)
    for index, part in enumerate(score.parts):
        own, moves = notes["part"] == index, part.bend_cents["quarter"]
        ends = notes["onset_quarter"][own] + notes["duration_quarter"][own] * _BENT_SHARE
        started = np.searchsorted(moves, notes["onset_quarter"][own], "right")
        bent[own] = np.searchsorted(moves, ends) > started
    for lost, what in (
        (_plays(score, ["drums"]) & bent, "drums do not follow the pitch wheel"),
        (known & ~has_mute & _marked(notes, Mark.MUTED), "mutes are not played"),
        (
            known & ~bowed & _marked(notes, Mark.HARMONIC),
            "harmonics are played with the ordinary tone",
        ),
        *(
            (known & ~able & _marked(notes, mark), f"{word} is not played on this instrument")
            for mark, able, word in (
                (CONTACTS, bowed | _plays(score, _of("plucked")), "sul ponticello or sul tasto"),
                (Mark.COL_LEGNO, bowed, "col legno"),
                (Mark.FLUTTER, brass | _plays(score, _of("woodwind")), "flutter-tongue"),
                (Mark.CUIVRE, brass, "cuivré"),
                (Mark.PALM_MUTE, struck | _fretted(score), "a palm mute"),
                (Mark.LET_RING, struck | plucked, "let ring"),
            )
        ),
    ):
        parts, firsts = np.unique(notes["part"][lost], return_index=True)
        bars = notes["bar"][lost][firsts]
        if len(parts):
            names = (score.parts[part].name for part in parts)
            yield [f"{name} from bar {bar}" for name, bar in zip(names, bars, strict=True)], what


def _of(family: str) -> list[str]:
    return [name for name, instrument in INSTRUMENTS.items() if instrument.family == family]


def _fretted(score: Score) -> Flags:
    return _plays(score, [name for name in INSTRUMENTS if is_fretted(name)])


def is_fretted(name: str) -> bool:
    return "guitar" in name or name == "banjo" or VARIETIES.get(name) == "bass-guitar"


def _plays(score: Score, names: Collection[str]) -> Flags:
    return np.take([name in names for name in score.instruments], score.notes["instrument"])


def _marked(notes: NDArray[np.void], mark: Mark) -> Flags:
    return np.asarray(notes["marks"] & np.int64(mark) != 0)


def _clear(notes: NDArray[np.void], mark: Mark, where: Flags) -> None:
    notes["marks"][where] &= ~np.int64(mark)


def _sounding(notes: NDArray[np.void], group: NDArray[np.integer]) -> NDArray[np.intp]:
    """How many notes of its group sound in the middle of each note."""
    ends = notes["onset_quarter"] + notes["duration_quarter"]
    apart = group * (ends.max(initial=0) + 1)
    starts, ends = notes["onset_quarter"] + apart, ends + apart
    middles = (starts + ends) / 2
    started, ended = (np.searchsorted(np.sort(times), middles) for times in (starts, ends))
    return np.asarray(started - ended)


def _together(notes: NDArray[np.void], within: str) -> Flags:
    group = notes["part"].astype(np.int64) * 2**16 + notes["voice"] * (within == "voice")
    return _sounding(notes, np.unique(group, return_inverse=True)[1]) > 1


def _outnumbered(score: Score, section: Flags) -> Flags:
    """A section that is written on more staves than usual is divided where they all play."""
    notes, found = score.notes, np.zeros(len(score.notes), bool)
    for index, name in enumerate(score.instruments):
        own = section & (notes["instrument"] == index) & (name != "strings")
        usual = 2 if name == "violins" else 1
        if len(np.unique(notes["part"][own])) > usual:
            found[own] = _sounding(notes[own], notes["instrument"][own]) > usual
    return found


def _merge(notes: NDArray[np.void], chosen: Flags, *, same_pitch: bool) -> Flags:
    """Lengthen the first note of each run over the others. Return the notes that remain."""
    keep, firsts = np.ones(len(notes), bool), dict[tuple[float, ...], list[int]]()
    for row in np.flatnonzero(chosen).tolist():
        note = notes[row]
        runs = firsts.setdefault((note["part"], note["voice"], note["pitch"] * same_pitch), [])
        reaching = [
            first
            for first in runs
            if abs(_end(notes[first]) - note["onset_quarter"]) < _TOUCHING_QUARTERS
        ]
        goes_on = not note["marks"] & _FRESH if same_pitch else note["marks"] & Mark.PASSING
        if reaching and goes_on:
            first = notes[min(reaching, key=lambda at: abs(notes["pitch"][at] - note["pitch"]))]
            first["duration_quarter"] = _end(note) - first["onset_quarter"]
            first["marks"] |= note["marks"]
            keep[row] = False
        else:
            runs[:] = [*(at for at in runs if _end(notes[at]) > note["onset_quarter"]), row]
    return keep


def _end(note: np.void) -> float:
    return float(note["onset_quarter"] + note["duration_quarter"])
