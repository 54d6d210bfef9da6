"""The manual's examples run as printed, and its links lead somewhere."""

import inspect
import re
import shlex
import shutil
import textwrap
from pathlib import Path

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

import phrase
from phrase._cli import cli
from phrase._patch import kinds
from phrase_rules import registry

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "scores" / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def is_audible(path):
    return np.abs(soundfile.read(path)[0]).max() > 0.01


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "scores", tmp_path / "scores")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_own", {})  # examples add rules and kinds of node
    monkeypatch.setattr(kinds, "_own", {})
    return tmp_path


@pytest.mark.parametrize("page", ["tutorial", "commands", "physical-models", "patches"])
def test_the_commands_run(clone, page):
    page = f"docs/{page}.md"
    names = re.findall(r"Save this as `(.+?)`", (ROOT / page).read_text(encoding="utf-8"))
    for name, text in zip(names, blocks(page, "toml"), strict=True):
        (clone / name).write_text(text, encoding="utf-8")
    lines = "".join(blocks(page, "sh")).splitlines()
    assert len(lines) >= 2
    for line in lines:
        name, *words = shlex.split(line)
        result = CliRunner().invoke(cli, words)
        assert (name, result.exit_code) == ("phrase", 0), f"{line}\n{result.output}"
        if "-o" in words:
            output = clone / words[words.index("-o") + 1]
            assert output.exists()
            assert output.suffix not in (".wav", ".flac", ".mp3") or is_audible(output)


@pytest.mark.parametrize(
    "page", ["README.md", "docs/tutorial.md", "docs/api.md", "docs/patches.md"]
)
def test_the_programs_run(clone, page, capsys):
    exec(blocks(page, "python")[0], {})
    made = list(clone.glob("*.wav"))
    assert made or capsys.readouterr().out
    assert all(map(is_audible, made))


@pytest.mark.parametrize("name", [name for name in phrase.__all__ if name.islower()])
def test_a_functions_docstring_has_each_argument_and_an_example_that_runs(clone, name):
    function = getattr(phrase, name)
    arguments, example = inspect.getdoc(function).split("Args:")[1].split("Example:\n")
    for argument in inspect.signature(function).parameters:
        assert re.search(rf"\b{argument}[:,]", arguments), argument
    if name == "add_recordings":
        phrase.render("scores/largo.musicxml", "take.wav", bars=(1, 1), room="none")
    exec(textwrap.dedent(example), {"phrase": phrase})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
