"""Words that say how an instrument is to be played: mutes, the bow's place, the hand's damping."""

from __future__ import annotations

import re

from phrase._read.notation.expression import ORDINARY
from phrase._read.notation.written import Sign
from phrase._values.score import Mark

_WITHOUT = r"(non|not?|senza|sans|ohne|nicht|without|end) "
_OPEN = r"^\W*(open|offen|ouverts?|aperto)\W*$"
_MUTE = r"(sord\w*|sourd\w*|dampfer|mutes?)"
_CUP, _HARMON = r"cup|bucket|plunger|(in )?hat|bol", r"harmon|wah?[ -]?wah?|wow[ -]?wow"
_PALM = r"p\.? ?m|palm[ -]?mut\w+"
_LEGNO = r"(col|con) legno|legno|c\. ?l\.? ?b(att\w*)?|mit de[mr] (holz|bogenstange)|avec le bois"
_DRAWN_LEGNO = r"legno\W+(tratto|gestrichen)|c\. ?l\.? ?t(ratto)?"
_FLUTTER = r"fl(a|u)?tt?(er)?z\w*|flz|flt|flutter\w*|flatt(er\w*)?|frull\w*|f\.t"
_CUIVRE = r"cuivre[esz]*|brassy|schmetternd|squillante"
_RING = r"let (it )?(ring|vibrate)|l\. ?v|lv|laiss\w+ vibr\w*|lasci\w+ vibr\w*|klingen lassen"
_SNAP = r"(bartok|snap)[ -]*pizz\w*|pizz\w*\.? (alla )?bartok"

#: For each sign, the first pattern that is found gives its value: the marks of the notes after it.
_MARKS: dict[Sign, dict[str, int]] = {
    Sign.MUTE: {
        rf"(senza|via|sans|ohne|without|remove|otez|enlevez) (la |les |le |the )?(\w+ )?{_MUTE}|"
        rf"{_MUTE} (off|out|ab|weg|via)|{_OPEN}|unmuted": 0,
        rf"^\W*(to |in |with )?({_CUP})s?\W*$|({_CUP})[ -]{_MUTE}|{_MUTE}\.? ({_CUP})": (
            Mark.MUTED | Mark.CUP
        ),
        rf"^\W*(to |in |with )?({_HARMON})(\W*$|\W+(stem|no stem))|({_HARMON})[ -]{_MUTE}|"
        rf"{_MUTE}\.? ({_HARMON})": Mark.MUTED | Mark.HARMON,
        rf"(con|col|mit|m\.|avec|mettez|with|straight|str?\.?) (la |les )?{_MUTE}|"
        rf"^\W*{_MUTE}( on| in| auf)?\W*$|gedampft|gestopft|(?<!palm.)muted|bouches?": Mark.MUTED,
    },
    Sign.PIZZICATO: {
        _SNAP: Mark.PIZZICATO | Mark.SNAP,
        rf"arco|{_WITHOUT}pizz\w*": 0,
        r"pizz\w*": Mark.PIZZICATO,
        _LEGNO: 0,
    },
    Sign.CONTACT: {
        rf"{_WITHOUT}(sul )?(pont\w*|tasto)": 0,
        r"pont|pontic\w*|m?\.? ?s\. ?p|msp|am steg|(sur le|pres du) chevalet|"
        r"(on|at|near) the bridge|pres de la table": Mark.PONTICELLO,
        r"tasto(?! solo)|sul tast\w*|(sulla )?tastiera|m?\.? ?s\. ?t|am griffbrett|sur la touche|"
        rf"(on|over) the fingerboard|flautando|flautato|{_DRAWN_LEGNO}": Mark.TASTO,
        ORDINARY: 0,
    },
    Sign.COL_LEGNO: {
        rf"{_WITHOUT}({_LEGNO})|{_DRAWN_LEGNO}": 0,
        _LEGNO: Mark.COL_LEGNO,
        rf"{ORDINARY}|arco|pizz\w*|crin[ie]": 0,
    },
    Sign.FLUTTER: {rf"{_WITHOUT}({_FLUTTER})": 0, _FLUTTER: Mark.FLUTTER, ORDINARY: 0},
    Sign.CUIVRE: {rf"{_WITHOUT}({_CUIVRE})": 0, _CUIVRE: Mark.CUIVRE, rf"{ORDINARY}|{_OPEN}": 0},
    Sign.PALM_MUTE: {
        rf"{_WITHOUT}({_PALM})|({_PALM})\.? off": 0,
        _PALM: Mark.PALM_MUTE,
        rf"{ORDINARY}|{_OPEN}|{_RING}": 0,
    },
    Sign.LET_RING: {
        rf"{_WITHOUT}({_RING})": 0,
        _RING: Mark.LET_RING,
        rf"{ORDINARY}|{_PALM}|sec|secco|damp(en)?|etouff\w+": 0,
    },
}


def techniques_in(words: str) -> list[tuple[Sign, float]]:
    """`words` are in lower case, without accents."""
    spaced = re.sub(r"(?<=\w\w)\.(?=\w)", ". ", words)
    clauses, found = re.sub(r" ?[,;(] ?", "\n", spaced), []
    for sign, table in _MARKS.items():
        for pattern, marks in table.items():
            if re.search(rf"(?<![\w.])(?:{pattern})(?!\w)", clauses, re.MULTILINE):
                found.append((sign, float(marks)))
                break
    return found
