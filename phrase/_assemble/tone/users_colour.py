"""How a user's instrument differs in colour from the built-in one that fills its gaps."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.instrument_settings import Settings
from phrase._assemble.player import Tint
from phrase._assemble.records import (
    RecordedNotes,
)
from phrase._assemble.tone.recorded_note import sustain_of
from phrase_corpus.profiles.profile import KNOTS_HZ, NUMBERED, Spectrum, along, row_at
from phrase_corpus.recording import PARTIALS
from phrase_corpus.store.reader import Corpus
from phrase_synth.backends.additive import tilt_octaves
from phrase_synth.bands import CENTRES_HZ
from phrase_synth.grid import HIGHEST_HZ, RATE, Floats, hertz
from phrase_synth.models import unpack_noise

#: The most notes whose colour is compared, and whose noise is read.
_MOST_NOTES, _MOST_LOADED = 48, 12
_OVER_HISS_DB = 3.0
_HEARD_DB = -60.0  # relative to the note; below this, a recording is mostly noise
_WIDTH_OCTAVES = 0.3  # narrower peaks belong to one note, and not to the instrument
_LIMITS_DB = (-48.0, 24.0)  # a recording may have nothing at all in its top octave
#: Above this few harmonics stand clear of hiss, so a tint may climb only gently.
_TOP_HZ, _TOP_DB_AN_OCTAVE = 5000.0, 3.0
#: Of the error that the smooth curve leaves in each low harmonic, is corrected.
_NUMBERED_SHARE = 0.7
_ROUNDS = 4
_DB_A_SEMITONE = 4  # how a difference in dynamic weighs against one in pitch
_UNDER_THE_NOTE = 0.7  # of its frequency; lower bands hold only its knock


UNTINTED = Tint((0.0,) * len(KNOTS_HZ))


def usual_noise_db(recorded: RecordedNotes, corpus: Corpus) -> tuple[float, ...]:
    """Return the noise in each band of a user's held notes, relative to the note."""
    return tuple(np.median(_noise_db(_some(recorded, _MOST_LOADED), corpus), 0).round(1).tolist())


def usual_gust_db(recorded: RecordedNotes, corpus: Corpus) -> tuple[float, ...]:
    """Return the highest noise in each band that a user's held notes usually reach, re the note."""
    peaks = [
        unpack_noise(corpus.harmonics(n["id"]).noise).max(0) for n in _some(recorded, _MOST_LOADED)
    ]
    return tuple((20 * np.log10(np.median(peaks, 0) + 1e-9)).round(1).tolist())


def _noise_db(notes: RecordedNotes, corpus: Corpus) -> Floats:
    found = []
    for note in notes:
        model = corpus.harmonics(note["id"])
        sustain = sustain_of(model, note)
        noise = np.median(unpack_noise(model.noise[sustain]), 0)
        found.append(20 * np.log10(noise + 1e-9) - np.median(model.level_db[sustain]))
    return np.array(found)


def held_tint(recorded: RecordedNotes, spectrum: Spectrum, corpus: Corpus) -> Tint:
    notes = _some(recorded)
    hz = hertz(notes["pitch"])[:, None] * np.arange(1, PARTIALS + 1)
    usual_db = np.zeros(hz.shape)
    for row, note, own_hz in zip(usual_db, notes, hz, strict=True):
        level_db, slope, numbered_db = (
            row_at(spectrum.pitches, table, note["pitch"])
            for table in (spectrum.level_db, spectrum.slope, spectrum.numbered_db)
        )
        row += along(level_db + note["dynamic_db"] * slope, own_hz)
        row[:NUMBERED] += numbered_db
    usual_db -= 10 * np.log10(np.sum(10 ** (usual_db / 10), 1, keepdims=True))
    heard = (np.maximum(notes["partials_db"], usual_db) > _HEARD_DB) & (hz < HIGHEST_HZ)
    # A harmonic that is lost in the hiss can show that it is weaker than usual, but not stronger.
    bands_db = zip(hz, _noise_db(notes, corpus), strict=True)
    hiss_db = np.array([np.interp(own_hz, CENTRES_HZ, noise_db) for own_hz, noise_db in bands_db])
    hiss_db += 10 * np.log10(hz[:, :1] / (RATE / 2))
    apart_db = notes["partials_db"] - usual_db
    apart_db = np.where(
        notes["partials_db"] < hiss_db + _OVER_HISS_DB, np.minimum(apart_db, 0), apart_db
    )
    knots_db, left_db = _fitted(hz, apart_db, heard)
    numbered_db = _NUMBERED_SHARE * (left_db * heard)[:, :NUMBERED].mean(0)
    return Tint(tuple(knots_db.round(1).tolist()), tuple(numbered_db.round(1).tolist()))


def struck_tint(recorded: RecordedNotes, lent: RecordedNotes, settings: Settings) -> Tint:
    """Compare each of the user's notes with the built-in one that is nearest to it."""
    notes = _some(recorded)
    apart = np.abs(notes["pitch"][:, None] - lent["pitch"])
    like = lent[
        np.argmin(
            apart + np.abs(notes["dynamic_db"][:, None] - lent["dynamic_db"]) / _DB_A_SEMITONE, 1
        )
    ]
    own_hz, hz = hertz(notes["pitch"])[:, None], np.tile(CENTRES_HZ, (len(notes), 1))
    octaves = tilt_octaves(hz, own_hz, np.array([settings.knee_hz]))
    louder_db = (notes["dynamic_db"] - like["dynamic_db"])[:, None]
    usual_db = like["colour_db"] + settings.tilt * louder_db * octaves
    heard = (np.maximum(notes["colour_db"], usual_db) > _HEARD_DB) & (hz > _UNDER_THE_NOTE * own_hz)
    return Tint(tuple(_fitted(hz, notes["colour_db"] - usual_db, heard)[0].round(1).tolist()))


def _some(recorded: RecordedNotes, most: int = _MOST_NOTES) -> RecordedNotes:
    order = np.argsort(recorded["pitch"], kind="stable")
    return recorded[order[:: -(-len(order) // most)]]


def _fitted(hz: Floats, apart_db: Floats, heard: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Fit one smooth curve at KNOTS_HZ to rows that each have an unknown offset.

    Return the curve and the residuals.
    """
    near = np.exp(-((np.log2(KNOTS_HZ[:, None] / hz[heard]) / _WIDTH_OCTAVES) ** 2) / 2) + 1e-200
    weights, knots_db = heard / hz, np.zeros(len(KNOTS_HZ))  # each octave counts alike
    for _ in range(_ROUNDS):
        level_db = (weights * (apart_db - along(knots_db, hz))).sum(1) / (weights.sum(1) + 1e-20)
        levelled_db = apart_db - level_db[:, None]
        knots_db = near @ levelled_db[heard] / (near.sum(1) + 1e-300)
    top_octaves = np.log2(KNOTS_HZ / _TOP_HZ)
    most_db = max(np.interp(0, top_octaves, knots_db), 0) + _TOP_DB_AN_OCTAVE * top_octaves
    knots_db = np.clip(
        np.where(top_octaves > 0, np.minimum(knots_db, most_db), knots_db), *_LIMITS_DB
    )
    return knots_db, levelled_db - along(knots_db, hz)
