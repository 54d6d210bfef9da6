"""Patches as they are steered and edited."""

import json
import re
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import mido
import numpy as np
import pytest
import soundfile
from hearing import RATE, clicks, level_db, span
from patching import bell, db_at, write

import phrase
from phrase._cli import run
from phrase._patch.building import Builder
from phrase._patch.description import describe
from phrase._patch.playing import Desk
from phrase_synth.grid import HOP
from phrase_synth.live.scheduler import Rationer, Scheduler
from phrase_synth.patching.stage import PatchStage

PATIENT = ["--device", "null", "--latency", "400"]
SAW = 'saw = { kind = "saw", hz = 200 }\nsound = { kind = "oscillators", in = "@saw" }\n'
BELL = 'bell = { kind = "resonances", file = "bell.sdif" }\n'
BELL += 'ring = { kind = "resonators", modes = "@bell", strike = true }\n'


class Rig:
    """A stage in this process, and a desk that steers it."""

    def __init__(self, path, controllers=(), scheduler=None):
        self.builder = Builder(ExitStack(), steered=True)
        self.built = self.builder.build(describe(path))
        self.stage = PatchStage(1, None, scheduler or Rationer(1, None))
        self.stage.set_patch(self.built.blueprint)
        remote = SimpleNamespace(send=lambda order: order.obey(self.stage))
        self.desk = Desk(SimpleNamespace(stage=remote), self.built, dict(controllers))

    def play(self, frames):
        return np.concatenate([self.stage.next_frame() for _ in range(frames)], axis=1).T


def test_every_listed_address_changes_its_inlet_in_the_next_frame(tmp_path):
    bell(tmp_path)
    nodes = SAW + BELL + 'clock = { kind = "time-machine" }\nswing = { kind = "lfo" }\n'
    rig = Rig(write(tmp_path, nodes + 'cut = { kind = "filter", in = ["@sound", "@ring"] }'))
    assert len(rig.built.addresses) == 16
    for address, port in rig.built.addresses.items():
        _, path, inlet = address.split("/")
        rig.desk.hear_osc(address, (1e9,))
        assert rig.stage._graph.nodes[path].values[inlet] == getattr(port, "high", True)
    for address, arguments in (
        ("/saw/pitch", (1,)),
        ("/saw/hz", ("a.wav",)),
        ("/saw/hz", (np.nan,)),
    ):
        with pytest.raises(phrase.PhraseError):
            rig.desk.hear_osc(address, arguments)


def test_a_ramp_a_controller_and_a_pause_are_heard(tmp_path):
    rig = Rig(write(tmp_path, SAW + 'level = { kind = "mix", in = "@sound" }'), {21: "/saw/hz"})
    before = rig.play(40)
    rig.desk.hear_osc("/level/db", (-20, 0.4))
    ramped = rig.play(120)
    falls = [level_db(span(ramped, t, t + 0.02)) - level_db(before[2000:]) for t in (0.19, 0.5)]
    assert falls == pytest.approx([-10, -20], abs=0.5)
    rig.desk.hear_midi(mido.Message("control_change", control=21, value=127))
    assert db_at(rig.play(20), 10000, 0.01, 0.1) > -45
    rig.desk.hear_osc("/pause", ())
    assert not rig.play(10)[256:].any()
    rig.desk.hear_osc("/play", ())
    assert rig.play(2).any()


def test_midi_notes_and_controllers_reach_their_nodes(tmp_path):
    nodes = 'port = { kind = "midi", channel = 2 }\nkey = { kind = "last-note", notes = "@port" }\n'
    nodes += SAW.replace('in = "@saw"', 'in = "@up"')
    nodes += 'up = { kind = "transpose", in = "@saw", semitones = "@key/semitones" }\n'
    nodes += 'level = { kind = "mix", in = "@sound", db = "@key/db", pan = "@port/cc/10" }'
    rig = Rig(write(tmp_path, nodes))
    rig.desk.hear_midi(mido.Message("note_on", channel=0, note=72, velocity=80))
    assert not rig.play(10).any()
    rig.desk.hear_midi(mido.Message("note_on", channel=1, note=67, velocity=80))
    rig.desk.hear_midi(mido.Message("control_change", channel=1, control=10, value=127))
    left, right = rig.play(40).T
    assert db_at(right, 200 * 2 ** (7 / 12), 0.02, 0.2) > -21 > -100 > level_db(left[512:])
    rig.desk.hear_midi(mido.Message("note_off", channel=1, note=67))
    assert not rig.play(10)[256:].any()


def test_an_edit_leaves_a_bell_ringing_and_fades_the_rest(tmp_path):
    bell(tmp_path, decay_per_s=1)
    hum = (
        'hum = { kind = "cluster", count = 1, rate = 0, low_hz = 555, high_hz = 555, seed = %d }\n'
    )
    nodes = BELL + hum + '%s = { kind = "oscillators", in = "@hum" }'
    rig = Rig(path := write(tmp_path, nodes % (1, "a"), head='out = ["@ring", "@a"]'))
    audio = [rig.play(80)]
    write(tmp_path, (nodes % (2, "b")).replace("555", "666"), head='out = ["@ring", "@b"]')
    rig.stage.set_patch(rig.builder.build(describe(path)).blueprint)
    audio, wanted = (
        np.concatenate([*audio, rig.play(80)]),
        phrase.render(tmp_path / "bell.sdif").audio(),
    )
    assert db_at(audio, 830, 0.3, 0.9) == pytest.approx(db_at(wanted, 830, 0.3, 0.9), abs=0.05)
    assert db_at(audio, 666, 0.5, 0.9) > -22 > -70 > db_at(audio, 555, 0.5, 0.9)
    assert clicks(audio) <= 1  # the strike


def test_with_no_time_to_spare_it_runs_once_an_epoch_and_stays_in_tune(tmp_path):
    phrase.render(write(tmp_path, SAW, head="length_s = 0.1"))
    rig = Rig(write(tmp_path, SAW), scheduler=Scheduler(1, 1e-4, reduce=True))
    audio = rig.play(100)
    assert (rig.stage.reduced, rig.stage.sounded_frames) == (True, 5)
    assert db_at(audio, 200, 0.2, 0.55) == pytest.approx(-23.1, abs=0.2)
    assert db_at(audio, 2000, 0.2, 0.55) < -90
    assert rig.stage.account().nodes["sound"][1] > 0.7
    unreduced = Rig(write(tmp_path, SAW), scheduler=Scheduler(1, 1e-4, reduce=False))
    unreduced.play(100)
    assert (unreduced.stage.reduced, unreduced.stage.sounded_frames) == (False, 1)


def test_a_transform_of_ones_own_plays_live_and_one_that_fails_is_muted(tmp_path, capsys):
    class Brief(phrase.Transform):
        inlets, outlets = {"in": phrase.Audio(), "time": phrase.Time()}, {"out": phrase.Audio()}

        @phrase.on("in")
        def sound(self, inlets):
            if inlets["time"].start_s > 0.3:
                raise ValueError("enough")
            return {"out": inlets["in"] / 2}

    phrase.register_transform("brief", Brief)
    path = write(tmp_path, SAW + 'half = { kind = "brief", in = "@sound" }', head="length_s = 0.6")
    assert run(["play", str(path), *PATIENT, "--record", str(tmp_path / "out.wav")]) == 0
    heard = soundfile.read(tmp_path / "out.wav")[0]
    assert db_at(heard, 200, 0.05, 0.28) == pytest.approx(-29.1, abs=0.2)
    assert not span(heard, 0.32, 9).any()
    assert "half: ValueError: enough; it is muted" in capsys.readouterr().err


def without_gaps(audio):
    """Return its frames, but for the silent ones that a recording has wherever one came late."""
    frames = audio[: len(audio) // HOP * HOP].reshape(-1, HOP, 2)
    return frames[frames.any((1, 2))]


def test_what_osc_played_is_replayed_and_a_bad_edit_changes_nothing(tmp_path, monkeypatch):
    client = pytest.importorskip("pythonosc.udp_client")
    monkeypatch.chdir(tmp_path)
    good = write(
        tmp_path, SAW + 'room = { kind = "room", name = "studio", in = "@sound" }'
    ).read_text()
    command = [sys.executable, "-m", "phrase", "play", "patch.toml", *PATIENT, "--osc", "0"]
    command += ["--no-reduce"]  # so that a busy machine delays frames, and changes none
    command += ["--record", "live.wav", "--record-events", "take.json", "--report", "report.json"]
    with subprocess.Popen(
        [*command, "--set", "/room/wet_db=-6"], stderr=subprocess.PIPE, text=True
    ) as process:
        try:

            def told(words):
                return next(line for line in process.stderr if words in line)

            host, port = re.search(r"([\d.]+):(\d+)", told("OSC")).groups()
            remote = client.SimpleUDPClient(host, int(port))
            (tmp_path / "patch.toml").write_text(good.replace("@saw", "@none"))
            assert "sound.in: there is no node 'none'" in told("plays on as it was")
            remote.send_message("/saw/hz", [330.0, 0.1])
            remote.send_message("/nothing", 1)
            told("no address '/nothing'")
            # The file is looked at once in 32 frames, so this waits for over 0.5 s of music.
            for saves in range(1, 5):
                (tmp_path / "patch.toml").write_text(good + "# saved again\n" * saves)
                told("plays as edited")
            remote.send_message("/stop", [])
            assert process.wait(30) == 0
        finally:
            process.kill()
    assert run(["render", "patch.toml", "--events", "take.json", "-o", "again.wav"]) == 0
    live, again = (soundfile.read(name)[0] for name in ("live.wav", "again.wav"))
    report, end = json.loads((tmp_path / "report.json").read_text()), len(again) - 2048
    assert db_at(again, 330, end / RATE - 0.2, end / RATE) > -30
    assert [node["path"] for node in report["nodes"]] == ["saw", "sound", "room"]
    replayed = without_gaps(again[:end])
    assert np.array_equal(without_gaps(live)[: len(replayed)], replayed)
