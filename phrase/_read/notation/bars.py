"""The bars that all parts share: their lengths, and the signs that shape the form."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from phrase._read.notation.written import (
    ROUNDING_QUARTERS,
    SAME_QUARTERS,
    Measure,
    Sign,
    WrittenPart,
)

_NEW_TEMPO = {Sign.TEMPO_WORD, Sign.BEATS, Sign.METRONOME, Sign.PLAYBACK_TEMPO}


@dataclass(slots=True)
class Bar:
    number: int
    length: float
    meter: tuple[int, int]
    fifths: int
    opens_repeat: bool
    plays: int
    endings: frozenset[int]
    double_bar: bool
    final_bar: bool
    signs: dict[Sign, float]  # where each last stands in the bar
    values: dict[Sign, float]  # of those that have one
    section: str
    minor: bool
    opens_movement: bool = False


def shared_bars(parts: list[WrittenPart]) -> list[Bar]:
    """A sign in any part counts for all, since exporters often give it to the top one only."""
    count = max((len(part.measures) for part in parts), default=0)
    bars = [
        _merged([part.measures[index] for part in parts if index < len(part.measures)])
        for index in range(count)
    ]
    for before, bar in pairwise(bars):
        bar.opens_movement = _opens_movement(before, bar)
    asked = 0
    for bar in bars:
        asked = int(bar.values.get(Sign.PLAY_TIMES, 0 if bar.opens_repeat else asked))
        if bar.plays:
            bar.plays, asked = asked if asked and bar.plays == 2 else bar.plays, 0
    return bars


def _merged(measures: list[Measure]) -> Bar:
    first = measures[0]
    nominal = 4 * first.meter[0] / first.meter[1]
    length = max((m.length for m in measures if not m.only_rest), default=0.0)
    lengths = (length, min(first.length, nominal), nominal)
    length = next(quarters for quarters in lengths if quarters > SAME_QUARTERS)
    for whole in (nominal, round(4 * length) / 4):
        if whole and abs(length - whole) < ROUNDING_QUARTERS:
            length = whole
            break
    keys = Counter(m.fifths for m in measures if m.fifths is not None)
    fifths = keys.most_common(1)[0][0] if keys else 0
    return Bar(
        number=first.number,
        length=length,
        meter=first.meter,
        fifths=fifths,
        opens_repeat=any(m.opens_repeat for m in measures),
        plays=max(m.plays for m in measures),
        endings=next((m.endings for m in measures if m.endings), frozenset()),
        double_bar=any(m.double_bar for m in measures),
        final_bar=any(m.final_bar for m in measures),
        signs={d.sign: d.quarter for m in measures for d in m.directions},
        values={d.sign: d.value for m in measures for d in m.directions if d.value},
        section=next((m.section for m in measures if m.section), ""),
        minor=any(m.minor for m in measures if m.fifths == fifths),
    )


def _opens_movement(before: Bar, bar: Bar) -> bool:
    if Sign.FINE in before.signs or Sign.TRIO in bar.signs or Sign.CODA in bar.signs:
        return False
    closed = before.final_bar or before.double_bar or before.plays > 0
    if closed and bar.number <= 1 < before.number:
        return True
    new_tempo = any(bar.signs.get(sign, 1.0) < SAME_QUARTERS for sign in _NEW_TEMPO)
    return before.final_bar and not before.plays and new_tempo
