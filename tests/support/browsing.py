"""Start `phrase audition` as a user does, and listen to its page in Chromium."""

import base64
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import numpy as np

#: Keeps the newest sound that the page sends to the speaker, and when it began to. Each sound has
#: an output of its own, and the one before may still be arriving when a test starts to listen.
TAP = """
window.heard = [];
const connect = AudioNode.prototype.connect;
AudioBufferSourceNode.prototype.connect = function (output) {
  return connect.call(this, (this.output = output));
};
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when) {
  const due = performance.now() + 1000 * Math.max(when - this.context.currentTime, 0);
  if (heard.at(-1)?.output !== this.output) heard.length = 0;
  heard.push({ buffer: this.buffer, due, output: this.output });
  start.call(this, when);
};
"""
_NEW_SOUND_MS = 8000  # within which a busy machine answers
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@contextmanager
def server(*arguments, folder=None, stop=subprocess.Popen.terminate):
    """Yield the page's address."""
    command = [sys.executable, "-m", "phrase", "audition", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, cwd=folder) as process:
        try:
            said = process.stderr.readline()
            found = re.search(r"http://\S+", said)
            assert found, said + process.stderr.read()
            yield found[0]
        finally:
            stop(process)
            sys.stderr.write(process.communicate()[1])


def find_chromium():
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)


@contextmanager
def chromium(*arguments):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=find_chromium(), args=[*_QUIET, *arguments]
        )


def new_page(browser):
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.add_init_script(TAP)
    return page


def until(page, condition):
    """`wait_for_function` needs eval, which the page forbids."""
    for _ in range(3000):
        if page.evaluate(condition):
            return
        page.wait_for_timeout(20)
    raise AssertionError(f"never true: {condition}; {page.text_content('#message')}")


def listen(page, action, seconds):
    """Return the first seconds, as (samples, 2), of what the page plays after `action`."""
    page.evaluate("window.earlier = heard.at(-1)?.output; heard.length = 0")
    action()
    # The earlier sound goes on until the new one is ready. Some actions only change that sound.
    page.evaluate(f"window.deadline = performance.now() + {_NEW_SOUND_MS}")
    until(page, "(heard.length > 0 && heard[0].output !== earlier) || performance.now() > deadline")
    until(page, f"heard.reduce((sum, each) => sum + each.buffer.duration, 0) >= {seconds}")
    encoded = page.evaluate(
        """[0, 1].map((side) => heard.map(({buffer}) => {
          let text = "";
          for (const byte of new Uint8Array(buffer.getChannelData(side).buffer))
            text += String.fromCharCode(byte);
          return btoa(text);
        }))"""
    )
    sides = [np.frombuffer(b"".join(map(base64.b64decode, side)), "<f4") for side in encoded]
    return np.transpose(sides)[: round(seconds * 44100)]


def click_note(page, index):
    box = page.locator(".v-notehead").nth(index).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
