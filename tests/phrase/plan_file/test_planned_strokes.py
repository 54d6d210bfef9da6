"""Roles, strokes, swells and vibrato, changed in a plan."""

import pytest
import score_files as sf
from hearing import level_db, span
from plan_files import Planned

import phrase

LINE = sf.musicxml([sf.notes("C5 D5", 2), sf.notes("E5 G5", 2)], names=["Clarinet"])


def test_a_lift_shortens_a_note_and_a_taper_lets_it_die_away(tmp_path):
    plan = Planned(tmp_path, LINE)
    before = plan.audio()
    plan.notes[0]["lift"], plan.notes[2]["taper_db"] = 0.5, 15
    after = plan.audio()
    assert [(n.offset_s, n.join) for n in plan.played()[:2]] == [(0.5, "attack"), (2, "attack")]
    assert level_db(span(after, 0.8, 0.9)) < level_db(span(before, 0.8, 0.9)) - 25
    early, late = (
        level_db(span(after, *at)) - level_db(span(before, *at))
        for at in ((2.1, 2.2), (2.85, 2.95))
    )
    assert early == pytest.approx(0, abs=1.5)
    assert late == pytest.approx(-12.5, abs=2.5)


def test_a_note_that_is_given_another_role_takes_that_roles_level(tmp_path):
    plan = Planned(tmp_path, LINE, style="default")
    before = plan.played()
    assert plan.notes[1]["role"] == "melody"
    plan.notes[1]["role"] = "inner"
    after = plan.played()
    assert [a.level_db - b.level_db for a, b in zip(after, before, strict=True)] == pytest.approx(
        [0, -3, 0, 0], abs=1e-4
    )


def test_changed_strokes_are_carried_to_another_style_and_the_rest_are_decided_afresh(tmp_path):
    plan = Planned(tmp_path, LINE, style="baroque")
    plan.notes[1] |= {"vibrato": -1, "bite": 0.9}
    phrase.plan(plan.score, new := tmp_path / "new.json", style="romantic", edits=plan.saved())
    carried, fresh = (
        phrase.perform(new).notes(),
        phrase.perform(plan.score, style="romantic").notes(),
    )
    assert (carried[1].vibrato, carried[1].bite) == (-1, 0.9)
    assert carried[1].bloom_db == fresh[1].bloom_db != plan.played()[1].bloom_db
    assert carried[2:] == fresh[2:]


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"role": "melodie"}, 'did you mean "melody"'), ({"lift": 1.5}, "from 0 to 0.9")],
)
def test_a_wrong_stroke_is_named_with_its_bar(tmp_path, change, cause):
    plan = Planned(tmp_path, LINE)
    plan.notes[2] |= change
    with pytest.raises(phrase.PhraseError, match=f"bar 2.*{cause}"):
        plan.played()
