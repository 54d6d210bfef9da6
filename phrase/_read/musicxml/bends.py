"""A note's bends, hammer-ons, pull-offs, scoops, plops, doits and falls."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from phrase._read.musicxml.values import number
from phrase._read.notation.written import Bend, Note, Way
from phrase._values.score import Mark

#: These signs give no interval. Estimates, in semitones from the note.
_FREE = {
    "scoop": Bend(Way.INTO, -2.0),
    "plop": Bend(Way.INTO, 4.0),
    "doit": Bend(Way.AWAY, 5.0),
    "falloff": Bend(Way.AWAY, -7.0),
}
_LINE_LENGTHS = {"short": 0.6, "long": 1.6}  # the interval, re that of a medium line
_WIDEST_SEMITONES = 36.0  # more than a vibrato bar reaches
_LEGATO = ("hammer-on", "pull-off")

BEND_TAGS = frozenset({"bend", *_LEGATO, *_FREE})


def read_bends(group: Element, note: Note, divisions: float) -> None:
    """Apply those among the children of `<technical>` or `<articulations>`."""
    for sign in group:
        if sign.tag == "bend":
            note.bends += (_bend(sign, note.duration * divisions),)
        elif sign.tag in _FREE:
            way, semitones, *_ = _FREE[sign.tag]
            note.bends += (
                Bend(way, semitones * _LINE_LENGTHS.get(sign.get("line-length", ""), 1)),
            )
        elif sign.tag in _LEGATO:
            note.hammers |= sign.get("type") == "start"
            note.marks |= Mark.HAMMERED.value * (sign.get("type") == "stop")


def shared_by_chord(bends: tuple[Bend, ...]) -> tuple[Bend, ...]:
    """A scoop or a fall is drawn once for a chord. A bend belongs to its own string."""
    return tuple(bend for bend in bends if bend.way in (Way.INTO, Way.AWAY))


def _bend(sign: Element, duration: float) -> Bend:
    """`duration` is the note's, in divisions."""
    semitones = number(sign.findtext("bend-alter"))
    semitones = min(max(semitones, -_WIDEST_SEMITONES), _WIDEST_SEMITONES)
    if sign.find("pre-bend") is not None:
        # A negative one gives the way down to the fret from the written pitch, which sounds.
        written_bent = semitones < 0 and sign.find("with-bar") is None
        return Bend(Way.PRE_BEND, 0.0 if written_bent else semitones)
    start, end = (_share(sign.get(name), 100) for name in ("first-beat", "last-beat"))
    release = sign.find("release")
    if release is None:
        return Bend(Way.BEND, semitones, start, end)
    offset = _share(release.get("offset"), duration)
    return Bend(Way.RELEASE, abs(semitones), start if offset is None else offset, end)


def _share(text: str | None, whole: float) -> float | None:
    value = number(text, -1.0)
    return value / whole if 0 <= value <= whole and whole else None
