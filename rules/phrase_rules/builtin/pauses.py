"""Rules that take time and silence between phrases, and between the small groups inside them."""

from __future__ import annotations

import numpy as np

from phrase_rules.context import Indices, composite, is_tempo_free, neighbours, once, written_s
from phrase_rules.envelope import Envelope
from phrase_rules.music import SAME_QUARTER, Deviation, Music, falls_on
from phrase_rules.punctuation import find_punctuation
from phrase_rules.reading import pulse_freedom

PHRASE_END_WAIT_S = 0.04  # KTH
PHRASE_END_GAP_S = 0.08  # KTH
FERMATA_GAP_S = 0.22  # an ensemble lets go together before it goes on
INHALE_S = 0.16  # a quick breath
LONGEST_GAP_SHARE = 0.35  # of the note that it is taken from
#: A shorter note at a phrase's end is part of a running figure, and gets no gap.
SHORTEST_LIFTED_S = 0.3

#: KTH: two note lengths, the gap at a comma for each, and the share of the gap that all wait.
COMMA_NOTE_S, COMMA_GAP_S, COMMA_WAIT_SHARE = (0.16, 0.64), (0.02, 0.06), 0.45


def breath(music: Music, quantity: float) -> Deviation:
    """Take a little time and silence between phrases, and where a wind player needs air."""
    notes = music.notes
    ends = music.phrases["end_quarter"][:-1]
    length_s = notes["end_s"] - notes["onset_s"]
    at_end = falls_on(notes["end_quarter"], ends)
    free = notes["joined"] & ~notes["slurred"]
    gap_s = np.select(
        [free & notes["fermata"], music.breathes_after, free & at_end],
        [FERMATA_GAP_S, INHALE_S, PHRASE_END_GAP_S * (length_s >= SHORTEST_LIFTED_S)],
    )

    # The wait is a bump in the tempo curve between a phrase's last onset and the next phrase.
    onsets = notes["onset_quarter"]
    before = onsets[np.maximum(np.searchsorted(onsets, ends - SAME_QUARTER) - 1, 0)]
    room_s = np.maximum(written_s(music, ends) - written_s(music, before), SHORTEST_LIFTED_S)
    mean_stretch = quantity * is_tempo_free(music) * PHRASE_END_WAIT_S / room_s
    mean_stretch *= pulse_freedom(music, ends)
    bumps = np.stack([before, (before + ends) / 2, ends], axis=1).ravel()
    return Deviation(
        stretch=Envelope.through(
            np.concatenate([[0], bumps, music.phrases["end_quarter"][-1:]]),
            np.pad(np.outer(mean_stretch, [0, 2, 0]).ravel(), 1),
        ),
        gap_s=np.clip(quantity * gap_s, 0, LONGEST_GAP_SHARE * length_s),
    )


def punctuation(music: Music, quantity: float) -> Deviation:
    """Mark the melody's small groups of notes with a comma: a tiny wait and gap."""
    around, line, commas = neighbours(music), composite(music), _commas(music)
    comma_s = np.zeros(len(music.notes))
    comma_s[commas] = quantity * np.interp(around.span_s[commas], COMMA_NOTE_S, COMMA_GAP_S)
    wait_s = np.zeros(len(line.lead))
    wait_s[line.moment[around.after[commas]] - 1] = COMMA_WAIT_SHARE * comma_s[commas]
    # The end of a slur and a repeated note have rules of their own for the gap.
    lifts = around.free & ~music.notes["slur_end"] & (around.interval != 0)
    return Deviation(
        steps=line.steps(wait_s),
        gap_s=np.clip(comma_s * lifts, 0, LONGEST_GAP_SHARE * around.span_s),
    )


@once
def _commas(music: Music) -> Indices:
    """Return the notes with a comma, except under a slur, before a rest or at a phrase's end."""
    commas = find_punctuation(music)
    notes = music.notes[commas]
    overruled = notes["slurred"] | falls_on(notes["end_quarter"], music.phrases["end_quarter"])
    return np.asarray(commas[neighbours(music).has_after[commas] & ~overruled])
