"""From a tape and its labels to notes, in pieces that can be analysed apart."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from phrase_corpus.analysis.articulation import measured, with_trills
from phrase_corpus.analysis.damping import blow_in, free_ring_s
from phrase_corpus.analysis.doubts import doubt_of
from phrase_corpus.analysis.lone_note import analyse_struck, analyse_sustained
from phrase_corpus.analysis.partials import Partials
from phrase_corpus.analysis.pitch import note_pitch
from phrase_corpus.analysis.played_notes import SHORTEST_S, analyse_played
from phrase_corpus.articulations import Articulation
from phrase_corpus.errors import CorpusError
from phrase_corpus.instruments import Family
from phrase_corpus.label import Labels
from phrase_corpus.long_audio import ArrayAudio, LongAudio
from phrase_corpus.recording import Note
from phrase_synth.grid import FRAME_S, HOP, RATE, Audio, hertz
from phrase_synth.models import HarmonicModel, ModalModel

LONGEST_NOTE_S = 60.0

_PIECE_S = 20.0
_SHORTEST_STRIKE_S = 0.2  # less says too little of how the note decays
_ALONE_S = 0.25  # a note stands alone if it has this much rest on both sides
_SILENT_DB = -75.0
_PROBES = 9
_ONLY_IF_LONG = (Articulation.ACCENTED, Articulation.SWELLING, Articulation.FADING)
_EARLIER = RATE // 7  # samples before a blow, in which what still rings is measured
#: The blow is looked for this far before and after its label.
_BLOW_BEFORE_S, _BLOW_AFTER_S = 0.2, 0.06
_CLANG_S = 0.1
_LABEL_LATE = RATE // 50  # samples by which a blow may come before its label
_JUST_AFTER_S = np.arange(0.03, 0.14, 0.01)
_RANG = 0.5  # a mode is an earlier note's if this share of its amplitude preceded the blow
_OWN_PARTIAL = 0.015  # of its frequency: how near a harmonic it must lie to be the note's own


def usable(labels: Labels, tape: LongAudio, *, corrected: bool = False) -> Labels:
    """Return the labels that can be analysed, moved to the pitches that sound.

    Labels that a user has `corrected` move only to the recording's tuning.
    """
    duration_s = tape.samples / RATE
    if len(labels) and labels["onset_s"].max() > duration_s:
        raise CorpusError(
            f"its labels run to {labels['offset_s'].max():.1f} s, but it lasts {duration_s:.1f} s"
        )
    labels = labels.copy()
    labels["offset_s"] = np.minimum(labels["offset_s"], duration_s)
    labels["offset_s"] = np.minimum(labels["offset_s"], labels["onset_s"] + LONGEST_NOTE_S)
    labels = labels[labels["offset_s"] - labels["onset_s"] >= SHORTEST_S]
    if not len(labels):
        raise CorpusError(f"holds no note of {1000 * SHORTEST_S:.0f} ms or more")
    offset = _pitch_offset(labels, tape)
    labels["pitch"] += offset - corrected * round(offset)
    return np.asarray(labels)


def _pitch_offset(labels: Labels, tape: LongAudio) -> float:
    """A list may be in written pitch, in another octave, or for another tuning."""
    offsets = []
    for label in labels[np.argsort(labels["onset_s"] - labels["offset_s"])[:_PROBES]]:
        onset, offset = round(label["onset_s"] * RATE), round(label["offset_s"] * RATE)
        pitch = note_pitch(tape.read(onset + (offset - onset) // 5, min(offset, onset + 2 * RATE)))
        offsets += [] if pitch is None else [pitch - label["pitch"]]
    if not offsets:
        return 0.0
    typical = float(np.median(offsets))
    return typical if np.mean(np.abs(np.array(offsets) - typical) < 0.5) > 0.6 else 0.0


def pieces(
    tape: LongAudio, labels: Labels, *, struck: bool, family: Family | None = None
) -> Iterator[Callable[[], list[Note]]]:
    """Yield tasks whose results, end to end, are the notes. Each carries its own audio."""
    analyse = _strikes if struck else partial(_held, family)
    cuts = np.flatnonzero(np.diff(labels["onset_s"] // _PIECE_S)) + 1
    for first, end in pairwise([0, *cuts, len(labels)]):
        # Two neighbours on each side let a join on the cut be placed alike in both pieces.
        before = min(first, 2)
        near = labels[first - before : end + 2]
        first_frame = int(near["onset_s"][0] / FRAME_S) - 60
        last_s = near["offset_s"][-1] + (6 if struck else 1)
        audio = tape.read(first_frame * HOP, min(round(last_s * RATE), tape.samples + RATE // 2))
        own = range(before, before + end - first)
        yield partial(analyse, audio, first_frame, near, own)


def _held(
    family: Family | None, audio: Audio, first_frame: int, labels: Labels, own: range
) -> list[Note]:
    played = analyse_played(audio, first_frame, labels, family)
    rests_s = np.concatenate([[np.inf], labels["onset_s"][1:] - labels["offset_s"][:-1], [np.inf]])
    ends = [note.join == "attack" for note in played[1:]] + [True]

    def read(start: int, stop: int) -> Audio:
        return ArrayAudio(audio).read(start - first_frame * HOP, stop - first_frame * HOP)

    notes: list[Note] = []
    for index in own:
        note, label = played[index], labels[index]
        if min(rests_s[index : index + 2]) > _ALONE_S and label["offset_s"] - label["onset_s"] > 1:
            # A long note by itself may swell or fade, which the marks for lone notes allow for.
            start_s = label["onset_s"] - _ALONE_S / 2
            end_s = label["offset_s"] + min(rests_s[index + 1] - _ALONE_S / 2, 0.8)
            analyse = partial(analyse_sustained, about=label["pitch"])
            note = _cut_out(analyse, audio, first_frame, start_s, end_s) or note
        if note.level_db > _SILENT_DB:
            if index and played[index - 1].level_db <= _SILENT_DB:
                note = replace(note, join="attack")
            note = described(note, Articulation(label["articulation"]), read, ends=ends[index])
            notes.append(_with_label(note, label))
    return with_trills(notes)


def described(
    note: Note, said: Articulation, read: Callable[[int, int], Audio], *, ends: bool = True
) -> Note:
    """Give a held note its articulation, and flag it if doubtful. `ends` means a rest follows."""
    assert isinstance(note.model, HarmonicModel)
    heard = measured(note, detached=ends and note.join != "slurred")
    # A note that sounds short is staccato, even if it was labelled an accent or a swell.
    if heard == Articulation.STACCATO and said in _ONLY_IF_LONG:
        said = heard
    doubt = doubt_of(note.model, note.pitch, (note.start_s, note.sustain_s, note.release_s), read)
    return replace(note, articulation=said or heard, doubted=bool(doubt))


def _strikes(audio: Audio, first_frame: int, labels: Labels, own: range) -> list[Note]:
    given, labels = labels, _from_their_blows(ArrayAudio(audio), first_frame, labels)
    following_s = np.append(labels["onset_s"][1:] - 0.02, np.inf)
    notes = []
    for label, next_s, as_given in zip(labels[own], following_s[own], given[own], strict=True):
        end_s = min(next_s, label["offset_s"] + 6)
        if end_s - label["onset_s"] >= _SHORTEST_STRIKE_S:
            end_s = _free_until_s(ArrayAudio(audio), first_frame, label, end_s)
            analyse = partial(analyse_struck, about=label["pitch"])
            note = _cut_out(analyse, audio, first_frame, label["onset_s"] - 0.015, end_s)
            if note and note.level_db > _SILENT_DB:
                blow = round(note.start_s * RATE) - first_frame * HOP
                earlier = ArrayAudio(audio).read(blow - _EARLIER, blow)
                notes.append(_with_label(_without_ringing(note, earlier), as_given))
    return notes


def _from_their_blows(audio: LongAudio, first_frame: int, labels: Labels) -> Labels:
    """Move labels back to their blows. A struck bar's pitch is found late, after its clang."""
    labels, onsets_s = labels.copy(), labels["onset_s"]
    for label in labels:
        # The clang itself may have a brief label, at another pitch.
        last_s = onsets_s[onsets_s < label["onset_s"] - _CLANG_S].max(initial=-np.inf)
        span_s = (
            max(label["onset_s"] - _BLOW_BEFORE_S, last_s + _CLANG_S),
            label["onset_s"] + _BLOW_AFTER_S,
        )
        start, end = (round(at_s * RATE) - first_frame * HOP for at_s in span_s)
        if (blow := blow_in(audio.read(start, end))) is not None:
            label["onset_s"] = min(label["onset_s"], span_s[0] + blow / RATE)
    return labels


def _free_until_s(audio: LongAudio, first_frame: int, label: np.void, latest_s: float) -> float:
    """Return where free ringing ends. The modes cannot fit a damper's fall as well."""
    blow, end = (round(at_s * RATE) - first_frame * HOP for at_s in (label["onset_s"], latest_s))
    earlier = audio.read(blow - _EARLIER, blow - _LABEL_LATE)
    free_s = free_ring_s(audio.read(blow, end), hertz(label["pitch"]), earlier)
    return latest_s if free_s is None else float(label["onset_s"] + free_s)


def _without_ringing(note: Note, earlier: Audio) -> Note:
    """Leave out the modes that belong to the notes before."""
    assert isinstance(note.model, ModalModel)
    modes, window = note.model.modes, np.hanning(len(earlier))
    spectrum = np.abs(np.fft.rfft(earlier * window, RATE)) * 2 / window.sum()
    rang = np.interp(modes["hz"], np.arange(len(spectrum)), spectrum) / 10 ** (note.level_db / 20)
    number = modes["hz"] / hertz(note.pitch)
    own = np.abs(number - np.rint(number)) < _OWN_PARTIAL * number
    partials = Partials.of(modes, note.pitch)  # a partial's modes may be large and cancel
    amplitude = np.sqrt(partials.power(_JUST_AFTER_S).mean(1))[partials.owner]
    stray = ~own & (rang > _RANG * amplitude)
    kept = partials.sum(modes["amplitude"] * np.where(stray, -1, 1))[partials.owner] > 0
    return replace(note, model=replace(note.model, modes=modes[kept])) if kept.any() else note


def _cut_out(
    analyse: Callable[[Audio], Note], audio: Audio, first_frame: int, start_s: float, end_s: float
) -> Note | None:
    start = max(round(start_s * RATE) - first_frame * HOP, 0)
    with suppress(CorpusError):
        note = analyse(audio[start : round(end_s * RATE) - first_frame * HOP])
        shift_s = (first_frame * HOP + start) / RATE
        return replace(
            note,
            start_s=note.start_s + shift_s,
            onset_s=note.onset_s + shift_s,
            sustain_s=note.sustain_s + shift_s,
            release_s=note.release_s + shift_s,
            offset_s=note.offset_s + shift_s,
        )
    return None


def _with_label(note: Note, label: np.void) -> Note:
    return replace(
        note, label_onset_s=float(label["onset_s"]), label_offset_s=float(label["offset_s"])
    )
