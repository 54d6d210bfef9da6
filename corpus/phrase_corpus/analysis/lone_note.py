"""Analyse a recording of one note: find its marks, then fit the model that suits it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.analysis import harmonics
from phrase_corpus.analysis.frames import (
    band_power,
    decibels,
    frame_count,
    level_db,
    power_spectra,
    smooth,
)
from phrase_corpus.analysis.held_note import held_note
from phrase_corpus.analysis.modes import analyse_strike
from phrase_corpus.analysis.pitch import note_pitch, struck_pitch
from phrase_corpus.audio import remove_rumble
from phrase_corpus.errors import CorpusError
from phrase_corpus.recording import Note
from phrase_synth.grid import FRAME_S, HOP, RATE, Audio, Floats, hertz
from phrase_synth.models import HarmonicModel

_RUMBLE_BELOW = 0.6  # sound below this share of the fundamental's frequency is filtered out
_THUMP_ABOVE_HZ = 45.0  # a struck note keeps the knock of its body, far under its pitch
_LONGEST_STRIKE_S = 6.0  # the modes ring on by themselves after this
_SILENT_DB = -42.0  # relative to the note's peak
_GONE_DB = -24.0
_HEARD_DB = -9.0  # relative to the sustain
_SUSTAINED_DB = -3.5
_FEWEST_FRAMES = 8

_LEAP_DB = -6.0  # a blow is timed at this level, since a resonator may peak well after it
_LONGEST_LEAP_S = 0.06
_LONGEST_PLUCK_S = 0.1  # a section does not pluck quite together
_FADE_DB = 3.0  # from one part of a struck note to the next; a held note sags less
_FADED_DB = -10.0

_DIED_DB = -36.0  # relative to the peak: a short fade from here goes unheard
_CUT_FRAMES = 16  # smoothing spreads a sudden end over this many
_FLOOR_DB = -26.0  # the noise under a soft note can be this high
_FLOOR_FRAMES = 340  # 2 s
_FLAT_DB = 1.5  # a level that falls less in a second is the noise floor


def sounds_struck(audio: Audio) -> bool:
    """Whether the note is loud at once and then only dies away."""
    level = level_db(remove_rumble(audio, _THUMP_ABOVE_HZ, causal=True), 7)
    level -= level.max()
    heard = np.flatnonzero(level > -30)
    rise_s = (np.argmax(level > _LEAP_DB) - heard[0]) * FRAME_S
    body = level[heard[0] : heard[-1] + 1]
    early, middle, late, last = (
        np.median(body[int(start * len(body)) : int(stop * len(body)) + 1])
        for start, stop in ((0, 0.15), (0.25, 0.45), (0.55, 0.75), (0.8, 0.95))
    )
    if middle < _FADED_DB:
        return bool(rise_s < _LONGEST_PLUCK_S)
    # A sampler may hold a note's level for a while before its long decay.
    starts_fading = early - middle > _FADE_DB or (late - last > _FADE_DB and late < _FADED_DB)
    return bool(rise_s < _LONGEST_LEAP_S and starts_fading and middle - late > _FADE_DB)


def sounding_part(audio: Audio, *, struck: bool) -> Audio:
    """Return the note without rumble, and without the silence before it."""
    if struck:
        audio = remove_rumble(audio, _THUMP_ABOVE_HZ / 2, causal=True)
        return audio[_strike(audio) :]
    first, end = _extent(remove_rumble(audio, _THUMP_ABOVE_HZ))
    return audio[first:end]


def analyse_sustained(
    audio: Audio,
    *,
    about: float | None = None,
    longest_sustain_s: float | None = None,
    rumble_hz: float | None = None,
) -> Note:
    """`about` is the pitch to a semitone, where it is known. Nothing under `rumble_hz` is kept."""
    first, end = _extent(remove_rumble(audio, _THUMP_ABOVE_HZ))
    about = _pitch(audio[first:end]) if about is None else about
    audio = remove_rumble(audio, rumble_hz or _RUMBLE_BELOW * hertz(about))
    first, end = _extent(audio)
    audio = audio[first:end]
    if frame_count(audio) < _FEWEST_FRAMES:
        raise CorpusError("too short to be a note")
    onset, sustain, release, offset = _marks(level_db(audio))
    if longest_sustain_s and (release - sustain) * FRAME_S > longest_sustain_s:
        release = sustain + int(longest_sustain_s / FRAME_S)
        offset = min(release + _FEWEST_FRAMES, offset)
        audio = audio[: (offset + 1) * HOP]

    hz = harmonics.follow_pitch(audio, np.full(frame_count(audio), hertz(about)))
    tracks = harmonics.harmonic_tracks(audio, hz)
    noise = harmonics.noise_power(audio - harmonics.resynthesise(tracks, hz, len(audio)))
    note = held_note(first / RATE, (onset, sustain, release, offset), tracks, hz, noise)
    died_away = isinstance(note.model, HarmonicModel) and note.model.level_db[-3:].max() < _GONE_DB
    return replace(note, released=bool(died_away))


def analyse_struck(audio: Audio, *, about: float | None = None, key: int | None = None) -> Note:
    """`key` stands in for the pitch of a drum."""
    audio = remove_rumble(audio, _THUMP_ABOVE_HZ / 2, causal=True)
    first = _strike(audio)
    audio = audio[first : first + int(_LONGEST_STRIKE_S * RATE)]
    level = level_db(np.pad(audio, (0, RATE // 4)), 25)
    end = min((np.flatnonzero(level > level.max() - 60)[-1] + 1) * HOP, len(audio))
    audio = audio[:end]
    if len(audio) < _FEWEST_FRAMES * HOP and key is None:
        raise CorpusError("too short to be a note")
    note_db = float(level.max())
    model = analyse_strike(audio, note_db=note_db)
    if key is None:
        pitch = struck_pitch(audio, _pitch(audio) if about is None else about)[0]
    else:
        pitch = key
    start_s, end_s = first / RATE, (first + end) / RATE
    heard = level_db(audio, 3)
    onset_s = start_s + int(np.argmax(heard > heard.max() + _HEARD_DB)) * FRAME_S
    colour = _struck_colour(audio)
    note = Note(start_s, onset_s, onset_s, end_s, end_s, pitch, note_db, colour, model)
    return replace(note, released=_dies_away(level[: end // HOP + 1]))


def rung_out(note: Note, audio: Audio) -> Note:
    """Follow a struck note past the part that is modelled, to the end of its recording."""
    ring = remove_rumble(audio, _THUMP_ABOVE_HZ / 2, causal=True)[round(note.start_s * RATE) :]
    level = level_db(ring, 25)
    level = level[: np.flatnonzero(level > level.max() - 60)[-1] + 1]
    end_s = max(min(note.start_s + len(level) * FRAME_S, len(audio) / RATE), note.release_s)
    return replace(note, offset_s=end_s, released=_dies_away(level))


def _dies_away(level: Floats) -> bool:
    """Whether a struck note fades out or sinks into the recording's noise, and is not cut off."""
    ring = level[: len(level) - min(_CUT_FRAMES, len(level) // 6)] - level.max()
    if ring[-1] < _DIED_DB:
        return True
    before, last = (np.median(half) for half in np.array_split(ring[-_FLOOR_FRAMES:], 2))
    return bool(len(ring) > _FLOOR_FRAMES and last < _FLOOR_DB and before - last < _FLAT_DB)


def _struck_colour(audio: Audio) -> NDArray[np.int8]:
    power = band_power(power_spectra(audio[: RATE // 4], 2048)).mean(0)
    return np.clip(np.rint(decibels(power / power.max())), -120, 0).astype(np.int8)


def _pitch(audio: Audio) -> float:
    pitch = note_pitch(audio)
    if pitch is None:
        raise CorpusError("has no pitch")
    return pitch


def _extent(audio: Audio) -> tuple[int, int]:
    """Return the samples between which the loudest sound is above silence."""
    level = level_db(audio)
    peak = int(np.argmax(level))
    floor_db = max(level[peak] + _SILENT_DB, min(np.quantile(level, 0.02) + 6, level[peak] - 25))
    quiet = np.flatnonzero(level < floor_db)
    first, last = quiet[quiet < peak].max(initial=0), quiet[quiet > peak].min(initial=len(level))
    return int(first) * HOP, int(last) * HOP


def _marks(level: Floats) -> tuple[int, int, int, int]:
    """Return the frames of the onset, sustain, release and offset."""
    steady = decibels(smooth(10 ** (level / 10), min(41, len(level) // 4)))
    level_of_note = np.quantile(steady[steady > steady.max() - 15], 0.65)
    heard = np.flatnonzero(level > level_of_note + _HEARD_DB)
    held = np.flatnonzero(steady > level_of_note + _SUSTAINED_DB)
    # The spectrum settles a little after the level does, and leaves a little before.
    margin = min(10, (held[-1] - held[0]) // 5)
    sustain = max(held[0] + margin, heard[0])
    release = max(held[-1] - 2 * margin, sustain + 1)
    return int(heard[0]), int(sustain), int(release), int(max(heard[-1], release))


def _strike(audio: Audio) -> int:
    """Return the sample at which the sound leaps up."""
    size = np.abs(audio)
    at = int(np.argmax(size > 0.2 * size.max()))
    before = size[max(at - 220, 0) : at + 1]
    return max(at - len(before) + 1 + int(np.argmax(before > 0.02 * size.max())) - 20, 0)
