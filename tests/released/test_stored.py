"""A release's compact corpus, model, patch, events and kept work still open whole, and play."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hearing import RATE, cents_off, level_db, span
from playing import play

import phrase
from phrase._audition.workspace import Workspace
from phrase._cli import run
from phrase._values.draft import UNCHOSEN

#: The first two releases had none of these.
RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("version-*/compact.db"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def frozen(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "frozen")


def plays(audio, start_s, end_s, pitch):
    cents, share = cents_off(span(audio, start_s, end_s), pitch)
    return abs(cents) < 20 and share > 0.8


@pytest.mark.parametrize(("instrument", "notes"), [("oboe", 6), ("marimba", 2)])
def test_the_compact_corpus_has_all_its_notes_and_plays_unchanged(instrument, notes, frozen):
    corpus = frozen / "compact.db"
    before = corpus.read_bytes()
    own = {each.name: each for each in phrase.instruments(corpus)}[instrument]
    assert (own.corpus, own.recorded_notes) == (corpus, notes)
    audio = play(instrument, [(67, 0, 1)], corpora=corpus)
    assert abs(cents_off(span(audio, 0.05, 0.6), 67)[0]) < 10
    assert corpus.read_bytes() == before


def test_a_plan_finds_its_units_in_the_compact_corpus(frozen):
    (frozen / "compact.db").replace(frozen / "corpus.db")
    made = phrase.render(frozen / "own.json", room="none")
    assert made.recorded_joins == pytest.approx(2 / 7)
    assert not any("new units" in notice for notice in made.notices)


def test_the_model_plays_in_tune_bends_and_is_damped(frozen):
    audio = play(str(frozen / "model.toml"), [(57, 0, 1.2), (57, 2.5, 2.6)])
    assert plays(audio, 0.1, 0.45, 57)
    assert plays(audio, 0.7, 1.05, 59)
    assert level_db(span(audio, 1.8, 2.2)) < level_db(span(audio, 0.7, 1.05)) - 40


def test_the_patch_plays_its_own_events_and_the_recorded_ones(frozen, monkeypatch):
    monkeypatch.chdir(frozen)
    assert run(["render", "patch.toml", "--events", "events.json", "-o", "take.wav"]) == 0
    audio = soundfile.read("take.wav")[0]
    assert len(audio) / RATE == pytest.approx(3, abs=0.01)
    for start_s, pitch in ((0.15, 45), (0.65, 57), (1.15, 64), (2.1, 60)):
        assert plays(audio, start_s, start_s + 0.3, pitch)
    assert level_db(span(audio, 1.7, 1.95)) < level_db(span(audio, 1.15, 1.45)) - 50


def test_the_kept_work_comes_back_with_its_settings_and_every_edit(frozen, monkeypatch):
    (kept,) = (frozen / "work").iterdir()
    work = json.loads(kept.read_text("ascii"))
    kept.write_text(json.dumps(work | {"corpora": [str(frozen / "corpus.db")]}), "ascii")
    monkeypatch.setenv("PHRASE_WORK_DIR", str(kept.parent))
    with closing(Workspace([])) as workspace:
        workspace.open(frozen / "score.musicxml")
        assert workspace.remark == "Your last settings and edits of this score are back."
        settings = json.loads(workspace.settings.model_dump_json())
        assert settings.items() >= work["settings"].items()
        assert workspace.corpora == [frozen / "corpus.db"]
        draft, plan = workspace.snapshot.draft, workspace.snapshot.plan
    assert draft.shape.starts[2]
    assert plan.takes["body"][0] == 2
    assert np.flatnonzero(draft.takes["head"] != UNCHOSEN).tolist() == [0]
    # A node keeps its distance from the planned curve, which a later release may draw otherwise.
    assert draft.shape.tempo(4.0) / draft.planned.tempo(4.0) == pytest.approx(0.7, abs=0.01)
    assert draft.shape.dynamics(4.0) - draft.planned.dynamics(4.0) == pytest.approx(6, abs=0.1)
    assert (draft.strip(0).level_db, draft.strip(0).pan) == (-3, 0.5)
