"""Time the audition page on a quartet movement, in headless Chromium.

python benchmarks/audition.py [--score FILE]

Each time runs from the input event to the moment that the page schedules its first sample for. The
score, of which another is only clicked on, has never been read before. A save is timed from the
writing of the quartet, with one note changed in the bars that are looping.
It needs the `browser` extra, and Chromium on the PATH.
"""

import argparse
import os
import sys
import tempfile
import time
from itertools import chain
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from music21 import corpus

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))

import browsing

from phrase._read import source

STOPWATCH = """
for (const kind of ["click", "change"])
  addEventListener(kind, (event) => { window.asked = event.timeStamp; heard.length = 0; }, true);
new MutationObserver(() => {
  if (document.querySelector(".system")) window.drawn ??= performance.now();
  if (document.querySelector(".marks .phrase")) window.marked ??= performance.now();
}).observe(document, { childList: true, subtree: true });
"""
RULES = ["phrase-arch", "rubato", "high-loud", "staccato", "breath", "noise"]
MENUS = {
    "Style": ["romantic", "baroque", "classical", "tender", "default"],
    "Room": ["hall", "studio", "none", "church", "auto"],
    "Back end": ["wavetable", "additive", "wavetable", "additive", "auto"],
    "Instrument of Violin I": ["flute", "oboe", "clarinet", "trumpet", "violin"],
}
PAUSE_MS = 900  # a listener hears a little before asking for more
BETWEEN_SAVES_MS = 15000  # for the notation to be engraved again


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clicks", type=int, default=20)
    parser.add_argument("--score", type=Path)
    args = parser.parse_args()
    score = args.score or corpus.getWork("beethoven/opus18no1/movement1.mxl")
    with tempfile.TemporaryDirectory() as unseen:
        os.environ["PHRASE_CACHE_DIR"] = os.environ["PHRASE_WORK_DIR"] = unseen
        with browsing.server() as address, browsing.chromium() as browser:
            page = browsing.new_page(browser)
            page.add_init_script(STOPWATCH)
            page.goto(address)
            page.wait_for_selector("#welcome .examples button")
            page.set_input_files("#file", score)
            browsing.until(page, "window.marked > 0")
            drawn_s, marked_s = page.evaluate("[drawn, marked].map((at) => (at - asked) / 1000)")
            print(f"First notation {drawn_s:.2f} s, with its phrases marked {marked_s:.2f} s")
            page.wait_for_timeout(20000 if args.score else 4000)
            report(page, chain(clicking(page, args.clicks), () if args.score else changing(page)))
            page.close()
            if not args.score:
                save_again_and_again(browser, score, Path(unseen, "quartet.musicxml"))


def save_again_and_again(browser, original, score):
    root = ElementTree.fromstring(source.unwrapped(original.read_bytes()))
    score.write_bytes(ElementTree.tostring(root))
    with browsing.server(score) as address:
        page = browsing.new_page(browser)
        page.goto(address)
        page.wait_for_selector(".marks .phrase", state="attached")
        page.click("#loop")
        page.fill("#bars", "1-4")
        page.press("#bars", "Enter")
        report(page, saving(page, root, score))
        page.close()


def saving(page, root, score):
    for step in "GABCDE":
        page.wait_for_timeout(BETWEEN_SAVES_MS)
        root.find("part/measure/note/pitch/step").text = step
        content = ElementTree.tostring(root)
        page.evaluate("window.before = heard[0].output")
        saved_ms = 1000 * time.time()
        score.write_bytes(content)
        page.evaluate("(at) => { window.asked = at - performance.timeOrigin; }", saved_ms)
        browsing.until(page, "heard[0].output !== before")
        yield "Save"


def clicking(page, clicks):
    heads = page.locator(".v-notehead")
    for number, index in enumerate(np.random.default_rng(0).integers(heads.count(), size=clicks)):
        if number == clicks // 2:
            page.click("#together")
        page.keyboard.press("Escape")  # or the page would follow the last phrase away
        heads.nth(index).evaluate(
            "(head) => head.scrollIntoView({ block: 'center', inline: 'center' })"
        )
        page.wait_for_timeout(1000)
        browsing.click_note(page, index)
        yield "Click, alone" if number < clicks // 2 else "Click, with other parts"


def changing(page):
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    for value in ("1.5", "0.5"):
        for rule in RULES:
            page.get_by_role("slider", name=rule, exact=True).fill(value)
            yield "Rule"
    for label, values in MENUS.items():
        for value in values:
            page.get_by_role("combobox", name=label, exact=True).select_option(value)
            yield label.split(" of ")[0]


def report(page, done):
    times = {}
    for kind in done:
        page.wait_for_timeout(PAUSE_MS)
        browsing.until(page, "heard.length > 0")
        times.setdefault(kind, []).append(page.evaluate("heard[0].due - asked"))
    print(f"{'To sound':24} {'tries':>5} {'median ms':>10} {'worst ms':>9}")
    for kind, own in times.items():
        print(f"{kind:24} {len(own):5} {np.median(own):10.0f} {max(own):9.0f}")


if __name__ == "__main__":
    main()
