"""What a user does on the audition page."""

import score_files as sf
from hearing import cents_off, span

FLUTE = [sf.notes("C5 D5 E5") + f"<note><rest/><duration>{sf.DIVISIONS}</duration></note>"]
FLUTE += [sf.notes("G5 A5", 2)]
DUET = sf.musicxml(FLUTE, [sf.note("F#3", 4), sf.note("B2", 4)], names=["Flute", "Bassoon"])


def sounds(audio, start_s, end_s, pitch):
    cents, share = cents_off(span(audio, start_s, end_s), pitch)
    return abs(cents) < 20 and share > 0.8


def settle(page):
    """Wait for every change so far to be heard and shown."""
    page.evaluate("import('./changes.js').then((changes) => changes.inTurn(() => {}))")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
        settle(page)


def choose(page, label, value):
    page.get_by_role("combobox", name=label).select_option(value)
    settle(page)
    page.focus("#score")


def give(page, name, content):
    page.set_input_files("#file", {"name": name, "mimeType": "text/plain", "buffer": content})
    settle(page)


def download(page, label):
    page.click("#show-save")
    with page.expect_download() as coming:
        page.get_by_role("button", name=label, exact=True).click()
    return coming.value.path().read_bytes()
