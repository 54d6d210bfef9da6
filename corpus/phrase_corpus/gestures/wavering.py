"""How much each instrument wavers in a held note. The gestures that it plays are scaled to it."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path

import numpy as np

from phrase_corpus.gestures.book import load_book
from phrase_corpus.gestures.kin import KIN
from phrase_synth.grid import Floats

#: Fitted for the instruments that have recordings to fit to, by phrase._learning.wavering.
FILE = Path(__file__).parents[1] / "builtin" / "wavering.json"

_FITTED_LIKE = {"bass-clarinet": "clarinet", "contrabassoon": "bassoon"}
#: Corrections for level, pitch and brightness, by band. Joins cut slow swells short and the
#: analyser smooths quick changes of pitch, so those are raised. The tone has its own shimmer, so
#: quick changes of brightness are lowered.
_WHEN_SOUNDED = np.array([[1.2, 1, 1, 1], [1.2, 1, 1, 1.1], [1.1, 0.8, 0.7, 0.4]])


def wavering_of(instrument: str) -> Floats:
    """Return the RMS of each moving curve in each band: as fitted, or as its nearest lender's."""
    fitted = _fitted(FILE, FILE.stat().st_mtime_ns).get(_FITTED_LIKE.get(instrument, instrument))
    return lent_wavering(instrument) if fitted is None else np.array(fitted)


def lent_wavering(instrument: str) -> Floats:
    book, lender = load_book(), KIN[instrument].lenders[0][0]
    return np.asarray(_WHEN_SOUNDED * book.usual_wavering[book.instruments == lender][0])


@cache
def _fitted(path: Path, _changed_ns: int) -> dict[str, list[list[float]]]:
    return dict(json.loads(path.read_bytes()))
