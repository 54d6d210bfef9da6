"""What a part's music says about its instrument, beside what the part is called."""

from __future__ import annotations

from dataclasses import replace

from phrase._casting.label import Label
from phrase._read.notation.written import Sign, WrittenPart

#: This share of the notes at each end of a part's range may be cues, or for another instrument.
_STRAY_SHARE = 0.05


def full_label(part: WrittenPart) -> Label:
    played = [measure for measure in part.measures if measure.notes]
    pitches = sorted(n.pitch for m in played for n in m.notes if n.instrument != "drums")
    strays = int(_STRAY_SHARE * len(pitches))
    return replace(
        part.label,
        transposition=round(played[0].transposition or 0) if played else 0,
        compass=(pitches[strays], pitches[-1 - strays]) if pitches else None,
        unpitched=bool(played) and not pitches,
        says_pizzicato=any(d.sign == Sign.PIZZICATO for m in part.measures for d in m.directions),
    )
