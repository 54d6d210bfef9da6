import csv
import shutil
import subprocess
import sys
from pathlib import Path

import mishaps
import numpy as np
import psutil
import pytest
import score_files as sf
import soundfile

import phrase
from phrase._cli import run
from phrase._collection.inputs import Inputs
from phrase._collection.job import Settings
from phrase._collection.listing import list_scores
from phrase._values.detail import Detail
from phrase._values.options import ScoreOptions
from phrase_rules import registry

DUET = sf.musicxml([sf.notes("r D5 r F5")], [sf.notes("r r r C3")], names=["Flute", "Cello"])


def write(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)


def tune(*pitches):
    return sf.midi([event for n, p in enumerate(pitches) for event in sf.key(p, n, n + 1)])


def files(folder):
    found = (path for path in Path(folder).rglob("*") if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in found)


@pytest.fixture(autouse=True)
def _songs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_own", {})
    write("in/long.mid", tune(*range(60, 72)))
    write("in/low.mid", tune(mishaps.LOW, 50))
    write("in/Dvořák/duet.musicxml", DUET)
    write("in/readme.txt", "no score")


def test_a_folder_is_mirrored_with_stems_and_labels_and_past_a_bad_file(capsys):
    write("in/bad/cut.mid", tune(60)[:-6])
    options = "--format flac --labels --stems stems --jobs 2 --room none"
    assert run(["render", "in", "-o", "out", *options.split()]) == 1
    *_, problem, total = capsys.readouterr().err.splitlines()
    assert "cut.mid: the MIDI file is truncated" in problem
    assert total == "Rendered 3 scores into out; 1 failed"
    names = [
        f"{name}.{kind}" for name in ("Dvořák/duet", "long", "low") for kind in ("csv", "flac")
    ]
    assert files("out") == [".phrase-done.jsonl", *names]
    assert not Path("out/bad").exists()
    with Path("out/Dvořák/duet.csv").open(encoding="utf-8") as text:
        notes = list(csv.DictReader(text))
    for stem, part in (("01-Flute", "Flute"), ("02-Cello", "Cello")):
        audio, rate = soundfile.read(f"stems/Dvořák/duet/{stem}.flac")
        level = np.abs(audio[:, 0])
        onset_s = min(float(note["onset_s"]) for note in notes if note["part"] == part)
        assert np.argmax(level > 0.1 * level.max()) / rate == pytest.approx(onset_s, abs=0.12)


def test_any_number_of_workers_gives_the_audio_of_a_single_render(capsys):
    assert run(["render", "in", "-o", "one", "--jobs", "1", "--seed", "3"]) == 0
    assert "long.wav" in next(s for s in capsys.readouterr().err.splitlines() if "[1/3]" in s)
    for score, audio in phrase.render_collection("in", "two", jobs=2, seed=3).outputs.items():
        phrase.render(score, "alone.wav", seed=3)
        one = Path("one", audio.relative_to("two"))
        assert audio.read_bytes() == one.read_bytes() == Path("alone.wav").read_bytes()


def test_only_what_is_changed_or_damaged_is_rendered_again():
    write("in/same.mid", tune(65))
    phrase.render_collection("in", "first", jobs=1)
    shutil.copytree("first", "out", copy_function=shutil.copy)
    assert phrase.render_collection("in", "out").already_done == 4
    whole = Path("out/long.wav").read_bytes()
    write("out/long.wav", whole[:-3000] + bytes(3000))
    write("in/low.mid", tune(mishaps.LOW, 52))
    journal = Path("out/.phrase-done.jsonl")
    lines = sorted(journal.read_bytes().splitlines(True), key=lambda line: b"duet" in line)
    journal.write_bytes(b"".join(lines)[:-20])
    assert phrase.render_collection("in", "out", jobs=1).already_done == 1
    assert Path("out/long.wav").read_bytes() == whole
    assert Path("out/low.wav").read_bytes() != Path("first/low.wav").read_bytes()
    assert phrase.render_collection("in", "out").already_done == 4


def test_the_fingerprint_follows_options_and_the_files_behind_them():
    def key(**options):
        return Inputs(Settings(ScoreOptions(**options), Detail(), b"")).key(Path("song.ly"))

    keys = []
    for notes, style in (("c d", "a"), ("c e", "a"), ("c e", "b")):
        write("song.ly", '\\version "2.24" \\include "notes.ily"')
        write("notes.ily", notes)
        write("style.toml", style)
        keys.append(key(style=Path("style.toml")))
    assert len({*keys, key(seed=1), key(seed=2)}) == 5
    assert key(style=Path("style.toml").absolute()) == keys[-1]


def test_names_that_would_collide_are_kept_apart():
    scores = [Path(name) for name in ("x/a.mid", "y/a.mid", "A.mxl", "a-mid.abc", "x/a.mid", "in")]
    names = sorted(name.as_posix() for name in list_scores(scores)[0].values())
    assert names == ["A-mxl", "a-mid", "a-mid-2", "a-mid-3", "in/Dvořák/duet", "in/long", "in/low"]


def test_a_score_that_kills_its_workers_fails_alone():
    phrase.register_rule("mishap", mishaps.dying())
    write("in/short.mid", tune(65))
    Path("in/Dvořák/duet.musicxml").unlink()
    done = phrase.render_collection("in", "out", rules={"mishap": 1}, jobs=1)
    (problem,) = done.problems
    assert "low.mid: its worker died" in problem
    assert files("out") == [".phrase-done.jsonl", "long.wav", "short.wav"]


def test_a_killed_run_leaves_no_worker_and_is_resumed():
    Path("in/Dvořák/duet.musicxml").unlink()
    script = (
        "import mishaps, pathlib, phrase\n"
        "phrase.register_rule('mishap', mishaps.stalling(pathlib.Path('stalled')))\n"
        "done = phrase.render_collection('in', 'out', rules={'mishap': 1}, jobs=1)\n"
        "print(done.already_done)"
    )
    command = [sys.executable, "-c", script]
    environment = mishaps.environment()
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as parent:
        try:
            marks = [Path("stalled"), Path("out/.phrase-done.jsonl")]
            mishaps.until(lambda: all(map(Path.exists, marks)) or parent.poll() is not None)
            children = psutil.Process(parent.pid).children(recursive=True)
        finally:
            parent.kill()

    def ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    mishaps.until(lambda: all(map(ended, children)))
    assert any(name.endswith(".part") for name in files("out"))
    assert subprocess.check_output(command, env=environment).strip() == b"1"
    assert files("out") == [".phrase-done.jsonl", "long.wav", "low.wav"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("in -o out --style florid", "unknown style 'florid'"),
        ("in -o out --format aiff", "unknown format 'aiff'"),
        ("in -o out.wav", "need a folder"),
        ("in/low.mid -o out.wav --labels", "--labels needs a folder"),
        ("empty -o out", "no score in this folder"),
    ],
)
def test_a_mistake_in_the_command_gives_one_line_and_no_output(capsys, arguments, cause):
    Path("empty").mkdir()
    assert run(["render", "--jobs", "1", *arguments.split()]) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert sorted(path.name for path in Path().iterdir()) == ["empty", "in"]
