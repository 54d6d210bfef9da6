import os
import tomllib
from pathlib import Path

import pytest
from hypothesis import settings

TESTS, STARTED_IN = Path(__file__).parent, Path.cwd()
IN_PARALLEL = "PYTEST_XDIST_WORKER" in os.environ
if IN_PARALLEL:  # every core is busy already
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before -m chooses
def pytest_collection_modifyitems(items):
    """Mark the tests that slow.toml lists."""
    listed = tomllib.loads((TESTS / "slow.toml").read_text("utf-8"))
    for item in items:
        file = item.path.relative_to(TESTS).as_posix()
        names = {file, f"{file}::{item.originalname}"}
        if names.intersection(listed["dependency"]):
            item.add_marker(pytest.mark.dependency)
        if names.intersection(listed["dependency"] + listed["others"]):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True, scope="session")
def _private_cache(tmp_path_factory):
    """One for the whole run: what a process has parsed or fitted, the others find there."""
    own = tmp_path_factory.getbasetemp()
    os.environ["PHRASE_WORK_DIR"] = str(own / "work")
    os.environ["PHRASE_CACHE_DIR"] = str((own.parent if IN_PARALLEL else own) / "cache")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings and scores, which PHRASE_DATA names."""
    if not (name := os.environ.get("PHRASE_DATA")):
        pytest.skip("PHRASE_DATA does not name a folder of real recordings")
    if not (folder := STARTED_IN / name).is_dir():
        pytest.fail(f"PHRASE_DATA: there is no folder {folder}", pytrace=False)
    return folder
