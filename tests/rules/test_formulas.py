"""The KTH rules' published numbers, measured on performances at 60 quarters a minute."""

from dataclasses import replace

import numpy as np
import pytest
from handmade import curve_at, exactly, lengths_s, music_of, score_of, tune
from pytest import approx

from phrase._perform import perform
from phrase._values.performance import Join
from phrase._values.score import Mark
from phrase_corpus.instruments import INSTRUMENTS
from phrase_rules.interpret import interpret
from phrase_rules.music import CHORD
from phrase_rules.punctuation import find_punctuation

SLUR, END = Mark.SLURRED, Mark.SLUR_END
SONG = tune([60, 62, 64, 65, 67, 64, 60] * 6, [1, 1, 1, 1, 1, 1, 2] * 6)


def added_ms(rows, qpm=60.0, **rules):
    """The change in the time from each onset to the next."""
    score = score_of(rows, instrument="piano", qpm=qpm)
    return 1000 * np.diff(
        exactly(score, **rules).notes["onset_s"] - exactly(score).notes["onset_s"]
    )


def gaps_ms(rows, **rules):
    notes = exactly(score_of(rows, instrument="piano"), **rules).notes
    return 1000 * (notes["onset_s"][1:] - notes["damped_s"][:-1])


def levels_db(rows, **rules):
    return exactly(score_of(rows, instrument="piano"), **rules).notes["level_db"]


def in_c(rule, rows, chords=((0, 0, 0, 0, False),)):
    """One rule's work where the chords are given, not inferred."""
    music = replace(music_of(score_of(rows)), chords=np.array(list(chords), CHORD))
    return interpret(music, {rule: 1})


def test_rubato_starts_10_percent_slow_and_ends_20():
    nodes = in_c("rubato", SONG).deviations["rubato"].stretch.value[:5]
    assert nodes - nodes[2] == approx([0.1, 0.025, 0, 0.05, 0.2])


@pytest.mark.parametrize(
    ("rule", "count", "fall_db"), [("subphrase-arch", 12, 2), ("section-arch", 2, 3)]
)
def test_arches_on_other_levels(rule, count, fall_db):
    nodes = in_c(rule, SONG).deviations[rule].dynamics_db.value.reshape(-1, 5)
    assert len(nodes) == count
    assert nodes[0, 2] - nodes[0, 4] == approx(fall_db, rel=0.03)


def test_a_phrase_ritardando_takes_the_last_two_and_a_half_seconds():
    done = in_c("phrase-ritardando", SONG)
    at = np.array([5.4, 6.9, 7.9, 8])
    assert done.time_factor(at) == approx([1, 1 + 0.2 * 0.6**3.5, 1.2, 1])
    assert done.dynamics_db(at)[2] == approx(-2)
    assert done.time_factor(np.arange(7.9, 40, 8)).max() == approx(1.3)


def test_tempo_and_loudness_move_everything():
    notes = exactly(score_of(SONG), tempo=1, loudness=-2).notes
    assert notes["onset_s"] == approx(notes["onset_quarter"] / 1.1)
    assert notes["level_db"] == approx(-9)


def test_duration_contrast():
    rows = tune([60, 62, 64, 65, 67], [0.2, 0.2, 0.4, 0.6, 1])
    assert added_ms(rows, duration_contrast=1) == approx([-16.5, -16.5, -10.5, 0], abs=1e-3)
    assert levels_db(rows, duration_contrast=1) == approx([-0.825, -0.825, -0.525, 0, 0])
    assert gaps_ms(rows, contrast_articulation=1) == approx([49.5, 49.5, 31.5, 0], abs=1e-3)


def test_double_and_triple_duration_and_care_for_short_notes():
    double = tune([60] * 3, [0.4, 0.2, 0.4])
    assert added_ms(double, double_duration=1) == approx([-24, 24])
    assert added_ms(double, duration_contrast=1) == approx([0, 0])
    assert added_ms(tune([60] * 3, [0.75, 0.25, 1]), triple_duration=1) == approx([-75, 75])
    assert added_ms(tune([60] * 3, [0.5, 0.08, 0.5]), short_note_care=1) == approx([-10, 10])


def test_high_loud_is_3_db_an_octave_and_full_loud_3_db_a_doubling():
    assert levels_db(tune([48, 60, 72]), high_loud=1) == approx([-3, 0, 3])
    rows = tune([72] * 3, 4) + tune([60], 4, start=8)
    assert levels_db(rows, full_loud=1) == approx([0, 0, 3, 3])


def test_melody_accents_fall_on_turns_and_leaps():
    assert levels_db(tune([60, 62, 60, 67, 69]), melody_accent=1) == approx([0, 1, 0.3, 0.5, 0])


def test_faster_uphill_needs_three_rising_notes():
    rows = tune([60, 62, 64, 62, 64, 62])
    assert added_ms(rows, faster_uphill=1) == approx([-2, -2, 0, 0, 0], abs=1e-6)


def test_leaps():
    rows = tune([60, 69, 67, 63, 62, 60], 0.5)
    assert added_ms(rows, leap_duration=1) == approx([-12.6, 12.6, 4.8, -8.4, 0], abs=1e-6)
    assert gaps_ms(rows, leap_articulation=1) == approx([36, 0, 16, 0, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("rule", "qpm", "ratio"), [("inegales", 60, 1.564), ("swing", 200, 2.1019), ("swing", 320, 1)]
)
def test_long_short_ratios(rule, qpm, ratio):
    score = score_of(tune([60, 62] * 4, 0.5), qpm=qpm)
    long, short = lengths_s(exactly(score, **{rule: 1}))[:2]
    assert (long / short, long + short) == approx((ratio, 60 / qpm), rel=1e-3)


def test_swing_leaves_sixteenths_and_triplets_alone():
    assert not added_ms(tune([60] * 8, [0.25] * 4 + [1 / 3] * 3 + [1]), swing=1).any()


def test_in_a_swinging_band_the_soloist_lags_and_offbeats_are_accented():
    band = score_of(tune([72, 74] * 4, 0.5), tune([40] * 4), instrument=["oboe", "cello"], qpm=200)
    notes = exactly(band, ensemble_swing=1, offbeat_accent=1).notes
    late_ms = 1000 * (notes["onset_s"] - 0.3 * notes["onset_quarter"])
    assert late_ms[:3] == approx([12.559, 43.08, 0], abs=1e-3)
    assert notes["level_db"][:3] == approx([0, 0, 3])


def test_repetition_articulation_and_the_end_of_a_slur():
    assert gaps_ms(tune([60, 60, 62]), repetition=1) == approx([35, 0])
    rows = tune([60, 62, 64, 65, 67], 1, [SLUR, END, Mark.TENUTO, 0, 0])
    assert gaps_ms(rows, articulation=1) == approx([0, 250, 0, 250])
    assert gaps_ms(rows, slur_end=1) == approx([0, 60, 0, 0])
    joins = exactly(score_of(rows), articulation=-1).notes["join"]
    assert joins[[2, 4]].tolist() == [Join.ARTICULATED, Join.SLURRED]


@pytest.mark.parametrize(
    ("quantity", "gap_ms", "overlap_ms"), [(1, 332.5, 58.59), (5, 375.7, 81.07)]
)
def test_staccato_and_legato(quantity, gap_ms, overlap_ms):
    assert gaps_ms(tune([60, 62], 0.5, Mark.STACCATO), staccato=quantity) == approx([gap_ms], 1e-3)
    rows = tune([60, 62, 62], 0.5, SLUR)
    assert gaps_ms(rows, legato=quantity) == approx([-overlap_ms, 0], 1e-3)


def test_punctuation_puts_a_comma_after_the_long_note_of_each_group():
    rows = tune([60, 62, 64, 65] * 3, [0.2, 0.2, 0.2, 0.4] * 3)
    assert find_punctuation(music_of(score_of(rows))).tolist() == [3, 7]
    assert gaps_ms(rows, punctuation=1)[:4] == approx([0, 0, 0, 40], abs=1e-6)
    assert added_ms(rows, punctuation=1)[:4] == approx([0, 0, 0, 18], abs=1e-6)


def test_melodic_charge():
    charge = np.array([0, 6.5, 2, 4.5, 4, 2.5, 6, 1, 5.5, 3, 3.5, 5])
    done = in_c("melodic-charge", tune(range(60, 72)))
    assert done.total("level_db") == approx(0.2 * charge)
    assert done.step_factor(np.arange(12) + 0.5) == approx(1 + charge / 150)
    run = in_c("melodic-charge", tune([60, 61, 60], 0.25))
    assert run.total("level_db") == approx([0.75 * 1.3, 1.3, 0.55 * 1.3])


def test_harmonic_charge_rises_late_and_falls_at_leisure():
    chords = [(0, 0, 0, 0, False), (4, 2, 0, 0, False), (8, 0, 0, 0, False)]
    done = in_c("harmonic-charge", tune([60] * 12), chords)
    assert done.dynamics_db(np.array([2.1, 4, 8])) == approx([0, 3, 0])
    assert done.dynamics_db(np.array([7.0])) > 0
    assert done.step_factor(np.array([4.5])) == approx(np.sqrt(1.054) + 0.004 + 0.016)


def test_chromatic_charge_sets_semitones_3_db_above_tritones():
    level_db = levels_db(tune([*range(60, 66), 71, 65, 71, 65, 71, 65]), chromatic_charge=1)
    assert level_db[3] - level_db[9] == approx(3)


def test_intonation_tables():
    falling = tune(range(71, 59, -1))
    melodic = [0, -7, 3, -4, 4, 2, 10, 1, -6, 4, -4, 9]
    harmonic = [0, 5, 4, 16, -14, -2, -10, 2, 14, -16, 18, -12]
    assert in_c("melodic-intonation", falling).total("cents")[::-1] == approx(melodic)
    assert in_c("harmonic-intonation", falling).total("cents")[::-1] == approx(harmonic)
    assert in_c("melodic-intonation", tune([63, 64])).total("cents") == approx([4, 4])


def test_intonation_bends_a_flute_but_not_its_written_pitch_nor_a_piano():
    played = exactly(score_of(tune([84])), high_sharp=1)
    assert (played.notes["pitch"][0], curve_at(played.bend_cents, 0, 0.5)) == approx((84, 8))
    assert not len(exactly(score_of(tune([84]), instrument="piano"), high_sharp=1).bend_cents.value)


def test_a_long_third_settles_at_4_7_cents_a_second():
    played = exactly(score_of(*(tune([pitch], 2.12) for pitch in (64, 55, 48))), mixed_intonation=1)
    assert curve_at(played.bend_cents, 0, [0, 0.12, 1.12]) == approx([4, 4, -0.7], abs=1e-3)


def test_vibrato_follows_length_and_charge():
    depth = in_c("expressive-vibrato", tune([60, 66, 66], [1, 1, 0.2])).total("vibrato")
    assert 20 * (1 + depth) == approx([16.75, 22.75, 0])
    assert exactly(score_of(SONG), vibrato=-5).notes["vibrato"] == approx(-1)


def test_the_timekeeper_wanders_by_5_8_ms_at_300():
    drift_ms = added_ms(tune([60] * 600, 0.3), tempo_drift=1)
    assert drift_ms.std() == approx(5.8, rel=0.02)
    assert np.corrcoef(drift_ms[1:], drift_ms[:-1])[0, 1] > 0.4


def test_balances_take_back_what_other_rules_did():
    notes = exactly(score_of(SONG, SONG), noise=1, ensemble_sync=1).notes
    assert notes["onset_s"][::2] == approx(notes["onset_s"][1::2])
    assert levels_db(SONG, melodic_charge=1, normalise_level=1).mean() == approx(0, abs=1e-6)
    notes = exactly(score_of(SONG), melodic_charge=3, normalise_duration=1).notes
    late_s = notes["onset_s"] - notes["onset_quarter"]
    assert late_s.any()
    assert late_s[notes["onset_quarter"] % 4 == 0] == approx(0, abs=1e-9)


def test_stacked_rules_level_off_but_one_rule_may_go_far():
    rules = dict.fromkeys(("phrase_arch", "section_arch", "high_loud", "phrase_ritardando"), 1.5)
    assert -6.75 < levels_db(SONG, **rules, melodic_charge=-3, metric_accent=-2).min() < -4.5
    assert levels_db(tune([48, 72]), high_loud=4) == approx([-12, 12])
    ppp = score_of(tune([48, 72]), dynamics=[(0, -17.5)])
    assert exactly(ppp, high_loud=1).notes["level_db"] == approx([-18.4, -14.5])


def test_rules_yield_to_a_corpus_of_recorded_phrases():
    score = score_of(tune([60, 60, 69], 3))
    rules = dict.fromkeys(("long-note-swell", "repetition", "leap-articulation", "vibrato"), 1)
    phrased = {"flute": replace(INSTRUMENTS["flute"], phrased=True)}
    played = perform(score, phrased, style="exact", quantities=rules)
    played.notes["role"] = 0  # which says what a note is, and changes nothing by itself
    assert np.array_equal(played.notes, exactly(score).notes)
    assert not len(played.swell_db.value)
