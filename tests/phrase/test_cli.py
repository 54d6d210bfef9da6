import csv
import os
import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import click
import numpy as np
import pytest
import score_files as sf
import soundfile

import phrase
from phrase._cli import cli, run
from phrase_corpus.store.reader import BUILT_IN

ROOT = Path(__file__).parents[2]
TUNE = sf.musicxml([sf.notes("C5 D5 E5 F5"), sf.note("G5", 4)], names=["Cornet"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tune.musicxml").write_text(TUNE)
    Path("tune.mid").write_bytes(sf.midi(sf.key(60, 0, 1)))
    return tmp_path


def test_render_tells_of_a_stand_in_and_of_a_fall_back(capsys):
    assert run(["render", "tune.musicxml", "-o", "out.wav", "--backend", "resonance"]) == 0
    said = capsys.readouterr().err
    assert "no cornet in the corpus, so trumpet plays" in said
    assert "fall back: trumpet (additive)" in said
    info = soundfile.info("out.wav")
    assert (info.channels, info.samplerate) == (2, 44100)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.xml", "missing.xml: no such file"),
        ("empty.xml", "empty.xml: the file is empty"),
        ("cut.xml", "cut.xml: the XML is truncated"),
        ("cut.mid", "cut.mid: the MIDI file is truncated"),
        ("out.wav", "out.wav: not a score"),
        ("tune.musicxml --instrument flugle", "unknown instrument 'flugle'"),
        ("tune.musicxml --instrument Tuba=flute", "no part 'Tuba'"),
        ("tune.musicxml --room cave", "unknown room 'cave'"),
        ("tune.musicxml --room cut.xml", "cut.xml: not an audio file"),
        ("tune.musicxml --corpus cut.xml", "cut.xml: not a phrase corpus"),
        ("tune.musicxml --corpus none.db", "none.db: no such corpus"),
        ("tune.musicxml --backend tape", "unknown back end 'tape'"),
        ("tune.musicxml --bars 7-9 --stems new", "there is no bar 7"),
        ("tune.musicxml --bars one", "not a range of bars"),
        ("tune.musicxml --rule breath", "not NAME=K"),
        ("tune.musicxml --stems cut.xml", "cannot be used as a folder"),
        ("tune.musicxml -o nowhere/out.wav", "there is no folder nowhere"),
        ("tune.musicxml -o folder.wav", "it is not a file"),
        ("tune.musicxml -o out.txt", "must end in one of .wav"),
        ("tune.musicxml tune.mid", "need a folder"),
    ],
)
def test_bad_input_gives_one_line_and_changes_nothing(folder, capsys, arguments, cause):
    Path("out.wav").write_bytes(b"the old take")
    Path("empty.xml").touch()
    Path("cut.xml").write_text(TUNE[:200])
    Path("cut.mid").write_bytes(Path("tune.mid").read_bytes()[:-6])
    Path("folder.wav").mkdir()
    before = sorted(folder.iterdir())
    assert run(["render", "-o", "out.wav", *arguments.split()]) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert Path("out.wav").read_bytes() == b"the old take"
    assert sorted(folder.iterdir()) == before


def test_an_interrupted_render_leaves_the_old_files(folder):
    def interrupt(_done):
        raise KeyboardInterrupt

    Path("out.wav").write_bytes(b"the old take")
    before = sorted(folder.iterdir())
    with pytest.raises(KeyboardInterrupt):
        phrase.render("tune.musicxml", "out.wav", stems="stems", progress=interrupt)
    assert Path("out.wav").read_bytes() == b"the old take"
    assert sorted(folder.iterdir()) == before


def test_many_scores_go_to_a_folder_and_past_a_bad_one(capsys):
    Path("other.mid").write_bytes(Path("tune.mid").read_bytes())
    assert run(["render", "tune.musicxml", "gone.mid", "other.mid", "-o", "all"]) == 1
    assert sorted(path.name for path in Path("all").glob("[!.]*")) == ["other.wav", "tune.wav"]
    assert "gone.mid: no such file" in capsys.readouterr().err


def test_perform_writes_the_notes_that_the_api_returns():
    assert run(["perform", "tune.musicxml", "-o", "notes.csv", "--rule", "noise=2"]) == 0
    rows = list(csv.DictReader(Path("notes.csv").read_text().splitlines()))
    notes = phrase.perform("tune.musicxml", rules={"noise": 2}).notes()
    assert [float(row["pitch"]) for row in rows] == [72, 74, 76, 77, 79]
    assert [float(row["onset_s"]) for row in rows] == pytest.approx(
        [n.onset_s for n in notes], abs=1e-5
    )


def test_instruments_lists_ranges(capsys):
    assert run(["instruments"]) == 0
    assert re.search(r"violin +G3 to G7", capsys.readouterr().out)


def test_rendering_midi_imports_no_heavy_package():
    script = "import phrase, sys; phrase.render('tune.mid'); print(*sys.modules)"
    phrase.render("tune.mid")  # compiles the kernels
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "phrase_synth.engine" in modules
    assert not {"mido", "music21", "scipy.signal"} & set(modules)
    assert "numba" not in modules or sys.platform != "linux"


def test_help_does_not_wait_for_numpy():
    script = "import phrase._cli, sys; print(*sys.modules)"
    assert "numpy" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()


def test_one_job_starts_no_thread(monkeypatch):
    monkeypatch.delattr(threading.Thread, "start")
    assert phrase.render("tune.mid", "out.wav", jobs=1).peak_db > -40


def test_the_gallery_is_a_minute_of_six_excerpts_at_one_level(capsys):
    assert run(["gallery"]) == 0
    listed = re.findall(r"^(\d):(\d\d)  ", capsys.readouterr().out, re.MULTILINE)
    audio, rate = soundfile.read("gallery.wav")
    starts = [(60 * int(minutes) + int(seconds)) * rate for minutes, seconds in listed]
    levels_db = [20 * np.log10(each.std()) for each in np.split(audio, starts[1:])]
    assert len(starts) == 6 and 50 < len(audio) / rate < 75
    assert np.ptp(levels_db) < 3 and 0.2 < np.abs(audio).max() < 0.9


def test_the_first_render_says_why_it_waits_and_the_second_does_not(folder):
    command = [sys.executable, "-m", "phrase", "render", "tune.mid", "-o", "out.wav"]
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    first, second = (
        subprocess.run(command, env=fresh, capture_output=True, text=True, check=True).stderr
        for _ in range(2)
    )
    assert first.count("Compiling") == 1
    assert "Compiling" not in second


def commands(group, words=("phrase",)):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from commands(command, (*words, name))
        else:
            yield " ".join((*words, name)), command


@pytest.mark.parametrize(("name", "command"), list(commands(cli)))
def test_every_command_and_option_is_documented(name, command):
    manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    assert name in manual
    assert "Example" in command.help
    for option in command.params:
        assert isinstance(option, click.Argument) or any(flag in manual for flag in option.opts)


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in phrase.__all__:
        assert getattr(phrase, name).__doc__
        assert f"`{name}" in manual


def test_a_console_with_a_windows_code_page_gets_any_name():
    shutil.copy(BUILT_IN, "Dvořák.db")
    command = [sys.executable, "-m", "phrase", "instruments", "--corpus", "Dvořák.db"]
    console = os.environ | {"PYTHONIOENCODING": "cp1252", "COLUMNS": "120"}
    assert "ák.db" in subprocess.check_output(command, env=console, encoding="cp1252")
