"""How the tests are chosen, and how they find real recordings."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
SAMPLE = """
import pytest

def test_quick(): pass
@pytest.mark.parametrize("case", [1, 2])
def test_sweep(case): pass
def test_library(): pass
def test_real(data): assert data.name == "recordings"
"""


def test_every_test_that_is_listed_as_slow_exists():
    listed = tomllib.loads((TESTS / "slow.toml").read_text("utf-8"))
    for entry in listed["dependency"] + listed["others"]:
        file, _, function = entry.partition("::")
        text = (TESTS / file).read_text("utf-8")
        assert not function or f"def {function}(" in text, entry


@pytest.mark.parametrize(
    ("choice", "data", "outcome"),
    [
        ("not slow", "", "1 passed, 1 skipped, 3 deselected"),
        ("not slow or dependency", "recordings", "3 passed, 2 deselected"),
        ("", "nowhere", "4 passed, 1 error"),
    ],
)
def test_markers_choose_the_tests_and_a_variable_the_data(tmp_path, choice, data, outcome):
    shutil.copy(TESTS / "conftest.py", tmp_path)
    (tmp_path / "recordings").mkdir()
    (tmp_path / "test_a.py").write_text(SAMPLE, "utf-8")
    slow = 'dependency = ["test_a.py::test_library"]\nothers = ["test_a.py::test_sweep"]'
    (tmp_path / "slow.toml").write_text(slow, "utf-8")
    said = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--disable-warnings", "-m", choice],
        env=os.environ | {"PHRASE_DATA": data},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    counts = said.stdout.splitlines()[-1].rpartition(" in ")[0].split(", ")
    assert [count for count in counts if "warning" not in count] == outcome.split(", ")
