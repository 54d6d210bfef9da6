"""Rules that shape phrases. Formulas marked KTH follow the KTH rule system."""

from __future__ import annotations

import numpy as np

from rules.envelope import Envelope, Floats
from rules.music import SAME_QUARTER, Deviation, Music, falls_on

#: KTH's parabolas, at five nodes: start, half way up, climax, half way down, end.
ARCH_SHAPE = np.array([0.5, 0.125, 0.0, 0.25, 1.0])
#: At a phrase's end. A fifth of KTH's, which keeps the tempo within about 3% of its mean.
ARCH_STRETCH = 0.04
#: At a phrase's end: about one dynamic step, since listeners reward shaped dynamics.
ARCH_DB = 4.5
SECTION_END_FACTOR = 1.3  # KTH's `next`
#: An arch over less time than this is made shallower, or it would pump.
FULL_ARCH_S = 4.0
#: What written hairpins take from the arch's dynamics, when they cover the whole phrase.
ARCH_YIELD = 0.7

PHRASE_END_WAIT_S = 0.04  # KTH
PHRASE_END_GAP_S = 0.08  # KTH
FERMATA_GAP_S = 0.22  # an ensemble lets go together before it goes on
INHALE_S = 0.16  # a quick breath
LONGEST_GAP_SHARE = 0.35  # of the note that it is taken from
#: A shorter note at a phrase's end belongs to a running figure, which must not hiccup.
SHORTEST_LIFTED_S = 0.3

RITARDANDO_S = 4.0  # a bar or two; KTH's 1.3 s times the quantity is a stumble at small ones
RITARDANDO_SHARE = 1 / 3  # of a short piece, at most
RITARDANDO_CURVATURE = 3.0  # KTH's q: how a runner stops
RITARDANDO_NODES = 9
#: The slowing wears off over this much of the last note, or a long one would never end.
RITARDANDO_EASE_S = 2.0

SWELL_DB = 2.5  # plainly alive, yet well under a dynamic step
TAPER_DB = 4.0  # a long note before a silence is rounded off, not cut
SWELL_RANGE_S = (0.6, 2.5)  # notes of these lengths get none of it, and all

#: With this share of drum notes the music has a beat to keep.
DRUM_KIT_SHARE = 0.1


def phrase_arch(music: Music, quantity: float) -> Deviation:
    """Grow and move on towards each phrase's climax, then relax."""
    phrases = music.phrases
    start, climax, last = (phrases[f"{name}_quarter"] for name in ("start", "climax", "release"))
    quarter = np.stack([start, (start + climax) / 2, climax, (climax + last) / 2, last], axis=1)
    seconds = _written_s(music, last) - _written_s(music, start)
    depth = quantity * np.minimum(seconds / FULL_ARCH_S, 1)[:, None] * ARCH_SHAPE
    depth[phrases["closes"], 3:] *= SECTION_END_FACTOR
    # Centred, so that each phrase keeps its written tempo and dynamic on the whole.
    span = np.maximum(last - start, SAME_QUARTER)
    depth -= (np.trapezoid(depth, quarter) / span)[:, None]
    freedom = 1 - ARCH_YIELD * phrases["hairpins"][:, None]
    return Deviation(
        stretch=Envelope.through(quarter, ARCH_STRETCH * depth * _tempo_freedom(music)),
        dynamics_db=Envelope.through(quarter, -ARCH_DB * depth * freedom),
    )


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
    room_s = np.maximum(_written_s(music, ends) - _written_s(music, before), SHORTEST_LIFTED_S)
    mean_stretch = quantity * _tempo_freedom(music) * PHRASE_END_WAIT_S / room_s
    bumps = np.stack([before, (before + ends) / 2, ends], axis=1).ravel()
    return Deviation(
        stretch=Envelope.through(
            np.concatenate([[0], bumps, music.phrases["end_quarter"][-1:]]),
            np.pad(np.outer(mean_stretch, [0, 2, 0]).ravel(), 1),
        ),
        gap_s=np.clip(quantity * gap_s, 0, LONGEST_GAP_SHARE * length_s),
    )


def final_ritardando(music: Music, quantity: float) -> Deviation:
    """Slow down into the last note, as a runner stops."""
    onset_s, first = np.unique(music.notes["onset_s"], return_index=True)
    onset = music.notes["onset_quarter"][first]
    if len(onset) < 3:
        return Deviation()
    span_s = min(RITARDANDO_S, RITARDANDO_SHARE * (onset_s[-1] - onset_s[0]))
    begin = min(int(np.searchsorted(onset_s, onset_s[-1] - span_s + 1e-9)) - 1, len(onset) - 2)
    begin_s = max(onset_s[max(begin, 0)], onset_s[-1] - 2 * span_s)

    final_tempo = 1 / (1 + 3 * abs(quantity))  # KTH
    pace = np.diff(onset_s) / np.diff(onset)
    written_slowing = pace[-1] / pace[max(begin - 1, 0)]
    final_tempo *= max(written_slowing, 1.0)
    if final_tempo > 1 - 1e-6:
        return Deviation()
    tempo = np.geomspace(1, final_tempo, RITARDANDO_NODES)
    place = (tempo**RITARDANDO_CURVATURE - 1) / (final_tempo**RITARDANDO_CURVATURE - 1)
    quarter = np.interp(begin_s + place * (onset_s[-1] - begin_s), onset_s, onset)
    stretch = (1 / tempo if quantity > 0 else tempo) - 1
    end = onset[-1] + RITARDANDO_EASE_S / pace[-1]
    return Deviation(stretch=Envelope.through(np.append(quarter, end), np.append(stretch, 0)))


def long_note_swell(music: Music, quantity: float) -> Deviation:
    """Let a long note bloom and fall, unless the score shapes it."""
    notes = music.notes
    length_s = (notes["end_s"] - notes["onset_s"]) * np.where(notes["fermata"], 2, 1)
    unshaped = notes["sustains"] & ~notes["in_hairpin"] & ~notes["accented"]
    depth = quantity * unshaped * np.interp(length_s, SWELL_RANGE_S, (0, 1))
    last = ~notes["joined"] | notes["fermata"] | music.breathes_after
    return Deviation(
        swell_db=SWELL_DB * depth * np.where(last, 0.5, 1), taper_db=TAPER_DB * depth * last
    )


def _written_s(music: Music, quarter: Floats) -> Floats:
    notes = music.notes
    last = notes[notes["end_quarter"].argmax()]
    places = np.append(notes["onset_quarter"], last["end_quarter"])
    return np.asarray(np.interp(quarter, places, np.append(notes["onset_s"], last["end_s"])))


def _tempo_freedom(music: Music) -> float:
    return float(np.mean(~music.notes["pitched"]) < DRUM_KIT_SHARE)
