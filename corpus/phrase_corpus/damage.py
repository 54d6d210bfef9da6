"""What a damaged recording has lost, and which of its notes that spoils."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from phrase_corpus.errors import CorpusError
from phrase_corpus.label import UNKNOWN, Labels
from phrase_corpus.text import clock, listed

#: On each side of a gap. A codec's packets, of some 25 ms, overlap their neighbours, and an MP3's
#: may keep their data in the three before.
_SPOILED_S = 0.1


@dataclass
class Damage:
    """A decoder fills it in as it reads. Times are seconds in the recording."""

    gaps_s: list[tuple[float, float]] = field(default_factory=list)  # what cannot be trusted
    estimated: bool = False  # the file holds no times, so the gaps' lengths are judged from bytes
    cut_s: float | None = None  # where the file breaks off
    unfinished: bool = False  # its header gave too short a length, which was ignored
    clipped: bool = False  # judged from the waveform: sure enough to warn, but not to refuse

    def notice(self) -> str:
        lines = []
        if self.gaps_s:
            lost_s = sum(end_s - start_s for start_s, end_s in self.gaps_s)
            places = listed([clock(start_s) for start_s, _ in self.gaps_s])
            doubt = ", and later times may be a little off" if self.estimated else ""
            lines.append(f"damaged at {places}, where {lost_s:.2f} s is lost{doubt}")
        if self.cut_s is not None:
            lines.append(f"cut short at {clock(self.cut_s)}")
        if self.unfinished:
            lines.append("its recorder never wrote its full length, so it was read to its end")
        if self.clipped:
            lines.append(
                "seems clipped, and the distortion is learned too; record it at a lower level"
            )
        return "; ".join(lines)

    def spared(self, labels: Labels) -> Labels:
        """Return the labels of the notes that are whole."""
        lost_s = self.gaps_s + ([] if self.cut_s is None else [(self.cut_s, np.inf)])
        whole = np.ones(len(labels), bool)
        for start_s, end_s in lost_s:
            before = labels["offset_s"] <= start_s - _SPOILED_S
            whole &= before | (labels["onset_s"] >= end_s + _SPOILED_S)
        if len(labels) and not whole.any():
            raise CorpusError(f"{self.notice()}, which leaves no note whole")
        labels = labels.copy()
        labels["join"][1:][~whole[:-1]] = UNKNOWN  # a join is to the note before
        return np.asarray(labels[whole])
