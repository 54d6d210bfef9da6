"""Real players' gestures: how they are chosen, kept and heard."""

import json

import numpy as np
import pytest
import score_files as sf
from hearing import RATE, cents_off, clicks, envelope_db, span
from hypothesis import given, settings
from hypothesis import strategies as st
from plan_files import Planned, slurred

import phrase
from phrase._assemble.casting import players_of
from phrase._assemble.cues import make_cues
from phrase._assemble.held.additive import HeldAssembler
from phrase._examples import examples_folder
from phrase._pipeline import make_plan, open_piece
from phrase._values.options import ScoreOptions
from phrase_corpus.gestures.book import DEPTH, TURNS, load_book
from phrase_corpus.gestures.measuring import _take_vibrato_apart
from phrase_corpus.profiles.profile import CENTS
from phrase_synth.grid import FRAME_S

TUNE = [slurred("G4 A4 B4 D5"), sf.notes("C5 C5 A4 F#4"), slurred("G4 B4 E5 D5"), sf.note("G4", 4)]


def plan_of(folder, content, **options):
    (path := folder / "score").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    with open_piece(path, ScoreOptions(**options)) as piece:
        return make_plan(piece.draft, piece.library)


@pytest.mark.parametrize(
    "name", ["violin", "viola", "cello", "flute", "clarinet", "saxophone", "trumpet", "horn"]
)
def test_a_built_in_instrument_plays_a_tune_from_runs_of_gestures(tmp_path, name):
    plan = plan_of(tmp_path, sf.musicxml(TUNE * 3), instruments=name)
    gesture = plan.takes["gesture"]
    assert plan.recorded_joins() == plan.borrowed_joins() > 0.9
    assert np.mean(np.diff(gesture)[gesture[1:] >= 0] == 1) > 0.2
    slurs = plan.performance.notes["join"] == 2
    assert (load_book().gestures["join"][gesture[slurs & (gesture >= 0)]] == 2).all()


def test_the_readmes_example_is_played_from_recorded_joins():
    assert phrase.render(examples_folder() / "largo.musicxml", bars=(1, 6)).recorded_joins > 0.9


@pytest.mark.parametrize("name", ["voice", "organ"])
def test_an_instrument_without_kin_says_that_it_has_no_recorded_join(tmp_path, name):
    assert plan_of(tmp_path, sf.musicxml(TUNE), instruments=name).recorded_joins() == 0


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(st.sampled_from(["A4", "B4", "C5", "E5"]), st.sampled_from([1, 2, 4])),
        min_size=4,
        max_size=4,
    ),
    st.sampled_from(
        [("Violin", "Violin", "Viola"), ("Flute", "Flute", "Flute"), ("Oboe", "Clarinet", "Oboe")]
    ),
    st.integers(0, 99),
)
def test_no_gesture_is_shared_in_unison_or_soon_repeated(tmp_path_factory, beats, names, seed):
    line = ["".join(sf.note(pitch, 1 / count) * count for pitch, count in beats)] * 8
    content = sf.musicxml(line, line, line, names=names)
    plan = plan_of(tmp_path_factory.mktemp("unison"), content, seed=seed, rules={"detach": 0})
    notes, gesture = plan.performance.notes, plan.takes["gesture"]
    assert plan.recorded_joins() > 0.5
    for each in np.unique(gesture[gesture >= 0]):
        own = notes[gesture == each]
        assert (np.diff(own["onset_s"]) > 0.25).all()
        for line in np.unique(own["line"]):
            assert (np.diff(own["onset_s"][own["line"] == line]) > 5).all()


def test_two_players_on_one_part_do_not_share_a_gesture(tmp_path):
    path = tmp_path / "score"
    path.write_text(sf.musicxml([sf.words("a 2") + TUNE[0]], names=["Flutes"]))
    with open_piece(path, ScoreOptions(style="exact")) as piece:
        plan = make_plan(piece.draft, piece.library)
        players = players_of(plan, piece.library)
        cues = make_cues(plan, piece.library, players, stems=False)
        _, (voices, _, edges, _) = HeldAssembler(
            cues, plan.performance, piece.library, players
        )._draw(np.arange(4))
    assert (
        edges["borrowing"]["covers"].any(1).tolist()
        == (voices["layer"] == 0).tolist()
        == [True, False] * 4
    )
    assert not np.allclose(edges["curves"][2], edges["curves"][3], atol=0.5)


def test_a_plan_names_each_gesture_and_another_changes_only_its_own_join(tmp_path):
    plan = Planned(tmp_path, sf.musicxml(TUNE), instruments="clarinet")
    before, book = plan.audio(), load_book()
    assert "gesture" not in plan.notes[0]
    assert plan.notes[9]["gesture"] in book.names
    plan.notes[9]["gesture"] = next(
        n["gesture"] for n in plan.notes[1:4] if n["gesture"] != plan.notes[9]["gesture"]
    )
    after = plan.audio()
    differs = np.flatnonzero(np.abs(after - before).max(1) > 1e-5) / RATE
    assert 3.9 < differs[0] < 4.5 < differs[-1] < 5.4
    assert abs(cents_off(span(after, 4.6, 4.9), 71)[0]) < 12
    assert clicks(after) == 0


def test_a_plan_may_refuse_a_gesture_and_a_lost_one_is_replaced_with_a_notice(tmp_path):
    plan = Planned(tmp_path, sf.musicxml(TUNE), instruments="flute")
    plan.notes[1]["gesture"], plan.notes[2]["gesture"] = "built", "flute nowhere:3"
    made = phrase.render(plan.saved())
    assert made.recorded_joins == pytest.approx(11 / 12)
    assert ['no gesture "flute nowhere:3"' in notice for notice in made.notices] == [True]
    phrase.plan(
        plan.score,
        new := tmp_path / "new.json",
        instruments="flute",
        style="exact",
        edits=plan.path,
    )
    notes = [row for row in json.loads(new.read_text("utf-8"))["lines"][0]["notes"] if "bar" in row]
    assert [row["gesture"] == "built" for row in notes[1:4]] == [True, False, False]


def test_a_gestures_join_is_bent_to_the_stroke_that_is_asked(tmp_path):
    plan = Planned(tmp_path, sf.musicxml([sf.notes("A4 B4 C5 D5")] * 4), instruments="violin")
    dips = []
    for bite in (-1, 1):
        for row in plan.notes:
            row["bite"] = bite
        level = envelope_db(plan.audio())
        dips.append(
            np.median(
                [level[at - 250] - level[at - 40 : at + 40].min() for at in range(500, 7600, 500)]
            )
        )
    assert dips[1] > dips[0] + 5


def test_a_known_vibrato_is_taken_apart_into_its_depth_and_its_rate():
    time_s = np.arange(260) * FRAME_S
    curves = np.zeros((TURNS + 1, len(time_s)))
    curves[CENTS] = 20 * np.minimum(time_s / 0.7, 1) * np.sin(2 * np.pi * 6.2 * time_s) + 4 * time_s
    assert _take_vibrato_apart(curves, slice(10, 250))[1]
    assert curves[TURNS, 40:220] / FRAME_S == pytest.approx(6.2, abs=0.15)
    assert curves[DEPTH, [60, 180]] == pytest.approx([0.5, 1], abs=0.1)
    assert curves[CENTS, 40:220] == pytest.approx(4 * time_s[40:220], abs=3)


def test_the_gestures_that_ship_hold_no_chorale():
    assert {name.split()[1].split("-")[0] for name in load_book().recordings} <= {
        *("urmp", "urmp11k", "urmplossy", "goodsounds", "sax", "phrase")
    }
