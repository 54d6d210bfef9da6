"""Time the audition page on a quartet movement, in headless Chromium.

python benchmarks/audition.py [--score FILE]

Each time runs from the input event to the moment that the page schedules its first sample for. The
score, of which another is only clicked on, has never been read before.
It needs the `browser` extra, and Chromium on the PATH.
"""

import argparse
import os
import sys
import tempfile
from itertools import chain
from pathlib import Path

import numpy as np
from music21 import corpus

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))

import browsing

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


def clicking(page, clicks):
    heads = page.locator(".v-notehead")
    for number, index in enumerate(np.random.default_rng(0).integers(heads.count(), size=clicks)):
        if number == clicks // 2:
            page.click("#together")
        page.keyboard.press("Escape")  # or the page would follow the last phrase away
        heads.nth(index).evaluate("(head) => head.scrollIntoView({ block: 'center' })")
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
