"""Analyse a stretch of playing into notes whose models keep their joins.

At a join the old pitch rings on under the new, so each note is a layer that outlasts its offset.
Notes are taken out of the audio last first: what a new note leaves is the old one's ring. What all
of them leave is the noise.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from phrase_corpus.analysis import boundaries, harmonics
from phrase_corpus.analysis.boundaries import frames
from phrase_corpus.analysis.clicks import knocks_db, treble_power
from phrase_corpus.analysis.frames import decibels, frame_count, level_db
from phrase_corpus.analysis.held_note import held_note
from phrase_corpus.analysis.slurs import deepest_slur_db, gap_db
from phrase_corpus.instruments import Family
from phrase_corpus.joins import JOINS
from phrase_corpus.label import UNKNOWN, Labels
from phrase_corpus.recording import Note
from phrase_synth.grid import FRAME_S, HOP, Audio, Floats, hertz

SHORTEST_S = 0.04
JOINED_GAP_S = 0.1  # a shorter gap is a tongue or a bow change, not a rest

_DIED_DB, _DIED_S = 15.0, 0.15  # a note this far down, so long before the next, was not joined
_RING_HEARD_S = 0.09  # after a note's end
_LEAD_S = 0.1
_RING_S = 0.2
_RELEASE_S = 0.35
_ENTRY = np.array([0, 0.2, 0.6, 0.95], np.float32)  # a joined layer's first frames
_JOIN_FRAME = 2  # the index of the onset in _ENTRY
_EXIT_FRAMES = 8


@dataclass
class _Span:
    """Frames of the stretch."""

    onset: int
    offset: int
    joined: bool
    goes_on: bool
    start: int = 0
    end: int = 0


def joined_to_previous(labels: Labels) -> np.typing.NDArray[np.bool_]:
    gap_s = labels["onset_s"] - np.append(-np.inf, labels["offset_s"][:-1])
    return np.asarray((gap_s < JOINED_GAP_S) & (labels["join"] != JOINS.index("attack")))


def analyse_played(
    audio: Audio, first_frame: int, labels: Labels, family: Family | None = None
) -> list[Note]:
    """Return a note for each label. `audio` starts at `first_frame`, well before the first."""
    level = level_db(audio)
    spans = _spans(audio, level, first_frame, _without_rings(labels, level, first_frame))
    residual, layers = audio.copy(), []
    for span, pitch in zip(spans[::-1], labels["pitch"][::-1], strict=True):
        layers.append(_take_layer(residual, span, pitch))
    noise = harmonics.noise_power(residual)

    treble, notes = treble_power(audio), []
    slur_db = deepest_slur_db(family, _ring_db(spans, [tracks for tracks, _ in layers[::-1]]))
    for index, (span, label, layer) in enumerate(zip(spans, labels, layers[::-1], strict=True)):
        frame = np.arange(span.start, span.end + 1)
        own = ~(span.joined & (frame < span.onset)) & ~(span.goes_on & (frame >= span.offset))
        sustain, release = boundaries.sustain_frames(level, span.onset, span.offset)
        onset, offset, at = span.onset, span.offset, span.start
        marks = (onset - at, sustain - at, release - at, offset - at)
        note = held_note((first_frame + at) * FRAME_S, marks, *layer, noise[frame] * own[:, None])
        join, dip_db = "attack", 0.0
        if span.joined:
            span_of_two = spans[index - 1].onset, onset, offset
            pitches = labels["pitch"][index - 1], label["pitch"]
            dip_db = boundaries.dip_db(level, *span_of_two)
            if label["join"] != UNKNOWN:
                join = JOINS[label["join"]]
            elif (
                _may_slur(level, span_of_two, pitches)
                and gap_db(audio, span_of_two, pitches) < slur_db
            ):
                join = "slurred"
            else:
                join = "articulated"
        knock_db = knocks_db(treble, span.onset, span.offset, note.level_db)
        released = not span.goes_on and level[span.end - _EXIT_FRAMES] < note.level_db - 20
        notes.append(
            replace(note, join=join, released=bool(released), dip_db=dip_db, knock_db=knock_db)
        )
    return notes


def _may_slur(level: Floats, span: tuple[int, int, int], pitches: tuple[float, float]) -> bool:
    """The pitch must change, and the old note must not have been let go already."""
    old = level[max(span[0], span[1] - frames(2 * _DIED_S)) : span[1] + 1]
    fallen_db = old.max() - np.median(old[-frames(_DIED_S / 2) :])
    return bool(np.ptp(pitches) > 0.5 and fallen_db < _DIED_DB)


def _without_rings(labels: Labels, level: Floats, first_frame: int) -> Labels:
    """End a stroke where it has died, though its string or the room rings on until the next."""
    labels = labels.copy()
    for label, join in zip(labels, [*labels["join"][1:], UNKNOWN], strict=True):
        onset, offset = (frames(label[at]) - first_frame for at in ("onset_s", "offset_s"))
        inside = level[onset : offset - _ENTRY.size]
        if len(inside) and join != JOINS.index("slurred"):
            heard = np.flatnonzero(inside > inside.max() - _DIED_DB)
            end = max(heard[-1] + 1, frames(2 * SHORTEST_S))
            if len(inside) - end > frames(_DIED_S):
                label["offset_s"] = label["onset_s"] + end * FRAME_S
    return labels


def _ring_db(spans: list[_Span], layers: list[harmonics.Tracks]) -> float:
    """Return how loud a note usually still is, a moment after the next has begun."""
    rings_db = []
    for span, tracks in zip(spans, layers, strict=True):
        power, end = np.square(np.abs(tracks)).sum(1), span.offset - span.start
        if span.goes_on and len(later := power[end + frames(_RING_HEARD_S) :][:3]):
            own = np.quantile(power[max(end - frames(_RING_S), 0) : end], 0.75)
            rings_db.append(decibels(later.mean() / (own + 1e-20)))
    return float(np.median(rings_db)) if rings_db else -np.inf


def _spans(audio: Audio, level: Floats, first_frame: int, labels: Labels) -> list[_Span]:
    joined = joined_to_previous(labels)
    goes_on = np.append(joined[1:], False)
    onsets = [frames(seconds) - first_frame for seconds in labels["onset_s"]]
    offsets = [frames(seconds) - first_frame for seconds in labels["offset_s"]]
    last = frame_count(audio) - 2
    spans: list[_Span] = []
    for n, following in enumerate([*onsets[1:], last]):
        onset, offset = onsets[n], following if goes_on[n] else offsets[n]
        if joined[n]:
            pitches = labels["pitch"][n - 1], labels["pitch"][n]
            onset = boundaries.join_frame(audio, level, (onsets[n - 1], onset, offset), pitches)
            spans[-1].offset = onset = max(onset, spans[-1].onset + 4)
        else:
            onset = boundaries.attack_frame(level, onset, offset, offsets[n - 1] if n else 0)
        if not goes_on[n]:
            offset = boundaries.ending_frame(level, onset, max(offset, onset + 4), following)
        spans.append(_Span(onset, max(offset, onset + 4), bool(joined[n]), bool(goes_on[n])))
    for n, span in enumerate(spans):
        earliest = (spans[n - 1].offset + span.onset) // 2 if n else 0
        lead = _JOIN_FRAME if span.joined else max(min(frames(_LEAD_S), span.onset - earliest), 2)
        span.start = max(span.onset - lead, 0)
    for span, following in zip(spans, [*(span.start for span in spans[1:]), last], strict=True):
        ring = frames(_RING_S) if span.goes_on else min(frames(_RELEASE_S), following - span.offset)
        span.end = min(span.offset + max(ring, _EXIT_FRAMES), last)
    return spans


def _take_layer(residual: Audio, span: _Span, pitch: float) -> tuple[harmonics.Tracks, Floats]:
    """Measure one note's harmonics, and subtract them from `residual`."""
    margin = min(6, span.start)  # so that the first frames have a whole window
    piece = residual[(span.start - margin) * HOP : span.end * HOP + 1]
    hz = np.full(frame_count(piece), hertz(pitch))
    hz = harmonics.follow_pitch(piece, hz)
    # Outside the note the tracker would follow its neighbours, so the pitch is held there.
    inside = np.clip(np.arange(len(hz)) + span.start - margin, span.onset + 1, span.offset - 1)
    hz = hz[inside - span.start + margin]
    tracks = harmonics.harmonic_tracks(piece, hz)
    tracks[:margin] = 0
    tracks[margin : margin + len(_ENTRY)] *= _ENTRY[:, None]
    tracks[-_EXIT_FRAMES:] *= np.linspace(1, 0, _EXIT_FRAMES, dtype=np.float32)[:, None]
    piece -= harmonics.resynthesise(tracks, hz, len(piece))
    return tracks[margin:], hz[margin:]
