import re
from pathlib import Path

import pytest

from phrase_rules.errors import StyleError
from phrase_rules.registry import BUILT_IN, explanation
from phrase_rules.style import load_style, style_names


def test_every_rule_and_style_explains_itself_and_exact_uses_no_rule():
    assert all(explanation(name).endswith(".") for name in BUILT_IN)
    assert all(load_style(name).description for name in style_names())
    assert not load_style("exact").quantities


def test_the_manual_names_every_rule_and_style():
    manual = (Path(__file__).parents[2] / "docs" / "rules.md").read_text(encoding="utf-8")
    assert [name for name in [*BUILT_IN, *style_names()] if f"`{name}`" not in manual] == []


def test_a_users_file_extends_a_style(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('version = 1\r\nextends = "default" # é\r\n[rules]\r\nbreath = 2', "utf-8")
    assert load_style(str(path)).quantities == {**load_style("default").quantities, "breath": 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "version = 1"),
        (b"version = 2\nnovelty = 1", "version 2 .* upgrade"),
        (b"version = 1\n[rules\n", "line 2"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (b"version = 1\nbreath = 1", r"under a \[rules\]"),
        (b"version = 1\nrules = 1", "must be a table"),
        (b"version = 1\n[rule]", "did you mean rules"),
        (b"version = 1\nextends = [1]", "unknown style to extend"),
        (b"version = 1\n[rules]\nphrase_arch = 1", "did you mean phrase-arch"),
        (b"version = 1\n[rules]\nnoise = '1'", "from -10 to 10"),
        (b"version = 1\n[rules]\nnoise = true", "from -10 to 10"),
        (b"version = 1\n[rules]\nnoise = nan", "from -10 to 10"),
        (b"version = 1\n[rules]\nnoise = -50", "from -10 to 10"),
    ],
)
def test_a_bad_file_is_named_in_one_line(tmp_path, content, message):
    path = tmp_path / "mine.toml"
    path.write_bytes(content)
    with pytest.raises(StyleError, match=rf"^{re.escape(str(path))}: .*{message}.*\Z"):
        load_style(path)


def test_an_unknown_name_lists_the_styles_and_a_missing_file_is_named():
    with pytest.raises(StyleError, match="choose from baroque, classical, default, exact"):
        load_style("rococo")
    with pytest.raises(StyleError, match=r"absent\.toml: cannot read"):
        load_style("absent.toml")
