"""Play in real time on the null device: under a budget, beside busy processes, and with controls.

python benchmarks/live.py
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import mido
import numpy as np
from made_scores import DENSE_FROM_S, QUARTET, write_orchestra
from measure import PHRASE, run
from music21 import corpus

from phrase._live.playing import play_file, play_instrument
from phrase._live.session import Options, open_session
from phrase._values.options import ScoreOptions
from phrase_synth.live.orders import LatencyProbe

OVERLOADED = 0.37  # of blocks late
CHORDS = (42, 60, 41, 71, 68)  # General MIDI programs


def lateness(label, report):
    blocks = report["blocks"]
    return f"{label:34}{blocks:6} blocks, {report['late_blocks'] / blocks:6.2%} late"


def shown(label, report):
    lost = np.mean([part["impreciseness"] for part in report["parts"]])
    print(
        f"{lateness(label, report)}, load {report['load']:.3f},"
        f" {lost:.0%} of partials shed, {report['dropped_notes']} notes dropped,"
        f" latency {report['latency_ms']:.0f} ms",
        flush=True,
    )
    return report


@contextmanager
def busy_cores():
    rivals = [
        subprocess.Popen([sys.executable, "-c", "while 1: pass"]) for _ in range(os.cpu_count())
    ]
    try:
        yield
    finally:
        for rival in rivals:
            rival.kill()
            rival.wait()


def budgets(label, played):
    """Lower the budget until enough blocks are late without reduction, and then reduce."""
    load = played(label, None, reduce=True)["load"]
    for share in (0.6, 0.54, 0.48, 0.4):
        budget = round(share * load, 3)
        report = played(f"budget {budget}, not reduced", budget, reduce=False)
        if report["late_blocks"] > OVERLOADED * report["blocks"]:
            break
    played(f"budget {budget}", budget, reduce=True)
    return budget


def from_score(score, folder):
    def played(label, budget, *, reduce):
        options = ["--budget", budget] * bool(budget) + ["--no-reduce"] * (not reduce)
        run(
            [
                *PHRASE,
                "play",
                score,
                "--device",
                "null",
                "--report",
                folder / "report.json",
                *options,
            ]
        )
        return shown(label, json.loads((folder / "report.json").read_text()))

    return played


def from_keys(seconds):
    """Twelve keys a second go down on the strings, and each is held for two seconds."""

    def press(session):
        session.following.wait()
        notes = [36 + 17 * step % 53 for step in range(int(12 * seconds))]
        for step, note in enumerate(notes):
            session.hear(mido.Message("note_on", note=note, velocity=80))
            if step >= 24:
                session.hear(mido.Message("note_off", note=notes[step - 24]))
            time.sleep(1 / 12)
        session.stopping.set()

    def played(label, budget, *, reduce):
        with open_session(Options("null", budget=budget, reduce=reduce)) as session:
            threading.Thread(target=press, args=(session,)).start()
            play_instrument(session, "strings", corpora=(), room="auto", show=lambda _: None)
        return shown(label, session.report | {"parts": session.report["parts"][:1]})

    return played


def write_chords(path, seconds):
    """Fifteen parts, which all change note every two seconds."""
    file = mido.MidiFile()
    for part, channel in enumerate(n for n in range(16) if n != 9):
        track = file.add_track()
        track.append(mido.Message("program_change", channel=channel, program=CHORDS[part % 5]))
        for chord in range(int(seconds / 2)):
            note = 48 + 12 * (part // 5) + (0, 4, 7, 12, 7)[part % 5] + 5 * (chord % 2)
            track.append(mido.Message("note_on", channel=channel, note=note))
            track.append(mido.Message("note_off", channel=channel, note=note, time=1920))
    file.save(path)


def poke(session, act, seconds):
    """Act at odd moments, each time noting when. The audio process notes when that is heard."""
    session.following.wait()
    end, rng = time.perf_counter() + seconds, np.random.default_rng(0)
    while time.perf_counter() < end:
        time.sleep(rng.uniform(0.2, 0.4))
        moment = time.perf_counter()
        act(rng)
        session.stage.send(LatencyProbe(moment))
    session.stopping.set()


def answers(label, session):
    times_ms, report = 1000 * np.array(session.stage.tally.answers_s), session.report
    print(
        f"{lateness(label, report)} at {report['latency_ms']:g} ms;"
        f" heard after {np.median(times_ms):.1f} ms, 99% within {np.quantile(times_ms, 0.99):.1f}",
        flush=True,
    )


def quartet(seconds):
    @contextmanager
    def controls(conductor):
        def act(rng):
            conductor.set_dynamics(rng.uniform(-3, 3))

        threading.Thread(target=poke, args=(session, act, seconds)).start()
        yield

    with open_session(Options("null")) as session:
        play_file(
            session,
            corpus.getWork(QUARTET),
            ScoreOptions(),
            controls=controls,
            show=lambda *_: None,
        )
    answers("quartet, conducted", session)


def keys(seconds):
    def act(rng):
        session.hear(mido.Message("note_on", note=int(rng.integers(60, 84)), velocity=80))

    with open_session(Options("null")) as session:
        threading.Thread(target=poke, args=(session, act, seconds)).start()
        play_instrument(session, "oboe", corpora=(), room="auto", show=lambda _: None)
    answers("oboe, played from keys", session)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--seconds", type=float, default=120, help="of the quartet; others take a quarter"
    )
    parser.add_argument("--only", choices=["budgets", "controls"])
    arguments = parser.parse_args()
    if arguments.only != "controls":
        with tempfile.TemporaryDirectory() as name:
            folder, seconds = Path(name), arguments.seconds / 4
            write_chords(folder / "chords.mid", seconds)
            budgets("15 parts in held chords", from_score(folder / "chords.mid", folder))
            budgets("A dense stream of keys", from_keys(seconds))
            write_orchestra(folder / "dense.mid", DENSE_FROM_S, seconds)
            orchestra = from_score(folder / "dense.mid", folder)
            budget = budgets("30 parts", orchestra)
            with busy_cores():
                orchestra(f"budget {budget}, every core busy", budget, reduce=True)
    if arguments.only != "budgets":
        quartet(arguments.seconds)
        keys(arguments.seconds / 8)


if __name__ == "__main__":
    main()
