"""Render a folder of scores with two workers, and with one held to one core. Needs Linux.

python benchmarks/collection.py FOLDER
"""

import argparse
import hashlib
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

from measure import PHRASE, run, side_by_side

FLOOR = 1.7


@dataclass
class Scaling:
    scores: int
    one_s: float
    two_s: float
    identical: bool

    @property
    def speedup(self):
        return self.one_s / self.two_s

    @property
    def passed(self):
        return self.identical and self.speedup >= FLOOR

    def __str__(self):
        audio = "identical" if self.identical else "DIFFERENT"
        return (
            f"{self.scores} scores: one worker {self.one_s:.1f} s, two {self.two_s:.1f} s:"
            f" {self.speedup:.2f} times, with {audio} audio"
        )


def scaling(folder, rounds=1):
    """Time whole processes, each with an empty score cache and an empty output folder."""
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        raise SystemExit("this benchmark needs two cores")
    sounds = []

    def render(jobs):
        with tempfile.TemporaryDirectory() as name:
            out, cache = Path(name, "out"), Path(name, "cache")
            held = ["taskset", "-c", ",".join(map(str, cores[:jobs]))]
            command = [*held, *PHRASE, "render", folder, "-o", out, "--jobs", jobs]
            result = run(command, PHRASE_CACHE_DIR=cache)
            sounds.append({wav.relative_to(out): digest(wav) for wav in out.rglob("*.wav")})
        return result

    compile_kernels()
    times = side_by_side({1: lambda: render(1), 2: lambda: render(2)}, rounds)
    identical = all(sound == sounds[0] for sound in sounds)
    return Scaling(len(sounds[0]), times[1].seconds, times[2].seconds, identical)


def compile_kernels():
    with tempfile.TemporaryDirectory() as out:
        run([*PHRASE, "render", Path(__file__).parents[1] / "scores", "-o", out, "--bars", "1-2"])


def digest(path):
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rounds", type=int, default=1)
    arguments = parser.parse_args()
    result = scaling(arguments.folder, arguments.rounds)
    print(result)
    raise SystemExit(not result.passed)


if __name__ == "__main__":
    main()
