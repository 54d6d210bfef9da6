"""The manual's examples run as printed, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from phrase._cli import cli

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def is_audible(path):
    return np.abs(soundfile.read(path)[0]).max() > 0.01


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "scores", tmp_path / "scores")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", ["docs/tutorial.md", "docs/commands.md"])
def test_the_commands_run(clone, page):
    lines = "".join(blocks(page, "sh")).splitlines()
    assert len(lines) >= 5
    for line in lines:
        name, *words = shlex.split(line)
        result = CliRunner().invoke(cli, words)
        assert (name, result.exit_code) == ("phrase", 0), f"{line}\n{result.output}"
        if "-o" in words:
            output = clone / words[words.index("-o") + 1]
            assert output.exists()
            assert output.suffix not in (".wav", ".flac", ".mp3") or is_audible(output)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/api.md"])
def test_the_programs_run(clone, page, capsys):
    [program] = blocks(page, "python")
    exec(program, {})
    made = list(clone.glob("*.wav"))
    assert made or capsys.readouterr().out
    assert all(map(is_audible, made))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
