"""The page fits a small window, an orchestra and a MIDI file, and speaks a musician's words."""

import io
import re
from itertools import combinations

import browsing
import mido
import numpy as np
import pytest
import score_files as sf
import soundfile
from auditioning import DUET, choose, download, give, press, settle, sounds
from browsing import click_note, listen, until
from hearing import level_db, span

import phrase

WINDS = {"Flute": "C6", "Oboe": "G5", "Clarinet": "E5", "Bassoon": "C3"}
OTHERS = {"Horn": "G3", "Trumpet": "C5", "Violin": "E5", "Viola": "C4", "Cello": "C2"}
PLAYERS = WINDS | OTHERS


def orchestra(bars, top="C7"):
    """The oboe's last bar is so high that the engraver spaces its system more widely."""
    parts = [[sf.notes(f"{name} " * 4)] * bars for name in PLAYERS.values()]
    parts[1][-1] = sf.note(top, 4)
    return sf.musicxml(*parts, names=list(PLAYERS))


def band():
    def track(name, program, channel, keys):
        change = mido.Message("program_change", program=program, channel=channel)
        notes = [
            event
            for beat in range(96)
            for event in sf.key(keys[beat % len(keys)], beat, beat + 0.9, channel=channel)
        ]
        return [(0, mido.MetaMessage("track_name", name=name)), (0, change), *notes]

    markers = [(0, "Verse"), (80, "<b>Chorus</b>")]
    return sf.midi(
        [(quarter, mido.MetaMessage("marker", text=text)) for quarter, text in markers],
        track("Tune", 73, 0, [76, 79]),
        track("Low", 42, 1, [38, 42]),
        track("Kit", 0, 9, [36, 42, 38, 42]),
    )


def boxes(page, selector):
    """Of what is shown, each as left, top, right and bottom."""
    found = page.locator(selector).evaluate_all(
        """(all) => all.filter((each) => each.checkVisibility()).map((each) => {
          const { left, top, right, bottom } = each.getBoundingClientRect();
          return [left, top, right, bottom];
        })"""
    )
    return np.array(found).reshape(-1, 4)


def overlap(one, other):
    return (np.minimum(one[2:], other[2:]) - np.maximum(one[:2], other[:2]) > 1).all()


def in_sight(page, selector):
    (own,), (view,) = boxes(page, selector), boxes(page, "#score")
    return overlap(own, view)


def at_rest(page):
    """Wait for the score to stop gliding."""
    seen = []
    while len(seen) < 3 or len(set(seen[-3:])) > 1:
        page.wait_for_timeout(350)
        seen.append(page.evaluate("score.scrollLeft"))


def drawn(page, layout):
    page.wait_for_selector(f"#score[data-layout={layout}][aria-busy=false]")


def audio_of(page):
    return soundfile.read(io.BytesIO(download(page, "WAV")))[0]


def slider(page, name):
    return page.get_by_role("slider", name=name, exact=True)


def slide(page, name, value):
    slider(page, name).fill(str(value))
    settle(page)


@pytest.mark.parametrize("name", ["orchestra.musicxml", "band.mid"])
def test_nothing_overlaps_or_collapses_at_any_width(page, opened, name):
    opened(band() if name == "band.mid" else orchestra(8), name)
    for width, height in ((1440, 900), (1024, 768), (820, 1180), (720, 900), (390, 844)):
        page.set_viewport_size({"width": width, "height": height})
        until(page, f"document.querySelector('.side').hidden === {str(width >= 1000).lower()}")
        frame = boxes(page, ":is(header, nav) :is(button, input, select, h1), [role=tab], #score")
        assert (frame >= 0).all() and (frame[:, 2:] <= (width + 1, height + 1)).all()
        assert not any(overlap(*pair) for pair in combinations(frame, 2))
        assert page.locator("#timeline").bounding_box()["width"] > 120
        assert page.locator("#score").bounding_box()["height"] > 0.4 * height
        for tab in page.get_by_role("tab").all():
            tab.click()
            panel = f"#{tab.get_attribute('aria-controls')}"
            controls = boxes(page, f"{panel} :is(button:not(.cell, .stroke), input, select)")
            assert len(controls) and (controls[:, 2] <= width).all(), (width, panel)
            assert not any(overlap(*pair) for pair in combinations(controls, 2)), (width, panel)
            sliders = boxes(page, f"{panel} [type=range]")
            assert (sliders[:, 2] - sliders[:, 0] > 48).all(), (width, panel)
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_an_orchestra_is_one_line_that_fills_the_width_and_follows_the_music(page, opened):
    opened(orchestra(24), "orchestra.musicxml")
    drawn(page, "continuous")
    systems, (view,) = boxes(page, "#score .system"), boxes(page, "#score")
    assert len(systems) > 2 and systems[-1, 2] > view[2] and systems[:, 3].max() <= view[3]
    assert np.allclose(systems[1:, 0], systems[:-1, 2], atol=1)
    lines = boxes(page, '.v-staff[data-staff="9"] > path:first-child')
    assert len(lines) == 24 and np.ptp(lines[:, 1]) < 1
    assert page.locator(".gutter span").all_text_contents() == list(PLAYERS)

    page.get_by_role("tab", name="Conduct").click()
    slider(page, "Tempo").fill("2.5")
    bars = boxes(page, ".bar-number")
    page.fill("#bars", str(np.sum(bars[:, 0] < 0.8 * view[2])))
    press(page, "Enter")
    assert page.evaluate("score.scrollLeft") == 0
    press(page, "p")
    until(page, "score.scrollLeft > score.clientWidth / 2")
    page.get_by_role("button", name="Pause").click()
    at_rest(page)
    assert in_sight(page, ".cursor") and in_sight(page, ".gutter")

    press(page, "Escape")
    page.locator(".v-notehead").last.scroll_into_view_if_needed()
    click_note(page, -1)
    page.wait_for_selector("#where:has-text('Cello')")
    press(page, "Escape")
    at_rest(page)
    (ring,), head = boxes(page, ".marks .note"), boxes(page, ".v-notehead")[-1]
    assert np.allclose(ring[:2] + ring[2:], head[:2] + head[2:], atol=4)
    press(page, "v")
    drawn(page, "pages")


def test_staves_find_their_parts_when_one_has_two_and_another_doubles_the_first(page, opened):
    def on_staff(name, staff):
        return sf.note(name, 4, inside=f"<voice>{staff}</voice><staff>{staff}</staff>")

    back = f"<backup><duration>{4 * sf.DIVISIONS}</duration></backup>"
    hands = "<attributes><staves>2</staves></attributes>" + on_staff("G4", 1) + back
    tune = [sf.notes("C5 D5 E5 G5")]
    names = ["Clarinet in A", "Piano", "Violin"]
    written = sf.musicxml(tune, [hands + on_staff("C3", 2)], tune, names=names)
    written = written.replace("</attributes><attributes>", "")
    down = "<transpose><diatonic>-2</diatonic><chromatic>-3</chromatic></transpose></attributes>"
    opened(written.replace("</attributes>", down, 1), "trio.musicxml")
    press(page, "v")
    drawn(page, "continuous")
    assert page.locator(".gutter span").all_text_contents() == names
    for index, name in ((0, "Clarinet"), (5, "Piano"), (6, "Violin")):
        click_note(page, index)
        page.wait_for_selector(f"#where:has-text('{name}')")


def test_a_save_leaves_the_view_where_it_was(page, tmp_path):
    (score := tmp_path / "long.musicxml").write_text(orchestra(24))
    with browsing.server(score) as address:
        page.goto(address)
        drawn(page, "continuous")
        page.evaluate("score.scrollLeft = 500")
        first_in_sight = np.sum(boxes(page, ".bar-number")[:, 0] < 0)
        heads = page.locator(".v-notehead").count()
        score.write_text(orchestra(25))
        until(page, f"document.querySelectorAll('.v-notehead').length === {heads + 36}")
        drawn(page, "continuous")
        assert np.sum(boxes(page, ".bar-number")[:, 0] < 0) == first_in_sight > 0


def test_family_and_master_faders_move_their_parts_and_keep_the_balance(page, opened):
    rest = f"<note><rest/><duration>{4 * sf.DIVISIONS}</duration></note>"
    parts = [
        [sf.note(pitch, 4), rest, rest] if name in WINDS else [rest, rest, sf.note(pitch, 4)]
        for name, pitch in PLAYERS.items()
    ]
    opened(sf.musicxml(*parts, names=list(PLAYERS)), "choirs.musicxml")
    assert page.locator(".bus b").all_text_contents() == ["Master", "Woodwind", "Brass", "Strings"]

    def levels():
        audio = audio_of(page)
        return np.array([level_db(span(audio, start, start + 1)) for start in (0.5, 4.5)])

    before = levels()
    slide(page, "Level of all woodwind", -9)
    assert levels() - before == pytest.approx([-9, 0], abs=0.2)
    slide(page, "Master level", -6)
    assert levels() - before == pytest.approx([-15, -6], abs=0.2)
    assert slider(page, "Level of Oboe").input_value() == "-9"
    plan = download(page, "Plan")
    press(page, "Control+z", "Control+z")
    assert levels() == pytest.approx(before)
    give(page, "plan.json", plan)
    assert slider(page, "Master level").input_value() == "-6"
    streamed = level_db(listen(page, lambda: press(page, "Escape", "p"), 1))
    press(page, "Escape")
    slide(page, "Master level", 0)
    louder = level_db(listen(page, lambda: press(page, "Escape", "p"), 1))
    assert louder - streamed == pytest.approx(6, abs=1)  # under load, the engine drops partials
    press(page, "Escape")

    slide(page, "Level of Flute", 9)
    slide(page, "Level of all woodwind", 12)
    assert [slider(page, f"Level of {n}").input_value() for n in ("Flute", "Oboe")] == ["12", "-6"]
    page.get_by_label("Mute all woodwind").click()
    assert page.locator(".part [aria-pressed=true]").count() == len(WINDS)
    assert level_db(listen(page, lambda: press(page, "Escape", "p"), 1)) < -70


def test_a_roll_has_a_colour_key_drums_apart_and_the_files_markers(page, opened):
    opened(band(), "band.mid")
    drawn(page, "roll")
    assert page.locator("#legend button").all_text_contents() == ["Tune", "Low", "Kit"]

    def painted(selector, name):
        return page.locator(selector).first.evaluate(f"(each) => getComputedStyle(each).{name}")

    key = [painted(f"#legend :nth-child({n}) .swatch", "backgroundColor") for n in (1, 2, 3)]
    assert key == [painted(f'[data-part="{n}"] rect', "fill") for n in range(3)]
    assert len(set(key)) == 3
    low, kit = (boxes(page, f'[data-part="{n}"] rect') for n in (1, 2))
    assert kit[:, 1].min() > low[:, 3].max() and len(set(kit[:, 1].round())) == 3
    assert page.locator(".gutter span").all_text_contents()[-3:] == ["Hi-hat", "Snare", "Kick"]
    assert sounds(listen(page, page.locator("#legend button").first.click, 0.5), 0.15, 0.4, 76)
    press(page, "Escape")

    chorus = ".roll-marker:has-text('<b>Chorus</b>') rect"
    assert not in_sight(page, chorus)
    page.get_by_role("combobox", name="Marker").select_option(label="<b>Chorus</b> · bar 21")
    assert in_sight(page, chorus)


def test_the_curves_zoom_from_a_bar_to_the_whole_piece(page, opened):
    opened(sf.musicxml([sf.notes("C5 D5 E5") + sf.note("G5", 1)] * 16), "long.musicxml")
    page.get_by_role("tab", name="Tempo and dynamics").click()

    def bars_after(name):
        page.get_by_role("button", name=name).click()
        return list(map(int, page.locator("#curves .bar").all_text_contents()))

    assert bars_after("Whole piece") == list(range(1, 17))
    assert [len(bars_after("Fewer bars")) for _ in range(4)] == [8, 4, 2, 1]
    first, _ = bars_after("More bars")
    assert bars_after("Later bars") == [first + 1, first + 2]


def test_a_phrase_takes_a_named_stroke_shape_and_vibrato(page, opened):
    opened(sf.musicxml([sf.notes("C5 D5", 2)], names=["Violin"]), "two.musicxml")
    page.get_by_role("tab", name="Strokes").click()
    choose(page, "Vibrato", "none")
    planned = audio_of(page)
    choose(page, "Shape", "growing")
    grown = audio_of(page)
    for start in (0, 1):
        early, late = (
            level_db(span(grown, at, at + 0.15)) - level_db(span(planned, at, at + 0.15))
            for at in (start + 0.15, start + 0.75)
        )
        assert late > early + 2
    choose(page, "Stroke", "short")
    page.wait_for_selector('.stroke[aria-label="D5, short, growing, vibrato none"]')
    assert level_db(span(audio_of(page), 0.8, 0.9)) < level_db(span(planned, 0.8, 0.9)) - 12


def test_tabs_follow_the_arrow_keys_and_sliders_say_what_they_show(page, opened):
    opened()
    where = page.text_content("#where")
    page.get_by_role("tab", name="Phrase").focus()
    for key, panel in (("ArrowLeft", "conduct"), ("ArrowRight", "units"), ("End", "conduct")):
        press(page, key)
        assert page.is_visible(f"#{panel}")
        assert page.evaluate("document.activeElement.getAttribute('aria-controls')") == panel
    assert page.text_content("#where") == where
    assert page.locator('[role=tab][tabindex="0"]').count() == 1

    press(page, "Home", "ArrowRight", "ArrowRight")
    assert page.locator("[role=slider]").count()
    assert not page.locator(":is([type=range], [role=slider]):not([aria-valuetext])").count()
    for name, value, words in (
        ("Speed", 0.5, "50%"),
        ("Legato", 1, "more"),
        ("Level of Flute", -6, "\N{MINUS SIGN}6 dB"),
        ("Pan of Flute", -0.5, "50% left"),
    ):
        slide(page, name, value)
        assert slider(page, name).get_attribute("aria-valuetext") == words
    slider(page, "Time").focus()
    press(page, "ArrowRight")
    assert slider(page, "Time").get_attribute("aria-valuetext").startswith("Bar 2, 0:0")


def test_a_newcomer_meets_no_engine_words_and_finds_instruments_by_family(page, address):
    chord = "<harmony><root><root-step>C</root-step></root><kind>major</kind></harmony>"
    triad = sf.note("C3", 4) + "".join(
        sf.note(name, 4).replace("<note>", "<note><chord/>") for name in ("E3", "G3")
    )
    page.goto(address)
    page.wait_for_selector(".examples button", state="attached")
    song = sf.musicxml([chord + sf.notes("C5 D5 E5 G5")], [triad], names=["Flute", "Piano"])
    give(page, "song.musicxml", song.encode())
    page.wait_for_selector("#notices li:has-text('chord symbols')")
    for tab in page.get_by_role("tab").all():
        tab.click()
        said = page.inner_text("body")
        assert not re.search(r"(?i)\b(units?|back end|rules?|seed|corpus|budget)\b|--|\d:1\b", said)
    menu = page.get_by_role("combobox", name="Instrument of Flute")
    offered = menu.locator("optgroup option").evaluate_all(
        "(all) => all.map((each) => [each.value, each.parentNode.label])"
    )
    assert len(offered) == len(groups := dict(offered))
    assert groups.keys() >= {each.name for each in phrase.instruments()}
    assert [groups[name] for name in ("oboe", "tuba", "pizzicato", "timpani")] == [
        *("Woodwind", "Brass", "Strings", "Percussion")
    ]
    page.get_by_label("Play the chord symbols").check()
    page.wait_for_selector(".part:has-text('Chords')")


def test_recent_scores_are_on_the_opening_screen(page, tmp_path, monkeypatch):
    monkeypatch.setenv("PHRASE_WORK_DIR", str(tmp_path / "work"))
    (score := tmp_path / "duet.musicxml").write_text(DUET)
    with browsing.server(score) as address:
        page.goto(address)
        page.wait_for_selector(".cell")
        slide(page, "Level of Flute", -6)
        give(page, "jig.abc", b"X:1\nT:A <i>jig</i>\nK:C\ng8|]\n")
    with browsing.server() as address:
        page.goto(address)
        page.wait_for_selector("#welcome .recent li")
        listed = page.locator("#welcome .recent b")
        assert listed.all_text_contents() == ["A <i>jig</i>", "duet.musicxml"]
        listed.last.click()
        assert slider(page, "Level of Flute").input_value() == "-6"
        page.click("#show-open")
        page.locator("#open-dialog").get_by_label("Take duet.musicxml off").click()
        until(page, "document.querySelectorAll('#open-dialog .recent li').length === 1")
        page.click("#open-dialog .recent b")
        page.wait_for_selector("#title:has-text('jig')")
        assert sounds(listen(page, lambda: press(page, "Escape", " "), 0.8), 0.2, 0.8, 79)
    assert score.exists()
