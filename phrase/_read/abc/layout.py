"""What an ABC header says of the whole: the order of the parts, and who plays which voices."""

from __future__ import annotations

import re
from dataclasses import replace

from phrase._casting.identify import stated_instrument
from phrase._read import limits
from phrase._read.abc.voice import LAYERS
from phrase._read.notation.written import WrittenPart

_MOST_SECTIONS = 1000


def part_order(text: str) -> list[str]:
    """Expand an order of parts such as "A(BC)2.D". Any other text gives none."""
    if not re.fullmatch(r"[A-Z(][A-Z\d(). ]*", text):
        return []
    groups = [""]
    for token, count in re.findall(r"([A-Z()])(\d{0,3})", text.replace(" ", "")):
        if token == "(":
            groups.append("")
        elif token != ")" or len(groups) > 1:
            passage = groups.pop() if token == ")" else token
            groups[-1] += passage * int(count or 1)
            limits.check(len(groups[-1]), _MOST_SECTIONS, "parts in the order of P:")
    return list("".join(groups))


def join_braced(parts: dict[str, WrittenPart], layout: str) -> None:
    """Voices under a brace are one player's, unless they name different instruments."""
    for brace in re.findall(r"\{([^{}]*)\}", layout):
        names = [name for name in dict.fromkeys(re.findall(r"[^\s()|*]+", brace)) if name in parts]
        named = {stated_instrument(parts[name].label): parts[name].label for name in names}
        named.pop(None, None)
        for index, name in enumerate(names[1:] if len(named) < 2 else (), 1):
            upper, lower = parts[names[0]], parts.pop(name)
            upper.label = next(iter(named.values()), upper.label)
            upper.troubles += lower.troubles
            for at, bar in enumerate(lower.measures):
                notes = [replace(note, voice=note.voice + index * LAYERS) for note in bar.notes]
                if at == len(upper.measures):
                    upper.measures.append(replace(bar, notes=notes))
                    continue
                upper.measures[at].notes += notes
                upper.measures[at].directions += bar.directions
                upper.measures[at].length = max(upper.measures[at].length, bar.length)
