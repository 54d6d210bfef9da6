"""The page as a place to work: nothing is lost, and a long piece can be got around."""

import io
import subprocess

import browsing
import numpy as np
import score_files as sf
import soundfile
import tones
from auditioning import DUET, choose, download, give, press, settle, sounds
from browsing import click_note, listen, until
from hearing import RATE, level_db, span

import phrase

STEPS = sf.musicxml([sf.note(name, 4) for name in ("C5", "D5", "E5", "G5")], names=["Flute"])


def audio_of(page):
    return soundfile.read(io.BytesIO(download(page, "WAV")))[0]


def slide(page, name, value):
    page.get_by_role("slider", name=name, exact=True).fill(str(value))
    settle(page)


def edit_everything(page):
    choose(page, "Style", "romantic")
    choose(page, "Instrument of Flute", "oboe")
    choose(page, "Room", "studio")
    for name, value in (("Freedom of tempo", 2), ("Level of Bassoon", -9), ("Pan of Flute", -1)):
        slide(page, name, value)
    press(page, "Escape", "Shift+ArrowRight")
    page.wait_for_selector('.cell[aria-current="true"]:has-text("D5")')
    press(page, "n", "Shift+ArrowRight", "s")
    page.get_by_role("tab", name="Strokes").click()
    slide(page, "Taper", 9)
    choose(page, "Role", "inner")
    page.get_by_role("tab", name="Tempo and dynamics").click()
    page.get_by_role("slider", name="Tempo in bar").first.focus()
    press(page, "ArrowDown")
    page.get_by_label("Dynamics of Flute alone").check()
    page.get_by_role("slider", name="Dynamics in bar").first.focus()
    press(page, "ArrowDown", "ArrowDown")


def test_a_stroke_is_changed_for_one_note_or_its_phrase_and_taken_back(page, opened):
    opened(STEPS, "steps.musicxml")
    planned = audio_of(page)
    page.get_by_role("tab", name="Strokes").click()
    page.get_by_label("Change the whole phrase").uncheck()
    slide(page, "Lift", 0.5)
    until(page, "document.querySelectorAll('.stroke.chosen').length === 1")
    assert level_db(span(audio_of(page), 1.6, 1.8)) < level_db(span(planned, 1.6, 1.8)) - 12
    page.get_by_label("Change the whole phrase").check()
    slide(page, "Bite", 1)
    until(page, "document.querySelectorAll('.stroke.chosen').length === 4")
    page.get_by_role("button", name="As planned").click()
    settle(page)
    assert np.array_equal(audio_of(page), planned)


def test_the_next_take_of_a_built_in_note_is_another_players_gesture(page, opened):
    opened(STEPS, "steps.musicxml")
    before = audio_of(page)
    press(page, "Escape", "Shift+ArrowRight")
    named = page.wait_for_selector('.cell[aria-current="true"]:has-text("D5")').get_attribute(
        "title"
    )
    assert "borrowed join from" in named
    press(page, "n")
    assert page.wait_for_selector(".cell.chosen").get_attribute("title") != named
    after = audio_of(page)
    assert not np.array_equal(span(after, 1.9, 2.3), span(before, 1.9, 2.3))
    assert sounds(after, 2.4, 3.4, 74)


def test_edits_and_a_dropped_corpus_outlast_a_killed_server(page, tmp_path, monkeypatch):
    monkeypatch.setenv("PHRASE_WORK_DIR", str(tmp_path / "work"))
    (score := tmp_path / "duet.musicxml").write_text(DUET)
    soundfile.write(tmp_path / "take.wav", tones.padded(tones.held(50, 2.5)), RATE)
    phrase.add_recordings(tmp_path / "own.db", tmp_path / "take.wav", instrument="bassoon", jobs=1)
    heard = []
    for first in (True, False):
        with browsing.server(score, stop=subprocess.Popen.kill) as address:
            page.goto(address)
            page.wait_for_selector(".cell")
            if first:
                heard.append(audio_of(page))
                give(page, "own.db", (tmp_path / "own.db").read_bytes())
                edit_everything(page)
            heard.append(audio_of(page))
    assert not np.array_equal(heard[0], heard[1])
    assert np.array_equal(heard[1], heard[2])


def test_a_plan_restores_everything_and_another_pieces_is_refused(page, opened):
    opened()
    edit_everything(page)
    before, plan = audio_of(page), download(page, "Plan")
    opened(STEPS, "steps.musicxml")
    untouched = audio_of(page)
    give(page, "plan.json", plan)
    assert "not those of the open score" in page.text_content("[role=alert]")
    assert np.array_equal(audio_of(page), untouched)
    opened()
    give(page, "plan.json", plan)
    assert np.array_equal(audio_of(page), before)
    assert page.get_by_role("combobox", name="Style").input_value() == "romantic"
    choose(page, "Back end", "additive")
    choose(page, "Back end", "auto")
    slide(page, "Pedal", 0.5)  # interprets it afresh, and changes nothing for winds
    assert np.array_equal(audio_of(page), before)


def test_a_range_of_bars_loops_in_time_and_space_pauses_it(page, opened):
    opened(STEPS, "steps.musicxml")
    press(page, "l", "g")
    page.keyboard.type("2-3")
    audio = listen(page, lambda: press(page, "Enter"), 4)
    assert sounds(audio, 0.5, 1.5, 74) and sounds(audio, 2.5, 3.5, 76)
    until(page, "document.querySelector('.part meter').value > 0.2")
    again = "heard.filter((each) => each.buffer === heard[0].buffer)"
    until(page, f"{again}.length > 1")
    assert abs(page.evaluate(f"{again}[1].due - heard[0].due") - 4000) < 250
    now = "import('./speaker.js').then((speaker) => speaker.now())"
    press(page, " ")
    page.wait_for_timeout(200)
    paused_s = page.evaluate(now)
    page.wait_for_timeout(300)
    assert page.evaluate(now) == paused_s
    press(page, " ")
    until(page, f"{now}.then((seconds) => seconds > {paused_s})")


def test_a_click_on_a_detached_note_plays_on_through_the_phrase(page, opened):
    dots = sf.notes("C5 D5 E5 Gb5", notations="<articulations><staccato/></articulations>")
    opened(sf.musicxml([dots, dots], names=["Flute"]), "dots.musicxml")
    assert sounds(listen(page, lambda: click_note(page, 0), 1.8), 1.08, 1.25, 76)
    page.wait_for_selector(".cell:has-text('G♭5')")


def test_shortcuts_leave_a_used_menu_alone(page, opened):
    opened()
    for name, key in (("Style", "s"), ("Instrument of Flute", "p")):
        menu = page.get_by_role("combobox", name=name)
        before = menu.input_value()
        menu.focus()
        press(page, key)
        assert menu.input_value() == before
    assert page.text_content("#play-all") == "Stop"


def test_a_tune_is_chosen_and_a_tall_score_fits(page, opened):
    opened("X:1\nT:One\nK:C\nc8|]\n\nX:2\nT:Two\nC:Anon\nK:C\ng8|]\n", "book.abc")
    choose(page, "Tune", "2")
    assert (page.text_content("#title"), page.text_content("#composer")) == ("Two", "Anon")
    assert sounds(listen(page, lambda: press(page, " "), 1), 0.2, 0.8, 79)
    opened(sf.musicxml(*[[sf.note("C5", 4)]] * 14), "tall.musicxml")
    height = page.locator("#score").bounding_box()["height"]
    small = page.locator("#score .system").first.bounding_box()["height"]
    press(page, "f")
    assert small <= height < page.locator("#score .system").first.bounding_box()["height"]


def test_a_study_is_recorded_and_the_score_played_on_it(page, opened, microphone):
    opened()
    page.click("#show-corpus")
    page.fill("#recording-instrument", "recorder")
    page.click("#record-study")
    page.wait_for_selector("#study-notation .v-notehead")
    page.click("#study-record")
    until(page, "document.querySelector('#study-level').value > 0.3")
    page.wait_for_timeout(1000 * soundfile.info(microphone).duration + 500)
    page.click("#study-record")
    page.wait_for_selector("#study-hear", timeout=120_000)
    assert page.locator("#study-found button").all_text_contents() == ["C5", "D5", "E5"]
    page.get_by_label("Solo Flute").evaluate("(button) => button.click()")
    page.click("#study-hear")
    until(page, "document.querySelector('#play-all').textContent === 'Stop'")
    assert page.get_by_role("combobox", name="Instrument of Flute").input_value() == "recorder"
    press(page, "Escape")
    audio = listen(page, lambda: click_note(page, 0), 1)
    assert sounds(audio, 0.2, 0.45, 72)
    assert level_db(audio) > -50
