"""Infer keys and chords from the notes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_rules.envelope import Floats
from phrase_rules.music import CHORD, SAME_QUARTER, Quality
from phrase_rules.paths import best_path

# How much each degree belongs to a key, from the tonic up; after Temperley's profiles.
MAJOR_PROFILE = (5.0, 2.0, 3.5, 2.0, 4.5, 4.0, 2.0, 4.5, 2.0, 3.5, 1.5, 4.0)
MINOR_PROFILE = (5.0, 2.0, 3.5, 4.5, 2.0, 4.0, 2.0, 4.5, 3.5, 2.0, 1.5, 4.0)
#: Keys are judged in windows of about this many seconds, each of which earns a key 1.5 to 5 points.
KEY_WINDOW_S = 2.0
KEY_CHANGE_POINTS = 1.5  # so that one borrowed chord is no modulation
SIGNATURE_POINTS = 0.08  # in each window, for the two keys that the signature names
FINAL_BASS_POINTS = 0.6  # a piece tends to end on its tonic

TRIADS = {Quality.MAJOR: (0, 4, 7), Quality.MINOR: (0, 3, 7), Quality.DIMINISHED: (0, 3, 6)}
# A chord earns points for each pitch class, times the share of the beat that it sounds for.
ROOT_POINTS = 1.1
TONE_POINTS = 1.0
SEVENTH_POINTS = 0.3  # a minor seventh over a major triad
FOREIGN_POINTS = -0.8
# And these, times the share of the beat in which anything sounds.
ROOT_IN_BASS_POINTS = 0.35
DIMINISHED_POINTS = -0.3  # it is usually part of a dominant seventh
IN_KEY_POINTS = 0.15  # times the mean of its tones in the key's profile
#: What a change of chord costs on a downbeat, on another beat and between beats.
CHORD_CHANGE_POINTS = (0.3, 0.8, 1.1)


def find_chords(notes: NDArray[np.void], pulses: NDArray[np.void]) -> NDArray[np.void]:
    """The CHORDs of WRITTEN_NOTEs, which may change at any PULSE. There is always one."""
    tones = notes[notes["pitched"]]
    edges = np.append(pulses["quarter"], max(notes["end_quarter"].max(), pulses["quarter"][-1] + 1))
    presence, bass = _presence(tones, edges)
    key = _keys(presence, bass, pulses)
    templates, roots, members = _chord_templates()
    prior = IN_KEY_POINTS * _key_profiles() @ members.T
    prior[:, 12 * Quality.DIMINISHED :] += DIMINISHED_POINTS
    context = prior[key] + ROOT_IN_BASS_POINTS * (bass[:, None] == roots)
    points = presence @ templates.T + presence.max(axis=1, keepdims=True) * context
    strength = pulses["metric_weight"]
    downbeat, beat, between = CHORD_CHANGE_POINTS
    chord = best_path(points, np.select([strength == 1, strength >= 0], [downbeat, beat], between))

    changes = (np.diff(chord, prepend=-1) != 0) | (np.diff(key, prepend=-1) != 0)
    chords = np.zeros(changes.sum(), dtype=CHORD)
    chords["start_quarter"] = pulses["quarter"][changes]
    chords["quality"], chords["root"] = np.divmod(chord[changes], 12)
    chords["minor_key"], chords["tonic"] = np.divmod(key[changes], 12)
    return chords


def chord_at(chords: NDArray[np.void], quarter: Floats) -> NDArray[np.intp]:
    """The index of the chord that sounds at each place."""
    after = np.searchsorted(chords["start_quarter"], quarter + SAME_QUARTER)
    return np.asarray(np.maximum(after - 1, 0))


def _presence(tones: NDArray[np.void], edges: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """How much of each span each pitch class fills, and the class of its bass, or -1."""
    spans = len(edges) - 1
    onset, end = tones["onset_quarter"], tones["end_quarter"]
    first = np.clip(np.searchsorted(edges, onset + SAME_QUARTER) - 1, 0, spans - 1)
    count = np.maximum(np.minimum(np.searchsorted(edges, end - SAME_QUARTER), spans) - first, 0)
    note = np.repeat(np.arange(len(tones)), count)
    span = np.arange(count.sum()) + (first - np.cumsum(count) + count)[note]
    inside = np.minimum(end[note], edges[span + 1]) - np.maximum(onset[note], edges[span])
    pitch = np.rint(tones["pitch"]).astype(np.intp)[note]
    shares = np.bincount(span * 12 + pitch % 12, inside / np.diff(edges)[span], spans * 12)
    silent = np.iinfo(np.intp).max
    lowest = np.full(spans, silent)
    np.minimum.at(lowest, span, pitch)
    # A doubled note says little more than a single one.
    presence = np.sqrt(np.clip(shares, 0, 2)) * np.clip(2 * shares, 0, 1) ** 0.5
    return presence.reshape(spans, 12), np.where(lowest == silent, -1, lowest % 12)


def _keys(presence: Floats, bass: NDArray[np.intp], pulses: NDArray[np.void]) -> NDArray[np.intp]:
    """The key at each pulse: its tonic, plus 12 if it is minor."""
    bar = np.maximum.accumulate(np.where(pulses["metric_weight"] == 1, pulses["seconds"], 0))
    _, first, window = np.unique(bar // KEY_WINDOW_S, return_index=True, return_inverse=True)
    weights = np.sqrt(np.add.reduceat(presence, first))
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-9)
    points = weights @ _key_profiles().T
    major = 7 * pulses["fifths"][first].astype(np.intp) % 12
    for signed in (major, 12 + (major + 9) % 12):
        points[np.arange(len(first)), signed] += SIGNATURE_POINTS
    for last in bass[bass >= 0][-1:]:
        points[-1, [last, 12 + last]] += FINAL_BASS_POINTS
    return np.asarray(best_path(points, KEY_CHANGE_POINTS)[window])


def _key_profiles() -> Floats:
    profiles = (MAJOR_PROFILE, MINOR_PROFILE)
    return np.array([np.roll(profile, tonic) for profile in profiles for tonic in range(12)])


def _chord_templates() -> tuple[Floats, NDArray[np.intp], Floats]:
    """For each chord: points for each pitch class, its root, and a third for each of its tones."""
    templates, members = np.full((len(TRIADS), 12), FOREIGN_POINTS), np.zeros((len(TRIADS), 12))
    for quality, tones in TRIADS.items():
        templates[quality, list(tones)], members[quality, list(tones)] = TONE_POINTS, 1 / 3
    templates[:, 0], templates[Quality.MAJOR, 10] = ROOT_POINTS, SEVENTH_POINTS
    above_root = (np.arange(12) - np.arange(12)[:, None]) % 12
    roots = np.tile(np.arange(12), len(TRIADS))
    return templates[:, above_root].reshape(-1, 12), roots, members[:, above_root].reshape(-1, 12)
