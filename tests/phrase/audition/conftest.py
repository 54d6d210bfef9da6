import os
from importlib.util import find_spec

import browsing
import numpy as np
import pytest
import soundfile
import tones
from auditioning import DUET, choose, give, press, settle
from browsing import until
from hearing import RATE


@pytest.fixture(scope="package")
def address(tmp_path_factory):
    with browsing.server(folder=tmp_path_factory.mktemp("working")) as found:
        yield found


@pytest.fixture(scope="package")
def microphone(tmp_path_factory):
    """The file that the browser's microphone plays."""
    path = tmp_path_factory.mktemp("microphone") / "scale.wav"
    take = np.concatenate([tones.padded(tones.held(pitch, 0.9)) for pitch in (72, 74, 76)])
    soundfile.write(path, take, RATE, "PCM_16")
    return path


@pytest.fixture(scope="package")
def browser(microphone):
    if not (find_spec("playwright") and browsing.find_chromium()):
        stop = pytest.fail if os.environ.get("PHRASE_NEEDS_BROWSER") else pytest.skip
        stop("needs Chromium on the PATH, and the `browser` extra")
    with browsing.chromium(
        "--use-fake-ui-for-media-stream",
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-audio-capture={microphone}%noloop",
    ) as launched:
        yield launched


@pytest.fixture
def page(browser):
    page, errors = browsing.new_page(browser), []
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.on("console", lambda said: "Security Policy" in said.text and errors.append(said.text))
    yield page
    page.close()
    assert not errors


@pytest.fixture
def opened(page, address):
    """Open a score, to be played dry and as written."""

    def open_score(text=DUET, name="duet.musicxml"):
        page.goto(address)
        until(page, "document.querySelector('.examples button') !== null")
        give(page, name, text.encode() if isinstance(text, str) else text)
        page.wait_for_selector(".marks .phrase", state="attached")
        page.click("#afresh")
        settle(page)
        choose(page, "Style", "exact")
        choose(page, "Room", "none")
        page.click("#engine summary")
        press(page, "Escape")

    return open_score
