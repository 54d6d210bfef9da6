"""Building the `Sheet` of a `Score`, for every reader."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from phrase._values.sheet import PLACE_DECIMALS, Key, Lyric, Marker, Metre, Sheet, Signature


def sheet_of(
    title: str,
    composer: str,
    bars: NDArray[np.void],
    keys: Iterable[Key],
    markers: Iterable[Marker],
    lyrics: Iterable[Lyric],
) -> Sheet:
    """Put each kind in order, without what only repeats. `bars` are BAR, and give the metres."""
    metres = map(Metre._make, bars[["onset_quarter", "beats", "beat_type"]].tolist())
    marked = (Marker(_place(quarter), one_line(text)) for quarter, text in markers)
    sung = (Lyric(_place(quarter), text.replace("\0", ""), part) for quarter, text, part in lyrics)
    return Sheet(
        one_line(title),
        one_line(composer),
        _changes(metres),
        _changes(keys),
        tuple(sorted((m for m in dict.fromkeys(marked) if m.text), key=lambda m: m.quarter)),
        tuple(sorted((each for each in sung if each.text), key=lambda each: each.quarter)),
    )


def one_line(text: str) -> str:
    return " ".join(text.replace("\0", " ").split())


def _place(quarter: float) -> float:
    return float(np.round(max(quarter, 0.0), PLACE_DECIMALS))


def _changes(signs: Iterable[Signature]) -> tuple[Signature, ...]:
    firsts = (next(run) for _, run in groupby(signs, key=lambda sign: sign[1:]))
    return tuple(sign._replace(quarter=_place(sign.quarter)) for sign in firsts)
