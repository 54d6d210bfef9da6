"""Whether a part is for one player or for many, as a conductor would read the score."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from phrase._casting.catalogue import SECTIONS
from phrase._casting.names import instrument_in, plain, register_in
from phrase._values.score import Mark, Score
from phrase_corpus.instruments import INSTRUMENTS

_ORCHESTRAL = re.compile(
    r"s[iy][mn](ph|f)on|orchest|concerto|konzert|overture|ouverture|requiem|oratori|\bm(as|es)se?\b"
)
_CHAMBER = re.compile(
    r"\b(duo|duet\w*|trio|sonat[ae]|\w*(quart|quint|sext|sest|sept|o[ck]t|ott|non)et\w*"
    r"|(qua|quin|sex|sep|oc)tuor)\b"
)
_MANY = re.compile(
    r"\b(violins|violini|violinen|violons|violines|geigen|violas|viole|violen|bratschen|altos"
    r"|(violon)?cell(os|i|es)|(double|contra?|kontra|contre)? ?b?bass(es|i)|kontrabasse|section"
    r"|violinos|altviolen|скрипки|альты|виолончели|контрабасы|tutti|ripien[oi]|div|divisi)\b"
)
_ONE = re.compile(r"\b(solo|solist|soloist|principale?|concertante|concertino|obb?ligato|seul)\b")
_WIND_PLURAL = re.compile(r"\b(\w{3,}(i|s|en|er)|[2-4] \w+|\w+ (1|i)\W+(2|ii))$")
_NUMBER = re.compile(r"\b(\d|i{1,3}|iv|[12](st|nd)|prim[oi]|second[oi]?|first)\b")
_FEWEST_PARTS = 3  # bowed parts that make an orchestra's strings
_MOST_CHAMBER_WINDS = 4  # with five strings, that is a nonet
_CHORDAL_SHARE = 0.3  # of a sung part's notes; one singer cannot sing chords


def section_of(score: Score, asked: list[str]) -> list[str | None]:
    """For each part, given the instrument that it starts on, the section that plays it, if any."""
    labels = [plain(part.label or part.name) for part in score.parts]
    named = [
        instrument_in(label) if name == "strings" else name
        for name, label in zip(asked, labels, strict=True)
    ]
    bowed = [part for part, name in enumerate(named) if name in SECTIONS]
    orchestra = _is_orchestra(score, named, labels, bowed)
    numbered = {part for part in bowed if named[part] == "violin" and _NUMBER.search(labels[part])}
    sections: list[str | None] = [None] * len(asked)
    for part in bowed:
        many = asked[part] == "strings" or _is_many(labels[part])
        # Beside the first and second violins, a violin with no number is the soloist.
        apart = named[part] == "violin" and len(numbered) >= 2 and part not in numbered
        if not _ONE.search(labels[part]) and (many or (orchestra and not apart)):
            sections[part] = SECTIONS[named[part] or ""]
    for part, name in enumerate(asked):
        onsets = score.notes["onset_quarter"][score.notes["part"] == part]
        chordal = len(np.unique(onsets)) < (1 - _CHORDAL_SHARE) * len(onsets)
        if name == "voice" and chordal:
            sections[part] = "choir"
        elif orchestra and register_in(labels[part]) == "continuo" and not chordal:
            sections[part] = "cellos"  # a bare bass line, whose chords nobody has written
    return sections


def _is_many(label: str) -> bool:
    return bool(_MANY.search(label)) and not re.match(r"\s*(2|3|two|due|zwei|deux) ", label)


def _is_orchestra(
    score: Score, named: list[str | None], labels: list[str], bowed: list[int]
) -> bool:
    title = plain(score.title)
    if len(bowed) < _FEWEST_PARTS or (_CHAMBER.search(title) and not _ORCHESTRAL.search(title)):
        return False
    kinds, marks = Counter(named), score.notes["marks"][np.isin(score.notes["part"], bowed)]
    winds = [part for part, name in enumerate(named) if _family(name) in ("woodwind", "brass")]
    paired = any(kinds[named[part]] > 1 or _WIND_PLURAL.search(labels[part]) for part in winds)
    return bool(
        (_ORCHESTRAL.search(title) and len(bowed) > _FEWEST_PARTS)
        or paired
        or len(winds) > _MOST_CHAMBER_WINDS
        or kinds["timpani"]
        or kinds["choir"]
        or (kinds["double-bass"] and kinds["violin"] > 1 and not winds and not kinds["piano"])
        or (len(bowed) > _FEWEST_PARTS + 1 and any(_ONE.search(labels[part]) for part in bowed))
        or any(_is_many(labels[part]) for part in bowed)
        or np.any(marks & Mark.DIVIDED)
    )


def _family(name: str | None) -> str:
    return INSTRUMENTS[name].family if name in INSTRUMENTS else ""


def is_one_player(label: str) -> bool:
    """Whether a wind part is for one of a pair, as "Flute 2" is and "Flutes 1, 2" is not."""
    return len(_NUMBER.findall(plain(label))) == 1 and not _WIND_PLURAL.search(plain(label))
