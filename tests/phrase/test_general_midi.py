"""The instruments and kits of the General MIDI corpus, measured in their rendered audio."""

import shutil

import mido
import numpy as np
import pytest
from hearing import centroid_hz, cents_off, envelope_db, hertz, level_db, span, spectrum
from playing import play, render
from score_files import DIVISIONS, control, dynamic, key, midi, musicxml

import phrase
from phrase._casting.general_midi import PROGRAMS
from phrase_corpus.instruments import FROM_PRESETS, INSTRUMENTS
from phrase_corpus.store.reader import GENERAL_MIDI

ROLL = '<notations><ornaments><tremolo type="single">3</tremolo></ornaments></notations>'
#: These sound a chord, or slide about, so that a tuner has no one pitch to read.
UNTUNABLE = ("orchestra-hit", "fifths-lead", "fx-goblins")
#: These are held, but are over within a few seconds.
TIMED = ("reverse-cymbal", "fret-noise", "bird-tweet", "telephone-ring")
#: These are a dying sound over a held one, and fall by 15 to 20 dB in the font too.
LAYERED = ("new-age-pad", "bowed-pad", "fx-rain", "fx-atmosphere")


def program_file(program, notes, channel=0, before=()):
    """`notes` are (key, start_s, end_s, velocity)."""
    events = [*before, (0, mido.Message("program_change", channel=channel, program=program))]
    for pitch, start_s, end_s, velocity in notes:
        events += key(pitch, 2 * start_s, 2 * end_s, velocity, channel)
    return midi(events)


def drum(program, own, velocity=80):
    return render(program_file(program, [(own, 0, 0.2, velocity)], channel=9))


def percussion(name, letters, inside=""):
    note = f"<note><unpitched/><duration>{4 * DIVISIONS}</duration>{inside}</note>"
    return render(musicxml([dynamic(letters) + note], names=[name]))


def fall_db(audio, early_s, late_s):
    padded = np.pad(audio, ((0, 10 * 44100), (0, 0)))
    return level_db(span(padded, *early_s)) - level_db(span(padded, *late_s))


def test_every_program_has_an_instrument_and_needs_no_stand_in():
    assert set(PROGRAMS) <= set(INSTRUMENTS)
    assert all(PROGRAMS[each.program] == name for name, each in FROM_PRESETS.items())


@pytest.mark.parametrize("name", FROM_PRESETS)
def test_a_program_is_in_tune_follows_velocity_and_is_held_or_dies(name):
    instrument = FROM_PRESETS[name]
    third = (instrument.highest - instrument.lowest) // 3
    low, high = instrument.lowest + third, instrument.highest - third
    notes = [(low, 0, 1, 50), (low, 4, 5, 100), (high, 8, 13, 80)]
    audio = np.pad(render(program_file(instrument.program, notes)), ((0, 6 * 44100), (0, 0)))
    assert level_db(span(audio, 4, 5)) - level_db(span(audio, 0, 1)) == pytest.approx(12, abs=4)
    assert -45 < envelope_db(span(audio, 8, 13)[:, None], 0.2).max() < -10
    fallen_db = fall_db(audio, (8, 9), (12, 13))
    if not instrument.sustains or name in TIMED:
        assert fallen_db > 10
    else:
        assert fallen_db < (22 if name in LAYERED else 11)
    if instrument.pitched and name not in UNTUNABLE:
        for pitch, at in ((low, 4), (high, 8)):
            cents, share = cents_off(
                span(audio, at + 0.03, at + 0.9), instrument.model_pitch(pitch)
            )
            assert abs(cents) < 12 and share > 0.3  # detuned oscillators beat to either side


def test_a_muted_guitar_is_over_while_a_clean_one_rings():
    muted, clean = (render(program_file(program, [(52, 0, 2, 90)])) for program in (28, 27))
    assert fall_db(muted, (0, 0.1), (0.8, 1)) > 22 > 12 > fall_db(clean, (0, 0.1), (0.8, 1))


def test_a_reverse_cymbal_is_a_noise_that_swells():
    audio = render(program_file(119, [(60, 0, 3, 90)]))
    assert fall_db(audio, (1.1, 1.4), (0, 0.2)) > 15
    assert centroid_hz(span(audio, 1, 1.4)) > 3000


def test_the_fifths_lead_sounds_both_its_pitches_at_the_top_of_its_range():
    hz, power = spectrum(span(play("fifths-lead", [(90, 0, 1)]), 0.2, 0.9))
    for pitch in (85, 90):
        assert power[np.abs(hz / hertz(pitch) - 1) < 0.02].sum() > 0.1 * power.sum()


def test_the_keys_of_a_drum_lie_closer_than_semitones():
    def strongest_hz(pitch):
        hz, power = spectrum(span(play("tuned-drums", [(pitch, 0, 1)]), 0, 0.3))
        return hz[power.argmax()]

    assert strongest_hz(72) / strongest_hz(48) == pytest.approx(2, rel=0.1)


def test_a_long_note_does_not_stay_in_the_trough_of_a_beat():
    for pitch in (55, 61, 67, 73):
        assert fall_db(play("square-lead", [(pitch, 0, 8)]), (0, 1), (4, 8)) < 8


def test_a_pad_lingers_after_its_key_and_a_lead_does_not():
    pad, lead = (play(name, [(60, 0, 2)]) for name in ("halo-pad", "square-lead"))
    assert fall_db(pad, (1, 2), (2.35, 2.45)) < 25 < 50 < fall_db(lead, (1, 2), (2.35, 2.45))


@pytest.mark.parametrize("program", [16, 24, 25, 32, 40, 48])
def test_each_kit_has_a_snare_of_its_own(program):
    def colour_db(audio):
        hz, power = spectrum(span(np.pad(audio, ((0, 44100), (0, 0))), 0, 0.5))
        bands = np.histogram(hz, np.geomspace(80, 12000, 22), weights=power)[0]
        return 10 * np.log10(bands / bands.sum())

    assert np.std(colour_db(drum(program, 38)) - colour_db(drum(0, 38))) > 2.5


def test_a_scraped_drum_ends_with_its_stroke():
    assert fall_db(drum(0, 74), (0, 0.4), (1, 1.5)) > 40


@pytest.mark.parametrize("name", ["Bass Drum", "Snare Drum", "Cymbals", "Tam-tam", "Triangle"])
def test_orchestral_percussion_has_dynamics_and_rolls(name):
    soft, loud = (span(percussion(name, letters), 0, 0.4) for letters in ("pp", "ff"))
    assert level_db(loud) > level_db(soft) + 15
    assert centroid_hz(loud) > centroid_hz(soft)
    blow, roll = percussion(name, "mf"), percussion(name, "mf", ROLL)
    assert abs(fall_db(roll, (0.6, 1.2), (1.3, 1.9))) < 3
    assert level_db(span(roll, 1, 1.9)) == pytest.approx(level_db(span(blow, 0, 0.3)), abs=9)
    # A roll stays on its instrument, and is not taken over by the standard kit's.
    assert centroid_hz(span(roll, 1, 1.9)) < 1.8 * centroid_hz(span(blow, 0, 0.3))


def test_the_concert_bass_drum_and_the_tam_tam_are_low_and_long():
    assert fall_db(percussion("Bass Drum", "f"), (0, 0.2), (0.6, 0.8)) < 25
    assert fall_db(drum(0, 36), (0, 0.2), (0.6, 0.8)) > 35
    tam_tam = percussion("Tam-tam", "f")
    assert fall_db(tam_tam, (0, 1), (3, 4)) < 25
    assert 3 * centroid_hz(span(tam_tam, 0, 1)) < centroid_hz(span(drum(0, 52), 0, 1))


def test_a_kit_and_an_effect_survive_a_plan_and_a_midi_file(tmp_path):
    score, saved, again = (tmp_path / name for name in ("in.mid", "plan.json", "out.mid"))
    for program, channel in ((40, 9), (123, 0), (86, 0)):
        score.write_bytes(program_file(program, [(38 if channel else 72, 0, 1, 80)], channel))
        phrase.plan(score, saved)
        heard, planned = (phrase.render(path, room="none").audio() for path in (score, saved))
        assert np.array_equal(heard, planned)
        phrase.perform(score, again)
        changes = [each for each in mido.MidiFile(again) if each.type == "program_change"]
        assert [(each.channel, each.program) for each in changes] == [(channel, program)]


def test_an_effect_of_another_bank_is_told_of(tmp_path):
    (tmp_path / "in.mid").write_bytes(program_file(56, [(60, 0, 1, 80)], 0, control(0, 0, 120)))
    assert "no sound-effects" in phrase.perform(tmp_path / "in.mid").notices[0]


def test_the_corpus_is_opened_only_for_its_own_sounds(tmp_path, monkeypatch):
    monkeypatch.setattr("phrase._match.library.GENERAL_MIDI", tmp_path / "gone.db")
    assert play("oboe", [(69, 0, 0.3)]).any() and drum(0, 38).any()
    for program, channel in ((61, 0), (40, 9)):
        with pytest.raises(phrase.PhraseError, match=r"gone\.db: no such corpus file"):
            render(program_file(program, [(40, 0, 0.3, 80)], channel))


def test_a_users_recordings_come_before_a_preset_of_their_name(tmp_path):
    own = shutil.copy(GENERAL_MIDI, tmp_path / "own.db")
    assert {each.name: each.corpus for each in phrase.instruments(own)}["sitar"] == own
    assert abs(cents_off(span(play("koto", [(62, 0, 1)], corpora=own), 0, 0.8), 62)[0]) < 10
