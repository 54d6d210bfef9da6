"""Compare the length of each bar with real orchestras'.

    python benchmarks/conducting.py FOLDER

FOLDER holds scores, each beside a CSV with a row for each barline: its quarter, and then the second
at which each recording passes it.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy import ndimage

import phrase

AROUND_BARS = 17


def rubato(quarters, seconds):
    """Each bar's log length, less that of the bars around it."""
    pace = np.log(np.diff(seconds).clip(0.05) / np.diff(quarters))
    return pace - ndimage.median_filter(pace, AROUND_BARS)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    print(f"{'':24}{'rubato':>8}{'spread':>8}{'exact':>8}{'a rival':>8}")
    rows = {}
    for score in sorted(parser.parse_args().folder.glob("*.mxl")):
        table = np.genfromtxt(score.with_suffix(".csv"), delimiter=",", skip_header=1)
        takes = np.array([rubato(table[:, 0], seconds) for seconds in table.T[1:]])
        played = []
        for style in ("default", "exact"):
            notes = phrase.perform(score, style=style).notes()
            onsets = dict(sorted((note.onset_quarter, note.onset_s) for note in notes))
            played.append(
                rubato(table[:, 0], np.interp(table[:, 0], *zip(*onsets.items(), strict=True)))
            )
        ours, exact = (
            np.corrcoef(each, takes.mean(0))[0, 1] if each.std() > 1e-6 else 0 for each in played
        )
        rival = np.median([np.corrcoef(take, takes.sum(0) - take)[0, 1] for take in takes])
        rows[score.stem] = ours, played[0].std() / takes.mean(0).std(), exact, rival
    rows["mean"] = np.mean(list(rows.values()), 0)
    for name, row in rows.items():
        print(f"{name:24}", *(f"{value:7.2f}" for value in row))


if __name__ == "__main__":
    main()
