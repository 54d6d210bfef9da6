"""Time the finite-difference kernels beside NumPy, and play simulated notes in real time.

python benchmarks/physical.py
"""

import math
import tempfile
import threading
import time
from pathlib import Path

import mido
import numpy as np
from live import shown
from measure import processor

from phrase._live.playing import play_instrument
from phrase._live.session import Options, open_session
from phrase_synth.grid import HOP
from phrase_synth.physical.design import read_design
from phrase_synth.physical.notes import tuned
from phrase_synth.physical.simulation import Simulation

BOXES = {"2-D": [1, 1.3], "3-D": [1, 1.2, 1.5], "5-D": [1, 1.91, 2.21, 1.47, 4.63]}
LIVE_S = 10
#: A value that a controller may move makes each a simulation, and not a set of modes.
STRING = 'model = "string"\ninharmonicity = { from = 0.001, to = 0.002, cc = 1 }'
MEMBRANE = 'model = "membrane"\nsides = [1, 1.2, { from = 1.5, to = 2, cc = 1 }]\ndecay_s = 20'


def with_numpy(body, steps):
    """The same scheme in float32, on the same points, with fixed edges."""
    inertia, *pulls = body.coefficients(np.zeros(1), {})[0].astype(np.float32)
    now, old = (np.pad(grid[body.lattice.cells()], 1) for grid in body.start(0)[0])
    now, inside = now + np.float32(1e-10), (slice(1, -1),) * now.ndim
    for _ in range(steps):
        u = now[inside]
        new = u + inertia * (u - old[inside])
        for axis in range(now.ndim):
            before, after = (
                (*inside[:axis], s, *inside[axis + 1 :]) for s in (slice(-2), slice(2, None))
            )
            new += pulls[axis] * (now[before] + now[after] - 2 * u)
        old[inside] = new
        now, old = old, now


def cells_a_second(body, work, steps):
    times_s = []
    for _ in range(7):
        start = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - start)
    return math.prod(body.lattice.points) * steps / np.median(times_s)


def kernels():
    for name, sides in BOXES.items():
        for cells in (8000, 100_000):
            design = read_design(
                {"version": 1, "model": "membrane", "sides": sides, "cells": cells}
            )
            body, frames = tuned(design, 45), 320_000 // cells
            (simulation := Simulation(body)).run(20)
            ours = cells_a_second(body, lambda s=simulation, n=frames: s.run(n), frames * HOP)
            theirs = cells_a_second(
                body, lambda b=body, n=frames: with_numpy(b, 20 * n), 20 * frames
            )
            print(
                f"{name}, {math.prod(body.lattice.points):7,} cells: {ours / 1e9:.2f} billion a"
                f" second, NumPy {theirs / 1e9:.2f}"
            )


def live(label, text, keys):
    def press(session):
        session.following.wait()
        for key in keys:
            session.hear(mido.Message("note_on", note=key, velocity=60))
        for step in range(20 * LIVE_S):
            session.hear(mido.Message("control_change", control=1, value=step % 128))
            time.sleep(0.05)
        session.stopping.set()

    with tempfile.TemporaryDirectory() as folder, open_session(Options("null", 40)) as session:
        (model := Path(folder, "model.toml")).write_text(f"version = 1\n{text}\n")
        threading.Thread(target=press, args=(session,), daemon=True).start()
        play_instrument(session, str(model), corpora=(), room="auto", show=lambda _: None)
    shown(label, session.report)


if __name__ == "__main__":
    print(processor())
    kernels()
    live("twelve strings", STRING, range(36, 72, 3))
    live("a membrane of 8,000 cells", MEMBRANE, [48])
