"""The fits recover what a made-up player was given."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phrase_corpus.analysis.lone_note import analyse_sustained
from phrase_corpus.profiles import edges, life, profile, spectra
from phrase_corpus.profiles.fitting import KIN
from phrase_corpus.profiles.measures import measure
from phrase_corpus.profiles.profile import EDGE_FRAMES, LEVEL, SCORES, along, row_at
from phrase_corpus.profiles.sources import Folder, sources_in
from phrase_synth.grid import RATE, hertz

PLAYER = Folder("oboe", "made-up", "")
SLOPE = 0.25  # dB an octave, for each dB


def envelope_db(hz, dynamic_db):
    """A formant at 1.2 kHz on a falling spectrum."""
    octaves = np.log2(hz / 1200)
    return 10 * np.exp(-((octaves / 0.5) ** 2)) + (SLOPE * dynamic_db - 8) * octaves


def played(pitch, dynamic_db):
    time_s = np.arange(RATE) / RATE
    turns = np.cumsum(hertz(pitch + 0.2 * np.sin(2 * np.pi * 6 * time_s))) / RATE
    number = np.arange(1, 9000 // hertz(pitch))
    amplitudes = 10 ** (envelope_db(number * hertz(pitch), dynamic_db) / 20)
    audio = (
        amplitudes
        @ np.sin(2 * np.pi * np.outer(number, turns))
        * np.minimum(20 * np.minimum(time_s, 1 - time_s), 1)
    )
    audio = np.pad(0.02 * audio / audio.std(), 4000).astype(np.float32)
    return measure(PLAYER, f"{pitch}", analyse_sustained(audio, about=pitch), dynamic_db)


@pytest.fixture(scope="module")
def notes():
    return [played(pitch, dynamic_db) for pitch in range(58, 73, 2) for dynamic_db in (-9, 6)]


def test_a_formant_and_its_change_with_the_dynamic_are_recovered(notes):
    pitches = spectra.rows_for(58, 72)
    fitted = spectra.fit_spectrum(notes, pitches, spectra.fit_slope(notes, pitches), None, 0)
    hz = hertz(65) * np.arange(1, 13)  # a pitch that was not played
    level_db = spectra.harmonics_db(pitches, fitted.level_db, fitted.numbered_db, 65)[:12]
    for dynamic_db in (-9, 0, 9):
        found_db = level_db + dynamic_db * along(row_at(pitches, fitted.slope, 65), hz)
        assert np.std(found_db - envelope_db(hz, dynamic_db)) < 1.2


def test_a_vibratos_depth_and_rate_are_recovered(notes):
    fitted = life.fit_life(notes, vibrates=True)
    assert fitted.vibrato_hz == pytest.approx(6, abs=0.2)
    assert np.median(fitted.vibrato_cents) == pytest.approx(20 / np.sqrt(2), rel=0.15)


def test_joins_keep_their_spread_and_their_causes_but_no_example():
    rng, examples = np.random.default_rng(0), []
    for step in rng.integers(1, 10, 200):
        dip_db, curves = 6 + step + rng.normal(0, 2), rng.normal(0, 0.3, (2, 5, len(EDGE_FRAMES)))
        curves[:, LEVEL] -= dip_db * np.exp(-((EDGE_FRAMES / 6) ** 2))
        examples.append(edges.Example(curves, dip_db, step, 0.5, 60, 0))
    fitted = edges.fit_edges(examples)
    deepest = fitted.values.reshape(len(SCORES), 2, 5, -1)[:, 0, LEVEL, EDGE_FRAMES == 0].ravel()
    assert deepest[[1, 3, 5]] == pytest.approx([-15.6, -11, -6.4], abs=1)
    assert fitted.depth_effects[0] > 0.5  # wider intervals dip further
    assert len(fitted.components) <= len(examples) / 5


@pytest.mark.parametrize("name", KIN)
def test_a_shipped_profile_loads_and_is_written_back_as_it_was(name):
    fitted, text = (
        profile.load(name, profile.FOLDER),
        (profile.FOLDER / f"{name}.json").read_text("utf-8"),
    )
    stored = json.loads(text)
    parts = {k: v if isinstance(v, str) else getattr(fitted, k) for k, v in stored.items()}
    assert json.loads(profile.to_json(parts)) == stored
    assert np.all(np.diff(fitted.join.values, axis=0) >= 0)


@given(st.floats(0, 127))
def test_a_table_is_read_between_its_rows_and_held_beyond_them(pitch):
    pitches = np.array([40.0, 44, 48])
    assert row_at(pitches, pitches[:, None], pitch) == pytest.approx(np.clip(pitch, 40, 48))


def test_a_files_name_gives_its_pitch_and_dynamic(tmp_path):
    (tmp_path / "dynamics" / "double-bass").mkdir(parents=True)
    (tmp_path / "dynamics" / "double-bass" / "double-bass_038-D2_pp_sustain.flac").touch()
    [source] = sources_in(tmp_path)
    assert (source.folder.instrument, source.pitch, source.dynamic_db) == ("double-bass", 38, -13.5)
