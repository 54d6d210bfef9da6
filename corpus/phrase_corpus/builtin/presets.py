"""Make the General MIDI corpus: the font's presets and kits that the main corpus lacks.

Its notes keep the levels that the font gives them, since MIDI files are mixed for that balance.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from phrase_corpus.analysis import harmonics
from phrase_corpus.analysis.frames import frame_count, level_db
from phrase_corpus.analysis.held_note import held_note
from phrase_corpus.analysis.lone_note import analyse_struck
from phrase_corpus.analysis.pitch import struck_pitch
from phrase_corpus.audio import remove_rumble
from phrase_corpus.builtin import fetch, made
from phrase_corpus.builtin.build import Task, recording_of
from phrase_corpus.builtin.recipe import DOUBT_CENTS
from phrase_corpus.builtin.sampler import played
from phrase_corpus.errors import CorpusError
from phrase_corpus.instruments import FROM_PRESETS, KITS, Instrument
from phrase_corpus.pitch_names import pitch_name
from phrase_corpus.recording import Note, Recording
from phrase_synth.grid import FRAME_S, RATE, Audio, Floats, hertz

_MF_VELOCITY = 80
_VELOCITY = 100  # loud enough to open the font's filters, since a treble cannot be put back
_KIT_VELOCITIES = (56, 104)
_KIT_KEYS = range(27, 88)
#: A drum is the standard kit's if their correlation is over this, and it is as loud within this.
_SAME_DRUM, _SAME_MIX_DB = 0.97, 1.5
_ORCHESTRA = 48
_TOO_BRIEF = {(25, 75)}  # the analog claves are over before the analyser can find their pitch
_TRIANGLES = (80, 81)  # the standard kit's, but with a soft blow and a loud one
#: The orchestra kit's hi-hats, ride, castanets and timpani, which the main corpus has already.
_PLAYED_ELSEWHERE = {*range(27, 31), 39, *range(41, 54)}

#: The font has no tam-tam, so one from a formula takes the key of the Chinese cymbal.
_TAM_TAM_KEY = 52
_TAM_TAM_FORCES = {40: 0.1, 76: 0.55, 116: 1.0}  # by velocity
_TAM_TAM_DB = -27.0  # RMS at mf, about that of the font's concert bass drum

#: Semitones between recordings. A held note takes five times the room of a struck one.
_STRUCK_APART, _HELD_APART = 5, 8
#: Transposing a held effect does not change its length, so one that is timed has more recordings.
_EFFECTS_APART = {"reverse-cymbal": 6}
_SILENT = 1e-5  # RMS
_RINGS_S = 6.0  # as much of a struck note as the analyser takes
_ASTRAY_SEMITONES = 0.4  # a measured pitch further from the key is the analyser's mistake

#: A held note is played as recorded for at least this long, and lengthened from what follows.
_SETTLES_S = 0.9
_SETTLES_LATER_S = {
    **dict.fromkeys(("charang-lead", "sweep-pad", "fx-goblins", "fx-soundtrack"), 1.8),
    **dict.fromkeys(("fx-rain", "bowed-pad", "new-age-pad", "bird-tweet"), 2.4),
    **dict.fromkeys(("reverse-cymbal", "telephone-ring", "helicopter", "applause"), 3.2),
    "seashore": 4.0,
}
_SUSTAIN_S = 1.15  # the longest that is played with its slow beats left in
_HELD_S = 9.0  # that a note is played for, to hear how it goes on
_LOOKS_ON_S, _LOOKS_EVERY_S, _AS_LOUD_DB = 2.0, 0.1, 1.5  # in seeking its sustain
_HEARD_DB = -9.0  # re the peak
_LONGEST_LEAD_S = 0.04  # a slower attack is a swell, which a sequenced part has allowed for
_RUMBLE_BELOW = 0.6  # of the lowest harmonic
_TUNING_HARMONICS = 8  # by which a note is heard to be in tune
_CUT_FRAMES = 6  # at the end of the audio, where the analysis window runs off it

_Kit = dict[tuple[int, int], Audio]  # by key and velocity


def preset_tasks(downloads: Path, only: str = "") -> Iterator[Task]:
    """`only` is a pattern of instruments. Each is played when its turn comes, to save memory."""
    downloads.mkdir(parents=True, exist_ok=True)
    font = fetch.sound_font(downloads)
    for instrument in FROM_PRESETS.values():
        if re.match(only, instrument.name):
            yield from _instrument_tasks(font, instrument)
    kits = {program: name for program, name in KITS.items() if re.match(only, name)}
    standard = _kit(font, 0) if kits else {}
    for program, name in kits.items():
        drums = _kit(font, program)
        own = _own_keys(drums, standard)
        if program == _ORCHESTRA:
            own = sorted({*own, *_TRIANGLES} - _PLAYED_ELSEWHERE)
        own = [key for key in own if (program, key) not in _TOO_BRIEF]
        for key, velocity in product(own, _KIT_VELOCITIES):
            yield partial(_drum, name, key, velocity, drums[key, velocity])
    if _ORCHESTRA in kits:
        yield from (partial(_tam_tam, velocity) for velocity in _TAM_TAM_FORCES)


def _instrument_tasks(font: Path, instrument: Instrument) -> Iterator[Task]:
    assert instrument.program is not None
    keys = _keys(instrument)
    held_s = _HELD_S if instrument.sustains else _RINGS_S
    notes = played(font, instrument.program, [(key, _VELOCITY) for key in keys], held_s)
    for key, audio in zip(keys, notes, strict=True):
        if audio.std() < _SILENT:
            raise CorpusError(f"{font}: program {instrument.program} is silent on key {key}")
        yield partial(_from_preset, instrument, key, audio)


def _keys(instrument: Instrument) -> list[int]:
    """Return the middles of equal stretches of the range."""
    span = instrument.highest - instrument.lowest
    apart: float = _HELD_APART if instrument.sustains else _STRUCK_APART
    apart = _EFFECTS_APART.get(instrument.name, apart / instrument.key_semitones)
    count = math.ceil(span / apart)
    return [round(instrument.lowest + span * (at + 0.5) / count) for at in range(count)]


def _sustain_s(instrument: Instrument, audio: Audio) -> float:
    """Return the start of a stretch that is as loud as the note goes on to be.

    One that fell in the trough of a slow beat would leave a long note faint.
    """
    settled_s = _SETTLES_LATER_S.get(instrument.name, _SETTLES_S)
    starts_s = settled_s + np.arange(0, _LOOKS_ON_S, _LOOKS_EVERY_S)
    sizes = [audio[round(s * RATE) : round((s + _SUSTAIN_S) * RATE)].std() for s in starts_s]
    later = audio[round(settled_s * RATE) :].std()
    apart_db = np.abs(20 * np.log10((np.array(sizes) + _SILENT) / (later + _SILENT)))
    return float(starts_s[np.argmin(np.maximum(apart_db, _AS_LOUD_DB))])


def _dynamic_db(velocity: int) -> float:
    """General MIDI's curve."""
    return 40 * math.log10(velocity / _MF_VELOCITY)


def _from_preset(instrument: Instrument, key: int, audio: Audio) -> Recording:
    analyse = _held if instrument.sustains else _struck
    note = analyse(instrument, instrument.model_pitch(float(key)), audio)
    return recording_of(instrument.name, pitch_name(key), audio, note, _dynamic_db(_VELOCITY), key)


def _struck(instrument: Instrument, pitch: float, audio: Audio) -> Note:
    note = analyse_struck(audio, key=round(pitch))
    if instrument.pitched:
        measured, doubt_cents = struck_pitch(audio[round(note.start_s * RATE) :], pitch)
        if doubt_cents < DOUBT_CENTS and abs(measured - pitch) < _ASTRAY_SEMITONES:
            pitch = measured
    return replace(note, pitch=pitch)


def _held(instrument: Instrument, pitch: float, audio: Audio) -> Note:
    """Model the whole course of the note, and mark only its end as the sustain."""
    audio = remove_rumble(audio, _RUMBLE_BELOW * hertz(pitch))
    sustain_s = _sustain_s(instrument, audio)
    audio = audio[: round((sustain_s + _SUSTAIN_S) * RATE)]
    level = level_db(audio)
    onset = min(int(np.argmax(level > level.max() + _HEARD_DB)), int(_LONGEST_LEAD_S / FRAME_S))
    steady = np.full(frame_count(audio), hertz(pitch))
    paths = [steady]
    if instrument.pitched:
        # Several oscillators, or a fifth with no fundamental, can lead the pitch tracker astray.
        paths = [steady * _mistuning(audio, steady), harmonics.follow_pitch(audio, steady)]
    hz, tracks, rest = min((_split(audio, hz) for hz in paths), key=lambda fit: fit[2].std())
    noise = harmonics.noise_power(rest)
    end = len(hz) - _CUT_FRAMES
    note = held_note(0.0, (onset, onset, end, end), tracks, hz, noise)
    return replace(note, sustain_s=sustain_s, vibrato_cents=0.0, partials_db=None)


def _mistuning(audio: Audio, hz: Floats) -> float:
    """Return the mean ratio of the low harmonics' frequencies to the multiples of `hz`."""
    tracks = harmonics.harmonic_tracks(audio, hz)[:, :_TUNING_HARMONICS]
    steps, number = (tracks[1:] * tracks[:-1].conj()).sum(0), np.arange(1, tracks.shape[1] + 1)
    errors_hz = np.angle(steps) / (2 * np.pi * FRAME_S * number)
    return float(1 + np.average(errors_hz, weights=np.abs(steps) / number) / hz[0])


def _split(audio: Audio, hz: Floats) -> tuple[Floats, harmonics.Tracks, Audio]:
    """Return the pitch, the harmonics along it, and what they leave."""
    tracks = harmonics.harmonic_tracks(audio, hz)
    return hz, tracks, audio - harmonics.resynthesise(tracks, hz, len(audio))


def _kit(font: Path, program: int) -> _Kit:
    blows = [(key, velocity) for key in _KIT_KEYS for velocity in _KIT_VELOCITIES]
    return dict(zip(blows, played(font, program, blows, _RINGS_S, kit=True), strict=True))


def _own_keys(kit: _Kit, standard: _Kit) -> list[int]:
    """Return the keys whose drums are not the standard kit's, or are mixed otherwise."""
    loud = _KIT_VELOCITIES[-1]
    pairs = {key: (kit[key, loud], standard[key, loud]) for key in _KIT_KEYS}
    pairs = {key: pair for key, pair in pairs.items() if pair[0].std() > _SILENT}
    louder_db = {key: 20 * np.log10(own.std() / usual.std()) for key, (own, usual) in pairs.items()}
    usual_db = np.median(list(louder_db.values()))
    return [
        key
        for key, pair in pairs.items()
        if np.corrcoef(*pair)[0, 1] < _SAME_DRUM or abs(louder_db[key] - usual_db) > _SAME_MIX_DB
    ]


def _drum(kit: str, key: int, velocity: int, audio: Audio) -> Recording:
    note = analyse_struck(audio, key=key)
    return recording_of(kit, f"Key {key} at {velocity}", audio, note, _dynamic_db(velocity), key)


def _tam_tam(velocity: int) -> Recording:
    gain = np.float32(10 ** ((_TAM_TAM_DB + _dynamic_db(velocity)) / 20))
    audio = gain * made.tam_tam(_TAM_TAM_FORCES[velocity])
    return _drum(KITS[_ORCHESTRA], _TAM_TAM_KEY, velocity, audio)
