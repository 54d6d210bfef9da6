import shutil
from itertools import pairwise

import numpy as np
import pytest
import score_files as sf
import soundfile
from hearing import RATE, cents_off, clicks, hertz, level_db, span
from hypothesis import given, settings
from hypothesis import strategies as st
from plan_files import DUET, Planned

import phrase
from phrase._edit import edits
from phrase._pipeline import make_plan, open_piece
from phrase._plan_file.writing import plan_bytes
from phrase._values.options import ScoreOptions
from phrase._values.plan import previous_notes


def test_a_phrase_line_makes_a_breath_and_removing_one_fills_a_rest(tmp_path):
    plan = Planned(tmp_path)
    before = plan.audio()
    plan.rows.insert(plan.rows.index(plan.notes[2]), {"phrase": 0})
    del plan.rows[plan.rows.index(plan.notes[5]) - 1]
    after = plan.audio()
    assert level_db(span(after, 0.93, 0.96)) < level_db(span(before, 0.93, 0.96)) - 6
    assert level_db(span(after, 2.8, 2.9)) > level_db(span(before, 2.8, 2.9)) + 30
    assert [note.phrase for note in plan.played()] == [1, 1, 2, 2, 2, 2, 2]
    assert plan.played()[5].join == "slurred"


def test_tempo_nodes_move_all_parts_together_and_leave_earlier_bars_alone(tmp_path):
    plan = Planned(tmp_path, DUET)
    before = plan.played()
    plan.json["tempo"][2:] = [{"bar": 3, "qpm": 60}]
    after = plan.played()
    assert [n for n in after if n.bar == 1] == [n for n in before if n.bar == 1]
    last = [note for note in after if note.bar == 3]
    assert {note.onset_s for note in last} == {last[0].onset_s}
    assert 4.3 < last[0].onset_s < 5.5
    assert last[0].offset_s - last[0].onset_s == pytest.approx(4, abs=0.01)
    late = span(plan.audio(), last[0].onset_s + 3, last[0].onset_s + 3.8)
    assert level_db(late) > -45


def test_a_dynamics_node_swells_a_held_note(tmp_path):
    plan = Planned(tmp_path)
    before = plan.audio()
    plan.json["dynamics"][-1]["level_db"] -= 12
    after = plan.audio()
    changes = [
        level_db(span(after, s, s + 0.2)) - level_db(span(before, s, s + 0.2)) for s in (1, 4, 5.7)
    ]
    assert changes == pytest.approx([0, 0, -10.5], abs=1)


def test_another_unit_changes_that_note_alone_and_keeps_its_pitch(tmp_path):
    plan = Planned(tmp_path)
    before = plan.audio()
    plan.notes[-1]["unit"] = next(
        n["unit"] for n in plan.notes if n["unit"] != plan.notes[-1]["unit"]
    )
    del plan.notes[0]["unit"]
    after = plan.audio()
    assert np.allclose(span(before, 0, 2.5), span(after, 0, 2.5), atol=1e-4)
    assert level_db(span(before, 4.3, 5.8) - span(after, 4.3, 5.8)) > -45
    assert abs(cents_off(span(after, 4.3, 5.8), 72)[0]) < 10


TUNE = [60, 62, 64, 65, 67, 64]


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    """One recording of TUNE, with a dip at each join."""
    folder = tmp_path_factory.mktemp("own")
    onsets = 0.3 + 0.5 * np.arange(len(TUNE) + 1)
    time = np.arange(round(3.7 * RATE)) / RATE
    which = np.clip(np.searchsorted(onsets, time) - 1, 0, len(TUNE) - 1)
    phase = 2 * np.pi * np.cumsum(hertz(np.array(TUNE)[which])) / RATE
    level = np.interp(time, [0.28, 0.33, 3.26, 3.36], [0, 0.2, 0.2, 0])
    for onset in onsets[1:-1]:
        level *= 1 - 0.9 * np.exp(-(((time - onset) / 0.03) ** 2))
    soundfile.write(
        folder / "tune.wav", level * sum(np.sin(k * phase) / k for k in range(1, 6)), RATE
    )
    rows = [f"{a},{b},{pitch}" for (a, b), pitch in zip(pairwise(onsets), TUNE, strict=True)]
    (folder / "tune.csv").write_text("\n".join(["onset_s,offset_s,pitch", *rows]))
    phrase.add_recordings(folder / "own.db", folder, instrument="pipe", jobs=1)
    return folder / "own.db"


@pytest.fixture
def own(tmp_path, db):
    shutil.copy(db, tmp_path)
    content = sf.midi([event for n, pitch in enumerate(TUNE) for event in sf.key(pitch, n, n + 1)])
    return Planned(tmp_path, content, corpora=tmp_path / "own.db", instruments="pipe")


def test_a_plan_finds_its_corpus_when_either_has_moved(own, db, tmp_path):
    options = {"corpora": db, "instruments": "pipe", "style": "exact", "room": "none"}
    expected = phrase.render(own.score, **options).audio()
    (tmp_path / "moved").mkdir()
    moved = own.path.rename(tmp_path / "moved" / "plan.json")
    assert np.array_equal(phrase.render(moved).audio(), expected)
    (tmp_path / "own.db").rename(tmp_path / "moved" / "own.db")
    assert np.array_equal(phrase.render(moved).audio(), expected)
    (tmp_path / "moved" / "own.db").unlink()
    assert np.array_equal(phrase.render(moved, corpora=db).audio(), expected)


@pytest.mark.parametrize("backend", ["sample", "additive"])
@pytest.mark.parametrize(
    ("note", "key", "unit", "recorded"),
    [(2, "unit", "tune:5", 0.8), (1, "tail", "tune:4", 0.8), (5, "tail", "tune:3", 1.0)],
)
def test_a_tail_that_leads_nowhere_is_replaced(own, backend, note, key, unit, recorded):
    own.notes[note][key] = unit
    result = phrase.render(own.saved(), backend=backend)
    assert result.recorded_joins - result.borrowed_joins == pytest.approx(recorded)
    assert "the recorded tail does not lead into what follows" in result.notices[0]
    audio = result.audio()
    assert clicks(audio) == 0
    assert np.abs(audio[round(3.2 * RATE) :]).max(initial=0) < 0.003
    for n, pitch in enumerate(TUNE):
        assert abs(cents_off(span(audio, n / 2 + 0.1, n / 2 + 0.4), pitch)[0]) < 10


def test_a_split_keeps_the_units_and_a_merge_brings_the_recorded_join_back(own):
    with open_piece(own.path, ScoreOptions()) as piece:
        whole, split = make_plan(piece.draft, piece.library), edits.split_phrase(piece.draft, 3)
        parted = make_plan(split, piece.library)
        merged = make_plan(edits.merge_phrase(split, 3), piece.library)
        other = edits.choose_take(piece.draft, piece.library, 2, 5)
        back = edits.choose_take(other, piece.library, 2, 2)
        assert edits.alternatives(piece.draft, piece.library, 2)[0] in (2, 5)
        plan = make_plan(other, piece.library)
        assert plan.recorded_joins() - plan.borrowed_joins() < 1
    assert np.array_equal(parted.takes["head"], whole.takes["head"])
    assert parted.takes["tail"][2] != whole.takes["tail"][2]
    assert np.array_equal(merged.takes, whole.takes)
    assert np.array_equal(merged.performance.notes, whole.performance.notes)
    assert np.array_equal(back.takes["tail"], whole.takes["tail"])


def test_edits_are_carried_over_to_another_style(tmp_path):
    plan = Planned(tmp_path, seed=4)
    plan.rows.insert(plan.rows.index(plan.notes[2]), {"phrase": 0})
    unit = next(n["unit"] for n in plan.notes if n["unit"] != plan.notes[-1]["unit"])
    plan.notes[-1]["unit"] = unit
    for node in plan.json["tempo"]:
        node["qpm"] /= 2
    (tmp_path / "new").mkdir()
    new = Planned(tmp_path / "new", style="default", edits=plan.saved())
    fresh = phrase.perform(plan.score, seed=4).notes()
    assert [n.onset_s for n in new.played()] == pytest.approx(
        [2 * n.onset_s for n in fresh], abs=0.01
    )
    assert [n.level_db for n in new.played()] == [n.level_db for n in fresh]
    assert (fresh[2].join, new.played()[2].join) == ("slurred", "attack")
    assert new.notes[-1]["unit"] == unit
    recast = phrase.plan(plan.score, new.path, instruments="oboe", edits=plan.path)
    assert "has no place now" in recast.notices[0] and " take" in recast.notices[0]


@pytest.fixture(scope="module")
def duet(tmp_path_factory):
    plan = Planned(tmp_path_factory.mktemp("duet"), DUET, style="default")
    with open_piece(plan.path, ScoreOptions()) as piece:
        yield piece, plan.path


@settings(max_examples=40)
@given(st.randoms(use_true_random=False))
def test_any_edits_give_a_playable_plan_that_its_file_repeats(duet, chance):
    (piece, path), library = duet, duet[0].library
    draft = piece.draft
    for _ in range(8):
        note, node, quarter = chance.randint(-1, 17), chance.randint(0, 4), chance.uniform(0, 13)
        curve, value = chance.choice([("tempo", 2 ** chance.uniform(3, 11)), ("dynamics", -20.0)])
        try:
            match chance.randrange(6):
                case 0:
                    draft = edits.split_phrase(draft, note)
                case 1:
                    draft = edits.merge_phrase(draft, note)
                case 2:
                    unit = chance.choice(edits.alternatives(draft, library, note))
                    draft = edits.choose_take(draft, library, note, unit)
                case 3:
                    draft = edits.add_node(draft, curve, quarter, value)
                case 4:
                    draft = edits.move_node(draft, curve, node, quarter, value)
                case 5:
                    draft = edits.remove_node(draft, curve, node)
        except phrase.PhraseError:
            pass
    plan = make_plan(draft, library)
    notes, previous = plan.performance.notes, previous_notes(plan.performance.notes)
    assert np.all(np.diff(notes["onset_s"]) >= 0)
    assert np.all(notes["offset_s"] - notes["onset_s"] > 0.0099)
    assert np.array_equal(
        notes["offset_s"][previous[previous >= 0]], notes["onset_s"][previous >= 0]
    )
    path.write_bytes(plan_bytes(draft, library, path.parent))
    with open_piece(path, ScoreOptions()) as again:
        assert np.array_equal(make_plan(again.draft, again.library).performance.notes, notes)
        assert np.array_equal(make_plan(again.draft, again.library).takes, plan.takes)
