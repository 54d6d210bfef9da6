"""Apply the measures to each note of a rendered part."""

from dataclasses import dataclass

import note_measures as measures
import numpy as np
from note_measures import LIMITS
from take_faults import RATE

BARS = ("marimba", "vibraphone", "glockenspiel")  # whose partials are not harmonic
LONG_S = 2  # a shorter note has no time to stop short or to pulse
RINGING_S = 1.5  # after its end, for which a note of a quick run may be heard under the next
BLOW_S = 0.04  # in which any hammer or finger makes a noise, which is not yet a thump
CLEAR_S = 0.03  # left out at a note's end, where the next one's attack may begin


@dataclass
class Verdict:
    score: str
    pitch: int
    onset_s: float
    offset_s: float
    figures: dict[str, float]

    @property
    def faults(self):
        return [name for name, limit in LIMITS.items() if abs(self.figures.get(name, 0)) > limit]

    @property
    def badness(self):
        """The worst figure, as a multiple of its limit."""
        return max(abs(self.figures.get(name, 0)) / limit for name, limit in LIMITS.items())

    def cut_from(self, audio):
        return audio[max(round(self.onset_s * RATE), 0) : round((self.offset_s - CLEAR_S) * RATE)]


def judge(score, audio, notes, instrument):
    """Return a verdict for each `phrase.Note` that a `phrase.Instrument` plays in the audio."""
    verdicts, trebles, peaks = [], [], []
    for number, note in enumerate(notes):
        verdict = Verdict(score, round(note.pitch), note.onset_s, note.offset_s, {})
        sound, figures = verdict.cut_from(audio), verdict.figures
        long = note.offset_s - note.onset_s > LONG_S
        if not instrument.sustains:
            figures["rise"], figures["raw_rise"] = measures.rise(sound)
            if long:
                figures["stop"] = measures.stop(sound)
        elif long:
            figures["pulse"], figures["raw_pulse"] = measures.pulse(sound, note.pitch)
        ringing = [n.pitch for n in notes[:number] if n.offset_s > note.onset_s - RINGING_S]
        if instrument.sustains:
            ringing = [] if long else ringing[-1:]
        hz, energy = measures.spectrum(sound[round(BLOW_S * RATE) :])
        harmonic = instrument.name not in BARS
        figures["thump"] = measures.thump(hz, energy, note.pitch, harmonic, ringing)
        trebles.append(measures.treble(*measures.spectrum(sound)))
        peaks.append(measures.levels(sound, measures.STRUCK_WINDOW_S).max())
        verdicts.append(verdict)
    steps = measures.treble_steps([verdict.pitch for verdict in verdicts], trebles)
    for verdict, step, peak in zip(verdicts, steps, peaks, strict=True):
        # Silence would pass every other measure.
        verdict.figures |= {"treble": step, "faint": max(float(np.median(peaks) - peak), 0)}
    return verdicts
