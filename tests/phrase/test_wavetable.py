import logging
from dataclasses import replace

import mido
import numpy as np
import pytest
import score_files as sf
import soundfile
import tones
from hearing import RATE, centroid_hz, cents_off, clicks, hertz, level_db, span, spectrum
from playing import play, render
from scipy import signal

import phrase
from phrase._assemble.casting import players_of
from phrase._assemble.cues import make_cues
from phrase._assemble.held.additive import HeldAssembler
from phrase._assemble.instrument_settings import SETTINGS
from phrase._assemble.wavetable.tables import Tabler
from phrase._match import match
from phrase._pipeline import open_library, perform_file
from phrase._values.options import ScoreOptions
from phrase_synth.backends.additive import AdditiveVoices
from phrase_synth.grid import HOP
from phrase_synth.voices import ALL_LANES, CHANNELS


def octave_bands_db(audio):
    """Faint bands are floored, because the additive back end skips its weakest harmonics."""
    hz, power = signal.welch(audio, RATE, nperseg=4096)
    bands = np.histogram(hz, 250 * 2 ** np.arange(6), weights=power)[0]
    return 10 * np.log10(np.maximum(bands, 3e-4 * power.sum()))


def shape(tmp_path, library, instrument, events):
    (tmp_path / "score.mid").write_bytes(sf.midi(events))
    options = ScoreOptions(instruments=instrument, style="exact")
    performance = perform_file(tmp_path / "score.mid", library, options)
    plan = match(performance, library, seed=0)
    players = players_of(plan, library)
    cues = make_cues(plan, library, players, stems=False)
    shaped = HeldAssembler(cues, performance, library, players).shape(np.arange(len(cues)))
    return shaped, Tabler(library, players)


def sound(voices):
    out = np.zeros((1, CHANNELS, voices.voices["end_frame"].max() * HOP), np.float32)
    voices.render(ALL_LANES, 0, out)
    return out[0, :2].T


@pytest.mark.parametrize(("instrument", "pitch"), [("cello", 43), ("bassoon", 48), ("flute", 79)])
def test_a_slurred_line_has_the_additive_pitch_level_and_colour(instrument, pitch, monkeypatch):
    # A table has no room for the fine resonances of a body.
    monkeypatch.setitem(SETTINGS, instrument, replace(SETTINGS[instrument], body=0))
    notes = [(pitch, 0.1, 1, 35), (pitch + 4, 1.3, 2.02, 120), (pitch + 2, 2, 9, 120)]
    tables, partials = (play(instrument, notes, backend=b) for b in ("wavetable", "additive"))
    assert clicks(tables) <= clicks(partials)
    for played, start_s, end_s, _ in notes:
        ours, theirs = (span(audio, start_s + 0.1, end_s - 0.1) for audio in (tables, partials))
        assert cents_off(ours, played)[0] == pytest.approx(cents_off(theirs, played)[0], abs=3)
        assert level_db(ours) == pytest.approx(level_db(theirs), abs=0.3)
        assert centroid_hz(ours) == pytest.approx(centroid_hz(theirs), rel=0.08)
        assert octave_bands_db(ours) == pytest.approx(octave_bands_db(theirs), abs=2)
    assert centroid_hz(span(tables, 2.2, 8)) > 1.15 * centroid_hz(span(tables, 0.2, 0.9))


@pytest.mark.parametrize("pitch", [0, 127])
def test_the_extreme_pitches_play(pitch):
    tables, partials = (
        play("oboe", [(pitch, 0, 0.6)], backend=b) for b in ("wavetable", "additive")
    )
    assert level_db(span(tables, 0, 0.6)) == pytest.approx(
        level_db(span(partials, 0, 0.6)), abs=1.5
    )


@pytest.mark.parametrize("oscillators", [2, 3, 4, 5])
def test_a_section_keeps_its_voices_with_any_number_of_oscillators(tmp_path, oscillators):
    with open_library(()) as library:
        shaped, tabler = shape(tmp_path, library, "strings", sf.key(62, 0, 4))
        voices = tabler(shaped, oscillators)
    assert voices.tables.weights.shape[1] == oscillators
    for name in ("first_frame", "end_frame", "left", "right", "part"):
        assert np.array_equal(voices.voices[name], shaped.voices[name])
    additive = AdditiveVoices(shaped.bank.spectra, shaped.voices, shaped.controls)
    assert level_db(sound(voices)) == pytest.approx(level_db(sound(additive)), abs=1)


@pytest.mark.parametrize("semitones", [0, 2, 12])
def test_no_harmonic_passes_nyquist_however_far_a_note_is_bent(tmp_path, semitones):
    reach = [*sf.control(0, 101, 0), *sf.control(0, 100, 0), *sf.control(0, 6, 12)]
    bend = (0, mido.Message("pitchwheel", pitch=8191 * semitones // 12))
    with open_library(()) as library:
        events = [*reach, bend, *sf.key(83, 0, 2, 127)]
        shaped, tabler = shape(tmp_path, library, "violin", events)
        assert np.median(shaped.controls["hz"]) == pytest.approx(hertz(83 + semitones), rel=0.02)
        shaped.controls["noise"], shaped.controls["hz"] = 0, shaped.controls["hz"].max()
        voices = tabler(shaped, 4)
    hz, power = spectrum(span(sound(voices), 0.2, 0.8))
    number = hz / shaped.controls["hz"][0]
    assert power[np.abs(number - np.rint(number)) > 0.1].sum() < 1e-5 * power.sum()
    assert power[hz > 12000].sum() > 1e-4 * power.sum()


def test_fitting_is_explained_once_and_the_cache_changes_nothing(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("PHRASE_CACHE_DIR", str(tmp_path))
    takes = []
    for damaged, fits in ((False, 1), (False, 0), (True, 1)):
        for entry in tmp_path.iterdir() if damaged else ():
            entry.write_bytes(entry.read_bytes()[:50])
        caplog.clear()
        with caplog.at_level(logging.INFO, "phrase"):
            takes.append(play("oboe", [(70, 0, 0.4), (74, 0.4, 0.8)], backend="wavetable"))
        assert caplog.text.count("Fitting wavetables") == fits
        assert np.array_equal(takes[0], takes[-1])


def test_own_notes_keep_their_colour_and_do_not_share_a_cached_bank(tmp_path):
    for name, levels in (("hollow", (1, 0, 0.7, 0, 0.4)), ("full", (1, 0.8, 0.7, 0.5, 0.4))):
        take, db = tmp_path / f"{name}.wav", tmp_path / f"{name}.db"
        soundfile.write(take, tones.padded(tones.held(68.7, levels=levels)), RATE)
        phrase.add_recordings(db, take, instrument="oboe", jobs=1)
        audio = span(play("oboe", [(69, 0, 4)], corpora=db, backend="wavetable"), 0.2, 3.8)
        hz, power = spectrum(audio)
        assert abs(cents_off(audio, 69)[0]) < 5
        assert (power[abs(hz - 880) < 50].sum() > 0.01 * power.sum()) == (name == "full")


def test_struck_instruments_fall_back():
    score = sf.midi(sf.key(60, 0, 1))
    asked, usual = (render(score, instruments="harp", backend=b) for b in ("wavetable", "auto"))
    assert np.array_equal(asked, usual)
