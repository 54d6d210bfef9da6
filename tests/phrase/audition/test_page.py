"""The page in headless Chromium, judged by what it sends to the speaker."""

import io
import json
import zipfile

import browsing
import mido
import numpy as np
import score_files as sf
import soundfile
import tones
from auditioning import DUET, choose, download, give, press, settle, sounds
from browsing import click_note, listen, until
from hearing import RATE, level_db

import phrase


def test_a_clicked_phrase_has_the_right_pitches(page, opened):
    opened()
    first = listen(page, lambda: click_note(page, 1), 1.5)
    assert all(sounds(first, n / 2 + 0.2, n / 2 + 0.45, p) for n, p in enumerate([72, 74, 76]))
    second = listen(page, lambda: press(page, "ArrowRight"), 2)
    assert sounds(second, 0.3, 0.9, 79) and sounds(second, 1.3, 1.9, 81)
    assert sounds(listen(page, lambda: press(page, "ArrowDown"), 1), 0.3, 0.9, 54)
    page.wait_for_selector(".cursor", state="attached")


def test_other_parts_can_be_added_muted_and_looped(page, opened):
    opened()
    press(page, "t")
    assert not sounds(listen(page, lambda: click_note(page, 0), 0.6), 0.2, 0.45, 72)
    press(page, "Escape", "l")
    page.get_by_label("Mute Flute").click()
    looped = listen(page, lambda: press(page, " "), 4)
    assert sounds(looped, 0.3, 1.2, 54)


def test_a_changed_rule_is_heard_and_undone(page, opened):
    opened()
    before = listen(page, lambda: click_note(page, 0), 1)
    louder = listen(page, lambda: page.get_by_role("slider", name="loudness").fill("1"), 1)
    assert level_db(louder) > level_db(before) + 2
    assert sounds(louder, 0.2, 0.45, 72)
    settle(page)
    assert np.array_equal(listen(page, lambda: press(page, "Control+z"), 1), before)


def test_edits_outlast_a_reload_and_the_saved_plan_renders_as_heard(page, opened, tmp_path):
    opened(sf.musicxml([sf.notes("C5 D5 E5 G5")], names=["Flute"]), "solo.musicxml")
    unedited = listen(page, lambda: press(page, " "), 1.8)
    press(page, "Shift+ArrowRight")
    page.wait_for_selector('.cell[aria-current="true"]:has-text("D5")')
    press(page, "n", "Shift+ArrowRight", "Shift+ArrowRight", "s")
    assert "phrase 2 of 2" in page.text_content("#where")
    page.get_by_role("tab", name="Tempo and dynamics").click()
    page.get_by_role("slider", name="Tempo in bar").first.focus()
    press(page, "ArrowDown", "ArrowDown")
    node = page.get_by_role("slider", name="Dynamics in bar").first
    box = node.bounding_box()
    node.hover()
    page.mouse.down()
    page.mouse.move(box["x"] + 6, box["y"] + 26)
    page.mouse.up()
    settle(page)
    choose(page, "Back end", "additive")

    page.reload()
    page.wait_for_selector(".marks .phrase", state="attached")
    heard = listen(page, lambda: click_note(page, 0), 1.3)
    assert page.locator(".cell.chosen").count() == 1
    assert level_db(heard) < level_db(unedited) - 1
    (tmp_path / "plan.json").write_bytes(saved := download(page, "Plan"))
    plan = json.loads(saved)
    assert plan["tempo"][0]["qpm"] == plan["planned"]["tempo"][0][1] - 4
    assert sum("phrase" in entry for entry in plan["lines"][0]["notes"]) == 2
    rendered = phrase.render(tmp_path / "plan.json", tmp_path / "plan.wav").audio()
    assert level_db(heard - rendered[: len(heard)]) < level_db(heard) - 50
    assert np.array_equal(soundfile.read(io.BytesIO(download(page, "WAV")))[0], rendered)

    opened(sf.musicxml([sf.notes("C5 D5 E5 G5")], names=["Flute"]), "solo.musicxml")
    give(page, "plan.json", saved)
    assert json.loads(download(page, "Plan"))["lines"] == plan["lines"]


def test_stems_and_midi_are_downloaded(page, opened):
    opened()
    stems = zipfile.ZipFile(io.BytesIO(download(page, "Stems"))).namelist()
    assert sorted(stems) == ["01-Flute.wav", "02-Bassoon.wav"]
    midi = mido.MidiFile(file=io.BytesIO(download(page, "MIDI")))
    assert {m.note for m in midi if m.type == "note_on"} == {72, 74, 76, 79, 81, 54, 47}


def test_practice_tracks_are_downloaded_with_their_count_in(page, opened):
    opened()
    tracks = zipfile.ZipFile(io.BytesIO(download(page, "Practice tracks")))
    assert sorted(tracks.namelist()) == [
        "00-all.mp3",
        "01-Flute-forward.mp3",
        "02-Bassoon-forward.mp3",
    ]
    counted = soundfile.read(io.BytesIO(tracks.read("00-all.mp3")))[0]
    plain = soundfile.read(io.BytesIO(download(page, "WAV")))[0]
    assert 1.5 < (len(counted) - len(plain)) / 44100 < 4


def test_a_and_b_differ_in_colour_and_not_in_loudness(page, opened):
    opened()
    press(page, "k")
    choose(page, "Instrument of Flute", "oboe")
    page.get_by_role("slider", name="loudness").fill("-2")
    settle(page)
    press(page, "Escape")  # or the rest of that phrase may be taken for A
    a, b = (listen(page, lambda key=key: press(page, key), 1.5) for key in "12")
    assert abs(level_db(a) - level_db(b)) < 2
    assert level_db(a - b) > level_db(a) - 6
    page.get_by_role("tab", name="Compare").click()
    page.get_by_role("button", name="Blind").click()
    unknown = listen(page, lambda: press(page, "1"), 1.5)
    page.get_by_role("button", name="I prefer X").click()
    assert f"That was {'AB'[np.array_equal(unknown, b)]}" in page.text_content("#compare")


def test_the_score_streams_under_a_conductor(page, opened):
    opened()
    page.get_by_role("tab", name="Conduct").click()
    page.get_by_role("slider", name="Tempo", exact=True).fill("2")
    page.get_by_label("Solo Flute").click()
    audio = listen(page, lambda: press(page, "p"), 2)
    assert sounds(audio, 0.35, 0.5, 74) and sounds(audio, 1.65, 1.95, 81)
    assert "%" in page.text_content(".slider:has-text('Detail kept')")
    until(page, "document.querySelector('#play-all').textContent === 'Play score'")


def test_notes_are_found_after_a_repeat_in_unnumbered_bars(page, opened):
    opened("X:1\nM:4/4\nL:1/4\nK:C\nG|:c2z2|1d2z2:|2e2z2|g2z2|]\n", "tune.abc")
    for index, pitch in ((4, 79), (3, 76), (2, 74)):
        assert sounds(listen(page, lambda n=index: click_note(page, n), 0.6), 0.1, 0.6, pitch)


def test_midi_is_a_piano_roll(page, opened):
    opened(sf.midi(sf.key(60, 0, 1) + sf.key(67, 6, 8)), "keys.mid")
    box = page.locator(".roll-note").nth(1).bounding_box()
    audio = listen(page, lambda: page.mouse.click(box["x"] + 20, box["y"] + 2), 0.6)
    assert sounds(audio, 0.1, 0.6, 67)


def test_names_and_lyrics_stay_text(page, opened):
    markup = "<img src=x> & <b>bold</b>"
    written = markup.replace("&", "&amp;").replace("<", "&lt;")
    sung = sf.note("C5", 4, inside=f"<lyric><text>{written}</text></lyric>")
    opened(sf.musicxml([sung], [sung], names=[written, "Oboe"]))
    assert page.text_content(".part b") == markup
    assert markup in page.locator(".v-label").first.text_content()
    assert "bold" in page.locator(".v-verse").first.text_content()
    assert page.locator("main img, #score b, .part b b").count() == 0


def test_a_wrong_file_gets_one_message_and_costs_no_work(page, opened):
    opened()
    give(page, "shopping.txt", b"eggs")
    assert page.text_content("[role=alert]").startswith("shopping.txt: not a score")
    assert sounds(listen(page, lambda: press(page, " "), 0.5), 0.2, 0.45, 72)


def test_a_saved_score_is_reloaded_with_its_edits(page, tmp_path):
    score = tmp_path / "tune.musicxml"
    score.write_text(sf.musicxml([sf.notes("C5 D5 E5 G5")], names=["Flute"]))
    with browsing.server(score) as address:
        page.goto(address)
        page.wait_for_selector(".cell")
        press(page, "Shift+ArrowRight", "s", "Escape")
        score.write_text(sf.musicxml([sf.notes("A5 D5 E5 G5"), sf.note("C5", 4)], names=["Flute"]))
        until(page, "document.querySelectorAll('.v-notehead').length === 5")
        page.wait_for_selector(".marks .phrase", state="attached")
        assert sounds(listen(page, lambda: click_note(page, 0), 0.4), 0.15, 0.35, 81)
        assert "1 note" in page.text_content("#where")


def test_a_recording_is_added_and_its_unit_heard(page, opened, tmp_path):
    opened()
    soundfile.write(tmp_path / "take.wav", tones.padded(tones.held(70)), RATE)
    page.click("#show-corpus")
    page.wait_for_selector("#corpus-units button")
    assert sounds(listen(page, lambda: page.click("#corpus-units >> text=A4"), 0.8), 0.3, 0.8, 69)
    page.fill("#recording-instrument", "kazoo")
    page.set_input_files("#recording", tmp_path / "take.wav")
    page.wait_for_selector("text=Added 1 note.", timeout=120_000)
    assert sounds(listen(page, lambda: page.click("#corpus-units button"), 1), 0.3, 1, 70)
    press(page, "Escape")
    choose(page, "Instrument of Flute", "kazoo")
    assert sounds(listen(page, lambda: click_note(page, 0), 0.5), 0.2, 0.45, 72)


def test_a_dropped_file_opens_and_its_phrases_merge(page, opened):
    opened("X:1\nK:C\nC|]\n", "first.abc")
    page.evaluate(
        """(text) => {
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([text], "duet.musicxml"));
          dispatchEvent(new DragEvent("drop", { dataTransfer }));
        }""",
        DUET,
    )
    page.wait_for_selector("#title:has-text('duet')")
    page.wait_for_selector(".cell:has-text('E5')")
    page.click("#afresh")
    settle(page)
    choose(page, "Style", "exact")
    choose(page, "Room", "none")
    press(page, "ArrowRight", "m", "Escape")
    page.wait_for_selector("#where:has-text('phrase 1 of 1')")
    merged = listen(page, lambda: press(page, " "), 2.6)
    assert sounds(merged, 1.6, 1.9, 76) and sounds(merged, 2.3, 2.6, 79)


def test_the_conductor_pauses_and_steps_on(page, opened):
    opened(sf.musicxml([sf.note("C5", 4)] * 3 + [sf.note("A5", 4)] * 3, names=["Flute"]))
    page.get_by_role("tab", name="Conduct").click()
    assert sounds(listen(page, lambda: press(page, "p"), 0.5), 0.2, 0.5, 72)
    page.get_by_role("button", name="Pause").click()
    page.get_by_role("slider", name="Flute", exact=True).fill("1")
    for _ in range(3):
        page.get_by_label("On a bar").click()
        page.wait_for_timeout(200)
    page.wait_for_timeout(500)
    resumed = listen(page, page.get_by_role("button", name="Pause").click, 1.2)
    assert sounds(resumed, 0.8, 1.2, 81)


def test_a_dropped_physical_model_plays_a_part(page, opened):
    opened()
    give(page, "wire.toml", b'version = 1\nmodel = "string"\nsemitones = 3\ninharmonicity = 0\n')
    choose(page, "Instrument of Flute", "wire.toml")
    assert sounds(listen(page, lambda: click_note(page, 0), 1), 0.2, 0.45, 72 + 3)


def test_a_corpus_is_opened_and_its_recorded_joins_are_marked(page, opened, tmp_path):
    take = np.concatenate([tones.held(pitch, 0.8) for pitch in (72, 74, 76)])
    soundfile.write(tmp_path / "take.wav", tones.padded(take), RATE)
    phrase.add_recordings(tmp_path / "own.db", tmp_path / "take.wav", instrument="shawm", jobs=1)
    opened()
    assert page.locator(".strip .recorded").count() == 0
    give(page, "own.db", (tmp_path / "own.db").read_bytes())
    choose(page, "Instrument of Flute", "shawm")
    page.wait_for_selector(".strip .recorded")
    assert sounds(listen(page, lambda: click_note(page, 0), 1), 0.7, 0.9, 74)
