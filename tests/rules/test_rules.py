from typing import get_args

import numpy as np
import pytest
from handmade import curve_at, exactly, lengths_s, music_of, score_of, tune
from pytest import approx

from phrase._edit.strokes import with_strokes
from phrase._values.draft import playing_of
from phrase._values.score import Mark
from phrase_rules.interpret import Column, Interpretation
from phrase_rules.registry import RULES

ARCH, RHYTHM = [60, 62, 64, 65, 67, 64, 60], [1, 1, 1, 1, 1, 1, 2]


def song(instrument="violin", marks=0, **options):
    """Three phrases of eight seconds, each with its highest note half way."""
    return score_of(tune(ARCH * 3, RHYTHM * 3, marks), instrument=instrument, **options)


@pytest.mark.parametrize("rule", RULES)
def test_quantity_zero_changes_nothing(rule):
    music = music_of(song("oboe"))
    done = Interpretation({rule: RULES[rule](music, 0.0)}, len(music.notes))
    at = np.linspace(0, 24, 200)
    assert (done.time_factor(at) == 1).all()
    assert (done.step_factor(at) == 1).all()
    assert not done.dynamics_db(at).any()
    assert not done.shift_db
    for column in get_args(Column):
        assert not done.total(column).any()


def test_an_arch_peaks_at_the_climax_and_keeps_the_tempo_within_three_percent():
    performance = exactly(song(), phrase_arch=1)
    stretch = lengths_s(performance) / (RHYTHM * 3)
    assert 0.015 < np.abs(stretch - 1).max() <= 0.03
    assert performance.notes["offset_s"][-1] == approx(24, rel=0.005)
    level_db = performance.notes["level_db"][:7]
    assert level_db.argmax() == 4
    assert level_db[4] - level_db[6] - curve_at(performance.swell_db, 6, 2.1) == approx(
        4.5, abs=0.3
    )
    assert exactly(song(), phrase_arch=-1).notes["level_db"][:7] == approx(-level_db)


def test_an_arch_yields_to_hairpins_and_leaves_an_organs_level_alone():
    hairpin = song(dynamics=[(0, -9), (24, 9)])
    added_db = (
        exactly(hairpin, phrase_arch=1).notes["level_db"] - exactly(hairpin).notes["level_db"]
    )
    assert added_db == approx(0.3 * exactly(song(), phrase_arch=1).notes["level_db"], abs=0.05)
    assert not exactly(song("organ"), phrase_arch=1, noise=1).notes["level_db"].any()


def test_a_drum_kit_keeps_the_beat():
    band = score_of(tune(ARCH * 3, RHYTHM * 3), tune([38] * 24), instrument=["oboe", "drums"])
    notes = exactly(band, phrase_arch=1, breath=1).notes
    assert notes["onset_s"] == approx(notes["onset_quarter"])


@pytest.mark.parametrize(("instrument", "gap_s"), [("violin", 0.08), ("oboe", 0.16)])
def test_a_breath_waits_40_ms_and_leaves_a_gap(instrument, gap_s):
    notes = exactly(song(instrument), breath=1).notes
    assert notes["onset_s"][[6, 7, 14]] == approx([6, 8.04, 16.08])
    assert notes["onset_s"][7] - notes["offset_s"][6] == approx(gap_s)
    assert notes["phrase"].tolist() == [1] * 7 + [2] * 7 + [3] * 7


def test_all_parts_let_go_of_a_fermata_together():
    upper, lower = tune([72, 74], 2, [Mark.FERMATA, 0]), tune([60, 62], 2)
    score = score_of(upper, lower, instrument="violin", pauses=[(2, 1.0, False)])
    notes = exactly(score, breath=1).notes
    assert notes["onset_s"][2:] - notes["offset_s"][:2] == approx([0.22, 0.22])


def test_a_breath_never_breaks_a_string_players_slur():
    assert exactly(song(marks=Mark.SLURRED), breath=1).notes["phrase"].max() == 1


def test_the_final_ritardando_follows_the_runners_curve():
    score = score_of(tune([60] * 17), instrument="violin")
    lengths = lengths_s(exactly(score, final_ritardando=1))
    assert lengths[:12] == approx(1)
    assert lengths[12:16] == approx([1.046, 1.169, 1.386, 2.113], rel=0.01)
    assert (np.diff(lengths_s(exactly(score, final_ritardando=-1))[11:16]) < 0).all()


def test_the_final_ritardando_yields_to_a_written_one():
    score = score_of(tune([60] * 17), qpm=[(12, 60), (16, 30)])
    assert lengths_s(exactly(score, final_ritardando=0.2)) == approx(lengths_s(exactly(score)))


def test_a_long_note_swells_and_the_last_one_tapers():
    performance = exactly(score_of(tune([60, 62, 64], [3, 0.5, 3])), long_note_swell=1)
    assert performance.notes[["bloom_db", "taper_db"]].tolist() == [(2.5, 0), (0, 0), (1.25, 4)]
    played = with_strokes(performance, playing_of(performance.notes), np.ones(3, bool))
    assert curve_at(played.swell_db, 0, [0, 1.2, 3]) == approx([0, 2.5, 0], abs=1e-3)
    assert curve_at(played.swell_db, 1, 0.2) == 0
    assert curve_at(played.swell_db, 2, 3) == approx(-4, abs=1e-3)


def test_a_written_hairpin_replaces_the_swell():
    performance = exactly(score_of(tune([60], 4), dynamics=[(0, 0), (4, -8)]), long_note_swell=1)
    assert curve_at(performance.swell_db, 0, [1, 2, 4]) == approx([-2, -4, -8], abs=1e-3)


@pytest.mark.parametrize(
    ("metre", "ranks"),
    [
        ((4, 4), [3, 0, 1, 0, 2, 0, 1, 0]),
        ((3, 4), [2, 0, 1, 0, 1, 0]),
        ((6, 8), [2, 0, 0, 1, 0, 0]),
    ],
)
def test_metric_accents_rank_the_beats(metre, ranks):
    score = score_of(tune([60] * len(ranks), 0.5), metre=metre)
    level_db = exactly(score, metric_accent=1).notes["level_db"]
    assert np.unique(level_db, return_inverse=True)[1].tolist() == ranks


def test_an_upbeat_is_lighter_than_its_downbeat():
    score = score_of(tune([60] * 5))
    score.bars["onset_quarter"], score.bars["duration_quarter"] = [0, 1], [1, 4]
    assert exactly(score, metric_accent=1).notes["level_db"].argmax() == 1


def test_a_pianos_melody_stands_5_db_out_and_a_solo_is_left_alone():
    chords = tune([48, 48], 4) + tune([55, 55], 4)
    notes = exactly(
        score_of(tune(ARCH, RHYTHM), chords, instrument="piano"), melody_emphasis=1
    ).notes
    assert notes["level_db"] == approx(np.where(notes["part"] == 0, 1.5, -3.5))
    assert not exactly(song(), melody_emphasis=1).notes["level_db"].any()


def test_noise_has_the_published_spread_and_does_not_accumulate():
    notes = exactly(score_of(tune([60] * 2000), instrument="piano"), noise=1).notes
    late_s = notes["onset_s"] - notes["onset_quarter"]
    assert late_s.std() == approx(0.0068, rel=0.05)
    assert np.abs(late_s).max() <= 3 * 0.0068
    assert notes["level_db"].std() == approx(1, rel=0.05)
