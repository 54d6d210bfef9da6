"""Play patches on the null device: the examples under a budget, many nodes, controls and an edit.

python benchmarks/patches.py
"""

import argparse
import tempfile
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from live import answers, lateness, poke
from measure import processor

import phrase
from phrase._live.session import Options, open_session
from phrase._patch.description import describe
from phrase._patch.playing import play_patch

EXAMPLES = Path(__file__).parents[1] / "scores" / "patches"
NAMES = ("fugue", "scrubbing", "clusters", "chords")
OVERLOADED = 0.2  # of blocks late


def played(path, options, *, seconds=None, beside=None):
    """`beside` is given the session and its desk, in a thread of its own."""

    @contextmanager
    def controls(desk):
        if beside:
            threading.Thread(target=beside, args=(session, desk), daemon=True).start()
        yield

    description = describe(path)
    if seconds:
        description = replace(description, items=description.items | {"length_s": seconds})
    with open_session(options) as session:
        play_patch(session, description, controls=controls, show=lambda *_: None, controllers={})
    return session


def shown(label, report):
    shed = [node["impreciseness"] for node in report["nodes"] if "impreciseness" in node]
    print(
        f"{lateness(label, report)}, load {report['load']:.3f}, latency {report['latency_ms']:.0f}"
        f" ms, at most {max(shed, default=0):.0%} of a node's partials shed",
        flush=True,
    )
    return report


def budgets(name, seconds):
    def run(label, budget, reduce):
        options = Options("null", budget=budget, reduce=reduce)
        return shown(label, played(EXAMPLES / f"{name}.toml", options, seconds=seconds).report)

    load = run(name, None, True)["load"]
    for share in (0.7, 0.58, 0.48, 0.4, 0.33, 0.27):
        report = run(f"  budget {share * load:.3f}, not reduced", share * load, False)
        if report["late_blocks"] > OVERLOADED * report["blocks"]:
            break
    run(f"  budget {share * load:.3f}", share * load, True)


def fifty_nodes(folder):
    """Every one of them runs in every frame."""
    patch = phrase.Patch(length_s=4)
    sound = patch.add("sound", "oscillators", patch.add("saw", "saw", hz=2000))
    for n in range(12):
        swing = patch.add(f"swing{n}", "lfo", time=patch.add(f"clock{n}", "time-machine"))
        sound = patch.add(f"mix{n}", "mix", sound, db=patch.add(f"db{n}", "scale", swing, to=-1))
    patch.save(folder / "fifty.toml")
    shown("fifty nodes", played(folder / "fifty.toml", Options("null")).report)


def steering(folder):
    patch, path = phrase.Patch(), folder / "steered.toml"
    ring = patch.add(
        "ring",
        "resonators",
        modes=patch.add("bar", "resonances", file=EXAMPLES / "bar.sdif"),
        strike=True,
    )
    patch.out = [ring, patch.add("sound", "oscillators", patch.add("saw", "saw", hz=110))]
    patch.save(path)

    def turn(session, desk):
        poke(session, lambda rng: desk.hear_osc("/saw/hz", (rng.uniform(100, 200),)), 8)

    def edit(session, _desk):
        session.following.wait()
        text = path.read_text()
        for edited in (
            text.replace("110", "220"),
            text.replace('"saw", hz = 110', '"cluster"'),
            text,
        ):
            time.sleep(1)
            path.write_text(edited)
        time.sleep(1)
        session.stopping.set()

    answers("an address, set at odd moments", played(path, Options("null", 20), beside=turn))
    shown("three edits", played(path, Options("null", 20), beside=edit).report)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="of each example")
    parser.add_argument("--only", nargs="*", choices=NAMES, default=NAMES)
    arguments = parser.parse_args()
    print(processor())
    with tempfile.TemporaryDirectory() as folder:
        fifty_nodes(Path(folder))
        steering(Path(folder))
    for name in arguments.only:
        budgets(name, arguments.seconds)


if __name__ == "__main__":
    main()
