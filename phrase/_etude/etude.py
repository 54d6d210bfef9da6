"""Write the study that a corpus would gain most from."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phrase._casting import instrument_named
from phrase._errors import PhraseError
from phrase._etude.composing import Study, compose
from phrase._etude.engraving import musicxml
from phrase._etude.parts import ANY_CLEF, Part, part_for, usually_struck
from phrase._files import check_suffix, whole_file
from phrase_corpus.audio import AUDIO_SUFFIXES
from phrase_corpus.store.reader import UNIT_NOTE, Corpus
from phrase_corpus.tools.coverage import Coverage, count, coverage_of, join_share
from phrase_corpus.tools.naming import held_as


@dataclass(frozen=True)
class Etude:
    study: Study
    coverage: Coverage  # before it is recorded
    lowest: int
    highest: int

    def join_shares(self) -> tuple[float, float]:
        """Return the share of the range's joins that is covered now, and once this is added."""
        joins = self.coverage.joins.copy()
        before = join_share(joins, self.lowest, self.highest)
        for figure in self.study.figures:
            for join in figure.joins():
                joins[join] += 1
        return before, join_share(joins, self.lowest, self.highest)


def write_etude(
    db: Path,
    output: Path,
    *,
    instrument: str,
    pitches: tuple[int, int] | None,
    minutes: float,
    kind: str | None,
) -> Etude:
    """`pitches` are the lowest and highest, as they sound. `db` need not exist."""
    check_suffix(output, [".musicxml", ".xml"])
    recorded = [output.with_suffix(suffix) for suffix in AUDIO_SUFFIXES]
    if os.path.lexists(output) and any(map(os.path.lexists, recorded)):
        raise PhraseError(f"{output}: is the score of a recording beside it; choose another name")
    coverage = _coverage(db, " ".join(instrument.split()))
    name, held = coverage.instrument, bool(coverage.notes.any())
    if instrument_named(name) == "drums":
        raise PhraseError(f"a study needs pitches, and '{name}' has none")
    struck = coverage.struck if held else kind == "struck" if kind else usually_struck(name)
    if kind and (kind == "struck") != struck:
        raise PhraseError(f"{db}: its {name} is not {kind}; use another name")
    part = part_for(name)
    if pitches is None and part:
        pitches = part.lowest, part.highest
    if pitches is None and held and coverage.range[0] < coverage.range[1]:
        pitches = coverage.range
    if pitches is None:
        raise PhraseError(f"the range of '{name}' is not known; give it, as in --range C4-G5")
    study = compose(coverage, *pitches, minutes, struck)
    with whole_file(output) as draft:
        draft.write_text(musicxml(study, name, part or Part(*pitches, ANY_CLEF)), encoding="utf-8")
    return Etude(study, coverage, *pitches)


def _coverage(db: Path, instrument: str) -> Coverage:
    if not instrument:
        raise PhraseError("the instrument needs a name")
    if not db.exists():
        return count(instrument, np.zeros(0, UNIT_NOTE), [])
    with Corpus(db) as corpus:
        return coverage_of(corpus, held_as(corpus, instrument) or instrument)
