import numpy as np
import pytest
from handmade import check_contract, exactly, score_of, tune
from hypothesis import given, settings
from hypothesis import strategies as st

from phrase._errors import PhraseError
from phrase._perform import perform, select_bars
from phrase._perform.analysis import analyse_score
from phrase._perform.performer import play
from phrase_corpus.instruments import INSTRUMENTS
from phrase_rules.interpret import interpret
from phrase_rules.music import Period
from phrase_rules.registry import BUILT_IN
from phrase_rules.style import load_style, style_names

places = st.integers(0, 96).map(lambda n: n / 6) | st.floats(0, 16)
lengths = st.sampled_from([0, 0.001, 1 / 6, 1 / 3, 0.5, 1, 2, 8]) | st.floats(0.01, 3)
marks = st.sampled_from([0, 0, 0, 1, 1, 5, *(1 << bit for bit in range(13))])
# Pitches end with the last key of the drum kit, since a higher one is left out.
rows = st.lists(st.tuples(places, lengths, st.integers(40, 87), marks), max_size=20)
curves = st.lists(st.tuples(places, st.floats(-20, 10)), max_size=5).map(sorted)
quantities = st.dictionaries(st.sampled_from(list(BUILT_IN)), st.floats(-10, 10))


@st.composite
def scores(draw):
    return score_of(
        [(0, 1, 60, 0), *draw(rows)],
        draw(rows),
        instrument=[draw(st.sampled_from(["oboe", "cello", "piano", "drums"])) for _ in range(2)],
        qpm=[(0, draw(st.floats(20, 400))), (12, draw(st.floats(20, 400)))],
        dynamics=draw(curves),
        volume=draw(curves),
        bend=draw(curves),
        pedal=[(2, 5)],
        pauses=sorted(draw(st.lists(st.tuples(places, st.just(0.7), st.booleans()), max_size=2))),
        durations_played=draw(st.booleans()),
    )


@settings(max_examples=100)
@given(scores(), quantities, st.integers())
def test_any_score_at_any_quantities_keeps_the_contract(score, quantities, seed):
    performance = perform(score, INSTRUMENTS, quantities=quantities, seed=seed)
    assert len(performance.notes) == len(score.notes)
    check_contract(performance)
    for bar in set(score.notes["bar"].tolist()) & set(performance.bars["number"].tolist()):
        check_contract(select_bars(performance, 1, bar))


@settings(max_examples=30)
@given(scores())
def test_all_quantities_at_zero_is_exact(score):
    silenced = perform(score, INSTRUMENTS, quantities=dict.fromkeys(BUILT_IN, 0))
    assert np.array_equal(silenced.notes, exactly(score).notes)


def duet(bars):
    upper = tune([72, 74, 76, 77, 79, 76, None] * bars, [0.5, 0.5, 0.5, 0.5, 0.5, 1, 0.5] * bars)
    return score_of(upper, tune([48, 55, 52, 55] * bars), instrument=["oboe", "bassoon"], qpm=100)


@settings(max_examples=30)
@given(quantities)
def test_voices_share_one_tempo(quantities):
    notes = perform(
        duet(8),
        INSTRUMENTS,
        quantities={**quantities, "noise": 0, "ensemble-swing": 0, "looseness": 0},
    ).notes
    assert (np.diff(notes["onset_quarter"]) >= 0).all()
    assert np.array_equal(np.diff(notes["onset_quarter"]) == 0, np.diff(notes["onset_s"]) == 0)


def test_the_seed_fixes_the_performance():
    one, again, other = (perform(duet(4), INSTRUMENTS, seed=seed).notes for seed in (1, 1, 2))
    assert np.array_equal(one, again)
    assert not np.array_equal(one, other)


@pytest.mark.parametrize("options", [{"style": "rococo"}, {"quantities": {"breath": np.nan}}])
def test_a_bad_style_is_a_phrase_error(options):
    with pytest.raises(PhraseError):
        perform(duet(1), INSTRUMENTS, **options)


@settings(max_examples=60)
@given(scores(), st.sampled_from(style_names()), st.integers(0, 9))
def test_every_style_keeps_the_contract(score, style, seed):
    check_contract(perform(score, INSTRUMENTS, style=style, seed=seed))


@pytest.mark.parametrize("style", style_names())
def test_in_every_style_time_runs_forward_and_voices_stay_together(style):
    notes = perform(duet(16), INSTRUMENTS, style=style).notes
    assert (np.diff(notes["onset_quarter"]) >= 0).all()
    assert np.diff(notes["onset_s"])[np.diff(notes["onset_quarter"]) == 0].max() < 0.04
    shift_db = 4.5 * load_style(style).quantities.get("loudness", 0)
    assert np.abs(notes["level_db"] - shift_db).max() <= 7


@settings(max_examples=20)
@given(quantities)
def test_reweighing_gives_what_a_fresh_performance_does(changes):
    score, before = duet(8), load_style("romantic").quantities
    analysis = analyse_score(score, INSTRUMENTS, seed=0, as_played=False, period=Period.ROMANTIC)
    earlier = interpret(analysis.music, before)
    again = play(score, analysis, interpret(analysis.music, {**before, **changes}, earlier))
    fresh = perform(score, INSTRUMENTS, style="romantic", quantities=changes)
    assert np.array_equal(again.notes, fresh.notes)
