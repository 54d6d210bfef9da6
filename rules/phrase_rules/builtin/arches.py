"""Rules that draw curves of tempo and dynamics over sections, phrases and their halves."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_rules.context import is_tempo_free, neighbours, once, quarter_at, written_s
from phrase_rules.envelope import Envelope, Floats
from phrase_rules.music import SAME_QUARTER, Deviation, Music, falls_on
from phrase_rules.reading import lyricism, played_by_breath_or_bow, pulse_freedom
from phrase_rules.structure import find_sections, find_subphrases

#: KTH's parabolas, at five nodes: start, half way up, climax, half way down, end.
ARCH_SHAPE = np.array([0.5, 0.125, 0.0, 0.25, 1.0])
# For each arch: how much slower (as a share) and softer (in dB) its end is than its climax.
PHRASE_ARCH = (0.04, 4.5)  # keeps the tempo within 3%; listeners reward shaped dynamics
SUBPHRASE_ARCH = (0.02, 2.0)  # a ripple on the phrase
SECTION_ARCH = (0.04, 3.0)  # slow, so felt as direction rather than heard as a swell
RUBATO_ARCH = (0.2, 0.0)  # KTH's tempo
SECTION_END_FACTOR = 1.3  # KTH's `next`
#: An arch shorter than this is made shallower, or the level would be heard to pump.
FULL_ARCH_S = 4.0
#: The share of an arch's dynamics that is dropped where written hairpins cover the whole phrase.
ARCH_YIELD = 0.7
#: The share of an arch's dynamics that an ensemble keeps in brisk music that is not lyrical.
BRISK_ARCH = 0.5
#: The share of the slowing that is kept where the next phrase starts off the beat, with no rest.
FLOWING_SHARE = 0.3

# KTH's phrase ritardando.
EASING_S = 2.5
EASING_POWER = 3.5
EASING_STRETCH = 0.2
EASING_DB = 2.0
EASING_AT_SECTION_END = 1.5
EASING_AT_DOUBLE_BAR = 2.0
EASING_SHARE = 0.5  # of a short phrase, at most
EASING_PLACES = np.array([0.0, 0.4, 0.6, 0.8, 1.0])

RITARDANDO_S = 4.0  # a bar or two; KTH's 1.3 s times the quantity is too abrupt at small quantities
RITARDANDO_SHARE = 1 / 3  # of a short piece, at most
RITARDANDO_CURVATURE = 3.0  # KTH's q; 3 matches how a runner slows to a stop
RITARDANDO_NODES = 9
#: The slowing wears off over this much of the last note, or a long one would never end.
RITARDANDO_EASE_S = 2.0

TEMPO_RATIO = 1.1  # about two notches of a metronome


@once
def _sections(music: Music) -> NDArray[np.void]:
    return find_sections(music)


@once
def _subphrases(music: Music) -> NDArray[np.void]:
    return find_subphrases(music)


def phrase_arch(music: Music, quantity: float) -> Deviation:
    """Grow and move on towards each phrase's climax, then relax."""
    return _arches(music, music.phrases, quantity, *PHRASE_ARCH)


def subphrase_arch(music: Music, quantity: float) -> Deviation:
    """Shape each half of a phrase with a small arch of its own."""
    return _arches(music, _subphrases(music), quantity, *SUBPHRASE_ARCH)


def section_arch(music: Music, quantity: float) -> Deviation:
    """Lead through several phrases to the climax of their section."""
    return _arches(music, _sections(music), quantity, *SECTION_ARCH)


def rubato(music: Music, quantity: float) -> Deviation:
    """Start each phrase slowly, press on to its climax, and give the time back."""
    return Deviation(stretch=_arches(music, music.phrases, quantity, *RUBATO_ARCH).stretch)


def _arches(
    music: Music, spans: NDArray[np.void], quantity: float, stretch: float, fall_db: float
) -> Deviation:
    start, climax, last = (spans[f"{name}_quarter"] for name in ("start", "climax", "release"))
    quarter = np.stack([start, (start + climax) / 2, climax, (climax + last) / 2, last], axis=1)
    seconds = written_s(music, last) - written_s(music, start)
    depth = quantity * np.minimum(seconds / FULL_ARCH_S, 1)[:, None] * ARCH_SHAPE
    depth[spans["closes"], 3:] *= SECTION_END_FACTOR
    slowing = depth.copy()
    slowing[:, 3:] *= _finality(music, spans["end_quarter"])[:, None]
    # Centred, so that each arch keeps its written tempo and dynamic on the whole.
    for curve in (depth, slowing):
        curve -= (np.trapezoid(curve, quarter) / np.maximum(last - start, SAME_QUARTER))[:, None]
    freedom = ((1 - ARCH_YIELD * spans["hairpins"]) * _singing(music, start, last))[:, None]
    return Deviation(
        stretch=Envelope.through(
            quarter, stretch * slowing * is_tempo_free(music) * pulse_freedom(music, last)[:, None]
        ),
        dynamics_db=Envelope.through(quarter, -fall_db * depth * freedom),
    )


def _singing(music: Music, start: Floats, last: Floats) -> Floats:
    """The share of an arch's dynamics that each span takes."""
    notes = music.notes
    if music.players == 1:
        return np.ones(len(start))
    sums = np.append(0, np.cumsum(np.where(played_by_breath_or_bow(music), lyricism(music), 1)))
    first, stop = np.searchsorted(
        notes["onset_quarter"], [start - SAME_QUARTER, last + SAME_QUARTER]
    )
    share = (sums[stop] - sums[first]) / np.maximum(stop - first, 1)
    return np.asarray(np.interp(share.round(2), (0, 1), (BRISK_ARCH, 1)))


def _finality(music: Music, ends: Floats) -> Floats:
    """Return the share of its slowing that a phrase ending at each of these places gets."""
    notes, around = music.notes, neighbours(music)
    held = notes["fermata"][around.before]
    slips_in = music.melody & around.has_before & (notes["metric_weight"] < 0) & ~held
    return np.where(falls_on(ends, notes["onset_quarter"][slips_in]), FLOWING_SHARE, 1.0)


def phrase_ritardando(music: Music, quantity: float) -> Deviation:
    """Slow down and soften at the end of each phrase, and more at the end of a section."""
    phrases = music.phrases[:-1]  # the last has the final ritardando
    if not len(phrases):
        return Deviation()
    start_s, last_s = (written_s(music, phrases[f"{n}_quarter"]) for n in ("start", "release"))
    span_s = np.minimum(EASING_S, EASING_SHARE * (last_s - start_s))
    quarter = quarter_at(music, last_s[:, None] - np.outer(span_s, 1 - EASING_PLACES))
    quarter = np.clip(
        quarter, phrases["start_quarter"][:, None], phrases["release_quarter"][:, None]
    )
    weight = np.select(
        [phrases["closes"], falls_on(phrases["end_quarter"], _sections(music)["end_quarter"])],
        [EASING_AT_DOUBLE_BAR, EASING_AT_SECTION_END],
        1.0,
    )
    weight *= np.minimum((last_s - start_s) / FULL_ARCH_S, 1)
    weight *= _finality(music, phrases["end_quarter"])
    width = np.maximum(np.diff(quarter), SAME_QUARTER) / np.diff(EASING_PLACES)
    written_slowing = np.maximum(width[:, 0] / width[:, -1] - 1, 0)
    stretch = np.maximum(EASING_STRETCH * weight * abs(quantity) - written_slowing, 0)
    fall_db = EASING_DB * weight * quantity * (1 - ARCH_YIELD * phrases["hairpins"])

    places = np.column_stack([quarter, phrases["end_quarter"]])
    shape = np.append(EASING_PLACES**EASING_POWER, 0)
    stretch *= (
        np.sign(quantity) * is_tempo_free(music) * pulse_freedom(music, phrases["release_quarter"])
    )
    return Deviation(
        stretch=Envelope.through(places, np.outer(stretch, shape)),
        dynamics_db=Envelope.through(places, np.outer(-fall_db, shape)),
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
    speed = np.geomspace(1, final_tempo, RITARDANDO_NODES)
    place = (speed**RITARDANDO_CURVATURE - 1) / (final_tempo**RITARDANDO_CURVATURE - 1)
    quarter = np.interp(begin_s + place * (onset_s[-1] - begin_s), onset_s, onset)
    stretch = (1 / speed if quantity > 0 else speed) - 1
    end = onset[-1] + RITARDANDO_EASE_S / pace[-1]
    return Deviation(stretch=Envelope.through(np.append(quarter, end), np.append(stretch, 0)))


def tempo(music: Music, quantity: float) -> Deviation:
    """Play the whole piece faster, or slower if negative."""
    return Deviation(stretch=Envelope(np.zeros(1), np.array([TEMPO_RATIO**-quantity - 1])))


def pace(music: Music, quantity: float) -> Deviation:
    """Choose the tempo from the music, where the score gives no figure."""
    return Deviation()  # a placeholder: the performer sets the tempo before any rule runs
