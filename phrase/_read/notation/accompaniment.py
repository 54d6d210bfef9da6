"""Play a lead sheet's chord symbols, as a part of their own."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from phrase._casting.identify import Label, stated_instrument
from phrase._read.notation.bars import Bar
from phrase._read.notation.written import (
    ROUNDING_QUARTERS,
    Direction,
    Measure,
    Note,
    Sign,
    WrittenPart,
    chord_of,
)
from phrase._read.problems import Notices
from phrase._values.score import beat_quarters

_BASS_KEYS, _LOWEST_KEYS = range(38, 52), range(50, 63)  # of the bass, and of the chord over it
#: The keys that the bass and the chord stay near, and the cost of each semitone away from home.
_BASS_HOME, _CHORD_HOME, _HOMING = 43, 60, 0.5
_MOST_TONES = 4  # over the bass, which a fuller chord does not double
_STRONG_DB, _WEAK_DB = -4.5, -7.0  # under the melody
_CHORDAL = 1.5  # notes at a time, from which a part accompanies itself
_SLASHES = (Sign.SLASH, Sign.BEAT_SLASH)


def chord_parts(
    parts: list[WrittenPart], bars: list[Bar], notices: Notices, *, wanted: bool | None
) -> list[WrittenPart]:
    """The part that plays the symbols, if one should."""
    symbols = any(d.sign == Sign.CHORD for p in parts for m in p.measures for d in m.directions)
    if symbols and (wanted or (wanted is None and not _accompanied(parts))):
        return [WrittenPart(Label("Chords", instrument_name="piano"), list(_played(parts, bars)))]
    if symbols and wanted is None:
        notices.add(
            "the accompaniment is written, so chord symbols are silent; --chords plays them"
        )
    elif wanted:
        notices.add("--chords finds no chord symbols to play")
    for part in parts if wanted is not False else ():
        if slashed := _slashed(part):
            part.troubles.append(("slashes are left silent", slashed[0].number))
    return []


def _slashed(part: WrittenPart) -> list[Measure]:
    return [m for m in part.measures if any(d.sign in _SLASHES for d in m.directions)]


def _accompanied(parts: list[WrittenPart]) -> bool:
    lines = 0
    for part in parts:
        pitched = [[n for n in m.notes if n.instrument != "drums"] for m in part.measures]
        sounding = [(m, notes) for m, notes in zip(part.measures, pitched, strict=True) if notes]
        if len(_slashed(part)) > len(sounding) and any(m.notes for m in part.measures):
            continue
        if _slashed(part) and not sounding and stated_instrument(part.label) != "drums":
            return False  # a player is asked to play from the symbols
        quarters = sum(note.duration for _, notes in sounding for note in notes)
        lines += bool(sounding) + (quarters > _CHORDAL * sum(m.length for m, _ in sounding))
    return lines > 1


def _played(parts: list[WrittenPart], bars: list[Bar]) -> Iterator[Measure]:
    symbol, bass, upper = 0.0, _BASS_HOME, [_CHORD_HOME]
    for index, bar in enumerate(bars):
        own = [p.measures[index].directions for p in parts if index < len(p.measures)]
        changes = {d.quarter: d.value for each in own[::-1] for d in each if d.sign == Sign.CHORD}
        slashes = next(filter(None, ([d for d in each if d.sign in _SLASHES] for each in own)), [])
        measure = Measure(bar.number, bar.length, bar.meter)
        held, since = None, symbol
        for start, end, strong in _strokes(bar, changes, slashes, upbeat=not index):
            begun = [quarter for quarter in changes if quarter < start + ROUNDING_QUARTERS]
            symbol = changes[max(begun)] if begun else since
            classes, bass_class = chord_of(symbol)
            if not classes:
                held = None
                continue
            bass = min(
                (key for key in _BASS_KEYS if key % 12 == bass_class), key=lambda k: abs(k - bass)
            )
            upper = _voiced(
                classes - ({bass_class} if len(classes) > _MOST_TONES else set()), upper
            )
            level_db = _STRONG_DB if strong else _WEAK_DB
            if held and not strong and held.pitch == bass:
                held.duration = end - held.onset
            else:
                held = Note(start, end - start, bass, 1, level_db=level_db)
                measure.notes.append(held)
            measure.notes += [
                Note(start, end - start, key, 0, level_db=level_db) for key in upper if key != bass
            ]
        symbol = changes[max(changes)] if changes else since
        yield measure


def _strokes(
    bar: Bar, changes: dict[float, float], slashes: list[Direction], *, upbeat: bool
) -> list[tuple[float, float, bool]]:
    """The start and end of each chord in a bar, and whether it is stressed."""
    rhythm = sorted({(d.quarter, d.value) for d in slashes if d.sign == Sign.SLASH})
    beat, full = beat_quarters(*bar.meter), 4 * bar.meter[0] / bar.meter[1]
    if rhythm:
        rhythm += [(d.quarter, beat) for d in slashes if d.sign == Sign.BEAT_SLASH]
        return [(start, start + length, True) for start, length in sorted(rhythm)]
    count, missing = max(round(full / beat), 1), max(full - bar.length, 0) * upbeat
    halved = count > 2 and count % 2 == 0
    strong = {0.0, *changes, *([full / 2 - missing] if halved else [])}
    every_beat = [at * beat - missing for at in range(count) if slashes or not halved]
    starts = sorted({q for q in (*strong, *every_beat) if 0 <= q < bar.length - ROUNDING_QUARTERS})
    return [
        (start, end, start in strong)
        for start, end in pairwise([*starts, bar.length])
        if end > start + ROUNDING_QUARTERS
    ]


def _voiced(classes: set[int], before: list[int]) -> list[int]:
    """The close position that moves least from the chord before."""

    def movement(keys: list[int]) -> float:
        steps = sum(min(abs(key - other) for other in before) for key in keys)
        return steps + _HOMING * abs(sum(keys) / len(keys) - _CHORD_HOME)

    lowest = (key for key in _LOWEST_KEYS if key % 12 in classes)
    return min(
        ([k for k in range(low, low + 12) if k % 12 in classes] for low in lowest), key=movement
    )
