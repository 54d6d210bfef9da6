"""Dask's own commands, on the loopback interface only."""

import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import mishaps
import psutil
import pytest
import score_files as sf
import soundfile
import tones

import phrase
from phrase._cli import run
from phrase_rules import registry

pytest.importorskip("distributed")


class Dask:
    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack
        card = folder / "scheduler.json"
        options = ["--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", card]
        self.scheduler = self._start("scheduler", *options)
        mishaps.until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        self.address = json.loads(card.read_text())["address"]

    def add_worker(self):
        options = ["--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0"]
        return self._start("worker", self.address, *options, "--local-directory", self._folder)

    def _start(self, *words):
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *map(str, words), "--host=127.0.0.1", "--no-dashboard"],
            cwd=self._folder,
            env=mishaps.environment(),
            stderr=subprocess.DEVNULL,
        )
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process


@pytest.fixture(autouse=True)
def _songs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_own", {})
    Path("in").mkdir()
    for pitch in range(mishaps.LOW - 2, mishaps.LOW + 3):
        Path(f"in/{pitch}.mid").write_bytes(sf.midi(sf.key(pitch, 0, 1)))


@pytest.fixture
def threads():
    with ThreadPoolExecutor(1) as pool:
        yield pool


@pytest.fixture
def dask(tmp_path_factory, threads):
    """It ends before `threads` does, so that a failed test leaves no thread waiting on it."""
    with ExitStack() as stack:
        yield Dask(tmp_path_factory.mktemp("dask"), stack)


def test_a_worker_killed_midway_loses_and_doubles_nothing(dask, threads, tmp_path):
    mark, options = tmp_path / "stalled", {"rules": {"mishap": 1}}
    phrase.register_rule("mishap", mishaps.stalling(mark))
    dask.add_worker()
    dask.add_worker()
    running = threads.submit(phrase.render_collection, "in", "out", cluster=dask.address, **options)
    mishaps.until(lambda: mark.exists() or running.done())
    psutil.Process(int(mark.read_text())).kill()
    done = running.result()
    assert (len(done.outputs), done.problems) == (5, ())
    assert len(Path("out/.phrase-done.jsonl").read_text().splitlines()) == 5
    assert len(list(Path("out").iterdir())) == 6
    for score, audio in done.outputs.items():
        phrase.render(score, "alone.wav", **options)
        assert audio.read_bytes() == Path("alone.wav").read_bytes()


def test_corpus_add_survives_a_killed_worker(dask, capsys):
    Path("takes").mkdir()
    for pitch in range(60, 68):
        soundfile.write(f"takes/{pitch}.wav", tones.padded(tones.held(pitch, 0.6)), 44100)
    doomed = dask.add_worker()

    def replace_the_worker(_done):
        if doomed.poll() is None:
            doomed.kill()
            doomed.wait()
            dask.add_worker()

    options = {"instrument": "pipe", "kind": "sustained"}
    phrase.add_recordings(
        "far.db", "takes", cluster=dask.address, progress=replace_the_worker, **options
    )
    phrase.add_recordings("near.db", "takes", jobs=1, **options)
    tables = []
    for db in ("far.db", "near.db"):
        assert run(["corpus", "notes", db]) == 0
        tables.append(capsys.readouterr().out.splitlines())
    assert tables[0] == tables[1]
    assert len(tables[0]) == 1 + 8


def test_a_lost_scheduler_ends_the_run(dask, threads, tmp_path):
    phrase.register_rule("mishap", mishaps.stalling(tmp_path / "stalled"))
    dask.add_worker()
    running = threads.submit(
        phrase.render_collection, "in", "out", cluster=dask.address, rules={"mishap": 1}
    )
    mishaps.until(lambda: Path("stalled").exists() or running.done())
    dask.scheduler.kill()
    with pytest.raises(phrase.PhraseError, match="the scheduler was lost"):
        running.result()


def test_an_address_where_nothing_listens_gives_one_line():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        command = [
            sys.executable,
            "-m",
            "phrase",
            "render",
            "in",
            "-o",
            "out",
            "--cluster",
            address,
        ]
        result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr == f"phrase: error: {address}: no Dask scheduler answers there\n"
    assert not Path("out").exists()
