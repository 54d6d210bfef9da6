"""A user's takes on the page: the study, the demonstration, and deleting a bad one."""

import shutil
from contextlib import closing
from dataclasses import replace

import browsing
import numpy as np
import pytest
import score_files as sf
import soundfile
import tones
from auditioning import choose, give, press, settle, sounds
from browsing import click_note, listen, until
from hearing import RATE, hertz, level_db, span, spectrum

import phrase
from phrase._audition import takes
from phrase._audition.workspace import Workspace
from phrase._cli import run
from phrase._edit.names import unit_names
from phrase._values.draft import UNCHOSEN
from phrase._values.plan import BUILT
from phrase_corpus.store.reader import Corpus

BAD = "bad & &amp; 'buzzy'"
KAZOO = "<img src=x> kazoo"


def names_in(db):
    with Corpus(db) as corpus:
        return [entry.name for entry in corpus.recordings()]


def buzz_db(audio):
    """The share of the sound that lies above the third harmonic of C5."""
    hz, power = spectrum(span(audio, 0.3, 0.9))
    return 10 * np.log10(power[hz > 3.5 * hertz(72)].sum() / power.sum())


@pytest.fixture(scope="module")
def _original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("takes")
    for name, pitch, levels in ((BAD, 72, [0.4] * 8), ("good", 75, (1, 0.2, 0.05))):
        audio = tones.padded(tones.held(pitch, 2.2, levels=levels))
        soundfile.write(take := folder / f"{name}.wav", audio, RATE)
        phrase.add_recordings(folder / "own.db", take, instrument=KAZOO, jobs=1)
    return folder / "own.db"


@pytest.fixture
def db(_original, tmp_path, monkeypatch):
    monkeypatch.setenv("PHRASE_WORK_DIR", str(tmp_path / "work"))
    return shutil.copy(_original, tmp_path / "own.db")


@pytest.fixture
def score(tmp_path):
    path = tmp_path / "tune.musicxml"
    path.write_text(sf.musicxml([sf.note("C5", 4), sf.note("D5", 4)], names=["Flute"]))
    return path


def test_a_bad_take_is_heard_and_deleted_and_the_sound_follows(page, db, score):
    def delete(name, answer):
        page.get_by_label(f"Delete {name}").click()
        assert name in page.text_content("#delete-question")
        answer()

    with browsing.server(score, "--corpus", db) as address:
        page.goto(address)
        page.wait_for_selector(".marks .phrase", state="attached")
        choose(page, "Instrument of Flute", KAZOO)
        before = listen(page, lambda: click_note(page, 0), 1)
        page.click("#show-corpus")
        assert sounds(listen(page, page.get_by_label("Play good").click, 1), 0.5, 1, 75)
        assert page.locator("#takes b").all_text_contents() == ["good", BAD]
        delete(BAD, lambda: page.keyboard.press("Enter"))  # the focus is on "Keep it"
        delete(BAD, lambda: page.keyboard.press("Escape"))
        assert names_in(db) == [BAD, "good"]

        delete(BAD, lambda: page.click("#delete-confirm"))
        page.wait_for_selector("#added:has-text('Deleted')")
        assert names_in(db) == page.locator("#takes b").all_text_contents() == ["good"]
        assert page.locator("dialog img").count() == 0
        delete("good", lambda: page.keyboard.press("Escape"))  # the last answer does not linger
        press(page, "Escape")
        after = listen(page, lambda: click_note(page, 0), 1)
        assert sounds(after, 0.3, 0.9, 72) and buzz_db(after) < buzz_db(before) - 10
        assert page.is_disabled("#undo")

        page.click("#show-corpus")
        delete("good", lambda: page.click("#delete-confirm"))
        page.wait_for_selector("#added:has-text('Deleted good')")
        press(page, "Escape")
        assert page.get_by_role("combobox", name="Instrument of Flute").input_value() == "flute"
        assert sounds(listen(page, lambda: click_note(page, 0), 1), 0.3, 0.9, 72)


def test_units_chosen_from_other_takes_outlast_a_deletion(db, score):
    def choose_units(snapshot):
        chosen = snapshot.draft.takes.copy()
        chosen[:] = [(0, 0, BUILT, BUILT), (1, 1, BUILT, BUILT)]
        return replace(snapshot.draft, takes=chosen)

    with closing(Workspace([db])) as workspace:
        workspace.open(score)
        workspace.recast({"": KAZOO})
        workspace.edit(choose_units)
        with pytest.raises(phrase.PhraseError, match="has no take 'good'"):
            takes.delete_take(workspace, KAZOO, 1, "good")  # that id is the other take's
        takes.delete_take(workspace, KAZOO, 1, BAD)
        lost, kept = workspace.snapshot.draft.takes["head"]
        assert lost == UNCHOSEN and unit_names(workspace.library, KAZOO).names[kept] == "good:1"
    with closing(Workspace([db])) as workspace:
        workspace.open(score)
        assert workspace.snapshot.draft.takes["head"].tolist() == [UNCHOSEN, kept]


def test_a_dropped_corpus_is_left_as_it_is(page, db, score):
    with browsing.server(score) as address:
        page.goto(address)
        page.wait_for_selector(".cell")
        give(page, "own.db", db.read_bytes())
        page.click("#show-corpus")
        page.select_option("#corpus-instrument", KAZOO)
        assert page.get_by_label("Delete good").is_disabled() and page.is_visible("#corpus-copy")
    with closing(Workspace([])) as workspace:
        workspace.use_corpus(db)
        with pytest.raises(phrase.PhraseError, match="not named with --corpus"):
            takes.delete_take(workspace, KAZOO, 2, "good")
    assert len(names_in(db)) == 2


def test_a_new_take_leads_to_the_commands_demonstration_and_can_be_deleted(
    page, db, microphone, capsys
):
    with browsing.server("--corpus", db) as address:
        page.goto(address)
        page.wait_for_selector(".examples button")
        settle(page)
        page.click("#show-corpus")
        page.fill("#recording-instrument", "recorder")
        page.click("#record-study")
        page.click("#study-record")
        until(page, "document.querySelector('#study-level').value > 0.3")
        page.wait_for_timeout(1000 * soundfile.info(microphone).duration + 500)
        page.click("#study-record")
        page.wait_for_selector("#study-demo", timeout=120_000)
        heard = listen(page, lambda: page.click("#study-demo"), 3)

        output = db.with_name("demo.wav")
        assert run(["corpus", "demo", str(db), "--instrument=recorder", "-o", str(output)]) == 0
        said, written = capsys.readouterr().out, soundfile.read(output)[0]
        assert level_db(heard - written[: len(heard)]) < level_db(heard) - 60
        shown = page.locator("#demo-advice li, #demo-sections :is(b, span)").all_text_contents()
        assert len(shown) > 10 and all(words in said for words in shown)
        assert (
            page.locator("#demo-roll .own").count() and page.locator("#demo-roll .filled").count()
        )

        page.keyboard.press("Escape")
        page.click("#study-delete")
        page.click("#delete-confirm")
        page.wait_for_selector("#study-status:has-text('Deleted')")
        assert names_in(db) == [BAD, "good"]


@pytest.mark.parametrize("instrument", ["flute", "piano"])
@pytest.mark.parametrize(("width", "height"), [(1440, 760), (720, 900), (390, 780)])
def test_the_whole_study_is_in_sight_while_recording(page, address, width, height, instrument):
    def inside(inner, outer):
        return all(
            outer[at] - 1 <= inner[at] and inner[at] + inner[size] <= outer[at] + outer[size] + 1
            for at, size in (("x", "width"), ("y", "height"))
        )

    page.set_viewport_size(window := {"width": width, "height": height})
    page.goto(address)
    until(page, "document.querySelector('.examples button') !== null")
    if (more := page.get_by_role("button", name="More", exact=True)).is_visible():
        more.click()
    page.click("#show-corpus")
    page.fill("#recording-instrument", instrument)
    page.click("#record-study")
    page.wait_for_selector("#study-notation [aria-busy=false]")
    page.click("#study-record")
    page.wait_for_selector("text=Stop and add")
    box = page.locator("#study-notation").bounding_box()
    lines = [line.bounding_box() for line in page.locator("#study-notation .system").all()]
    assert len(lines) >= 3 and all(inside(line, box) for line in lines)
    area = sum(line["width"] * line["height"] for line in lines)
    assert area > 0.6 * box["width"] * box["height"]  # it is no smaller than it need be
    for name in ("notation", "record", "level", "status"):
        assert inside(page.locator(f"#study-{name}").bounding_box(), window | {"x": 0, "y": 0})
