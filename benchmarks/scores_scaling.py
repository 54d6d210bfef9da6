"""The CPU time of reading and of rendering a quartet's opening, and of the same ten times over.

python benchmarks/scores_scaling.py DATA [--bars N]
"""

import argparse
import os
import tempfile
import time
from copy import deepcopy
from pathlib import Path
from xml.etree import ElementTree

import phrase
from phrase._read import read_score, source
from phrase._read.xml_tree import parse_xml

TIMES = 10


def write_opening(quartet, bars, times, path):
    root = parse_xml(source.unwrapped(quartet.read_bytes()))
    for part in root.findall("part"):
        part[:] = [deepcopy(measure) for _ in range(times) for measure in part[:bars]]
        for number, measure in enumerate(part, 1):
            measure.set("number", str(number))
            measure[:] = [child for child in measure if child.tag != "barline"]
    ElementTree.ElementTree(root).write(path, encoding="utf-8")
    return path


def cpu_seconds(job, path, rounds):
    """The least of several runs, each with an empty score cache."""
    runs = []
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as cache:
            os.environ["PHRASE_CACHE_DIR"] = cache
            start = time.process_time()
            job(path)
            runs.append(time.process_time() - start)
    return min(runs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--bars", type=int, default=30)
    parser.add_argument("--rounds", type=int, default=2)
    options = parser.parse_args()
    quartet = min((options.data / "scores" / "quartets").glob("*.mxl"))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = [write_opening(quartet, options.bars, n, folder / f"{n}.xml") for n in (1, TIMES)]
        jobs = {
            "read": read_score,
            "render": lambda path: phrase.render(path, folder / "out.wav", jobs=1),
        }
        counts = " and ".join(f"{len(read_score(path).notes):,}" for path in paths)
        print(f"{quartet.name}: {counts} notes")
        for stage, job in jobs.items():
            job(paths[0])  # imports and kernels
            short, long = (cpu_seconds(job, path, options.rounds) for path in paths)
            print(f"{stage}: {short:.3f} s and {long:.3f} s, {long / short:.1f} times")


if __name__ == "__main__":
    main()
