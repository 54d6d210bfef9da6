"""Measure one stored note from its model, for `verdicts` to judge whether it is fit to play."""

from __future__ import annotations

import numpy as np

from phrase_corpus.analysis.damping import free_ring_s
from phrase_corpus.analysis.doubts import doubt_of
from phrase_corpus.analysis.frames import decibels
from phrase_corpus.analysis.modes import sound_of
from phrase_corpus.analysis.partials import KNOCK_S, UNDER_THE_NOTE, Partials
from phrase_corpus.store.reader import Corpus
from phrase_synth.bands import BAND_SHARES, CENTRES_HZ
from phrase_synth.grid import FRAME_S, RATE, Audio, Floats, hertz
from phrase_synth.models import SHAPE_STEP_DB, HarmonicModel, ModalModel, unpack_noise

MEASURES = np.dtype(
    [
        ("measured", "?"),  # False if its model is damaged
        ("treble_db", "f4"),  # the share of its power that lies over TREBLE_HZ
        ("own_share", "f4"),  # of its power, at its own harmonics
        ("odd_share", "f4"),  # of that, at the odd ones
        # Struck notes
        ("over_share", "f4"),  # of its power, at or over its pitch
        ("fall_db", "f4"),  # how far it falls at first
        ("free_s", "f4"),  # how long it was heard to ring freely
        ("stopped", "?"),  # by a damper or another sound, and not by the recording's end
        ("rise_db", "f4"),  # the most that its modes swell again, when played long
        ("earlier_db", "f4"),  # the sound just before the blow, relative to the note
        # Held notes
        ("doubt", "S40"),  # as phrase_corpus.analysis.doubts words it
        ("release_s", "f8"),  # where its sustain ends, if that is before its mark
        ("gap_db", "f4"),  # the deepest dip in its sustain
        ("burst_db", "f4"),  # the loudest burst of noise in its sustain, relative to the note
        ("hiss_db", "f4"),  # its noise over TREBLE_HZ, relative to the note
    ]
)

TREBLE_HZ = 5000.0

_FIRST_S = np.arange(KNOCK_S / 2, 0.3, 0.01)  # over which a struck note's colour is judged
_LONGEST_RING_S = 6.0  # that is modelled
_EARLIER = RATE // 7  # samples before a blow
_SMOOTH_FRAMES = 9  # 50 ms
#: A sustain ends where it falls for good this far below this quantile of its level. The rest is
#: echo.
_ECHO_DB, _FULL = 10.0, 0.8
_BURST_DB = 9.0  # over the note's usual noise


def measure(corpus: Corpus, note: np.void, *, has_audio: bool) -> np.void:
    found = (_struck if note["struck"] else _held)(corpus, note, has_audio)
    found["measured"] = True
    return found


def _held(corpus: Corpus, note: np.void, has_audio: bool) -> np.void:
    model = corpus.harmonics(note["id"])
    found = _of_held(model, note)
    # Reading the audio is slow, so it is checked again only for notes doubted at import.
    read = corpus.tape(note["recording_id"]).read if has_audio and note["doubted"] else None
    times_s = note["start_s"], note["sustain_s"], note["release_s"]
    found["doubt"] = doubt_of(model, note["pitch"], times_s, read)
    return found


def _struck(corpus: Corpus, note: np.void, has_audio: bool) -> np.void:
    model = corpus.modes(note["id"])
    found = of_struck(model, note["pitch"])
    start = round(note["start_s"] * RATE)
    samples = round(min(note["offset_s"] - note["start_s"], _LONGEST_RING_S) * RATE)
    if has_audio:
        audio = corpus.tape(note["recording_id"]).read(start - _EARLIER, start + samples)
        earlier, audio = audio[:_EARLIER], audio[_EARLIER:]
    else:
        earlier, audio = np.zeros(_EARLIER, np.float32), sound_of(model, samples)
    free_s = free_ring_s(audio, hertz(note["pitch"]), earlier)
    found["free_s"], found["stopped"] = free_s or samples / RATE, free_s is not None
    found["earlier_db"] = decibels(np.square(earlier[_EARLIER // 2 :]).mean()) - note["level_db"]
    return found


def of_struck(model: ModalModel, pitch: float) -> np.void:
    """Return those measures that need no recording."""
    found: np.void = np.zeros(1, MEASURES)[0]
    if not len(model.modes):
        return found
    partials = Partials.of(model.modes, pitch)
    power = partials.power(_FIRST_S).mean(1) / 2
    frames = np.rint(_FIRST_S / FRAME_S).astype(int)
    noise = _band_power(model.noise[frames[frames < len(model.noise)]]).sum(0) / len(frames)
    total, number = power.sum() + noise.sum(), partials.numbers(power, pitch)
    lowest_hz = UNDER_THE_NOTE * hertz(pitch)
    found["own_share"] = power[number > 0].sum() / total
    found["odd_share"] = power[number % 2 == 1].sum() / (power[number > 0].sum() + 1e-20)
    over = power[partials.hz > lowest_hz].sum() + noise[lowest_hz < CENTRES_HZ].sum()
    found["over_share"] = over / total
    found["treble_db"] = decibels(power[partials.hz > TREBLE_HZ].sum() / total)
    early, late = (half.mean() for half in np.array_split(partials.power(_FIRST_S).sum(0), 2))
    found["fall_db"] = decibels(early / late)
    found["rise_db"] = partials.rise_db()
    return found


def _of_held(model: HarmonicModel, note: np.void) -> np.void:
    found: np.void = np.zeros(1, MEASURES)[0]
    first, end = (
        round((note[at] - note["start_s"]) / FRAME_S) for at in ("sustain_s", "release_s")
    )
    first = int(np.clip(first, 0, len(model.cents) - 1))
    level_db = _smoothed(model.level_db[first : max(end, first + 1)].astype(float))
    kept = int(np.flatnonzero(level_db >= np.quantile(level_db, _FULL) - _ECHO_DB)[-1]) + 1
    found["release_s"] = note["release_s"] - (len(level_db) - kept) * FRAME_S
    level_db, sustain = level_db[:kept], slice(first, first + kept)
    before_db, after_db = np.maximum.accumulate(level_db), np.maximum.accumulate(level_db[::-1])
    found["gap_db"] = np.max(np.minimum(before_db, after_db[::-1]) - level_db)

    frame_power = 10 ** (model.level_db[sustain].astype(float) / 10)
    power = frame_power @ 10 ** (-SHAPE_STEP_DB / 10 * model.shape[sustain]) / kept + 1e-20
    noise = _band_power(model.noise[sustain])
    total, hiss = power.sum() + noise.sum(1).mean(), noise[:, CENTRES_HZ > TREBLE_HZ].sum(1).mean()
    treble = power[hertz(note["pitch"]) * np.arange(1, len(power) + 1) > TREBLE_HZ].sum()
    found["own_share"], found["odd_share"] = power.sum() / total, power[::2].sum() / power.sum()
    found["treble_db"], found["hiss_db"] = decibels((treble + hiss) / total), decibels(hiss / total)
    noise_db = decibels(_smoothed(noise.sum(1)) / power.sum())
    bursts = noise_db.max() > np.median(noise_db) + _BURST_DB
    found["burst_db"] = noise_db.max() if bursts else -np.inf
    return found


def _band_power(noise: np.typing.NDArray[np.uint8]) -> Floats:
    return np.asarray(np.square(unpack_noise(noise)) * BAND_SHARES, float)


def _smoothed(track: Floats | Audio) -> Floats:
    window = np.hanning(_SMOOTH_FRAMES + 2)[1:-1]
    padded = np.pad(np.asarray(track, float), _SMOOTH_FRAMES // 2, "edge")
    return np.asarray(np.convolve(padded, window / window.sum(), "valid"), float)
