import numpy as np
import pytest
from handmade import curve_at, exactly, lengths_s, score_of, tune
from pytest import approx

from phrase._perform import perform
from phrase._values.performance import Join
from phrase._values.score import Mark
from phrase_corpus.instruments import INSTRUMENTS


def test_exact_keeps_written_times_and_a_leading_rest():
    performance = exactly(score_of(tune([None, 60, 62, None, 64], [2, 1, 0.5, 0.5, 4]), qpm=120))
    assert performance.notes["onset_s"].tolist() == [1, 1.5, 2]
    assert performance.notes["offset_s"].tolist() == [1.5, 1.75, 4]
    assert not performance.notes["level_db"].any()
    assert not len(performance.swell_db.value)


def test_tempo_steps_and_ramps_are_integrated():
    tempo = [(0, 60), (2, 60), (2, 120), (6, 60)]
    performance = exactly(score_of(tune([60, 62, 64], [2, 4, 1]), qpm=tempo))
    assert lengths_s(performance) == approx([2, 4 * np.log(2), 1])


@pytest.mark.parametrize(
    ("mark", "share"),
    [
        (Mark.STACCATO, 0.5),
        (Mark.STACCATISSIMO, 0.3),
        (Mark.STACCATO | Mark.SLURRED, 0.75),
        (Mark.TENUTO, 1.0),
        (Mark.BREATH, 0.8),
    ],
)
def test_articulation_shortens_notation_but_not_midi(mark, share):
    rows = tune([60, 62], 1.0, [mark, 0])
    assert lengths_s(exactly(score_of(rows)))[0] == approx(share)
    assert lengths_s(exactly(score_of(rows, durations_played=True)))[0] == 1


@pytest.mark.parametrize(
    ("mark", "start_db"),
    [(Mark.ACCENT, -5), (Mark.MARCATO, -3), (Mark.SFORZANDO, -1), (Mark.FORTEPIANO, 4.5)],
)
def test_an_accent_starts_loud_and_falls_to_the_dynamic(mark, start_db):
    rows = tune([60], 2.0, mark)
    wind = exactly(score_of(rows, dynamics=[(0, -9)]))
    assert wind.notes["level_db"][0] + curve_at(wind.swell_db, 0, [0, 0.5, 2]) == approx(
        [start_db, -9, -9]
    )
    piano = exactly(score_of(rows, dynamics=[(0, -9)], instrument="piano"))
    assert piano.notes["level_db"][0] == start_db
    assert not len(piano.swell_db.value)


def test_a_hairpin_is_traced_inside_a_note():
    performance = exactly(score_of(tune([60], 4.0), dynamics=[(1, -9), (3, 4.5), (4, 0)]))
    assert performance.notes["level_db"][0] == -9
    assert curve_at(performance.swell_db, 0, [0, 1, 2, 3, 4]) == approx(
        [0, 0, 6.75, 13.5, 9], abs=1e-3
    )


def test_a_new_dynamic_belongs_to_its_own_note_even_when_that_is_early():
    score = score_of(tune([60, 62]), dynamics=[(1, -9), (1, 9)])
    for seed in range(6):
        played = perform(score, INSTRUMENTS, style="exact", quantities={"noise": 1}, seed=seed)
        assert played.notes["level_db"] == approx([-9, 9], abs=3)
        assert not len(played.swell_db.value)


def test_a_step_inside_a_note_is_a_short_ramp():
    performance = exactly(score_of(tune([60], 2.0), dynamics=[(1, 0), (1, 9)]))
    assert curve_at(performance.swell_db, 0, [0.96, 0.985, 1]) == approx([0, 4.5, 9], abs=1e-3)


def test_a_fade_in_reaches_its_volume_without_raising_the_dynamic():
    performance = exactly(score_of(tune([60], 2.0), volume=[(0, -40), (1, -6)]))
    assert performance.notes["volume_db"][0] == -6
    assert curve_at(performance.swell_db, 0, [0, 1, 2]) == approx([-34, 0, 0], abs=1e-3)


def test_bends_are_cut_into_notes():
    performance = exactly(score_of(tune([60, 62, 64]), bend=[(1, 0), (1.5, 200)]))
    for note, cents in enumerate([[0, 0], [0, 100], [200, 200]]):
        assert curve_at(performance.bend_cents, note, [0, 0.25]) == approx(cents, abs=1e-2)


def test_a_fermata_holds_and_a_caesura_waits():
    score = score_of(tune([60, 62, 64]), pauses=[(1, 2.0, False), (2, 0.5, True)])
    notes = exactly(score).notes
    assert notes["onset_s"].tolist() == [0, 3, 4.5]
    assert notes["offset_s"].tolist() == [3, 4, 5.5]
    assert notes["join"].tolist() == [Join.ATTACK, Join.ARTICULATED, Join.ATTACK]


def test_the_pedal_holds_notes_until_it_is_changed():
    score = score_of(tune([48, 55, 50, 57, 60]), instrument="piano", pedal=[(0, 2), (2, 3.5)])
    notes = exactly(score).notes
    assert notes["offset_s"].tolist() == [1, 2, 3, 4, 5]
    assert notes["damped_s"].tolist() == [2, 2, 3.5, 4, 5]


def test_a_recorded_performance_is_kept_unless_a_style_is_named():
    random = np.random.default_rng(1)
    onsets, lengths = np.sort(random.uniform(0, 30, 200)), random.uniform(0.02, 2, 200)
    rows = [(t, d, random.integers(40, 90), 0) for t, d in zip(onsets, lengths, strict=True)]
    score = score_of(rows, instrument="piano", performed=True, durations_played=True)
    score.notes["level_db"] = random.uniform(-20, 8, 200)
    notes = perform(score, INSTRUMENTS).notes
    assert notes["onset_s"] == approx(onsets, abs=1e-9)
    assert notes["offset_s"] == approx(onsets + lengths, abs=1e-9)
    assert np.array_equal(notes["level_db"], score.notes["level_db"])
    assert perform(score, INSTRUMENTS, style="default").notes["onset_s"] != approx(onsets)
