import os
from pathlib import Path

import pytest
from hypothesis import settings

IN_PARALLEL = "PYTEST_XDIST_WORKER" in os.environ
if IN_PARALLEL:  # every core is busy already
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _private_cache(tmp_path_factory):
    """One for the whole run: what a process has parsed or fitted, the others find there."""
    own = tmp_path_factory.getbasetemp()
    os.environ["PHRASE_WORK_DIR"] = str(own / "work")
    os.environ["PHRASE_CACHE_DIR"] = str((own.parent if IN_PARALLEL else own) / "cache")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings and scores, where the checkout has one beside it."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("no real recordings beside the checkout")
    return folder
