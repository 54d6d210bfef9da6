"""The list of recent scores, without a browser."""

from contextlib import closing

import pytest

from phrase import PhraseError
from phrase._audition import recent
from phrase._audition.workspace import Workspace


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.setenv("PHRASE_WORK_DIR", str(tmp_path / "work"))
    with closing(Workspace([])) as own:
        yield own


def visit(workspace, path, note="c", *, watched=False):
    path.write_text(f"X:1\nK:C\n{note}8|]\n")
    workspace.open(path, watched=watched)
    recent.remember(workspace)


def names():
    return [each["name"] for each in recent.listed()]


def test_a_score_is_listed_once_and_the_oldest_drops_out(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(recent, "MOST_RECENT", 2)
    for name, note in ("ac", "bc", "ad", "cc"):
        visit(workspace, tmp_path / f"{name}.abc", note)
    assert names() == ["c.abc", "a.abc"]
    assert len(list((tmp_path / "work" / "recent").iterdir())) == 2
    (tmp_path / "a.abc").unlink()
    recent.reopen(workspace, recent.listed()[1]["key"])
    assert workspace.snapshot.played.notes["pitch"].tolist() == [74]


def test_a_named_score_is_watched_again_and_unlisted_while_it_is_away(workspace, tmp_path):
    visit(workspace, named := tmp_path / "named.abc", watched=True)
    visit(workspace, tmp_path / "other.abc")
    recent.reopen(workspace, recent.listed()[1]["key"])
    assert workspace.watched == named.resolve()
    named.rename(tmp_path / "away")
    assert names() == ["other.abc"]
    (tmp_path / "away").rename(named)
    assert names() == ["named.abc", "other.abc"]


def test_a_damaged_list_or_a_wrong_key_costs_nothing(workspace, tmp_path):
    visit(workspace, tmp_path / "tune.abc")
    (entry,) = (tmp_path / "work" / "recent").glob("*/*.json")
    with pytest.raises(PhraseError, match="no longer among"):
        recent.forget("..")
    entry.write_text("{")
    assert names() == []
    recent.remember(workspace)
    assert names() == ["tune.abc"]
