"""What LilyPond writes after a note: ties, slurs, articulations, dynamics and words."""

from __future__ import annotations

from dataclasses import dataclass, field

from phrase._read.lilypond.staves import Event, Player
from phrase._read.lilypond.tree import Node, Tree, descendants, kind
from phrase._read.notation.words import directions_in
from phrase._read.notation.written import BAR_END_SIGNS, Direction, Figure, Shape, Sign
from phrase._read.symbols import FINGERED, SLIDES, STOPPED
from phrase._values.score import Mark

_MARKS = {
    ".": Mark.STACCATO,
    "staccato": Mark.STACCATO,
    "!": Mark.STACCATISSIMO,
    "|": Mark.STACCATISSIMO,
    "staccatissimo": Mark.STACCATISSIMO,
    "-": Mark.TENUTO,
    "tenuto": Mark.TENUTO,
    "_": Mark.TENUTO | Mark.STACCATO,
    "portato": Mark.TENUTO | Mark.STACCATO,
    ">": Mark.ACCENT,
    "accent": Mark.ACCENT,
    "^": Mark.MARCATO,
    "marcato": Mark.MARCATO,
    "breathe": Mark.BREATH,
    "flageolet": Mark.HARMONIC,
    "stopped": STOPPED,
    "snappizzicato": Mark.PIZZICATO | Mark.SNAP,
    "laissezVibrer": Mark.LET_RING,
}
_SHAPES = {
    "trill": Shape.TRILL,
    "startTrillSpan": Shape.TRILL,
    "prallprall": Shape.TRILL,
    "prallmordent": Shape.TRILL,
    "upprall": Shape.TRILL,
    "downprall": Shape.TRILL,
    "prall": Shape.UPPER_MORDENT,
    "mordent": Shape.MORDENT,
    "turn": Shape.TURN,
    "reverseturn": Shape.INVERTED_TURN,
}
_LINES = {
    "\\<": (Sign.HAIRPIN, 1),
    "\\cr": (Sign.HAIRPIN, 1),
    "\\>": (Sign.HAIRPIN, -1),
    "\\decr": (Sign.HAIRPIN, -1),
    "\\!": (Sign.HAIRPIN_END, 0),
    "\\sustainOn": (Sign.PEDAL, 1),
    "\\sustainOff": (Sign.PEDAL, 0),
    "\\sostenutoOn": (Sign.SOSTENUTO, 1),
    "\\sostenutoOff": (Sign.SOSTENUTO, 0),
    "\\unaCorda": (Sign.SOFT_PEDAL, 1),
    "\\treCorde": (Sign.SOFT_PEDAL, 0),
}
_UNPLAYED = {
    "harmonic": FINGERED,
    "bendAfter": SLIDES,
}


@dataclass(slots=True)
class Moment:
    """The chord, rest or spacer that a sign follows."""

    player: Player
    onset: float
    duration: float
    events: list[Event] = field(default_factory=list)


def attach(node: Node, moment: Moment, tree: Tree) -> bool:
    """Apply a sign, and say whether `node` was one."""
    node = tree.value(node)
    notes = [event.note for event in moment.events]
    match kind(node):
        case "Postfix":
            for child in node:
                attach(child, moment, tree)
        case "Tie":
            for note in notes:
                note.tied_on = True
        case "Slur":
            for note in notes:
                note.slurs += (("slur", node.event == "start"),)
        case "Tremolo":
            for note in notes:
                note.figure = Figure(Shape.TREMOLO, stroke_quarters=4 * float(node.duration[0]))
        case "String" | "Markup":
            _words(tree.text(node), moment)
        case "Scheme" if any(part.token == "make-dynamic-script" for part in descendants(node)):
            _words(tree.text(node), moment)
        case "Dynamic" | "Articulation" | "Command" | "UserCommand":
            return _named(str(node.token), moment, is_dynamic=kind(node) == "Dynamic")
        case _:
            return False
    return True


def _words(text: str, moment: Moment) -> None:
    end = moment.onset + moment.duration
    moment.player.directions += [
        direction._replace(quarter=end) if direction.sign in BAR_END_SIGNS else direction
        for direction in directions_in(text, moment.onset)
    ]


def _named(token: str, moment: Moment, *, is_dynamic: bool) -> bool:
    name, directions = token.removeprefix("\\"), moment.player.directions
    notes = [event.note for event in moment.events]
    if token in _LINES:
        directions.append(Direction(moment.onset, *_LINES[token]))
        if token == "\\!":
            directions.append(Direction(moment.onset, Sign.DASHES_END))
    elif is_dynamic:
        _words({"sp": "p", "spp": "pp"}.get(name, name), moment)
    elif "fermata" in name.lower() and not notes:
        directions.append(Direction(moment.onset, Sign.FERMATA, moment.duration))
    elif name in _MARKS or "fermata" in name.lower():
        for note in notes:
            note.marks |= _MARKS.get(name, Mark.FERMATA).value
    elif name in _SHAPES:
        for event in sorted(moment.events, key=lambda event: event.head.midi)[-1:]:
            event.shape = _SHAPES[name]
    elif name in ("arpeggio", "glissando", "repeatTie"):
        for note in notes:
            note.arpeggio |= name == "arpeggio"
            note.tied_from |= name == "repeatTie"
            note.figure = Figure(Shape.GLISSANDO) if name == "glissando" else note.figure
    elif name in ("segno", "coda"):
        directions.append(Direction(moment.onset, Sign.SEGNO if name == "segno" else Sign.CODA))
    elif name in _UNPLAYED:
        moment.player.troubles.append((_UNPLAYED[name], moment.onset))
    else:
        return False
    return True
