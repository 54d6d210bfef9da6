"""The page beside a notation program, which saves again and again."""

import io
import json
from dataclasses import replace

import browsing
import numpy as np
import pytest
import score_files as sf
import soundfile
from auditioning import choose, download, give, press, settle, sounds
from browsing import listen, until
from composing import Sketch, Staff
from hearing import span

QUARTET = Sketch.of(["Violin 1", "Violin 2", "Viola", "Cello"], range(1, 9))
LONGER = replace(QUARTET, bars=(1, 2, 3, 21, 22, 4, 5, 6, 7, 8))
STATE = "import('./state.js').then(({ state }) => %s)"


@pytest.fixture
def watched(page, tmp_path, monkeypatch):
    """Start the command on a score, and return a function that saves another version of it."""
    monkeypatch.setenv("PHRASE_WORK_DIR", str(tmp_path / "work"))
    (score := tmp_path / "quartet.musicxml").write_text(QUARTET.text())

    def save(sketch):
        openings = page.evaluate(STATE % "state.workspace.opening")
        score.write_text(sketch if isinstance(sketch, str) else sketch.text())
        until(page, STATE % f"state.workspace.opening > {openings}")
        settle(page)

    with browsing.server(score) as address:
        page.goto(address)
        page.wait_for_selector(".marks .phrase", state="attached")
        choose(page, "Style", "exact")
        choose(page, "Room", "none")
        yield save


def set_level(page, part, level_db):
    page.get_by_role("slider", name=f"Level of {part}", exact=True).fill(str(level_db))
    settle(page)


def mixer(page):
    """Each part's instrument and level, as a saved plan has them."""
    plan = json.loads(download(page, "Plan"))
    playing = {line["part"]: line["instrument"] for line in plan["lines"]}
    parts = enumerate(plan["parts"], 1)
    return {part["name"]: (playing[n], part.get("level_db", 0)) for n, part in parts}


def slow_bars(page):
    return [n["bar"] for n in json.loads(download(page, "Plan"))["tempo"] if n["qpm"] < 118]


def type_bars(page, text):
    page.focus("#score")
    press(page, "g")
    page.keyboard.press("Control+a")
    page.keyboard.type(text)
    press(page, "Enter")


def slow_down(page, bar):
    type_bars(page, str(bar))
    page.get_by_role("tab", name="Tempo and dynamics").click()
    page.get_by_role("slider", name=f"Tempo in bar {bar}").first.focus()
    press(page, "ArrowDown", "ArrowDown", "ArrowDown", "Escape")


def test_instruments_and_levels_stay_with_their_parts_as_staves_come_and_go(page, watched):
    choose(page, "Instrument of Violin 1", "flute")
    set_level(page, "Cello", -12)
    before = mixer(page)
    assert (before["Violin 1"][0], before["Cello"][1]) == ("flute", -12)
    watched(replace(QUARTET, staves=(Staff(9, "Oboe"), *QUARTET.staves)))
    assert mixer(page) == before | {"Oboe": ("oboe", 0)}
    assert page.get_by_role("combobox", name="Instrument of Violin 1").input_value() == "flute"
    watched(replace(QUARTET, staves=(Staff(1, "Violin"), Staff(2, "Viola"))))
    listed = page.locator("#following li").all_text_contents()
    assert listed == ["Violin 1: played by flute", "Cello: level -12 dB"]
    watched(QUARTET)
    assert mixer(page) == before
    assert not page.locator("#following li").count()


def test_a_slowing_and_a_split_follow_their_bar_and_can_be_undone(page, watched):
    slow_down(page, 6)
    press(page, "Shift+ArrowRight", "s", "Escape")
    before = soundfile.read(io.BytesIO(download(page, "WAV")))[0]
    watched(LONGER)
    assert slow_bars(page) == [8]
    watched(replace(QUARTET, bars=(1, 2, 3, 4, 5, 7, 8)))
    listed = page.locator("#following li").all_text_contents()
    assert (listed, slow_bars(page)) == (["Violin 1, bar 8: phrase split", "Bar 8: tempo"], [])
    watched(QUARTET)
    assert np.array_equal(soundfile.read(io.BytesIO(download(page, "WAV")))[0], before)
    watched(LONGER)
    press(page, *["Control+z"] * 4)
    assert slow_bars(page) == []
    press(page, *["Control+Shift+z"] * 3)
    assert slow_bars(page) == [8]


def test_a_file_that_is_chosen_again_keeps_its_edits(page, opened):
    opened(QUARTET.text(), "chosen.musicxml")
    set_level(page, "Cello", -12)
    slow_down(page, 6)
    give(page, "chosen.musicxml", LONGER.text().encode())
    assert (slow_bars(page), mixer(page)["Cello"][1]) == ([8], -12)
    assert page.is_enabled("#undo")
    give(page, "other.musicxml", sf.musicxml([sf.note("C5", 4)]).encode())
    give(page, "chosen.musicxml", replace(LONGER, bars=(23, *LONGER.bars)).text().encode())
    assert (slow_bars(page), mixer(page)["Cello"][1]) == ([9], -12)


def test_a_loop_outlasts_a_save_and_the_score_keeps_to_it(page, watched):
    def steps(names):
        return sf.musicxml([sf.note(name, 4) for name in names.split()], names=["Flute"])

    watched(steps("C5 D5 E5 G5 A5"))
    press(page, "l")
    type_bars(page, "2-3")
    watched(steps("B5 C5 D5 E5 G5 A5"))
    assert page.input_value("#bars") == "3-4"
    audio = listen(page, lambda: watched(steps("B5 C5 D5 F5 G5 A5")), 4)
    assert sounds(audio, 0.5, 1.5, 74) and sounds(audio, 2.5, 3.5, 77)

    audio = listen(page, lambda: page.click("#play-all"), 7)
    assert all(sounds(audio, at, at + 1, pitch) for at, pitch in ((2.5, 77), (4.7, 74)))
    assert np.abs(span(audio, 4.3, 4.5)).max() > 0.003
    press(page, "l", "Escape")

    watched(steps("B5 C5 D5 F5 G5 B4"))
    offer = page.locator("#following").get_by_role("button", name="Play bar 6")
    assert sounds(listen(page, offer.click, 1.5), 0.5, 1.4, 71)
