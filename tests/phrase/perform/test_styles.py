import pytest
from handmade import score_of, tune

from phrase._perform.styles import read_style, usual_style
from phrase_rules.errors import StyleError


def test_only_a_recorded_performance_is_left_exact():
    scores = (score_of(tune([60]), performed=performed) for performed in (False, True))
    assert [usual_style(score) for score in scores] == ["default", "exact"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_a_style_is_read_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_text(
        'version = 1\r\ndescription = "é"\r\n[rules]\r\nbreath = 2', encoding, newline=""
    )
    assert (read_style(path).description, read_style(path).quantities) == ("é", {"breath": 2})


def test_a_picture_is_no_style(tmp_path):
    (tmp_path / "mine.toml").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    with pytest.raises(StyleError, match="not text"):
        read_style(tmp_path / "mine.toml")
