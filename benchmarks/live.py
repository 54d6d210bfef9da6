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
from made_scores import QUARTET, write_orchestra
from measure import PHRASE, run
from music21 import corpus

from phrase._live.playing import play_file, play_instrument
from phrase._live.session import Options, open_session
from phrase._values.options import ScoreOptions
from phrase_synth.live.orders import Mark

DENSE_FROM_S = 365.0  # a loud stretch of the development, with all four parts busy
OVERLOADED = 0.2  # of blocks late


def lateness(label, report):
    blocks = report["blocks"]
    return f"{label:34}{blocks:6} blocks, {report['late_blocks'] / blocks:6.2%} late"


def play(score, folder, label, *options):
    run([*PHRASE, "play", score, "--device", "null", "--report", folder / "report.json", *options])
    report = json.loads((folder / "report.json").read_text())
    lost = np.mean([part["impreciseness"] for part in report["parts"]])
    print(
        f"{lateness(label, report)}, load {report['load']:.3f},"
        f" {lost:.0%} of partials shed, {report['dropped_notes']} notes dropped",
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


def budgets(folder, seconds):
    score = folder / "dense.mid"
    write_orchestra(score, DENSE_FROM_S, seconds)
    load = play(score, folder, "30 parts, no budget")["load"]
    for share in (0.9, 0.8, 0.7, 0.6, 0.5):
        budget = round(share * load, 3)
        report = play(
            score, folder, f"--budget {budget} --no-reduce", "--budget", budget, "--no-reduce"
        )
        if report["late_blocks"] > OVERLOADED * report["blocks"]:
            break
    play(score, folder, f"--budget {budget}", "--budget", budget)
    with busy_cores():
        play(score, folder, f"--budget {budget}, every core busy", "--budget", budget)


def poke(session, act, seconds):
    """Act at odd moments, each time noting when. The audio process notes when that is heard."""
    session.following.wait()
    end, rng = time.perf_counter() + seconds, np.random.default_rng(0)
    while time.perf_counter() < end:
        time.sleep(rng.uniform(0.2, 0.4))
        moment = time.perf_counter()
        act(rng)
        session.stage.send(Mark(moment))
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
        with tempfile.TemporaryDirectory() as folder:
            budgets(Path(folder), arguments.seconds / 4)
    if arguments.only != "budgets":
        quartet(arguments.seconds)
        keys(arguments.seconds / 8)


if __name__ == "__main__":
    main()
