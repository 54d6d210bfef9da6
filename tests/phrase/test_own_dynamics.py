"""Dynamics and hairpins for one staff or voice."""

import numpy as np
import pytest
from hearing import hertz, span, spectrum
from playing import render
from score_files import OPEN, backup, close, musicxml, note

import phrase
from phrase._values.score import DYNAMIC_DB

HIGH, LOW = 77, 59  # F5 and B3, a tritone apart, so that neither's partials cover the other
F, P, PP = (DYNAMIC_DB[name] for name in ("f", "p", "pp"))


def mark(sign, staff=1, side="below", voice=None, number=1):
    wedge = sign in ("crescendo", "diminuendo", "stop")
    content = (
        f'<wedge type="{sign}" number="{number}"/>' if wedge else f"<dynamics><{sign}/></dynamics>"
    )
    return (
        f'<direction placement="{side}"><direction-type>{content}</direction-type>'
        f"{f'<voice>{voice}</voice>' if voice else ''}<staff>{staff}</staff></direction>"
    )


def bar(upper="", lower="", *, staff=2):
    """A whole note in each of two voices, after their marks. `staff` is the lower one's."""
    return (
        upper
        + note("F5", 4, inside="<staff>1</staff>")
        + backup(4)
        + lower
        + note("B3", 4, voice=2, inside=f"<staff>{staff}</staff>")
    )


def duet(upper="", lower=""):
    return bar(upper, lower, staff=1)


@pytest.fixture
def levels(tmp_path):
    """The upper and the lower voice's level in each bar."""

    def levels(*bars, name="Piano", content=None):
        path = tmp_path / "score"
        path.write_text(content or musicxml(bars, names=[name]))
        notes = list(phrase.perform(path, style="exact").notes())
        by_voice = ([round(n.level_db, 1) for n in notes if n.pitch == p] for p in (HIGH, LOW))
        return list(zip(*by_voice, strict=True))

    return levels


def heard_db(audio, start_s, end_s):
    """Of the upper and the lower note's fundamentals."""
    hz, power = spectrum(span(audio, start_s, end_s))
    near = (np.abs(hz / hertz(pitch) - 1) < 0.02 for pitch in (HIGH, LOW))
    return np.array([10 * np.log10(power[each].sum()) for each in near])


def test_a_pianists_hands_are_heard_at_their_own_dynamics():
    def heard(*marks):
        return heard_db(render(musicxml([bar(*marks)], names=["Piano"])), 0.05, 0.8)

    loud, soft, apart = heard(mark("f")), heard(mark("p")), heard(mark("f"), mark("p", 2))
    assert (loud - soft > 8).all()
    assert apart == pytest.approx([loud[0], soft[1]], abs=1.5)


def test_one_player_swells_through_a_held_note_while_the_other_does_not():
    def growth_db(*hairpin):
        first = duet(mark("p", voice=1), "".join(hairpin))
        last = duet("", (mark("stop", voice=2) + mark("f", voice=2)) * bool(hairpin))
        audio = render(musicxml([first, last], names=["Clarinets"]))
        return heard_db(audio, 1.5, 1.9) - heard_db(audio, 0.2, 0.6)

    upper, lower = growth_db(mark("crescendo", voice=2)) - growth_db()
    assert abs(upper) < 1 and lower > 5


@pytest.mark.parametrize("between", [(1, "below"), (2, "above")])
def test_a_dynamic_between_the_staves_serves_both(levels, between):
    apart = bar(mark("f"), mark("p", 2))
    assert levels(apart, bar(), bar(mark("pp", *between))) == [(F, P), (F, P), (PP, PP)]


def test_a_mark_outside_the_staves_is_for_its_own_hand(levels):
    bars = bar(mark("p")), bar("", mark("f", 2)), bar(mark("pp", 1, "above"))
    assert levels(*bars) == [(P, P), (P, F), (PP, F)]


def test_marks_that_all_stand_under_the_lower_staff_serve_both(levels):
    assert levels(bar("", mark("p", 2)), bar("", mark("f", 2))) == [(P, P), (F, F)]


def test_a_first_dynamic_serves_both_wherever_it_stands(levels):
    assert levels(bar("", mark("p", 2)), bar(mark("f"))) == [(P, P), (F, F)]


def test_opposite_hairpins_each_keep_their_own_end(levels):
    first = bar(mark("p") + mark("crescendo"), mark("diminuendo", 2, number=2))
    found = levels(first, bar("", mark("stop", 2, number=2)), bar(mark("stop")))
    assert found == [(P, P), (pytest.approx(P + 2.25, abs=0.1), PP), (P + 4.5, PP)]


def test_a_sforzando_under_the_left_hand_leaves_the_right_alone(levels):
    upper, lower = levels(bar(mark("p")), bar("", mark("sfz", 2)))[1]
    assert upper == P and lower > P + 3


def test_two_players_on_a_staff_are_marked_above_and_below(levels):
    bars = duet(mark("f", side="above"), mark("p")), duet(mark("pp"))
    assert levels(*bars, name="Oboes") == [(F, P), (PP, PP)]


def test_a_file_that_ties_every_mark_to_the_first_voice_means_both(levels):
    bars = duet(mark("p", voice=1)), duet(mark("f", voice=1))
    assert levels(*bars, name="Oboes") == [(P, P), (F, F)]


def test_a_repeat_restores_each_hands_dynamic(levels):
    bars = bar(mark("f"), mark("p", 2)), OPEN + bar(), bar(mark("pp")) + close()
    assert levels(*bars) == [(F, P), (F, P), (PP, PP), (F, P), (PP, PP)]


def test_mei_has_them_too(levels):
    staves = "".join(
        f'<staff n="{n}"><layer n="1"><note pname="{name}" oct="{octave}" dur="1"/></layer></staff>'
        for n, name, octave in ((1, "f", 5), (2, "b", 3))
    )
    content = (
        '<mei><music><body><mdiv><score><scoreDef meter.count="4" meter.unit="4">'
        '<staffGrp symbol="brace"><staffDef n="1"/><staffDef n="2"/></staffGrp></scoreDef><section>'
        f'<measure>{staves}<dynam staff="1" tstamp="1">f</dynam>'
        '<dynam staff="2" tstamp="1">p</dynam>'
        f'</measure><measure>{staves}<dynam staff="1" tstamp="1">pp</dynam></measure>'
        "</section></score></mdiv></body></music></mei>"
    )
    assert levels(content=content) == [(F, P), (PP, PP)]
