"""What Windows does differently. On other systems each difference is simulated."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path

import pytest
import score_files as sf
import soundfile
from patching import write

import phrase
from phrase import _files
from phrase._audition.streaming import Stream
from phrase._audition.workspace import Workspace
from phrase._cli import cli, expanding, run
from phrase._patch.building import Builder
from phrase._patch.description import describe
from phrase_synth.live import clock
from phrase_synth.live.scheduler import Scheduler
from phrase_synth.patching.stage import PatchStage

ON_WINDOWS = sys.platform == "win32"
DUET = sf.musicxml([sf.notes("C5 D5 E5 F5")], [sf.note("C3", 4)], names=["Flute", "Bassoon"])
CLOCK_STEP_S = 1 / 64


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("duet.musicxml").write_text(DUET, "utf-8")
    return tmp_path


@pytest.fixture
def home(folder, monkeypatch):
    """A shell that expands nothing, and a user with two scores."""
    monkeypatch.setattr(expanding, "SHELL_EXPANDS", False)
    home = folder / "Zoë [home]"
    home.mkdir()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    for name in ("b.mid", "a.mid", ".hidden.mid"):
        (home / name).write_bytes(sf.midi(sf.key(60, 0, 0.5)))
    return home


def test_a_wildcard_and_a_tilde_reach_the_files(home):
    assert run(["render", "~/*.mid", "-o", "~/out/", "--room", "none", "--jobs", "1"]) == 0
    assert sorted(path.name for path in home.glob("out/*.wav")) == ["a.wav", "b.wav"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("corpus add my.db --no-labels t?.wav", "corpus add my.db --no-labels t1.wav t2.wav"),
        ("corpus add my.db t[1]*.wav", "corpus add my.db t[1].wav"),
        ("corpus add my.db *3.wav", "corpus add my.db ./-3.wav"),
        ("corpus add my.db -- -*.wav", "corpus add my.db -- ./-3.wav"),
        ("play du*", "play duet.musicxml"),
        ("play --instrument 1=~/a.toml ~old.mid", "play --instrument 1=HOME/a.toml ~old.mid"),
        ("render --corpus=~/my.db ~", "render --corpus=HOME/my.db HOME"),
        ("render t[1].wav -o *.wav --set /*/hz=3 --tune t?.wav", None),
        ("corpus remove my.db t?.wav", None),
        ("rules *", None),
    ],
)
def test_wildcards_are_expanded_only_where_files_are_read(home, typed, meant):
    for name in ("t2.wav", "t1.wav", "t[1].wav", "-3.wav"):
        Path(name).touch()
    wanted = [word.replace("HOME", str(home)) for word in (meant or typed).split()]
    assert list(expanding.expanded(typed.split(), cli)) == wanted


def test_a_wildcard_that_matches_nothing_is_named(home, capsys):
    assert run(["corpus", "add", "my.db", "takes/*.wav", "--instrument", "oboe"]) == 1
    assert capsys.readouterr().err == "phrase: error: takes/*.wav: no file matches\n"
    assert not Path("my.db").exists()


@pytest.fixture
def hold(monkeypatch):
    """Make an old file, and keep it open as a player does. Returns the open file."""
    players, replace = {}, Path.replace

    def replace_unless_open(draft, target):
        if target in players and not players[target].closed:
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    def open_in_player(name):
        path = Path(name).resolve()
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(b"old")
        players[path] = opened.enter_context(path.open("rb"))
        return players[path]

    if not ON_WINDOWS:
        monkeypatch.setattr(Path, "replace", replace_unless_open)
    monkeypatch.setattr(_files, "_RETRY_AFTER_S", (0.001,))
    with ExitStack() as opened:
        yield open_in_player


@pytest.mark.parametrize("suffix", [".wav", ".flac"])
def test_a_render_over_an_open_file_is_kept_beside_it(hold, folder, capsys, suffix):
    hold(f"out{suffix}")
    Path(f"out (2){suffix}").write_bytes(b"mine")
    assert run(["render", "duet.musicxml", "-o", f"out{suffix}"]) == 1
    (message,) = [line for line in capsys.readouterr().err.splitlines() if "error" in line]
    assert f"out{suffix}: cannot be replaced" in message
    assert message.endswith(f"out (3){suffix}")
    assert Path(f"out{suffix}").read_bytes() == b"old"
    assert Path(f"out (2){suffix}").read_bytes() == b"mine"
    whole = phrase.render("duet.musicxml", f"free{suffix}").path
    assert Path(f"out (3){suffix}").read_bytes() == whole.read_bytes()
    assert not list(folder.glob("*.part"))


def test_an_open_stem_costs_neither_the_mix_nor_the_other_stems(hold):
    hold("parts/02-Bassoon.wav")
    with pytest.raises(phrase.PhraseError, match=r"is in .*02-Bassoon \(2\)\.wav$"):
        phrase.render("duet.musicxml", "mix.wav", stems="parts")
    names = ("mix.wav", "parts/01-Flute.wav", "parts/02-Bassoon (2).wav")
    assert all(soundfile.info(name).duration > 1 for name in names)


def test_an_open_recording_costs_neither_the_new_one_nor_the_report(hold):
    hold("live.wav")
    options = ["--device", "null", "--room", "none", "--tempo", "4"]
    assert run(["play", "duet.musicxml", *options, "--record", "live.wav", "--report", "r.json"])
    assert soundfile.info("live (2).wav").duration > 0.3
    assert json.loads(Path("r.json").read_text("utf-8"))["blocks"]


def test_a_file_that_is_open_for_a_moment_is_replaced(hold, monkeypatch):
    scanner = hold("out.csv")
    monkeypatch.setattr(time, "sleep", lambda wait_s: wait_s and scanner.close())
    phrase.perform("duet.musicxml", "out.csv")
    assert "onset_s" in Path("out.csv").read_text("utf-8")


def test_a_draft_that_can_take_no_other_name_is_still_kept(hold, folder, monkeypatch):
    def refuse(draft, name):
        raise PermissionError(13, "Access is denied")

    hold("out.csv")
    monkeypatch.setattr(Path, "rename", refuse)
    with pytest.raises(phrase.PhraseError) as raised:
        phrase.perform("duet.musicxml", "out.csv")
    (draft,) = folder.glob("*.part")
    assert str(raised.value).endswith(draft.name)
    assert "onset_s" in draft.read_text("utf-8")


def test_a_file_of_our_own_bookkeeping_leaves_no_copy(hold, folder):
    hold("kept/work.json")
    with (
        pytest.raises(phrase.PhraseError, match="open in another program"),
        _files.whole_file(Path("kept/work.json"), precious=False),
    ):
        pass
    assert [path.name for path in folder.glob("kept/*")] == ["work.json"]


#: Verovio is given a path as UTF-8, and Windows reads those bytes in its code page.
ENGRAVE_AS_WINDOWS = """
import runpy, sys
from importlib.resources import files
import verovio

assert "Dvořák" in verovio.__file__
if sys.platform != "win32":
    set_path = verovio.setDefaultResourcePath
    verovio.setDefaultResourcePath = lambda path: set_path(path.encode().decode("cp1252"))
    verovio.setDefaultResourcePath(str(files("verovio") / "data"))
runpy.run_module("phrase._audition.engraver", run_name="__main__")
"""


def test_notation_is_engraved_from_an_install_with_an_accent_in_its_path(folder):
    shutil.copytree(str(files("verovio")), folder / "Dvořák" / "verovio")
    paths = os.pathsep.join([str(folder / "Dvořák"), *sys.path])
    said = subprocess.run(
        [sys.executable, "-c", ENGRAVE_AS_WINDOWS, "duet.musicxml"],
        env=os.environ | {"PYTHONPATH": paths},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=True,
    )
    lines = [json.loads(line) for line in said.stdout.splitlines()]
    heads = [head for line in lines for bar in line.get("measures", ()) for head in bar["heads"]]
    assert [pitch for _, _, pitch, *_ in heads] == [72, 74, 76, 77, 48]


@pytest.fixture
def stepping_clock(monkeypatch):
    fine = time.thread_time
    monkeypatch.setattr(time, "thread_time", lambda: fine() // CLOCK_STEP_S * CLOCK_STEP_S)
    clock._thread_clock_is_fine.cache_clear()
    yield
    clock._thread_clock_is_fine.cache_clear()


def is_measured(time_s):
    """A stepping clock gives every frame either no time or whole steps."""
    return time_s % CLOCK_STEP_S > 0


def test_every_frame_of_a_score_is_timed(stepping_clock):
    workspace = Workspace([])
    with ExitStack() as stack:
        stack.callback(workspace.close)
        workspace.open(Path("duet.musicxml"))
        stream = Stream(workspace.snapshot, 0, 0.7)
        for _ in range(10):
            stream.feed()
            _, load = memoryview(stream.chunk()[:8]).cast("f")
            assert load > 0
            assert is_measured(stream._stage.synthesis_s)


def test_every_frame_of_a_patch_is_timed(stepping_clock, folder):
    nodes = 'saw = { kind = "saw", hz = 200 }\nsound = { kind = "oscillators", in = "@saw" }'
    with ExitStack() as stack:
        stage = PatchStage(1, None, Scheduler(1, 0.7, reduce=True))
        stage.set_patch(
            Builder(stack, steered=True).build(describe(write(folder, nodes))).blueprint
        )
        stage.next_frame()
        assert is_measured(stage._graph_s)


@pytest.mark.skipif(ON_WINDOWS, reason="its thread clock is the coarse one")
def test_a_fine_thread_clock_is_kept(monkeypatch):
    monkeypatch.setattr(time, "perf_counter", lambda: -1.0)
    assert time.thread_time() <= clock.work_s() <= time.thread_time()
