import os
from importlib.util import find_spec

import browsing
import pytest


@pytest.fixture(scope="package")
def address(tmp_path_factory):
    with browsing.server(folder=tmp_path_factory.mktemp("working")) as found:
        yield found


@pytest.fixture(scope="package")
def browser():
    if not (find_spec("playwright") and browsing.find_chromium()):
        stop = pytest.fail if os.environ.get("PHRASE_NEEDS_BROWSER") else pytest.skip
        stop("needs Chromium on the PATH, and the `browser` extra")
    with browsing.chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    page, errors = browsing.new_page(browser), []
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.on("console", lambda said: "Security Policy" in said.text and errors.append(said.text))
    yield page
    page.close()
    assert not errors
