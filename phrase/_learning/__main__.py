"""Fit the pianists' rules, the pace and the period styles, and judge them by whole works.

    python -m phrase._learning FOLDER [--write] [--played FOLDER]

FOLDER holds scores as NAME.mxl, each beside NAME.csv with a row for each note: onset_quarter,
pitch, onset_s, duration_s and velocity. The shipped figures come from the ASAP dataset (Foscarin,
McLeod, Rigaux, Jacquemard and Sakai, 2020), with note alignments by Peter and others (2023), under
CC BY-NC-SA 4.0.
"""

from __future__ import annotations

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import torch

from phrase._learning.examples import Example, example_of
from phrase._learning.judging import judged, performed, use_weights
from phrase._learning.pacing import fit_pace
from phrase._learning.periods import SPREADS, fit_period, write_period
from phrase._learning.pieces import SET_ASIDE, Piece, folds_of, read_piece
from phrase._learning.training import fit_network
from phrase._perform import write_csv
from phrase._perform.pace import FIGURES
from phrase_rules.learned.features import Table
from phrase_rules.learned.network import WEIGHTS
from phrase_rules.style import load_style

FOLDS = 5
Fit = tuple[dict[str, list[float]], dict[str, Table]]  # the pace's figures, and the weights


def fit(pieces: list[Piece]) -> Fit:
    pace = fit_pace(pieces)
    return pace, fit_network([example_of(piece, pace) for piece in pieces])


def held_out(pieces: list[Piece], fits: list[Fit]) -> list[Example]:
    """Each piece, as the fit that never saw its work plays it."""
    examples = []
    for piece, fold in zip(pieces, folds_of(pieces, FOLDS), strict=True):
        pace, weights = fits[fold]
        examples.append(example_of(piece, pace))
        use_weights(examples[-1], weights)
    return examples


def report(style: str, examples: list[Example], played: Path | None = None) -> None:
    rows = []
    for example in examples:
        performance = performed(example, load_style(style).quantities)
        rows.append(judged(example, performance))
        if played:
            table = played / f"{example.piece.name}.csv"
            with table.open("w", encoding="utf-8", newline="") as text:
                write_csv(performance, text)
    means = (f"{name} {np.mean([row[name] for row in rows]):.3f}" for name in rows[0])
    print(f"{style}, on {len(rows)} pieces:", ", ".join(means), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--write", action="store_true", help="replace the shipped figures")
    parser.add_argument("--played", type=Path, help="a folder for the held-out performances")
    args = parser.parse_args()
    tables = [t for t in sorted(args.folder.glob("*.csv")) if not t.stem.startswith(SET_ASIDE)]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        pieces = [piece for piece in pool.map(read_piece, tables) if piece]
        if len({piece.work for piece in pieces}) < FOLDS:
            parser.error(f"{args.folder}: fewer than {FOLDS} works with a score and a table")
        folds = folds_of(pieces, FOLDS)
        kept = [
            [piece for piece, fold in zip(pieces, folds, strict=True) if fold != left_out]
            for left_out in range(FOLDS + args.write)  # the last, if any, leaves nothing out
        ]
        fits = list(pool.map(fit, kept))
    torch.set_num_threads(1)
    examples = held_out(pieces, fits)
    if args.played:
        args.played.mkdir(parents=True, exist_ok=True)
    report("default", examples, args.played)
    if args.write:
        pace, weights = fits[FOLDS]
        FIGURES.write_text(json.dumps(pace) + "\n", "utf-8")
        halves: dict[str, Any] = {name: table.astype(np.float16) for name, table in weights.items()}
        np.savez_compressed(WEIGHTS, **halves)
    for period in SPREADS:
        if own := [example for example in examples if example.piece.period == period]:
            if args.write:
                write_period(period, fit_period(period, own))
            report("default", own)
            report(period, own)


if __name__ == "__main__":
    main()
