"""Prepare a take for analysis: clean it, label it, and note what was left out."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from phrase_corpus.damage import Damage
from phrase_corpus.hum import WithoutHum, find_hum
from phrase_corpus.instruments import Family
from phrase_corpus.label import Labels
from phrase_corpus.labels.finding import Found, find_notes
from phrase_corpus.labels.polyphony import Overlap, overlap_in
from phrase_corpus.long_audio import LongAudio, Silenced, kept_like
from phrase_corpus.metronome import WithoutClicks, find_metronome
from phrase_corpus.sources.recording_labels import ScoreReader, given_labels
from phrase_corpus.text import clock, listed

_TRUSTED = "{} was trusted, though notes overlap; any echo or accompaniment is learned too"
_RINGING = "its notes overlap, as in a live room; any echo or accompaniment is learned too"
_CLICKS_REMAIN = "a metronome at {:.0f} is heard and is learned too; keep it in headphones"
_AROUND_SPEECH_S = 0.15  # this much more is silenced on each side, for consonants


@dataclass
class Take:
    tape: LongAudio
    damage: Damage
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def notice(self) -> str:
        lost = [f"left out {', and '.join(self.left_out)} (--keep-all keeps it)"]
        lines = [self.damage.notice(), *lost[: len(self.left_out)]]
        return "; ".join(filter(None, lines + self.warnings))

    def clean(self) -> None:
        if hum := find_hum(self.tape):
            self.tape = kept_like(self.tape, WithoutHum(self.tape, hum))
            self.left_out.append(f"mains hum at {hum.mains_hz} Hz")
        if metronome := find_metronome(self.tape):
            if metronome.clicks:
                self.tape = kept_like(self.tape, WithoutClicks(self.tape, metronome))
                self.left_out.append(f"a metronome at {metronome.beats_a_minute:.0f} a minute")
            if metronome.remains:
                self.warnings.append(_CLICKS_REMAIN.format(metronome.beats_a_minute))

    def given(self, beside: Path, read_score: ScoreReader, *, struck: bool) -> Labels:
        labels, notice = given_labels(self.tape, beside, read_score)
        self.warnings += [notice] if notice else []
        if not struck and overlap_in(self.tape) != Overlap.NONE:  # struck notes do ring on
            self.warnings.append(_TRUSTED.format(beside.name))
        return labels

    def found(self, *, struck: bool, family: Family | None, keep_all: bool) -> Labels:
        found = find_notes(self.tape, struck=struck, sung=family == "voice", keep_all=keep_all)
        if found.overlap and not struck:
            self.warnings.append(_RINGING)
        self._leave_out(found)
        return found.labels

    def spared(self, labels: Labels) -> Labels:
        """Return the labels of the notes that no damage touches."""
        whole = self.damage.spared(labels)
        if len(whole) < len(labels):  # no count is given, since a gap can split one note in two
            self.warnings.insert(0, "the notes that the damage touches are left out")
        return whole

    def _leave_out(self, found: Found) -> None:
        if found.speech_s:
            spans_s = [(a - _AROUND_SPEECH_S, b + _AROUND_SPEECH_S) for a, b in found.speech_s]
            self.tape = kept_like(self.tape, Silenced(self.tape, tuple(spans_s)))
            times = [f"{clock(start_s)} to {clock(end_s)}" for start_s, end_s in found.speech_s]
            self.left_out.append(f"speech from {listed(times)}")
        if found.noises_s:
            times = [clock(at_s) for at_s in found.noises_s]
            self.left_out.append(f"faint or stray sound at {listed(times)}")
