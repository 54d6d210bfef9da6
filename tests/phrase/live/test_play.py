"""The whole command, with its audio process."""

import json
import re
import subprocess
import sys
import time

import miniaudio
import numpy as np
import pytest
import score_files as sf
import soundfile
from hearing import RATE, cents_off, level_db, span

import phrase
from phrase._cli import run
from phrase_synth.grid import FRAME_S, HOP
from phrase_synth.live import devices


@pytest.fixture
def score(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.musicxml").write_text(sf.musicxml([sf.notes("C5 D5 E5 G5")], names=["Flute"]))
    return "a.musicxml"


PATIENT = ["--device", "null", "--latency", "500", "--room", "none", "--style", "exact"]


def test_the_device_receives_the_render_and_the_report_counts_it(score, tmp_path):
    assert run(["play", score, *PATIENT, "--record", "out.wav", "--report", "out.json"]) == 0
    heard, report = soundfile.read("out.wav")[0], json.loads((tmp_path / "out.json").read_text())
    wanted = phrase.render(score, room="none", style="exact").audio()
    assert level_db(span(heard, 0, 2) - span(wanted, 0, 2)) < level_db(wanted) - 55
    assert report["blocks"] * HOP == len(heard)
    assert (report["latency_ms"], report["reduced_blocks"], report["dropped_notes"]) == (500, 0, 0)
    assert report["parts"] == [
        {
            "name": "Flute",
            "delay_ms": pytest.approx(0, abs=50),
            "impreciseness": 0,
            "dropped_notes": 0,
        }
    ]


def test_osc_on_this_machine_steers_and_stops_a_loop(score, tmp_path):
    client = pytest.importorskip("pythonosc.udp_client")
    command = [sys.executable, "-m", "phrase", "play", score, *PATIENT, "--loop", "--osc", "0"]
    with subprocess.Popen(
        [*command, "--record", "out.wav"], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            line = next(line for line in process.stderr if "OSC" in line)
            host, port = re.search(r"([\d.]+):(\d+)", line).groups()
            assert host == "127.0.0.1"
            remote = client.SimpleUDPClient(host, int(port))
            remote.send_message("/level/Flute", 0.25)
            remote.send_message("/bar", 99)
            assert "there is no bar 99" in next(process.stderr)
            while not any(
                path.stat().st_size > 6 * 3 * RATE for path in tmp_path.glob(".phrase-*")
            ):
                time.sleep(0.05)
            remote.send_message("/stop", [])
            assert process.wait(30) == 0
        finally:
            process.kill()
    heard, wanted = (
        soundfile.read("out.wav")[0],
        phrase.render(score, room="none", style="exact").audio(),
    )
    assert cents_off(span(heard, 2.1, 2.4), 72)[1] > 0.9
    assert level_db(span(heard, 2.1, 2.9)) == pytest.approx(
        level_db(span(wanted, 0.1, 0.9)) - 12, abs=1
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("gone.mid", "no such file"),
        ("a.musicxml --prefer Tuba=2", "no part 'Tuba'"),
        ("a.musicxml --prefer Flute=-1", "must be from 0 to 100"),
        ("a.musicxml --budget 7", "not in the range"),
        ("a.musicxml --control 3=sparkle", "unknown control 'sparkle'"),
        ("a.musicxml --osc port", "cannot listen for OSC"),
        ("a.musicxml --report nowhere/out.json", "there is no folder"),
    ],
)
def test_bad_input_gives_one_line_and_no_file(score, tmp_path, capsys, arguments, cause):
    assert run(["play", "--device", "null", "--record", "out.wav", *arguments.split()]) != 0
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert [path.name for path in tmp_path.iterdir()] == [score]


def test_with_no_device_it_suggests_what_to_do(monkeypatch):
    monkeypatch.setattr(
        miniaudio.Devices, "get_playbacks", lambda _: [{"name": "NULL Playback Device"}]
    )
    with pytest.raises(devices.DeviceError, match=r"no sound device.*render.*audition"):
        devices.open_device(None, 0.02)


def test_the_null_device_counts_the_frames_for_which_it_ran_dry(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(devices.time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(devices.time, "sleep", lambda seconds: now.__setitem__(0, now[0] + seconds))
    device, missed = devices.NullDevice(0.02), []
    for work_s in (0.001, 0.019, 0.001, 0.001, 0.001, 0.001, 0.03, 0.001):
        device.wait()
        now[0] += work_s
        missed.append(device.write(np.zeros((2, HOP))))
    assert missed == [0, 0, 0, 0, 0, 0, 2, 0]
    assert device.due_s == pytest.approx(100.02 + 10 * FRAME_S)


def test_a_sound_device_is_handed_every_sample_in_order_and_a_gap_is_counted():
    device = devices.SoundDevice(None, 0.05, backends=[miniaudio.Backend.NULL])
    audio = np.random.default_rng(0).random((2, 3 * HOP), "f4")
    assert [device.write(frame) for frame in np.split(audio, 3, axis=1)] == [0, 0, 0]
    taken = np.frombuffer(b"".join(device._stream.send(220) for _ in range(4)), "f4").reshape(-1, 2)
    np.testing.assert_array_equal(taken, np.pad(audio.T, ((0, 880 - 3 * HOP), (0, 0))))
    assert device.write(audio[:, :HOP]) == 1
    for _ in range(20):  # more than it can hold, so the driver must be taking them
        device.wait()
        device.write(audio[:, :HOP])
    device.close()
